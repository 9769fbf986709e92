"""Where a chart's panels go, in points, once their ticks and labels have been measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from regime.exhibits.chart import Area, Axis, Band, Bars, Chart, Heatmap, Histogram, Line, Mark, Points, Rule
from regime.exhibits.render import geometry
from regime.exhibits.render.geometry import Scale
from regime.exhibits.render.image.sheet import Font, Sheet
from regime.exhibits.render.image.ticks import OVERHANG, Ruler, Ticks

TICK_ROOM = 0.7
"""The distance in ems from an axis to its tick labels."""


@dataclass(frozen=True)
class Edge:
    """An axis as drawn. `is_labelled` is false where a neighbouring panel's tick labels serve."""

    ruler: Ruler
    ticks: Ticks
    is_labelled: bool
    label: str


@dataclass(frozen=True)
class Cell:
    """A panel's plotting area, measured from the sheet's left and from the top of the first panel's title."""

    left: float
    top: float
    width: float
    height: float
    title: str
    across: Edge
    up: Edge


@dataclass(frozen=True)
class Plan:
    """The panels, their total height, the width of the labels on their left, and a label under them all."""

    cells: list[Cell]
    height: float
    gutter: float
    caption: str


def plan(chart: Chart, drawn: Sequence[Sequence[Mark]], scale: Scale, sheet: Sheet, room: float) -> Plan:
    """Lay the panels out in `room` points of height, or in more if they need it."""
    rulers = [_rulers(chart, drawn, place, scale) for place in range(len(drawn))]
    columns = _columns(chart, sheet)
    shares, least = _heights(chart, scale, sheet, columns)
    # Heights decide the y labels, these the widths, and those the x labels, which take height in turn.
    total = max(least, room - 4 * sheet.em * len(shares))
    for _ in range(3):
        result = _place(chart, rulers, sheet, columns, total * shares)
        wanted = max(least, total + room - result.height)
        if abs(wanted - total) < 0.01:
            break
        total = wanted
    return result


def _columns(chart: Chart, sheet: Sheet) -> int:
    if not geometry.is_grid(chart):
        return 1
    size = max((len(heatmap.columns) for heatmap in geometry.heatmaps(chart)), default=0)
    most = sheet.columns
    if size > 6 and not sheet.is_slide:
        most = 1 if size > 8 and len(chart.panels) <= 2 else most - 1
    return math.ceil(len(chart.panels) / math.ceil(len(chart.panels) / most))


def _heights(chart: Chart, scale: Scale, sheet: Sheet, columns: int) -> tuple[np.ndarray, float]:
    """Return each row's share of the plotting height, and the least that height may be."""
    rows = math.ceil(len(chart.panels) / columns)
    is_slide = sheet.is_slide
    if not geometry.is_grid(chart):
        shares = np.array([panel.height for panel in chart.panels], dtype=float)
        shares /= shares.sum()
        least = sheet.least_plot * (1 if is_slide else 0.7 + 0.3 * rows)
        return shares, max(least, min(3.5 / shares.min(), 8 * rows) * sheet.em)
    each = (5 if is_slide else 9) * sheet.em
    if chart.horizontal:
        series = max(sum(not isinstance(mark, Rule) for mark in panel.marks) for panel in chart.panels)
        each = max(each, len(scale.categories) * (6 if is_slide else sheet.em * (1.1 + 0.3 * series)))
    elif geometry.heatmaps(chart) and not is_slide:
        size = max(len(heatmap.rows) for heatmap in geometry.heatmaps(chart))
        each = min(0.8 * sheet.room / columns, max(each, 2 * sheet.em * size))
    return np.full(rows, 1 / rows), max(each * rows, sheet.least_plot * (columns == 1))


def _place(
    chart: Chart, rulers: list[tuple[Ruler, Ruler]], sheet: Sheet, columns: int, heights: np.ndarray
) -> Plan:
    em, count = sheet.em, len(rulers)
    font, small, bold = Font(em), Font(0.92 * em), Font(em, bold=True)
    ups = []
    for place, (_, ruler) in enumerate(rulers):
        height, leftmost = heights[place // columns], rulers[place - place % columns][1]
        is_repeat = place % columns > 0 and ruler.axis.label == leftmost.axis.label
        longest_word = max(map(font.width, ruler.axis.label.split()), default=0)
        room = max(height + 0.6 * em, min(longest_word, height + 1.5 * em))
        label = "" if is_repeat else font.wrap(ruler.axis.label, room, most=4)
        is_labelled = not (is_repeat and ruler == leftmost and ruler.scale.kind == "category")
        ups.append(Edge(ruler, ruler.ticks(height, small, True, 0.26 * sheet.room), is_labelled, label))
    tick_rooms = [edge.ticks.width + TICK_ROOM * em if edge.is_labelled else 0.0 for edge in ups]
    label_rooms = [font.height(edge.label) + 0.5 * em if edge.label else 0.0 for edge in ups]
    gutters = [
        max(max(tick_rooms[column::columns]) + max(label_rooms[column::columns]), OVERHANG * em)
        for column in range(columns)
    ]
    width = (sheet.room - sum(gutters)) / columns - OVERHANG * em
    is_shared = columns > 1 and len({ruler.axis.label for ruler, _ in rulers}) == 1
    cells, top = [], 0.0
    for row, height in enumerate(heights):
        places = range(row * columns, min(count, (row + 1) * columns))
        titles = [bold.wrap(chart.panels[place].title, width, most=3) for place in places]
        top += max(bold.height(title) + 0.7 * em if title else 0.6 * em for title in titles)
        below = 0.0
        for column, place in enumerate(places):
            ruler = rulers[place][0]
            is_labelled = geometry.is_grid(chart) or place == count - 1
            label = font.wrap(ruler.axis.label, width, most=4) if is_labelled and not is_shared else ""
            across = Edge(ruler, ruler.ticks(width, small, False, 8 * em), is_labelled, label)
            left = sheet.margin + sum(gutters[: column + 1]) + column * (width + OVERHANG * em)
            cells.append(Cell(left, top, width, height, titles[column], across, ups[place]))
            needed = across.ticks.height + TICK_ROOM * em + (font.height(label) + 0.4 * em if label else 0)
            below = max(below, needed if is_labelled else 0.0)
        top += height + below + 0.7 * em
    caption = font.wrap(rulers[0][0].axis.label, sheet.room - gutters[0] - OVERHANG * em) if is_shared else ""
    return Plan(cells, top + font.height(caption), max(tick_rooms[::columns]), caption)


def _rulers(chart: Chart, drawn: Sequence[Sequence[Mark]], place: int, scale: Scale) -> tuple[Ruler, Ruler]:
    """Return a panel's horizontal and vertical axes."""
    marks, axis = drawn[place], chart.panels[place].y
    if marks and isinstance(heatmap := marks[0], Heatmap):
        columns, rows = Scale("category", tuple(heatmap.columns)), Scale("category", tuple(heatmap.rows))
        return (
            Ruler(Axis(chart.x.label), columns, -0.5, len(heatmap.columns) - 0.5),
            Ruler(Axis(axis.label), rows, len(heatmap.rows) - 0.5, -0.5),
        )
    peers = marks if geometry.is_grid(chart) else [mark for others in drawn for mark in others]
    low, high = geometry.x_extent(peers, scale, chart.x.log)
    if scale.kind != "category" and chart.x.range:
        low, high = (scale.number(end) for end in chart.x.range)
    elif scale.kind != "category" and any(_has_markers(mark) for mark in peers):
        low, high = _padded(low, high, chart.x.log, 0.025)
    x, y = Ruler(chart.x, scale, low, high), Ruler(axis, Scale("number"), *_y_limits(marks, axis))
    return (y, replace(x, low=high, high=low)) if chart.horizontal else (x, y)


def _has_markers(mark: Mark) -> bool:
    return isinstance(mark, Points) or (isinstance(mark, Line) and mark.markers)


def _y_limits(marks: Sequence[Mark], axis: Axis) -> tuple[float, float]:
    if axis.range:
        return axis.range
    areas = [np.nan_to_num(geometry.finite(mark.y)) for mark in marks if isinstance(mark, Area)]
    arrays = [np.sum(areas, axis=0)] if areas else []
    for mark in marks:
        if isinstance(mark, Line | Points | Bars | Histogram | Rule) and mark.y is not None:
            arrays.append(np.asarray(mark.y, dtype=float))
        if isinstance(mark, Band | Points) and mark.low is not None:
            arrays += [mark.low, mark.high]
    is_grounded = any(isinstance(mark, Bars | Histogram | Area) for mark in marks)
    low, high = geometry.extent([*arrays, np.zeros(int(is_grounded))], axis.log)
    if areas and len(arrays) == 1:
        return low, high
    lower, higher = _padded(low, high, axis.log, 0.06)
    return (0.0 if is_grounded and low == 0 else lower), higher


def _padded(low: float, high: float, log: bool, share: float) -> tuple[float, float]:
    if log:
        factor = math.exp(share * min(math.log(high) - math.log(low), 50))
        return max(low / factor, 1e-300), high * factor
    return low - share * (high - low), high + share * (high - low)
