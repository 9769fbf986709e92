"""Turning parsed dates into timestamps, with one order of day, month and year for the whole column."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regime.data.files.date_formats import DateParts
from regime.data.wording import assumption, either, refusal
from regime.keywords import Keyword, Message
from regime.notes import Note, info
from regime.wording import count

DATE_ORDERS = ("dmy", "mdy", "ymd")

ORDER_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_DAY = np.timedelta64(1, "D")
_FUTURE_YEARS = 10
_TAIWANESE_ERA, _BUDDHIST_ERA = 1911, -543
_TRADITIONAL_CHINESE = re.compile("[盤價數證]")


def in_western_years(date_parts: DateParts, headers: tuple[str, ...], notes: list[Note]) -> DateParts:
    """The dates with Taiwan's years (110 is 2021) or Thailand's (2564) converted."""
    fields = date_parts.fields.copy()
    buddhist = (fields > 2480) & (fields < 2650)
    if _are_taiwanese(date_parts, headers):
        converted, calendar, shift = fields[:, 0] < 130, "Taiwan's", _TAIWANESE_ERA
        example, layout = fields[converted, 0][0], "ymd"
        fields[converted, 0] += shift
    elif buddhist.any(axis=1).mean() > 0.9:
        calendar, shift = "the Buddhist", _BUDDHIST_ERA
        example, layout = fields[buddhist][0], date_parts.layout
        fields[buddhist] += shift
    else:
        return date_parts
    statement = f"The years were read in {calendar} calendar, in which {example} is {example + shift}."
    notes.append(info("calendar", statement))
    return replace(date_parts, layout=layout, fields=fields)


def _are_taiwanese(date_parts: DateParts, headers: tuple[str, ...]) -> bool:
    years = date_parts.fields[:, 0]
    if date_parts.layout == "named" or np.mean((years >= 60) & (years < 130)) < 0.9:
        return False
    if (years >= 100).any():
        return True
    # 99/03/01 is in 1999 or in 2010. The header's script tells, unless that makes Sundays trading days.
    western, taiwanese = (
        _days(date_parts.fields + np.array([era, 0, 0]), "ymd") for era in (1900, _TAIWANESE_ERA)
    )
    sundays = [
        np.is_busday(days.astype("datetime64[D]"), weekmask="Sun").mean() for days in (western, taiwanese)
    ]
    return bool(_TRADITIONAL_CHINESE.search("".join(headers)) and sundays[1] <= sundays[0] + 0.08)


def choose_order(date_parts: DateParts, given: str | None, example: str, notes: list[Note]) -> str:
    """The order in which the column is written. `example` is one of its cells, for messages."""
    if date_parts.layout == "ymd":
        return "ymd"
    orders = [order for order in DATE_ORDERS if order != "mdy" or date_parts.layout == "numeric"]
    if (date_parts.fields[:, 2] > 99).any():
        orders.remove("ymd")
    if given is not None:
        return given if given in orders or date_parts.layout == "numeric" else "dmy"

    distinct = pd.DataFrame(date_parts.fields).drop_duplicates().to_numpy()
    readings = {order: _days(distinct, order) for order in orders}
    invalid = {order: np.isnat(days) for order, days in readings.items()}
    min_invalid = min(mask.sum() for mask in invalid.values())
    fitting = [order for order in orders if invalid[order].sum() == min_invalid]
    if "mdy" in orders and fitting != ["ymd"]:
        only_day_first, only_month_first = invalid["mdy"] & ~invalid["dmy"], invalid["dmy"] & ~invalid["mdy"]
        if only_day_first.any() and only_month_first.any():
            one, other = (
                "/".join(map(str, distinct[m.argmax()])) for m in (only_day_first, only_month_first)
            )
            cause = f"Some dates have the day first ({one}) and others the month first ({other})."
            remedy = Message(either("date_order", "dmy", "mdy"), " to drop a few stray rows.")
            raise refusal(cause, " Write all as YYYY-MM-DD, or set ", remedy)

    valid = {order: days[~np.isnat(days)] for order, days in readings.items()}
    credible = [
        a for a in fitting if not any(_is_much_steadier(valid[b], valid[a], "ymd" in (a, b)) for b in fitting)
    ]
    if date_parts.layout == "named" or all(
        np.array_equal(valid[order], valid[credible[0]]) for order in credible
    ):
        if len(credible) < len(fitting):
            statement = (
                f"Dates such as {example} were read {ORDER_IN_WORDS[credible[0]]}, because only that "
                "order gives a regular sequence of dates."
            )
            notes.append(assumption("date-order", statement, Keyword("date_order")))
        return credible[0]
    orders_in_words = " or ".join(ORDER_IN_WORDS[order] for order in credible)
    cause = f"Dates such as {example} are ambiguous: they may be written {orders_in_words}."
    raise refusal(cause, " Set ", either("date_order", *credible), ".")


def to_datetimes(date_parts: DateParts, order: str) -> np.ndarray:
    """Each cell's date and time as written, or NaT where no such day exists."""
    return _days(date_parts.fields, order) + date_parts.time_of_day.astype("timedelta64[us]")


def normalise_times(times: np.ndarray, utc_offset: np.ndarray, notes: list[Note]) -> np.ndarray:
    """Drop the times from daily data. Intraday data keeps them, in UTC if the local clock repeats an hour."""
    days = times.astype("datetime64[D]")
    if (days == times).all():
        return times
    zoned = not np.isnan(utc_offset).any()
    universal = times - utc_offset.astype("timedelta64[us]") if zoned else times
    distinct = len(pd.unique(universal))
    if distinct > 1.5 * len(pd.unique(days.view(np.int64))):
        if distinct > len(pd.unique(times)):
            notes.append(
                info("utc", "Times were converted to UTC, because an hour repeats when the clocks go back.")
            )
            return universal
        return times

    nearest = (times + np.timedelta64(12, "h")).astype("datetime64[D]")
    if _are_midnights(times, days, nearest, in_utc=zoned and not utc_offset.any()):
        moved = count((nearest > days).sum(), "row")
        statement = f"Moved {moved} to the next date, because the time given seems to be midnight in another time zone."
        notes.append(info("midnight", statement))
        days = nearest
    return days.astype(times.dtype)


def _are_midnights(times: np.ndarray, days: np.ndarray, nearest: np.ndarray, in_utc: bool) -> bool:
    """Whether the times of daily bars stand for the `nearest` midnight, as 23:00 on Sunday does for Monday."""
    if (nearest == days).all() or (times.view(np.int64) % (1800 * 10**6)).any():
        return False
    distance = np.abs(times - nearest).max()
    are_near = distance <= np.timedelta64(3, "h")
    _, firsts = np.unique(times, return_index=True)
    if are_near and (np.diff(nearest[firsts]) == _DAY).sum() > (np.diff(days[firsts]) == _DAY).sum():
        return True  # as written, a change of the clocks repeats or skips a date
    if (in_utc or are_near) and np.is_busday(nearest).all() and not np.is_busday(days).all():
        return True
    # Times on both sides of midnight come from a change of the clocks. Saturdays alone betray closing times.
    saturdays, sundays = (np.is_busday(nearest, weekmask=day).any() for day in ("Sat", "Sun"))
    straddle_midnight = (nearest == days).any() and distance <= np.timedelta64(1, "h")
    return bool(straddle_midnight and (sundays or not saturdays))


def _days(fields: np.ndarray, order: str) -> np.ndarray:
    years, months, days = (fields[:, order.index(letter)].astype(np.int64) for letter in "ymd")
    short = (years >= 0) & (years < 100)
    if short.any():
        years[short] = _with_century(years[short])
    starts = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
    dates = starts.astype("datetime64[D]") + (days - 1) * _DAY
    exists = (years >= 1000) & (years < 9000) & (months >= 1) & (months <= 12)
    exists &= dates.astype("datetime64[M]") == starts
    return np.where(exists, dates, np.datetime64("NaT", "D")).astype("datetime64[us]")


def _with_century(years: np.ndarray) -> np.ndarray:
    """Give two-digit years the latest century that is not in the future. A sorted column may span several."""
    this_year = dt.date.today().year
    steps = (np.diff(years) + 50) % 100 - 50
    if not ((steps >= 0).all() or (steps <= 0).all()):
        return this_year - (this_year - years) % 100
    counted = years[0] + np.r_[0, np.cumsum(steps)]
    room = min(this_year - counted.min(), this_year + _FUTURE_YEARS - counted.max())
    return counted + room // 100 * 100


def _is_much_steadier(days: np.ndarray, other: np.ndarray, order_suffices: bool) -> bool:
    """Whether one reading is so much steadier than the other that the other is not credible."""
    if min(len(days), len(other)) < 4 or not _are_sorted(days):
        return False
    if order_suffices and not _are_sorted(other):
        return True
    gaps, other_gaps = np.abs(np.diff(days) / _DAY), np.abs(np.diff(other) / _DAY)
    is_even = gaps.max() <= max(7, 3 * np.median(gaps))
    return bool(is_even and (not _are_sorted(other) or other_gaps.max() > 20 * np.median(other_gaps)))


def are_in_order(date_parts: DateParts) -> bool:
    """Whether the dates are sorted, under any order of day, month and year."""
    return any(_are_sorted(to_datetimes(date_parts, order)) for order in DATE_ORDERS)


def _are_sorted(times: np.ndarray) -> bool:
    """Whether the times are mostly valid, and all but one in a hundred run in one direction."""
    gaps = np.diff(times) / _DAY
    return bool(np.isnan(gaps).mean() < 0.1 and min((gaps < 0).mean(), (gaps > 0).mean()) <= 0.01)
