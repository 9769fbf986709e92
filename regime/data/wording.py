"""Small pieces of the sentences in notes and refusals."""

from collections.abc import Iterable

import pandas as pd

from regime.errors import RegimeError
from regime.keywords import Keyword, Message
from regime.notes import Note, info
from regime.wording import listing

_MAX_QUOTE_LENGTH = 60


def quoted(value: object) -> str:
    """A user's text in quotes, cut short and with control characters spelled out."""
    text = str(value)
    return repr(text if len(text) <= _MAX_QUOTE_LENGTH else text[:_MAX_QUOTE_LENGTH] + "…")


def listed(items: Iterable[object], most: int = 8) -> str:
    """A `listing` that is cut short by default, since a file can have any number of names."""
    return listing(items, most)


def day(date: pd.Timestamp) -> str:
    """The date in ISO form."""
    return date.date().isoformat()


def days(dates: pd.Index) -> str:
    """The first few dates, and a count of the rest."""
    shown = [day(date) for date in dates[:3]]
    return listing(shown + ([f"{len(dates) - 3:,} more"] if len(dates) > 3 else []))


def either(keyword: str, *values: str) -> Message:
    """The keyword with each of these values, joined by "or"."""
    return Message(*[part for value in values for part in (" or ", Keyword(keyword, value))][1:])


def refusal(*parts: str | Keyword) -> RegimeError:
    """A refusal that names keywords, which each front end can put in its reader's terms."""
    return RegimeError(Message(*parts))


def assumption(kind: str, statement: str, keyword: Keyword) -> Note:
    """A routine note on what was assumed, with the keyword that overrules it."""
    return info(kind, statement, " If that is wrong, set ", keyword, ".")
