"""From a table to each asset's dated prices, with a record of the decisions on the way."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regime.data.files.bars import bar_columns, with_bars_titled
from regime.data.files.columns import asset_names, choose_columns, describe, numeric_columns
from regime.data.files.date_formats import parse_dates
from regime.data.files.dates import DATE_ORDERS
from regime.data.files.non_prices import Column, Reason, contested
from regime.data.files.numbers import DECIMALS, NumberCells, decimal_mark, matches, placeholders, read_numbers
from regime.data.files.returns import KINDS, choose_kind, compound, describe_kind, misfits_of
from regime.data.files.splits import returns_instead
from regime.data.files.symbols import check_is_history, continuous_series
from regime.data.files.table import Table
from regime.data.files.timeline import Timeline, best_timeline, read_timeline, split_by_asset
from regime.data.files.vocabulary import is_yield_header, key
from regime.data.limits import MAX_ASSETS, MIN_PRICES
from regime.data.wording import assumption, days, listed, quoted, refusal
from regime.data.yields import left_out_note, suspected_maturity
from regime.errors import RegimeError
from regime.keywords import Keyword, Message
from regime.notes import Note, Severity, info
from regime.wording import count

_CRSP_PRICES = ("prc", "altprc", "dlyprc", "mthprc")


@dataclass(frozen=True)
class Decisions:
    """The caller's `keywords`, and what was decided so far, which a refusal keeps. `Reading` has the meanings."""

    keywords: dict[str, Any]
    choices: dict[str, Any]
    options: dict[str, tuple[str, ...]]
    notes: list[Note] = field(default_factory=list)
    left_out: dict[str, Reason] = field(default_factory=dict)


class Assets(NamedTuple):
    """What a table holds, as the arguments of the same names that `build_dataset` takes."""

    assets: dict[str, pd.Series]
    compounded: bool
    bars: dict[str, pd.DataFrame]
    yield_headers: dict[str, str]


class AssetReader:
    """Reads the assets of a table. Those that are named in `yields` are left as the file has them.

    Attributes:
        groups: Each ticker's positions in the timeline. A file without a column of tickers has one group, "".
        labels: The columns that gave dates or tickers, or that belong to tickers which were not asked for.
        reasons: Why each column would be left out, by its position.
        bars: The open, high, low and close of each asset that has them.
    """

    def __init__(self, table: Table, yields: dict[str, float], decisions: Decisions) -> None:
        self.table, self.yields, self.decisions, self.notes = table, yields, decisions, decisions.notes
        numeric = numeric_columns(table, [table.dates])
        decisions.options["columns"] = tuple(table.names[j] for j in numeric)
        self.timeline = _read_dates(table, decisions)
        self.groups, name_columns = split_by_asset(table, self.timeline)
        self.labels = {*self.timeline.columns, *name_columns}
        self.numeric = [j for j in numeric if j not in self.labels]
        is_long = len(self.groups) > 1 and np.median([*map(len, self.groups.values())]) >= MIN_PRICES
        if decisions.keywords["columns"] is None and not is_long:
            check_is_history(table, self.timeline, self.numeric, name_columns)
        if self.groups.keys().isdisjoint(_as_names(decisions.keywords["columns"])):
            self.groups = continuous_series(table, self.timeline, self.numeric, self.groups, self.notes)
        too_short = [name for name, positions in self.groups.items() if len(positions) < MIN_PRICES]
        if 0 < len(too_short) < len(self.groups):
            names = listed(map(quoted, too_short))
            statement = f"Left out {names}, because an asset needs at least {MIN_PRICES} rows."
            self.notes.append(Note("short-asset", statement))
            self.groups = {name: rows for name, rows in self.groups.items() if len(rows) >= MIN_PRICES}
        self.tickers = tuple(self.groups) if len(self.groups) > 1 else ()
        longest = max(self.groups.values(), key=len)
        rows, dates = self.timeline.rows[longest], self.timeline.dates[longest]
        described = with_bars_titled([describe(table, j, rows, dates) for j in self.numeric])
        self.columns = {column.position: column for column in described}
        self.reasons: dict[int, Reason] = {}
        self.bars: dict[str, pd.DataFrame] = {}

    def read(self) -> Assets:
        """Each asset's prices, not yet checked."""
        names, keywords, options = self.table.names, self.decisions.keywords, self.decisions.options
        options["columns"] = tuple(dict.fromkeys([*(names[j] for j in self.numeric), *self.tickers]))
        selected, requested = _requested_columns(
            self.table, keywords["columns"], self.tickers, options["columns"]
        )
        tickers = [name for name in requested if name in self.tickers]
        self.groups = {name: self.groups[name] for name in tickers} or self.groups
        kind, is_automatic = keywords["kind"], not selected
        if is_automatic:
            selected, kind = self._choose_columns(requested, kind)
        if (total := len(self.groups) * len(selected)) > MAX_ASSETS:
            cause = f"The file holds {total:,} assets, and the limit is {MAX_ASSETS}."
            raise contested(cause, self.groups if self.tickers else (names[j] for j in selected))

        assets: dict[str, Column] = {}
        for j, name in zip(selected, asset_names(self.table, selected), strict=True):
            assets |= self._read_column(j, names[j] if names[j] in self.yields else name, selected)
        options["kind"] = KINDS
        unknown = {name: asset for name, asset in assets.items() if name not in self.yields}
        may_drop = is_automatic and not self.tickers
        if kind is None:
            kind, misfits = choose_kind(unknown, may_drop, self.notes)
        else:
            misfits = misfits_of(kind, unknown) if may_drop else {}
        self.reasons |= {assets.pop(name).position: misfits[name] for name in misfits}
        self.notes[:] = [note for note in self.notes if misfits.keys().isdisjoint(note.assets)]
        used = tuple(dict.fromkeys(asset.name for asset in assets.values()))
        self.decisions.choices.update(kind=kind, columns=(*used, *tickers))
        if is_automatic:
            self._report_left_out(used)
            self._offer_yields()
        return self._as_prices(assets, kind)

    def _choose_columns(self, requested: list[str], kind: str | None) -> tuple[list[int], str | None]:
        """The columns to read, and their kind if it is given or follows from the choice."""
        table = self.table
        if requested and not self.tickers:
            self.labels |= {j for j in self.numeric if table.tickers[j] not in requested}
        columns = [column for j, column in self.columns.items() if j not in self.labels]
        if not columns:
            cause = "No column holds closing prices. Check that the prices are plain numbers."
            raise RegimeError(f"{cause} The columns are {listed(map(quoted, table.names))}.")
        selected, self.reasons = choose_columns(columns, "" not in self.groups, self.yields, self.notes)
        retitled = [quoted(table.names[j]) for j in selected if self.columns[j].header != table.headers[j]]
        if retitled:
            statement = f"Took {listed(retitled)} as the close, because the columns behave like "
            statement += "open, high, low and close."
            self.notes.append(assumption("close-by-values", statement, Keyword("columns")))
        if len(selected) > 1 and not any(table.headers):
            self.notes.append(info("no-header", "The file has no header, so its assets are numbered."))
        if self.tickers and len(selected) > 1:
            cause = "The file lists several assets, and more than one column could hold their prices."
            raise contested(cause, (table.names[j] for j in selected))
        if kind == "prices" or self.yields:
            return selected, kind
        if returns := returns_instead(table, self.timeline, self.groups, selected, self.numeric, self.notes):
            self.reasons |= dict.fromkeys(selected, Reason.SPLIT)
            return returns[0], kind or returns[1]
        return selected, kind

    def _read_column(self, column: int, name: str, selected: list[int]) -> dict[str, Column]:
        """The asset in a column, or each ticker's part of it."""
        table, described, notes = self.table, self.columns[column], list[Note]()
        timeline = self.timeline if self.tickers else self._timeline_for(column, selected)
        self.labels |= timeline.columns
        cells = NumberCells.of(table.grid.column(column, timeline.rows))
        mark = self._decimal_mark(column, cells, timeline, notes)
        values = _read_figures(table, column, cells, mark, timeline.rows, notes)
        fields = bar_columns(described, list(self.columns.values()))
        bar = {f: values if j == column else table.values(j, timeline.rows, mark) for f, j in fields.items()}
        series, bars = pd.Series(values, timeline.dates), pd.DataFrame(bar, timeline.dates)
        described = replace(described, percent_signs=bool(matches(cells.cells, "%").any()))

        assets = {}
        for ticker, positions in self.groups.items():
            asset = f"{ticker} {name}".strip() if len(selected) > 1 else ticker or name
            part = positions if timeline is self.timeline else slice(None)
            yield_header = described.yield_header or (asset if is_yield_header(asset) else None)
            quotes, rows = _without_placeholders(asset, series.iloc[part], self.notes)
            values, dates = quotes.to_numpy(), quotes.index
            assets[asset] = replace(described, values=values, dates=dates, yield_header=yield_header)
            if fields:
                self.bars[asset] = bars.iloc[part][rows]
        self.notes += notes if self.tickers else [note.changed(assets=(asset,)) for note in notes]
        return assets

    def _timeline_for(self, column: int, selected: list[int]) -> Timeline:
        """The dates that belong to a column: where tables stand side by side, the nearest on its left."""
        table, first = self.table, min(self.timeline.columns)

        def starts_a_table(j: int) -> bool:
            if not first < j < column or j in self.timeline.columns or not table.holds_dates(j):
                return False
            if table.headers[j] == table.headers[first]:
                return True
            # The dates of dividends are too sparse to date the column's figures, and a maturity never changes.
            cells = table.grid.column(j, table.sample)
            cells = cells.filter(matches(table.grid.column(column, table.sample), r"\d"))
            dates = cells.filter(parse_dates(cells, table.formats[j]).is_date)
            are_its_dates = 2 * len(dates) > len(cells) and len(dates.unique()) > 1
            return are_its_dates and any(first < other < j for other in selected)

        nearest = max(filter(starts_a_table, table.formats), default=None)
        if nearest is None:
            return self.timeline
        return read_timeline(table, nearest, self.decisions.keywords["date_order"], self.notes)

    def _decimal_mark(
        self, column: int, cells: NumberCells, timeline: Timeline, notes: list[Note]
    ) -> str | None:
        table, decisions, mark = self.table, self.decisions, self.decisions.keywords["decimal"]
        if mark or cells.is_ambiguous():
            decisions.options["decimal"] = DECIMALS
        others = (NumberCells.of(table.grid.column(j, table.sample)) for j in self.numeric if j != column)
        mark = mark or decimal_mark(
            table.names[column], cells, others, _customary_marks(table, timeline), notes
        )
        decisions.choices["decimal"] = mark or decisions.choices["decimal"]
        return mark

    def _report_left_out(self, used: tuple[str, ...]) -> None:
        """Record why each column was left out."""
        table, left_out = self.table, self.decisions.left_out
        for j, name in enumerate(table.names):
            if name not in used and j not in self.labels and (table.headers[j] or j in self.numeric):
                left_out[name] = self.reasons.get(j, Reason.DATES if j in table.formats else Reason.TEXT)
        self.notes += left_out_notes(used, left_out)

    def _offer_yields(self) -> None:
        """Warn of the columns of yields that were left out, with the remedy that reads them as bonds."""
        columns = [c for c in self.columns.values() if c.name in self.decisions.left_out and c.yield_header]
        found = {c.name: suspected_maturity(c.name, c.yield_header, "", pd.Series(c.values)) for c in columns}
        if maturities := {name: years for name, years in found.items() if years and not self.tickers}:
            self.notes.append(left_out_note(maturities, self.yields))

    def _as_prices(self, assets: dict[str, Column], kind: str) -> Assets:
        prices = {name: pd.Series(asset.values, asset.dates) for name, asset in assets.items()}
        if kind == "prices":
            headers = {name: asset.yield_header for name, asset in assets.items() if asset.yield_header}
            return Assets(prices, False, self.bars, headers)
        statement = (
            f"The values were read as {describe_kind(kind)}, and compounded into an index that starts at 100."
        )
        self.notes.append(info("compounded", statement))
        returns = [name for name in prices if name not in self.yields]
        prices |= {name: compound(name, prices[name], kind, self.notes) for name in returns}
        # Yields may stand beside returns. Where they stand alone, `build_dataset` refuses to call them returns.
        return Assets(prices, not (self.yields and returns), {}, {})


def left_out_notes(used: Iterable[str], left_out: Mapping[str, Reason]) -> Iterator[Note]:
    """Each column's reason, in a routine note or, where the reader had to judge, in a warning."""
    clauses: dict[bool, list[str]] = {}
    for reason in dict.fromkeys(left_out.values()):
        names = listed((quoted(name) for name in left_out if left_out[name] == reason), most=20)
        clauses.setdefault(reason.is_doubtful, []).append(f"{names} ({reason})")
    for is_doubtful, parts in clauses.items():
        statement = f"Read {listed(map(quoted, used))}. Left out {'; '.join(parts)}."
        advice = Message(statement, " To read other columns, set ", Keyword("columns"), ".")
        yield Note("doubtful-columns", advice) if is_doubtful else info("left-out", statement)


def _without_placeholders(name: str, values: pd.Series, notes: list[Note]) -> tuple[pd.Series, np.ndarray]:
    """The values with codes made missing, without the rows that only fill a repeated date, and which rows stay."""
    if (is_code := placeholders(values.to_numpy())).any():
        codes, dates = listed(f"{code:.12g}" for code in values[is_code].unique()), values.index[is_code]
        statement = f"{codes} was read as a code for a missing value ({days(dates)})."
        severity = Severity.INFO if (values[is_code] < -1).all() else Severity.WARNING
        notes.append(Note("placeholders", statement, severity=severity).about(name, dates))
        values = values.mask(is_code)
    stays = np.ones(len(values), bool)
    if values.index.has_duplicates:
        # A quote beats a zero, which beats a blank. On a few dates, it also beats the last one carried forward.
        ranks = values.notna().astype(int) + (values.abs() > 0)
        if values.index.duplicated().sum() <= max(2, 0.1 * len(values)):
            ranks += (ranks == 2) & (values != values.groupby(level=0).first().shift().reindex(values.index))
        stays = (ranks == ranks.groupby(level=0).transform("max")).to_numpy()
    if len(dates := values.index[~stays]):
        statement = (
            f"dropped {count(len(dates), 'row')} with a repeated date and no new quote ({days(dates)})."
        )
        severity = Severity.WARNING if values[~stays].any() else Severity.INFO
        notes.append(Note("repeated-dates", statement, severity=severity).about(name, dates))
    return values[stays], stays


def numbers_by_date(table: Table, decisions: Decisions) -> dict[str, pd.Series]:
    """Each column of numbers as it stands, whether or not it holds prices. There are none if a date repeats."""
    timeline = _read_dates(table, decisions)
    if not timeline.dates.is_unique:
        return {}
    mark = decisions.keywords["decimal"]
    return {
        table.names[j]: pd.Series(table.values(j, timeline.rows, mark), timeline.dates).dropna()
        for j in numeric_columns(table, [table.dates])
        if j not in timeline.columns
    }


def _read_dates(table: Table, decisions: Decisions) -> Timeline:
    requested, order = decisions.keywords["date_column"], decisions.keywords["date_order"]
    allowed = decisions.options["date_column"] = tuple(table.names[j] for j in table.formats)
    column = table.dates if requested is None else table.position(requested)
    if column is None or column not in table.formats:
        cause = f"The file has no column of dates called {quoted(requested)}."
        choice = f" to one of {listed(map(quoted, allowed))}."
        raise refusal(cause, " Set ", Keyword("date_column"), choice)
    decisions.choices["date_column"] = table.names[column]
    if table.date_parts.layout != "ymd" or {"numeric", "named"} & set(table.formats.values()):
        decisions.options["date_order"] = DATE_ORDERS

    if requested is None:
        column, timeline = best_timeline(table, order, decisions.notes)
    else:
        timeline = read_timeline(table, column, order, decisions.notes)
    decisions.choices.update(date_column=table.names[column], date_order=timeline.order)
    return timeline


def _as_names(columns: Any) -> list[str]:
    is_list = isinstance(columns, Iterable) and not isinstance(columns, str)
    return [str(name) for name in (columns if is_list else [columns])]


def _requested_columns(
    table: Table, columns: Any, tickers: tuple[str, ...], allowed: tuple[str, ...]
) -> tuple[list[int], list[str]]:
    """The keyword `columns`, as positions of columns and as names of assets."""
    if columns is None:
        return [], []
    asked = _as_names(columns)
    assets = [name for name in dict.fromkeys(asked) if name and name in (*tickers, *table.tickers)]
    positions = {name: table.position(name) for name in asked if name not in assets}
    unknown = [quoted(name) for name, j in positions.items() if j is None or table.names[j] not in allowed]
    if unknown or not asked:
        cause = "No column is chosen"
        if asked:
            cause = f"The file has no column of numbers called {listed(unknown)}"
        if not allowed:
            raise RegimeError(f"{cause}. Choose another file.")
        choice = f" to one or more of {listed(map(quoted, allowed))}."
        raise refusal(cause, ". Set ", Keyword("columns"), choice)
    return list(dict.fromkeys(j for j in positions.values() if j is not None)), assets


def _read_figures(
    table: Table, column: int, cells: NumberCells, mark: str | None, rows: np.ndarray, notes: list[Note]
) -> np.ndarray:
    """A column's numbers in `rows`, without one that is cut off, and without CRSP's minus signs."""
    name = table.names[column]
    values = read_numbers(name, cells, mark or ".", rows + 1, notes)
    lengths, last = table.grid.lengths()[rows], rows.argmax()
    if lengths[last] == column + 1 and (lengths > column + 1).sum() == len(lengths) - 1:
        statement = f"row {rows[last] + 1:,} is cut short, so its value counts as missing."
        notes.append(Note("truncated-row", statement).about(name))
        values[last] = np.nan
    if key(table.headers[column]) in _CRSP_PRICES and (values < 0).any():
        removed = f"the minus sign was removed from {count((values < 0).sum(), 'price')}, because"
        notes.append(
            info("midpoints", f"{removed} CRSP uses it to mark the midpoint of bid and ask.").about(name)
        )
        values = np.abs(values)
    return values


def _customary_marks(table: Table, timeline: Timeline) -> dict[str, str]:
    """For 1.234 and 1,234, the decimal mark that the style of the file implies, if it implies one."""
    if timeline.order == "mdy" or any(max(header, default="") > "\u2e80" for header in table.headers):
        return {".": ".", ",": "."}  # the US, China, Japan and Korea write a decimal point
    if table.grid.separator == ";":
        return {",": ","}
    has_dotted_dates = matches(table.grid.column(table.dates, table.sample), r"^\d\d?\.\d\d?\.").any()
    return {} if has_dotted_dates or table.grid.separator is None else {".": "."}
