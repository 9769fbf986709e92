"""A chart or a table as the user wants it shown: over their period, and under their title."""

from dataclasses import replace
from typing import TypeVar, cast

import pandas as pd

from regime.exhibits.chart import Chart
from regime.exhibits.period import crop_rows, crop_to_dates, date_span
from regime.exhibits.table import Table
from regime.study.display_options import Period
from regime.study.settings import Settings
from regime.topics.common import words

Item = TypeVar("Item", bound=Chart | Table)


def present(item: Item, settings: Settings, latest: pd.Timestamp | None = None) -> Item:
    """The item as every page and file shows it. `latest` is the data's last date, which a table may not reach."""
    if title := dict(settings.titles).get(item.key):
        item = replace(item, title=title)
    if not settings.period:
        return item
    shown = (
        _over(item, settings.period) if isinstance(item, Chart) else _rows_in(item, settings.period, latest)
    )
    return cast(Item, shown)


def _rows_in(table: Table, period: Period, latest: pd.Timestamp | None) -> Table:
    if (span := date_span(table)) is None:
        return (
            table
            if table.spans is not None
            else _noted(table, "The period shown does not change these figures.")
        )
    first, last = period.ends(latest or span[1])
    if len((cut := crop_rows(table, first, last)).frame) == len(table.frame):
        return table
    return _noted(cut, f"Only {words.day(first)} to {words.day(last)} is shown.")


def _over(chart: Chart, period: Period) -> Chart:
    if (span := date_span(chart)) is None:
        return chart
    earliest, latest = span
    first, last = period.ends(latest)
    if first <= earliest and latest <= last:
        return chart
    cut = crop_to_dates(chart, max(first, earliest), min(last, latest))
    start, end = date_span(cut) or (first, first)
    if start == end:
        return _noted(chart, "The period chosen holds too few of this chart's dates, so all are shown.")
    return _noted(cut, f"Only {words.day(start)} to {words.day(end)} is shown.")


def _noted(item: Item, sentence: str) -> Item:
    return replace(item, note=f"{item.note} {sentence}".strip())


def font_warning(*texts: str) -> str | None:
    """What to say if images and PDF files cannot draw some of the user's text."""
    text = "".join(texts)
    if text.isascii():  # which spares loading Matplotlib
        return None
    from regime.exhibits.render.image.fonts import missing

    if not (letters := missing(text)):
        return None
    return (
        f"No font on the computer that runs Regime has {' '.join(letters[:8])}{'…' * (len(letters) > 8)}, so images "
        "and PDF files show boxes there. Install a font for that script, such as a Noto Sans, and start Regime "
        "again, or rename the asset."
    )
