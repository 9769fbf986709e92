"""Plain text made fit to show, whatever a user put in it."""

import re
import unicodedata
from collections.abc import Callable

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Return the text on one line, with spaces for the control characters that XML and fonts reject."""
    return _UNPRINTABLE.sub(" ", text)


def letters(text: str) -> float:
    """Return a rough width in Latin letters, for when the font is not known."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def wrap(text: str, room: float, width: Callable[[str], float] = letters, most: int = 99) -> list[str]:
    """Break text into at most `most` lines no wider than `room`, ending in an ellipsis if some is left."""
    rest = " ".join(printable(text).split())
    lines: list[str] = []
    while rest and width(rest) > room:
        if len(lines) == most - 1:
            return [*lines, rest[: _fitting(rest, room - width("…"), width)].rstrip() + "…"]
        end = _fitting(rest, room, width)
        space = rest.rfind(" ", 0, end + 1)
        end = space if space > 0 else end
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines, rest] if rest else lines


def shorten(text: str, room: float, width: Callable[[str], float] = letters) -> str:
    """Fit a name on one line by cutting its middle, as names that begin alike often differ at the end."""
    text = printable(text)
    if width(text) <= room:
        return text
    tail = text[len(text) - _fitting(text[::-1], room / 3, width) :]
    return f"{text[: _fitting(text, room - width('…' + tail), width)].rstrip()}…{tail.lstrip()}"


def _fitting(text: str, room: float, width: Callable[[str], float]) -> int:
    """Return how many leading characters fit, and at least one."""
    low, high = 1, len(text)
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if width(text[:middle]) <= room else (low, middle - 1)
    return low
