"""The ways into the reader: `read_frame`, and `inspect_file`, which reports its choices and serves `read_file`."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from regime.data.checks import build_dataset, without_spikes
from regime.data.dataset import Dataset, NoCommonDates
from regime.data.files.assets import AssetReader, Decisions, numbers_by_date
from regime.data.files.dates import DATE_ORDERS
from regime.data.files.frames import from_frame, from_json, is_json
from regime.data.files.grid import Grid, from_text
from regime.data.files.loading import CODE_PAGES, ENCODINGS, choose_sheet, decode, is_xml_workbook, unpack
from regime.data.files.non_prices import ContestedColumns, Reason
from regime.data.files.numbers import DECIMALS
from regime.data.files.returns import KINDS
from regime.data.files.table import Table, date_like_columns, find_table
from regime.data.files.vocabulary import is_generic
from regime.data.files.workbooks import Workbook, open_xml_workbook
from regime.data.limits import MAX_FILE_BYTES
from regime.data.wording import listed, quoted
from regime.data.yields import parse_yields
from regime.errors import RegimeError
from regime.keywords import Keyword, Message, message_of
from regime.notes import Note, info

_FIXED_OPTIONS = {"date_order": DATE_ORDERS, "kind": KINDS, "decimal": DECIMALS}
FILE_KEYWORDS = ("date_column", "columns", "date_order", "kind", "decimal", "sheet", "encoding")
_PREVIEW_ROWS = 10


@dataclass(frozen=True, eq=False)
class Reading:
    """What was understood of a file. Exactly one of `dataset` and `refusal` is set.

    Attributes:
        preview: The table's first rows as text, or the file's first rows where no table was found.
        columns: The names of all the table's columns.
        choices: The value used for each keyword of `read_file`. None where it was not reached, could not
            be decided or does not apply.
        options: The values that each keyword can take for this file. Empty where it cannot help.
        left_out: Why each column was left out, by its name, where the reader chose the columns.
        dataset: The prices.
        refusal: Why the file was refused, and the remedy.
    """

    preview: pd.DataFrame
    columns: tuple[str, ...]
    choices: dict[str, Any]
    options: dict[str, tuple[str, ...]]
    left_out: Mapping[str, Reason]
    dataset: Dataset | None
    refusal: RegimeError | None

    @property
    def candidates(self) -> tuple[str, ...]:
        """The columns or tickers to choose from, where the refusal is that the choice is contested."""
        return self.refusal.candidates if isinstance(self.refusal, ContestedColumns) else ()

    def result(self) -> Dataset:
        """The prices, or else raise the refusal."""
        if self.dataset is None:
            raise copy.copy(self.refusal or RegimeError())
        return self.dataset


def read_frame(
    frame: pd.DataFrame | pd.Series,
    *,
    date_column: str | None = None,
    columns: str | Sequence[str] | None = None,
    date_order: str | None = None,
    kind: str | None = None,
    decimal: str | None = None,
    yields: Mapping[str, float] | None = None,
    drop_spikes: bool = False,
) -> Dataset:
    """Read prices or returns from a DataFrame or a Series, as `read_file` would read its CSV file.

    The dates may be in the index or in a column. The keywords are those of `read_file`.

    Examples:
        >>> import pandas as pd
        >>> closes = pd.Series([50.0, 50.5, 50.2], pd.bdate_range("2024-01-02", periods=3), name="Fund")
        >>> regime.read_frame(closes).prices["Fund"].tolist()
        [50.0, 50.5, 50.2]
    """
    keywords = {name: value for name, value in locals().items() if name in FILE_KEYWORDS}
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise RegimeError(f"frame is of type {type(frame).__name__}. Give a pandas DataFrame or Series.")
    if frame.empty:
        raise RegimeError("The frame is empty. Give one with dates and prices.")
    return without_spikes(inspect_file(frame, "DataFrame", yields=yields, **keywords).result(), drop_spikes)


def inspect_file(content: bytes | pd.DataFrame, name: str, *, yields: Any = None, **keywords: Any) -> Reading:
    """Read `content` with the keywords of `read_file`, and report a refusal instead of raising it."""
    if unknown := keywords.keys() - set(FILE_KEYWORDS):
        raise TypeError(f"inspect_file() has no keyword {listed(sorted(unknown))}")
    decisions = _undecided(keywords)
    grid = table = dataset = problem = None
    try:
        _check_keywords(decisions)
        grid = from_frame(content) if isinstance(content, pd.DataFrame) else _grid(content, decisions)
        _note_unused_keywords(decisions)
        table = find_table(grid, keywords.get("date_column"), decisions.notes)
        found = AssetReader(table, check_maturities(yields), decisions).read()._asdict()
        notes = dict.fromkeys(decisions.notes)
        found["unnamed"] = len(found["assets"]) == 1 and is_generic(*found["assets"])
        dataset = build_dataset(source=name, notes=notes, yields=yields, **found)
    except RegimeError as refusal:
        cause = message_of(refusal)
        if isinstance(refusal, NoCommonDates):
            cause = Message(why_no_common_dates(refusal), " To choose, set ", Keyword("columns"), ".")
        problem = refusal.reworded(_with_other_sheets(cause, decisions))
        if grid is not None and table is None and Keyword("date_column") in message_of(refusal).parts:
            decisions.options["date_column"] = date_like_columns(grid)
    shown = _preview(table, grid), table.names if table else ()
    return Reading(*shown, decisions.choices, decisions.options, decisions.left_out, dataset, problem)


def _undecided(keywords: dict[str, Any]) -> Decisions:
    blank = dict.fromkeys(FILE_KEYWORDS)
    return Decisions(blank | keywords, blank, dict.fromkeys(FILE_KEYWORDS, ()))


def file_numbers(content: bytes, **keywords: Any) -> dict[str, pd.Series]:
    """A file's columns of numbers by date, with none of the checks that prices get."""
    decisions = _undecided(keywords)
    return numbers_by_date(find_table(_grid(content, decisions), keywords.get("date_column"), []), decisions)


def why_no_common_dates(refusal: NoCommonDates) -> Message:
    """The refusal's message about only those assets that are needed to cause it."""
    histories = refusal.origin.histories
    for name in sorted(histories, key=lambda name: -len(histories[name].prices)):
        try:
            refusal.origin.only(other for other in refusal.origin.histories if other != name).join()
        except NoCommonDates as without_it:
            refusal = without_it
    return message_of(refusal)


def check_maturities(yields: Any) -> dict[str, float]:
    """`yields`, checked in all but its names, which must wait until the assets are known."""
    try:
        names = list(dict(yields or {}))
    except (TypeError, ValueError):
        names = []
    return parse_yields(yields, names or ["DGS10"])  # the name serves as an example in a refusal


def file_content(file: str | os.PathLike[str] | BinaryIO) -> tuple[bytes, str]:
    """The file's bytes, up to one past the limit, and its name."""
    if isinstance(file, str | os.PathLike):
        try:
            with Path(file).expanduser().open("rb") as opened:
                return opened.read(MAX_FILE_BYTES + 1), Path(file).name
        except (OSError, ValueError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise RegimeError(f"Cannot open {os.fspath(file)!r}: {cause}. Check the path.") from error
    if not hasattr(file, "read") or not isinstance(file.read(0), bytes):
        raise RegimeError('file is neither a path nor a binary file. Give a path, or use open(path, "rb").')
    if getattr(file, "seekable", bool)():
        file.seek(0)  # the same upload is often read again with other keywords
    name = getattr(file, "name", None)
    return file.read(MAX_FILE_BYTES + 1), Path(name).name if isinstance(name, str) and name else "file"


def _check_keywords(decisions: Decisions) -> None:
    for keyword, allowed in _FIXED_OPTIONS.items():
        value = decisions.keywords[keyword]
        if value is not None and value not in allowed:
            decisions.options[keyword] = allowed
            choice = f" is {quoted(value)}. Give one of: {', '.join(map(quoted, allowed))}."
            raise RegimeError(Message(Keyword(keyword), choice))


def _note_unused_keywords(decisions: Decisions) -> None:
    for keyword, needs in (("sheet", "a workbook"), ("encoding", "text")):
        if decisions.keywords[keyword] is not None and decisions.choices[keyword] is None:
            text = Message(f"The file is not {needs}, so ", Keyword(keyword), " had no effect.")
            decisions.notes.append(Note("unused-keyword", text))


def _grid(content: bytes, decisions: Decisions) -> Grid:
    """The cells of the file, or of the sheet to read."""
    source = unpack(content)
    if isinstance(source, Grid):
        return source
    if isinstance(source, Workbook):
        return choose_sheet(source, decisions)

    given = decisions.keywords["encoding"]
    try:
        text, encoding = decode(source, given)
    except RegimeError as refusal:
        if given or Keyword("encoding") in message_of(refusal).parts:
            decisions.options["encoding"] = ENCODINGS
        raise
    decisions.choices["encoding"] = encoding
    if given or not text.isascii():
        decisions.options["encoding"] = ENCODINGS
    if given is None and encoding in CODE_PAGES:
        statement = f"The text was read in the encoding {encoding}."
        decisions.notes.append(
            info("encoding", statement, " If names look garbled, set ", Keyword("encoding"), ".")
        )
    if is_xml_workbook(text):
        return choose_sheet(open_xml_workbook(text), decisions)
    return from_json(text) if is_json(text) else from_text(text)


def _with_other_sheets(problem: Message, decisions: Decisions) -> Message:
    """Add to a refusal which sheet it is about, if the workbook has several."""
    sheet, sheets = decisions.choices["sheet"], decisions.options["sheet"]
    if sheet is None or len(sheets) < 2:
        return problem
    others = listed(quoted(other) for other in sheets if other != sheet)
    where = f" This problem is in the sheet {quoted(sheet)}. The workbook also has {others}: to read another, set "
    return Message(problem, where, Keyword("sheet"), ".")


def _preview(table: Table | None, grid: Grid | None) -> pd.DataFrame:
    if table is not None:
        grid, rows, names = table.grid, table.rows[table.date_parts.is_date][:_PREVIEW_ROWS], table.names
    elif grid is not None:
        rows = np.arange(min(len(grid), _PREVIEW_ROWS))
        names = tuple(f"Column {j + 1}" for j in range(grid.lengths()[rows].max(initial=0)))
    else:
        return pd.DataFrame()
    cells = {name: [cell[:200] for cell in grid.column(j, rows).to_pylist()] for j, name in enumerate(names)}
    return pd.DataFrame(cells, index=pd.Index(rows + 1, name="Row"))
