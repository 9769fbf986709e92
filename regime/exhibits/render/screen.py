"""A chart as a Plotly figure, laid out to suit any width from a phone's to a laptop's."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import plotly.graph_objects as go

from regime.exhibits.chart import (
    Chart,
    Heatmap,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    Shading,
    as_positions,
)
from regime.exhibits.palette import MUTED
from regime.exhibits.render import geometry, screen_marks
from regime.exhibits.render.geometry import Scale
from regime.exhibits.render.screen_axes import LINE_HEIGHT, panel_axes, panel_title, place_panels
from regime.exhibits.render.screen_marks import Spec, Theme, plain, wrapped
from regime.exhibits.render.text import shorten
from regime.exhibits.render.thin import thinned

CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["toImage", "select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
}
"""Plotly's `config` for every figure."""

_CLEAR = "rgba(0,0,0,0)"
_FONT = '"Source Sans", "Source Sans Pro", system-ui, sans-serif'
_MOST_HOVER_ROWS = 12


def figure(chart: Chart, dark: bool) -> go.Figure:
    """Return the chart on a transparent background. Its title and note are left to the page."""
    theme = screen_marks.DARK if dark else screen_marks.LIGHT
    scale = Scale.of(chart)
    cells, height = place_panels(chart, scale)
    entries = geometry.legend_entries(chart)
    layout = _frame(chart, theme, height, [mark.name for mark, _ in entries])
    drawn = [thinned(panel.marks) for panel in chart.panels]
    is_unified = scale.kind != "category" and all(map(_shares_x, drawn))
    layout["hovermode"] = "x unified" if is_unified else "closest"
    data: list[Spec] = []
    labelled: list[Rule] = []
    for place, (panel, marks, cell) in enumerate(zip(chart.panels, drawn, cells, strict=True)):
        suffix = str(place + 1) if place else ""
        x, y = f"x{suffix}", f"y{suffix}"
        peers = marks if geometry.is_grid(chart) else [mark for others in drawn for mark in others]
        across, up = panel_axes(chart, panel, peers, cell, scale, theme)
        layout[f"xaxis{suffix}"] = across | {"domain": cell.x, "anchor": y}
        layout[f"yaxis{suffix}"] = up | {"domain": cell.y, "anchor": x}
        if place and not geometry.is_grid(chart):
            layout[f"xaxis{suffix}"]["matches"] = "x"
        if panel.title:
            title = {"text": f"<b>{panel_title(panel, cell.is_half)}</b>", "font": {"color": theme.ink}}
            layout["annotations"].append(_label(f"{x} domain", 0, f"{y} domain", 1) | title)
        tracer = screen_marks.Tracer(chart, marks, panel.y, scale, theme, is_unified, panel.readout)
        for mark in marks:
            if isinstance(mark, Heatmap):
                data.append(screen_marks.heatmap_trace(mark) | {"xaxis": x, "yaxis": y})
            elif isinstance(mark, Shading):
                shape = screen_marks.shading_shape(mark, marks, scale, theme)
                layout["shapes"] += [shape | {"xref": x, "yref": f"{y} domain"}] if shape["path"] else []
            elif not isinstance(mark, Rule):
                data += [trace | {"xaxis": x, "yaxis": y} for trace in tracer.traces(mark)]
        if not data or data[-1]["xaxis"] != x:  # Plotly leaves out the axes of a panel that has no trace
            data.append({"type": "scatter", "x": [], "y": [], "xaxis": x, "yaxis": y, "showlegend": False})
        _add_rules(layout, chart, panel, peers, suffix, scale, theme, labelled)
    data += [screen_marks.legend_trace(mark, opacity, theme) for mark, opacity in entries]
    if _has_short_labels(chart, scale):
        # Measuring the labels doubles Plotly's time to draw, which a moving slider would feel.
        layout["xaxis"]["automargin"] = layout["yaxis"]["automargin"] = False
        layout["margin"] |= {"l": 80, "b": 52}
    return go.Figure({"data": data, "layout": layout}, _validate=False)


def _has_short_labels(chart: Chart, scale: Scale) -> bool:
    """Whether the chart is one panel of lines whose tick labels surely fit a fixed margin."""
    panel = chart.panels[0]
    if len(chart.panels) > 1 or scale.kind != "number" or panel.y.log or panel.y.percent:
        return False
    if not all(isinstance(mark, Line | Rule) for mark in panel.marks):
        return False
    low, high = panel.y.range or geometry.extent(
        [mark.y for mark in panel.marks if isinstance(mark, Line)], log=False
    )
    return high - low > 0.01 and max(-low, high) < 1e4 * min(high - low, 100)  # at most six digits


def _shares_x(marks: Sequence[Mark]) -> bool:
    """Whether one hover label can list a panel's series without passing off a nearby value as this x's."""
    if any(isinstance(mark, Heatmap | Points) for mark in marks):
        return False
    xs = [mark.x for mark in marks if not isinstance(mark, Heatmap | Rule | Shading) and len(mark.x)]
    return len(xs) <= _MOST_HOVER_ROWS and all(
        np.array_equal(one, other) or one.max() <= other.min() or other.max() <= one.min()
        for one, other in combinations(xs, 2)
    )


def _frame(chart: Chart, theme: Theme, plot_height: float, entries: list[str]) -> Spec:
    """Return the layout around the panels. Plotly widens the margins by what legend and axes need."""
    maps = geometry.heatmaps(chart)
    abreast_on_a_phone = max(1, 350 // (45 + 6 * max(map(len, entries), default=0)))
    legend = LINE_HEIGHT * math.ceil(len(entries) / abreast_on_a_phone)
    height = round(plot_height + 6 + legend + (140 if maps else 56))
    corner = {"xref": "container", "x": 0, "xanchor": "left", "yref": "container", "orientation": "h"}
    layout: Spec = {
        "template": {"layout": {}},
        "height": height,
        "margin": {"l": 8, "r": 14, "t": 12 if entries else 24, "b": 8},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "font": {"family": _FONT, "size": 13, "color": theme.text},
        "modebar": {"bgcolor": theme.colour(theme.paper, 0.85), "color": MUTED, "activecolor": theme.ink},
        "hoverlabel": {"bgcolor": theme.paper, "bordercolor": MUTED, "font": {"color": theme.ink}},
        "showlegend": bool(entries),
        "legend": corner | {"y": 1, "yanchor": "top", "bgcolor": _CLEAR},
        "barmode": "overlay",
        "shapes": [],
        "annotations": [],
    }
    layout["legend"]["traceorder"] = "normal"
    if hasattr(go.layout.Legend, "maxheight"):  # Plotly 6.0 rejects it
        layout["legend"]["maxheight"] = 0.7
    if maps:
        colours, low, high = geometry.heat_scale(chart)
        bar = corner | {"y": 1, "yanchor": "top", "lenmode": "pixels", "len": 280, "thickness": 9}
        bar |= {"outlinewidth": 0, "xpad": 16, "nticks": 5, "tickformat": "~%" if maps[0].percent else ""}
        layout["coloraxis"] = {
            "colorscale": [[place / (len(colours) - 1), colour] for place, colour in enumerate(colours)],
            "cmin": low,
            "cmax": high,
            "colorbar": bar
            | {"title": {"text": wrapped(maps[0].name, 36), "side": "right", "font": {"size": 13}}},
        }
        layout["margin"]["t"] = 64
    return layout


def _label(xref: str, x: object, yref: str, y: object) -> Spec:
    anchors = {"xanchor": "left", "yanchor": "bottom", "align": "left", "showarrow": False}
    return {"xref": xref, "x": x, "yref": yref, "y": y} | anchors


def _add_rules(
    layout: Spec,
    chart: Chart,
    panel: Panel,
    peers: Sequence[Mark],
    suffix: str,
    scale: Scale,
    theme: Theme,
    labelled: list[Rule],
) -> None:
    """Draw a panel's rules, and label those not yet in `labelled`, each on a row or a side of its own."""
    x, y = f"x{suffix}", f"y{suffix}"
    upright = level = 0
    for rule in (mark for mark in panel.marks if isinstance(mark, Rule)):
        axis = panel.y if rule.x is None else chart.x
        number = float(rule.y) if rule.y is not None else scale.number(rule.x)
        is_date = rule.y is None and scale.kind == "date"
        at = str(screen_marks.dates(as_positions([rule.x]))[0]) if is_date else number
        if not math.isfinite(number) or (axis.log and number <= 0):
            continue
        is_upright = (rule.y is None) != chart.horizontal
        if is_upright:
            shape = {"xref": x, "x0": at, "x1": at, "yref": f"{y} domain", "y0": 0, "y1": 1}
        else:
            shape = {"yref": y, "y0": at, "y1": at, "xref": f"{x} domain", "x0": 0, "x1": 1}
        line = {"color": theme.text, "dash": "5px,4px"} if rule.name else {"color": MUTED}
        layout["shapes"].append(shape | {"type": "line", "line": line | {"width": 1}})
        if not rule.name or rule in labelled:
            continue
        labelled.append(rule)
        # Unlike shapes, annotations are placed on a logarithmic axis by their exponent.
        at = math.log10(number) if axis.log else at
        if is_upright:
            is_late = rule.y is None and number > np.mean(geometry.x_extent(peers, scale, axis.log))
            label = _label(x, at, f"{y} domain", 1) | {
                "yanchor": "top",
                "yshift": -(LINE_HEIGHT + 3) * upright,
            }
            label |= {"xanchor": "right", "xshift": -2} if is_late else {"xshift": 2}
            upright += 1
        else:
            label = _label(f"{x} domain", 1 - level % 2, y, at) | {"xanchor": ("right", "left")[level % 2]}
            level += 1
        style = {"font": {"size": 12}, "bgcolor": theme.colour(theme.paper, 0.8)}
        layout["annotations"].append(label | style | {"text": plain(shorten(rule.name, 28))})
