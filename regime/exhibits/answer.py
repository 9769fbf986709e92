"""An answer at a glance: a few figures, and the verdict on them. Every string is plain text."""

from typing import NamedTuple


class Tile(NamedTuple):
    """One figure, rounded as a person would say it. `detail` is a few words that go with it."""

    label: str
    value: str
    detail: str = ""
    help: str = ""

    @property
    def text(self) -> str:
        """The value with its detail."""
        return f"{self.value} ({self.detail})" if self.detail else self.value


class Badge(NamedTuple):
    """A verdict ("pass", "caution", "fail" or "untested") on what `subject` names, and its cause in a few words."""

    outcome: str
    subject: str
    cause: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.outcome.capitalize()}. {self.cause}"
