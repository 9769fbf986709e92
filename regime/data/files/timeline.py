"""The dated rows of a table in time order, and the asset to which each belongs."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regime.data.files.date_forms import Stamps, form_of, split_clocks, split_dates
from regime.data.files.dates import choose_order, in_western_years, moments, tidy_times
from regime.data.files.numbers import is_number, matches
from regime.data.files.table import Table
from regime.data.files.vocabulary import PERMANENT_ID_WORDS, TICKER_WORDS, fold, key, meaning, names_date
from regime.data.wording import counted, quoted
from regime.errors import RegimeError
from regime.keywords import Keyword, Message

_MONTH_HEADERS = {"month", "mon", "mm", "monat", "mois", "mes", "mese", "月"}
_DAY_HEADERS = {"day", "dd", "tag", "jour", "dia", "giorno", "日"}
_ID_WORDS = {"id", "asset", "security", "stock", "fund", "instrument", "series", "name"}
_CLOCK_WORDS = re.compile("hour|minute|hhmm|hora|heure|stunde")
_LONG_PERIODS = ("year", "quarter", "month", "year.month")  # from the longest
_MOST_SUMMARY_ROWS = 30


@dataclass(frozen=True)
class Timeline:
    """Grid rows from the earliest to the latest, their dates, and the columns that these were read from."""

    rows: np.ndarray
    dates: pd.DatetimeIndex
    order: str
    columns: frozenset[int]


def read_timeline(table: Table, column: int, order: str | None, notes: list[str]) -> Timeline:
    """Read the dates in `column`, with any month, day or time that has a column of its own."""
    grid, rows = table.grid, table.rows
    stamps = (
        table.stamps if column == table.dates else split_dates(grid.column(column, rows), table.forms[column])
    )
    found = stamps.found
    if not found.any():
        cause = f"Column {quoted(table.names[column])} holds no dates."
        raise RegimeError(Message(cause, " Set ", Keyword("date_column"), " to another."))
    stamps, used = _with_other_columns(table, column, stamps[found], rows[found])
    stamps = in_western_years(stamps, table.headers, notes)
    telling = int(np.argmax(stamps.fields[:, 0] != stamps.fields[:, 1]))  # 01/01 reads the same both ways
    example = quoted(grid.column(column, rows[found][telling : telling + 1])[0].as_py())
    order = choose_order(stamps, order, example, notes)
    times = moments(stamps, order)
    valid = ~np.isnat(times)
    found[found] = valid
    _account_for_undated(table, column, found, order if stamps.form != "ymd" else None, notes)

    years = stamps.fields[valid, order.index("y")]
    rows, times, offset = rows[found], times[valid], stamps.offset[valid]
    if (years < 100).any():
        notes.append(
            f"The years have two digits, and the earliest was read as {pd.Timestamp(times.min()).year}."
        )
    tidy = tidy_times(times, offset, notes)
    # Of two rows for one date the later counts, and in a newest-first file that is the upper one.
    upward = np.arange(len(rows))[:: -1 if times[0] > times[-1] else 1]
    ranked = upward[np.lexsort((times[upward], tidy[upward]))]
    return Timeline(rows[ranked], pd.DatetimeIndex(tidy[ranked]), order, frozenset({column, *used}))


def _with_other_columns(
    table: Table, column: int, stamps: Stamps, rows: np.ndarray
) -> tuple[Stamps, list[int]]:
    used = []
    if table.forms[column] == "year":
        for place, words in ((1, _MONTH_HEADERS), (2, _DAY_HEADERS)):
            part = next((j for j, header in enumerate(table.headers) if key(header) in words), None)
            if part is None:
                break
            cells = table.grid.column(part, rows).dictionary_encode()
            numbers = np.array([_calendar_number(cell) for cell in cells.dictionary.to_pylist()])
            stamps.fields[:, 2] = 1
            stamps.fields[:, place] = numbers[cells.indices.to_numpy()]
            used.append(part)
    for part in (column + 1, column - 1):
        if not 0 <= part < len(table.headers) or part in used or stamps.clock.any():
            continue
        cells = table.grid.column(part, rows)
        is_named = key(table.headers[part]) in ("time", fold("время"))
        if matches(cells[:50], r"^\d{1,6}$" if is_named else r"^\d{1,2}:\d\d").all() or (
            is_named and matches(cells[:50], r"^\d{1,2}:\d\d").any()
        ):
            if is_named and matches(cells, r"^\d{5,6}$").any():  # HHMMSS that lost its leading zeros
                cells = pc.utf8_lpad(cells, 6, "0")
            clock, offset = split_clocks(cells)
            stamps.fields[clock < 0] = -1
            stamps = replace(stamps, clock=clock, offset=offset)
            used.append(part)
    return stamps, used


def _calendar_number(cell: str) -> int:
    if cell.isascii() and cell.isdigit() and len(cell) <= 2:
        return int(cell)
    return int(split_dates(pa.array([f"{cell} 2000"]), "month").fields[0, 1])


def _account_for_undated(
    table: Table, column: int, dated: np.ndarray, order: str | None, notes: list[str]
) -> None:
    """Note a few rows that hold figures but no readable date, and refuse many.

    `order` is the one in which the dates were read, or None where they leave no choice.
    """
    rows, dated_rows = table.rows[~dated], table.rows[dated]
    figures = np.zeros(len(rows), bool)
    for beside in range(max(0, column - 2), min(column + 5, len(table.names))):
        if beside != column:
            figures |= matches(table.grid.column(beside, rows), r"^[^\pL]*\d[^\pL]*$")
    cells = table.grid.column(column, rows)
    inside = np.zeros(len(rows), bool)
    if dated.any():
        inside = (rows > dated_rows[0]) & (rows < dated_rows[-1])
        below = figures & (rows > dated_rows[-1]) & matches(cells, ".")
        figures &= ~_summary_rows(table, column, rows, below, notes)
    garbled = figures & matches(cells, r"\d\D+\d|\d{4}")
    lost = garbled | (figures & (inside | matches(cells, r"\d")))
    if not lost.any() and dated.any():
        return
    at = int((garbled if garbled.any() else lost).argmax())
    in_order = f" in the order {order}" if order else ""
    finding = (
        f"{counted(lost.sum(), 'row')} whose date does not fit the rest of its column{in_order}, "
        f"such as {quoted(cells[at].as_py())} in row {rows[at] + 1:,}"
    )
    if garbled.sum() > max(2, 0.02 * len(dated_rows)) or not dated.any():
        other_remedy = Message(", or set ", Keyword("date_order")) if order else ""
        raise RegimeError(
            Message(f"The file has {finding}. Write all dates as YYYY-MM-DD", other_remedy, ".")
        )
    notes.append(f"Dropped {finding}.")


def _summary_rows(
    table: Table, column: int, rows: np.ndarray, below: np.ndarray, notes: list[str]
) -> np.ndarray:
    """Which of the `rows` that are `below` the last date sum the table up, as "Mean 2001-2020" does."""
    own_form = table.forms[column]
    longer_periods: tuple[str, ...] = _LONG_PERIODS
    if own_form in _LONG_PERIODS:
        longer_periods = _LONG_PERIODS[: _LONG_PERIODS.index(own_form)]

    def is_date(label: str) -> bool:
        if form := form_of(label):
            return form not in longer_periods
        return re.fullmatch(r"\d+[-./]\d+[-./]\d+\D*", label) is not None

    summary = np.zeros(len(rows), bool)
    if not 0 < below.sum() <= max(_MOST_SUMMARY_ROWS, 0.1 * len(table.rows)):
        return summary
    labels = table.grid.column(column, rows[below]).to_pylist()
    summary[below] = [not is_date(label) for label in labels]
    if summary.any():
        example = labels[summary[below].argmax()]
        notes.append(
            f"Dropped {counted(summary.sum(), 'row')} of figures under the last date, such as "
            f"{quoted(example)} in row {rows[summary][0] + 1:,}."
        )
    return summary


def _numbered(cells: pa.Array) -> tuple[np.ndarray, list[str]]:
    """Each cell's number in the list of distinct names. Spellings that differ in case or form are one name."""
    encoded = cells.dictionary_encode()
    spellings, codes = np.array(encoded.dictionary.to_pylist(), object), encoded.indices.to_numpy()
    merged, _ = pd.factorize(
        np.array([unicodedata.normalize("NFKC", name).casefold() for name in spellings], object)
    )
    by_use = np.argsort(np.bincount(codes))
    commonest = dict(zip(merged[by_use], spellings[by_use], strict=True))
    return merged[codes], [commonest[number] for number in range(len(commonest))]


def split_by_asset(table: Table, timeline: Timeline) -> tuple[dict[str, np.ndarray], set[int]]:
    """For a file with a ticker column, each asset's positions in the timeline, and the columns of names.

    A file without one has a single group, named "".
    """
    keys = [key(header) for header in table.headers]
    permanent = [j for j, word in enumerate(keys) if word in PERMANENT_ID_WORDS]
    tickers = [j for j, word in enumerate(keys) if word in TICKER_WORDS]
    candidates = permanent + tickers
    moment, distinct = pd.factorize(timeline.dates)
    may_be_codes: list[int] = []
    if len(distinct) < 0.9 * len(moment):
        may_be_names, may_be_codes = _unlabelled_names(table, timeline, candidates)
        candidates = candidates + may_be_names + may_be_codes

    for j in candidates:
        codes, names = _numbered(table.grid.column(j, timeline.rows))
        pairs = len(pd.unique(codes.astype(np.int64) * len(distinct) + moment))
        explains_repeats = pairs >= 0.9 * len(moment) or j in permanent + tickers
        if not explains_repeats or len(names) > len(moment) / 2:
            continue
        # Whole-number prices tell a date's rows apart too, but there are many more of them than of rows.
        if j in may_be_codes and len(names) > 2 * np.bincount(moment).max():
            continue
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        if j in permanent and tickers:  # a ticker can change, so the latest one names the asset
            latest = table.grid.column(tickers[0], timeline.rows[[group[-1] for group in groups]]).to_pylist()
            names = latest if all(latest) and len(set(latest)) == len(latest) else names
        if len(names) > 1:
            names = [name or "(no ticker)" for name in names]
        in_file_order = sorted(zip(names, groups, strict=True), key=lambda g: timeline.rows[g[1]].min())
        return dict(in_file_order), {j, *permanent, *tickers}
    return {"": np.arange(len(moment))}, {*permanent, *tickers}


def _unlabelled_names(table: Table, timeline: Timeline, known: list[int]) -> tuple[list[int], list[int]]:
    """The other columns that may name each row's asset: those of words, and those of numeric codes."""
    sample = table.sample()
    names, codes = [], []
    for j, header in enumerate(table.headers):
        cells = [cell for cell in table.grid.column(j, sample).to_pylist() if cell]
        if not cells or j in known or j in timeline.columns or names_date(header):
            continue
        if key(header) in _ID_WORDS:
            names.append(j)
        elif meaning(header).role or _CLOCK_WORDS.search(key(header)):
            continue
        elif all(cell.removesuffix(".0").isdigit() for cell in cells):
            # After the date, bare or small numbers may as well be times of day.
            if j < min(timeline.columns) or (header and max(map(len, cells)) >= 4):
                codes.append(j)
        elif not any(map(form_of, cells)) and not all(map(is_number, cells)):
            names.append(j)
    return names, codes
