"""Choosing the columns that hold each asset's closing prices."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from regime.data.files.date_formats import DIGIT_FORMATS
from regime.data.files.derived import find_derived
from regime.data.files.movement import is_whole
from regime.data.files.non_prices import Column, Reason, contested, find_non_prices
from regime.data.files.numbers import NumberCells, is_number, placeholders
from regime.data.files.table import Table
from regime.data.files.vocabulary import (
    PRICE_ROLES,
    STYLE_WORDS,
    folded_words,
    is_yield_header,
    key,
    meaning,
)
from regime.data.limits import MAX_ASSETS
from regime.data.wording import listed, quoted
from regime.keywords import Keyword
from regime.notes import Note

_ROWS_EXAMINED = 500
_NO_ASSET = re.compile("volume|flag|outstanding|quantity|traded|turnover|marketcap|openint|count$")
_BENCHMARK = re.compile("benchmark|^(bmk?|index|vergleichsindex)$")
_TICKER = re.compile(r"[.^]?[A-Z0-9]{1,5}([.=-][A-Z]{0,3})?")
_SOUND = (Reason.PRICES, Reason.RETURNS)
_REASONS_BY_ROLE = {"range": Reason.BAR, "return": Reason.CHANGES, "other": Reason.FIELD}


def numeric_columns(table: Table, skipped: Collection[int]) -> list[int]:
    """The columns that hold mainly numbers."""
    numeric = []
    for j, header in enumerate(table.headers):
        if j in skipped or table.formats.get(j) not in (None, *DIGIT_FORMATS):
            continue
        sample = table.grid.column(j, table.sample).to_pylist()
        cells = [cell for cell in sample if any(c.isdigit() for c in cell)]
        if not cells and header:  # an asset with a short history can fall between the sampled rows
            all_rows = NumberCells.of(table.grid.column(j, table.rows[table.date_parts.is_date]))
            readable = all_rows.readable["."] | all_rows.readable[","]
            cells = all_rows.cells.filter(readable)[:10].to_pylist()
        if cells and 2 * sum(map(is_number, cells)) >= len(cells):
            numeric.append(j)
    return numeric


def describe(table: Table, column: int, rows: np.ndarray, dates: pd.DatetimeIndex) -> Column:
    """A column of numbers with its meaning and its latest values. `rows` are one asset's, in time order."""
    header, values = table.headers[column], table.values(column, rows[-_ROWS_EXAMINED:])
    yield_header = header if is_yield_header(header) else table.rates.get(column)
    values, dates = np.where(placeholders(values), np.nan, values), dates[-len(values) :]
    return Column(column, table.names[column], table.tickers[column], yield_header, values, dates).titled(
        header
    )


def choose_columns(
    columns: list[Column], is_long: bool, yields: Collection[str], notes: list[Note]
) -> tuple[list[int], dict[int, Reason]]:
    """The positions of the columns to read, and the reason for leaving out each of the others.

    `is_long` says that a column of tickers names the assets. A column named in `yields` is always read.
    """
    names, given = [c.name for c in columns], [c.position for c in columns if c.name in yields]
    figures = [c for c in columns if c.behaviour not in (Reason.DATES, Reason.ROW_NUMBERS)]
    reasons = {c.position: c.behaviour for c in columns if c not in figures}
    has_header = 2 * sum(bool(c.header) for c in figures) > len(figures)
    columns = [c for c in figures if c.header or not has_header]
    if not is_long:
        columns = _overrule_headers(columns, yields, names, notes)

    non_prices = find_non_prices(columns) - {c.position for c in columns if c.asset in yields and c.role}
    selected = _select([c for c in columns if c.position not in non_prices], is_long)
    has_rates = any(c.is_rate for c in columns)
    if not given and not any(c.behaviour in _SOUND or c.role or not has_rates for c in selected):
        selected = _select(columns, is_long)
        notes += doubt_note([c for c in selected if c.position in non_prices])
    if not selected and not given:
        raise contested("No column holds closing prices. Check that the prices are plain numbers.", names)
    derived = find_derived(selected, columns, names) if 1 < len(selected) <= 2 * MAX_ASSETS else []
    selected = [c for c in selected if c not in derived]
    reasons |= {c.position: Reason.DERIVED for c in derived}
    for column in [*columns, *(c for c in figures if has_header and not c.header)]:
        if column not in selected and column not in derived:
            reasons[column.position] = _reason(column, selected, column.position in non_prices)
    return sorted({*given, *(c.position for c in selected)}), reasons


def doubt_note(columns: list[Column]) -> list[Note]:
    """The warning that these columns were read for want of better ones. Yields get their own."""
    names = listed(quoted(c.name) for c in columns if not c.yield_header)
    statement = f"Read {names} as prices, although the headers or values suggest something else. The file "
    statement += "has no better column. To read other columns, set "
    return [Note("not-prices", statement, Keyword("columns"), ".")] if names else []


def asset_names(table: Table, selected: list[int]) -> list[str]:
    """A distinct name for each chosen column: its ticker where the file gives one."""
    meanings = [meaning(header) for header in table.headers]

    def short(j: int) -> str:
        role, asset = meanings[j]
        has_siblings = sum(other.asset == asset for other in meanings if other.role) > 1
        return table.tickers[j] or (asset if has_siblings and role else "") or table.names[j]

    names = [short(j) for j in selected]
    return names if len(set(names)) == len(names) else [table.names[j] for j in selected]


def is_ticker(header: str) -> bool:
    """Whether the header is written like a ticker."""
    return _TICKER.fullmatch(header) is not None


def _overrule_headers(
    columns: list[Column], yields: Collection[str], names: list[str], notes: list[Note]
) -> list[Column]:
    """The columns, without the roles of those that are assets under such names as LOW, Shares or CLOSE."""

    def as_assets(assets: list[Column]) -> list[Column]:
        return [replace(c, role=None, asset=c.header) if c in assets else c for c in columns]

    if any(not c.role and c.behaviour != Reason.CONSTANT for c in columns):
        columns = as_assets([c for c in columns if key(c.header) in STYLE_WORDS])
    closes = [c for c in columns if c.is_plain_price]
    if closes and not len(closes) == len(folded_words(closes[0].header)) == 1:
        return columns
    priced = {c.asset for c in columns if c.role in PRICE_ROLES and c.asset}
    fields = [c for c in columns if c.role and c.role not in PRICE_ROLES and c.asset not in priced]
    assets = [c for c in fields if not c.ticker and _is_own_asset(c, columns)]
    for close in closes:
        roles = {c.role for c in fields if c not in assets and not c.asset}
        others = [c for c in columns if not _BENCHMARK.search(key(c.header)) and c.name not in yields]
        rivals = [c for c in others if _is_rival(c, close) and (c not in fields or c in assets)]
        # A single column beside a close is most often there for comparison, unless both are written as tickers.
        are_tickers = all(is_ticker(c.header) for c in (close, *rivals))
        is_wide = rivals and (are_tickers or (len(rivals) > 1 and 2 * len(rivals) >= len(others)))
        if len(rivals) > 1 and not (is_wide or roles):
            raise contested(f"{quoted(close.header)} may be the only asset, or one among several.", names)
        if "range" in roles or not is_wide:
            return columns
        statement = f"{quoted(close.header)} was read as one asset among several, because other columns "
        statement += "look like different assets. To read it alone, set "
        notes.append(Note("header-overruled", statement, Keyword("columns", close.header), "."))
    return as_assets(assets + closes)


def _is_own_asset(column: Column, columns: list[Column]) -> bool:
    """Whether a column that is headed as a field moves like an asset, and unlike every other column."""
    others = [c for c in columns if c is not column][:MAX_ASSETS]
    if all(is_ticker(c.header) for c in columns) and 2 * sum(bool(c.role) for c in columns) < len(columns):
        return column.header != "VOL"
    if column.moves_like_returns:
        fits = any(c.moves_like_returns for c in others) or all(c.is_small for c in others)
    else:
        is_index = column.role == "return" and column.asset  # as in "AB Total Return"
        fits = column.moves_like_price and not (is_index or _is_count(column, others))
    return fits and all(column.differs_from(other, correlation=1) for other in others)


def _is_count(column: Column, others: list[Column]) -> bool:
    """Whether a column that is headed as a quantity has whole numbers, where the prices have not."""
    has_whole_prices = any(c.moves_like_price and is_whole(c.values) and not c.role for c in others)
    return column.role == "other" and is_whole(column.values) and not has_whole_prices


def _is_rival(column: Column, close: Column) -> bool:
    """Whether, by its header and its values, the column holds another asset than `close` does."""
    if close.moves_like_returns:
        return column.moves_like_returns and column.differs_from(close)
    if column.may_be_non_price or column.yield_header or column.role in ("adjusted", "other", "return"):
        return False
    return column.moves_like_price and column.differs_from(close)


def _reason(column: Column, selected: list[Column], is_non_price: bool) -> Reason:
    """Why a column is left out. One that could be an asset of its own gets a reason that is a warning."""
    is_field = column.ticker or any(c.asset_words and c.asset_words <= column.words for c in selected)
    if len(selected) == 1 and selected[0].is_plain_price:
        if _is_rival(column, selected[0]):
            return Reason.OTHER_ASSET
    elif not (column.is_rate or (is_field and (column.ticker or column.role or column.may_be_non_price))):
        is_price = column.moves_like_price and not _is_count(column, selected)
        is_returns = column.moves_like_returns and column.role != "return"
        if is_price or (is_returns and all(map(column.differs_from, selected))):
            return Reason.HEADER
    if column.is_rate or (is_non_price and column.may_be_non_price):
        return Reason.YIELD if column.yield_header else Reason.MEASURE
    if column.role and (column.role in _REASONS_BY_ROLE or not is_non_price):
        return _REASONS_BY_ROLE.get(column.role, Reason.OTHER_PRICE)
    return Reason.FIELD if column.header else Reason.NO_HEADER


def _select(columns: list[Column], is_long: bool) -> list[Column]:
    best = _plain_close(columns) or _best_per_asset(columns)
    return [c for c in best if not is_long or c.behaviour in _SOUND] or best


def _plain_close(columns: list[Column]) -> list[Column]:
    """The best column whose header is just a kind of price, in a file about one asset."""
    ranks = {c: PRICE_ROLES.index(c.role) for c in columns if c.role in PRICE_ROLES}
    plain = [c for c in ranks if not c.asset]
    if not plain:
        return []
    best = min(ranks[c] for c in plain)
    better = [c for c in ranks if c.role in ("adjusted", "close") and ranks[c] < best]
    if len(better) == 1:
        return better
    selected = [c for c in plain if ranks[c] == best]
    remarks = {c.header.partition("(")[2] or c.header for c in selected}
    return selected if all("(" in c.header for c in selected) or len(remarks) == 1 else selected[:1]


def _best_per_asset(columns: list[Column]) -> list[Column]:
    """In a wide file, every asset's best column."""
    groups: dict[str, list[Column]] = {}
    for c in columns:
        if c.role in (None, *PRICE_ROLES) or c.asset:
            groups.setdefault(c.asset.casefold() if c.header else str(c.position), []).append(c)

    selected = []
    for members in groups.values():
        if roles := [role for role in (*PRICE_ROLES, None, "return") if any(c.role == role for c in members)]:
            selected += [c for c in members if c.role in (roles[0], None)]
        elif len(members) == 1 and not _NO_ASSET.search(key(members[0].header)):
            selected += members  # "High Yield" and "Small Cap" are assets, but "Quote Volume" is not
    if sum(c.role == "range" and not c.asset for c in columns) > 1:
        selected = [c for c in selected if c.role in PRICE_ROLES]
    return selected or [c for c in columns if c.role == "return"][:1]
