"""Finding the table in a grid: its date column, its header, and where its rows start and stop."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regime.data.files.date_formats import DIGIT_FORMATS, DateParts, are_unix_times, format_of, parse_dates
from regime.data.files.dates import are_in_order
from regime.data.files.grid import Grid, check_size, from_columns, with_header_split
from regime.data.files.headers import Header, described_rates, read_header
from regime.data.files.numbers import NumberCells, is_number, matches
from regime.data.files.vocabulary import is_date_header, meaning
from regime.data.wording import listed, quoted, refusal
from regime.errors import RegimeError
from regime.keywords import Keyword, Message
from regime.notes import Note, info
from regime.properties import cached_property
from regime.wording import count

_HEAD_ROWS = 300
_MAX_TITLE_ROWS = 30
_MAX_UNDATED_ROWS_EXAMINED = 2_000
_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+\d+")  # what Excel leaves of a long number
_RECENT_UNIX_TIME = re.compile(r"1\d{9}(\d{3}){0,3}([.,]\d+)?")  # from 2001 to 2033
_PREFIXED_DATE = re.compile(r"[^\W\d]+[ .]?((?:19|20)\d\d(?:[-./]?\d\d){0,2})")


@dataclass(frozen=True)
class Table(Header):
    """The first table of a grid.

    Attributes:
        rows: The numbers of the grid's rows that lie in the table.
        formats: The date format of each column that could hold dates.
        dates: The position of the likeliest date column.
        date_parts: That column's dates in `rows`.
        rates: For each column that the lines above it call a rate in percent, those words.
    """

    grid: Grid
    rows: np.ndarray
    formats: dict[int, str]
    dates: int
    date_parts: DateParts
    rates: dict[int, str]

    def position(self, wanted: object) -> int | None:
        """The column with this name, in any case."""
        text = str(wanted).strip()
        if text in self.names:
            return self.names.index(text)
        numbered = {f"column {j + 1}": j for j in range(len(self.names))}
        named = {name.casefold(): j for j, name in reversed(list(enumerate(self.names)))}
        return (numbered | self.aliases | named).get(text.casefold())

    @cached_property
    def sample(self) -> np.ndarray:
        """Up to 200 dated rows, spread over the table."""
        dated = self.rows[self.date_parts.is_date]
        return dated[np.unique(np.linspace(0, len(dated) - 1, 200).astype(int))]

    def values(self, column: int, rows: np.ndarray, mark: str | None = None) -> np.ndarray:
        """A column's numbers in `rows`, under this decimal mark or else the one that reads more of them."""
        cells = NumberCells.of(self.grid.column(column, rows))
        return cells.values(mark or cells.likelier_mark())

    def holds_dates(self, column: int) -> bool:
        """Whether the column surely holds dates. Other digits than Unix times need a header that says so."""
        if column not in self.formats:
            return False
        date_format = self.formats[column]
        cells = self.grid.column(column, self.rows[:_HEAD_ROWS]).to_pylist()
        is_named = is_date_header(self.headers[column])
        if date_format in ("serial", "year.month"):  # which any price in the thousands could be
            return is_named and _is_monotonic([cell for cell in cells if format_of(cell) == date_format])
        return date_format not in DIGIT_FORMATS or is_named or are_unix_times(cells)


def date_like_columns(grid: Grid) -> tuple[str, ...]:
    """The columns that could be named as the dates, where none stands out."""
    return tuple(f"Column {j + 1}" for j in _date_formats(_first_rows(grid).values()))


def find_table(grid: Grid, date_column: str | None, notes: list[Note]) -> Table:
    """Locate the table. `date_column` helps where no column stands out as the dates."""
    grid = with_header_split(grid)
    head = _first_rows(grid)
    bare = {n: _without_prefixes(head[n]) for n in itertools.islice(head, _MAX_TITLE_ROWS)}
    if (date_row := _date_row(head | bare, len(grid), date_column)) is not None:
        notes.append(info("transposed", "The dates run along a row, so rows were read as columns."))
        grid = _transpose(grid, date_row, bare[date_row])
        head = _first_rows(grid)
    width = max(map(len, head.values()), default=0)
    formats = _date_formats(head.values())
    dates = _date_column(head, formats, date_column)
    if dates is None:
        raise _no_dates(formats)
    date_parts = parse_dates(grid.column(dates, np.arange(len(grid))), formats[dates])
    is_date = date_parts.is_date
    head = {number: row + [""] * (width - len(row)) for number, row in head.items()}

    dated = [number for number in head if is_date[number]]
    records = [n for n in dated if any(is_number(cell) for j, cell in enumerate(head[n]) if j != dates)]
    if not records:
        records = dated  # the prices may start further down
    if not records:
        raise _no_dates(formats)
    # A title can pass for a record, but then the header comes after it.
    late_header = [n for n in head if records[0] < n < records[:3][-1] and _is_header(head[n], dates)]
    first = next(n for n in records if n > late_header[-1]) if late_header else records[0]
    body = [head[number] for number in dated if number >= first]
    # A date above or below the data, such as that of a series' release, does not make a column of dates.
    formats = dict(sorted((_date_formats(body) | {dates: formats[dates]}).items()))
    filled = [j for j in range(width) if j != dates and any(row[j] for row in body)]
    filled = filled or [j for j in range(width) if j != dates]
    above = {
        n: _realigned(grid, n, row, first, dates) for n, row in head.items() if n < first and not is_date[n]
    }
    header = read_header(above, width, filled, dates)
    main_row = [""] * width
    if header.row is not None:
        main_row = [" ".join(cell.split()) for cell in above[header.row]]

    start = first if header.row is None else header.row + 1
    stop = _end_of_table(grid, is_date, first, main_row, filled, dates, notes)
    rows = np.arange(start, stop)
    _check_widths(grid, rows[is_date[rows]], header.row, list(header.headers))
    lines = [row for number in range(min(first, _MAX_TITLE_ROWS)) if (row := grid.row(number))]
    rates = described_rates(lines, header.headers, filled)
    labels = header.row, header.headers, header.tickers, header.names, header.aliases
    return Table(*labels, grid, rows, formats, dates, date_parts[rows], rates)


def _without_prefixes(row: list[str]) -> list[str]:
    """The row without the letters that make a column's name of a date, as in x2001 or X2001.01.31."""
    found = ((cell, _PREFIXED_DATE.fullmatch(cell)) for cell in row)
    return [match[1] if match and not format_of(cell) else cell for cell, match in found]


def _date_row(head: dict[int, list[str]], height: int, wanted: str | None) -> int | None:
    """The row of dates that heads the columns, unless a column of dates has the better claim."""
    for number in itertools.islice(head, _MAX_TITLE_ROWS):
        row, date_format = head[number], _column_format(head[number])
        dates = [cell for cell in row if date_format and format_of(cell) == date_format]
        if len(set(dates)) >= 3 and 2 * len(dates) > sum(map(bool, row)):
            break
    else:
        return None
    if any(is_number(cell) and cell not in dates for cell in row) or len(set(dates)) < 0.9 * len(dates):
        return None
    if date_format in DIGIT_FORMATS:  # a row of prices can look the same, but it has a header above it
        has_header = any(2 * sum(map(bool, head[above])) > len(dates) for above in head if above < number)
        if has_header or len(dates) < 5 or not (all(map(str.isdigit, dates)) and _is_monotonic(dates)):
            return None
    formats = _date_formats(head[below] for below in head if below > number)
    column = _date_column(head, formats, None)
    if column is None:
        return number
    cells = [cell for other in head.values() for cell in other[column : column + 1]]
    if wanted in cells or any(is_date_header(cell) and len(cell.split()) == 1 for cell in cells):
        return None
    if column > 0 and formats[column] in DIGIT_FORMATS:
        return number  # these are prices that could pass for dates
    # The assets' launch dates are fewer than the dates of their prices, and in no order.
    parts = parse_dates(pa.array(list(dict.fromkeys(cells))), formats[column])
    length = parts.is_date.sum() * height / len(head)
    return None if length > len(dates) or (length > 3 and are_in_order(parts[parts.is_date])) else number


def _transpose(grid: Grid, date_row: int, dates: list[str]) -> Grid:
    """The grid from its row of dates down, with rows and columns swapped."""
    numbers = date_row + np.flatnonzero(grid.lengths()[date_row:] > 1)
    check_size(len(dates), len(numbers))
    _check_widths(grid, numbers, date_row, dates)
    rows = ((grid.row(number) + [""] * len(dates))[: len(dates)] for number in numbers[1:].tolist())
    return from_columns([pa.array(row, pa.string()) for row in [dates, *rows]], grid.separator)


def _first_rows(grid: Grid) -> dict[int, list[str]]:
    """The first rows that are not empty, by their numbers."""
    numbers = np.flatnonzero(grid.lengths() > 1)[: 10 * _HEAD_ROWS]
    rows = ((int(number), grid.row(number)) for number in numbers)
    return dict(itertools.islice(((number, row) for number, row in rows if any(row)), _HEAD_ROWS))


def _no_dates(formats: dict[int, str]) -> RegimeError:
    cause = (
        "The file has no column of dates with prices beside it. Give it one row per date, with dates such "
        "as 2024-01-31 in one column and prices in another"
    )
    other_remedy = Message(", or set ", Keyword("date_column")) if formats else ""
    return refusal(cause, other_remedy, ".")


def _date_formats(rows: Iterable[list[str]]) -> dict[int, str]:
    """The date format of each column that could hold dates in these rows."""
    columns = itertools.zip_longest(*rows, fillvalue="")
    return {j: date_format for j, cells in enumerate(columns) if (date_format := _column_format(cells))}


def _column_format(cells: Sequence[str]) -> str | None:
    """The format of the column's first run of dates, if a fair share of its cells are dates."""
    filled = [cell for cell in cells if cell]
    if not any(map(format_of, filled[:: max(1, len(filled) // 20)] + filled[-3:])):
        return None
    formats = [date_format for cell in filled if (date_format := format_of(cell))]
    if len(formats) < 0.5 * sum(any(c.isdigit() for c in cell) for cell in filled) - 5:
        return None
    run = next((a for a, b, c in zip(formats, formats[1:], formats[2:], strict=False) if a == b == c), None)
    return run or Counter(formats).most_common(1)[0][0]


def _date_column(head: dict[int, list[str]], formats: dict[int, str], wanted: str | None) -> int | None:
    """The likeliest column of dates, judged on the rows with a number in another column."""
    columns = list(itertools.zip_longest(*head.values(), fillvalue=""))
    numbers = [list(itertools.islice((j for j, c in enumerate(r) if is_number(c)), 2)) for r in head.values()]

    def rank(j: int) -> tuple[bool, ...]:
        titles = [cell for cell in columns[j][:60] if cell and not format_of(cell)]
        values = [cell for cell in columns[j] if format_of(cell) == formats[j]]
        with_numbers = [c for c, at in zip(columns[j], numbers, strict=True) if at not in ([], [j])]
        dates_data = sum(format_of(cell) == formats[j] for cell in with_numbers) > 2
        varies = len(set(values)) > 1
        asked = wanted is not None and (
            wanted == f"Column {j + 1}" or str(wanted).strip().casefold() in map(str.casefold, titles)
        )
        named = any(map(is_date_header, titles))
        is_evident = formats[j] not in DIGIT_FORMATS or are_unix_times(values)
        is_price = any(meaning(title).role for title in titles[-1:]) and j > 0
        is_in_place = (j < 3 and not is_price) or all(map(_RECENT_UNIX_TIME.fullmatch, values))
        credible = asked or named or is_evident or (is_in_place and _is_monotonic(values))
        is_exact = not any(map(_ROUNDED.fullmatch, values))
        looks_dated = varies or named, named or is_evident
        return credible, asked, dates_data, len(values) > 2, *looks_dated, formats[j] != "year", is_exact

    ranks = {j: rank(j) for j in formats}
    best = max(ranks, key=ranks.__getitem__, default=None)
    return best if best is not None and ranks[best][0] else None


def _is_monotonic(cells: list[str]) -> bool:
    """Whether bare numbers move one way, as dates do and prices don't."""
    values = np.array([float(cell.replace(",", ".")) for cell in cells])
    steps = np.sign(np.diff(values))
    steps = steps[steps != 0]
    return len(steps) > 1 and min((steps > 0).sum(), (steps < 0).sum()) <= 0.1 * len(steps) + (len(steps) > 5)


def _is_header(row: list[str], dates: int) -> bool:
    return is_date_header(row[dates]) and sum(map(bool, row)) > 1 and not any(map(is_number, row))


def _realigned(grid: Grid, number: int, row: list[str], first: int, dates: int) -> list[str]:
    """A header moved one place right where, as in R's output, it has no cell for the dates."""
    record = grid.row(first)
    lacks_one = dates == 0 and len(grid.row(number)) == len(record) - 1 and record[-1]
    if lacks_one and row[0] and not is_date_header(row[0]) and grid.separator != ",":
        return ["", *row[:-1]]
    return row


def _end_of_table(
    grid: Grid,
    is_date: np.ndarray,
    first: int,
    headers: list[str],
    filled: list[int],
    dates: int,
    notes: list[Note],
) -> int:
    """The row at which another table starts. The same header over new dates continues this one."""
    breaks = first + np.flatnonzero(~is_date[first:])
    if not filled or not len(breaks):
        return len(grid)
    worded = matches(grid.column(filled[0], breaks), r"\pL") | matches(grid.column(dates, breaks), r"^\pL")
    for number in breaks[worded][:_MAX_UNDATED_ROWS_EXAMINED]:
        row = grid.row(number)
        words = [cell for cell in row if cell]
        if len(words) < max(1, len(filled) / 2) or number + 1 >= len(grid):
            continue
        following = grid.row(number + 1)
        if words == [header for header in headers if header]:
            date = grid.column(dates, np.array([number + 1]))[0]
            is_new = not pc.any(pc.equal(grid.column(dates, np.arange(first, number)), date)).as_py()
            if is_date[number - 1] or (is_date[number + 1] and is_new) or not any(following):
                continue
        elif (
            len(row) < 2
            or any(map(is_number, words))
            or not (row[dates:][:1] == [""] or is_date_header(words[0]))
        ):
            continue
        if any(map(format_of, following)) and (len(words) > 1 or len(filled) == 1):
            statement = f"Only the first table was read. Another starts in row {number + 1:,}."
            notes.append(info("first-table", statement))
            return int(number)
    return len(grid)


def _check_widths(grid: Grid, rows: np.ndarray, header: int | None, headers: list[str]) -> None:
    """Refuse rows whose cells have slipped, as when 1,234.5 stands unquoted between commas."""
    if grid.separator not in (",", " ", "  ") or not len(rows):
        return
    lengths = grid.lengths()[rows]
    named = max((j + 1 for j, name in enumerate(headers) if name), default=0)
    if grid.separator == ",":
        expected = int(np.bincount(lengths).argmax()) if header is None else len(grid.row(header))
        beyond = pc.not_equal(grid.column(named or expected, rows), "").to_numpy(zero_copy_only=False)
        slipped = (lengths > expected) & beyond
        if header is None:
            slipped |= (lengths < expected) & (lengths > 1)
        if not slipped.all():
            slipped &= not _gains_columns(grid, rows, lengths)
        remedy = "Give every row the same columns. If numbers hold commas, put them in quotes."
    else:
        expected = named or int(np.bincount(lengths).argmax())
        slipped = (lengths != expected) & (lengths > 1)
        remedy = "Columns separated by spaces are ambiguous, so save the file with commas or tabs."
    if slipped.any():
        at = int(slipped.argmax())
        cells = listed(map(quoted, grid.row(rows[at])), most=4)
        raise RegimeError(
            f"Row {rows[at] + 1:,} has {count(lengths[at], 'cell')} ({cells}) where the table has "
            f"{count(expected, 'column')}. {remedy}"
        )


def _gains_columns(grid: Grid, rows: np.ndarray, lengths: np.ndarray) -> bool:
    """Whether the rows change their length once and for good, and not because a number passes 1,000."""
    changes = np.flatnonzero(np.diff(lengths))
    if len(changes) != 1 or not 5 <= changes[0] + 1 <= len(rows) - 1:
        return False
    longer = max(grid.row(rows[changes[0]]), grid.row(rows[changes[0] + 1]), key=len)
    return not re.search(r",\D?\d,\d{3}\b", ",".join(["", *longer]))
