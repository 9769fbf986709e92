"""What the user holds: the weights as they are used, and the return that they would have earned."""

from dataclasses import dataclass, replace
from math import isclose
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regime.dates import label_text
from regime.errors import RegimeError, number_within
from regime.hmm import checks
from regime.keywords import Keyword, Message
from regime.model.holdings import Weighting, Weights, weights_of
from regime.model.ranges import portfolio_ranges
from regime.notes import Note, Severity, info
from regime.observations import Observations, Returns, Valuation, is_price_data
from regime.properties import cached_property
from regime.wording import count, listing

MAX_LEVERAGE = 4  # gross over net exposure
_ROUNDING = 2e-5  # relative; links and pasted amounts keep six digits of each weight
_MAX_WEIGHT, _MAX_CASH = 1e300, 1e15
_MAX_CLOSURE = 12  # rows; a longer gap is a hole in the data
# The names of a position's own return, by which a saved model tells what it was fitted to.
LONG_ONLY, WITH_SHORTS = "Portfolio", "Position with shorts"
# Median sizes of decimal returns that no market reaches: for an unknown period, and for a year.
_MAX_MEDIAN_MOVE, _MAX_MEDIAN_YEARLY_MOVE = 0.2, 1.5


class ScaledWeights(NamedTuple):
    """Shares of the position, what was divided by to get them, and a note unless that is 1 or 100."""

    values: np.ndarray
    scale: float
    notes: tuple[Note, ...]


def scale_weights(weights: ArrayLike, cash: float = 0.0) -> ScaledWeights:
    """Scale weights and cash to add up to 1 or, if the gross exposure would then exceed 4, to a gross exposure of 1.

    Weights that net to zero or less are therefore scaled by their gross exposure, and keep their signs.
    """
    given = Weighting.of(checks.numbers("weights", weights)).holdings
    if np.abs(given).max() > _MAX_WEIGHT:
        raise RegimeError(
            "A weight is too large to be added up. Give fractions, percentages or amounts of money."
        )
    net, gross = given.sum() + cash, np.abs(given).sum()
    is_by_net = gross <= MAX_LEVERAGE * net * (1 + _ROUNDING)
    scale = net if is_by_net else gross
    values = given / scale
    if isclose(scale, 1) or isclose(scale, 100):
        return ScaledWeights(values, scale, ())
    total = f"The weights{' and the cash' * bool(cash)} add up to {round(net / scale, 12) * scale + 0:,.10g}"
    if is_by_net or given.max() <= 0:
        note = info("weights-scaled", f"{total}, so they were scaled to add up to {net / scale:.0%}.")
    else:
        note = Note(
            "weights-scaled",
            f"{total}, which is less than a quarter of their gross exposure of {gross:,.10g}, so they were scaled "
            "to a gross exposure of 100%. The position therefore means the size of the longs plus that of the "
            "shorts, and losses are shares of that amount.",
        )
    return ScaledWeights(values, scale, (note,))


@dataclass(frozen=True, eq=False)
class Position:
    """Today's weights, applied to every past period.

    Attributes:
        observations: Decimal log returns, a column an asset.
        weights: Shares of the position, in the order of those columns. A short is negative.
        assumptions: How the weights were scaled, and the dates joined.
        cash: The share that is held in cash, which earns nothing.
        value, currency: The position in money, if it was made from holdings.
        currency_returns: The part of each return that is its currency's, if any prices were converted.
    """

    observations: Observations
    weights: pd.Series
    assumptions: tuple[Note, ...]
    cash: float = 0.0
    value: float | None = None
    currency: str | None = None
    currency_returns: pd.DataFrame | None = None

    @classmethod
    def of(cls, data: Returns, weights: Weights | float | None = None, cash: float = 0.0) -> "Position":
        """The position in a Dataset or in decimal log returns. Weights go by name or by position; None is equal."""
        observations = Observations.of(data)
        if not observations.index.is_unique:
            raise RegimeError(
                "The index of the returns repeats a label, so a backtest could not tell those rows apart. Give "
                "dates, or number the rows with .reset_index(drop=True)."
            )
        assets, cash = observations.asset_count, _amount_of_cash(cash)
        if weights is None and cash:
            raise RegimeError(
                Message(
                    "Cash is in the unit of the weights, and there are none. Set ",
                    Keyword("weights"),
                    " too.",
                )
            )
        if weights is None:
            scaled = ScaledWeights(np.full(assets, 1 / assets), 1.0, ())
        else:
            given = [weights] if isinstance(weights, Real) else weights
            if isinstance(given, list | tuple) and len(given) != assets:
                raise RegimeError(
                    f"The number of weights ({len(given)}) is not the number of assets ({assets}). Give one for each."
                )
            scaled = scale_weights(weights_of("weights", given, observations), cash)
        names = pd.Index(observations.assets or observations.columns, name="asset")
        shares = pd.Series(scaled.values, names, name="weight")
        moves = data._currency_returns() if is_price_data(data) else None
        return cls(observations, shares, scaled.notes, float(cash / scaled.scale), currency_returns=moves)

    @classmethod
    def of_holdings(cls, data: Returns, valued: Valuation, cash: float = 0.0) -> "Position":
        """The position in holdings that have been valued, with any further cash."""
        cash = valued.cash + _amount_of_cash(cash)
        position = cls.of(data, valued.amounts, cash)
        value = float(scale_weights(list(valued.amounts.values()), cash).scale) if valued.is_money else None
        notes = (*valued.notes, *(note for note in position.assumptions if note.severity > Severity.INFO))
        return replace(position, assumptions=notes, value=value, currency=valued.currency)

    def on_shared_dates(self) -> "Position":
        """The position without the dates on which any holding's market was closed.

        A market's next return covers the dates when it was closed, so the others' returns on them are added to theirs.
        """
        given, values = self.observations, self.observations.values
        is_missing = np.isnan(values[:, self.held])
        complete = np.flatnonzero(~is_missing.any(axis=1))
        is_dropped = given.select(self.held).is_closed
        is_partial = is_missing.any(axis=1) & ~is_missing.all(axis=1)
        joined, ranges = values.copy(), None if given.ranges is None else given.ranges.copy()
        has_gap = np.diff(complete) > 1
        for before, row in zip(complete[:-1][has_gap], complete[1:][has_gap], strict=True):
            if row - before <= _MAX_CLOSURE and is_partial[gap := slice(before + 1, row)].any():
                joined[row] += np.nansum(values[gap], axis=0)
                is_dropped[gap] = True
                if ranges is not None:
                    ranges[row] = np.nan
        if not is_dropped.any():
            return self
        text = f"A holding has no return on {is_dropped.sum():,} of {len(given):,} dates, which are taken as holidays."
        text += " What the others earned then counts on the next date." * bool(
            (is_dropped & is_partial).any()
        )
        observations = replace(given, values=joined, ranges=ranges)[~is_dropped]
        return replace(
            self, observations=observations, assumptions=(*self.assumptions, info("closed-dates", text))
        )

    @property
    def gross(self) -> float:
        """The longs plus the shorts, as a share of the position."""
        return float(self.weights.abs().sum())

    @property
    def net(self) -> float:
        """The longs less the shorts, as a share of the position."""
        return round(float(self.weights.sum()), 12) + 0

    @cached_property
    def weighting(self) -> Weighting:
        """The weights, as the mathematics takes them."""
        return Weighting.of(self.weights, is_sum=False)

    @property
    def has_short(self) -> bool:
        """Whether any weight is negative."""
        return self.weighting.has_short

    @property
    def held(self) -> list[int]:
        """The columns whose weight is not zero."""
        return self.weighting.held

    @cached_property
    def simple_returns(self) -> pd.Series:
        """The change in the position's value in each period. It is NaN where a holding has no return."""
        return pd.Series(
            self.weighting.changes(self.observations.values), self.observations.index, name="return"
        )

    @cached_property
    def own_observations(self) -> Observations:
        """The position's own return, as one column, with the range that its holdings' ranges imply."""
        if self.weighting.asset is not None:
            return self.observations.select(self.held)
        held, values = self.observations.select(self.held), self.weighting.returns(self.observations.values)
        ranges = portfolio_ranges(held, self.weighting.holdings[self.held], values)
        name = WITH_SHORTS if self.weighting.own_power else LONG_ONLY
        return replace(held, values=values[:, None], columns=pd.Index([name]), ranges=ranges)

    @property
    def returns(self) -> pd.Series:
        """Its log return in each period or, with shorts, its simple return. Small shorts give one between the two."""
        return self.own_observations.to_frame().iloc[:, 0]

    def price_index(self) -> np.ndarray:
        """The value (T + 1,) of 100 before the first return and after each, rebalanced every period.

        It is unchanged over a missing return, and stays at zero once a short has lost everything.
        """
        growth = np.maximum(1 + self.simple_returns.fillna(0).to_numpy(), 0)
        return 100 * np.concatenate([[1.0], growth.cumprod()])

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings on the holdings' prices, what was assumed, and which dates have no return."""
        missing = self.simple_returns.isna().to_numpy()
        held = self.observations.select(self.held)
        notes = [*held.warnings, *self.assumptions, *lost_move_notes(held)]
        if missing.any():
            text = (
                f"A holding has no return on {missing.sum():,} of {len(missing):,} dates, which are left out."
            )
            notes.append(info("incomplete-dates", text))
        if missing[-1] and not missing.all():
            last = label_text(self.observations.index[~missing][-1])
            text = (
                f"The last date on which every holding has a return is {last}, so the forecast misses what the "
                "position has done since. Supply the later returns, or leave out the holding that lacks them."
            )
            notes.append(Note("outdated-returns", text))
        return tuple(notes)

    def require_decimals(self) -> None:
        """Refuse a holding whose returns are too large to be decimals. Shares of value depend on the unit."""
        observations, limit = self.observations, _MAX_MEDIAN_MOVE
        if observations.frequency:
            limit = _MAX_MEDIAN_YEARLY_MOVE / np.sqrt(observations.periods_per_year)
        for column in self.held:
            sizes = np.abs(observations.values[:, column])
            if (sizes > 0).any() and (median := np.median(sizes[sizes > 0])) > limit:
                raise RegimeError(
                    f"The values in {observations.titles[column]} have a typical size of {median:.3g}, which is too "
                    "large for decimal log returns. Divide percentages by 100. For prices, pass a Dataset."
                )


def _amount_of_cash(cash: object) -> float:
    return number_within("cash", cash, -_MAX_CASH, _MAX_CASH, "an amount")


def position_in(data: Returns, weights: Weights | float | None, holdings: object, cash: float) -> Position:
    """The position that a caller's arguments describe, on every row of the data."""
    if holdings is None:
        position = Position.of(data, weights, cash)
        if not is_price_data(data):  # whose returns are known to be decimals
            position.require_decimals()
        return position
    if weights is not None:
        raise RegimeError("weights and holdings each say what is held. Give one of them.")
    if not is_price_data(data):
        raise RegimeError(
            "holdings are valued at the latest prices, which returns lack. Give a Dataset, or weights."
        )
    return Position.of_holdings(data, data._valued(holdings), cash)


def portfolio(
    data: Returns, weights: Weights | float | None = None, *, holdings: object = None, cash: float = 0.0
) -> Position:
    """A portfolio as `risk` and the dashboard take it: scaled `weights`, and the true `returns` that they earn.

    Give it to `calibrate` in place of returns or as `driver`, or to `walk_forward` as `asset`. The arguments are
    those of `risk`.

    Example:
        >>> import regime
        >>> held = regime.portfolio(regime.sample("markets"), [60, 10, 30])
        >>> held.weights.tolist(), round(float(252 * held.returns.mean()), 3)
        ([0.6, 0.1, 0.3], 0.064)
    """
    return position_in(data, weights, holdings, cash).on_shared_dates()


def lost_move_notes(held: Observations) -> list[Note]:
    """A warning if some holdings moved on dates that are left out for want of another's return, once all had begun."""
    is_missing = np.isnan(held.values)
    is_complete = ~is_missing.any(axis=1)
    is_inside = np.maximum.accumulate(is_complete) & np.maximum.accumulate(is_complete[::-1])[::-1]
    if not (is_lost := is_inside & ~is_complete & ~is_missing.all(axis=1)).any():
        return []
    lacking = [title for title, gaps in zip(held.titles, is_missing[is_lost].T, strict=True) if gaps.any()]
    text = (
        f"There is no return for {listing(lacking, 8)} on {count(is_lost.sum(), 'date')}, so the other holdings' moves "
        "on those dates are left out too. Give prices, as a Dataset, or fill in the returns."
    )
    return [Note("lost-moves", text)]


def weighting_of(argument: str, given: str | Weights | Position, observations: Observations) -> Weighting:
    """What an argument means that takes an asset's name, weights to be summed as they are, or a portfolio."""
    if isinstance(given, Position):
        weighting = Weighting.of(weights_of(argument, given.weights, observations))
        return replace(weighting, is_sum=weighting.asset is not None)
    if (column := observations.position_of(given)) is not None:
        return Weighting.unit(column, observations.asset_count)
    if isinstance(given, str | int | np.integer):
        names = ", ".join(map(str, observations.assets or observations.columns))
        raise RegimeError(
            f"{argument} is {given!r}. Give weights, or the name of exactly one of the columns: {names}."
        )
    return Weighting.of(weights_of(argument, given, observations))
