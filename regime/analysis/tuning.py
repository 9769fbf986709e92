"""A starting point as the sliders describe it: a preset, and the values that the user has moved.

Keeping the moves apart from the preset makes a start short enough for a link, and lets the preset be
worked out afresh on in-sample returns, so that validation borrows nothing from later ones.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.calibration.design import Design
from regime.calibration.driving import driver_model
from regime.calibration.problem import Problem
from regime.calibration.recipe import paper_start
from regime.calibration.screening import screen
from regime.errors import RegimeError
from regime.model import Model
from regime.model.model import assemble
from regime.model.predictive import cell_figures
from regime.periods import periods_per_year

_NAME = re.compile(r"cut|pi|[aw][1-8]|[mv][1-8]\.[1-4]\.[1-9][0-9]?")
_LARGEST = 1e7


@dataclass(frozen=True)
class Start:
    """A preset ("paper", "best", or "random" and a number) and the moves, all in percent.

    A move's name is `cut` (the recipe's threshold), `pi`, `a2` or `w2` (a row of π, A or the weights), or
    `m2.1.3` or `v2.1.3` (the yearly mean or volatility of regime 2, component 1, asset 3). As text, `~`
    separates the parts and `_` the numbers: `paper~a1_90_10~v2.1.1_35`.
    """

    preset: str = "paper"
    moves: tuple[tuple[str, tuple[float, ...]], ...] = ()

    def moved(self, name: str, *values: float) -> "Start":
        """This start with one more move, which replaces any of the same name."""
        moves = dict(self.moves) | {name: tuple(float(f"{value:.6g}") for value in values)}
        return replace(self, moves=tuple(sorted(moves.items())))

    @property
    def threshold(self) -> float:
        """The return a period, in percent, at which the paper's recipe splits up from down."""
        return dict(self.moves).get("cut", (0.0,))[0]

    def __str__(self) -> str:
        moves = ("_".join([name, *(f"{value:g}" for value in values)]) for name, values in self.moves)
        return "~".join([self.preset, *moves])

    @classmethod
    def parse(cls, text: str) -> "Start":
        """The start that `str` wrote."""
        preset, *moves = text.split("~")
        if not re.fullmatch(r"paper|best|random[0-9]{1,6}", preset):
            raise ValueError(preset)
        start = cls(preset)
        for name, *cells in (move.split("_") for move in moves):
            values = [float(cell) for cell in cells]
            if not _NAME.fullmatch(name) or not values or not all(abs(value) < _LARGEST for value in values):
                raise ValueError(name)
            is_row = name[0] in "paw"
            if (len(values) > 1 and not is_row) or ((is_row or name[0] == "v") and min(values) < 1e-6):
                raise ValueError(name)
            start = start.moved(name, *values)
        return start

    def fitting(self, design: Design) -> "Start":
        """This start without what such a model has no place for. Only a mixture has a recipe, or components."""
        sizes, is_mixture = (design.regimes, design.components, design.assets), design.family.has_components

        def fits(name: str, values: Sequence[float]) -> bool:
            length = {"p": design.regimes, "a": design.regimes, "w": design.components}.get(name[0], 1)
            inside = all(i < size for i, size in zip(_place(name), sizes, strict=False))
            return inside and len(values) == length and (is_mixture or name[0] in "pa")

        preset = "best" if self.preset == "paper" and not is_mixture else self.preset
        return Start(preset, tuple(move for move in self.moves if fits(*move)))


def _place(name: str) -> tuple[int, ...]:
    return tuple(int(number) - 1 for number in re.findall(r"[0-9]+", name))


def preset_model(start: Start, returns: pd.DataFrame, design: Design, best: Callable[[], Model]) -> Model:
    """The start before its moves, for the returns that the regimes come from. `best` is called only if chosen."""
    if start.preset == "best":
        found = best()
        return driver_model(found, found.leader.holdings) if found.leader else found
    values = screen(returns, design).values
    if start.preset == "paper":
        return paper_start(values, design.regimes, design.components, start.threshold / 100)
    problem = Problem(values, design, 0.0)
    return problem.model(problem.starts(1, int(start.preset.removeprefix("random")))[0])


def with_moves(model: Model, start: Start, dates: pd.Index) -> Model:
    """A preset's model after the moves."""
    if start.fitting(Design.of(model)) != start:
        raise RegimeError(
            f"The start {start} is for a model of another size. Give the same regimes and components."
        )
    chain = {"p": model.initial.copy(), "a": model.transition.copy()}
    emission, yearly = model.emission, periods_per_year(dates)
    for name, values in start.moves:
        if name[0] in chain:
            chain[name[0]][_place(name)] = np.divide(values, sum(values))
        elif name != "cut":
            emission = replace(emission, **_moved_mixture(emission.parameters, name, values, yearly))
    return assemble(chain["p"], chain["a"], emission)


def _moved_mixture(
    parameters: dict[str, np.ndarray], name: str, values: Sequence[float], yearly: float
) -> dict[str, np.ndarray]:
    """A mixture's parameters after one move. A new volatility keeps the asset's correlations."""
    moved, place = {key: array.copy() for key, array in parameters.items()}, _place(name)
    if name[0] == "w":
        moved["weights"][place] = np.divide(values, sum(values))
    elif name[0] == "m":
        moved["means"][place] = values[0] / 100 / yearly
    else:
        regime, component, asset = place
        matrix = moved["covariances"][regime, component]
        factor = values[0] / 100 / np.sqrt(yearly * matrix[asset, asset])
        matrix[asset] *= factor
        matrix[:, asset] *= factor
    return moved


def rebalanced(row: np.ndarray, place: int, percent: float) -> np.ndarray:
    """A row of probabilities, in percent, with one set and the others sharing the rest as they did.

    None becomes zero, because EM could never raise it again.
    """
    others = np.maximum(np.delete(row, place), 1e-6)
    return np.insert(np.maximum(others / others.sum() * (100 - percent), 1e-4), place, percent)


class Dial(NamedTuple):
    """A slider's range and step, and where it stands, in percent."""

    low: float
    high: float
    step: float
    value: float


def dial(value: float, reach: float, *, signed: bool) -> Dial:
    """A slider that goes at least as far as `reach`, in round steps."""
    step = 10.0 ** math.floor(math.log10(reach / 60))
    high = math.ceil(max(reach, abs(value) - step) / step / 10) * 10 * step
    low = -high if signed else step
    return Dial(
        *(round(figure, 12) for figure in (low, high, step, min(max(round(value / step) * step, low), high)))
    )


def probability_dial(probability: float) -> Dial:
    """A slider for a probability, which stops short of 0 and 100%."""
    return Dial(0.1, 99.9, 0.1, min(max(round(100 * float(probability), 1), 0.1), 99.9))


def threshold_dial(start: Start, returns: pd.DataFrame) -> Dial:
    """The slider for the recipe's threshold."""
    return dial(start.threshold, 200 * float(np.nanstd(returns.to_numpy().mean(axis=1))), signed=True)


def component_dials(
    preset: Model, model: Model, returns: pd.DataFrame, place: tuple[int, int, int]
) -> tuple[Dial, Dial]:
    """The sliders for a component's yearly mean and volatility. No move alters their ranges."""
    (regime, component, asset), yearly = place, periods_per_year(returns.index)
    spread = float(np.nanstd(returns.to_numpy()[:, asset]))
    _, preset_means, preset_deviations = cell_figures(preset, asset)
    _, means, deviations = cell_figures(model, asset)
    furthest, widest = (
        max(2 * spread, 1.5 * np.abs(preset_means).max()),
        max(4 * spread, preset_deviations.max()),
    )
    to_mean, to_volatility = 100 * yearly, 100 * math.sqrt(yearly)
    return (
        dial(to_mean * float(means[regime, component]), to_mean * float(furthest), signed=True),
        dial(
            to_volatility * float(deviations[regime, component]), to_volatility * float(widest), signed=False
        ),
    )
