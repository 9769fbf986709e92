"""The JSON format of a saved model. Every later release must read every version listed here."""

import json
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from regime.errors import RegimeError, whole_number
from regime.families import Emission, Family, family_named
from regime.families.regression import Regression
from regime.hmm import checks
from regime.hmm.chain import Chain, Logit
from regime.model.constraints import Constraints
from regime.model.holdings import Weighting
from regime.model.parameters import Driver, Parameters
from regime.model.sample import FittedSample
from regime.model.zero_returns import ZeroReturns
from regime.variables import MAX_LAG_DAYS, MAX_VARIABLES, Terms

FORMAT, VERSION = "regime-model", 3
_PLAIN = ("assets", "frequency", "stale")
_TEXTS = ("source", "caution")
_DATES = ("first", "last", "next_by")
# What version 2 added, as it stands for a model of version 1.
_ADDED_IN_2 = {
    "family": "mixture",
    "source": None,
    "caution": None,
    "flats": None,
    "sample": None,
    "driver": None,
}
# A model that uses nothing from version 3 is written as version 2, so that earlier releases can read it.
_ADDED_IN_3: dict[str, Any] = {"predictors": None, "regression": None, "fixed": [], "common": []}


def write(parameters: Parameters) -> str:
    """JSON with one field a line, every float exact."""
    chain, emission, zero_returns = parameters.chain, parameters.emission, parameters.zero_returns
    content: dict[str, Any] = {"format": FORMAT, "version": 2, "family": emission.name}
    content |= {name: getattr(parameters, name) for name in (*_TEXTS, *_PLAIN)}
    content |= {"initial": chain.initial, "transition": chain.transition} | emission.parameters
    content |= {"flats": zero_returns and zero_returns._asdict(), "sample": None, "driver": None}
    if sample := parameters.sample:
        content["sample"] = sample._asdict() | {name: getattr(sample, name).isoformat() for name in _DATES}
    if driver := parameters.driver:
        content["driver"] = {"holdings": driver.weighting.weights, "stale": driver.stale}
        content["driver"] |= (
            {} if driver.weighting.is_sum else {"true_return": True}
        ) | driver.emission.parameters
    if chain.logit or parameters.terms or parameters.constraints:
        content |= {"version": 3, "predictors": chain.logit and chain.logit._asdict()}
        content |= {"regression": parameters.terms._asdict() if parameters.terms else None}
        content |= parameters.constraints._asdict()
    lines = [f'  "{name}": {json.dumps(value, default=np.ndarray.tolist)}' for name, value in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read(text: str | bytes) -> Parameters:
    """The parameters of a saved model of any version."""
    content = _current_content(text)
    try:
        return _parameters(content)
    except RegimeError as error:
        raise RegimeError(
            f"The model file is damaged: {error} If you cannot repair it, save the model again."
        ) from error


def _current_content(text: str | bytes) -> dict[str, Any]:
    """The content of a saved model, brought up to this version."""
    try:
        content = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (TypeError, ValueError, RecursionError) as error:
        raise RegimeError(
            "The model is not valid JSON: it is damaged, or is another kind of file. Give the whole text "
            "of a model that Regime saved."
        ) from error
    if isinstance(content, dict) and isinstance(content.get("model"), dict):
        content = content["model"]  # as `regime fit --json` prints it
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise RegimeError("This JSON is not a Regime model. Give a model that Regime saved.")
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise RegimeError("The model file is damaged: it has no valid format version. Save the model again.")
    if version > VERSION:
        raise RegimeError(
            f"The model file has format version {version}, which is newer than this release reads "
            f"({VERSION}). Upgrade Regime to open it."
        )
    return content | (_ADDED_IN_2 if version < 2 else {}) | (_ADDED_IN_3 if version < 3 else {})


def _parameters(content: dict[str, Any]) -> Parameters:
    _require(content, "it", [*_PLAIN, "initial", "transition", *_ADDED_IN_2, *_ADDED_IN_3])
    emission = _emission(family_named(content["family"]), content, "it")
    if content["regression"] is not None:
        emission = _regression(content, emission)
    for name in _TEXTS:
        if not isinstance(content[name], str | None):
            raise RegimeError(f"{name} is not text. Give text, or null.")
    logit = None if content["predictors"] is None else _logit(content["predictors"], emission)
    return Parameters(
        chain=Chain(content["initial"], content["transition"], logit),
        emission=emission,
        zero_returns=None if content["flats"] is None else _zero_returns(content["flats"], emission),
        sample=None if content["sample"] is None else _sample(content["sample"], emission),
        driver=None if content["driver"] is None else _driver(content["driver"], emission),
        constraints=_constraints(content, emission),
        **{name: content[name] for name in (*_PLAIN, *_TEXTS)},
    )


def _require(content: Any, name: str, keys: Any) -> None:
    if missing := [key for key in keys if not isinstance(content, dict) or key not in content]:
        raise RegimeError(f"{name} lacks {', '.join(missing)}. Restore the file.")


def _emission(family: Family, content: Any, name: str) -> Emission:
    names = [field.name for field in fields(family)]
    _require(content, name, names)
    return family(**{key: content[key] for key in names})


def _regression(content: dict[str, Any], errors: Emission) -> Regression:
    _require(content, "it", ["coefficients"])
    _require(terms := content["regression"], "regression", Terms._fields)
    lags = whole_number("lags", terms["lags"], 0, MAX_VARIABLES)
    return Regression(
        errors, content["coefficients"], Terms(lags, checks.names("regressors", terms["regressors"]))
    )


def _logit(content: Any, emission: Emission) -> Logit:
    _require(content, "predictors", Logit._fields)
    names, (regimes, _, _) = checks.names("predictors", content["names"]), emission.sizes
    shape = (len(names),)
    slopes = checks.in_range("slopes", content["slopes"], (regimes, regimes, *shape), -np.inf)
    if not names or emission.has_garch or slopes.diagonal().any():
        raise RegimeError("predictors does not match the model. Restore the file.")
    lags = checks.in_range("lags", content["lags"], shape, 0, MAX_LAG_DAYS).astype(int)
    centres, latest = (checks.in_range(name, content[name], shape, -np.inf) for name in ("centres", "latest"))
    average = checks.probabilities("average", content["average"], (regimes, regimes))
    return Logit(names, tuple(lags.tolist()), slopes, centres, latest, average)


def _constraints(content: dict[str, Any], emission: Emission) -> Constraints:
    """Their form is checked here, and their labels and values by any refit."""
    try:
        fixed = tuple(
            ((str(quantity), range(emission.sizes[0] + 1)[regime], str(of)), float(value))
            for (quantity, regime, of), value in content["fixed"]
        )
        constraints = Constraints(
            fixed, tuple((str(quantity), str(of)) for quantity, of in content["common"])
        )
        checks.numbers("fixed", [value for _, value in fixed])
        return constraints.renumbered(np.arange(emission.sizes[0]))
    except (TypeError, ValueError, LookupError, OverflowError) as error:
        raise RegimeError("fixed or common is not a list of constraints. Restore the file.") from error


def _zero_returns(content: Any, emission: Emission) -> ZeroReturns:
    _require(content, "flats", ZeroReturns._fields)
    _, _, assets = emission.sizes
    shares = checks.in_range("flats", content["shares"], (assets,), 0, 1 - 1e-9)
    together = checks.in_range("flats", content["together"], (), 0, shares[shares > 0].min(initial=1 - 1e-9))
    return ZeroReturns(tuple(shares.tolist()), float(together))


def _sample(content: Any, emission: Emission) -> FittedSample:
    _require(content, "sample", FittedSample._fields)
    try:
        first, last, next_by = (
            pd.Timestamp.fromisoformat(content[name]).tz_localize(None) for name in _DATES
        )
    except (TypeError, ValueError) as error:
        raise RegimeError("sample has a date that cannot be read. Give dates such as 2018-12-31.") from error
    regimes, _, _ = emission.sizes
    return FittedSample(
        first,
        last,
        next_by,
        step=float(checks.in_range("step", content["step"], (), 0)),
        probabilities=checks.probabilities("probabilities", content["probabilities"], (regimes,)),
        state=checks.in_range("state", content["state"], emission.unconditional_state.shape, 1e-300),
    )


def _driver(content: Any, emission: Emission) -> Driver:
    _require(content, "driver", ["holdings", "stale"])
    regimes, components, assets = emission.sizes
    own = _emission(emission.family, content, "driver")
    holdings = checks.in_range("holdings", content["holdings"], (assets,), -np.inf)
    stale, is_true = content["stale"], content.get("true_return", False)
    if own.sizes != (regimes, components, 1) or not holdings.any() or {type(stale), type(is_true)} != {bool}:
        raise RegimeError("driver does not match the model. Restore the file.")
    return Driver(Weighting.of(holdings, not is_true), own, stale)
