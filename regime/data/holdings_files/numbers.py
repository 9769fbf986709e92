"""The numbers of a table of holdings."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa

from regime.amounts import read_amount
from regime.data.files.numbers import DECIMALS, NumberCells, matches
from regime.data.holdings_files.tables import Table
from regime.data.holdings_files.vocabulary import currency_in
from regime.data.wording import assumption, either, refusal
from regime.errors import RegimeError
from regime.keywords import Keyword
from regime.notes import Note, info

_UNITS = re.compile(r"(?<=\d) ?(shares?|units?|stk|st|stück|pcs)\.?$", re.IGNORECASE)
_SCALED = re.compile(r"\d ?(k|m|mn|bn)$", re.IGNORECASE)
_LARGEST = 1e18


class Numbers:
    """Reads the columns of a table, each with one decimal mark."""

    def __init__(self, table: Table, separator: str | None, decimal: str | None, notes: list[Note]) -> None:
        self.table, self.separator, self.decimal, self.notes = table, separator, decimal, notes
        self.columns = [
            NumberCells.of(pa.array([_UNITS.sub("", row.at(place)) for row in table.rows], pa.string()))
            for place in range(len(table.header))
        ]

    def at(self, place: int | None, matters: bool = True) -> np.ndarray:
        """A column's numbers, with NaN in every other cell. Only one that `matters` is refused if in doubt."""
        if place is None:
            return np.full(len(self.table.rows), np.nan)
        column = self.columns[place]
        values = column.values(self.decimal or self._mark(place, matters))
        if self.separator is None:  # a workbook's true numbers have points, whatever its text has
            values = np.where(np.isnan(values), column.values("."), values)
        for index in np.flatnonzero(np.isnan(values)):
            if _SCALED.search(cell := self.table.rows[index].at(place)):
                with suppress(RegimeError):
                    values[index] = read_amount(cell).value
        return np.where(np.abs(values) < _LARGEST, values, np.nan)

    def _mark(self, place: int, matters: bool) -> str:
        """The mark that the column proves, or else the other columns, or else the style of the file."""
        column = self.columns[place]
        for columns in ([column], self.columns):
            proofs = {mark: sum(one.readable_only_with(mark).sum() for one in columns) for mark in DECIMALS}
            if proofs["."] != proofs[","]:
                return max(proofs, key=proofs.__getitem__)
        in_doubt = column.readable["."] & column.readable[","] & matches(column.stripped, "[.,]")
        if in_doubt.any() and matters:
            first = int(in_doubt.argmax())
            cell = f"{column.stripped[first]} in row {self.table.rows[first].number}"
            if self.separator == ";":
                cause = f"The mark in {cell} could be a decimal mark or a thousands separator."
                raise refusal(cause, " Set ", either("decimal", *DECIMALS), ".")
            statement = f"{cell} was read as {column.values('.')[first]:g}."
            self.notes.append(assumption("decimal-mark", statement, Keyword("decimal", ",")))
        return "."

    def role_of_amounts(self, is_holding: np.ndarray) -> str:
        """Whether numbers that no header explains are quantities, values or weights."""
        place = self.table.columns["amount"]
        title, cells = self.table.header[place], " ".join(row.at(place) for row in self.table.rows)
        if "%" in cells:
            return "weight"
        if currency_in(f"{title} {cells}"):
            return "value"
        amounts = self.at(place)[is_holding]
        amounts = amounts[~np.isnan(amounts)]
        if len(amounts) > 1 and np.isclose(amounts.sum(), [1, 100], rtol=0.005).any():
            role, reading = "weight", f"weights, since they add up to {amounts.sum():.3g}"
        elif title and title.lower() != "share" and "price" not in self.table.columns:
            role, reading = "value", "amounts of money"
        else:
            role, reading = "quantity", "numbers of shares"
        remedy = "If that is wrong, head their column Quantity, Value or Weight."
        self.notes.append(info("guessed-column", f"The numbers were read as {reading}. {remedy}"))
        return role
