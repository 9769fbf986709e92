"""Checking Yahoo's adjusted closes against the splits and distributions that the same reply lists."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.data.quality import NORMAL_MAD
from regime.data.resampling import MAX_HOLIDAY_DAYS
from regime.data.wording import days
from regime.notes import Note, info

_MIN_FAULT = 0.01  # in a log return
_MAX_ORDINARY_DEVIATIONS = 3  # that a day's own move may add to a fault
_MIN_DISTINCT_DEVIATIONS = 8  # of a fault that cannot be an ordinary move
_USUAL_MOVE_BARS = 30  # on each side of the event
_MAX_MISDATING_BARS = 5


class Events(NamedTuple):
    """By date: the new shares for each old one, and the dividends and capital gains that were paid on a share."""

    splits: Mapping[pd.Timestamp, float]
    dividends: Mapping[pd.Timestamp, float]
    gains: Mapping[pd.Timestamp, float]


class _Fault(NamedTuple):
    """The false log return that a wrong adjustment for an event would leave in a row.

    Attributes:
        min_deviations: The standard deviations that it must exceed, for a move of its size to be suspect.
        is_omission: Whether the adjustment would be missing, so that making it mends the prices.
    """

    row: int
    size: float
    min_deviations: float
    is_omission: bool = True


def check_adjustments(closes: pd.Series, factors: pd.Series, events: Events) -> tuple[pd.Series, list[Note]]:
    """The factors, with any adjustment that they certainly lack, and notes on those and on doubtful ones.

    Args:
        closes: The closes as sent, by ascending date. They should be adjusted for splits.
        factors: The adjusted close over the close, which should step up at each distribution.
        events: What the reply lists.
    """
    known = (closes > 0) & (factors > 0)
    closes, sent = closes[known], factors[known]
    doubled = _doubled_gains(closes, sent, events.gains)
    moves = np.log(closes * sent).diff().to_numpy(copy=True)
    corrected, doubtful = set[int](), set[int]()
    for row, size, min_deviations, is_omission in _possible_faults(closes, sent, events):
        around = np.abs(np.delete(moves, row)[max(0, row - _USUAL_MOVE_BARS) : row + _USUAL_MOVE_BARS])
        deviation = NORMAL_MAD * np.median(around[around > 0]) if (around > 0).any() else 0.0
        if abs(size) < max(_MIN_FAULT, min_deviations * deviation) or closes.index[row] in doubled:
            continue
        found = {row} if moves[row] / size > 0.5 else set()
        is_distinct = abs(size) >= _MIN_DISTINCT_DEVIATIONS * deviation
        if is_distinct:  # it shows even if it is misdated, reversed or made twice
            is_alike = np.abs(np.abs(moves) - abs(size)) <= _MAX_ORDINARY_DEVIATIONS * deviation
            found |= {
                other
                for other in np.flatnonzero(is_alike).tolist()
                if abs(other - row) <= _MAX_MISDATING_BARS
            }
        is_exact = abs(moves[row] - size) <= _MAX_ORDINARY_DEVIATIONS * deviation
        if is_omission and is_distinct and is_exact and found == {row}:
            factors = factors.mask(factors.index < closes.index[row], factors * np.exp(size))
            moves[row] -= size
            corrected.add(row)
        else:
            doubtful |= found
    return factors, list(_notes(doubled, *(closes.index[sorted(rows)] for rows in (corrected, doubtful))))


def _possible_faults(closes: pd.Series, factors: pd.Series, events: Events) -> Iterator[_Fault]:
    """A fault for each event within the prices. The factors show if a distribution was left out, but not a split."""
    dates = closes.index
    for date in sorted({*events.splits, *events.dividends, *events.gains}):
        row = int(dates.searchsorted(date))
        if not 0 < row < len(dates) or (dates[row] - dates[row - 1]).days > MAX_HOLIDAY_DAYS:
            continue
        if date in events.splits:
            yield _Fault(row, -np.log(events.splits[date]), _MAX_ORDINARY_DEVIATIONS)
        share = (events.dividends.get(date, 0) + events.gains.get(date, 0)) / closes.iloc[row - 1]
        step = np.log(factors.iloc[row] / factors.iloc[row - 1])
        if share and step > _MIN_FAULT:  # the price may never have lost what the adjustment gives back
            yield _Fault(row, step, _MIN_DISTINCT_DEVIATIONS, is_omission=False)
        if 0 < share < 1 and step < share / 4:
            yield _Fault(row, np.log1p(-share) + step, 1)


def _notes(doubled: pd.Index, corrected: pd.Index, doubtful: pd.Index) -> Iterator[Note]:
    if len(doubled):
        yield Note(
            "capital-gain-doubled",
            "Yahoo Finance has adjusted the prices twice for the same capital gain distribution, so the "
            f"return is too high on {days(doubled)}. The prices were left as they are. For correct "
            "figures, load a file of the total returns that the fund publishes.",
        ).changed(dates=doubled)
    if len(corrected):
        yield info(
            "adjustment-corrected",
            f"Yahoo Finance lists a split or a distribution on {days(corrected)} that its prices were not "
            "adjusted for, so the earlier prices were adjusted here.",
        ).changed(dates=corrected)
    if len(doubtful):
        yield Note(
            "adjustment-suspected",
            f"the move on {days(doubtful)} may come from a split or a distribution that Yahoo Finance lists, "
            "but has not adjusted the prices for correctly. The prices were left as they are. Check them "
            "against another source.",
        ).changed(dates=doubtful)


def _doubled_gains(
    closes: pd.Series, factors: pd.Series, gains: Mapping[pd.Timestamp, float]
) -> pd.DatetimeIndex:
    """The dates on which the adjustment has room for a capital gain twice, and the price fell by it only once.

    Yahoo can count a gain in the dividend as well, which makes the adjusted price rise by the gain that day.
    A gain no larger than the usual daily move cannot be told from one.
    """
    adjustments = 1 - factors.shift(1) / factors
    # This is the part of the adjustment that the price did not lose.
    excesses = adjustments + closes / closes.shift(1) - 1
    doubled = []
    for date in closes.index.intersection(pd.DatetimeIndex(list(gains))):
        gain = gains[date] / closes.shift(1)[date]
        deviation = np.nan_to_num(excesses.loc[:date].iloc[-61:-1].std())
        if (
            adjustments[date] > 1.9 * gain
            and gain > deviation
            and excesses[date] > max(gain / 2, 2 * deviation)
        ):
            doubled.append(date)
    return pd.DatetimeIndex(doubled)
