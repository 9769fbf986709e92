"""Where the panels of a Plotly figure go, and their axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regime.exhibits.chart import (
    Axis,
    Bars,
    Chart,
    Histogram,
    Line,
    Mark,
    Panel,
    Points,
    ReferenceLine,
    as_positions,
)
from regime.exhibits.palette import MUTED
from regime.exhibits.render import geometry, screen_traces
from regime.exhibits.render.geometry import Scale
from regime.exhibits.render.screen_traces import Spec, Theme, plain, wrap_label
from regime.exhibits.render.text import shorten, text_width

LINE_HEIGHT = 17
_MAX_CATEGORY_TICKS = 20
_MAX_STRIPS_HEIGHT = 400
_MIN_PLOT_HEIGHT = 80  # below about this, Plotly takes the room of the axis's labels


@dataclass(frozen=True)
class PanelBox:
    """Where a panel is: its domains as fractions of the plot, and its height in pixels."""

    x: tuple[float, float]
    y: tuple[float, float]
    height: float
    is_left: bool
    is_bottom: bool
    is_half: bool


def panel_title(panel: Panel, is_half: bool) -> str:
    return wrap_label(panel.title, 22 if is_half else 36, max_lines=2)


def place_panels(chart: Chart, scale: Scale) -> tuple[list[PanelBox], float]:
    """Place the panels in at most two columns, so that they fit a phone. Also return the plot's height."""
    count, maps = len(chart.panels), geometry.heatmaps(chart)
    is_grid = geometry.is_grid(chart)
    is_large = any(len(heatmap.columns) > 5 for heatmap in maps)
    columns = 2 if is_grid and count > 1 and not is_large else 1
    rows = math.ceil(count / columns)
    if maps:
        size = max(len(heatmap.rows) for heatmap in maps)
        longest = max(text_width(name) for heatmap in maps for name in heatmap.columns)
        heights = [float(np.clip(32 * size, 170, max(420, 14 * size)))] * rows
        gap = 28 + round(6.5 * min(longest, screen_traces.MAX_HEATMAP_LABEL))
    elif chart.horizontal:
        series = max(
            sum(not isinstance(mark, ReferenceLine) for mark in panel.marks) for panel in chart.panels
        )
        heights, gap = [max(120.0, len(scale.categories) * min(14 + 7 * series, 48))] * rows, 62
    elif is_grid:
        heights, gap = [250.0 if rows == 1 else 170.0] * rows, 62
    elif any(panel.y.rows for panel in chart.panels):
        heights = [min(24.0 * len(panel.y.rows), _MAX_STRIPS_HEIGHT) or 80.0 for panel in chart.panels]
        heights[0] += max(_MIN_PLOT_HEIGHT - sum(heights), 0)
        gap = 20
    else:
        shares = np.array([panel.height for panel in chart.panels])
        heights, gap = list(np.maximum((220 + 50 * count) * shares / shares.sum(), 76)), 20
    titles = [panel_title(panel, columns > 1) for panel in chart.panels]
    title_height = max(LINE_HEIGHT * (title.count("<br>") + 1) + 4 if title else 0 for title in titles)
    total = float(sum(heights) + rows * title_height + (rows - 1) * gap)
    gutter = 0.06 if maps or chart.horizontal else 0.14
    boxes = []
    for index in range(count):
        row, column = divmod(index, columns)
        top = total - sum(heights[:row]) - row * (gap + title_height) - title_height
        x = (0.0, 1.0) if columns == 1 else ((0.0, (1 - gutter) / 2), ((1 + gutter) / 2, 1.0))[column]
        y = (max(0.0, (top - heights[row]) / total), min(1.0, top / total))
        boxes.append(PanelBox(x, y, heights[row], column == 0, index + columns >= count, columns > 1))
    return boxes, total


def panel_axes(
    chart: Chart, panel: Panel, peers: Sequence[Mark], box: PanelBox, scale: Scale, theme: Theme
) -> tuple[Spec, Spec]:
    """Return a panel's horizontal and vertical axes."""
    x, y = _axis(chart.x, scale, theme), _axis(panel.y, Scale("number"), theme)
    if geometry.heatmaps(chart):
        labels = {"type": "category", "showgrid": False, "fixedrange": True, "tickfont": {"size": 11}}
        x, y = x | labels | {"autotickangles": [0, 90]}, y | labels | {"autorange": "reversed"}
        y["showticklabels"] = box.is_left
    elif scale.kind == "category":
        names = scale.categories
        step = 1 if chart.horizontal else math.ceil(len(names) / _MAX_CATEGORY_TICKS)
        can_wrap = len(names) <= 6 and not chart.horizontal
        texts = [wrap_label(name, 14) if can_wrap else plain(shorten(name, 22)) for name in names[::step]]
        ends = [-0.5, len(names) - 0.5]
        x |= {"tickvals": list(range(0, len(names), step)), "ticktext": texts, "showgrid": False}
        x |= {"range": ends[::-1] if chart.horizontal else ends, "autotickangles": [0, 90]}
    elif scale.kind == "date":
        spans = [days for mark in peers for days in geometry.positions(mark) if len(days)]
        is_intraday = any((days != days.astype("datetime64[D]")).any() for days in spans)
        x["hoverformat"] = "%-d %b %Y %H:%M" if is_intraday else "%-d %b %Y"
    elif scale.is_integer and not chart.x.log and np.ptp(geometry.x_extent(peers, scale, False)) <= 8:
        x["dtick"] = 1
    if scale.kind == "number":
        span = geometry.x_extent(peers, scale, chart.x.log)
        x["hoverformat"] = screen_traces.hover_format(chart.x, [np.array(span)])
        x |= _log_step(chart.x, span, 2 if box.is_half else 6)
        if box.is_half and not chart.x.log:
            x["dtick"] = _three_tick_step(chart.x.range or span, scale.is_integer)
        if scale.is_years:
            x |= {"tickformat": "d", "hoverformat": "d"}
    if panel.y.log:
        values = [mark.y for mark in panel.marks if isinstance(mark, Line | Points | Bars | Histogram)]
        y |= _log_step(panel.y, geometry.extent(values, log=True), box.height / 26)
    if rows := panel.y.rows:
        y |= {"tickvals": list(range(len(rows))), "ticktext": [plain(shorten(name, 16)) for name in rows]}
        y |= {"range": [len(rows) - 0.5, -0.5], "showgrid": False, "fixedrange": True}
        y["tickfont"] = {"size": min(12, box.height / len(rows))}
    horizontal, vertical = (y, x) if chart.horizontal else (x, y)
    horizontal_axis, vertical_axis = (panel.y, chart.x) if chart.horizontal else (chart.x, panel.y)
    is_shared = len({other.y.label for other in chart.panels}) == 1
    if box.is_bottom or (chart.horizontal and not is_shared):
        label = "" if scale.kind == "date" else horizontal_axis.label  # dates speak for themselves
        horizontal["title"]["text"] = wrap_label(label, 22 if box.is_half else 44)
    elif not geometry.is_grid(chart):
        horizontal["showticklabels"] = False
    if box.is_left or not (is_shared or chart.horizontal):
        vertical["title"]["text"] = wrap_label(vertical_axis.label, int(box.height / 6.5))
    vertical["showspikes"] = False
    horizontal["showspikes"] = scale.kind != "category" and not geometry.heatmaps(chart)
    if chart.horizontal:
        vertical["showticklabels"] = box.is_left
    elif not geometry.heatmaps(chart):
        horizontal |= {"showgrid": False, "showline": True, "ticks": "outside" if box.is_bottom else ""}
        vertical["nticks"] = max(5, int(box.height / 36))
    if scale.kind != "category" and not geometry.heatmaps(chart):
        horizontal["tickangle"] = 0
    return horizontal, vertical


def _three_tick_step(span: tuple[float, float], is_integer: bool) -> float:
    """Return a step that gives about three ticks. In half a phone's width Plotly gives one, or too many."""
    min_step = abs(span[1] - span[0]) / 3.6
    power = 10 ** math.floor(math.log10(min_step))
    step = next(power * digits for digits in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if power * digits >= min_step)
    return math.ceil(step) if is_integer else step


def _log_step(axis: Axis, span: tuple[float, float], max_ticks: float) -> Spec:
    """Return ticks along the whole of a logarithmic axis. Plotly's own, at every digit, run together."""
    low, high = axis.range or span
    decades = math.log10(high) - math.log10(low) if axis.log else 0
    if decades < 0.45:
        return {}
    if decades < 1.5:
        return {"tickvals": geometry.log_ticks(low, high, max(3, min(int(max_ticks), 6))).tolist()}
    return {"dtick": "D2" if 3 * decades <= max(max_ticks, 4) else math.ceil(decades / max_ticks)}


def _axis(axis: Axis, scale: Scale, theme: Theme) -> Spec:
    spec: Spec = {
        "type": "date" if scale.kind == "date" else "log" if axis.log else "linear",
        "title": {"standoff": 8, "font": {"size": 13}},
        "tickfont": {"size": 12},
        "automargin": True,
        "zeroline": False,
        "showline": False,
        "ticks": "",
        "gridcolor": theme.grid,
        "linecolor": MUTED,
        "tickcolor": MUTED,
        "ticklen": 4,
        "ticklabelstandoff": 3,
        "spikecolor": MUTED,
        "spikethickness": -2,
        "spikedash": "solid",
    }
    if scale.kind == "number":
        spec["tickformat"] = ",.8~%" if axis.percent else ",.10~g"
    if axis.range and scale.kind == "date":
        spec["range"] = screen_traces.date_strings(as_positions(axis.range)).tolist()
    elif axis.range and scale.kind == "number":
        spec["range"] = [math.log10(end) if axis.log else float(end) for end in axis.range]
    return spec
