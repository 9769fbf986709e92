"""A file as rows of text cells, held in Arrow so that a million rows stay small and quick."""

import csv
import io
import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regime.data.files.date_formats import DIGIT_FORMATS, format_of
from regime.data.files.numbers import is_number
from regime.data.files.vocabulary import is_date_header, meaning
from regime.data.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from regime.errors import RegimeError

# In order of preference: a comma also turns up inside numbers, and a space inside dates.
_SEPARATORS = ("\t", ";", "|", ",", "，", "  ", " ")
_PADDING = " \t\n\u00a0\u202f\u3000\u200b\u200e\u200f\"'"
_EXCEL_TEXT = '="'  # some exports write ="0012" so that Excel leaves a cell as it is
_BATCH_ROWS = 20_000
_MAX_TITLE_ROWS = 100


@dataclass(frozen=True)
class Grid:
    """Rows of cells, of any lengths. `separator` is None for a worksheet."""

    rows: pa.ListArray
    separator: str | None

    def __len__(self) -> int:
        return len(self.rows)

    def lengths(self) -> np.ndarray:
        """The number of cells in each row."""
        return np.diff(self.rows.offsets.to_numpy())

    def row(self, number: int) -> list[str]:
        """One row's trimmed cells."""
        return [_trimmed(cell) for cell in self.rows[int(number)].as_py()]

    def column(self, number: int, rows: np.ndarray) -> pa.StringArray:
        """One column's trimmed cells in `rows`, empty where a row is too short."""
        offsets = self.rows.offsets.to_numpy()
        positions = offsets[rows] + number
        cells = self.rows.values.take(pa.array(positions, mask=positions >= offsets[rows + 1]))
        cells = pc.utf8_ltrim(cells.fill_null(""), _PADDING)
        if pc.any(pc.starts_with(cells, _EXCEL_TEXT)).as_py():
            cells = pc.replace_substring_regex(cells, f"^{_EXCEL_TEXT}", "")
        return pc.utf8_trim(cells, _PADDING)


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that is past the limits."""
    for size, limit, allowance, unit in (
        (rows, MAX_ROWS, _MAX_TITLE_ROWS, "rows"),
        (columns, MAX_COLUMNS, 0, "columns"),
        (rows * columns, MAX_CELLS, 0, "cells"),
    ):
        if size > limit + allowance:
            raise RegimeError(
                f"The file spans {size:,} {unit}, and the limit is {limit:,}. Keep only the {unit} that you need."
            )


def from_rows(rows: Iterable[list[str]], separator: str | None = None) -> Grid:
    """A grid from rows that are already split."""
    remaining, cells = iter(rows), pa.list_(pa.string())
    batches = [pa.array([], cells)]
    while batch := list(itertools.islice(remaining, _BATCH_ROWS)):
        batches.append(pa.array(batch, cells))
    return Grid(pa.concat_arrays(batches), separator)


def from_columns(columns: list[pa.Array], separator: str | None = None) -> Grid:
    """A grid from columns of equal length."""
    height, width = len(columns[0]), len(columns)
    by_row = np.arange(height * width).reshape(width, height).T.ravel()
    offsets = pa.array(np.arange(height + 1) * width, pa.int32())
    return Grid(pa.ListArray.from_arrays(offsets, pa.concat_arrays(columns).take(by_row)), separator)


def _best_separator(lines: pa.Array) -> str:
    picks = np.unique(np.r_[: min(len(lines), 40), np.linspace(0, len(lines) - 1, 40).astype(int)])
    sample = [line[:2000] for line in lines.take(picks).to_pylist()]
    rows = {mark: [_split(line, mark) for line in sample] for mark in _SEPARATORS}
    scores = {mark: sum(_is_record(row) or _is_row_of_dates(row) for row in rows[mark]) for mark in rows}
    separator = next(mark for mark in _SEPARATORS if scores[mark] >= 0.7 * max(scores.values()))
    if not scores[separator]:  # still worth splitting, for the preview
        separator = max("\t;|,", key="".join(sample).count)
    return separator


def from_text(text: str, separator: str | None = None) -> Grid:
    """Split text at `separator`, or else at the one that best sets dates apart from numbers."""
    check_size(text.count("\n"), 1)
    lines = pc.split_pattern(pa.array([text]), "\n").values
    separator = separator or _best_separator(lines)
    if separator.strip(" "):
        check_size(1, pc.max(pc.count_substring(lines, separator)).as_py())

    if '"' not in text:
        if separator.strip(" "):
            grid = Grid(pc.split_pattern(lines, separator), separator)
        else:
            grid = Grid(pc.split_pattern_regex(pc.utf8_trim_whitespace(lines), separator + "+"), separator)
    else:
        grid = _from_quoted(text, separator)
    check_size(len(grid), int(grid.lengths().max(initial=0)))
    return grid


def with_header_split(grid: Grid) -> Grid:
    """The grid with its header split afresh, where that has another separator than the rows under it."""
    rows = [_without_last_blanks(grid.row(number)) for number in range(min(len(grid), _MAX_TITLE_ROWS))]
    filled = [number for number, row in enumerate(rows) if row]
    records = [number for number in filled if _is_record(rows[number])]
    width = max((len(rows[number]) for number in records), default=0)
    for above, number in itertools.pairwise(filled):
        # A title can pass for a record, so the header may stand over the second or the third.
        if number not in records[:3] or above in records:
            continue
        has_marks = re.search("[\t;|,]", "".join(rows[above]))
        if len(rows[above]) > 1 and not (grid.separator == " " and has_marks):
            continue
        line = " ".join(rows[above]).lstrip("# ")
        for mark in _SEPARATORS:
            cells = _without_last_blanks([_trimmed(cell) for cell in _split(line, mark)])
            spaces = rows[number][0].count(" ")
            if mark == " " and len(cells) == width + spaces:  # "year month day" over one cell
                cells[: spaces + 1] = [" ".join(cells[: spaces + 1])]
            if _is_header(line, cells, mark, rows[number], width):
                parts = [grid.rows[:above], from_rows([cells]).rows, grid.rows[above + 1 :]]
                return Grid(pa.concat_arrays(parts), grid.separator)
    return grid


def _is_header(line: str, cells: list[str], separator: str, record: list[str], width: int) -> bool:
    """Whether a line, split into these cells, heads the record and is no title."""
    names_dates = any(
        format_of(cell) and is_date_header(title) and len(title.split()) <= max(2, len(cell.split()))
        for title, cell in zip(cells, record, strict=False)
    )
    if not separator.strip(" "):
        return names_dates and len(cells) == width
    if len(cells) != width:
        return names_dates and len(cells) > 1 and not re.search("[\t;|,]", "".join(cells))
    return names_dates or ", " not in line or any(meaning(cell).role for cell in cells)


def _without_last_blanks(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells = cells[:-1]
    return cells


def _from_quoted(text: str, separator: str) -> Grid:
    if separator.strip(" "):
        try:  # a quoted header may run over several lines
            rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
            return from_rows(rows, separator)
        except csv.Error:
            pass  # a stray quote: line by line, it can spoil only its own row
    return from_rows((_split(line.rstrip("\n"), separator) for line in io.StringIO(text)), separator)


def _split(line: str, separator: str) -> list[str]:
    if separator == "  ":
        return re.split("  +", line.strip())
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _is_record(cells: list[str]) -> bool:
    """Whether the cells hold a date and, apart from it, a number."""
    cells = [_trimmed(cell) for cell in cells[:30]]
    numbers = {place for place, cell in enumerate(cells) if is_number(cell)}
    return any(numbers - {place} and format_of(cell) for place, cell in enumerate(cells))


def _is_row_of_dates(cells: list[str]) -> bool:
    return sum(format_of(_trimmed(cell)) not in (None, *DIGIT_FORMATS) for cell in cells[:30]) > 2


def _trimmed(cell: str) -> str:
    return cell.lstrip(_PADDING).removeprefix(_EXCEL_TEXT).strip(_PADDING)
