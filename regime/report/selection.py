"""Which charts and tables a report prints, and which are written as files beside it."""

import re

from regime.errors import RegimeError
from regime.report.summary import is_quick
from regime.study import Study
from regime.study.display_options import Contents
from regime.topics.outline import ITEMS, TOPICS, Topic
from regime.topics.regimes import overview

_BRIEF = ("regime-figures", "risk", "contributions")
# An item is also known by its label, and by the label that it had in a release.
_IDS = {re.sub(r"\W+", "-", item.label.lower()): item.id for item in ITEMS.values()} | {
    "weights-or-shape": "shape",
    "weights": "shape",
    "lead-over-baselines": "walk-scores",
    "lead-of-each-family": "family-scores",
    "other-settings": "strategy-grid",
    "changing-pairs": "pairs",
    "pair-over-time": "pair-correlation",
    "differences": "method-differences",
}


def topics(study: Study) -> list[Topic]:
    """The sections that this study can have."""
    return [topic for topic in TOPICS if topic.applies(study)]


def quick_items(study: Study) -> list[str]:
    """The items that are made without being asked for."""
    quick = [topic for topic in topics(study) if topic.usual(study) and is_quick(topic.analysis, study)]
    return [item.id for topic in quick for item in topic.items]


def preset_items(study: Study, preset: str) -> list[str]:
    """What a preset prints. The usual report leaves out whatever would be slow."""
    if preset == "brief":
        return [overview.main_item(study), *_BRIEF]
    if preset == "usual":
        return [name for name in quick_items(study) if ITEMS[name].usual(study)]
    return _every_item(study) if preset == "everything" else []


def printed_items(study: Study) -> list[str]:
    """What the HTML and Word reports hold."""
    return _adjusted(study, preset_items(study, study.settings.contents.preset))


def filed_items(study: Study) -> list[str]:
    """What the workbook and the folder hold. Beside the usual report, that is every quick item."""
    if study.settings.contents.preset == "usual":
        return _adjusted(study, quick_items(study))
    return printed_items(study)


def ticked(study: Study, contents: Contents, item: str, wanted: bool) -> Contents:
    """The contents after one item is put in or taken out."""
    added, removed = _ids(contents.added) - {item}, _ids(contents.removed) - {item}
    is_in_preset = item in preset_items(study, contents.preset)
    if wanted and not is_in_preset:
        added |= {item}
    if is_in_preset and not wanted:
        removed |= {item}
    return Contents(contents.preset, added, removed)


def check(contents: Contents) -> None:
    """Refuse an item that no report has."""
    if unknown := sorted(_ids(contents.added | contents.removed) - ITEMS.keys()):
        raise RegimeError(f"No report has an item called “{unknown[0]}”. The items are {', '.join(ITEMS)}.")


def _ids(spellings: frozenset[str]) -> frozenset[str]:
    return frozenset(_IDS.get(spelling, spelling) for spelling in spellings)


def _every_item(study: Study) -> list[str]:
    return [item.id for topic in topics(study) for item in topic.items]


def _adjusted(study: Study, items: list[str]) -> list[str]:
    contents = study.settings.contents
    wanted = (set(items) | _ids(contents.added)) - _ids(contents.removed)
    return [item for item in _every_item(study) if item in wanted]
