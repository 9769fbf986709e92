"""A starting point as the sliders describe it: a preset, and the values that the user overrides.

Keeping the overrides apart from the preset makes a start short enough for a link, and lets the preset be
worked out afresh on in-sample returns, so that validation borrows nothing from later ones.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from regime.calibration.constraints import check_constraints
from regime.calibration.driver import driver_parameters
from regime.calibration.range_ratio import make_problem
from regime.calibration.recipe import paper_start
from regime.calibration.screening import screen
from regime.calibration.specification import ModelSpec
from regime.errors import RegimeError
from regime.hmm.chain import Chain
from regime.model import Model, Parameters
from regime.model.constraints import Constraints
from regime.model.holdings import Weighting
from regime.model.predictive import component_moments
from regime.observations import Observations, Returns

_NAME = re.compile(r"cut|pi|[aw][1-8]|[mv][1-8]\.[1-4]\.[1-9][0-9]?")
_PIN = re.compile(r"(pi|[aw][1-8])-[1-8]|[mv][1-8]\.[1-4]\.[1-9][0-9]?")
_MAX_VALUE = 1e7


@dataclass(frozen=True)
class Start:
    """A preset ("paper", "best", or "random" and a number) and the overrides, all in percent.

    An override's name is `cut` (the recipe's threshold), `pi`, `a2` or `w2` (a row of π, A or the weights), or
    `m2.1.3` or `v2.1.3` (the annualised mean or volatility of regime 2, component 1, asset 3). As text, `~`
    separates the parts and `_` the numbers: `paper~a1_90_10~v2.1.1_35`.

    A fit leaves the `pins` as they start. Each is a mean's or a volatility's name, or a row's with the place in it, and
    they come last: `paper~a1_90_10~pin_a1-1_m2.1.1`.
    """

    preset: str = "paper"
    overrides: tuple[tuple[str, tuple[float, ...]], ...] = ()
    pins: tuple[str, ...] = ()

    def with_override(self, name: str, *values: float) -> "Start":
        """This start with one more override, which replaces any of the same name."""
        overrides = dict(self.overrides) | {name: tuple(float(f"{value:.6g}") for value in values)}
        return replace(self, overrides=tuple(sorted(overrides.items())))

    def with_pin(self, name: str, is_pinned: bool = True) -> "Start":
        """This start with one slider pinned, or set free."""
        return replace(self, pins=tuple(sorted({*self.pins, name} if is_pinned else set(self.pins) - {name})))

    def pinned_places(self, row: str) -> list[int]:
        """The places in a row of probabilities that are pinned, from 0."""
        return [_indices(name)[-1] for name in self.pins if name.startswith(f"{row}-")]

    @property
    def threshold(self) -> float:
        """The return a period, in percent, at which the paper's recipe splits up from down."""
        return dict(self.overrides).get("cut", (0.0,))[0]

    def __str__(self) -> str:
        overrides = ("_".join([name, *(f"{value:g}" for value in values)]) for name, values in self.overrides)
        return "~".join([self.preset, *overrides, *["_".join(["pin", *self.pins])] * bool(self.pins)])

    @classmethod
    def parse(cls, text: str) -> "Start":
        """The start that `str` wrote."""
        preset, *overrides = text.split("~")
        if not re.fullmatch(r"paper|best|random[0-9]{1,6}", preset):
            raise ValueError(preset)
        start = cls(preset)
        for name in overrides.pop().split("_")[1:] if overrides and overrides[-1].startswith("pin_") else ():
            if not _PIN.fullmatch(name):
                raise ValueError(name)
            start = start.with_pin(name)
        for name, *numbers in (part.split("_") for part in overrides):
            values = [float(number) for number in numbers]
            if (
                not _NAME.fullmatch(name)
                or not values
                or not all(abs(value) < _MAX_VALUE for value in values)
            ):
                raise ValueError(name)
            is_row = name[0] in "paw"
            if (len(values) > 1 and not is_row) or ((is_row or name[0] == "v") and min(values) < 1e-6):
                raise ValueError(name)
            start = start.with_override(name, *values)
        return start

    def restricted_to(self, spec: ModelSpec) -> "Start":
        """This start without the overrides that such a model lacks. Only a mixture has a recipe, or components."""
        sizes, is_mixture = (spec.regimes, spec.components, spec.assets), spec.family.has_components

        def fits(name: str, values: Sequence[float]) -> bool:
            length = {"p": spec.regimes, "a": spec.regimes, "w": spec.components}.get(name[0], 1)
            inside = all(i < size for i, size in zip(_indices(name), sizes, strict=False))
            return inside and len(values) == length and (is_mixture or name[0] in "pa")

        def can_pin(name: str) -> bool:
            row, _, place = name.partition("-")
            length = spec.components if row[0] == "w" else spec.regimes if place else 1
            is_estimated = not place or (length > 1 and (row != "pi" or spec.method != "hamilton"))
            return is_estimated and int(place or 1) <= length and fits(row, range(length))

        preset = "best" if self.preset == "paper" and not is_mixture else self.preset
        overrides = tuple(override for override in self.overrides if fits(*override))
        return Start(preset, overrides, tuple(filter(can_pin, self.pins)))


def _indices(name: str) -> tuple[int, ...]:
    return tuple(int(number) - 1 for number in re.findall(r"[0-9]+", name))


def preset_model(start: Start, returns: Returns, spec: ModelSpec, best: Callable[[], Model]) -> Model:
    """The start before its overrides, for the returns that the regimes come from. `best` is called only if chosen."""
    if start.preset == "best":
        return Model.of(driver_parameters(best().parameters))
    observations = Observations.of(returns)
    values = screen(observations, spec).values
    if start.preset == "paper":
        return Model.of(paper_start(values, spec.regimes, spec.components, start.threshold / 100))
    problem = make_problem(values, observations, spec._replace(penalty=0.0))
    return Model.of(problem.parameters(problem.starts(1, int(start.preset.removeprefix("random")))[0]))


def apply_overrides(model: Model, start: Start, periods_per_year: float) -> Model:
    """A preset's model after the overrides."""
    if start.restricted_to(ModelSpec.of(model.parameters)) != start:
        raise RegimeError(
            f"The start {start} is for a model of another size. Give the same regimes and components."
        )
    chain = {"p": model.initial.copy(), "a": model.transition.copy()}
    emission = model.emission
    for name, values in start.overrides:
        if name[0] in chain:
            chain[name[0]][_indices(name)] = np.divide(values, sum(values))
        elif name != "cut":
            emission = replace(
                emission, **_override_mixture(emission.parameters, name, values, periods_per_year)
            )
    return Model.of(Parameters(Chain(chain["p"], chain["a"], model.parameters.chain.logit), emission))


def pinned(spec: ModelSpec, start: Start, observations: Observations) -> ModelSpec:
    """A spec whose `init` is this start's model, with each pinned slider as a constraint."""
    model, fixed = cast(Model, spec.init), {}
    for name in start.restricted_to(spec).pins:
        place = _indices(name)
        if name[0] == "p":
            fixed["initial", place[0] + 1, ""] = model.initial[place]
        elif name[0] in "aw":
            quantity, rows = ("transition", model.transition) if name[0] == "a" else ("weight", model.weights)
            fixed[quantity, place[0] + 1, str(place[1] + 1)] = rows[place]
        else:
            (regime, component, asset), deviations = place, np.sqrt(model.covariances.diagonal(0, 2, 3))
            quantity, values = ("mean", model.means) if name[0] == "m" else ("volatility", deviations)
            quantity += f" of component {component + 1}" * (spec.components > 1)
            fixed[quantity, regime + 1, str(asset) * (spec.assets > 1)] = values[place]
    held = Constraints(tuple((label, float(value)) for label, value in fixed.items()))
    return spec._replace(
        constraints=check_constraints(spec._replace(constraints=held), observations, None, None)
    )


def _override_mixture(
    parameters: dict[str, np.ndarray], name: str, values: Sequence[float], periods_per_year: float
) -> dict[str, np.ndarray]:
    """A mixture's parameters after one override. A new volatility keeps the asset's correlations."""
    arrays, place = {key: array.copy() for key, array in parameters.items()}, _indices(name)
    if name[0] == "w":
        arrays["weights"][place] = np.divide(values, sum(values))
    elif name[0] == "m":
        arrays["means"][place] = values[0] / 100 / periods_per_year
    else:
        regime, component, asset = place
        matrix = arrays["covariances"][regime, component]
        factor = values[0] / 100 / np.sqrt(periods_per_year * matrix[asset, asset])
        matrix[asset] *= factor
        matrix[:, asset] *= factor
    return arrays


def set_probability(row: np.ndarray, place: int, percent: float, pinned: Sequence[int] = ()) -> np.ndarray:
    """A row of probabilities, in percent, with one set and those that are not pinned sharing the rest as they did.

    None becomes zero, because EM could never raise it again.
    """
    new, kept = 100 * row, [j for j in pinned if j != place][: len(row) - 2]
    free, room = [j for j in range(len(row)) if j not in (place, *kept)], 100 - new[kept].sum()
    new[place], others = min(percent, room - 1e-4), np.maximum(row[free], 1e-6)
    new[free] = np.maximum(others / others.sum() * (room - new[place]), 1e-4)
    return new


class SliderRange(NamedTuple):
    """A slider's range and step, and where it stands, in percent."""

    low: float
    high: float
    step: float
    value: float


def slider_range(value: float, reach: float, *, signed: bool) -> SliderRange:
    """A slider that goes at least as far as `reach`, in round steps."""
    step = 10.0 ** math.floor(math.log10(reach / 60))
    high = math.ceil(max(reach, abs(value) - step) / step / 10) * 10 * step
    low = -high if signed else step
    return SliderRange(
        *(round(figure, 12) for figure in (low, high, step, min(max(round(value / step) * step, low), high)))
    )


def probability_slider(probability: float) -> SliderRange:
    """A slider for a probability, which stops short of 0 and 100%."""
    return SliderRange(0.1, 99.9, 0.1, min(max(round(100 * float(probability), 1), 0.1), 99.9))


def threshold_slider(start: Start, returns: Returns) -> SliderRange:
    """The slider for the recipe's threshold."""
    return slider_range(
        start.threshold, 200 * float(np.nanstd(Observations.of(returns).values.mean(axis=1))), signed=True
    )


def component_sliders(
    preset: Model, model: Model, returns: Returns, place: tuple[int, int, int]
) -> tuple[SliderRange, SliderRange]:
    """The sliders for a component's annualised mean and volatility. No override alters their ranges."""
    (regime, component, asset), data = place, Observations.of(returns)
    spread, periods_per_year = float(np.nanstd(data.values[:, asset])), data.periods_per_year
    column = Weighting.unit(asset, data.asset_count)
    _, preset_means, preset_deviations = component_moments(preset.parameters, column)
    _, means, deviations = component_moments(model.parameters, column)
    furthest = max(2 * spread, 1.5 * np.abs(preset_means).max())
    widest = max(4 * spread, preset_deviations.max())
    to_mean, to_volatility = 100 * periods_per_year, 100 * math.sqrt(periods_per_year)
    return (
        slider_range(to_mean * float(means[regime, component]), to_mean * float(furthest), signed=True),
        slider_range(
            to_volatility * float(deviations[regime, component]), to_volatility * float(widest), signed=False
        ),
    )
