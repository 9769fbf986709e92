"""Check the arguments of `calibrate`, and turn them into a `ModelSpec`. Each refusal names the argument."""

import math
from typing import Any, NamedTuple

from regime import variables
from regime.calibration.constraints import check_constraints
from regime.calibration.specification import METHODS, ModelSpec
from regime.errors import RegimeError, flag, number_within, whole_number
from regime.families import DEFAULT_FAMILY, FAMILIES, Family, family_named
from regime.hmm.checks import MAX_ASSETS, MAX_COMPONENTS
from regime.keywords import Keyword, Message
from regime.model import Model
from regime.model.matching import match_columns
from regime.model.position import weighting_of
from regime.observations import Observations

_MAX_PENALTY = 1e6  # this already holds every variance at the sample's; far more would round the data away


class Specified(NamedTuple):
    """A spec, the caller's column for each of its assets, and the caller's returns with the spec's variables."""

    spec: ModelSpec
    order: list[int]
    observations: Observations


def check_arguments(observations: Observations, given: dict[str, Any]) -> Specified:
    """What the keywords of `calibrate` ask for.

    A Model as `init` gives the family, the size, the order of the assets and the variables' names, and by default the
    driver and the constraints.
    """
    method, init, family, penalty = (given[name] for name in ("method", "init", "family", "penalty"))
    if not isinstance(method, str) or method not in METHODS:
        raise RegimeError(f'method is {method!r}. Give "baum-welch" or "hamilton".')
    chosen, count = family_named(family), observations.asset_count
    driver = None if given["driver"] is None else weighting_of("driver", given["driver"], observations)
    order = list(range(count))
    if isinstance(init, Model):
        if family not in (DEFAULT_FAMILY, init.family):  # the default cannot be told from leaving it out
            raise RegimeError(
                f"family is {family!r}, but the start is a {init.family} model. Give a start of that family."
            )
        spec = ModelSpec.of(init.parameters)
        if not (driver and init.parameters.asset_count == 1 < count):  # a start may be the driver's own
            order, _ = match_columns(init.parameters, observations)
        driver = driver.select(order) if driver else spec.driver
    elif not isinstance(init, str) or init not in ("search", "paper"):
        raise RegimeError(f'init is {init!r}. Give "search", "paper" or a Model.')
    elif init == "paper" and not chosen.has_components:
        raise RegimeError(
            f"The paper's recipe starts a mixture, not a {chosen.name} model. Start from the search instead."
        )
    else:
        regimes = whole_number("regimes", given["regimes"], 1, chosen.max_regimes)
        spec = ModelSpec(chosen, regimes, _components(chosen, given["components"]))
    _require_asset_count(spec.family, count)
    spec = spec._replace(
        assets=1 if driver else count,
        method=method,
        driver=driver if count > 1 else None,  # an asset is its own driver
        penalty=None if penalty is None else number_within("penalty", penalty, 0, _MAX_PENALTY),
        init=init,
        max_iter=whole_number("max_iter", given["max_iter"], 0, 10**7),
        tol=number_within("tol", given["tol"], 0, math.inf, "a finite number"),
        accelerate=flag("accelerate", given["accelerate"]),
        seed=whole_number("seed", given["seed"], 0),
    )
    values = {keyword: given[keyword] for keyword in variables.Given.__annotations__}
    spec = spec._replace(
        variables=variables.declare(spec.variables, values, given["predictor_lag"], given["lags"])
    )
    observations = variables.attach(observations, spec.variables, values)
    if spec.constraints or given["fixed"] is not None or given["common"] is not None:
        constraints = check_constraints(spec, observations.select(order), given["fixed"], given["common"])
        spec = spec._replace(constraints=constraints)
    return Specified(spec, order, observations)


def _require_asset_count(family: Family, assets: int) -> None:
    """Refuse several assets for a family that describes one."""
    if family.max_assets < assets <= MAX_ASSETS:
        others = [Keyword("family", name) for name, other in FAMILIES.items() if other.max_assets >= assets]
        cause = f"The {family.name} family describes one asset, and there are {assets}. "
        remedy = "Choose one of them, or give a portfolio's returns as one column, or set "
        choices = [part for other in others for part in (" or ", other)][1:]
        raise RegimeError(Message(cause, remedy, *choices, "."))


def _components(family: Family, components: Any) -> int:
    if family.has_components:
        return 2 if components is None else whole_number("components", components, 1, MAX_COMPONENTS)
    if components is not None and components != 1:
        raise RegimeError(
            f"components is {components!r}, but the {family.name} family has none. Leave it out, or use a mixture."
        )
    return 1
