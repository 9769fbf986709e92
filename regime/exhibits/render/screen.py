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
    ReferenceLine,
    Shading,
    Strips,
    as_positions,
)
from regime.exhibits.palette import MUTED
from regime.exhibits.period import date_span
from regime.exhibits.render import geometry, screen_traces
from regime.exhibits.render.downsampling import downsample
from regime.exhibits.render.geometry import Scale
from regime.exhibits.render.screen_axes import LINE_HEIGHT, panel_axes, panel_title, place_panels
from regime.exhibits.render.screen_traces import Spec, Theme, plain, wrap_label
from regime.exhibits.render.text import shorten

CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["toImage", "select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
}
"""Plotly's `config` for every figure."""

_TRANSPARENT = "rgba(0,0,0,0)"
_FONT = '"Source Sans", "Source Sans Pro", system-ui, sans-serif'
_MAX_HOVER_ROWS = 12


def figure(chart: Chart, dark: bool) -> go.Figure:
    """Return the chart on a transparent background. Its title and note are left to the page."""
    theme = screen_traces.DARK if dark else screen_traces.LIGHT
    scale = Scale.of(chart)
    boxes, height = place_panels(chart, scale)
    entries = geometry.legend_entries(chart)
    layout = _base_layout(chart, theme, height, [mark.name for mark, _ in entries])
    drawn = [downsample(panel.marks) for panel in chart.panels]
    is_unified = scale.kind != "category" and all(map(_shares_x, drawn))
    layout["hovermode"] = "x unified" if is_unified else "closest"
    data: list[Spec] = []
    labelled: list[ReferenceLine] = []
    for index, (panel, marks, box) in enumerate(zip(chart.panels, drawn, boxes, strict=True)):
        suffix = str(index + 1) if index else ""
        x, y = f"x{suffix}", f"y{suffix}"
        peers = marks if geometry.is_grid(chart) else [mark for others in drawn for mark in others]
        horizontal, vertical = panel_axes(chart, panel, peers, box, scale, theme)
        layout[f"xaxis{suffix}"] = horizontal | {"domain": box.x, "anchor": y}
        layout[f"yaxis{suffix}"] = vertical | {"domain": box.y, "anchor": x}
        if index and not geometry.is_grid(chart):
            layout[f"xaxis{suffix}"]["matches"] = "x"
        if panel.title:
            title = {"text": f"<b>{panel_title(panel, box.is_half)}</b>", "font": {"color": theme.ink}}
            layout["annotations"].append(_annotation(f"{x} domain", 0, f"{y} domain", 1) | title)
        builder = screen_traces.TraceBuilder(
            chart, marks, panel.y, scale, theme, is_unified, panel.hover_states
        )
        for mark in marks:
            if isinstance(mark, Heatmap):
                data.append(screen_traces.heatmap_trace(mark) | {"xaxis": x, "yaxis": y})
            elif isinstance(mark, Shading):
                shape = screen_traces.shading_shape(mark, marks, scale, theme)
                yref = y if isinstance(mark, Strips) else f"{y} domain"
                layout["shapes"] += [shape | {"xref": x, "yref": yref}] if shape["path"] else []
                if isinstance(mark, Strips) and shape["path"]:
                    hover = screen_traces.strips_hover_trace(mark, peers, panel.y.rows, scale)
                    data.append(hover | {"xaxis": x, "yaxis": y})
            elif not isinstance(mark, ReferenceLine):
                data += [trace | {"xaxis": x, "yaxis": y} for trace in builder.traces(mark)]
        if not data or data[-1]["xaxis"] != x:  # Plotly leaves out the axes of a panel that has no trace
            data.append({"type": "scatter", "x": [], "y": [], "xaxis": x, "yaxis": y, "showlegend": False})
        _add_rules(layout, chart, panel, peers, suffix, scale, theme, labelled)
    data += [screen_traces.legend_trace(mark, opacity, theme) for mark, opacity in entries]
    if _has_short_labels(chart, scale):
        # Measuring the labels doubles Plotly's time to draw, which makes a chart lag behind a slider.
        layout["xaxis"]["automargin"] = layout["yaxis"]["automargin"] = False
        layout["margin"] |= {"l": 80, "b": 52}
    return go.Figure({"data": data, "layout": layout}, _validate=False)


def _has_short_labels(chart: Chart, scale: Scale) -> bool:
    """Whether the chart is one panel of lines whose tick labels surely fit a fixed margin."""
    panel = chart.panels[0]
    if len(chart.panels) > 1 or scale.kind != "number" or panel.y.log or panel.y.percent:
        return False
    if not all(isinstance(mark, Line | ReferenceLine) for mark in panel.marks):
        return False
    low, high = panel.y.range or geometry.extent(
        [mark.y for mark in panel.marks if isinstance(mark, Line)], log=False
    )
    return high - low > 0.01 and max(-low, high) < 1e4 * min(high - low, 100)  # at most six digits


def _shares_x(marks: Sequence[Mark]) -> bool:
    """Whether a unified hover label is safe. If the series' x differ, it would show nearby values as this x's."""
    if any(isinstance(mark, Heatmap | Points | Strips) for mark in marks):
        return False
    xs = [mark.x for mark in marks if not isinstance(mark, Heatmap | ReferenceLine | Shading) and len(mark.x)]
    return len(xs) <= _MAX_HOVER_ROWS and all(
        np.array_equal(one, other) or one.max() <= other.min() or other.max() <= one.min()
        for one, other in combinations(xs, 2)
    )


def _base_layout(chart: Chart, theme: Theme, plot_height: float, entries: list[str]) -> Spec:
    """Return the layout around the panels. Plotly widens the margins by what legend and axes need."""
    maps = geometry.heatmaps(chart)
    entries_per_row = max(1, 350 // (45 + 6 * max(map(len, entries), default=0)))  # on a phone
    legend = LINE_HEIGHT * math.ceil(len(entries) / entries_per_row)
    height = round(plot_height + 6 + legend + (140 if maps else 32 if date_span(chart) else 56))
    corner = {"xref": "container", "x": 0, "xanchor": "left", "yref": "container", "orientation": "h"}
    layout: Spec = {
        "template": {"layout": {}},
        "height": height,
        "margin": {"l": 8, "r": 14, "t": 12 if entries else 24, "b": 8},
        "paper_bgcolor": _TRANSPARENT,
        "plot_bgcolor": _TRANSPARENT,
        "font": {"family": _FONT, "size": 13, "color": theme.text},
        "modebar": {
            "orientation": "v",
            "bgcolor": theme.colour(theme.paper, 0.85),
            "color": MUTED,
            "activecolor": theme.ink,
        },
        "hoverlabel": {"bgcolor": theme.paper, "bordercolor": MUTED, "font": {"color": theme.ink}},
        "showlegend": bool(entries),
        "legend": corner | {"y": 1, "yanchor": "top", "bgcolor": _TRANSPARENT},
        "barmode": "overlay",
        "shapes": [],
        "annotations": [],
    }
    layout["legend"]["traceorder"] = "normal"
    if hasattr(go.layout.Legend, "maxheight"):  # Plotly 6.0 rejects it
        layout["legend"]["maxheight"] = 0.7
    if maps:
        colours, low, high = geometry.colour_scale(chart)
        bar = corner | {"y": 1, "yanchor": "top", "lenmode": "pixels", "len": 280, "thickness": 9}
        bar |= {"outlinewidth": 0, "xpad": 16, "nticks": 5, "tickformat": "~%" if maps[0].percent else ""}
        layout["coloraxis"] = {
            "colorscale": [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)],
            "cmin": low,
            "cmax": high,
            "colorbar": bar
            | {"title": {"text": wrap_label(maps[0].name, 36), "side": "right", "font": {"size": 13}}},
        }
        layout["margin"]["t"] = 64
    return layout


def _annotation(xref: str, x: object, yref: str, y: object) -> Spec:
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
    labelled: list[ReferenceLine],
) -> None:
    """Draw a panel's reference lines. Label those not yet in `labelled`, staggered so that they do not overlap."""
    x, y = f"x{suffix}", f"y{suffix}"
    vertical_count = horizontal_count = 0
    for rule in (mark for mark in panel.marks if isinstance(mark, ReferenceLine)):
        axis = panel.y if rule.x is None else chart.x
        number = float(rule.y) if rule.y is not None else scale.number(rule.x)
        is_date = rule.y is None and scale.kind == "date"
        at = str(screen_traces.date_strings(as_positions([rule.x]))[0]) if is_date else number
        if not math.isfinite(number) or (axis.log and number <= 0):
            continue
        is_vertical = (rule.y is None) != chart.horizontal
        if is_vertical:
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
        if is_vertical:
            is_on_right = rule.y is None and number > np.mean(geometry.x_extent(peers, scale, axis.log))
            label = _annotation(x, at, f"{y} domain", 1) | {
                "yanchor": "top",
                "yshift": -(LINE_HEIGHT + 3) * vertical_count,
            }
            label |= {"xanchor": "right", "xshift": -2} if is_on_right else {"xshift": 2}
            vertical_count += 1
        else:
            side = horizontal_count % 2
            label = _annotation(f"{x} domain", 1 - side, y, at) | {"xanchor": ("right", "left")[side]}
            horizontal_count += 1
        style = {"font": {"size": 12}, "bgcolor": theme.colour(theme.paper, 0.8)}
        layout["annotations"].append(label | style | {"text": plain(shorten(rule.name, 28))})
