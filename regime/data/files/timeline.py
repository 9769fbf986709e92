"""The dated rows of a table in time order, the choice among columns of dates, and each row's asset."""

import itertools
import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regime.data.files.columns import numeric_columns
from regime.data.files.date_formats import DateParts, format_of, parse_dates, parse_times
from regime.data.files.dates import (
    ORDER_IN_WORDS,
    choose_order,
    in_western_years,
    normalise_times,
    to_datetimes,
)
from regime.data.files.movement import is_whole
from regime.data.files.numbers import is_number, matches
from regime.data.files.table import Table
from regime.data.files.vocabulary import PERMANENT_ID_WORDS, TICKER_WORDS, fold, is_date_header, key, meaning
from regime.data.wording import assumption, day, quoted, refusal
from regime.errors import RegimeError
from regime.keywords import Keyword, Message
from regime.notes import Note, info
from regime.wording import count

_MONTH_HEADERS = {"month", "mon", "mm", "monat", "mois", "mes", "mese", "月"}
_DAY_HEADERS = {"day", "dd", "tag", "jour", "dia", "giorno", "日"}
_ID_WORDS = {"id", "asset", "security", "stock", "fund", "instrument", "series", "name"}
_TIME_WORDS = re.compile("hour|minute|hhmm|hora|heure|stunde")
_LONG_PERIODS = ("year", "quarter", "month", "year.month")  # from the longest
_MAX_SUMMARY_ROWS = 30

_MAX_ALTERNATIVES = 4
_DAY = pd.Timedelta(days=1)
_MAX_STEP = np.timedelta64(3653, "D")


@dataclass(frozen=True)
class Timeline:
    """Grid rows from the earliest to the latest, their dates, and the columns that these were read from."""

    rows: np.ndarray
    dates: pd.DatetimeIndex
    order: str
    columns: frozenset[int]


def read_timeline(table: Table, column: int, order: str | None, notes: list[Note]) -> Timeline:
    """Read the dates in `column`, with any month, day or time that has a column of its own."""
    grid, rows = table.grid, table.rows
    date_parts = table.date_parts
    if column != table.dates:
        date_parts = parse_dates(grid.column(column, rows), table.formats[column])
    found = date_parts.is_date
    if not found.any():
        cause = f"Column {quoted(table.names[column])} holds no dates."
        raise refusal(cause, " Set ", Keyword("date_column"), " to another.")
    date_parts, used = _with_other_columns(table, column, date_parts[found], rows[found])
    date_parts = in_western_years(date_parts, table.headers, notes)
    # 01/01 would be a poor example, as it reads the same both ways.
    example_row = int(np.argmax(date_parts.fields[:, 0] != date_parts.fields[:, 1]))
    example = quoted(grid.column(column, rows[found][example_row : example_row + 1])[0].as_py())
    order = choose_order(date_parts, order, example, notes)
    times = to_datetimes(date_parts, order)
    valid = ~np.isnat(times)
    found[found] = valid
    _report_undated_rows(table, column, found, order if date_parts.layout != "ymd" else None, notes)

    years = date_parts.fields[valid, order.index("y")]
    rows, times, utc_offset = rows[found], times[valid], date_parts.utc_offset[valid]
    if (years < 100).any():
        statement = (
            f"The years have two digits, and the earliest was read as {pd.Timestamp(times.min()).year}."
        )
        notes.append(info("two-digit-years", statement))
    normalised = normalise_times(times, utc_offset, notes)
    # Of two rows for one date the later counts, and in a newest-first file that is the upper one.
    oldest_first = np.arange(len(rows))[:: -1 if times[0] > times[-1] else 1]
    sort_order = oldest_first[np.lexsort((times[oldest_first], normalised[oldest_first]))]
    return Timeline(
        rows[sort_order], pd.DatetimeIndex(normalised[sort_order]), order, frozenset({column, *used})
    )


def _with_other_columns(
    table: Table, column: int, date_parts: DateParts, rows: np.ndarray
) -> tuple[DateParts, list[int]]:
    used = []
    if table.formats[column] == "year":
        for place, words in ((1, _MONTH_HEADERS), (2, _DAY_HEADERS)):
            part = next((j for j, header in enumerate(table.headers) if key(header) in words), None)
            if part is None:
                break
            cells = table.grid.column(part, rows).dictionary_encode()
            numbers = np.array([_calendar_number(cell) for cell in cells.dictionary.to_pylist()])
            date_parts.fields[:, 2] = 1
            date_parts.fields[:, place] = numbers[cells.indices.to_numpy()]
            used.append(part)
    for part in (column + 1, column - 1):
        if not 0 <= part < len(table.headers) or part in used or date_parts.time_of_day.any():
            continue
        cells = table.grid.column(part, rows)
        is_named = key(table.headers[part]) in ("time", fold("время"))
        if matches(cells[:50], r"^\d{1,6}$" if is_named else r"^\d{1,2}:\d\d").all() or (
            is_named and matches(cells[:50], r"^\d{1,2}:\d\d").any()
        ):
            if is_named and matches(cells, r"^\d{5,6}$").any():  # HHMMSS that lost its leading zeros
                cells = pc.utf8_lpad(cells, 6, "0")
            time_of_day, utc_offset = parse_times(cells)
            date_parts.fields[time_of_day < 0] = -1
            date_parts = replace(date_parts, time_of_day=time_of_day, utc_offset=utc_offset)
            used.append(part)
    return date_parts, used


def _calendar_number(cell: str) -> int:
    if cell.isascii() and cell.isdigit() and len(cell) <= 2:
        return int(cell)
    return int(parse_dates(pa.array([f"{cell} 2000"]), "month").fields[0, 1])


def _report_undated_rows(
    table: Table, column: int, dated: np.ndarray, order: str | None, notes: list[Note]
) -> None:
    """Note a few rows that hold figures but no readable date, and refuse many.

    `order` is the one in which the dates were read, or None where they leave no choice.
    """
    rows, dated_rows = table.rows[~dated], table.rows[dated]
    has_numbers = np.zeros(len(rows), bool)
    for beside in range(max(0, column - 2), min(column + 5, len(table.names))):
        if beside != column:
            has_numbers |= matches(table.grid.column(beside, rows), r"^[^\pL]*[1-9][^\pL]*$")
    cells = table.grid.column(column, rows)
    inside = np.zeros(len(rows), bool)
    if dated.any():
        inside = (rows > dated_rows[0]) & (rows < dated_rows[-1])
        below = has_numbers & (rows > dated_rows[-1]) & matches(cells, ".")
        has_numbers &= ~_summary_rows(table, column, rows, below, notes)
    garbled = has_numbers & matches(cells, r"\d\D+\d|\d{4}")
    lost = garbled | (has_numbers & (inside | matches(cells, r"\d")))
    if not lost.any() and dated.any():
        return
    at = int((garbled if garbled.any() else lost).argmax())
    in_order = f" (read {ORDER_IN_WORDS[order]})" if order else ""
    statement = (
        f"{count(lost.sum(), 'row')} with a date that does not match the others{in_order}, "
        f"such as {quoted(cells[at].as_py())} in row {rows[at] + 1:,}"
    )
    if garbled.sum() > max(2, 0.02 * len(dated_rows)) or not dated.any():
        other_remedy = Message(", or set ", Keyword("date_order")) if order else ""
        raise refusal(f"The file has {statement}. Write all dates as YYYY-MM-DD", other_remedy, ".")
    notes.append(Note("unreadable-dates", f"Dropped {statement}."))


def _summary_rows(
    table: Table, column: int, rows: np.ndarray, below: np.ndarray, notes: list[Note]
) -> np.ndarray:
    """Which of the `rows` that are `below` the last date sum the table up, as "Mean 2001-2020" does."""
    longer_periods = tuple(itertools.takewhile(lambda period: period != table.formats[column], _LONG_PERIODS))

    def is_date(label: str) -> bool:
        if date_format := format_of(label):
            return date_format not in longer_periods
        return re.fullmatch(r"\d+[-./]\d+[-./]\d+\D*", label) is not None

    summary = np.zeros(len(rows), bool)
    if not 0 < below.sum() <= max(_MAX_SUMMARY_ROWS, 0.1 * len(table.rows)):
        return summary
    labels = table.grid.column(column, rows[below]).to_pylist()
    summary[below] = [not is_date(label) for label in labels]
    if summary.any():
        example = f"{quoted(labels[summary[below].argmax()])} in row {rows[summary][0] + 1:,}"
        dropped = f"Dropped {count(summary.sum(), 'row')} of summary figures below the last date"
        notes.append(info("summary-rows", f"{dropped}, such as {example}."))
    return summary


def _factorise_names(cells: pa.Array) -> tuple[np.ndarray, list[str]]:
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
    tickers = [j for j in tickers if is_whole(table.values(j, table.sample))]  # an asset may be called RIC
    candidates = permanent + tickers
    moment, distinct = pd.factorize(timeline.dates)
    may_be_codes: list[int] = []
    if len(distinct) < 0.9 * len(moment):
        may_be_names, may_be_codes = _unlabelled_names(table, timeline, candidates)
        candidates = candidates + may_be_names + may_be_codes

    for j in candidates:
        codes, names = _factorise_names(table.grid.column(j, timeline.rows))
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
    sample = table.sample
    names, codes = [], []
    for j, header in enumerate(table.headers):
        cells = [cell for cell in table.grid.column(j, sample).to_pylist() if cell]
        if not cells or j in known or j in timeline.columns or is_date_header(header):
            continue
        if key(header) in _ID_WORDS:
            names.append(j)
        elif meaning(header).role or _TIME_WORDS.search(key(header)):
            continue
        elif all(cell.removesuffix(".0").isdigit() for cell in cells):
            # After the date, bare or small numbers may as well be times of day.
            if j < min(timeline.columns) or (header and max(map(len, cells)) >= 4):
                codes.append(j)
        elif not any(map(format_of, cells)) and not all(map(is_number, cells)):
            names.append(j)
    return names, codes


@dataclass(frozen=True)
class _Candidate:
    """A column read as the dates.

    Attributes:
        notes: The notes from reading it.
        distinct: How many distinct dates the assets have, in all.
        in_sequence: How many of an asset's rows follow on in time from its row before in the file.
    """

    column: int
    timeline: Timeline
    notes: list[Note]
    distinct: int
    in_sequence: int


def best_timeline(table: Table, order: str | None, notes: list[Note]) -> tuple[int, Timeline]:
    """The column of dates and its timeline: the likeliest column, unless another is sounder."""
    others = _other_columns(table)
    if not others:
        return table.dates, read_timeline(table, table.dates, order, notes)
    candidates: list[_Candidate] = []
    refusals: dict[int, RegimeError] = {}
    for column in [table.dates, *others]:
        try:
            candidates.append(_candidate(table, column, order))
        except RegimeError as error:
            refusals[column] = error
    if table.dates in refusals:
        min_in_sequence = 0.8 * table.date_parts.is_date.sum()
        candidates = [candidate for candidate in candidates if candidate.in_sequence >= min_in_sequence]
        if not candidates:
            raise refusals[table.dates]

    best = candidates[0]
    for alternative in candidates[1:]:
        if _is_better(alternative, best):
            best = alternative
    name = quoted(table.names[best.column])
    if best.column != table.dates:
        passed_over = quoted(table.names[table.dates])
        statement = f"The dates were read from {name}, because those in {passed_over} are incomplete, "
        statement += "ambiguous or out of order."
        notes.append(assumption("date-column", statement, Keyword("date_column")))
    notes.extend(best.notes)
    for alternative in candidates:
        if alternative.column not in (best.column, table.dates) and 2 * alternative.distinct > best.distinct:
            notes.extend(_disagreement(table, best, alternative))
    return best.column, best.timeline


def _other_columns(table: Table) -> list[int]:
    """The other columns of dates, without those that start a table of their own beside this one."""
    others = [
        j for j in table.formats if j != table.dates and table.holds_dates(j) and table.formats[j] != "year"
    ]
    numeric = numeric_columns(table, [table.dates, *others]) if others else []

    def starts_a_table(j: int) -> bool:
        left, right = sorted([j, table.dates])
        return any(left < other < right for other in numeric) and any(other > right for other in numeric)

    return [j for j in others if not starts_a_table(j)][:_MAX_ALTERNATIVES]


def _candidate(table: Table, column: int, order: str | None) -> _Candidate:
    notes: list[Note] = []
    timeline = read_timeline(table, column, order, notes)
    groups, _ = split_by_asset(table, timeline)
    distinct = in_sequence = 0
    for positions in groups.values():
        as_written = timeline.dates.to_numpy()[positions[np.argsort(timeline.rows[positions])]]
        steps = np.diff(as_written)
        directions = np.sign(steps[np.abs(steps) < _MAX_STEP].astype(np.int64))
        distinct += len(np.unique(as_written))
        in_sequence += max((directions > 0).sum(), (directions < 0).sum())
    return _Candidate(column, timeline, notes, distinct, in_sequence)


def _is_better(alternative: _Candidate, best: _Candidate) -> bool:
    if alternative.in_sequence <= best.in_sequence:
        return False
    differs = _compare_dates(best, alternative)["differs"]
    gives_the_same_dates = differs.mean() < 0.5
    # A time of entry tells a repeated row from its twin, which is no reason to date the rows by it.
    has_only_repeats = not differs.any() and len(best.timeline.rows) >= len(alternative.timeline.rows)
    if has_only_repeats:
        return best.distinct < 0.9 * alternative.distinct
    return gives_the_same_dates or best.distinct < 0.6 * alternative.distinct


def _compare_dates(one: _Candidate, other: _Candidate) -> pd.DataFrame:
    """By row, both dates and whether they differ by more than a time zone or the length of a bar."""
    date, other_date = (
        pd.Series(candidate.timeline.dates, candidate.timeline.rows) for candidate in (one, other)
    )
    both = pd.concat({"ours": date, "theirs": other_date}, axis=1, join="inner").sort_index()
    spacing = date.drop_duplicates().diff().median()
    apart = (both["ours"] - both["theirs"]).abs()
    allowance = max(_DAY, 1.1 * spacing)
    if apart.median() == pd.Timedelta(0):
        allowance = _DAY / 2  # two ways of writing the same moment have no such excuse
    return both.assign(differs=apart > allowance)


def _disagreement(table: Table, best: _Candidate, alternative: _Candidate) -> list[Note]:
    both = _compare_dates(best, alternative)
    differing = both[both["differs"]]
    if differing.empty:
        return []
    example, other = differing.iloc[0], table.names[alternative.column]
    statement = (
        f"The dates were read from {quoted(table.names[best.column])}. Those in {quoted(other)} differ in "
        f"{count(len(differing), 'row')}, such as {day(example['theirs'])} instead of {day(example['ours'])} in "
        f"row {differing.index[0] + 1:,}."
    )
    return [Note("dates-disagree", statement, " To use them, set ", Keyword("date_column", other), ".")]
