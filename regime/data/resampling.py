"""Which rows of a price series close a finished day, week, month, quarter or year."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.errors import RegimeError, whole_number
from regime.periods import FREQUENCIES, PERIOD_NAMES, frequency_of, gaps_in_days

_DAYS = dict(zip(FREQUENCIES, (1.0, 7.0, 30.4, 91.3, 365.25), strict=True))
_MONTHS = {"monthly": 1, "quarterly": 3, "annual": 12}
MAX_HOLIDAY_DAYS = 11  # the lunar new year closes some exchanges for this long
_DAY = pd.Timedelta(days=1)
_SPACING_BOUNDS_DAYS = (0.5, 4.5, 18.5, 60.5, 200)  # between intraday data and each frequency
_MIN_STRETCH_STEPS = 5
_MIN_FINAL_STEPS = 3  # of a finer spacing at the very end, which no holiday can explain
_MIN_SPACING_RATIO = 2.5


class Stretch(NamedTuple):
    """The rows from `first` to `last`, both included, which are about `gap` days apart."""

    first: int
    last: int
    gap: float
    frequency: str | None  # None for intraday data


def spacing_stretches(dates: pd.DatetimeIndex) -> list[Stretch]:
    """The dates, split where their spacing changes for good, as from weekly to daily. Most give one stretch."""
    gaps = gaps_in_days(dates)
    classes = np.searchsorted(_SPACING_BOUNDS_DAYS, gaps, side="right")
    starts = np.flatnonzero(np.diff(classes, prepend=-1))
    lengths = np.diff(starts, append=len(gaps))
    is_lasting = lengths >= _MIN_STRETCH_STEPS
    if is_lasting.any() and classes[-1] < classes[starts[is_lasting][-1]]:
        is_lasting[-1] = lengths[-1] >= _MIN_FINAL_STEPS
    starts = starts[is_lasting]
    changes = starts[1:][np.diff(classes[starts]) != 0].tolist()
    if changes:
        stretches = [
            Stretch(first, last, float(np.median(gaps[first:last])), frequency_of(dates[first : last + 1]))
            for first, last in zip([0, *changes], [*changes, len(gaps)], strict=True)
        ]
        typical = [stretch.gap for stretch in stretches]
        if max(typical) >= _MIN_SPACING_RATIO * min(typical):
            return stretches
    return [Stretch(0, len(gaps), float(np.median(gaps)) if len(gaps) else 1.0, frequency_of(dates))]


def coarsest_frequency(dates: pd.DatetimeIndex) -> str:
    """The shortest period that gives even returns over all of the dates."""
    widest = max(stretch.gap for stretch in spacing_stretches(dates))
    return next((name for name in FREQUENCIES if widest <= 1.5 * _DAYS[name]), "annual")


def return_rows(
    dates: pd.DatetimeIndex, frequency: str | None, year_end: int
) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the opening and the closing price of each return."""
    year_end = whole_number("year_end", year_end, 1, 12)
    rows = np.arange(len(dates))
    if frequency is None:
        return rows[:-1], rows[1:]
    if not isinstance(frequency, str) or frequency not in FREQUENCIES:
        raise RegimeError(f"frequency is {frequency!r}. Give one of: {', '.join(FREQUENCIES)}.")

    own = frequency_of(dates)
    if own is None or any(stretch.frequency is None for stretch in spacing_stretches(dates)):
        rows = last_of_each_day(dates)
        own = frequency_of(dates[rows].normalize()) or "daily"
    closes = dates[rows].normalize()
    gaps = np.diff(closes.to_numpy()) / np.timedelta64(1, "D")
    gap = float(np.median(gaps)) if len(gaps) else 1.0
    stretches = spacing_stretches(closes)
    if len(stretches) == 1 or _DAYS[coarsest_frequency(closes)] > _DAYS[frequency]:
        stretches = [Stretch(0, len(gaps), gap, own)]
    if own != "daily" and gap > 1.5 * _DAYS[frequency]:
        raise RegimeError(
            f"The prices are about {gap:.0f} days apart, so they give no {frequency} returns. "
            "Choose a lower frequency, or load more frequent prices."
        )

    if frequency == own and len(stretches) == 1:
        if own != "daily":  # a first or last step that falls well short is a part of a period
            rows = rows[int(gaps[0] < 0.8 * gap) : len(rows) - int(gaps[-1] < 0.8 * gap)]
        opening, closing = rows[:-1], rows[1:]
    else:
        periods = _periods(closes, frequency, year_end)
        last = np.flatnonzero(np.diff(periods.asi8, append=periods.asi8[-1] + 1))
        finished = np.zeros(len(last), dtype=bool)
        for stretch in stretches:
            inside = (last >= stretch.first) & (last <= stretch.last)
            finished |= inside & _are_near_end(closes[last], periods[last], stretch, frequency)
        finished[-1] &= _last_is_finished(closes, periods[-1], stretches[-1])
        last = last[finished]
        adjacent = np.diff(periods.asi8[last]) == 1
        opening, closing = rows[last[:-1][adjacent]], rows[last[1:][adjacent]]
    if not len(closing):
        raise RegimeError(
            f"The prices from {dates[0].date()} to {dates[-1].date()} cover no whole "
            f"{PERIOD_NAMES[frequency]}. Choose a higher frequency or a longer date range."
        )
    return opening, closing


def last_of_each_day(dates: pd.DatetimeIndex) -> np.ndarray:
    """The closing rows of intraday data, without a last day that stops before the usual hour."""
    midnights = dates.normalize()
    rows = np.flatnonzero(~midnights.duplicated(keep="last"))
    hours = (dates[rows] - midnights[rows]) / pd.Timedelta(hours=1)
    stops_early = len(rows) > 1 and hours[-1] < np.quantile(hours[:-1][-20:], 0.1, method="lower") - 0.25
    return rows[:-1] if stops_early else rows


def _periods(dates: pd.DatetimeIndex, frequency: str, year_end: int) -> pd.PeriodIndex:
    weekdays = trading_weekdays(dates)
    if frequency == "weekly" and 6 in weekdays and 5 not in weekdays:
        return dates.to_period("W-SAT")  # where Sunday trades and Saturday does not, Sunday opens the week
    return calendar_periods(dates, frequency, year_end)


def calendar_periods(dates: pd.DatetimeIndex, frequency: str, year_end: int) -> pd.PeriodIndex:
    """The period that holds each date. Weeks end on Sunday, and years in the month `year_end`."""
    if code := {"daily": "D", "weekly": "W-SUN", "monthly": "M"}.get(frequency):
        return dates.to_period(code)
    if frequency == "quarterly":
        return dates.to_period(pd.offsets.QuarterEnd(startingMonth=year_end))
    return dates.to_period(pd.offsets.YearEnd(month=year_end))


def _are_near_end(
    dates: pd.DatetimeIndex, periods: pd.PeriodIndex, stretch: Stretch, frequency: str
) -> np.ndarray:
    """Whether the last price of each period is near enough to its end, at the spacing of this stretch."""
    ends = periods.end_time.normalize()
    if stretch.frequency in _MONTHS:
        # A monthly price stands for its whole month, whichever day it is dated on.
        months_short = ends.to_period("M").asi8 - dates.to_period("M").asi8
        return months_short < round(stretch.gap / _DAYS["monthly"])
    return np.asarray((ends - dates).days) <= max(MAX_HOLIDAY_DAYS, stretch.gap, _DAYS[frequency] / 12)


def _last_is_finished(dates: pd.DatetimeIndex, period: pd.Period, stretch: Stretch) -> bool:
    """Whether no further price is due in the last period."""
    dates, end = dates[stretch.first :], period.end_time.normalize()
    if stretch.frequency in _MONTHS:
        return (dates[-1] - dates[-2]).days >= 0.8 * stretch.gap
    if stretch.frequency == "weekly":
        return (end - dates[-1]).days < stretch.gap
    return is_finished_by(dates, end)


def is_finished_by(dates: pd.DatetimeIndex, end: pd.Timestamp) -> bool:
    """Whether a market with these daily dates has no trading day left up to `end`."""
    weekdays = trading_weekdays(dates)
    remaining = pd.date_range(dates[-1] + _DAY, end)
    return all(day.day_of_week not in weekdays or _is_holiday(day, dates) for day in remaining)


def trading_weekdays(dates: pd.DatetimeIndex) -> set[int]:
    """The days of the week, from 0 for Monday, on which the market has lately traded as a rule."""
    counts = np.bincount(dates[-260:].day_of_week, minlength=7)
    return set(np.flatnonzero(counts > counts.max() / 4).tolist())


def _is_holiday(day: pd.Timestamp, dates: pd.DatetimeIndex) -> bool:
    """Whether the market was shut on this occasion in the latest years that `dates` cover."""
    weekdays = trading_weekdays(dates)
    years_back = range(1, 6)

    def open_on(occasions: list[pd.Timestamp]) -> list[bool]:
        return [date in dates for date in occasions if date >= dates[0] and date.day_of_week in weekdays][:3]

    if day + 2 * _DAY == day + pd.offsets.Easter():
        return not any(open_on([day - pd.offsets.Easter(back) - 2 * _DAY for back in years_back]))
    anniversaries = [day - pd.DateOffset(years=back) for back in years_back]
    rules = [anniversaries]
    if day.day_of_week == 0 and day.is_month_end:  # Memorial Day and the August bank holiday
        month_ends = [date + pd.offsets.MonthEnd(0) for date in anniversaries]
        rules.append([date - date.day_of_week * _DAY for date in month_ends])
    return any(history and not any(history) for history in map(open_on, rules))
