"""Weights, however the caller gave them, and the one definition of the return that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import boxcox1p, inv_boxcox1p

from regime.errors import RegimeError
from regime.hmm import checks
from regime.notes import Note
from regime.observations import Observations
from regime.properties import cached_property
from regime.wording import listing

Weights: TypeAlias = ArrayLike | Mapping[str, float] | pd.Series | pd.DataFrame
_MAX_LOG_RETURN = 200.0  # a heavy tail can draw a gain whose exponential would overflow
_MAX_PLAUSIBLE_GROSS = 10
_NEGLIGIBLE = 1e-9  # of the largest weight: an optimiser's rounding error, which counts as zero
_FULL_SHORTS = 0.1  # the shorts, as a share of the longs, from which a position's returns are simple ones


def weights_of(
    argument: str, weights: Weights, observations: Observations, aliases: tuple[str, ...] | None = None
) -> np.ndarray:
    """Read weights that are given by position or by name. An asset that is not named gets zero.

    `argument` is the keyword to blame in a refusal. `aliases` name the columns if they have no names of their own.
    """
    if isinstance(weights, pd.DataFrame):
        weights = _sole_series(argument, weights)
    if isinstance(weights, pd.Series) and weights.index.has_duplicates:
        name = weights.index[weights.index.duplicated()][0]
        raise RegimeError(
            f"{argument} names {name!r} more than once. Add up its weights, as .groupby(level=0).sum() does."
        )
    if isinstance(weights, Mapping | pd.Series):
        if not observations.columns.is_unique:
            raise RegimeError(f"Two columns share a name. Rename one, or give the {argument} as a list.")
        names = observations.assets or aliases or ()
        listed = [0.0] * observations.asset_count
        for name, weight in dict(weights).items():
            position = names.index(name) if name in names else observations.position_of(name)
            if position is None:
                known = ", ".join(map(str, names or observations.columns))
                raise RegimeError(
                    f"{argument} names {name!r}, which is not one of the assets. Choose from {known}."
                )
            listed[position] = weight
        weights = listed
    values = checks.numbers(argument, weights)
    values = values.ravel() if values.ndim == 2 and 1 in values.shape else values
    checks.with_shape(argument, values, (observations.asset_count,))
    return np.where(np.abs(values) < _NEGLIGIBLE * np.abs(values).max(), 0.0, values)


def _sole_series(argument: str, table: pd.DataFrame) -> Weights:
    """The weights in a table of one column or one row. Without labels, they go by position."""
    if 1 not in table.shape:
        raise RegimeError(
            f"{argument} is a table of several columns: {listing(table.columns, 8)}. Give one of them."
        )
    is_row = len(table) == 1 and (table.shape[1] > 1 or isinstance(table.index, pd.RangeIndex))
    series = table.iloc[0] if is_row else table.iloc[:, 0]
    return series.to_numpy() if isinstance(series.index, pd.RangeIndex) else series


def simple_returns(values: np.ndarray, power: float = 0.0) -> np.ndarray:
    """The simple returns of log returns, or of Box–Cox transforms with another power."""
    if power in (0, 1):
        return values if power else np.expm1(np.minimum(values, _MAX_LOG_RETURN))
    beyond_ruin = power * np.minimum(1 + power * values, 0)  # which the transform itself cannot reach
    return inv_boxcox1p(np.clip(values, -1 / power, _MAX_LOG_RETURN), power) + beyond_ruin


@dataclass(frozen=True)
class Weighting:
    """Weights that make one series of the returns of several columns.

    Attributes:
        is_sum: Whether the series is their weighted sum, in any unit. Otherwise they are decimal log returns, and
            it is the true return of a position with these weights.
        power: For one column that is a position's own return, the `own_power` that it was transformed with.
    """

    weights: tuple[float, ...]
    is_sum: bool = True
    power: float = 0.0

    @classmethod
    def of(cls, holdings: ArrayLike, is_sum: bool = True) -> "Weighting":
        """The weighting of an array (n,), which is refused if all its weights are zero."""
        if not np.any(holdings):
            raise RegimeError("Every weight is zero. Give at least one asset a weight.")
        return cls(tuple(np.asarray(holdings, float).tolist()), is_sum)

    @classmethod
    def unit(cls, column: int = 0, count: int = 1) -> "Weighting":
        """One column by itself."""
        return cls.of(np.eye(count)[column])

    @cached_property
    def holdings(self) -> np.ndarray:
        """The weights as an array (n,)."""
        return np.array(self.weights)

    @cached_property
    def held(self) -> list[int]:
        """The columns whose weight is not zero."""
        return np.flatnonzero(self.holdings).tolist()

    @property
    def has_short(self) -> bool:
        """Whether any weight is negative."""
        return min(self.weights) < 0

    @property
    def own_power(self) -> float:
        """The power of the Box–Cox transform that a position's return is modelled in.

        With no short it is 0, which gives log returns, and those compound. A short or a loan can lose more than
        everything, so it needs simple returns, whose power is 1. Small ones lie between, so that no figure jumps.
        """
        longs, shorts = np.maximum(self.holdings, 0).sum(), -np.minimum(self.holdings, 0).sum()
        shorts = max(shorts, round(longs - 1, 9)) if longs - shorts > 1 + _NEGLIGIBLE else shorts
        return 1.0 if shorts >= _FULL_SHORTS * longs else float(shorts / longs / _FULL_SHORTS)

    @property
    def asset(self) -> int | None:
        """The column whose own return the series is, if it is just that."""
        return self.held[0] if self.holdings[self.held].tolist() == [1] else None

    def select(self, columns: Sequence[int]) -> "Weighting":
        """The weights of these columns, in this order."""
        return replace(Weighting.of(self.holdings[list(columns)], self.is_sum), power=self.power)

    def changes(self, totals: np.ndarray) -> np.ndarray:
        """The weighted sum, or the change in the position's value, from returns (…, n) summed over any time."""
        held = totals if len(self.held) == len(self.weights) else totals[..., self.held]
        moves = held if self.is_sum else simple_returns(held, self.power)
        return moves @ self.holdings[self.held]

    def lowest_changes(self, totals: np.ndarray, count: int) -> np.ndarray:
        """The `count` lowest changes (…, count), in no order, of totals (…, paths, n), which it may reorder."""
        if len(self.weights) > 1:
            return np.partition(self.changes(totals), count - 1)[..., :count]
        is_long = (
            self.weights[0] > 0
        )  # one holding's change follows its total, so only the worst need converting
        totals.partition(count - 1 if is_long else -count, axis=-2)
        return self.changes(totals[..., :count, :] if is_long else totals[..., -count:, :])

    def returns(self, values: np.ndarray) -> np.ndarray:
        """The series (T,) of returns (T, n), with NaN where a holding has none.

        A position's is its log return or, with shorts, its simple return: see `own_power`.
        """
        if self.asset is not None:
            return values[:, self.asset]
        if self.is_sum or self.own_power == 1:
            return self.changes(values)
        return boxcox1p(np.maximum(self.changes(values), -1), self.own_power)

    def driver_returns(self, values: np.ndarray) -> np.ndarray:
        """The series as a column (T, 1). Where a sum lacks some returns, the others share their weight."""
        if not self.is_sum:
            return self.returns(values)[:, None]
        values, holdings = values[:, self.held], self.holdings[self.held]
        present = np.where(np.isnan(values), 0, np.abs(holdings)).sum(axis=1)
        scale = np.abs(holdings).sum() / np.where(present > 0, present, np.nan)
        return (scale * np.nansum(values * holdings, axis=1))[:, None]

    def scale_notes(self) -> list[Note]:
        """A warning if the weights of a sum look like percentages or amounts, since they are not scaled."""
        if not self.is_sum or (gross := np.abs(self.holdings).sum()) <= _MAX_PLAUSIBLE_GROSS:
            return []
        text = (
            f"The weights add up to {gross:,.6g} in size and are used as they are, so each loss is {gross:,.6g} times "
            "that of a fully invested portfolio. If they are percentages or amounts, give fractions instead."
        )
        return [Note("unscaled-weights", text)]
