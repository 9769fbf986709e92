"""Settings that change what is shown and refit nothing: names and titles, the period, and a report's contents."""

import datetime as dt
import json
import re
from pathlib import PurePath
from typing import NamedTuple

import pandas as pd

from regime.data import is_generic
from regime.exhibits.render.text import printable

Labels = tuple[tuple[str, str], ...]
"""Pairs of what is labelled and its label, in order."""

SHOWN, REPORT = "", "report"  # the keys of the asset shown, whichever that is, and of the report's title
PORTFOLIO_LABEL = "portfolio"  # the key of the portfolio's name
MAX_LABEL_LENGTH = 120


def with_label(labels: Labels, key: str, text: str) -> Labels:
    """The labels with this one set, or without it if the text is blank."""
    changed = dict(labels) | {key: " ".join(printable(text).split())}
    return tuple(sorted((key, label) for key, label in changed.items() if label))


def read_labels(text: str, usual_key: str) -> Labels:
    """Labels from a JSON object. Any other text is the label of `usual_key`."""
    given = json.loads(text) if text.startswith("{") else {usual_key: text}
    labels: Labels = ()
    for key, label in given.items():
        if not isinstance(label, str) or len(label) > MAX_LABEL_LENGTH:
            raise ValueError(text)
        labels = with_label(labels, key, label)
    return labels


def write_labels(labels: Labels) -> str:
    """The text that `read_labels` reads."""
    return json.dumps(dict(labels), separators=(",", ":"))


def sole_name(column: str, file: str) -> str:
    """A file's only column takes the file's name if its header is just "Close" or the like."""
    return PurePath(file.removesuffix(".gz")).stem if is_generic(column) else column


def reader_names(usual: dict[str, str], labels: Labels, shown: str) -> dict[str, str]:
    """The user's name for each column, or else its default name. A duplicate is followed by its column in brackets."""
    given = dict(labels)
    if SHOWN in given:
        given[shown] = given[SHOWN]
    names = [given.get(column) or name for column, name in usual.items()]
    return {
        column: f"{name} ({column})" if names.count(name) > 1 and name != column else name
        for name, column in zip(names, usual, strict=True)
    }


_MAX_YEARS = 200


class LastYears(NamedTuple):
    """So many years up to a chart's last date."""

    years: int

    def __str__(self) -> str:
        return f"{self.years}y"

    def ends(self, latest: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The first and last moments shown of a chart that ends at `latest`."""
        return latest.normalize() - pd.DateOffset(years=self.years), latest


class Between(NamedTuple):
    """Two dates, both included."""

    first: dt.date
    last: dt.date

    def __str__(self) -> str:
        return f"{self.first},{self.last}"

    def ends(self, latest: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The first and last moments shown, whatever the chart's last date."""
        return pd.Timestamp(self.first), pd.Timestamp(dt.datetime.combine(self.last, dt.time.max))


Period = LastYears | Between


def parse_period(text: str) -> Period | None:
    """A period from "5y", from "2008-01-01,2009-12-31", or None from "all"."""
    if text == "all":
        return None
    if text.endswith("y") and 1 <= int(text[:-1]) <= _MAX_YEARS:
        return LastYears(int(text[:-1]))
    first, last = (dt.date.fromisoformat(date.strip()) for date in text.split(","))
    if first >= last:
        raise ValueError(text)
    return Between(first, last)


PRESETS = ("brief", "usual", "everything", "none")


class Contents(NamedTuple):
    """As text, "usual,qq,-fan" is the usual report with the QQ plot and without the fan chart."""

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
