"""Refusals and notes in the dashboard's terms: a keyword becomes the label of its control."""

from regime.families import FAMILIES
from regime.keywords import Control, as_controls
from regime.ui.text import plain

FILE_CONTROLS = {
    "date_column": Control("Date column"),
    "columns": Control("Value columns"),
    "date_order": Control(
        "Date order", {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
    ),
    "kind": Control(
        "The values are",
        {
            "prices": "Prices",
            "returns": "Returns (0.01 is 1%)",
            "percent-returns": "Returns in percent",
            "log-returns": "Log returns",
            "percent-log-returns": "Log returns in percent",
        },
    ),
    "decimal": Control("Decimal mark", {".": "Point", ",": "Comma"}),
    "sheet": Control("Sheet"),
    "encoding": Control("Text encoding"),
}
FAMILY = Control("Family", {name: family.title for name, family in FAMILIES.items()})


def worded(text: str | Exception) -> str:
    """Markdown that shows a note or a refusal."""
    return plain(as_controls(text, FILE_CONTROLS | {"family": FAMILY}))
