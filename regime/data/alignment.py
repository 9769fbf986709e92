"""Which of each asset's own dates stand together in a row, when their calendars or frequencies differ."""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.data.history import date_index
from regime.data.resampling import MAX_HOLIDAY_DAYS, calendar_periods, is_finished_by, last_of_each_day
from regime.periods import FREQUENCIES, frequency_of, gaps_in_days, typical_gap

_ORDER = (None, *FREQUENCIES)  # from intraday data to annual
_MIN_LABEL_SHARE = 0.8  # of an asset's dates that lie at the start of a period, for that to be its rule
_MAX_FIRST_TRADING_DAY = 4  # of a month
_MIN_DATES_TO_JUDGE = 5  # of those in the common span, for them to give the frequency
_MIN_WHOLE_STEP = 0.8  # of the usual one
_MAX_AGE = 0.9  # of a price that stands for a later day, in its own periods
_MIN_EVIDENCE = 4  # between two correlations, in standard errors
_MONDAY, _SUNDAY = 0, 6


class Alignment(NamedTuple):
    """How the assets are joined.

    Attributes:
        dates: By the date of each joined row, the date of each asset's price in it.
        frequency: That of the coarsest asset if they are joined by period, and None if by date.
        assumed: For each asset whose dates could name a period's start or its end, whether the end was assumed.
    """

    dates: pd.DataFrame
    frequency: str | None = None
    assumed: Mapping[str, bool] = {}


def align(own: Mapping[str, pd.Series]) -> Alignment:
    """Join prices on the dates that they share, or by period if they are of different frequencies or dated differently.

    No row holds a price from after its date.
    """
    shared = reduce(pd.Index.intersection, (prices.index for prices in own.values()))
    by_date = Alignment(pd.DataFrame(dict.fromkeys(own, shared), date_index(shared)))
    if len(own) == 1 or min(map(len, own.values())) < 2:
        return by_date
    first, last = max(p.index[0] for p in own.values()), min(p.index[-1] for p in own.values())
    frequencies = {name: _frequency_within(prices.index, first, last) for name, prices in own.items()}
    coarsest = max(frequencies.values(), key=_ORDER.index)
    are_alike = len(set(frequencies.values())) == 1
    if coarsest is None or (are_alike and coarsest == "daily"):
        return by_date
    by_period = _by_period(own, frequencies, coarsest)
    return by_date if are_alike and len(shared) >= len(by_period.dates) else by_period


def _frequency_within(dates: pd.DatetimeIndex, first: pd.Timestamp, last: pd.Timestamp) -> str | None:
    inside = dates[(dates >= first) & (dates <= last)]
    return frequency_of(inside if len(inside) >= _MIN_DATES_TO_JUDGE else dates)


def _by_period(
    own: Mapping[str, pd.Series], frequencies: Mapping[str, str | None], coarsest: str
) -> Alignment:
    """A row for each period of the coarsest assets, with the others' latest prices at its close."""
    whole = {name: _whole_periods(prices, frequencies[name]) for name, prices in own.items()}
    readings = {name: _readings(prices.index, frequencies[name]) for name, prices in whole.items()}
    closing, assumed = {}, {}  # each asset's own dates, by the day on which that price was set
    settled: list[pd.Series] = []
    for name in sorted(own, key=lambda name: len(readings[name])):
        prices, days = whole[name], _best_reading(whole[name], readings[name], settled)
        if days is None:
            days = readings[name][0]
            assumed[name] = not days.equals(prices.index.normalize())
        is_last = ~days.duplicated(keep="last")
        closing[name] = pd.Series(prices.index, days)[is_last]
        settled.append(prices.set_axis(days)[is_last])

    coarse = [closing[name].index for name in own if frequencies[name] == coarsest]
    year_end = int(np.bincount(coarse[0].month).argmax())
    lasts = [days.to_series().groupby(calendar_periods(days, coarsest, year_end)).max() for days in coarse]
    ends = pd.DatetimeIndex(pd.concat(lasts, axis=1, join="inner").max(axis=1).sort_values())
    used = {
        name: _latest_by(dates.index, frequencies[name] or "daily", ends) for name, dates in closing.items()
    }
    days_used = pd.DataFrame(used, ends).dropna()
    dates = pd.DataFrame({name: closing[name][days_used[name]].to_numpy() for name in own})
    return Alignment(dates.set_axis(date_index(days_used.max(axis=1))), coarsest, assumed)


def _whole_periods(prices: pd.Series, frequency: str | None) -> pd.Series:
    """The prices that close a day or a longer period of their own."""
    if frequency is None:
        return prices.iloc[last_of_each_day(prices.index)]
    is_partial = gaps_in_days(prices.index)[-1] < _MIN_WHOLE_STEP * typical_gap(prices.index)
    return prices.iloc[:-1] if is_partial and frequency != "daily" else prices


def _readings(dates: pd.DatetimeIndex, frequency: str | None) -> list[pd.DatetimeIndex]:
    """The days on which prices with these dates may have been set, with the usual meaning first.

    Many sources date a week, a month, a quarter or a year on its first day, and give its last price.
    """
    days = dates.normalize()
    if frequency == "weekly":
        fridays = days + pd.to_timedelta((4 - days.day_of_week) % 7, unit="D")
        if np.mean(days.day_of_week == _SUNDAY) >= _MIN_LABEL_SHARE:
            return [days, fridays]
        if np.mean(days.day_of_week == _MONDAY) >= _MIN_LABEL_SHARE:
            return [fridays, days]
    elif frequency not in (None, "daily") and np.mean(days.day <= _MAX_FIRST_TRADING_DAY) >= _MIN_LABEL_SHARE:
        months = round(typical_gap(days) / 30.4) if (days.month % 3 == 1).mean() >= _MIN_LABEL_SHARE else 1
        return [(days.to_period("M") + months - 1).end_time.normalize().as_unit("us"), days]
    return [days]


def _best_reading(
    prices: pd.Series, readings: list[pd.DatetimeIndex], others: list[pd.Series]
) -> pd.DatetimeIndex | None:
    """The only reading, or that by which the returns are clearly more correlated with another asset's, or None."""
    if len(readings) == 1 or not others:
        return readings[0]
    for other in others:
        levels = np.column_stack([prices, *(other.asof(days) for days in readings)])
        returns = pd.DataFrame(np.log(levels)).diff().dropna()
        usual, unusual = returns.corr("spearman").abs().iloc[0, 1:]
        if abs(usual - unusual) * np.sqrt(len(returns)) > _MIN_EVIDENCE:
            return readings[0 if usual > unusual else 1]
    return None


def _latest_by(days: pd.DatetimeIndex, frequency: str, ends: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The last of the days by each end. It is NaT if that is out of date, or served the end before."""
    # A monthly price stands for its month, whichever of its last days it is dated on.
    limits = ends if frequency in ("daily", "weekly") else ends + pd.offsets.MonthEnd(0)
    rows = days.searchsorted(limits, side="right") - 1
    latest = days[np.maximum(rows, 0)]
    max_age = MAX_HOLIDAY_DAYS if frequency == "daily" else _MAX_AGE * typical_gap(days)
    is_current = (np.diff(rows, prepend=-1) > 0) & ((ends - latest).days <= max_age)
    if frequency == "daily":  # no holiday explains why the prices stop short of an end
        for at in np.flatnonzero(is_current & (ends > days[-1])):
            is_current[at] = is_finished_by(days, ends[at])
    return latest.where(is_current)
