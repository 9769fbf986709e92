"""Notes on the quality of prices. They are written afresh whenever other dates or assets are selected."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce

import numpy as np
import pandas as pd

from regime.data.alignment import Alignment
from regime.data.history import AssetHistory
from regime.data.resampling import Stretch, coarsest_frequency, spacing_stretches
from regime.data.wording import day, days, listed
from regime.data.yields import unconverted_note
from regime.keywords import Keyword
from regime.notes import Note, Remedy, Severity, info
from regime.periods import PERIOD_NAMES, frequency_of, gaps_in_days, typical_gap
from regime.wording import count

_MAX_CLOSURE_DAYS = 12
_MAX_UNCHANGED_SHARE = 0.02
_MAX_UNCHANGED_RUN = 5
_MIN_SPLIT_RATIO = 1.45  # three for two, less an ordinary day's move
_MIN_JUMP_DEVIATIONS = 8
_MIN_ISOLATED_DEVIATIONS = 5  # of a spike whose whole bar lies apart from both of its neighbours
_MIN_LOST_DEVIATIONS = 3  # of a move after the last joined date
_MIN_SPIKE = 0.02
_MAX_SPIKE_REMAINDER = 0.25  # of the move, that is left after its reversal
_SPIKE_WINDOW = 41
_MAX_STUCK_MOVE = 0.03  # of the typical move
_MIN_STUCK_MOVES = 3
_MIN_MOVING_MATURITY = 2  # a shorter yield can rightly stand still between changes of the policy rate
_RECENT_ROWS = 10
_RECENT_MOVES = 250  # that give the typical move
_MIN_ROWS_TO_OFFER = 30  # that a remedy must leave
NORMAL_MAD = 1.4826  # a normal's standard deviation, over its median absolute value


# By kind: the noun for what was dropped, what was wrong with it, and the severity.
_DROPPED = {
    "missing-prices": ("row", "without a price ({}).", Severity.INFO),
    "non-positive-prices": (
        "price",
        "of zero or less ({}), because log returns need positive prices.",
        Severity.WARNING,
    ),
    "placeholder-zeros": (
        "yield",
        "of zero ({}). A zero so far from the other quotes stands for a missing value.",
        Severity.WARNING,
    ),
    "non-trading-days": ("row", "from weekends on which the market was closed ({}).", Severity.INFO),
    "repeated-bars": ("bar", "with the previous close and no sign of new trading ({}).", Severity.INFO),
    "spikes-dropped": ("spike", "where the price jumped and came straight back ({}).", Severity.INFO),
}


def quality_notes(
    alignment: Alignment, histories: Mapping[str, AssetHistory], yields: Mapping[str, float]
) -> Iterator[Note]:
    """The notes on joined prices. Each that concerns particular dates has them all, and names its assets.

    Args:
        alignment: How the selected assets are joined.
        histories: Their own histories.
        yields: The maturities of the yields that are already converted.
    """
    for name, history in histories.items():
        yield from history.notes
        yield from (note.about(name) for note in _findings(history))
    dates, own = alignment.dates, {name: history.prices for name, history in histories.items()}
    yield from _late_start(dates, own)
    yield from _early_end(dates, own)
    yield from _joined_by_period(alignment, own) if alignment.frequency else _calendars_differ(dates, own)
    stretches = spacing_stretches(dates.index)
    for note in (*_mixed_spacing(dates.index, stretches), *_gaps(dates.index, stretches)):
        named = note.about(dates.columns[0])
        yield named if len(own) == 1 else named.unnamed().changed(assets=tuple(own), body=None)
    suspected = {name: maturity for name in own if (maturity := histories[name].suspected_maturity)}
    if suspected:
        yield unconverted_note(suspected, yields)
    for name, history in histories.items():
        yield from (note.about(name) for note in _doubts(own[name][dates[name]], history, yields.get(name)))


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
    deviations = sizes / (NORMAL_MAD * window.median().reindex(moves.index))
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
    ).changed(dates=spikes)


def _findings(history: AssetHistory) -> Iterator[Note]:
    for kind, dates in history.findings.items():
        if kind not in _DROPPED or dates.empty:
            continue
        noun, fault, severity = _DROPPED[kind]
        text = f"dropped {count(len(dates), noun)} {fault.format(days(dates))}"
        last = history.prices.index[-1]
        if kind == "repeated-bars" and (dates > last).sum() >= _MIN_STUCK_MOVES:
            text += f" The last real quote is from {day(last)}, so the latest figures are out of date."
            severity = Severity.WARNING
        yield Note(kind, text, severity=severity).changed(dates=dates)


def _late_start(dates: pd.DataFrame, own: Mapping[str, pd.Series]) -> Iterator[Note]:
    latest = max(own, key=lambda name: own[name].index[0])
    if any(prices.index[0] < min(own[latest].index[0], dates[name].iloc[0]) for name, prices in own.items()):
        text = f"The sample starts on {day(dates.index[0])}, because {latest} has no earlier prices."
        yield info("late-start", text).changed(assets=(latest,), dates=dates.index[:1])


def _early_end(dates: pd.DataFrame, own: Mapping[str, pd.Series]) -> Iterator[Note]:
    """A note on the prices after the last joined row, whose moves are in no return."""
    tails = {name: prices[dates[name].iloc[-1] :] for name, prices in own.items()}
    later = {name: tail for name, tail in tails.items() if len(tail) > 1}
    if not later:
        return
    last = dates.index[-1]
    ended = [name for name in own if name not in later][:1]
    cause = f"{ended[0]} has no later prices" if ended else "the assets share no later date"
    text, large = f"The sample ends on {day(last)}, because {cause}.", []
    for name, tail in later.items():
        moves = np.log(tail / tail.iloc[0])
        at, usual = moves.abs().idxmax(), np.log(own[name][dates[name]]).diff().tail(_RECENT_MOVES).abs()
        if abs(moves[at]) > _MIN_LOST_DEVIATIONS * NORMAL_MAD * usual[usual > 0].median():
            text += f" That leaves out a move of {np.expm1(moves[at]):+,.1%} in {name} by {day(at)}."
            large.append(name)
    # A day or two is a difference of time zones. Any more makes the latest figures out of date.
    lost = _all_dates(tail.index[1:] for tail in later.values())
    is_stale = (lost[-1] - last).days > max(_MAX_CLOSURE_DAYS, typical_gap(dates.index))
    note = Note(
        "early-end", text, severity=_warning_if(is_stale or bool(large)), assets=ended + large or later
    )
    yield note.changed(dates=lost.union([last]))


def _calendars_differ(dates: pd.DataFrame, own: Mapping[str, pd.Series]) -> Iterator[Note]:
    first, last = max(p.index[0] for p in own.values()), min(p.index[-1] for p in own.values())
    extra = {name: prices[first:last].index.difference(dates.index) for name, prices in own.items()}
    if losses := {name: f"{len(lost):,} for {name}" for name, lost in extra.items() if len(lost)}:
        yield info(
            "calendars-differ",
            f"The assets trade on different days, so only the {len(dates):,} dates that they share are used, and "
            f"a move on another day counts in the next return. Dates dropped: {listed(losses.values())}. "
            f"{min(extra, key=lambda name: len(extra[name]))} has the fewest trading days.",
        ).changed(assets=tuple(losses), dates=_all_dates(extra.values()))


def _joined_by_period(alignment: Alignment, own: Mapping[str, pd.Series]) -> Iterator[Note]:
    frequency, period = alignment.frequency, PERIOD_NAMES[str(alignment.frequency)]
    spacings = [f"{name} is {frequency_of(prices.index) or 'intraday'}" for name, prices in own.items()]
    yield info(
        "joined-by-period",
        f"The assets are dated differently ({listed(spacings)}), so they were joined as {frequency} prices, each "
        f"at its latest price by the close of the {period}.",
    ).changed(assets=tuple(own))
    for name, is_moved in alignment.assumed.items():
        reading = "the close of the period that starts on its date" if is_moved else "the price on its date"
        yield Note(
            "period-dates-assumed",
            f"the dates may name the start of each period or its end, and each price was taken as {reading}. If "
            "that is wrong, its correlations with the other assets are too low. Date each price on the day of "
            "its quote.",
        ).about(name)


def _all_dates(parts: Iterable[pd.Index]) -> pd.DatetimeIndex:
    return reduce(pd.Index.union, parts)


def _mixed_spacing(dates: pd.DatetimeIndex, stretches: list[Stretch]) -> Iterator[Note]:
    """Two notes, since a note has one remedy: the coarser frequency, and the last stretch alone."""
    if len(stretches) == 1:
        return
    frequency, latest = coarsest_frequency(dates), stretches[-1]
    changes = dates[[stretch.first for stretch in stretches[1:]]]
    parts = [f"{stretch.frequency or 'intraday'} from {day(dates[stretch.first])}" for stretch in stretches]
    yield Note(
        "mixed-spacing",
        f"the prices change frequency: they are {listed(parts, 4)}. Mixing returns over long and short periods "
        "gives the wrong volatility, and the regimes would only reflect the frequency. To use equal periods, set ",
        Keyword("frequency", frequency),
        ".",
        remedy=Remedy(f"Use {frequency} returns", {"frequency": frequency}),
    ).changed(dates=changes)
    if len(dates) - latest.first >= _MIN_ROWS_TO_OFFER:
        start = dates[latest.first]
        yield Note(
            "mixed-spacing-start",
            f"the prices are {latest.frequency or 'intraday'} only from {day(start)}. To use that part alone, "
            "remove the earlier rows or set ",
            Keyword("start", day(start)),
            ".",
            remedy=Remedy(f"Start on {day(start)}", {"start": start.date()}),
        ).changed(dates=changes[-1:])


def _gaps(dates: pd.DatetimeIndex, stretches: list[Stretch]) -> Iterator[Note]:
    gaps = gaps_in_days(dates)
    usual = np.concatenate([np.full(stretch.last - stretch.first, stretch.gap) for stretch in stretches])
    long = gaps > np.maximum(_MAX_CLOSURE_DAYS, 1.7 * usual)
    if long.any():
        at = int((gaps * long).argmax())
        yield Note(
            "long-gaps",
            f"the prices have {count(long.sum(), 'long gap')}, {'the longest ' if long.sum() > 1 else ''}of "
            f"{gaps[at]:,.0f} days ({day(dates[at])} to {day(dates[at + 1])}). The whole move across a gap counts "
            "as a single return. At a lower frequency, periods that start or end in a gap are left out.",
            severity=_warning_if(gaps[at] > max(31, 4 * usual[at])),
        ).changed(dates=dates[1:][long])


def _unchanged_prices(prices: pd.Series) -> Iterator[Note]:
    same = np.diff(prices.to_numpy()) == 0
    moves = np.flatnonzero(np.concatenate([[True], ~same, [True]]))
    runs = np.diff(moves)
    if (same.sum() > 1 and same.mean() > _MAX_UNCHANGED_SHARE) or runs.max() > _MAX_UNCHANGED_RUN:
        yield Note(
            "unchanged-prices",
            f"the price is unchanged on {count(same.sum(), 'date')} ({same.mean():.1%}). The longest run "
            f"is {runs.max():,} equal prices, from {day(prices.index[moves[runs.argmax()]])}. "
            "Stale prices make a market look calmer than it is.",
            severity=_warning_if(same.mean() > 0.1 or runs.max() > 20),
        ).changed(dates=prices.index[1:][same])


def _stuck_quotes(prices: pd.Series, levels: pd.Series) -> Iterator[Note]:
    """A warning of a run of quotes that hardly move, if it is recent enough to affect the latest figures.

    Moves are measured on `levels`, which are the logarithms of prices, or yields as they are.
    """
    sizes = np.abs(np.diff(levels.to_numpy()))
    moved = sizes[sizes > 0][-_RECENT_MOVES:]
    is_stuck = sizes <= (_MAX_STUCK_MOVE * np.median(moved) if len(moved) else 0)
    firsts, lasts = np.flatnonzero(np.diff(is_stuck, prepend=False, append=False)).reshape(-1, 2).T
    lengths = lasts - firsts
    # A long run lowers the estimated volatility for longer after it has ended.
    recent = (lengths >= _MIN_STUCK_MOVES) & (len(sizes) - lasts <= np.maximum(_RECENT_ROWS, lengths))
    if recent.any():
        first, last = firsts[recent][0], lasts[recent][0]
        start = prices.index[first]
        stuck = [prices.index[a + 1 : b + 1] for a, b in zip(firsts[recent], lasts[recent], strict=True)]
        yield Note(
            "stuck-quotes",
            f"the quote is stuck at about {prices.iloc[first]:,.6g} for {last - first + 1:,} dates, from "
            f"{day(start)} to {day(prices.index[last])}. Such recent stale quotes make the market look calm and "
            "the forecast risk too low. Check the source, or end the data before them.",
            remedy=Remedy(f"End on {day(start)}", {"end": start.date()})
            if first >= _MIN_ROWS_TO_OFFER
            else None,
        ).changed(dates=_all_dates(stuck))


def _are_extreme(sizes: np.ndarray) -> np.ndarray:
    deviation = NORMAL_MAD * np.median(sizes)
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
        ).changed(dates=index.index[1:][extreme])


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
            ).changed(dates=prices.index[1:][found])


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
