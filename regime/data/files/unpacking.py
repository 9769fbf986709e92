"""From a file's bytes to what they hold, through gzip or zip."""

import gzip
import io
import zipfile
import zlib

from regime.data.files.frames import PARQUET, from_parquet
from regime.data.files.grid import Grid
from regime.data.files.workbooks import OLD_EXCEL, Workbook, check_extent, open_workbook
from regime.data.limits import MAX_FILE_BYTES, MAX_UNPACKED_WORKBOOK_BYTES, check_bytes
from regime.data.wording import counted
from regime.errors import RegimeError

_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def unpack(content: bytes) -> Workbook | Grid | bytes:
    """The workbook that `content` is, the cells of a Parquet file, or the bytes of a text."""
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
    except _ARCHIVE_FAULTS as error:
        raise RegimeError(
            "The file is compressed, but damaged or locked. Download it again, or save it as CSV."
        ) from error
    if content.startswith(OLD_EXCEL):
        return open_workbook(content)
    is_parquet = content.startswith(PARQUET) and b"\0" in content[:1000]  # a header may start so too
    return from_parquet(content) if is_parquet else content


def _only_member(archive: zipfile.ZipFile) -> bytes:
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX/")]
    if len(members) != 1:
        raise RegimeError(f"The archive holds {counted(len(members), 'file')}. Unpack it and give one file.")
    check_bytes(members[0].file_size, MAX_FILE_BYTES, "Unpacked, the file is")
    with archive.open(members[0]) as member:
        return member.read(MAX_FILE_BYTES)
