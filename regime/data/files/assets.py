"""From a table to each asset's dated prices, with a record of the decisions on the way."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regime.data.files.columns import asset_names, choose_columns, numeric_columns
from regime.data.files.date_forms import DIGIT_FORMS
from regime.data.files.kinds import Figures, compound, holds_returns, kind_of_returns
from regime.data.files.numbers import Numerals, decimal_mark, matches, read_numbers
from regime.data.files.table import Table
from regime.data.files.timeline import Timeline, read_timeline, split_by_asset
from regime.data.files.vocabulary import key, names_date
from regime.data.limits import MAX_ASSETS, MIN_PRICES
from regime.data.wording import counted, listed, quoted
from regime.errors import RegimeError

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
    options["date_column"] = tuple(table.names[j] for j in table.forms)
    options["columns"] = tuple(table.names[j] for j in numeric_columns(table, [table.dates]))
    dates = _date_position(table, given["date_column"])
    choices["date_column"] = table.names[dates]
    timeline = read_timeline(table, dates, given["date_order"], notes)
    choices["date_order"] = timeline.order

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
    choices["columns"] = (*(table.names[j] for j in chosen), *picked)
    if len(groups) * len(chosen) > MAX_ASSETS:
        raise RegimeError(
            f"The file holds {len(groups) * len(chosen):,} assets, and the limit is {MAX_ASSETS}. Name those "
            "that you need with columns."
        )

    figures: dict[str, Figures] = {}
    column_of = {}
    for j, column_name in zip(chosen, asset_names(table, chosen), strict=True):
        own = _own_timeline(table, j, chosen, timeline, decisions) if not tickers else timeline
        values, percent_signs = _read_column(table, j, own, numeric, decisions)
        for ticker, positions in groups.items():
            name = f"{ticker} {column_name}".strip() if len(chosen) > 1 else ticker or column_name
            figures[name] = Figures(
                values.iloc[positions] if own is timeline else values, table.headers[j], percent_signs
            )
            column_of[name] = j

    kind = given["kind"]
    if kind is None:
        figures, are_returns = _of_one_kind(figures, may_drop=is_automatic and not tickers)
        chosen = list(dict.fromkeys(column_of[name] for name in figures))
        choices["columns"] = (*(table.names[j] for j in chosen), *picked)
        kind = kind_of_returns(figures) if are_returns else "prices"
    choices["kind"] = kind
    used = {*chosen, *timeline.columns, *name_columns}
    unused = [
        quoted(name)
        for j, name in enumerate(table.names)
        if j not in used and (table.headers[j] or j in numeric)
    ]
    if is_automatic and unused:
        notes.append(f"Read {listed(quoted(table.names[j]) for j in chosen)}, and left out {listed(unused)}.")
    if kind == "prices":
        return {name: each.values for name, each in figures.items()}
    notes.append(
        f"The figures were read as {'log' if 'log' in kind else 'simple'} returns in "
        f"{'percent' if 'percent' in kind else 'decimals'}, and compounded into an index that starts at 100 "
        "one period earlier."
    )
    return {name: compound(name, each.values, kind, notes) for name, each in figures.items()}


def _date_position(table: Table, wanted: str | None) -> int:
    position = table.dates if wanted is None else table.position(wanted)
    if position is None or position not in table.forms:
        raise RegimeError(
            f"The file has no column of dates called {quoted(wanted)}. For date_column, choose from "
            f"{listed(quoted(table.names[j]) for j in table.forms)}."
        )
    return position


def _asked_for(
    table: Table, columns: object, tickers: tuple[str, ...], allowed: tuple[str, ...]
) -> tuple[list[int], list[str]]:
    """The keyword `columns`, as positions of columns and as names of assets."""
    if columns is None:
        return [], []
    asked = (
        [str(c) for c in columns]
        if isinstance(columns, Iterable) and not isinstance(columns, str)
        else [str(columns)]
    )
    assets = [name for name in dict.fromkeys(asked) if name and name in (*tickers, *table.tickers)]
    positions = {name: table.position(name) for name in asked if name not in assets}
    unknown = [quoted(name) for name, j in positions.items() if j is None or table.names[j] not in allowed]
    if unknown or not asked:
        cause = f"The file has no column of numbers called {listed(unknown)}" if asked else "columns is empty"
        raise RegimeError(
            f"{cause}. For columns, choose from {listed(map(quoted, allowed)) or 'another file'}."
        )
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
        raise RegimeError(
            f"The file lists several assets, and any of {listed(quoted(table.names[j]) for j in chosen)} "
            "may be their price. Name one with columns."
        )
    return chosen


def _own_timeline(
    table: Table, column: int, chosen: list[int], main: Timeline, decisions: Decisions
) -> Timeline:
    """The dates that belong to a column: where tables stand side by side, the nearest on its left."""
    first = min(main.columns)

    def starts_a_table(j: int) -> bool:
        is_date = names_date(table.headers[j]) or table.forms[j] not in DIGIT_FORMS
        is_twin = table.headers[j] == table.headers[first] or any(first < other < j for other in chosen)
        return first < j < column and j not in main.columns and is_date and is_twin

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


def _of_one_kind(figures: dict[str, Figures], may_drop: bool) -> tuple[dict[str, Figures], bool]:
    """The assets to keep, and whether they are returns. Of a mix, the commoner kind is kept."""
    returns = {name: each for name, each in figures.items() if holds_returns(name, each)}
    prices = {name: each for name, each in figures.items() if name not in returns}
    if returns and prices and not may_drop:
        raise RegimeError(
            f"{listed(map(quoted, returns))} looks like returns, but {listed(map(quoted, prices))} like "
            "prices. Choose columns of one kind, or give kind."
        )
    return (returns, True) if len(returns) > len(prices) else (prices, False)
