"""Recognising date formats, and parsing a column of dates into its numbers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regime.data.files.numbers import matches
from regime.data.files.vocabulary import fold

_MONTH_NAMES = (
    "january januar jänner janvier enero janeiro gennaio januari styczeń stycznia ocak январь января",
    "february februar février febrero fevereiro febbraio februari luty lutego şubat февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt maret marzec marca mart marts март марта",
    "april avril abril aprile kwiecień kwietnia nisan апрель апреля",
    "may mai mayo maio maggio mei maj maja mayıs май мая",
    "june juni juin junio junho giugno czerwiec czerwca haziran июнь июня",
    "july juli juillet julio julho luglio lipiec lipca temmuz июль июля",
    "august août agosto augustus augusti agustus sierpień sierpnia ağustos август августа",
    "september septembre septiembre setembro settembre wrzesień września eylül сентябрь сентября",
    "october oktober octobre octubre outubro ottobre październik października ekim октябрь октября",
    "november novembre noviembre novembro listopad listopada kasım ноябрь ноября",
    "december dezember décembre diciembre dezembro dicembre desember grudzień grudnia aralık декабрь декабря",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in fold(names).split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}
_IGNORED = frozenset(
    fold(
        "st nd rd th of de del er m г года 民國 民国 年 月 日 년 월 일 火 水 木 金 土 화 수 목 금 토 "
        "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday "
        "sunday mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag sonntag "
        "lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes "
        "sábado domingo"
    ).split()
)

_TIME = (
    r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    r"(z|[a-z]{2,4})? ?(?:([-+])(\d\d?):?(\d\d)?)?(?: ?[(\[].*| [a-z]{3,4})?"
)
_DAY_AND_TIME = r"^(?P<day>.*?)(?:(?:[Tt_]|,? +(?:at |- )?)(?P<clock>\d{1,2}:\d\d.*))?$"
_PLAIN_NUMBER = r"-?\d{1,19}(?:[.,]\d+)?(?:[eE]\+?\d\d?)?"
_TAIWANESE_DIGITS = r"1[0-2]\d(0[1-9]|1[0-2])[0-3]\d"

# Formats written in digits alone, which a price or a volume can imitate.
DIGIT_FORMATS = ("year", "year.month", "serial", "six digits", "eight digits", "long digits")
_EPOCH = (1970, 1, 1)
_SECOND = 10**6
_UNIT_BOUNDS = (2e10, 2e13, 2e16)  # between Unix times in seconds, milli-, micro- and nanoseconds


@dataclass(frozen=True)
class DateParts:
    """A column of dates, parsed into numbers whose order may still be unknown.

    Attributes:
        layout: "ymd" where the order of `fields` is certain, "named" where only the month is known to be
            in the middle, and "numeric" where any order is possible.
        fields: (rows, 3) integers. A cell that is not a date in the column's format has -1.
        time_of_day: Microseconds to add to each date.
        utc_offset: Microseconds ahead of UTC, or NaN where the cell does not say.
    """

    layout: str
    fields: np.ndarray
    time_of_day: np.ndarray
    utc_offset: np.ndarray

    @property
    def is_date(self) -> np.ndarray:
        """Which cells are dates."""
        return self.fields[:, 0] >= 0

    def __getitem__(self, rows: np.ndarray) -> "DateParts":
        return DateParts(self.layout, self.fields[rows], self.time_of_day[rows], self.utc_offset[rows])


@lru_cache(maxsize=4096)
def format_of(cell: str) -> str | None:
    """The name of the format in which the cell could be a date, if any."""
    if not 4 <= len(cell) <= 70:
        return None
    if re.fullmatch(_PLAIN_NUMBER, cell, re.ASCII):
        number = float(cell.replace(",", "."))
        if 1600 <= number < 2200:
            return "year" if number.is_integer() else "year.month"
        if 2200 <= number < 80_000:
            return "serial"
        if not number.is_integer() and number < 1e8:
            return None
        if re.fullmatch(_TAIWANESE_DIGITS, cell):
            return "six digits"  # as the same column was written before the year 100
        digits = len(cell) if cell.isdigit() else len(f"{abs(number):.0f}")
        return "long digits" if digits > 8 else {6: "six digits", 8: "eight digits"}.get(digits)
    parts = re.match(_DAY_AND_TIME, cell)
    return _parse_day(parts["day"])[0] if parts else None


def parse_dates(cells: pa.Array, date_format: str) -> DateParts:
    """Parse the cells that are dates in `date_format`.

    A spreadsheet's dates are serial numbers wherever their cells lack the date format. So those two formats
    may share a column, provided that each carries on where the other stops.
    """
    parts = _parse(cells, date_format)
    rest = np.flatnonzero(~parts.is_date)
    if date_format not in ("ymd", "serial") or not 0 < len(rest) < len(cells):
        return parts
    other = _parse(cells.take(rest), "serial" if date_format == "ymd" else "ymd")
    if not other.is_date.any():
        return parts
    both = parts[np.arange(len(cells))]
    both.fields[rest], both.time_of_day[rest] = other.fields, other.time_of_day
    steps = np.abs(np.diff(both.fields[both.is_date] @ [365.25, 30.44, 1]))
    switches = np.diff(parts.is_date[both.is_date])
    usual = np.median(steps[~switches]) if not switches.all() else 31
    return both if (steps[switches] <= max(12, 3 * usual)).all() else parts


def _parse(cells: pa.Array, date_format: str) -> DateParts:
    if date_format in DIGIT_FORMATS:
        return _parse_digits(cells, date_format)
    parts = pc.extract_regex(pc.replace_substring(cells, "\n", " "), _DAY_AND_TIME)
    # Each distinct day and each distinct time of day is examined once.
    days = parts.field("day").dictionary_encode()
    split = map(_parse_day, days.dictionary.to_pylist())
    table = np.array([fields if found == date_format else (-1, -1, -1) for found, fields in split], np.int32)
    fields = table.reshape(-1, 3)[days.indices.to_numpy()]
    time_of_day, utc_offset = parse_times(parts.field("clock"))
    fields[time_of_day < 0] = -1
    layout = date_format if date_format in ("numeric", "named") else "ymd"
    return DateParts(layout, fields, time_of_day, utc_offset)


def parse_times(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Times of day in microseconds (-1 where unreadable, 0 where empty), and their offsets from UTC."""
    clocks = cells.dictionary_encode()
    table = np.array([_parse_time(text) for text in clocks.dictionary.to_pylist()]).reshape(-1, 2)
    rows = clocks.indices.to_numpy()
    return table[:, 0].astype(np.int64)[rows], table[:, 1][rows]


def _parse_time(text: str) -> tuple[float, float]:
    if not text:
        return 0, np.nan
    if text.isdigit() and len(text) <= 6:  # 93000 or 0930, in a column of their own
        text = text.zfill(4 if len(text) <= 4 else 6).ljust(6, "0")
        text = f"{text[:2]}:{text[2:4]}:{text[4:]}"
    match = re.fullmatch(_TIME, fold(text).replace("\u202f", " "), re.ASCII)
    if not match or int(match[1]) > 24 or int(match[2]) > 59:
        return -1, np.nan
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = match.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float(second.replace(",", ".") or 0)
    utc_offset = 0 if zone in ("z", "utc", "gmt") else np.nan
    if sign:
        utc_offset = int(f"{sign}1") * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0)) * _SECOND
    return round(seconds * _SECOND), utc_offset


def _parse_day(text: str) -> tuple[str | None, tuple[int, ...]]:
    """The format of a date without a time, and its three numbers."""
    no_date = None, ()
    if len(text) > 50:
        return no_date
    text = fold(text).rstrip("*")  # a mark for a footnote
    if quarter := re.fullmatch(r"(\d{4})[-: ]?[qt]([1-4])|[qt]([1-4])[-/ ]?(\d{4})", text):
        month = 3 * int(quarter[2] or quarter[3])
        return "quarter", (int(quarter[1] or quarter[4]), month, 30 if month in (6, 9) else 31)
    if re.search(r"[^\w\s.,/()'’–-]", text):
        return no_date
    digits = re.findall(r"[0-9]+", text)
    words = [word for word in re.findall(r"[^\W0-9_]+", text) if word not in _IGNORED]
    if len(words) > 1 or (words and words[0] not in _MONTHS):
        return no_date
    numbers, shape = [int(part) for part in digits], "".join(str(min(len(part), 9)) for part in digits)
    shape = shape.replace("1", "2")
    if words:
        month = _MONTHS[words[0]]
        if shape in ("24", "42"):
            return "ymd", (max(numbers), month, min(numbers))
        if shape == "22":
            return "named", (numbers[0], month, numbers[1])
        return ("month", (numbers[0], month, 1)) if shape in ("4", "2") else no_date
    if "," in text and not re.search(r"[^\W\d]", text):  # 1,234.56 has three numbers too
        return no_date
    if shape in ("322", "32") and 60 <= numbers[0] < 130:  # a year of the Republic of China
        if shape == "32" and re.search("[/年]", text) and numbers[1] <= 12:
            return "month", (*numbers, 1)
        shape = shape.replace("322", "222")
    if shape == "22" and re.fullmatch(r"\D*\d\d ?年 ?\d\d? ?月", text):
        return "month", (*numbers, 1)
    if shape == "8":
        return "ymd", (numbers[0] // 10_000, numbers[0] // 100 % 100, numbers[0] % 100)
    if shape == "422" or (shape == "222" and re.search("[年년]", text)):
        return "ymd", tuple(numbers)
    if shape in ("224", "222"):
        return "numeric", tuple(numbers)
    if shape in ("42", "24") and min(numbers) <= 12 and max(numbers) >= 1600 and text[0].isdigit():
        return "month", (max(numbers), min(numbers), 1)
    return no_date


def _parse_digits(cells: pa.Array, date_format: str) -> DateParts:
    text = pc.if_else(pa.array(matches(cells, f"^{_PLAIN_NUMBER}$")), cells, "nan")
    values = pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy()
    known = np.abs(values) < 5e18
    values = np.where(known, values, 0)
    integers = values.astype(np.int64)
    time_of_day, utc_offset, order = np.zeros(len(values), np.int64), np.full(len(values), np.nan), "ymd"

    def mostly(condition: np.ndarray) -> bool:
        return bool(condition[known].sum() >= 0.9 * known.sum())

    fields: tuple[np.ndarray | int, ...]
    if date_format in ("year", "year.month"):
        known &= (values >= 1000) & (values < 3000)
        months = np.round((values - integers) * 100, 6)  # 1871.1 is October
        known &= (months == 0) if date_format == "year" else (months % 1 == 0) & (months >= 1)
        fields = (integers, 12, 31) if date_format == "year" else (integers, months, 1)
    elif date_format == "serial":
        known &= (values > 60) & (values < 80_000)
        days, seconds = np.divmod(np.round(values * known * 86_400).astype(np.int64), 86_400)
        dates = pd.DatetimeIndex(np.datetime64("1899-12-30") + days)
        fields, time_of_day = (dates.year, dates.month, dates.day), seconds * _SECOND
    elif date_format == "six digits":
        known &= (integers == values) & (integers < 1_300_000) & matches(cells, r"^\d{5}")
        fields = (integers // 100, integers % 100, 1)
        if not mostly((integers % 100 <= 12) & (integers > 160_000) & (integers < 220_000)):
            fields, order = (integers // 10_000, integers // 100 % 100, integers % 100), "numeric"
    elif date_format == "eight digits":
        known &= (integers == values) & (integers >= 10**6) & (integers < 10**8)
        fields = (integers // 10_000, integers // 100 % 100, integers % 100)
        if not mostly(integers // 100 % 100 <= 12):
            fields, order = (integers // 10**6, integers // 10_000 % 100, integers % 10_000), "numeric"
    elif mostly(matches(cells, r"^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d([0-5]\d)?$")):
        integers = np.where(integers < 10**12, integers * 100, integers)
        known &= integers > 10**13
        fields = (integers // 10**10, integers // 10**8 % 100, integers // 10**6 % 100)
        time_of_day = (
            integers // 10_000 % 100 * 3600 + integers // 100 % 100 * 60 + integers % 100
        ) * _SECOND
    else:
        microseconds = _unix_microseconds(values, known)
        known &= matches(cells, r"\d{5}|[eE]|^0$")
        fields, time_of_day = _EPOCH, np.round(microseconds * known).astype(np.int64)
        utc_offset = np.zeros(len(values))
    table = np.column_stack([np.where(known, field, -1) for field in fields]).astype(np.int32)
    return DateParts(order, table, time_of_day, utc_offset)


def are_unix_times(cells: Iterable[str]) -> bool:
    """Whether the long numbers among the cells are evenly spaced Unix times, a minute or more apart."""
    times = pd.unique(np.array([float(c.replace(",", ".")) for c in cells if format_of(c) == "long digits"]))
    steps = np.diff(_unix_microseconds(times, np.isfinite(times))) / _SECOND
    usual = np.median(steps) if len(steps) > 3 else 0
    return bool(abs(usual) >= 59 and np.mean(np.abs(steps / usual - 1) < 0.05) > 0.6)


def _unix_microseconds(times: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Unix times in microseconds. The size of each gives its unit, which can change within a history."""
    if not known.any():
        return times
    sizes = np.abs(times)
    powers = np.searchsorted(_UNIT_BOUNDS, sizes)
    usual = int(np.median(powers[known]))
    # Where the history itself comes near 1970, a small time is just that, and in the usual unit.
    usual_seconds = times[known & (powers == usual)] / 1000.0**usual
    if (usual_seconds < 1e8).any():
        powers = np.maximum(powers, usual)
    return times * 1e6 / 1000.0**powers
