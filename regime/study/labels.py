"""The user's own names for assets, and titles for charts, tables and the report."""

import json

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
