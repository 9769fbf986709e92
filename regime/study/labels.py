"""The user's own names for assets, and titles for charts, tables and the report."""

import json
from pathlib import PurePath

from regime.data import is_generic
from regime.exhibits.render.text import printable

Labels = tuple[tuple[str, str], ...]
"""Pairs of what is labelled and its label, in order."""

SHOWN, REPORT = "", "report"  # the keys of the asset shown, whichever that is, and of the report's title
LONGEST_LABEL = 120


def relabelled(labels: Labels, key: str, text: str) -> Labels:
    """The labels with this one set, or without it if the text is blank."""
    changed = dict(labels) | {key: " ".join(printable(text).split())}
    return tuple(sorted((key, label) for key, label in changed.items() if label))


def read_labels(text: str, usual_key: str) -> Labels:
    """Labels from a JSON object. Any other text is the label of `usual_key`."""
    given = json.loads(text) if text.startswith("{") else {usual_key: text}
    labels: Labels = ()
    for key, label in given.items():
        if not isinstance(label, str) or len(label) > LONGEST_LABEL:
            raise ValueError(text)
        labels = relabelled(labels, key, label)
    return labels


def write_labels(labels: Labels) -> str:
    """The text that `read_labels` reads."""
    return json.dumps(dict(labels), separators=(",", ":"))


def sole_name(column: str, file: str) -> str:
    """A file's only column takes the file's name if its header is just "Close" or the like."""
    return PurePath(file.removesuffix(".gz")).stem if is_generic(column) else column


def reader_names(usual: dict[str, str], labels: Labels, shown: str) -> list[str]:
    """Each column's label, or else its usual name. A new name that another has too is followed by its column."""
    given = dict(labels)
    if SHOWN in given:
        given[shown] = given[SHOWN]
    names = [given.get(column) or name for column, name in usual.items()]
    return [
        f"{name} ({column})" if names.count(name) > 1 and name != column else name
        for name, column in zip(names, usual, strict=True)
    ]
