"""Notes on a result, which say what kind of note they are, how much they matter and what would mend them."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

from regime.keywords import Keyword, Message
from regime.wording import listing

if TYPE_CHECKING:
    import pandas as pd

# What a note about several assets calls its kind, where the kind's own words will not do.
_KIND_NAMES = {
    "large-move": "very large moves",
    "doubtful-move": "doubtful moves",
    "unit-change": "a possible change of unit",
    "late-start": "dates before the others begin are left out",
    "early-end": "dates after the others end are left out",
    "stale-market": "stale prices",
    "cached-copy": "the prices are a cached copy",
    "yield-converted": "yields converted to bonds",
    "like-a-rate": "values like a rate's",
}


class Severity(IntEnum):
    """How much a note matters."""

    INFO = 0  # routine: it says what was done
    WARNING = 1  # it may change the answer
    INVALID = 2  # the result must not be relied on


class Remedy(NamedTuple):
    """The label of a button, and the settings that the button changes."""

    label: str
    changes: Mapping[str, Any]


class Note(Message):
    """Complete sentences for the user. A note is a string, so that the public `notes` are plain text.

    Code that reacts to a note tests its fields, and never its words.

    Attributes:
        kind: What it reports, such as "collapsed".
        assets: The assets that it names. It is empty if the note is about the data or the result as a whole.
        dates: The dates that it concerns, if it no longer applies without them.
        sides: For a note on how assets differ, their groups. It applies only to assets from more than one.
        body: What follows the names, if `about` put them in front.
    """

    kind: str
    severity: Severity
    remedy: Remedy | None
    assets: tuple[str, ...]
    dates: "pd.DatetimeIndex | None" = None
    sides: tuple[tuple[str, ...], ...] = ()
    body: Message | None = None

    def __new__(
        cls,
        kind: str,
        *parts: str | Keyword,
        severity: Severity = Severity.WARNING,
        remedy: Remedy | None = None,
        assets: Iterable[str] = (),
    ) -> "Note":
        note: Any = super().__new__(cls, *parts)
        note.kind, note.severity, note.remedy, note.assets = kind, severity, remedy, tuple(assets)
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.kind, *self.parts

    def changed(self, *parts: str | Keyword, **fields: Any) -> "Note":
        """A copy with other fields, and with other words if they are given."""
        note = Note(self.kind, *(parts or self.parts))
        vars(note).update(vars(self) | fields, parts=note.parts)
        return note

    def concerns(self, assets: Iterable[object]) -> bool:
        """Whether it applies to these assets, once the others are left out."""
        chosen = set(assets)
        if self.sides:
            return sum(not chosen.isdisjoint(side) for side in self.sides) > 1
        return not self.assets or not chosen.isdisjoint(self.assets)

    def prefixed(self, text: str) -> "Note":
        """The same note, after some words that say where it arose."""
        return self.changed(text, self, body=None)

    def about(self, asset: str, dates: "pd.DatetimeIndex | None" = None) -> "Note":
        """The note after an asset's name, which replaces any that it had."""
        body, dates = self.body or Message(self), self.dates if dates is None else dates
        return self.changed(f"{asset}: ", body, body=body, assets=(asset,), dates=dates)

    def unnamed(self) -> "Note":
        """The note without the name that `about` gave it."""
        if self.body is None:
            return self
        first, *rest = self.body.parts
        return self.changed(f"{str(first)[:1].upper()}{str(first)[1:]}", *rest, assets=())


def info(kind: str, *parts: str | Keyword) -> Note:
    """A routine note."""
    return Note(kind, *parts, severity=Severity.INFO)


def by_severity(notes: Iterable[Note]) -> list[Note]:
    """The notes without repeats, the most severe first. At equal severity, those with a remedy come first."""
    return sorted(dict.fromkeys(notes), key=lambda note: (-note.severity, note.remedy is None))


def one_of_each_kind(notes: Iterable[Note]) -> list[Note]:
    """The notes, with those of one kind about several assets as a single note that lists them."""
    groups: dict[object, list[Note]] = {}
    for note in dict.fromkeys(notes):
        # A failure has its own cause and remedy, whatever its kind.
        is_alike = note.body is not None and note.severity < Severity.INVALID
        groups.setdefault((note.kind, note.severity) if is_alike else note.body or note, []).append(note)
    return [group[0] if len(group) == 1 else _gathered(group) for group in groups.values()]


def _gathered(notes: list[Note]) -> Note:
    first, assets = notes[0], tuple(dict.fromkeys(asset for note in notes for asset in note.assets))
    parts: list[str | Keyword] = [f"{listing(assets, 8)}: ", first.body or first]
    if any(note.body != first.body for note in notes):
        parts = [f"{listing(assets, 8)}: {_KIND_NAMES.get(first.kind, first.kind.replace('-', ' '))}."]
        parts += [part for note in notes for part in (" ", note)]
    remedy = first.remedy if all(note.remedy == first.remedy for note in notes) else None
    return first.changed(*parts, assets=assets, body=None, dates=None, remedy=remedy)
