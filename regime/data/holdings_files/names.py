"""Names for the rows that cannot be priced, which give away neither an account nor its owner."""

import re
from collections import defaultdict
from math import isnan

from regime.data.holdings_files.entries import NO_TICKER, Entry
from regime.data.holdings_files.symbols import instrument_of
from regime.data.holdings_files.tables import Sheet
from regime.data.holdings_files.vocabulary import KNOWN, OWNER_WORDS, roles, words
from regime.data.tickers import ISIN

_MAX_LENGTH = 60
_ACCOUNT_NUMBER = re.compile(r"(?<![.,\d])\d{5}|\d{3}[- ]\d{4}|\d{4}-\d{3}")


def private_words(sheet: Sheet, entries: list[Entry]) -> frozenset[str]:
    """The words of titles, headings, and columns and lines about accounts, which may name an owner."""
    inside = [row for table in sheet.tables for row in table.rows]
    entered = {entry.row for entry in entries}
    texts = [cell for row in inside if row.number not in entered for cell in row.filled if len(cell) < 100]
    for row in sheet.outside:
        if row.at(1) != "Data" or any(words(cell) & OWNER_WORDS for cell in row.filled):
            texts += row.filled
    for table in sheet.tables:
        places = [place for place, title in enumerate(table.header) if "owner" in roles(title)]
        texts += [row.at(place) for row in table.rows for place in places]
    symbols = defaultdict(set)
    for entry in entries:
        symbols[entry.name].add(entry.symbol)
    # A column called Name may be of owners.
    texts += [name for name, held in symbols.items() if len(held) > 1]
    found = frozenset().union(*map(words, set(texts))) - KNOWN
    return frozenset(word for word in found if len(word) > (4 if word.isdigit() else word.isascii()))


def public_name(entry: Entry, private: frozenset[str]) -> str:
    """The symbol or the description of what is plainly a security, and otherwise the number of the row."""
    if entry.kind not in (NO_TICKER, "a CUSIP") or not isnan(entry.quantity):
        is_identifier = instrument_of(entry.symbol) or ISIN.fullmatch(entry.symbol)
        for text, may_have_digits in ((entry.symbol, is_identifier), (entry.name, False)):
            if text and not words(text) & private and (may_have_digits or not _ACCOUNT_NUMBER.search(text)):
                return " ".join(text.split())[:_MAX_LENGTH]
    return f"Row {entry.row}"
