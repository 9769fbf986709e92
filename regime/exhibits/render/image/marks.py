"""The marks of one panel, drawn on Matplotlib axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from regime.exhibits.chart import Area, Band, Bars, Heatmap, Histogram, Line, Mark, Points, Rule, Shading
from regime.exhibits.render import geometry
from regime.exhibits.render.geometry import Scale, finite
from regime.exhibits.render.image.layout import Cell
from regime.exhibits.render.image.pens import Pens, Style, lightness
from regime.exhibits.render.image.sheet import SOFT_INK, Font
from regime.exhibits.table import number, percent

_SMALLEST_FONT = 4.5
_CODING_MARKERS = 9


def draw_marks(axes: Axes, marks: Sequence[Mark], cell: Cell, scale: Scale, pens: Pens, em: float) -> None:
    """Draw everything but the rules, later marks over earlier ones."""
    stacked = np.zeros(1)
    for place, mark in enumerate(marks):
        layer = 2 + place / len(marks)
        if isinstance(mark, Heatmap):
            _heatmap(axes, mark, cell, pens, em)
        elif isinstance(mark, Shading):
            path = _boxes(scale.numbers(mark.starts), scale.numbers(mark.ends), 0.0, 1.0)
            fill = pens.fill(mark, geometry.opacity(mark, marks))
            axes.add_artist(
                PathPatch(path, transform=axes.get_xaxis_transform(), zorder=0, snap=False, **fill)
            )
        elif isinstance(mark, Line):
            _line(axes, mark, scale.numbers(mark.x), pens, layer)
        elif isinstance(mark, Points | Bars):
            shift, width = geometry.slot(mark, marks, scale)
            x = scale.numbers(mark.x) + shift
            if isinstance(mark, Points):
                _points(axes, mark, x, pens, layer)
            else:
                _bars(axes, mark, x, width, cell, pens, layer)
        elif isinstance(mark, Histogram):
            floor = cell.up.ruler.low if cell.up.ruler.axis.log else 0.0
            heights = np.fmax(finite(mark.y), floor)
            fill = pens.fill(mark, geometry.opacity(mark))
            axes.stairs(heights, mark.edges, baseline=floor, fill=True, zorder=layer, **fill)
        elif isinstance(mark, Band | Area):
            fill = pens.fill(mark, geometry.opacity(mark))
            if isinstance(mark, Band):
                low, high = finite(mark.low), finite(mark.high)
            else:
                low = stacked
                high = stacked = stacked + np.nan_to_num(finite(mark.y))
            axes.fill_between(scale.numbers(mark.x), low, high, zorder=layer, **fill)


def draw_rules(
    axes: Axes, marks: Sequence[Mark], cell: Cell, scale: Scale, pens: Pens, em: float, labelled: list[Rule]
) -> None:
    """Draw the rules, and label those not yet in `labelled` at the first spot that is free."""
    font = Font(0.88 * em)
    taken: list[Bbox] = []
    for rule in (mark for mark in marks if isinstance(mark, Rule)):
        at = scale.number(rule.x) if rule.y is None else rule.y
        is_upright = (rule.y is None) != pens.chart.horizontal
        ruler = (cell.across if is_upright else cell.up).ruler
        if not min(ruler.low, ruler.high) <= at <= max(ruler.low, ruler.high):
            continue
        style = {"color": SOFT_INK, "linestyle": (0, (5, 3))} if rule.name else {"color": "0.55"}
        (axes.axvline if is_upright else axes.axhline)(at, linewidth=pens.stroke, zorder=4, **style)
        if not rule.name or rule in labelled:
            continue
        along = ruler.fraction(at) * (cell.width if is_upright else cell.height)
        text = font.wrap(rule.name, (max(along, cell.width - along) if is_upright else cell.width) - em, 2)
        spots = _spots(along, is_upright, font.width(text), font.height(text), cell, 0.35 * em)
        if spot := next((spot for spot in spots if not spot.count_overlaps(taken)), None):
            taken.append(spot.padded(0.2 * em))
            labelled.append(rule)
            backing = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.12 * em}
            x, y = spot.x0 / cell.width, (spot.y0 + spot.y1) / 2 / cell.height
            label: Style = {"va": "center", "color": SOFT_INK, "bbox": backing, "zorder": 5} | font.style
            axes.text(x, y, text, transform=axes.transAxes, **label)


def _spots(along: float, is_upright: bool, width: float, height: float, cell: Cell, pad: float) -> list[Bbox]:
    """Return the places beside a rule and inside the panel where its label could go, the best first."""
    if is_upright:
        tops = np.arange(cell.height - height - pad / 2, 0, -(height + pad))
        corners = [(x, y) for y in tops for x in (along + pad, along - pad - width)]
    else:
        lefts = (cell.width - width - pad, pad, (cell.width - width) / 2)
        corners = [(x, y) for x in lefts for y in (along + pad / 2, along - pad / 2 - height)]
    inside = [(x, y) for x, y in corners if 0 <= x <= cell.width - width and 0 <= y <= cell.height - height]
    return [Bbox.from_bounds(x, y, width, height) for x, y in inside]


def _line(axes: Axes, mark: Line, x: np.ndarray, pens: Pens, layer: float) -> None:
    style = pens.line(mark)
    known = np.flatnonzero(np.isfinite(mark.y))
    if not mark.markers:
        step = max(1, len(known) // _CODING_MARKERS)
        # Each line starts its markers at another point, or they would hide one another.
        style["markevery"] = known[int(layer % 1 * step) :: step].tolist()
    axes.plot(x, finite(mark.y), zorder=layer, **style)


def _points(axes: Axes, mark: Points, x: np.ndarray, pens: Pens, layer: float) -> None:
    turn = -1 if pens.chart.horizontal else 1
    if mark.low is not None:
        errors = geometry.strokes(x, finite(mark.low), finite(mark.high))
        axes.plot(*errors[::turn], color=pens.ink(mark.colour), linewidth=1.4 * pens.stroke, zorder=layer)
    axes.plot(*(x, finite(mark.y))[::turn], zorder=layer, **pens.points(mark))


def _bars(axes: Axes, mark: Bars, x: np.ndarray, width: float, cell: Cell, pens: Pens, layer: float) -> None:
    turn = -1 if pens.chart.horizontal else 1
    ruler = (cell.across if pens.chart.horizontal else cell.up).ruler
    floor = ruler.low if ruler.axis.log else 0.0
    known = np.isfinite(mark.y) & np.isfinite(x)
    x, y = x[known], mark.y[known]
    if len(mark.x) > geometry.MOST_BARS:
        style: Style = {
            "color": pens.ink(mark.colour),
            "linewidth": 0.8 * pens.stroke,
            "solid_capstyle": "butt",
        }
        axes.plot(*geometry.strokes(x, floor, y)[::turn], zorder=layer, snap=False, **style)
        return
    path = _boxes(x - width / 2, x + width / 2, floor, y)
    turned = Path(np.asarray(path.vertices)[:, ::turn], path.codes)
    for style in pens.outlined(mark, 1.0, "0.2"):
        axes.add_artist(PathPatch(turned, zorder=layer, **style))


def _boxes(left: np.ndarray, right: np.ndarray, bottom: float, top: np.ndarray | float) -> Path:
    """Return many rectangles as one path, which draws quickly and keeps vector files small."""
    corners = np.broadcast_arrays(left, bottom, right, bottom, right, top, left, top)
    return Path.make_compound_path_from_polys(np.stack(corners, axis=1).reshape(-1, 4, 2))


def _heatmap(axes: Axes, mark: Heatmap, cell: Cell, pens: Pens, em: float) -> None:
    rows, columns = mark.values.shape
    _, low, high = geometry.heat_scale(pens.chart)
    colours, norm, values = pens.heat(), Normalize(low, high), finite(mark.values)
    edges = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
    # Edges in the cell's own colour close the hairlines that PDF viewers leave between cells.
    lines = ("white", pens.stroke) if max(rows, columns) <= 20 else ("face", 0.1)
    axes.pcolormesh(*edges, values, cmap=colours, norm=norm, edgecolors=lines[0], linewidth=lines[1])
    form = (percent if mark.percent else number)(mark.digits)
    texts = {place: form.show(value) for place, value in np.ndenumerate(values)}
    widest = Font(1).width(max(texts.values(), key=len, default="0"))
    font = Font(min(em, 0.84 * cell.width / columns / widest, 0.7 * cell.height / rows))
    if font.size < _SMALLEST_FONT:
        return
    for (row, column), text in texts.items():
        value = values[row, column]
        is_dark = np.isfinite(value) and lightness(colours(norm(value))) < 0.5
        style: Style = font.style | {"color": "white" if is_dark else "0.1"}
        axes.text(column, row, text, ha="center", va="center", **style)
