"""From a file's bytes to a grid of cells: unpacking it, decoding its text and choosing its sheet."""

import codecs
import gzip
import io
import re
import zipfile
import zlib

import charset_normalizer
import numpy as np

from regime.data.files.assets import Decisions
from regime.data.files.columns import numeric_columns
from regime.data.files.dates import are_in_order
from regime.data.files.frames import PARQUET_SIGNATURE, STATA_SIGNATURE, from_parquet, from_stata
from regime.data.files.grid import Grid
from regime.data.files.table import Table, find_table
from regime.data.files.vocabulary import PRICE_ROLES, is_known, meaning
from regime.data.files.workbooks import XLS_SIGNATURES, XML_NAMESPACE, Workbook, check_extent, open_workbook
from regime.data.limits import MAX_FILE_BYTES, MAX_UNPACKED_WORKBOOK_BYTES, MIN_PRICES, check_bytes
from regime.data.wording import listed, quoted, refusal
from regime.errors import RegimeError
from regime.keywords import Keyword
from regime.notes import info
from regime.wording import count

_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)

CODE_PAGES = ("cp1252", "gbk", "cp932", "cp949", "big5", "cp1251", "cp1250", "cp1254", "mac-roman", "cp850")
ENCODINGS = ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", *CODE_PAGES)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 20_000

_WORD = re.compile(r"[^\W\d]{2}")


def unpack(content: bytes) -> Workbook | Grid | bytes:
    """The workbook that `content` is, the cells of a Parquet or Stata file, or the bytes of a text."""
    check_bytes(len(content), MAX_FILE_BYTES, "The file is")
    try:
        if content.startswith(_GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
            check_bytes(len(content), MAX_FILE_BYTES, "Unpacked, the file is")
        if content.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                unpacked = sum(member.file_size for member in archive.infolist())
                check_bytes(unpacked, MAX_UNPACKED_WORKBOOK_BYTES, "Unpacked, the workbook is")
                check_extent(archive)
                return open_workbook(content)
            content = _only_member(archive)
    except RegimeError:
        raise
    except _ARCHIVE_ERRORS as error:
        raise RegimeError(
            "The file is compressed, but damaged or locked. Download it again, or save it as CSV."
        ) from error
    if content.startswith(XLS_SIGNATURES):
        return open_workbook(content)
    if STATA_SIGNATURE.match(content):
        return from_stata(content)
    # The header of a text file may start with the same letters.
    is_parquet = content.startswith(PARQUET_SIGNATURE) and b"\0" in content[:1000]
    return from_parquet(content) if is_parquet else content


def _only_member(archive: zipfile.ZipFile) -> bytes:
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX/")]
    if len(members) != 1:
        raise RegimeError(f"The archive holds {count(len(members), 'file')}. Unpack it and give one file.")
    check_bytes(members[0].file_size, MAX_FILE_BYTES, "Unpacked, the file is")
    with archive.open(members[0]) as member:
        return member.read(MAX_FILE_BYTES)


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The file's text, with line feeds for line ends, and the encoding used."""
    encoding = encoding or _detect(content)
    try:
        text = content.decode(encoding)
        text.encode()  # some codecs let through half characters, which Arrow rejects
    except (LookupError, ValueError, TypeError):
        cause = f"The file is not text in the encoding {quoted(encoding)}."
        raise refusal(cause, " Save it as UTF-8, or set ", Keyword("encoding"), ".") from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:  # fixed-width exports pad their cells with it
        text = re.sub(r'(?<!\0)\0++(?=[,;|"\t\n])', "", text)
    opening = text[:_SAMPLE_BYTES].lstrip().lower()
    if not text.strip():
        raise RegimeError("The file is empty. Give one that holds a table, with a header row.")
    if "\0" in text or opening.startswith("%pdf"):
        raise RegimeError("The file is not a text, Excel, Parquet or Stata file. Save the table as CSV.")
    if re.match(r"<(!doctype|html|\?xml|table|head|meta)", opening) and not is_xml_workbook(text):
        raise RegimeError("The file is a web page or XML, and not a table. Save the table as CSV.")
    return text, encoding


def is_xml_workbook(text: str) -> bool:
    """Whether the text is a workbook in Excel's XML format."""
    opening = text[:_SAMPLE_BYTES]
    return XML_NAMESPACE in opening and re.search(r"<(\w+:)?Workbook\b", opening) is not None


def _detect(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:1000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _decodes(content, "utf-8"):
        return "utf-8"
    if declared := re.match(rb"""<\?xml[^>]* encoding=["']([\w-]+)""", head):
        return declared[1].decode()

    # A price file is nearly all digits, which leaves statistics little to go on. Known headers say more.
    sample = content[:_SAMPLE_BYTES]
    possible = [page for page in CODE_PAGES if _decodes(content, page)]
    best = max(possible, key=lambda page: _known_words(sample.decode(page, "ignore")))
    if _known_words(sample.decode(best, "ignore")):
        return best
    if "cp1252" in possible and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"  # Western text has its accents one or two at a time
    lines = b"\n".join(line for line in sample.splitlines()[:-1] if not line.isascii())
    match = charset_normalizer.from_bytes(lines, cp_isolation=possible).best()
    guess = codecs.lookup(match.encoding).name if match else None
    return next((page for page in possible if codecs.lookup(page).name == guess), possible[0])


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _known_words(text: str) -> int:
    cells = set(re.split(r'[,;|\t"\r\n]', text)[:300])
    return sum(is_known(cell) for cell in cells if not cell.isascii())


def choose_sheet(workbook: Workbook, decisions: Decisions) -> Grid:
    """The cells of the sheet that was asked for, or else of the first with a history."""
    wanted = decisions.keywords["sheet"]
    sheets = decisions.options["sheet"] = workbook.sheets
    if not sheets:
        raise RegimeError("The workbook has no worksheet. Save the table as CSV.")
    if wanted is not None and wanted not in sheets:
        cause = f"The workbook has no sheet {quoted(wanted)}."
        raise refusal(cause, " Set ", Keyword("sheet"), f" to one of {listed(map(quoted, sheets))}.")
    if wanted is not None or len(sheets) == 1:
        sheet = decisions.choices["sheet"] = sheets[0] if wanted is None else wanted
        return workbook.grid(sheet)

    sheet, grid = _first_history(workbook, decisions.keywords["date_column"])
    decisions.choices["sheet"] = sheet
    statement = f"The workbook has {len(sheets)} sheets, and {quoted(sheet)} was read."
    decisions.notes.append(info("sheet", statement, " To read another, set ", Keyword("sheet"), "."))
    return grid if grid is not None else workbook.grid(sheet)


def _first_history(workbook: Workbook, date_column: str | None) -> tuple[str, Grid | None]:
    """The first sheet with a history, and its cells. Failing that, the likeliest sheet alone."""
    # By whether it has a table, then by height. One that is too large or damaged counts as the tallest.
    ranks = dict.fromkeys(workbook.sheets, (False, np.inf))
    for sheet in workbook.sheets:
        try:
            grid = workbook.grid(sheet)
            ranks[sheet] = False, len(grid)
            table = find_table(grid, date_column, [])
        except RegimeError:
            continue
        if not _is_cover(table):
            return sheet, grid
        ranks[sheet] = table.date_parts.is_date.sum() >= MIN_PRICES, len(grid)
    return max(ranks, key=ranks.__getitem__), None


def _is_cover(table: Table) -> bool:
    """Whether the table's dates only describe other things, as release dates and lists of contents do."""
    date_parts = table.date_parts[table.date_parts.is_date]
    step = max(1, len(date_parts.fields) // 1000)
    timestamps = np.column_stack([date_parts.fields, date_parts.time_of_day])[::step]
    numeric = numeric_columns(table, [table.dates])
    if len(np.unique(timestamps, axis=0)) < MIN_PRICES or not numeric:
        return True
    if are_in_order(date_parts) and any(meaning(table.headers[j]).role in PRICE_ROLES for j in numeric):
        return False
    sample = table.sample
    others = [j for j in range(len(table.names)) if j not in numeric and j not in table.formats]
    for j in others:
        descriptions = set(filter(_WORD.search, table.grid.column(j, sample).to_pylist()))
        if len(descriptions) > 0.8 * len(sample):
            return True
    return False
