"""Cropping a time-series chart, or a table of dates, to a range of dates."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from regime.exhibits.chart import (
    Chart,
    Heatmap,
    Histogram,
    Mark,
    ReferenceLine,
    Shading,
    Strips,
    as_positions,
)
from regime.exhibits.table import Table


def date_span(chart: Chart | Table) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """Return the first and last dates on which a chart or a table has a value, or None if it has no dates."""
    if isinstance(chart, Table):
        if chart.spans is None or chart.frame.empty:
            return None
        firsts, lasts = map(as_positions, chart.spans)
        return pd.Timestamp(firsts.min()), pd.Timestamp(lasts.max())
    marks = [mark for panel in chart.panels for mark in panel.marks]
    positions = [mark.x for mark in marks if not isinstance(mark, Heatmap | ReferenceLine | Shading)]
    positions += [x for mark in marks if isinstance(mark, Strips) for x in (mark.starts, mark.ends)]
    dated = [x for x in positions if len(x) and x.dtype.kind == "M"]
    if not dated:
        return None
    dates = np.concatenate(dated)
    return pd.Timestamp(dates.min()), pd.Timestamp(dates.max())


def crop_to_dates(chart: Chart, first: pd.Timestamp, last: pd.Timestamp) -> Chart:
    """Return a time-series chart cropped to the dates from `first` to `last`, inclusive.

    The other data are dropped, not hidden, so the y axes fit what is left and a CSV file holds only that.
    """
    start, end = as_positions([first, last])
    panels = []
    for panel in chart.panels:
        marks = [_crop(mark, start, end) for mark in panel.marks]
        panels.append(replace(panel, marks=[mark for mark in marks if mark is not None]))
    return replace(chart, panels=panels, x=replace(chart.x, range=None))


def crop_rows(table: Table, first: pd.Timestamp, last: pd.Timestamp) -> Table:
    """Return the rows of a table of dates that lie at least partly from `first` to `last`."""
    (firsts, lasts), (start, end) = map(as_positions, table.spans), as_positions([first, last])
    is_inside = (lasts >= start) & (firsts <= end)
    return replace(table, frame=table.frame[is_inside], spans=(firsts[is_inside], lasts[is_inside]))


def _crop(mark: Mark, start: np.datetime64, end: np.datetime64) -> Mark | None:
    if isinstance(mark, Heatmap | Histogram):
        return mark
    if isinstance(mark, ReferenceLine):
        return mark if mark.x is None or start <= as_positions([mark.x])[0] <= end else None
    if isinstance(mark, Shading):
        starts = np.maximum(mark.starts.astype(start.dtype), start)
        ends = np.minimum(mark.ends.astype(start.dtype), end)
        rows = {"rows": mark.rows[starts < ends]} if isinstance(mark, Strips) else {}
        return replace(mark, starts=starts[starts < ends], ends=ends[starts < ends], **rows)
    dates = mark.x.astype(start.dtype)  # an empty list is kept as floats
    is_inside = (start <= dates) & (dates <= end)
    parts = {field.name: getattr(mark, field.name) for field in fields(mark)}
    kept = {name: part[is_inside] for name, part in parts.items() if isinstance(part, np.ndarray)}
    return replace(mark, **kept)
