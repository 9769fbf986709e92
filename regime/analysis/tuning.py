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

from regime.calibration.problem import Problem
from regime.calibration.recipe import paper_start
from regime.calibration.screening import screen
from regime.calibration.starts import random_starts
from regime.errors import RegimeError
from regime.hmm import Model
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

    def fitting(self, regimes: int, components: int, assets: int) -> "Start":
        """This start without the moves that a model of this size has no place for."""

        def fits(name: str, values: Sequence[float]) -> bool:
            length = {"p": regimes, "a": regimes, "w": components}.get(name[0], 1)
            inside = all(
                i < size for i, size in zip(_place(name), (regimes, components, assets), strict=False)
            )
            return inside and len(values) == length

        return replace(self, moves=tuple(move for move in self.moves if fits(*move)))


def _place(name: str) -> tuple[int, ...]:
    return tuple(int(number) - 1 for number in re.findall(r"[0-9]+", name))


def preset_model(
    start: Start, returns: pd.DataFrame, regimes: int, components: int, best: Callable[[], Model]
) -> Model:
    """The start before its moves. `best` is called only if that preset is chosen."""
    if start.preset == "best":
        return best()
    values = screen(returns, regimes, components).values
    if start.preset == "paper":
        return paper_start(values, regimes, components, start.threshold / 100)
    problem = Problem(values, regimes, components, 0.0)
    return Model(*problem.parameters(random_starts(problem, 1, int(start.preset.removeprefix("random")))[0]))


def with_moves(model: Model, start: Start, dates: pd.Index) -> Model:
    """A preset's model after the moves. A new volatility keeps the asset's correlations."""
    if start.fitting(*model.means.shape) != start:
        raise RegimeError(
            f"The start {start} is for a model of another size. Give the same regimes and components."
        )
    yearly = periods_per_year(dates)
    rows = {"p": model.initial.copy(), "a": model.transition.copy(), "w": model.weights.copy()}
    means, covariances = model.means.copy(), model.covariances.copy()
    for name, values in start.moves:
        kind, place = name[0], _place(name)
        if kind in rows:
            rows[kind][place] = np.divide(values, sum(values))
        elif kind == "m":
            means[place] = values[0] / 100 / yearly
        elif kind == "v":
            matrix, asset = covariances[place[:2]], place[2]
            factor = values[0] / 100 / np.sqrt(yearly * matrix[asset, asset])
            matrix[asset] *= factor
            matrix[:, asset] *= factor
    return Model(rows["p"], rows["a"], rows["w"], means, covariances)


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
    yearly, asset = periods_per_year(returns.index), place[2]
    spread = float(np.nanstd(returns.to_numpy()[:, asset]))
    widest = float(np.sqrt(preset.covariances[..., asset, asset].max()))
    furthest = float(np.abs(preset.means[..., asset]).max())
    mean, volatility = float(model.means[place]), math.sqrt(model.covariances[(*place, asset)])
    return (
        dial(100 * yearly * mean, 100 * yearly * max(2 * spread, 1.5 * furthest), signed=True),
        dial(
            100 * math.sqrt(yearly) * volatility,
            100 * math.sqrt(yearly) * max(4 * spread, widest),
            signed=False,
        ),
    )
