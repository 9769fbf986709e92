"""From a file to its sheet of holdings. No message names the file or a sheet, which may name their owner."""

import os
from typing import BinaryIO, TypeAlias

import pandas as pd

from regime.data.files.frames import from_frame, from_json, is_json
from regime.data.files.grid import Grid, from_text
from regime.data.files.loading import decode, is_xml_workbook, unpack
from regime.data.files.reading import file_content
from regime.data.files.workbooks import Workbook, open_xml_workbook
from regime.data.holdings_files.tables import Sheet, find_tables
from regime.data.wording import listed, refusal
from regime.errors import RegimeError
from regime.keywords import Keyword
from regime.notes import Note, info
from regime.wording import count

File: TypeAlias = str | os.PathLike[str] | BinaryIO | pd.DataFrame

_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
_MAX_ROWS = 50_000
_LAYOUT = "a header row that has Symbol, and Quantity, Value or Weight"


def load_sheet(file: File, sheet: str | int | None, encoding: str | None, notes: list[Note]) -> Sheet:
    """The sheet that holds the holdings, with its tables."""
    source = _opened(file, encoding)
    if isinstance(source, Workbook):
        found = _choose_sheet(source, sheet, notes)
    else:
        found = _split(source) if isinstance(source, str) else _sheet(source)
    if not found.tables:
        raise RegimeError(f"No table of holdings was found. Give one with {_LAYOUT}.")
    return found


def _opened(file: File, encoding: str | None) -> Workbook | Grid | str:
    if isinstance(file, pd.DataFrame):
        if file.empty:
            raise RegimeError(f"The frame is empty. Give one with {_LAYOUT}.")
        is_numbered = pd.api.types.is_integer_dtype(file.index) and file.index.name is None
        frame = file.reset_index(drop=True) if is_numbered else file
        return from_frame(frame.rename(columns=lambda name: name if isinstance(name, str) else ""))
    try:
        content, _ = file_content(file)
    except RegimeError as error:
        if error.__cause__ is None:
            raise
        raise RegimeError("The file cannot be opened. Check its path.") from None
    source = unpack(content)
    if not isinstance(source, bytes):
        return source
    text, _ = decode(source, encoding)
    if is_xml_workbook(text):
        return open_xml_workbook(text)
    return from_json(text) if is_json(text) else text


def _sheet(grid: Grid) -> Sheet:
    if len(grid) > _MAX_ROWS:
        raise RegimeError(f"The file has over {_MAX_ROWS:,} rows. Keep only the table of holdings.")
    return find_tables([grid.row(number) for number in range(len(grid))], grid.separator)


def _split(text: str) -> Sheet:
    """The text, split at the first separator that gives a table."""
    marks = [mark for mark in _SEPARATORS if mark in text]
    for mark in marks or ",":
        if (found := _sheet(from_text(text, mark))).tables:
            break
    return found


def _choose_sheet(workbook: Workbook, wanted: str | int | None, notes: list[Note]) -> Sheet:
    """The sheet with this name or number, or else the only one with holdings."""
    numbered = dict(enumerate(workbook.sheets, 1))
    if wanted is not None:
        named = [name for name in workbook.sheets if name == wanted]
        named += [name for number, name in numbered.items() if str(number) == str(wanted)]
        if not named:
            cause = f"The workbook has {count(len(numbered), 'sheet')}, but not that one."
            raise refusal(cause, " Set ", Keyword("sheet"), " to a sheet's name, or its number from 1.")
        return _sheet(workbook.grid(named[0]))

    sheets = {number: _sheet(workbook.grid(name)) for number, name in numbered.items()}
    best = max((found.rank for found in sheets.values()), default=None)
    chosen = [number for number, found in sheets.items() if found.tables and found.rank == best]
    if len(chosen) > 1:
        cause = f"Sheets {listed(chosen)} each have a table of holdings."
        raise refusal(cause, " Put them on one sheet, or set ", Keyword("sheet"), " to a name or a number.")
    if chosen and len(sheets) > 1:
        statement = f"Sheet {chosen[0]} of {len(sheets)} was read."
        notes.append(info("sheet", statement, " To read another, set ", Keyword("sheet"), "."))
    return sheets[chosen[0]] if chosen else Sheet([], [], None)
