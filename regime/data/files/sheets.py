"""Choosing the sheet of a workbook that holds the prices."""

import re

import numpy as np

from regime.data.files.assets import Decisions
from regime.data.files.columns import numeric_columns
from regime.data.files.grid import Grid
from regime.data.files.table import Table, find_table
from regime.data.files.vocabulary import PRICE_ROLES, meaning
from regime.data.files.workbooks import Workbook
from regime.data.limits import MIN_PRICES
from regime.data.wording import listed, quoted
from regime.errors import RegimeError
from regime.keywords import Keyword, Message

_WORD = re.compile(r"[^\W\d]{2}")


def choose_sheet(workbook: Workbook, decisions: Decisions) -> Grid:
    """The cells of the sheet that was asked for, or else of the first with a history."""
    wanted = decisions.given["sheet"]
    sheets = decisions.options["sheet"] = workbook.sheets
    if not sheets:
        raise RegimeError("The workbook has no worksheet. Save the prices as CSV.")
    if wanted is not None and wanted not in sheets:
        cause = f"The workbook has no sheet {quoted(wanted)}."
        raise RegimeError(
            Message(cause, " Set ", Keyword("sheet"), f" to one of {listed(map(quoted, sheets))}.")
        )
    if wanted is not None or len(sheets) == 1:
        sheet = decisions.choices["sheet"] = sheets[0] if wanted is None else wanted
        return workbook.grid(sheet)

    sheet, grid = _first_history(workbook, decisions.given["date_column"])
    decisions.choices["sheet"] = sheet
    finding = f"Of {len(sheets)} sheets, {quoted(sheet)} was read."
    decisions.notes.append(Message(finding, " To read another, set ", Keyword("sheet"), "."))
    return grid if grid is not None else workbook.grid(sheet)


def _first_history(workbook: Workbook, date_column: str | None) -> tuple[str, Grid | None]:
    """The first sheet with a history, and its cells. Failing that, the likeliest sheet alone."""
    promise = dict.fromkeys(workbook.sheets, (False, 0))  # whether it has a table, and its height
    for sheet in workbook.sheets:
        try:
            grid = workbook.grid(sheet)
            promise[sheet] = False, len(grid)
            table = find_table(grid, date_column, [])
        except RegimeError:
            continue
        if not _is_cover(table):
            return sheet, grid
        promise[sheet] = table.stamps.found.sum() >= MIN_PRICES, len(grid)
    return max(promise, key=promise.__getitem__), None


def _is_cover(table: Table) -> bool:
    """Whether the table's dates only describe other things, as release dates and lists of contents do."""
    stamps = table.stamps[table.stamps.found]
    moments = np.column_stack([stamps.fields, stamps.clock])[:: max(1, len(stamps.clock) // 1000)]
    numeric = numeric_columns(table, [table.dates])
    if len(np.unique(moments, axis=0)) < MIN_PRICES or not numeric:
        return True
    if any(meaning(table.headers[j]).role in PRICE_ROLES for j in numeric):
        return False
    sample = table.sample()
    others = [j for j in range(len(table.names)) if j not in numeric and j not in table.forms]
    for j in others:
        descriptions = set(filter(_WORD.search, table.grid.column(j, sample).to_pylist()))
        if len(descriptions) > 0.8 * len(sample):
            return True
    return False
