"""Many tables as one Excel workbook."""

import datetime
import io
import math
import re
from collections.abc import Mapping, Sequence
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from regime.exhibits.document import Document
from regime.exhibits.render.text import printable, text_width, wrap
from regime.exhibits.table import AMOUNT, DATE, Column, Format, Table, number

MAX_ROWS = 1_048_575
"""Excel's limit, less the row of headings."""

_CONTENTS = "Contents"
_MAX_SHEET_NAME = 31
_LINE_HEIGHT, _MAX_ROW_HEIGHT = 15, 409  # points
_MAX_CELL_TEXT = 32_767
# Excel has no dates before 1900, and takes that year for a leap year.
_FIRST_DATE = pd.Timestamp("1900-03-01")
_DAY_ZERO = pd.Timestamp("1899-12-30")


def workbook(document: Document, extra_tables: Sequence[Table] = ()) -> bytes:
    """Return a sheet of contents, one of the findings and cautions, then each table with its headings in row 1.

    A table longer than a sheet continues on further sheets. Dates that Excel cannot hold are ISO text.
    """
    file, footers = io.BytesIO(), document.footers
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        writer = _Writer(book)
        contents = writer.text_sheet(_CONTENTS, {"Sheet": 33, "Table": 45, "Note": 70, "Source": 50})
        tables = [*document.tables, *extra_tables]
        if len(tables) > 1:
            _write_summary(writer, document)
        for table in tables:
            for start in range(0, max(len(table.frame), 1), MAX_ROWS):
                name = writer.table(table, slice(start, start + MAX_ROWS))
                title = f"{table.title} (continued)" if start else table.title
                contents.add((name, title, table.note, footers.get(table, document.footer)))
        if len(tables) <= 1:  # a lone table is itself the answer
            book.worksheets()[-1].activate()
            _write_summary(writer, document)
    return file.getvalue()


def _write_summary(writer: "_Writer", document: Document) -> None:
    parts = {"Verdict": [str(document.verdict)] * bool(document.verdict), "Caution": document.cautions}
    parts |= {"Finding": document.findings, "Note": document.notes}
    rows = [(tile.label, tile.text) for tiles in document.tiles for tile in tiles]
    if rows := rows + [(kind, text) for kind, texts in parts.items() for text in texts]:
        sheet = writer.text_sheet("Summary", {"": 28, document.title: 120})
        for row in [*rows, ("Source", document.footer)]:
            sheet.add(row)


class _TextSheet:
    """Rows of wrapped text. Each is given its height, since not every spreadsheet works that out."""

    def __init__(self, sheet: Any, widths: Sequence[float], style: Any) -> None:
        self.sheet, self._widths, self._style, self._row = sheet, widths, style, 0

    def add(self, texts: Sequence[str]) -> None:
        self._row += 1
        lines = max(len(wrap(text, width)) for text, width in zip(texts, self._widths, strict=True))
        self.sheet.set_row(self._row, min(_LINE_HEIGHT * lines + 4, _MAX_ROW_HEIGHT))
        for index, text in enumerate(texts):
            _write_text(self.sheet, self._row, index, text, self._style)


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        self._names = {"history"}  # Excel keeps this name for itself
        self.style = cache(lambda **properties: book.add_format(properties))

    def sheet(self, title: str, headings: list[str], widths: list[float], is_right: list[bool]) -> Any:
        sheet = self._book.add_worksheet(self._name(title))
        sheet.freeze_panes(1, int(len(headings) > 6))
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        lines = max(len(wrap(heading, width - 1)) for heading, width in zip(headings, widths, strict=True))
        sheet.set_row(0, min(_LINE_HEIGHT * max(lines, 1), _MAX_ROW_HEIGHT))
        for index, (heading, width, right) in enumerate(zip(headings, widths, is_right, strict=True)):
            sheet.set_column(index, index, width)
            align = "right" if right else "left"
            style = self.style(bold=True, bottom=1, bg_color="#EEF1F4", text_wrap=True, align=align)
            _write_text(sheet, 0, index, heading, style)
        return sheet

    def text_sheet(self, title: str, widths: Mapping[str, float]) -> _TextSheet:
        """Start a sheet of sentences, whose columns have these headings and widths."""
        sheet = self.sheet(title, list(widths), list(widths.values()), [False] * len(widths))
        return _TextSheet(sheet, list(widths.values()), self.style(text_wrap=True, valign="top"))

    def table(self, table: Table, rows: slice) -> str:
        """Write some of a table's rows on a new sheet, and return its name."""
        columns = table.columns
        headings, is_right = [column.heading for column in columns], [column.is_numeric for column in columns]
        name = (
            table.title if len(table.title) <= _MAX_SHEET_NAME else table.key.replace("-", " ").capitalize()
        )
        sheet = self.sheet(name, headings, [_width(column) for column in columns], is_right)
        for index, column in enumerate(columns):
            align = "right" if column.is_numeric else "left"
            cells = zip(column.values.iloc[rows], column.formats[rows], strict=True)
            for row, (value, form) in enumerate(cells, start=1):
                stored, number_format = _as_number(value, form)
                if stored is not None:
                    sheet.write_number(row, index, stored, self.style(num_format=number_format, align=align))
                elif not pd.isna(value):
                    _write_text(sheet, row, index, form.show(value), self.style(align=align))
        return sheet.name

    def _name(self, title: str) -> str:
        words = " ".join(re.sub(r"[\[\]:*?/\\]", " ", printable(title)).split())
        name, copy = _truncate(words, _MAX_SHEET_NAME), 1
        while name.casefold() in self._names:
            copy += 1
            name = f"{_truncate(words, _MAX_SHEET_NAME - len(str(copy)) - 3)} ({copy})"
        self._names.add(name.casefold())
        return name


def _truncate(words: str, length: int) -> str:
    """Shorten a sheet's name, between words if possible. Excel counts its length in UTF-16 units."""
    cut = words.encode("utf-16-le")[: 2 * length].decode("utf-16-le", errors="ignore")
    if len(cut) < len(words) and words[len(cut)] != " " and " " in cut[length // 2 :]:
        cut = cut.rpartition(" ")[0]
    return cut.strip("', ") or "Table"


def _as_number(value: Any, form: Format) -> tuple[float | None, str]:
    """Return the number that Excel stores for a value and its number format. The number is None for text."""
    if isinstance(value, float | Real) and not isinstance(value, bool):
        return (float(value) if math.isfinite(value) else None), _number_format(form)
    if isinstance(value, datetime.date | np.datetime64) and not pd.isna(value):
        timestamp = pd.Timestamp(value).tz_localize(None)
        if timestamp >= _FIRST_DATE:
            days = (timestamp.to_datetime64() - _DAY_ZERO.to_datetime64()) / np.timedelta64(1, "D")
            return days, "yyyy-mm-dd" + (" hh:mm:ss" if timestamp.second else " hh:mm" if days % 1 else "")
    return None, ""


@cache
def _number_format(form: Format) -> str:
    decimals = "." + "0" * form.digits if form.digits else ""
    if form.kind == "p-value":
        smallest = f"{10**-form.digits:.{form.digits}f}"
        return f'[<{smallest}]"< {smallest}";0{decimals}'
    return {"percent": f"0{decimals}%", "number": f"#,##0{decimals}", "amount": "#,##0.00"}.get(
        form.kind, "General"
    )


def _width(column: Column) -> float:
    step = max(1, len(column.values) // 500)
    cells = [
        form.show(value) for value, form in zip(column.values[::step], column.formats[::step], strict=True)
    ]
    if column.values.dtype.kind in "fiu" and cells:
        form = number() if column.formats[0] == AMOUNT else column.formats[0]  # a sheet shows every digit
        cells += [form.show(end) for end in (column.values.min(), column.values.max())]
    elif column.values.dtype.kind == "M" and (column.values.dropna().dt.second > 0).any():
        cells.append(DATE.show(_FIRST_DATE + pd.Timedelta(seconds=1)))
    return min(max([8, min(text_width(column.heading), 24), *map(text_width, cells)]) + 3, 80)


def _write_text(sheet: Any, row: int, index: int, text: str, style: Any) -> None:
    text = printable(text)[:_MAX_CELL_TEXT]
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take such a string for its own rich-text XML, and copy it in unescaped.
        sheet.write_rich_string(row, index, text[:1], text[1:2], text[2:], style)
    elif text:
        sheet.write_string(row, index, text, style)
