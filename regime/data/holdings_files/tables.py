"""Finding the tables of holdings among a sheet's rows, and the role of each column."""

import itertools
import re
from dataclasses import dataclass
from typing import NamedTuple

from regime.data.files.numbers import is_number
from regime.data.holdings_files.symbols import instrument_of, ticker_of
from regime.data.holdings_files.vocabulary import CURRENT, TOTALS, WEAK, currency_in, kinds, roles, words
from regime.errors import RegimeError

MEASURES = ("quantity", "value", "weight")
NUMERIC = (*MEASURES, "amount", "price", "strike", "multiplier")
_SIZES = frozenset({*MEASURES, "amount"})
_IDENTIFIERS = frozenset({"symbol", "isin", "identifier"})
_MISSING = re.compile(r"[-–—]*|n\.?/?a\.?|#N/A|nan|null|none|not applicable|unavailable", re.IGNORECASE)


class Row(NamedTuple):
    """A row's number in the sheet, from 1, and its cells."""

    number: int
    cells: list[str]

    def at(self, place: int | None) -> str:
        """The cell in this column, which is empty if there is none."""
        return self.cells[place] if place is not None and place < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Table:
    """Rows under a header. `columns` gives the place of each role, and `title` is the heading above them.

    The role "amount" is a number that may be a quantity, a value or a weight.
    """

    header: list[str]
    rows: list[Row]
    columns: dict[str, int]
    title: str = ""

    @property
    def rank(self) -> tuple[bool, bool]:
        """Holdings outrank trades, which are dated, and among stacked tables only those with values count."""
        return "date" not in self.columns, "value" in self.columns or self.header[1:2] != ["Header"]


class Sheet(NamedTuple):
    """The tables of holdings, the rows that belong to no such table, and the count of lesser tables."""

    tables: list[Table]
    outside: list[Row]
    separator: str | None
    left_out: int = 0

    @property
    def rank(self) -> tuple[bool, bool, bool]:
        """A sheet with a header outranks one without, and holdings outrank trades."""
        return bool(self.tables), any(any(t.header) for t in self.tables), any(t.rank[0] for t in self.tables)


def find_tables(cells: list[list[str]], separator: str | None) -> Sheet:
    """The tables of the highest rank, which may be one for each account or class of asset."""
    rows = [
        Row(number, ["" if _MISSING.fullmatch(cell) and cell != "NA" else cell for cell in row])
        for number, row in enumerate(cells, 1)
    ]
    rows = [row for row in rows if row.filled]
    starts = [place for place, row in enumerate(rows) if _is_header(row)]
    tables, outside = [], rows[: starts[0]] if starts else []
    for start, stop in itertools.pairwise([*starts, len(rows)]):
        above = rows[start - 1].filled if start else []
        if table := _table(rows[start], rows[start + 1 : stop], above[0] if len(above) == 1 else ""):
            tables.append(table)
        else:
            outside += rows[start:stop]
    if separator in (" ", "  "):  # a blank cell, or a space in a name, would shift the columns
        tables = [t for t in tables if all(len(row.cells) in (1, len(t.header)) for row in t.rows)]
    if not any(_IDENTIFIERS & table.columns.keys() for table in tables):
        return Sheet(_headerless(rows), [], separator)
    best = max(table.rank for table in tables if _IDENTIFIERS & table.columns.keys())
    chosen = [table for table in tables if table.rank == best]
    return Sheet(chosen, outside, separator, len(tables) - len(chosen))


def _is_header(row: Row) -> bool:
    """Whether the row starts a table of any kind. A statement of stacked tables marks such rows."""
    if row.at(1) in ("Header", "Data"):
        return row.at(1) == "Header"
    if any(map(is_number, row.filled)):
        return False
    known = [found for cell in row.filled if (found := roles(cell))]
    needed = 1 if row.number == 1 and (len(row.filled) > 1 or not row.cells[0]) else 2
    return len(known) >= needed and any(found & {*_SIZES, "symbol", "date"} for found in known)


def _table(header: Row, rows: list[Row], title: str) -> Table | None:
    if header.at(1) == "Header":
        rows, title = [row for row in rows if row.at(1) == "Data"], header.at(0)
    columns = _columns(header, rows)
    if any(row.at(columns.get("detail")) == "Summary" for row in rows):  # its lots would count twice
        rows = [row for row in rows if row.at(columns["detail"]) == "Summary"]
    is_identified = _IDENTIFIERS & columns.keys() or {"name", "quantity"} <= columns.keys()
    return Table(header.cells, rows, columns, title) if is_identified and _SIZES & columns.keys() else None


def _columns(header: Row, rows: list[Row]) -> dict[str, int]:
    """The best column for each role, by its header and by what it holds."""
    cells = [[cell for row in rows if (cell := row.at(place))] for place in range(len(header.cells))]
    candidates: dict[str, list[int]] = {}
    for place, title in enumerate(header.cells):
        found = roles(title) or frozenset({"unknown"})
        numbers = [cell for cell in cells[place] if re.match(r"\W*(\w{0,3}\W+)?\d", cell)]
        if found & _SIZES and len(found) > 1:
            is_numeric = 2 * sum(map(is_number, cells[place])) > len(cells[place])
            found = frozenset(role for role in found if (role in NUMERIC) == is_numeric)
        if found & _SIZES and numbers and all("%" in cell for cell in numbers):
            found = frozenset({"weight"})
        for role in found if cells[place] else ():
            candidates.setdefault(role, []).append(place)

    columns = {}
    for role, places in candidates.items():
        first, *others = sorted(places, key=lambda place: _preference(header.cells[place]))
        columns[role], title = first, header.cells[first]
        for other in others if role in ("quantity", "value") and not currency_in(title) else ():
            if _preference(header.cells[other]) == _preference(title) and cells[other] != cells[first]:
                cause = f"Columns {first + 1} and {other + 1} could both hold the {role}."
                raise RegimeError(f"{cause} Remove or rename one of them.")
    if "type" in columns and any("long" in kinds(cell) for cell in set(cells[columns["type"]])):
        columns.setdefault("side", columns["type"])
    if not _IDENTIFIERS & columns.keys():
        # Under an unknown header, a column that repeats itself may be of accounts or owners.
        unknown = [j for j in candidates.get("unknown", []) if len(set(cells[j])) == len(cells[j])]
        names = candidates.get("name", [])
        named = [place for place in names + unknown if _are_tickers(cells[place], any_case=False)]
        named += [place for place in names if _are_tickers(cells[place])]
        columns |= {"symbol": named[0]} if named else {}
    return _without_lesser_roles(columns, header)


def _preference(title: str) -> tuple[bool, bool, bool, int]:
    found = words(title)
    is_weak = found - CURRENT <= WEAK or "target" in found or _is_quote_currency(title)
    return is_weak, not currency_in(title), not found & CURRENT, len(found)


def _is_quote_currency(title: str) -> bool:
    return "currency" in roles(title) and bool(words(title) & {"local", "market", "trading"})


def _without_lesser_roles(columns: dict[str, int], header: Row) -> dict[str, int]:
    """The columns, without those whose meaning is changed by the others."""
    if "amount" in columns and columns.keys() & {"quantity", "value"}:
        columns.setdefault("quantity", columns.pop("amount"))
    is_of_account = words(header.at(columns.get("weight"))) & {"account", "acct"}
    if is_of_account and columns.keys() & {"quantity", "value"}:
        del columns["weight"]  # shares of different accounts cannot be added
    if "value" in columns and _is_quote_currency(header.at(columns.get("currency"))):
        del columns["currency"]
    return columns


def _are_tickers(cells: list[str], any_case: bool = True) -> bool:
    """Whether most cells are tickers, and not words such as Apple."""
    tickers = [
        cell for cell in cells if ticker_of(cell) and (cell.isupper() or (any_case and cell.islower()))
    ]
    return 2 * len(tickers) > sum(not (kinds(c) or instrument_of(c) or words(c) & TOTALS) for c in cells)


def _headerless(rows: list[Row]) -> list[Table]:
    """The table of a sheet that has only a column of tickers and one of numbers, in either order."""
    wide = [row for row in rows if len(row.filled) > 1]
    places = sorted({place for row in wide for place, cell in enumerate(row.cells) if cell})
    for symbol, amount in itertools.permutations(places) if len(places) == 2 else ():
        if re.search(r"\d", wide[0].at(amount)) and _are_tickers([row.at(symbol) for row in wide]):
            return [Table([""] * (places[1] + 1), rows, {"symbol": symbol, "amount": amount})]
    return []
