"""Notes on the quality of prices. They are written afresh whenever other dates or assets are selected."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from regime.data.history import AssetHistory
from regime.data.resampling import Stretch, coarsest_frequency, spacing_stretches
from regime.data.wording import counted, day, days, listed
from regime.data.yields import unconverted_note
from regime.keywords import Keyword
from regime.notes import Note, Remedy, Severity, info
from regime.periods import frequency_of, gaps_in_days

_MAX_CLOSURE_DAYS = 12
_MAX_UNCHANGED_SHARE = 0.02
_MAX_UNCHANGED_RUN = 5
_MIN_SPLIT_RATIO = 1.45  # three for two, less an ordinary day's move
_MIN_JUMP_DEVIATIONS = 8
_MIN_ISOLATED_DEVIATIONS = 5  # of a spike whose whole bar lies apart from both of its neighbours
_MIN_SPIKE = 0.02
_MAX_SPIKE_REMAINDER = 0.25  # of the move, that is left after its reversal
_SPIKE_WINDOW = 41
_MAX_STUCK_MOVE = 0.03  # of the typical move
_MIN_STUCK_MOVES = 3
_MIN_MOVING_MATURITY = 2  # a shorter yield can rightly stand still between changes of the policy rate
_RECENT_ROWS = 10
_MIN_ROWS_TO_OFFER = 30  # that a remedy must leave
_NORMAL_MAD = 1.4826  # a normal's standard deviation, over its median absolute value


def quality_notes(
    prices: pd.DataFrame, histories: Mapping[str, AssetHistory], yields: Mapping[str, float]
) -> Iterator[Note]:
    """The notes on aligned prices.

    Args:
        prices: The selected assets on their common dates.
        histories: Their own histories.
        yields: The maturities of the yields that are already converted.
    """
    for name in prices:
        yield from histories[name].notes
        yield from (note.about(name) for note in _findings(histories[name]))
    yield from _alignment(prices, histories)
    stretches = spacing_stretches(prices.index)
    yield from _mixed_spacing(prices.index, stretches)
    yield from _gaps(prices.index, stretches)
    suspected = {name: maturity for name in prices if (maturity := histories[name].suspected_maturity)}
    if suspected:
        yield unconverted_note(suspected, yields)
    for name in prices:
        yield from (note.about(name) for note in _doubts(prices[name], histories[name], yields.get(name)))


def _doubts(prices: pd.Series, history: AssetHistory, maturity: float | None) -> Iterator[Note]:
    """The notes on one asset's prices in use: stale quotes, spikes and jumps."""
    spikes = history.findings.get("spikes", prices.index[:0])
    yield from _unchanged_prices(prices)
    if history.yields is None:
        yield from _stuck_quotes(prices, np.log(prices))
    elif (maturity or 0) >= _MIN_MOVING_MATURITY:  # the index accrues interest even while the yield is stuck
        levels = history.yields[prices.index]
        yield from _stuck_quotes(levels, levels)
    if history.suspected_maturity:  # near zero, a yield's ordinary moves would pass for spikes and splits
        return
    if len(in_use := prices.index.intersection(spikes)):
        yield _spikes_note(history.prices, in_use)
    if history.is_compounded:
        yield from _outliers(history.prices.drop(spikes))
    elif not history.has_real_jumps:
        yield from _jumps(history, prices.index, spikes)


def find_spikes(history: AssetHistory) -> pd.DatetimeIndex:
    """The dates of prices that jump far outside the moves around them, and are reversed by the next price.

    The scale is the median absolute move in a centred window, as in Hampel's filter, so a crash is no spike.
    """
    moves = np.log(history.prices).diff()
    following = moves.shift(-1)
    sizes = np.minimum(moves.abs(), following.abs())
    is_reversed = (sizes >= _MIN_SPIKE) & ((moves + following).abs() <= _MAX_SPIKE_REMAINDER * sizes)
    if not is_reversed.any():
        return history.prices.index[:0]
    window = moves.abs()[moves != 0].rolling(_SPIKE_WINDOW, center=True, min_periods=10)
    deviations = sizes / (_NORMAL_MAD * window.median().reindex(moves.index))
    is_extreme = deviations >= _MIN_JUMP_DEVIATIONS
    if history.bars is not None:
        high, low = history.bars["high"], history.bars["low"]
        distance = np.maximum(
            np.minimum(low / high.shift(1), low / high.shift(-1)),
            np.minimum(low.shift(1) / high, low.shift(-1) / high),
        )
        is_isolated = (high > low) & (distance > 1 + sizes / 2)
        is_extreme |= is_isolated & (deviations >= _MIN_ISOLATED_DEVIATIONS)
    found = is_reversed & is_extreme
    # A sound price between two spikes looks like a third.
    return history.prices.index[
        found & ~(found.shift(1, fill_value=False) & found.shift(-1, fill_value=False))
    ]


def _spikes_note(prices: pd.Series, spikes: pd.DatetimeIndex) -> Note:
    moves = np.log(prices).diff()
    moves = moves.fillna(-moves.shift(-1))[spikes]  # the price before may be outside the selected dates
    at = moves.abs().idxmax()
    others = f" The same happens on {days(spikes.drop(at))}." if len(spikes) > 1 else ""
    return Note(
        "spikes",
        f"the price spikes by {np.expm1(moves[at]):+,.1%} on {day(at)} and comes straight back.{others} "
        "This looks like a bad quote, which would overstate volatility and tail risk. To drop such prices, set ",
        Keyword("drop_spikes", True),
        ".",
        remedy=Remedy("Drop the spikes", {"drop_spikes": True}),
    )


def _findings(history: AssetHistory) -> Iterator[Note]:
    for kind, dates in history.findings.items():
        if dates.empty:
            continue
        if kind == "missing-prices":
            yield info(kind, f"dropped {counted(len(dates), 'row')} without a price ({days(dates)}).")
        elif kind == "non-positive-prices":
            yield Note(
                kind,
                f"dropped {counted(len(dates), 'price')} of zero or less ({days(dates)}), because "
                "log returns need positive prices.",
            )
        elif kind == "spikes-dropped":
            yield info(
                kind,
                f"dropped {counted(len(dates), 'spike')}, where the price jumped and came straight back "
                f"({days(dates)}).",
            )


def _alignment(prices: pd.DataFrame, histories: Mapping[str, AssetHistory]) -> Iterator[Note]:
    """Which dates the selected assets lose by alignment, and which asset causes that."""
    own = {name: history.prices for name, history in histories.items()}
    latest = max(own, key=lambda name: own[name].index[0])
    earliest = min(own, key=lambda name: own[name].index[-1])
    first, last = own[latest].index[0], own[earliest].index[-1]
    if any(own[name].index[0] < first for name in prices):
        text = f"The sample starts on {day(first)}, because {latest} has no earlier prices."
        yield info("late-start", text).changed(assets=(latest,))
    if any(own[name].index[-1] > last for name in prices):
        text = f"The sample ends on {day(last)}, because {earliest} has no later prices."
        # A day or two is a difference of time zones. Any more makes the latest figures out of date.
        is_stale = any((own[name].index[-1] - last).days > _MAX_CLOSURE_DAYS for name in prices)
        yield Note("early-end", text, severity=_warning_if(is_stale), assets=[earliest])
    extra = {name: len(series.loc[first:last]) - len(prices) for name, series in own.items()}
    if losses := [f"{extra[name]:,} for {name}" for name in prices if extra[name]]:
        yield info(
            "calendars-differ",
            f"The assets trade on different days, so only the {len(prices):,} dates that they share are used. "
            f"Dates dropped: {listed(losses)}. {min(extra, key=extra.__getitem__)} has the fewest trading days.",
        )


def _mixed_spacing(dates: pd.DatetimeIndex, stretches: list[Stretch]) -> Iterator[Note]:
    """Two notes, since a note has one remedy: the coarser frequency, and the last stretch alone."""
    if len(stretches) == 1:
        return
    frequency, latest = coarsest_frequency(dates), stretches[-1]
    parts = [f"{stretch.frequency or 'intraday'} from {day(dates[stretch.first])}" for stretch in stretches]
    yield Note(
        "mixed-spacing",
        f"The prices change frequency: they are {listed(parts, 4)}. Mixing returns over long and short periods "
        "gives the wrong volatility, and the regimes would only reflect the frequency. To use equal periods, set ",
        Keyword("frequency", frequency),
        ".",
        remedy=Remedy(f"Use {frequency} returns", {"frequency": frequency}),
    )
    if len(dates) - latest.first >= _MIN_ROWS_TO_OFFER:
        start = dates[latest.first]
        yield Note(
            "mixed-spacing-start",
            f"The prices are {latest.frequency or 'intraday'} only from {day(start)}. To use that part alone, "
            "remove the earlier rows or set ",
            Keyword("start", day(start)),
            ".",
            remedy=Remedy(f"Start on {day(start)}", {"start": start.date()}),
        )


def _gaps(dates: pd.DatetimeIndex, stretches: list[Stretch]) -> Iterator[Note]:
    gaps = gaps_in_days(dates)
    usual = np.concatenate([np.full(stretch.last - stretch.first, stretch.gap) for stretch in stretches])
    long = gaps > np.maximum(_MAX_CLOSURE_DAYS, 1.7 * usual)
    if long.any():
        at = int((gaps * long).argmax())
        yield Note(
            "long-gaps",
            f"The prices have {counted(long.sum(), 'long gap')}, {'the longest ' if long.sum() > 1 else ''}of "
            f"{gaps[at]:,.0f} days ({day(dates[at])} to {day(dates[at + 1])}). The whole move across a gap counts "
            "as a single return. At a lower frequency, periods that start or end in a gap are left out.",
            severity=_warning_if(gaps[at] > max(31, 4 * usual[at])),
        )


def _unchanged_prices(prices: pd.Series) -> Iterator[Note]:
    same = np.diff(prices.to_numpy()) == 0
    moves = np.flatnonzero(np.concatenate([[True], ~same, [True]]))
    runs = np.diff(moves)
    if (same.sum() > 1 and same.mean() > _MAX_UNCHANGED_SHARE) or runs.max() > _MAX_UNCHANGED_RUN:
        yield Note(
            "unchanged-prices",
            f"the price is unchanged on {counted(same.sum(), 'date')} ({same.mean():.1%}). The longest run "
            f"is {runs.max():,} equal prices, from {day(prices.index[moves[runs.argmax()]])}. "
            "Stale prices make a market look calmer than it is.",
            severity=_warning_if(same.mean() > 0.1 or runs.max() > 20),
        )


def _stuck_quotes(prices: pd.Series, levels: pd.Series) -> Iterator[Note]:
    """A warning of a run of quotes that hardly move, if it is recent enough to affect the latest figures.

    Moves are measured on `levels`, which are the logarithms of prices, or yields as they are.
    """
    sizes = np.abs(np.diff(levels.to_numpy()))
    moved = sizes[sizes > 0][-250:]
    is_stuck = sizes <= (_MAX_STUCK_MOVE * np.median(moved) if len(moved) else 0)
    firsts, lasts = np.flatnonzero(np.diff(is_stuck, prepend=False, append=False)).reshape(-1, 2).T
    lengths = lasts - firsts
    # A long run lowers the estimated volatility for longer after it has ended.
    recent = (lengths >= _MIN_STUCK_MOVES) & (len(sizes) - lasts <= np.maximum(_RECENT_ROWS, lengths))
    if recent.any():
        first, last = firsts[recent][0], lasts[recent][0]
        start = prices.index[first]
        yield Note(
            "stuck-quotes",
            f"the quote is stuck at about {prices.iloc[first]:,.6g} for {last - first + 1:,} dates, from "
            f"{day(start)} to {day(prices.index[last])}. Such recent stale quotes make the market look calm and "
            "the forecast risk too low. Check the source, or end the data before them.",
            remedy=Remedy(f"End on {day(start)}", {"end": start.date()})
            if first >= _MIN_ROWS_TO_OFFER
            else None,
        )


def _are_extreme(sizes: np.ndarray) -> np.ndarray:
    deviation = _NORMAL_MAD * np.median(sizes)
    return sizes > max(np.log(_MIN_SPLIT_RATIO), _MIN_JUMP_DEVIATIONS * deviation)


def _outliers(index: pd.Series) -> Iterator[Note]:
    moves = np.diff(np.log(index.to_numpy()))
    extreme = _are_extreme(np.abs(moves))
    if extreme.any():
        at = int(np.abs(moves).argmax())
        others = f" It is the largest of {extreme.sum():,} such returns." if extreme.sum() > 1 else ""
        yield Note(
            "outliers",
            f"the return of {np.expm1(moves[at]):+,.1%} on {day(index.index[at + 1])} is far outside "
            f"the usual range.{others} It was kept, so check that it is not an error.",
        )


def _jumps(history: AssetHistory, common: pd.DatetimeIndex, spikes: pd.Index) -> Iterator[Note]:
    prices = history.prices.drop(spikes).loc[common[0] : common[-1]]
    if len(prices) < 2:
        return
    sizes = np.abs(np.diff(np.log(prices.to_numpy())))
    hundredfold = np.abs(sizes - np.log(100)) < 0.2
    jumps = _are_extreme(sizes) & ~hundredfold
    if not (jumps | hundredfold).any():
        return
    traded, turbulent = _signs_of_real_moves(prices, history.bars, sizes)
    for kind, found, verdict in (
        ("unit-change", hundredfold, "This looks like a change of unit, such as between pence and pounds."),
        (
            "possible-split",
            jumps & ~traded & ~turbulent,
            "Check that this is a real move, and not an unadjusted split, a futures roll or a data error.",
        ),
        (
            "doubtful-move",
            jumps & ~traded & turbulent,
            "The day before or after also has a large move, so this one may be real, but check it.",
        ),
        ("large-move", jumps & traded, "The day's high and low show that this is a real move."),
    ):
        if found.any():
            at = int(np.where(found, sizes, 0).argmax())
            others = f", the largest of {found.sum():,} such jumps" if found.sum() > 1 else ""
            yield Note(
                kind,
                f"the price jumps from {prices.iloc[at]:,.6g} to {prices.iloc[at + 1]:,.6g} on "
                f"{day(prices.index[at + 1])}{others}. {verdict} The prices were left as they are.",
                severity=_warning_if(kind != "large-move"),
            )


def _signs_of_real_moves(
    prices: pd.Series, bars: pd.DataFrame | None, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Whether the bars show that each daily move was traded, and whether it is beside another large move.

    A split happens overnight, between ordinary days. A bad price is undone by the next.
    """
    neighbours = np.maximum(np.append(sizes[1:], 0), np.append(0, sizes[:-1]))
    is_lasting = (neighbours < (1 - _MAX_SPIKE_REMAINDER) * sizes) & (frequency_of(prices.index) == "daily")
    traded = np.zeros(len(sizes), dtype=bool)
    if bars is not None:
        high, low = bars.loc[prices.index[1:], ["high", "low"]].to_numpy().T
        before, after = prices.to_numpy()[:-1], prices.to_numpy()[1:]
        is_mostly_in_range = np.maximum(low - before, before - high) < np.abs(after - before) / 2
        has_wide_range = (high - low > np.abs(after - before) / 4) & (neighbours > sizes / 3)
        traded = is_lasting & (is_mostly_in_range | has_wide_range)
    return traded, is_lasting & (neighbours > sizes / 5)


def _warning_if(is_serious: bool) -> Severity:
    return Severity.WARNING if is_serious else Severity.INFO
