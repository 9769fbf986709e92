"""From bytes to text."""

import codecs
import re

import charset_normalizer

from regime.data.files.vocabulary import is_known
from regime.data.wording import quoted
from regime.errors import RegimeError
from regime.keywords import Keyword, Message

CODE_PAGES = ("cp1252", "gbk", "cp932", "cp949", "big5", "cp1251", "cp1250", "cp1254", "mac-roman", "cp850")
ENCODINGS = ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", *CODE_PAGES)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 20_000


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The file's text, with line feeds for line ends, and the encoding used."""
    encoding = encoding or _detect(content)
    try:
        text = content.decode(encoding)
        text.encode()  # some codecs let through half characters, which Arrow rejects
    except (LookupError, ValueError, TypeError):
        cause = f"The file is not text in the encoding {quoted(encoding)}."
        raise RegimeError(Message(cause, " Save it as UTF-8, or set ", Keyword("encoding"), ".")) from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    opening = text[:_SAMPLE_BYTES].lstrip().lower()
    if not text.strip():
        raise RegimeError("The file is empty. Give a file with a column of dates and a column of prices.")
    if "\0" in text or opening.startswith("%pdf"):
        raise RegimeError("The file is neither text, a workbook nor Parquet. Save the prices as CSV.")
    if re.match(r"<(!doctype|html|\?xml|table|head|meta)", opening):
        raise RegimeError("The file is a web page or XML, and not a table. Save the prices as CSV.")
    return text, encoding


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:1000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _decodes(content, "utf-8"):
        return "utf-8"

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
