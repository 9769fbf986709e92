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
        """Items with no preset before them stand alone."""
        words = [word.strip() for word in text.lower().split(",")]
        preset = words.pop(0) if words[0] in PRESETS else "none"
        if not all(re.fullmatch(r"-?[a-z][a-z0-9-]{0,59}", word) for word in words):
            raise ValueError(text)
        removed = frozenset(word[1:] for word in words if word.startswith("-"))
        return cls(preset, frozenset(word for word in words if not word.startswith("-")) - removed, removed)

    def __str__(self) -> str:
        return ",".join([self.preset, *sorted(self.added), *(f"-{item}" for item in sorted(self.removed))])


def slug(name: str) -> str:
    """An item's name as a link or a flag gives it."""
    return "-".join(re.findall(r"[a-z0-9]+", name.lower()))
