"""What a series' dates say about its spacing: frequency, periods in a year, and period names."""

import bisect

import numpy as np
import pandas as pd

from regime.dates import dates_of

FREQUENCIES = ("daily", "weekly", "monthly", "quarterly", "annual")
PERIOD_NAMES = dict(zip(FREQUENCIES, ("day", "week", "month", "quarter", "year"), strict=True))
# The periods over which volatility is usually measured and forecast.
USUAL_SPANS = {None: 21, "daily": 21, "weekly": 13, "monthly": 12, "quarterly": 8, "annual": 5}

_MAX_TYPICAL_GAP_DAYS = (4, 18, 60, 200, np.inf)
_CALENDAR_PERIODS = {"weekly": 365.25 / 7, "monthly": 12.0, "quarterly": 4.0, "annual": 1.0}
_TRADING_DAYS = 252.0
_LATEST_DATES = 10
_MAX_HOLIDAY_SHARE = 0.08  # of weekdays, as in China and Japan


def gaps_in_days(dates: pd.DatetimeIndex) -> np.ndarray:
    """The time from each date to the next."""
    microseconds = dates.to_numpy(dtype="datetime64[us]").view(np.int64)
    gaps = np.abs(microseconds[1:] - microseconds[:-1]) / 86_400e6
    return np.where(dates.isna()[1:] | dates.isna()[:-1], np.nan, gaps) if dates.hasnans else gaps


def typical_gap(dates: pd.DatetimeIndex | None) -> float:
    """The median number of days from one date to the next. NaN without two dates, or if one is missing."""
    if dates is None or len(dates) < 2 or dates.hasnans:
        return np.nan
    gaps = np.sort(gaps_in_days(dates))  # with so many ties, sorting is quicker than np.median
    return float(gaps[len(gaps) // 2] + gaps[(len(gaps) - 1) // 2]) / 2


def nearest_frequency(gap: float) -> str | None:
    """The frequency nearest to a typical gap in days, or None unless that is at least half a day."""
    return FREQUENCIES[bisect.bisect_left(_MAX_TYPICAL_GAP_DAYS, gap)] if gap >= 0.5 else None


def frequency_of(dates: pd.Index) -> str | None:
    """The frequency nearest to the typical gap, or None without two dates at least half a day apart."""
    return nearest_frequency(typical_gap(dates_of(dates)))


def period_name(dates: pd.DatetimeIndex | None) -> str:
    """The word for the span from one date to the next, such as "day". It is "period" where no word fits.

    None does for fortnights or half-years, nor if the latest dates are spaced otherwise than most.
    """
    if dates is None or (frequency := nearest_frequency(gap := typical_gap(dates))) is None:
        return "period"
    is_named = frequency == "daily" or abs(365.25 / gap / _CALENDAR_PERIODS[frequency] - 1) < 0.2
    is_steady = nearest_frequency(typical_gap(dates[-_LATEST_DATES:])) == frequency
    return PERIOD_NAMES[frequency] if is_named and is_steady else "period"


def periods_per_year(dates: pd.Index) -> float:
    """Observations in a year, from the dates: about 252 for shares and 365 for crypto. 1 without dates."""
    if (stamps := dates_of(dates)) is None or len(stamps) < 2:
        return 1.0
    gap = typical_gap(stamps)
    frequency = nearest_frequency(gap)
    if frequency in _CALENDAR_PERIODS:
        calendar, counted = _CALENDAR_PERIODS[frequency], 365.25 / gap
        # Fortnightly or half-yearly data is named after its nearest frequency but keeps its own count.
        return calendar if abs(counted / calendar - 1) < 0.2 else float(counted)
    if frequency == "daily" and len(stamps) < 250 and not (stamps.day_of_week >= 5).any():
        return _TRADING_DAYS  # under a year of dates holds an unrepresentative share of holidays
    gaps = gaps_in_days(stamps)
    ordinary = gaps[gaps <= 14]  # a suspension or a hole in the file is not the market's calendar
    return float(365.25 / ordinary.mean()) if ordinary.any() else 1.0


def closed_rows(dates: pd.DatetimeIndex | None, is_empty: np.ndarray) -> np.ndarray:
    """Which of a table's empty rows are weekends, holidays or padding, where the market had no return to give.

    They are those on a day of the week that is nearly always empty, and then the rest if they are as few as holidays
    or are most of the table. Any others are missing returns, and so are those at the end on a trading day.
    """
    if dates is None or not is_empty.any() or is_empty.all():
        return np.zeros(len(is_empty), bool)
    is_daily = frequency_of(dates) == "daily"
    by_weekday = pd.Series(is_empty).groupby(dates.day_of_week).transform("mean").to_numpy()
    is_weekend = is_empty & (by_weekday > 0.9) & is_daily
    share = is_empty[~is_weekend].mean()
    is_past = np.arange(len(is_empty)) < np.flatnonzero(~is_empty)[-1]
    return is_weekend | (is_empty & is_past & ((is_daily and share <= _MAX_HOLIDAY_SHARE) or share > 0.5))


def period_labels(dates: pd.DatetimeIndex, frequency: str | None) -> list[str]:
    """Name the periods that end on `dates`. A year takes the calendar year that holds most of it."""
    if frequency == "annual":
        # A year that ends in June has 184 of its days in the calendar year before. A table dated on
        # 1 January throughout names each year by its first day, as FRED does.
        earlier = (dates.month <= 6) & (not dates.is_year_start.all())
        return [str(year) for year in dates.year - earlier]
    pattern = {"monthly": "%Y-%m", "quarterly": "%Y-%m", None: "%Y-%m-%d %H:%M"}.get(frequency, "%Y-%m-%d")
    return list(dates.strftime(pattern))


def can_annualise_means(dates: pd.Index, shortest_duration: float) -> bool:
    """Whether annualised regime means make sense, given the shortest regime's expected duration in periods.

    They do not for intraday dates, for under a year of dates, or if a regime lasts under a month.
    """
    year = periods_per_year(dates)
    return frequency_of(dates) is not None and len(dates) >= 0.95 * year and shortest_duration >= year / 12
