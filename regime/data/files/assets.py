"""From a table to each asset's dated prices, with a record of the decisions on the way."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regime.data.files.columns import asset_names, choose_columns, numeric_columns
from regime.data.files.date_columns import soundest_dates
from regime.data.files.date_forms import DIGIT_FORMS, split_dates
from regime.data.files.dates import DATE_ORDERS
from regime.data.files.kinds import KINDS, Figures, compound, described, kind_of_returns, of_one_kind
from regime.data.files.numbers import DECIMALS, Numerals, decimal_mark, matches, read_numbers
from regime.data.files.splits import returns_instead
from regime.data.files.table import Table
from regime.data.files.timeline import Timeline, read_timeline, split_by_asset
from regime.data.files.vocabulary import key, names_date
from regime.data.limits import MAX_ASSETS, MIN_PRICES
from regime.data.wording import counted, listed, quoted
from regime.errors import RegimeError
from regime.keywords import Keyword, Message

_CRSP_PRICES = ("prc", "altprc", "dlyprc", "mthprc")


@dataclass(frozen=True)
class Decisions:
    """The keywords as `given`, and the `choices`, `options` and `notes` so far. They outlive a refusal."""

    given: dict[str, Any]
    choices: dict[str, Any]
    options: dict[str, tuple[str, ...]]
    notes: list[str]


def read_assets(table: Table, decisions: Decisions) -> dict[str, pd.Series]:
    """Each asset's prices, not yet checked."""
    given, choices, options, notes = decisions.given, decisions.choices, decisions.options, decisions.notes
    options["columns"] = tuple(table.names[j] for j in numeric_columns(table, [table.dates]))
    timeline = _read_dates(table, decisions)
    groups, name_columns = split_by_asset(table, timeline)
    strays = [name for name, positions in groups.items() if len(positions) < MIN_PRICES]
    if 0 < len(strays) < len(groups):
        notes.append(f"Left out {listed(map(quoted, strays))}: an asset needs {MIN_PRICES} rows or more.")
        groups = {name: positions for name, positions in groups.items() if len(positions) >= MIN_PRICES}
    numeric = numeric_columns(table, timeline.columns | name_columns)
    tickers = tuple(groups) if len(groups) > 1 else ()
    options["columns"] = tuple(dict.fromkeys([*(table.names[j] for j in numeric), *tickers]))
    chosen, wanted = _asked_for(table, given["columns"], tickers, options["columns"])
    is_automatic = not chosen
    if is_automatic:
        chosen = _automatic(
            table, numeric, timeline.rows[max(groups.values(), key=len)], wanted, tickers, notes
        )
    picked = [name for name in wanted if name in tickers]
    groups = {name: groups[name] for name in picked} or groups
    kind = given["kind"]
    if is_automatic and kind != "prices":
        replacement = returns_instead(table, timeline, groups, chosen, numeric, notes)
        if replacement:
            chosen, evident_kind = replacement
            kind = kind or evident_kind
    choices["columns"] = (*(table.names[j] for j in chosen), *picked)
    if len(groups) * len(chosen) > MAX_ASSETS:
        cause = f"The file holds {len(groups) * len(chosen):,} assets, and the limit is {MAX_ASSETS}."
        raise RegimeError(Message(cause, " Set ", Keyword("columns"), " to those that you need."))

    figures: dict[str, Figures] = {}
    column_of = {}
    for j, column_name in zip(chosen, asset_names(table, chosen), strict=True):
        own = timeline if tickers else _own_timeline(table, j, chosen, timeline, decisions)
        values, percent_signs = _read_column(table, j, own, numeric, decisions)
        for ticker, positions in groups.items():
            name = f"{ticker} {column_name}".strip() if len(chosen) > 1 else ticker or column_name
            own_values = values.iloc[positions] if own is timeline else values
            figures[name] = Figures(own_values, table.headers[j], percent_signs)
            column_of[name] = j

    options["kind"] = KINDS
    if kind is None:
        figures, are_returns = of_one_kind(figures, may_drop=is_automatic and not tickers)
        chosen = list(dict.fromkeys(column_of[name] for name in figures))
        choices["columns"] = (*(table.names[j] for j in chosen), *picked)
        kind = kind_of_returns(figures) if are_returns else "prices"
    choices["kind"] = kind
    if is_automatic:
        notes.extend(_left_out(table, chosen, {*timeline.columns, *name_columns}, numeric))
    if kind == "prices":
        return {name: each.values for name, each in figures.items()}
    notes.append(
        f"The figures were read as {described(kind)}, and compounded into an index that starts at 100 one "
        "period earlier."
    )
    return {name: compound(name, each.values, kind, notes) for name, each in figures.items()}


def _left_out(table: Table, chosen: list[int], labels: set[int], numeric: list[int]) -> list[str]:
    """The note on the columns that were not read. `labels` are those that gave dates and tickers."""
    others = [j for j in range(len(table.names)) if j not in chosen and j not in labels]
    unused = [quoted(table.names[j]) for j in others if table.headers[j] or j in numeric]
    if not unused:
        return []
    return [f"Read {listed(quoted(table.names[j]) for j in chosen)}, and left out {listed(unused)}."]


def _read_dates(table: Table, decisions: Decisions) -> Timeline:
    wanted, order = decisions.given["date_column"], decisions.given["date_order"]
    allowed = decisions.options["date_column"] = tuple(table.names[j] for j in table.forms)
    column = table.dates if wanted is None else table.position(wanted)
    if column is None or column not in table.forms:
        cause = f"The file has no column of dates called {quoted(wanted)}."
        choice = f" to one of {listed(map(quoted, allowed))}."
        raise RegimeError(Message(cause, " Set ", Keyword("date_column"), choice))
    decisions.choices["date_column"] = table.names[column]
    if table.stamps.form != "ymd" or {"numeric", "named"} & set(table.forms.values()):
        decisions.options["date_order"] = DATE_ORDERS

    if wanted is None:
        column, timeline = soundest_dates(table, order, decisions.notes)
    else:
        timeline = read_timeline(table, column, order, decisions.notes)
    decisions.choices.update(date_column=table.names[column], date_order=timeline.order)
    return timeline


def _asked_for(
    table: Table, columns: Any, tickers: tuple[str, ...], allowed: tuple[str, ...]
) -> tuple[list[int], list[str]]:
    """The keyword `columns`, as positions of columns and as names of assets."""
    if columns is None:
        return [], []
    is_list = isinstance(columns, Iterable) and not isinstance(columns, str)
    asked = [str(name) for name in (columns if is_list else [columns])]
    assets = [name for name in dict.fromkeys(asked) if name and name in (*tickers, *table.tickers)]
    positions = {name: table.position(name) for name in asked if name not in assets}
    unknown = [quoted(name) for name, j in positions.items() if j is None or table.names[j] not in allowed]
    if unknown or not asked:
        cause = (
            f"The file has no column of numbers called {listed(unknown)}" if asked else "No column is named"
        )
        if not allowed:
            raise RegimeError(f"{cause}. Choose another file.")
        choice = f" to any of {listed(map(quoted, allowed))}."
        raise RegimeError(Message(cause, ". Set ", Keyword("columns"), choice))
    return list(dict.fromkeys(j for j in positions.values() if j is not None)), assets


def _automatic(
    table: Table,
    numeric: list[int],
    rows: np.ndarray,
    wanted: list[str],
    tickers: tuple[str, ...],
    notes: list[str],
) -> list[int]:
    if wanted and not tickers:
        numeric = [j for j in numeric if table.tickers[j] in wanted]
    chosen = choose_columns(table, numeric, rows, notes)
    if tickers and len(chosen) > 1:
        names = listed(quoted(table.names[j]) for j in chosen)
        cause = f"The file lists several assets, and any of {names} may be their price."
        raise RegimeError(Message(cause, " Set ", Keyword("columns"), " to one of them."))
    return chosen


def _own_timeline(
    table: Table, column: int, chosen: list[int], main: Timeline, decisions: Decisions
) -> Timeline:
    """The dates that belong to a column: where tables stand side by side, the nearest on its left."""
    first = min(main.columns)

    def holds_dates(j: int) -> bool:
        if table.forms[j] not in DIGIT_FORMS:
            return True
        cells = table.grid.column(j, table.sample())
        found = split_dates(cells, table.forms[j]).found  # not so in a year with its fraction, 1901.375
        return names_date(table.headers[j]) and 2 * found.sum() > matches(cells, r"\d").sum()

    def starts_a_table(j: int) -> bool:
        is_twin = table.headers[j] == table.headers[first] or any(first < other < j for other in chosen)
        return first < j < column and j not in main.columns and is_twin and holds_dates(j)

    nearest = max(filter(starts_a_table, table.forms), default=None)
    if nearest is None:
        return main
    return read_timeline(table, nearest, decisions.given["date_order"], decisions.notes)


def _read_column(
    table: Table, column: int, timeline: Timeline, numeric: list[int], decisions: Decisions
) -> tuple[pd.Series, bool]:
    """A column's numbers by date, and whether they carry percent signs."""
    name, notes = table.names[column], decisions.notes
    numerals = Numerals.of(table.grid.column(column, timeline.rows))

    def neighbours() -> list[Numerals]:
        others = [j for j in range(len(table.names)) if j != column and j not in timeline.columns]
        return [Numerals.of(table.grid.column(j, table.sample())) for j in others if j in numeric]

    if numerals.is_open() or decisions.given["decimal"]:
        decisions.options["decimal"] = DECIMALS
    mark = decisions.given["decimal"] or decimal_mark(
        name, numerals, neighbours, _custom(table, timeline), notes
    )
    decisions.choices["decimal"] = mark or decisions.choices["decimal"]
    values = read_numbers(name, numerals, mark or ".", timeline.rows + 1, notes)
    lengths, last = table.grid.lengths()[timeline.rows], timeline.rows.argmax()
    if lengths[last] == column + 1 and (lengths > column + 1).sum() == len(lengths) - 1:
        notes.append(
            f"{name}: row {timeline.rows[last] + 1:,} is cut short, so its figure counts as missing."
        )
        values[last] = np.nan
    if key(table.headers[column]) in _CRSP_PRICES and (values < 0).any():
        notes.append(
            f"{name}: the minus sign was removed from {counted((values < 0).sum(), 'price')}, because CRSP "
            "uses it to mark the midpoint of bid and ask."
        )
        values = np.abs(values)
    return pd.Series(values, timeline.dates), bool(matches(numerals.cells, "%").any())


def _custom(table: Table, timeline: Timeline) -> dict[str, str]:
    """For 1.234 and 1,234, the decimal mark that the style of the file implies, if it implies one."""
    if timeline.order == "mdy" or any(max(header, default="") > "\u2e80" for header in table.headers):
        return {".": ".", ",": "."}  # the US, China, Japan and Korea write a decimal point
    if table.grid.separator == ";":
        return {",": ","}
    has_dotted_dates = matches(table.grid.column(table.dates, table.sample()), r"^\d\d?\.\d\d?\.").any()
    return {} if has_dotted_dates or table.grid.separator is None else {".": "."}
