"""How much data is accepted."""

from regime.errors import RegimeError

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_WORKBOOK_BYTES = 200 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 25_000_000
MAX_ASSETS = 50
MIN_PRICES = 3


def check_bytes(size: int, limit: int, subject: str) -> None:
    """Refuse a size past its limit. `subject` opens the sentence, as in "The file is"."""
    if size > limit:
        raise RegimeError(
            f"{subject} larger than the limit of {limit // MEGABYTE} MB. Keep only the dates and prices "
            "that you need."
        )
