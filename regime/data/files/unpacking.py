"""From a file's bytes to its grids of cells, through gzip, zip or a workbook."""

import datetime as dt
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from regime.data.files.grid import Grid, check_size, from_rows, from_text
from regime.data.limits import MAX_FILE_BYTES, MAX_UNPACKED_WORKBOOK_BYTES, MEGABYTE
from regime.data.wording import counted
from regime.errors import RegimeError

_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>')
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d{1,7}"[^>/]*>')
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def unpack(content: bytes) -> bytes | CalamineWorkbook:
    """The workbook that `content` is, or the bytes of its text."""
    _check_bytes(len(content), MAX_FILE_BYTES, "The file is")
    try:
        if content.startswith(_GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
            _check_bytes(len(content), MAX_FILE_BYTES, "Unpacked, the file is")
        if content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return _only_member(archive)
            _check_workbook(archive)
    except RegimeError:
        raise
    except _ARCHIVE_FAULTS as error:
        raise RegimeError(
            "The file is compressed, but damaged or locked. Download it again, or save it as CSV."
        ) from error
    if not content.startswith((_ZIP, _OLD_EXCEL)):
        return content
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except BaseException as error:
        raise _workbook_refusal(error) from error


def sheet_names(workbook: CalamineWorkbook) -> tuple[str, ...]:
    """The worksheets, the visible ones first."""
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    return tuple(sheet.name for sheet in sheets)


def sheet_grid(workbook: CalamineWorkbook, name: str) -> Grid:
    """A worksheet's cells as text, so that one reader serves workbooks and text files."""
    try:
        sheet = workbook.get_sheet_by_name(name)
        check_size(sheet.height, sheet.width)
        rows: Iterator[list] = sheet.iter_rows() if sheet.height else iter(())
        if sheet.width == 1:  # a CSV file opened with the wrong separator lands in one column
            return from_text("\n".join(_as_text(row[-1]) for row in rows))
        return from_rows([_as_text(cell) for cell in row] for row in rows)
    except RegimeError:
        raise
    except BaseException as error:
        raise _workbook_refusal(error) from error


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal shows that the point in a true number is no thousands mark.
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(cell, dt.date | dt.time):
        return cell.isoformat()
    return str(cell)


def _workbook_refusal(error: BaseException) -> BaseException:
    # A panic in calamine's Rust code is no Exception, and neither is an interrupt, which must pass.
    if isinstance(error, KeyboardInterrupt | SystemExit):
        return error
    return RegimeError("The workbook is damaged or has a password. Open it and save it as CSV.")


def _only_member(archive: zipfile.ZipFile) -> bytes:
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX/")]
    if len(members) != 1:
        raise RegimeError(f"The archive holds {counted(len(members), 'file')}. Unpack it and give one file.")
    _check_bytes(members[0].file_size, MAX_FILE_BYTES, "Unpacked, the file is")
    with archive.open(members[0]) as member:
        return member.read(MAX_FILE_BYTES)


def _check_workbook(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that would exhaust memory: calamine fills the whole rectangle around its cells."""
    members = archive.infolist()
    _check_bytes(sum(m.file_size for m in members), MAX_UNPACKED_WORKBOOK_BYTES, "Unpacked, the workbook is")
    for member in members:
        height, width = 0, 1
        with archive.open(member) as part:  # reading to the end verifies the size that the part declares
            while chunk := part.read(MEGABYTE):
                if "worksheets/" not in member.filename:
                    continue
                last_cells = _FILLED_CELL.findall(chunk[-10_000:]) or _FILLED_CELL.findall(chunk)
                height = max([height, *(int(row) for _, row in last_cells)])
                width = max([width, *map(_column_number, set(_FAR_CELL.findall(chunk)))])
        check_size(height, width)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_bytes(size: int, limit: int, subject: str) -> None:
    if size > limit:
        raise RegimeError(
            f"{subject} larger than the limit of {limit // MEGABYTE} MB. Keep only the dates and prices "
            "that you need."
        )
