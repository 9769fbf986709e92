"""Check the arguments `fixed` and `common` against a model's figures, and state them in terms of theta."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import permutations
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from regime.calibration.kernels.projection import Equation
from regime.calibration.specification import ModelSpec
from regime.errors import RegimeError
from regime.families.figures import COORDINATE, NOTHING, PROBABILITY, Figure, figures_of
from regime.families.objective import Objective
from regime.families.regression import COEFFICIENT
from regime.families.regression.objective import RegressionObjective
from regime.hmm.simplex import probabilities_of
from regime.model.constraints import EFFECT, Constraints, Label, probability_row
from regime.observations import Observations
from regime.wording import listing

_ROUNDING = 1e-9  # in a sum of probabilities


def catalogue(spec: ModelSpec) -> dict[Label, Figure]:
    """Every figure of a model that can be held."""
    regimes, count, found = spec.regimes, len(spec.predictors), {}
    for i, j in np.ndindex(regimes + 1, regimes) if regimes > 1 else ():
        if i or spec.method != "hamilton":
            label = ("transition", i, str(j + 1)) if i else ("initial", j + 1, "")
            found[label] = Figure((PROBABILITY, i * regimes, regimes, j), 0, 1, math.sqrt)
    for k, name in enumerate(spec.predictors):
        for i, j in permutations(range(regimes), 2):
            at = regimes * (regimes + 1) + (i * regimes + j) * count + k
            found[EFFECT + name, i + 1, str(j + 1)] = Figure((COORDINATE, at, 1, k))
    for label, figure in figures_of(spec.family, regimes, spec.components, spec.assets).items():
        kind, first, size, place = figure.code
        offset = spec.chain_length if kind in (COORDINATE, PROBABILITY) else 0
        found[label] = figure._replace(code=(kind, offset + first, size, place))
    for k, name in enumerate(spec.terms.names):
        found |= {(COEFFICIENT, j + 1, name): Figure((NOTHING, 0, 0, k)) for j in range(regimes)}
    return found


def check_constraints(spec: ModelSpec, observations: Observations, fixed: Any, common: Any) -> Constraints:
    """The constraints that the arguments give. Either is the spec's own if it is None.

    The columns of the observations are in the model's order.
    """
    figures = catalogue(spec)
    if fixed is None:
        given = list(spec.constraints.fixed)
    elif isinstance(fixed, Mapping | pd.Series):
        given = [pair for key, value in fixed.items() for pair in _read(spec, observations, key, value)]
    else:
        raise RegimeError(f'fixed is {fixed!r}. Give values by label, such as {{("transition", 1, 2): 0}}.')
    shared = spec.constraints.common if common is None else _read_common(spec, figures, common)

    values: dict[Label, float] = {}
    for (quantity, regime, of), value in given:
        _require_figure(spec, figures, (quantity, regime, of), value)
        for number in range(1, spec.regimes + 1) if (quantity, of) in shared else [regime]:
            if not math.isclose(values.setdefault((quantity, number, of), value), value, rel_tol=1e-12):
                raise RegimeError(
                    f"fixed gives {_text((quantity, number, of))} two different values. Give it one."
                )
    _complete_rows(figures, values)
    _require_possible_chain(spec, values)
    return Constraints(tuple(sorted(values.items())), shared)


def as_arguments(spec: ModelSpec, observations: Observations) -> dict[str, Any]:
    """The `fixed` and `common` that give a spec's constraints, or None for either that it lacks."""
    fixed, names = {}, observations.assets or range(observations.asset_count)
    for (quantity, regime, of), value in spec.constraints.fixed:
        is_asset = of and quantity.startswith(("mean", "volatility"))
        fixed[(quantity, regime, str(names[int(of)]) if is_asset else of) if of else (quantity, regime)] = (
            value
        )
    common = [of if quantity == COEFFICIENT else quantity for quantity, of in spec.constraints.common]
    return {"fixed": fixed or None, "common": list(dict.fromkeys(common)) or None}


def _text(label: Label) -> str:
    return repr(label if label[2] else label[:2])


def _read(spec: ModelSpec, observations: Observations, key: Any, value: Any) -> list[tuple[Label, float]]:
    """The labels that one of the caller's stands for, with their value."""
    if not (
        isinstance(key, tuple)
        and len(key) in (2, 3)
        and isinstance(key[0], str)
        and isinstance(key[1], Integral)
    ):
        raise RegimeError(
            f'fixed has the label {key!r}. Give one of fit.estimates(), such as ("mean", 2) or ("transition", 1, 2).'
        )
    if not isinstance(value, Real) or isinstance(value, bool) or not math.isfinite(value):
        raise RegimeError(f"fixed gives {key!r} the value {value!r}. Give a finite number.")
    quantity, regime, of, value = key[0], int(key[1]), str(key[2]) if len(key) == 3 else "", float(value)
    if quantity == "duration" and not of:
        if value < 1:
            raise RegimeError(
                f"fixed gives {key!r} the value {value:g}. A stay lasts a period, so give at least 1."
            )
        return [(("transition", regime, str(regime)), 1 - 1 / value)]
    if quantity == "intercept" and spec.terms:
        quantity = "mean"
    if not quantity.startswith(("mean", "volatility")):
        return [((quantity, regime, of), value)]
    if spec.components == 1:
        quantity = quantity.removesuffix(" of component 1")
    if spec.family.has_garch and 1 <= regime <= spec.regimes and quantity == "mean":
        regime = 0
    names = list(observations.assets or map(str, range(observations.asset_count)))
    if of and of not in names:
        raise RegimeError(
            f"fixed names {of!r}, which is not one of the assets. Choose from {listing(names, 8)}."
        )
    if of and spec.driver and spec.driver.asset != names.index(of):
        raise RegimeError(
            f"fixed names {of!r}, but with a driver only the driver's own figures can be held. Leave the asset out of "
            "the label, or fit the assets jointly."
        )
    places = [""] if spec.assets == 1 else [names.index(of)] if of else range(spec.assets)
    return [((quantity, regime, str(place)), value) for place in places]


def _read_common(spec: ModelSpec, figures: dict[Label, Figure], common: Any) -> tuple[tuple[str, str], ...]:
    if isinstance(common, str | Mapping) or not isinstance(common, Iterable):
        raise RegimeError(f'common is {common!r}. Give a list of names, such as ["variance"].')
    choices = defaultdict(set)
    usual = {"volatility": "variance", "mean": "intercept" if spec.terms else "mean"}
    for quantity, regime, of in figures:
        if regime == 2 and not probability_row((quantity, regime, of)) and not quantity.startswith(EFFECT):
            choices[of if quantity == COEFFICIENT else usual.get(quantity, quantity)].add((quantity, of))
    shared: set[tuple[str, str]] = set()
    for name in common:
        if not isinstance(name, str) or (name := usual.get(name, name)) not in choices:
            remedy = f"Choose from {listing(map(repr, choices))}." if choices else "Leave common out."
            raise RegimeError(f"common names {name!r}, which does not switch in {spec.description}. {remedy}")
        shared |= choices[name]
    if shared and shared == set().union(*choices.values()):
        raise RegimeError(
            "common names every parameter, so the regimes would be the same. Let one of them switch."
        )
    return tuple(sorted(shared))


def _require_figure(spec: ModelSpec, figures: dict[Label, Figure], label: Label, value: float | None) -> None:
    if label not in figures:
        alike = [_text(other) for other in figures if other[0] == label[0]]
        choices = alike or dict.fromkeys(repr(quantity) for quantity, _, _ in figures)
        method = ", by Hamilton's method" * (label[0] == "initial" and spec.method == "hamilton")
        raise RegimeError(
            f"fixed has the label {_text(label)}, which is no parameter of {spec.description}{method}. "
            f"Choose from {listing(choices, 12)}."
        )
    _, lowest, highest, _ = figures[label]
    if value is not None and not lowest <= value <= highest:
        span = "above 0" if highest == math.inf else f"from {lowest:g} to {highest:.10g}"
        raise RegimeError(
            f"fixed gives {_text(label)} the value {value:g}, which is impossible. Give one {span}."
        )


def _rows(labels: Iterable[Label]) -> dict[tuple[str, int], list[Label]]:
    """The probabilities among some labels, by the row that they are in."""
    rows = defaultdict(list)
    for label in labels:
        if row := probability_row(label):
            rows[row].append(label)
    return rows


def _complete_rows(figures: dict[Label, Figure], values: dict[Label, float]) -> None:
    """Add the probabilities that the fixed ones determine, and refuse a row that cannot sum to 1."""
    rows = _rows(figures)
    for row, held in _rows(values).items():
        others = [label for label in rows[row] if label not in held]
        rest = 1 - sum(values[label] for label in held)
        is_used_up = rest < _ROUNDING
        if rest < -_ROUNDING or not (others or is_used_up) or (others and is_used_up and row[0] == "weight"):
            raise RegimeError(
                f"fixed gives {listing(map(_text, held))} a total of {1 - rest:g}. A row of probabilities sums to 1, "
                "so change one of them or leave one free."
            )
        if is_used_up or len(others) == 1:
            values |= dict.fromkeys(others, 0.0 if is_used_up else rest)


def _require_possible_chain(spec: ModelSpec, values: dict[Label, float]) -> None:
    allowed = np.ones((spec.regimes, spec.regimes), int)
    for (quantity, regime, of), value in values.items():
        if quantity == "transition" and value == 0:
            allowed[regime - 1, int(of) - 1] = 0
    for quantity, regime, of in values:
        if quantity.startswith(EFFECT) and not allowed[regime - 1, [regime - 1, int(of) - 1]].all():
            raise RegimeError(
                f"fixed holds {_text((quantity, regime, of))}, but also forbids that move or a stay. Leave one out."
            )
    reaches = np.linalg.matrix_power(allowed + np.eye(spec.regimes, dtype=int), spec.regimes) > 0
    if spec.method == "hamilton" and not reaches.all():
        start, end = np.argwhere(~reaches)[0] + 1
        raise RegimeError(
            f"With these constraints regime {start} never leads to regime {end}, so the chain has no stationary "
            'distribution over all the regimes to start from. Use method="baum-welch", or allow more transitions.'
        )


def with_fixed_probabilities(spec: ModelSpec, theta: np.ndarray) -> np.ndarray:
    """A copy of theta with its fixed probabilities in place. The others share the rest of their row as they did."""
    theta, values = theta.copy(), dict(spec.constraints.fixed)
    for held in _rows(values).values():
        figures = catalogue(spec)
        _, first, size, _ = figures[held[0]].code
        places, fixed = [figures[label].code[3] for label in held], [values[label] for label in held]
        row = np.maximum(probabilities_of(theta[first : first + size]), 1e-40)
        row[places] = 0.0
        row *= max(0.0, 1 - sum(fixed)) / (row.sum() or 1)
        row[places] = fixed
        theta[first : first + size] = np.sqrt(row)
    return theta


def equations(spec: ModelSpec, scales: np.ndarray, objective: Objective) -> list[Equation]:
    """The constraints on theta, given the predictors' standard deviations. Each row covers only the end of theta.

    A probability of zero needs no equation, because no step moves it. Nor does the last of a row that is all fixed.
    """
    figures, values, found = catalogue(spec), dict(spec.constraints.fixed), []

    def linear_part(label: Label) -> tuple[np.ndarray, float]:
        """What a regression's slopes add to a figure: all of a coefficient, and part of an intercept."""
        if not isinstance(objective, RegressionObjective) or not label[0].startswith(("mean", COEFFICIENT)):
            return np.zeros(0), 0.0
        centres = objective.pooled.centres
        weights = np.eye(len(centres))[figures[label].code[3]] if label[0] == COEFFICIENT else -centres
        return objective.combination(label[1] - 1, weights)

    for label, value in values.items():  # a refit may be of another size or family
        _require_figure(spec, figures, label, value)
    needless = {label for label, value in values.items() if probability_row(label) and value == 0}
    for held in _rows(values).values():
        if len(held) == figures[held[0]].code[2]:
            needless.add(max(held, key=values.__getitem__))
    for label, value in values.items():
        if label not in needless:
            (code, _, _, encode), (row, constant) = figures[label], linear_part(label)
            target = value * scales[code[3]] if label[0].startswith(EFFECT) else encode(value)
            found.append(Equation((code, (NOTHING, 0, 0, 0)), row, target - constant))
    for quantity, of in spec.constraints.common:
        first = quantity, 1, of
        for label in ((quantity, j, of) for j in range(2, spec.regimes + 1) if first not in values):
            _require_figure(spec, figures, label, None)
            row = linear_part(label)[0] - linear_part(first)[0]
            found.append(Equation((figures[label].code, figures[first].code), row, 0.0))
    return found
