"""The choice of a report's contents: a preset, and the items added to it or taken from it."""

import re
from typing import NamedTuple

PRESETS = ("brief", "usual", "everything", "none")


class Contents(NamedTuple):
    """As text, "usual,qq-plot,-fan-chart" is the usual report with the QQ plot and without the fan chart."""

    preset: str = "usual"
    added: frozenset[str] = frozenset()
    removed: frozenset[str] = frozenset()

    @classmethod
    def parse(cls, text: str) -> "Contents":
        """With no preset, items to add stand alone, and items to drop come out of the usual report."""
        words = [word.strip() for word in text.lower().split(",")]
        if words[0] not in PRESETS:
            words.insert(0, "usual" if words[0].startswith("-") else "none")
        preset = words.pop(0)
        if not all(re.fullmatch(r"-?[a-z][a-z0-9-]{0,59}", word) for word in words):
            raise ValueError(text)
        removed = frozenset(word[1:] for word in words if word.startswith("-"))
        return cls(preset, frozenset(word for word in words if not word.startswith("-")) - removed, removed)

    def __str__(self) -> str:
        return ",".join([self.preset, *sorted(self.added), *(f"-{item}" for item in sorted(self.removed))])


def slug(name: str) -> str:
    """An item's name as a link or a flag gives it."""
    return "-".join(re.findall(r"[a-z0-9]+", name.lower()))
