"""Marks as Plotly traces and shapes, in plain dictionaries."""

import base64
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from regime.exhibits.chart import (
    Area,
    Axis,
    Band,
    Bars,
    Chart,
    Heatmap,
    Histogram,
    HoverStates,
    Line,
    Mark,
    Points,
    Shading,
    Strips,
)
from regime.exhibits.palette import INK
from regime.exhibits.render import geometry
from regime.exhibits.render.geometry import Scale, Series
from regime.exhibits.render.text import printable, shorten, wrap
from regime.wording import chance

Spec = dict[str, Any]

MAX_HEATMAP_LABEL = 16

_WIDTHS = {"thin": 1.0, "normal": 1.7, "thick": 2.6}
_DASHES = {"solid": "solid", "dash": "6px,4px", "dot": "2px,3px"}
# Plotly reads tags as markup, %{…} as a template and $…$ as mathematics.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", "$": "&#36;"})
_MAX_ANNOTATED_SIZE = 14
_MAX_SHADING_OPACITY = 0.52
_STRIP_HOVER_POINTS = 100  # along a whole row


@dataclass(frozen=True)
class Theme:
    ink: str
    text: str
    grid: str
    paper: str
    shading_boost: float
    """The factor on the opacity of shading, which needs more on a dark background to keep its hue."""

    def colour(self, colour: str, opacity: float = 1.0) -> str:
        red, green, blue = bytes.fromhex((self.ink if colour == INK else colour)[1:])
        return f"rgba({red},{green},{blue},{opacity:.3g})"

    def shade(self, colour: str, opacity: float) -> str:
        """Return the colour of shading, with its opacity capped so that lines stay visible."""
        return self.colour(colour, min(opacity * self.shading_boost, _MAX_SHADING_OPACITY))


LIGHT = Theme(ink=INK, text="#47525E", grid="rgba(120,130,145,0.18)", paper="#FFFFFF", shading_boost=1.0)
DARK = Theme(ink="#E8ECF1", text="#BCC4CE", grid="rgba(160,170,185,0.18)", paper="#161B22", shading_boost=1.5)


def plain(text: str) -> str:
    """Return text that Plotly shows exactly as written."""
    return printable(text).translate(_ENTITIES)


def wrap_label(text: str, max_width: int, max_lines: int = 3) -> str:
    return "<br>".join(plain(line) for line in wrap(text, max_width, max_lines=max_lines))


def date_strings(x: np.ndarray) -> np.ndarray:
    """Return dates as the shortest exact strings. Plotly would shift numbers by the viewer's time zone."""
    x = x.astype("datetime64[us]")  # an empty list arrives as floats
    units: tuple[Any, ...] = ("D", "m", "s", "ms")
    unit: Any = next((unit for unit in units if (x == x.astype(f"datetime64[{unit}]")).all()), "ms")
    return np.datetime_as_string(x, unit=unit)


def typed_array(values: np.ndarray) -> Spec:
    """Return numbers as a Plotly typed array, in single precision unless that would lose their differences."""
    values = geometry.finite(values)
    low, high = geometry.extent([values])
    size = max(-low, high)
    kind = "f4" if size < min(1e5, 100 * (high - low)) else "f8"
    spec = {"dtype": kind, "bdata": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()}
    return spec if values.ndim == 1 else spec | {"shape": ",".join(map(str, values.shape))}


def hover_format(axis: Axis, values: Sequence[np.ndarray]) -> str:
    if axis.percent:
        return ".3~%" if axis.log else ",.2%"
    low, high = geometry.extent(values)
    return ",.2~f" if max(-low, high) >= 100 and not (axis.log and low < 1) else ",.4~g"


def legend_trace(mark: Series, opacity: float, theme: Theme) -> Spec:
    """Return an empty trace that stands for every mark of this name, and hides them all when clicked."""
    paint = theme.shade if type(mark) is Shading else theme.colour
    colour = paint(mark.colour, opacity)
    trace = {"type": "scatter", "x": [None], "y": [None], "hoverinfo": "skip", "showlegend": True}
    trace |= {"name": wrap_label(mark.name, 40), "legendgroup": plain(mark.name)}
    if isinstance(mark, Line):
        return trace | _line_style(mark, colour)
    symbol, size = ("circle", 7) if isinstance(mark, Points) else ("square", 13)
    return trace | {"mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": size}}


def shading_shape(mark: Shading, peers: Sequence[Mark], scale: Scale, theme: Theme) -> Spec:
    """Return all the spans as one path, since a shape for each is slow to draw."""
    starts, ends = (
        [date.replace("T", "_") for date in date_strings(x).tolist()]
        if scale.kind == "date"
        else scale.numbers(x)
        for x in (mark.starts, mark.ends)
    )
    paint, (tops, bottoms) = theme.shade, ([0] * len(starts), [1] * len(starts))
    if isinstance(mark, Strips):
        paint, (tops, bottoms) = theme.colour, (edge.round(2).tolist() for edge in mark.edges)
    boxes = zip(starts, ends, tops, bottoms, strict=True)
    return {
        "type": "path",
        "path": "".join(f"M{start},{top}H{end}V{bottom}H{start}Z" for start, end, top, bottom in boxes),
        "fillcolor": paint(mark.colour, geometry.opacity(mark, peers)),
        "line": {"width": 0},
        "layer": "below",
        "legendgroup": plain(mark.name),
    }


def strips_hover_trace(mark: Strips, peers: Sequence[Mark], labels: Sequence[str], scale: Scale) -> Spec:
    """Return invisible points along the spans, which carry the hover label that a shape cannot have."""
    low, high = geometry.x_extent(peers, scale, log=False)
    shares = (scale.numbers(mark.ends) - scale.numbers(mark.starts)) / (high - low)
    counts = np.ceil(_STRIP_HOVER_POINTS * shares).astype(int)
    spans = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(spans)) - (counts.cumsum() - counts)[spans] + 0.5
    x = mark.starts[spans] + (mark.ends - mark.starts)[spans] * (steps / counts[spans])
    names = np.array([plain(shorten(label, 36)) for label in labels])
    return _line_spec("rgba(0,0,0,0)", 0) | {
        "type": "scatter",
        "x": date_strings(x.astype("datetime64[m]")) if scale.kind == "date" else typed_array(x),
        "y": typed_array(mark.rows[spans]),
        "hovertext": names[mark.rows[spans].astype(int)].tolist(),
        "hovertemplate": f"%{{x}}<br>%{{hovertext}}: <b>{plain(mark.name)}</b><extra></extra>",
        "legendgroup": plain(mark.name),
        "showlegend": False,
    }


def heatmap_trace(mark: Heatmap) -> Spec:
    shown = f"%{{z:.{mark.digits}{'%' if mark.percent else 'f'}}}"
    trace = {
        "type": "heatmap",
        "x": _distinct_labels(mark.columns),
        "y": _distinct_labels(mark.rows),
        "z": typed_array(mark.values),
        "coloraxis": "coloraxis",
        "hoverongaps": False,
        "hovertemplate": f"%{{y}}, %{{x}}<br>{plain(mark.name)}: <b>{shown}</b><extra></extra>",
    }
    if max(mark.values.shape) <= _MAX_ANNOTATED_SIZE:
        trace |= {"texttemplate": shown, "xgap": 2, "ygap": 2}
    return trace


@dataclass(frozen=True)
class TraceBuilder:
    """Turns the marks of one panel into traces."""

    chart: Chart
    marks: Sequence[Mark]
    y: Axis
    scale: Scale
    theme: Theme
    is_unified: bool
    """Whether one hover label, headed by x, lists every series."""
    hover_states: HoverStates | None

    def traces(self, mark: Line | Points | Bars | Histogram | Band | Area) -> list[Spec]:
        colour = self.theme.colour(mark.colour, geometry.opacity(mark))
        if isinstance(mark, Band):
            return self._band(mark, colour)
        if isinstance(mark, Bars):
            return [self._bars(mark, colour)]
        if isinstance(mark, Points):
            return [self._points(mark, colour)]
        if isinstance(mark, Line):
            return [self._line(mark, colour)]
        if isinstance(mark, Histogram):
            style: Spec = {
                "width": typed_array(np.diff(mark.edges)),
                "marker": {"color": colour, "line": {"width": 0}},
            }
            return [self._trace(mark, mark.x, mark.y) | style | {"type": "bar"}]
        style = _line_spec(colour, 0) | {"stackgroup": "areas", "fillcolor": colour}
        return [self._trace(mark, mark.x, np.nan_to_num(geometry.finite(mark.y))) | style]

    def _trace(
        self,
        mark: Series,
        x: np.ndarray,
        y: np.ndarray,
        shift: float = 0.0,
        hover: tuple[str, Sequence[np.ndarray]] = ("<b>{y}</b>", ()),
    ) -> Spec:
        """Return the fields that all traces share. `hover` is a template of {y}, {0}, {1}… and the numbered arrays."""
        position_axis, value_axis = "yx" if self.chart.horizontal else "xy"
        pattern, extras = hover
        form = hover_format(self.y, [y])
        fields = [f"%{{customdata[{index}]:{form}}}" for index in range(len(extras))]
        label = pattern.format(*fields, y=f"%{{{value_axis}:{form}}}")
        label = f"{plain(shorten(mark.name, 36))}: {label}" if mark.name else label
        trace: Spec = {"type": "scatter", "showlegend": False}
        if self.scale.kind == "category":
            trace["hovertext"] = [wrap_label(name, 36) for name in x]
            label = f"%{{hovertext}}<br>{label}"
        elif not self.is_unified:
            label = f"%{{{position_axis}}}<br>{label}"
        if extras:
            trace["customdata"] = typed_array(np.column_stack(extras))
        is_date = self.scale.kind == "date"
        return trace | {
            position_axis: date_strings(x) if is_date else typed_array(self.scale.numbers(x) + shift),
            value_axis: typed_array(y),
            "name": plain(mark.name),
            "legendgroup": plain(mark.name),
            "hovertemplate": f"{label}<extra></extra>",
        }

    def _line(self, mark: Line, colour: str) -> Spec:
        """The panel's last line carries the hover states, so that they come last in the hover label."""
        lines = [other for other in self.marks if isinstance(other, Line)]
        trace = self._trace(mark, mark.x, mark.y) | _line_style(mark, colour)
        if self.hover_states is None or mark is not lines[-1]:
            return trace
        states, probabilities = self.hover_states.at(mark.x)
        shown = {state: f"{plain(self.hover_states.name)}: <b>{plain(state)}</b>" for state in set(states)}
        endings = (
            "" if math.isnan(value) else f", probability {chance(value)}" for value in probabilities.tolist()
        )
        texts = [shown[state] + ending for state, ending in zip(states, endings, strict=True)]
        template = trace["hovertemplate"].replace("<extra>", "<br>%{hovertext}<extra>")
        return trace | {"hovertext": texts, "hovertemplate": template}

    def _bars(self, mark: Bars, colour: str) -> Spec:
        if len(mark.x) > geometry.MAX_BARS and self.scale.kind != "category" and not self.y.log:
            known = np.isfinite(mark.y)
            if known.all() and sum(isinstance(other, Bars) for other in self.marks) == 1:
                # Filled steps look like adjacent bars, and need a third as many points as vertical segments.
                steps = _line_spec(colour, 0.6, "hvh") | {"fill": "tozeroy", "fillcolor": colour}
                return self._trace(mark, mark.x, mark.y) | steps
            x, y = geometry.vertical_segments(mark.x[known], 0.0, mark.y[known])
            trace = self._trace(mark, x, y, hover=("<b>{0}</b>", [np.repeat(mark.y[known], 3)]))
            return trace | _line_spec(colour, 1)
        shift, width = geometry.dodge(mark, self.marks, self.scale)
        unit = geometry.MICROSECONDS_A_DAY / 1000 if self.scale.kind == "date" else 1
        return self._trace(mark, mark.x, mark.y) | {
            "type": "bar",
            "orientation": "h" if self.chart.horizontal else "v",
            "width": width * unit,
            "offset": (shift - width / 2) * unit,
            "marker": {"color": colour, "line": {"width": 0}},
        }

    def _points(self, mark: Points, colour: str) -> Spec:
        shift, _ = geometry.dodge(mark, self.marks, self.scale)
        style = {"mode": "markers", "marker": {"color": colour, "size": 7 if len(mark.x) <= 300 else 4}}
        if mark.low is None:
            return self._trace(mark, mark.x, mark.y, shift) | style
        trace = self._trace(mark, mark.x, mark.y, shift, ("<b>{y}</b> ({0} to {1})", [mark.low, mark.high]))
        errors = {"array": typed_array(mark.high - mark.y), "arrayminus": typed_array(mark.y - mark.low)}
        errors_style = {"type": "data", "symmetric": False, "color": colour, "thickness": 1.4, "width": 0}
        return trace | style | {"error_x" if self.chart.horizontal else "error_y": errors | errors_style}

    def _band(self, mark: Band, colour: str) -> list[Spec]:
        """Return a filled outline of each unbroken run of the band, and an invisible line that carries the hover."""
        known = np.flatnonzero(np.isfinite(mark.low) & np.isfinite(mark.high))
        if not known.size:
            return []
        runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
        x = np.concatenate([mark.x[np.r_[run, run[::-1], run[0]]] for run in runs])
        y = np.concatenate([np.r_[mark.low[run], mark.high[run[::-1]], np.nan] for run in runs])
        invisible = _line_spec(colour, 0)
        fill = {"fill": "toself", "fillcolor": colour, "hoverinfo": "skip", "hovertemplate": ""}
        hover = self._trace(mark, mark.x, mark.high, hover=("<b>{0}</b> to <b>{y}</b>", [mark.low]))
        return [self._trace(mark, x, y) | invisible | fill, hover | invisible]


def _line_spec(colour: str, width: float, shape: str = "linear") -> Spec:
    return {"mode": "lines", "line": {"color": colour, "width": width, "shape": shape}}


def _line_style(mark: Line, colour: str) -> Spec:
    return {
        "mode": "lines+markers" if mark.markers else "lines",
        "line": {"color": colour, "width": _WIDTHS[mark.width], "dash": _DASHES[mark.dash]},
        "marker": {"color": colour, "size": 6},
    }


def _distinct_labels(names: Sequence[str]) -> list[str]:
    """Return short labels, told apart by zero-width spaces where Plotly would merge equal ones."""
    labels = [plain(shorten(name, MAX_HEATMAP_LABEL)) for name in names]
    return [label + "\u200b" * labels[:index].count(label) for index, label in enumerate(labels)]
