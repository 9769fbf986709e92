"""What a statement says outside its tables of holdings: its currency, and its cash."""

import itertools
from math import isnan

from regime.data.files.numbers import is_number
from regime.data.holdings_files.entries import CASH, Entry
from regime.data.holdings_files.numbers import Numbers
from regime.data.holdings_files.tables import Row, Sheet, Table
from regime.data.holdings_files.vocabulary import (
    CURRENT,
    MAJOR_CURRENCIES,
    TOTALS,
    currency_in,
    kinds,
    roles,
    words,
)

_BASE_CURRENCY = {"basiswahrung", "basisvaluta", "reporting", "account", "portfolio", "currency"}


def base_currency(sheet: Sheet) -> str:
    """The currency after a label such as Base Currency, or else nothing."""
    for row in sheet.outside:
        for label, cell in itertools.pairwise(row.filled):
            is_label = "currency" in roles(label) or words(label) <= _BASE_CURRENCY
            if is_label and len(cell) == 3 and currency_in(cell):
                return currency_in(cell)
    return ""


def cash_outside(sheet: Sheet, entries: list[Entry], decimal: str | None) -> list[Entry]:
    """The first balance of cash in a row that gave no entry. If it names a currency, the others come with it."""
    entered = {entry.row for entry in entries}
    skipped = [row for table in sheet.tables for row in table.rows if row.number not in entered]
    header, balances, unclear = Row(0, []), dict[str, Entry](), []
    for row in sheet.outside + skipped:
        places = [place for place, cell in enumerate(row.cells) if is_number(cell)]
        label = row.at(2) if row.at(1) == "Data" else row.filled[0]
        if not places:
            header = row
        elif _is_cash(label, header):
            if len(places) > 1:
                places = [place for place in places if _is_balance(header.at(place))][-1:]
            table = Table([""] * len(row.cells), [row], {})
            value = Numbers(table, sheet.separator, decimal, []).at(next(iter(places), None))[0]
            currency = currency_in(" ".join(row.cells))
            if isnan(value):
                unclear.append(Entry(row.number, "cash of an unclear amount"))
            elif not balances or (currency and "" not in balances):
                balances.setdefault(currency, Entry(row.number, CASH, value=value, currency=currency))
    return list(balances.values()) or unclear[:1]


def _is_cash(label: str, header: Row) -> bool:
    if label in MAJOR_CURRENCIES:
        return any("value" in roles(title) or "cash" in words(title) for title in header.filled)
    return "cash" in kinds(" ".join(words(label) - TOTALS)) and "currency" not in roles(label)


def _is_balance(title: str) -> bool:
    found = words(title)
    return "value" in roles(title) or bool(found & TOTALS and found <= TOTALS | CURRENT)
