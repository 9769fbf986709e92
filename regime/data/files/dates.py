"""From split dates to moments: one order of day, month and year for the whole column."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regime.data.files.date_forms import Stamps
from regime.errors import RegimeError
from regime.keywords import Keyword, Message

DATE_ORDERS = ("dmy", "mdy", "ymd")

_SPOKEN = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_DAY = np.timedelta64(1, "D")
_FUTURE_YEARS = 10
_TAIWANESE_ERA, _BUDDHIST_ERA = 1911, -543
_TRADITIONAL_CHINESE = re.compile("[盤價數證]")


def in_western_years(stamps: Stamps, headers: tuple[str, ...], notes: list[str]) -> Stamps:
    """The dates with Taiwan's years (110 is 2021) or Thailand's (2564) converted."""
    fields = stamps.fields.copy()
    buddhist = (fields > 2480) & (fields < 2650)
    if _are_taiwanese(stamps, headers):
        converted, calendar, shift = fields[:, 0] < 130, "Taiwan's", _TAIWANESE_ERA
        example, form = fields[converted, 0][0], "ymd"
        fields[converted, 0] += shift
    elif buddhist.any(axis=1).mean() > 0.9:
        calendar, shift = "the Buddhist", _BUDDHIST_ERA
        example, form = fields[buddhist][0], stamps.form
        fields[buddhist] += shift
    else:
        return stamps
    notes.append(f"The years were read in {calendar} calendar, in which {example} is {example + shift}.")
    return replace(stamps, form=form, fields=fields)


def _are_taiwanese(stamps: Stamps, headers: tuple[str, ...]) -> bool:
    years = stamps.fields[:, 0]
    if stamps.form == "named" or np.mean((years >= 60) & (years < 130)) < 0.9:
        return False
    if (years >= 100).any():
        return True
    # 99/03/01 is in 1999 or in 2010. The header's script tells, unless that makes Sundays trading days.
    western, taiwanese = (
        _days(stamps.fields + np.array([era, 0, 0]), "ymd") for era in (1900, _TAIWANESE_ERA)
    )
    sundays = [
        np.is_busday(days.astype("datetime64[D]"), weekmask="Sun").mean() for days in (western, taiwanese)
    ]
    return bool(_TRADITIONAL_CHINESE.search("".join(headers)) and sundays[1] <= sundays[0] + 0.08)


def choose_order(stamps: Stamps, given: str | None, example: str, notes: list[str]) -> str:
    """The order in which the column is written. `example` is one of its cells, for messages."""
    if stamps.form == "ymd":
        return "ymd"
    orders = [order for order in DATE_ORDERS if order != "mdy" or stamps.form == "numeric"]
    if (stamps.fields[:, 2] > 99).any():
        orders.remove("ymd")
    if given is not None:
        return given if given in orders or stamps.form == "numeric" else "dmy"

    distinct = pd.DataFrame(stamps.fields).drop_duplicates().to_numpy()
    readings = {order: _days(distinct, order) for order in orders}
    invalid = {order: np.isnat(days) for order, days in readings.items()}
    fewest = min(mask.sum() for mask in invalid.values())
    fitting = [order for order in orders if invalid[order].sum() == fewest]
    if "mdy" in orders and fitting != ["ymd"]:
        only_day_first, only_month_first = invalid["mdy"] & ~invalid["dmy"], invalid["dmy"] & ~invalid["mdy"]
        if only_day_first.any() and only_month_first.any():
            one, other = (
                "/".join(map(str, distinct[m.argmax()])) for m in (only_day_first, only_month_first)
            )
            cause = f"Some dates have the day first ({one}) and others the month first ({other})."
            remedy = Message("set ", _either(["dmy", "mdy"]), " to drop a few stray rows.")
            raise RegimeError(Message(cause, " Write all as YYYY-MM-DD, or ", remedy))

    valid = {order: days[~np.isnat(days)] for order, days in readings.items()}
    left = [a for a in fitting if not any(_beats(valid[b], valid[a], "ymd" in (a, b)) for b in fitting)]
    if stamps.form == "named" or all(np.array_equal(valid[order], valid[left[0]]) for order in left):
        if len(left) < len(fitting):
            finding = (
                f"Dates such as {example} were read {_SPOKEN[left[0]]}, the only order that gives a steady "
                "sequence."
            )
            notes.append(Message(finding, " If that is wrong, set ", Keyword("date_order"), "."))
        return left[0]
    orders_in_words = " or ".join(_SPOKEN[order] for order in left)
    cause = f"Dates such as {example} are ambiguous: they may be written {orders_in_words}."
    raise RegimeError(Message(cause, " Set ", _either(left), "."))


def _either(orders: list[str]) -> Message:
    parts: list[str | Keyword] = []
    for order in orders:
        parts += [" or ", Keyword("date_order", order)]
    return Message(*parts[1:])


def moments(stamps: Stamps, order: str) -> np.ndarray:
    """Each cell's date and time as written, or NaT where no such day exists."""
    return _days(stamps.fields, order) + stamps.clock.astype("timedelta64[us]")


def tidy_times(times: np.ndarray, offset: np.ndarray, notes: list[str]) -> np.ndarray:
    """Dates alone for data with one row a day, and times that never repeat for finer data."""
    days = times.astype("datetime64[D]")
    if (days == times).all():
        return times
    zoned = not np.isnan(offset).any()
    universal = times - offset.astype("timedelta64[us]") if zoned else times
    distinct = len(pd.unique(universal))
    if distinct > 1.5 * len(pd.unique(days.view(np.int64))):
        if distinct > len(pd.unique(times)):
            notes.append("Times were converted to UTC, because the local clock repeats an hour.")
            return universal
        return times

    # Midnight east of Greenwich falls on the day before in UTC, which puts Monday's price on a Sunday.
    nearest = (times + np.timedelta64(12, "h")).astype("datetime64[D]")
    on_the_half_hour = (times.view(np.int64) % (1800 * 10**6) == 0).all()
    in_utc = zoned and not offset.any()
    if in_utc and on_the_half_hour and np.is_busday(nearest).all() and not np.is_busday(days).all():
        notes.append("The times look like local midnights written in UTC, so each was given the next date.")
        days = nearest
    return days.astype(times.dtype)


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
    """Two-digit years as the latest that are not in the future, counting centuries along a sorted column."""
    this_year = dt.date.today().year
    steps = (np.diff(years) + 50) % 100 - 50
    if not ((steps >= 0).all() or (steps <= 0).all()):
        return this_year - (this_year - years) % 100
    counted = years[0] + np.r_[0, np.cumsum(steps)]
    room = min(this_year - counted.min(), this_year + _FUTURE_YEARS - counted.max())
    return counted + room // 100 * 100


def _beats(days: np.ndarray, rival: np.ndarray, order_suffices: bool) -> bool:
    """Whether one reading is so much steadier than its rival that the rival is not credible."""
    if min(len(days), len(rival)) < 4:
        return False
    gaps, rival_gaps = np.diff(days) / _DAY, np.diff(rival) / _DAY
    if not _is_sorted(gaps):
        return False
    if order_suffices and not _is_sorted(rival_gaps):
        return True
    gaps, rival_sizes = np.abs(gaps), np.abs(rival_gaps)
    is_even = gaps.max() <= max(7, 3 * np.median(gaps))
    return bool(is_even and (not _is_sorted(rival_gaps) or rival_sizes.max() > 20 * np.median(rival_sizes)))


def _is_sorted(gaps: np.ndarray) -> bool:
    return bool(min((gaps < 0).mean(), (gaps > 0).mean()) <= 0.01)
