"""Text for the page. Streamlit reads Markdown in nearly every label, so all text is escaped first.

A library keyword in a note or an error is shown as the label of its control.
"""

import re

from regime.families import FAMILIES
from regime.keywords import Control, as_controls

_MARKUP = re.compile(r"[\\`*_\[\]<>#$~|!&{}]|^[-+=]|(?<=\d)[.)](?= )")
# Emoji codes, icon codes, bare links and typographic arrows are found after escapes are undone, so an
# invisible joiner has to break them instead.
_SHORTHAND = re.compile(r"(:(?=[^\s\d]|\d+:)|@|(?i:www)(?=\.)|-(?=[->])|[<>](?=[-=]))")


def plain(text: str) -> str:
    """Markdown that shows exactly this text, on one line."""
    broken = _SHORTHAND.sub("\\1\u2060", " ".join(text.split()))
    return _MARKUP.sub(lambda found: "\\" + found[0], broken)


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
YIELDS, SPIKES = Control("Yields"), Control("Drop one-day spikes")
CURRENCY, SYNCHRONISE = Control("Currency"), Control("Synchronise closes")
FAMILY = Control("Family", {name: family.title for name, family in FAMILIES.items()})


_CONTROLS = FILE_CONTROLS | {
    "family": FAMILY,
    "yields": YIELDS,
    "drop_spikes": SPIKES,
    "base": CURRENCY,
    "currencies": Control("Quoted in"),
    "synchronise": SYNCHRONISE,
    "frequency": Control("Returns"),
    "start": Control("From"),
    "end": Control("To"),
    "split": Control("Out of sample from"),
    "uncertainty": Control("Draw the parameters"),
}


def in_page_terms(text: str | Exception) -> str:
    """A note or a refusal as plain text, with the labels of controls in place of keywords."""
    return as_controls(text, _CONTROLS)


def for_page(text: str | Exception) -> str:
    """Markdown that shows a note or a refusal."""
    return plain(in_page_terms(text))
