"""`read_holdings`, which sums a file's rows into positions, cash and what cannot be priced."""

from collections import Counter, defaultdict
from dataclasses import replace
from math import fsum, isnan, nan

import pandas as pd

from regime.data.files.numbers import DECIMALS
from regime.data.holdings import UNPRICED_COLUMNS, Holdings, unpriced_note
from regime.data.holdings_files.entries import BLANK, CASH, POSITION, Entry, read_entries
from regime.data.holdings_files.loading import File, load_sheet
from regime.data.holdings_files.names import private_words, public_name
from regime.data.holdings_files.statement import base_currency, cash_outside
from regime.data.holdings_files.symbols import ticker_of
from regime.data.holdings_files.tables import MEASURES, Sheet
from regime.data.holdings_files.vocabulary import DOLLARS
from regime.data.wording import either, listed, refusal
from regime.errors import RegimeError
from regime.notes import Note, info
from regime.wording import count

_OTHER_DOLLAR_MARKETS = (".TO", ".V", ".NE", ".AX", ".NZ", ".HK", ".SI", ".MX")
_FOREIGN_CASH = "cash in another currency"


def read_holdings(
    file: File, *, sheet: str | int | None = None, encoding: str | None = None, decimal: str | None = None
) -> Holdings:
    """Read a broker's file of positions, or a sheet of tickers with quantities, values or weights.

    Lots and accounts are summed, and money funds count as cash. Account numbers and owners' names are not kept.

    Args:
        file: A path, a binary file or a DataFrame.
        sheet: A worksheet's name, or its number from 1. By default it is the only one with holdings.
        encoding: The encoding of a text file, which is otherwise detected.
        decimal: "." or ",", where the numbers do not show their decimal mark.

    Examples:
        >>> import io
        >>> held = regime.read_holdings(io.BytesIO(b"Ticker,Shares\\nSPY,10\\nBRK/B,4\\nSPY,5\\nCash,250"))
        >>> held.positions["quantity"].to_dict(), held.cash
        ({'SPY': 15.0, 'BRK-B': 4.0}, 250.0)
    """
    if decimal not in (None, *DECIMALS):
        raise refusal("The decimal mark is not a point or a comma. Set ", either("decimal", *DECIMALS), ".")
    notes: list[Note] = []
    found = load_sheet(file, sheet, encoding, notes)
    entries = _entries(found, decimal, notes)
    private = private_words(found, entries)
    entries, currency = _with_currencies(entries, base_currency(found), notes)
    positions = _positions([entry for entry in entries if entry.kind == POSITION], notes)
    if positions[["quantity", "value"]].isna().all(axis=None):
        entries = [replace(entry, value=entry.weight, currency=currency) for entry in entries]
    entries = [_checked_cash(entry, currency) if entry.kind == CASH else entry for entry in entries]

    cash = [entry for entry in entries if entry.kind == CASH]
    if cash:
        notes.append(info("counted-as-cash", f"{_rows(cash)} counted as cash."))
    others = [entry for entry in entries if entry.kind not in (POSITION, CASH)]
    rows = [(_name(entry, currency, private), entry.value, entry.kind) for entry in others]
    unpriced = pd.DataFrame(rows, columns=UNPRICED_COLUMNS).astype({"value": float})
    if others:
        notes.insert(0, _omission(unpriced, others, entries))
    return Holdings(positions, _sum(cash, "value"), currency or None, unpriced, tuple(dict.fromkeys(notes)))


def _entries(sheet: Sheet, decimal: str | None, notes: list[Note]) -> list[Entry]:
    """The rows of all the tables that hold something, and the cash."""
    entries, headers = [], dict[str, list[str]]()
    for table in sheet.tables:
        for entry in read_entries(table, sheet.separator, decimal, notes):
            entries.append(entry)
            titles = [title for title in table.header[table.header[1:2] == ["Header"] :] if title]
            if entry.kind == POSITION and headers.setdefault(entry.symbol, titles) != titles:
                raise entry.refusal("is also in an earlier table with other columns. Keep one of the tables.")
    if sheet.left_out:
        tables = count(sheet.left_out, "other table")
        notes.append(info("tables-left-out", f"Left out: {tables}, such as of trades."))
    if blank := [entry for entry in entries if entry.kind == BLANK]:
        notes.append(info("rows-left-out", f"{_rows(blank)} left out, for want of a quantity or a value."))
    if not any(entry.kind == POSITION for entry in entries):
        raise RegimeError(
            "No row has both a ticker and a quantity, value or weight. Give tickers such as SPY, or ISINs."
        )
    if not any(entry.kind == CASH for entry in entries):
        entries += cash_outside(sheet, entries, decimal)
    return [entry for entry in entries if entry.kind != BLANK]


def _with_currencies(entries: list[Entry], base: str, notes: list[Note]) -> tuple[list[Entry], str]:
    """The entries with the currencies that the file implies, and the currency of its cash and totals."""
    codes = {entry.currency for entry in entries}
    dollar = base if base in DOLLARS else ""
    is_elsewhere = any(entry.symbol.upper().endswith(_OTHER_DOLLAR_MARKETS) for entry in entries)
    if "$" in codes and not dollar and not is_elsewhere:
        dollar = "USD"
        notes.append(info("guessed-currency", "$ was read as US dollars. If not, add a Currency column."))
    entries = [replace(e, currency=dollar if e.currency == "$" else e.currency or base) for e in entries]

    uses = Counter(entry.currency for entry in entries)
    cash = [entry for entry in entries if entry.kind == CASH]
    main = max(cash, key=lambda entry: (uses[entry.currency], abs(entry.size)), default=None)
    return entries, base or (main.currency if main else next(iter(uses)) if len(uses) == 1 else "")


def _positions(entries: list[Entry], notes: list[Note]) -> pd.DataFrame:
    lots = defaultdict(list)
    for entry in entries:
        lots[ticker_of(entry.symbol)].append(entry)
    rows = []
    for held in lots.values():
        sums = [_sum(held, measure) for measure in MEASURES]
        currencies = {entry.currency for entry in held} - {""}
        if len(currencies) > 1:
            cause = f"is held in {listed(sorted(currencies))}."
            raise held[-1].refusal(f"{cause} Give each listing its own ticker, such as SHOP and SHOP.TO.")
        if all(map(isnan, sums)):
            raise held[-1].refusal("has lots that cannot be added. Give each a quantity, or each a value.")
        rows.append([*sums, next(iter(currencies), None)])
    if summed := [symbol for symbol, held in lots.items() if len(held) > 1]:
        notes.append(info("summed-lots", f"Lots and accounts were summed for {listed(summed)}."))
    frame = pd.DataFrame(rows, pd.Index(list(lots), name="symbol"), [*MEASURES, "currency"], dtype=object)
    return frame.astype(dict.fromkeys(MEASURES, float))


def _checked_cash(entry: Entry, currency: str) -> Entry:
    """The entry, as one that cannot be priced if it cannot be added to the other cash."""
    if isnan(entry.value):
        return Entry(entry.row, "cash without an amount", weight=entry.weight)
    if entry.currency not in ("", currency):
        return replace(entry, kind=_FOREIGN_CASH)
    return entry


def _name(entry: Entry, currency: str, private: frozenset[str]) -> str:
    name = "Cash" if entry.kind == _FOREIGN_CASH else public_name(entry, private)
    return name if entry.currency in ("", currency) else f"{name} in {entry.currency}"


def _omission(unpriced: pd.DataFrame, omitted: list[Entry], entries: list[Entry]) -> Note:
    """The warning, with a share from the values if they can be added, or else from the weights."""
    valued = [entry for entry in entries if entry.kind == POSITION or not isnan(entry.value)]
    total = _sum(valued, "value") if len({entry.currency for entry in valued} - {""}) < 2 else nan
    weights = _sum(entries, "weight")
    share = fsum(abs(entry.weight) for entry in omitted) / weights if isnan(total) and weights > 0 else None
    return unpriced_note(unpriced, total, share)


def _sum(entries: list[Entry], measure: str) -> float:
    """The sum, rounded so that lots that cancel give zero. It is NaN if any entry has no such number."""
    return round(fsum(getattr(entry, measure) for entry in entries), 12) + 0.0


def _rows(entries: list[Entry]) -> str:
    numbers = listed(entry.row for entry in entries)
    return f"Row {numbers} was" if len(entries) == 1 else f"Rows {numbers} were"
