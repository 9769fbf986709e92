"""What each row of a table is: a position, cash, something that cannot be priced, a heading or a total."""

import re
from dataclasses import dataclass, replace
from math import isclose, isnan, nan

import numpy as np

from regime.data.files.numbers import is_number
from regime.data.holdings_files.numbers import Numbers
from regime.data.holdings_files.symbols import instrument_of, is_money_fund, ticker_of
from regime.data.holdings_files.tables import MEASURES, Row, Table
from regime.data.holdings_files.vocabulary import (
    DOLLARS,
    FUNDS,
    KNOWN,
    MAJOR_CURRENCIES,
    TOTALS,
    currency_in,
    kinds,
    roles,
    words,
)
from regime.data.tickers import ISIN
from regime.errors import RegimeError
from regime.notes import Note

POSITION, CASH, BLANK, NO_TICKER = "position", "cash", "blank", "no ticker"
_MONEY_FUND = re.compile(r"money (market|mkt|fund)|geldmarkt|\bmmkt\b|cash (sweep|reserves)", re.IGNORECASE)
_MAX_EXCHANGE_RATE = 5  # the funds with the tickers CASH and USD cost more than this


@dataclass(frozen=True)
class Entry:
    """A row, understood. `kind` is POSITION, CASH, BLANK, or else the reason why it cannot be priced.

    `symbol` and `name` are the file's own text, and so may name an account or its owner.
    """

    row: int
    kind: str
    symbol: str = ""
    name: str = ""
    quantity: float = nan
    value: float = nan
    weight: float = nan
    currency: str = ""

    @property
    def size(self) -> float:
        """The value, or else the weight, or else the quantity."""
        return next((n for n in (self.value, self.weight, self.quantity) if not isnan(n)), nan)

    def refusal(self, problem: str) -> RegimeError:
        """A refusal that names the row, and its symbol if that is a ticker."""
        shown = {POSITION: f" ({ticker_of(self.symbol)})", CASH: " (cash)"}.get(self.kind, "")
        return RegimeError(f"Row {self.row}{shown} {problem}")


def read_entries(table: Table, separator: str | None, decimal: str | None, notes: list[Note]) -> list[Entry]:
    """The table's rows, without its headings and totals."""
    table = replace(table, rows=[_realigned(row, table) for row in table.rows])
    numbers, columns = Numbers(table, separator, decimal, notes), table.columns
    if "amount" in columns:
        is_holding = np.array([not words(row.at(columns.get("symbol"))) & TOTALS for row in table.rows])
        table = replace(table, columns={numbers.role_of_amounts(is_holding): columns["amount"]} | columns)
    read = (*MEASURES, "price", "strike", "multiplier")
    figures = {role: numbers.at(table.columns.get(role), role in MEASURES) for role in read}

    entries, section = [], table.title
    for index, row in enumerate(table.rows):
        cells = _Cells(row, table, section, {role: float(figures[role][index]) for role in read})
        if cells.is_total():
            section = ""
        elif len(row.filled) == 1 and isnan(cells.size) and not cells.is_bare_ticker():
            section = row.filled[0]
        elif entry := cells.entry():
            entries.append(entry)
    if "date" in table.columns:
        _check_one_date(entries)
    return _without_unlabelled_totals(entries, "quantity" in table.columns)


def _check_one_date(entries: list[Entry]) -> None:
    """Refuse rows that value a symbol at several prices. They may be its history, which must not be summed."""
    prices: dict[str, float] = {}
    for entry in entries:
        if entry.kind == POSITION and entry.quantity and not isnan(entry.value):
            price = entry.value if isnan(entry.quantity) else entry.value / entry.quantity
            if not isclose(prices.setdefault(entry.symbol, price), price, rel_tol=0.002):
                remedy = "Keep only the latest date or, if the rows are trades, remove the column of values."
                raise entry.refusal(f"is valued differently in an earlier row. {remedy}")


def _realigned(row: Row, table: Table) -> Row:
    """The row, with its cells put back if it is one of cash that has left out a blank cell."""
    symbol, name, value = (table.columns.get(role) for role in ("symbol", "name", "value"))
    if value is None or "cash" not in kinds(row.at(symbol)):
        return row
    if name is not None and is_number(row.at(name)):
        return Row(row.number, [*row.cells[:name], "", *row.cells[name:]])
    if not row.at(value) and is_number(moved := row.at(value - 1)) and currency_in(moved):
        is_alone = not row.at(table.columns.get("quantity"))
        return Row(row.number, [*row.cells[: value - 1], "", *row.cells[value - 1 :]]) if is_alone else row
    return row


class _Cells:
    """One row's cells by their roles."""

    def __init__(self, row: Row, table: Table, section: str, figures: dict[str, float]) -> None:
        self.row, self.table, self.figures = row, table, figures
        self.quantity, self.value, self.weight = (figures[role] for role in MEASURES)
        self.symbol, self.name = self.text("symbol") or self.text("isin"), self.text("name")
        self.size = Entry(0, "", "", "", self.quantity, self.value, self.weight).size
        labels = [label for label in (section, self.text("class"), self.text("type")) if len(label) > 1]
        self.tags = kinds(self.text("side")).union(*map(kinds, labels))
        # A word such as Stocks or Smith is a ticker only where it has what the table's positions have.
        self.is_word = self.symbol.isalpha() and not (self.symbol.isupper() or self.symbol.islower())
        is_heading = isnan(self.quantity if "quantity" in table.columns else self.size)
        is_label = self.is_word or re.fullmatch(r"\d+|[A-Za-z]{6,}", self.symbol)
        self.ticker = "" if is_heading and is_label else ticker_of(self.symbol)

    def text(self, role: str) -> str:
        return self.row.at(self.table.columns.get(role))

    def is_bare_ticker(self) -> bool:
        return bool(self.ticker) and (len(self.ticker) == 1 or not kinds(self.symbol))

    def is_total(self) -> bool:
        if not isnan(self.figures["price"]) and not isnan(self.quantity):
            return len(self.symbol) > 4 and self.symbol.casefold() in TOTALS  # too long for a share's ticker
        if self.symbol:
            is_sum = words(self.symbol) & TOTALS or {"market", "value"} <= words(self.symbol)
            is_ticker = self.ticker and not self.symbol.isalpha()
            return bool(is_sum) and not is_ticker and self.symbol != "SUM" and not self._is_fund(self.symbol)
        labels = [cell for cell in self.row.filled if words(cell) & TOTALS and not self._is_fund(cell)]
        return any(isnan(self.quantity) or words(label) <= KNOWN for label in labels)

    @staticmethod
    def _is_fund(label: str) -> bool:
        """Whether the label is a name such as Total Return Fund."""
        return bool(words(label) & FUNDS) and not words(label) <= KNOWN

    def entry(self) -> Entry | None:
        """The row's entry, or None if it is a notice or names an account."""
        if "owner" in roles(self.symbol):
            return None
        kind, label = self._kind(), self.symbol or self.text("identifier")
        entry = Entry(self.row.number, kind, label, self.name)
        if kind in (POSITION, CASH) or not isnan(self.size):
            self._check(entry)
        if isnan(self.size):
            is_listed = kind == POSITION or (self.is_word and not kinds(self.symbol))
            return replace(entry, kind=BLANK) if is_listed else entry if instrument_of(label) else None

        quantity, value, weight = self.quantity, self.value, self.weight
        if "short" in self.tags or (kind == POSITION and (quantity < 0 or value < 0)):
            quantity, value, weight = -abs(quantity), -abs(value), -abs(weight)
        currency = self._currency(kind)
        if kind == CASH and isnan(value):
            value = quantity * (self.figures["price"] if self.figures["price"] > 0 else 1)
        if currency == "GBX":  # the value is often in pounds all the same
            is_in_pounds = isclose(abs(100 * value), abs(quantity * self.figures["price"]), rel_tol=0.1)
            value, currency = value if is_in_pounds else value / 100, "GBP"
        return replace(entry, quantity=quantity, value=value, weight=weight, currency=currency)

    def _check(self, entry: Entry) -> None:
        if any(self.row.cells[len(self.table.header) :]):
            raise entry.refusal("has more cells than the header. Put quotes round a cell that has a comma.")
        for role in MEASURES if entry.kind in (POSITION, CASH) else ():
            cell = self.text(role)
            is_remark = role != "quantity" and not isnan(self.size) and not re.search(r"\d", cell)
            if cell and isnan(self.figures[role]) and not is_remark:
                raise entry.refusal(f"has a {role} that is not a number like the others. Correct it.")
            if cell and role != "weight" and "%" in cell:
                raise entry.refusal(f"has a percentage for its {role}. Give every row in the same way.")
        side = self.text("side")
        if entry.kind == POSITION and side and not isnan(self.size) and not kinds(side) & {"long", "short"}:
            raise entry.refusal("is not marked Buy, Sell, Long or Short. Mark it so, or remove the row.")

    def _kind(self) -> str:
        if self._is_cash():
            return CASH
        if self.figures["strike"] > 0:
            return "an option"
        for kind in ("an option", "a future"):
            if kind in self.tags:
                return kind
        instrument = instrument_of(self.symbol)
        is_isin = ISIN.fullmatch(self.ticker)
        # A bond fund has a ticker or an ISIN, and may be listed under Bonds.
        if not self.ticker or (is_isin and not words(self.name) & FUNDS):
            described = instrument_of(self.symbol, self.name, self.text("identifier"))
            instrument = "a bill or bond" if "a bill or bond" in self.tags else described
            instrument = "" if is_isin and instrument == "a CUSIP" else instrument
        if self.ticker.endswith("=F") and isnan(self.quantity):  # a weight needs no size of contract
            return POSITION
        if not instrument and self.figures["multiplier"] > 1:
            return "a contract with a multiplier"
        return instrument or (POSITION if self.ticker else NO_TICKER)

    def _is_cash(self) -> bool:
        price = self.value / self.quantity if self.quantity else nan
        price = self.figures["price"] if isnan(price) else price
        is_worth_known = isnan(self.quantity) or not isnan(price)
        is_cash_class = "cash" in kinds(self.text("class")) or "money" in words(self.text("type"))
        if is_money_fund(self.symbol) or (
            is_worth_known and (is_cash_class or _MONEY_FUND.search(self.name))
        ):
            return True
        is_named_cash = "cash" in kinds(self.name)
        if "cash" in kinds(self.symbol) or self.symbol.upper() in MAJOR_CURRENCIES:
            return is_named_cash or not self.ticker or not price > _MAX_EXCHANGE_RATE
        if self.ticker:
            return is_named_cash and price == 1
        # A Type of Cash may be that of the account, so it counts only for a row without a price of its own.
        is_called_cash = "cash" in words(f"{self.symbol} {self.name}") | self.tags
        is_at_par = isnan(self.quantity) or price == 1
        return is_named_cash or (is_called_cash and is_at_par and not instrument_of(self.symbol, self.name))

    def _currency(self, kind: str) -> str:
        """The currency of the value, from its cell, its header, its row or the name of the cash."""
        place = self.table.columns.get("value")
        header = "" if place is None or isnan(self.value) else self.table.header[place]
        signs = [currency_in(self.text("value")), currency_in(header)]
        stated = currency_in(self.text("currency"))
        if "$" in signs and stated not in DOLLARS:
            stated = "$"
        is_converted = abs(self.value - self.quantity) > 0.01
        named = currency_in(f"{self.symbol} {self.name}") if kind == CASH and not is_converted else ""
        return next((code for code in signs if code not in ("", "$")), stated or named)


def _without_unlabelled_totals(entries: list[Entry], has_quantities: bool) -> list[Entry]:
    """The entries, without any that has no ticker and is the sum of the rows just above or below it."""

    def may_be_total(entry: Entry) -> bool:
        if entry.symbol == "SUM" or (entry.kind == NO_TICKER and not entry.symbol + entry.name):
            return True
        is_ticker = entry.kind == POSITION and entry.symbol.isupper() and len(entry.symbol) < 6
        if is_ticker or entry.kind == CASH or not isnan(entry.quantity):
            return False
        is_class = kinds(entry.symbol or entry.name) - {"long", "short"}
        return bool(is_class) or (has_quantities and entry.kind == NO_TICKER)

    suspects = np.array([may_be_total(entry) for entry in entries], bool)
    sizes = np.nan_to_num([entry.size for entry in entries])
    counted, kept = np.where(suspects, 0, sizes), np.ones(len(entries), bool)
    for index in np.flatnonzero(suspects):
        sums = np.r_[counted[:index][::-1].cumsum(), counted[index + 1 :].cumsum()]
        kept[index] = not (sizes[index] and np.isclose(sums, sizes[index], rtol=1e-5, atol=0).any())
        counted[index] = sizes[index] * kept[index]
    return [entry for entry, keep in zip(entries, kept, strict=True) if keep]
