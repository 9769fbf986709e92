"""A whole chart on a sheet: title, legend, panels, note and footer, from the top down."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from regime.exhibits.chart import Axis, Chart, Line, Points, Rule
from regime.exhibits.render import geometry
from regime.exhibits.render.geometry import Scale
from regime.exhibits.render.image import layout, marks
from regime.exhibits.render.image.canvas import Canvas
from regime.exhibits.render.image.layout import TICK_ROOM, Cell, Plan
from regime.exhibits.render.image.pens import Pens, Style
from regime.exhibits.render.image.sheet import LEADING, SOFT_INK, Font, Sheet
from regime.exhibits.render.image.ticks import OVERHANG, Ruler
from regime.exhibits.render.thin import thinned


def draw(chart: Chart, footer: str, sheet: Sheet, greyscale: bool) -> Figure:
    """Return the chart as a figure. Call it, and save the figure, inside `files.house_style()`."""
    em, margin = sheet.em, sheet.margin
    canvas = Canvas(sheet)
    heading, note_font, footer_font = Font(1.35 * em, bold=True), Font(0.9 * em), Font(0.8 * em)
    top = margin
    if chart.title:
        top += canvas.write(margin, top, heading.wrap(chart.title, sheet.room), heading) + 0.5 * em
    note, footer = note_font.wrap(chart.note, sheet.room), footer_font.wrap(footer, sheet.room)
    foot = 0.3 * em + note_font.height(note) + 0.4 * em * bool(note) + footer_font.height(footer) + margin
    top += draw_plot(canvas, chart, top, sheet.height - top - foot, greyscale)
    height = top + foot
    height = sheet.height if height < sheet.height + 0.5 * em else np.ceil(height)
    canvas.write(margin, top + 0.3 * em, note, note_font, color=SOFT_INK)
    canvas.write(margin, height - margin - footer_font.height(footer), footer, footer_font, color="0.42")
    return canvas.finished(height)


def draw_plot(canvas: Canvas, chart: Chart, top: float, room: float, greyscale: bool) -> float:
    """Draw the legend and the panels below `top`, and return their height: `room`, or more if they need it."""
    sheet, em = canvas.sheet, canvas.sheet.em
    pens = Pens(chart, sheet.stroke, greyscale)
    key = _colour_bar(canvas, pens, top) if geometry.heatmaps(chart) else _legend(canvas, pens, top)
    top += key
    scale, drawn = Scale.of(chart), [thinned(panel.marks) for panel in chart.panels]
    plan = layout.plan(chart, drawn, scale, sheet, room - key)
    labelled: list[Rule] = []
    for cell, panel_marks in zip(plan.cells, drawn, strict=True):
        axes = _axes(canvas, chart, plan, cell, top)
        marks.draw_marks(axes, panel_marks, cell, scale, pens, em)
        marks.draw_rules(axes, panel_marks, cell, scale, pens, em, labelled)

    top += plan.height
    middle = (plan.cells[0].left + sheet.width - sheet.margin - OVERHANG * em) / 2
    caption_top = top - Font(em).height(plan.caption) - 0.3 * em
    canvas.write(middle, caption_top, plan.caption, Font(em), ha="center", color=SOFT_INK)
    return key + plan.height


def _axes(canvas: Canvas, chart: Chart, plan: Plan, cell: Cell, offset: float) -> Axes:
    """Add a panel's axes, with their ticks, labels and title."""
    em, stroke, top = canvas.sheet.em, canvas.sheet.stroke, offset + cell.top
    font, bold = Font(em), Font(em, bold=True)
    axes = canvas.add_axes(cell.left, top, cell.width, cell.height)
    is_heatmap = bool(geometry.heatmaps(chart))
    for axis, edge, set_scale in (
        (axes.xaxis, cell.across, axes.set_xscale),
        (axes.yaxis, cell.up, axes.set_yscale),
    ):
        if edge.ruler.axis.log:
            set_scale("log")
        axis.set_label_coords(0, 0)  # or Matplotlib measures every tick, to place a label that is not there
        is_across = axis is axes.xaxis
        axis.set_tick_params(
            length=0.3 * em if is_across and not is_heatmap else 0,
            pad=(0.3 if is_across and not is_heatmap else 0.5) * em,
            width=stroke,
            labelsize=edge.ticks.font.size,
            labelrotation=90 if edge.ticks.is_turned else 0,
        )
        if edge.is_labelled:
            axis.set_ticks(edge.ticks.positions, edge.ticks.labels)
        else:
            axis.set_ticks(edge.ticks.positions, [""] * len(edge.ticks.positions))
        if is_across == chart.horizontal and not is_heatmap:
            axis.grid(color="0", alpha=0.1, linewidth=0.8 * stroke)
    axes.minorticks_off()
    axes.set_xlim(cell.across.ruler.low, cell.across.ruler.high)
    axes.set_ylim(cell.up.ruler.low, cell.up.ruler.high)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set(visible=not is_heatmap, linewidth=stroke)

    canvas.write(cell.left, top - bold.height(cell.title) - 0.4 * em, cell.title, bold)
    below = top + cell.height + cell.across.ticks.height + (TICK_ROOM + 0.4) * em
    canvas.write(cell.left + cell.width / 2, below, cell.across.label, font, ha="center", color=SOFT_INK)
    if cell.up.label:
        is_first = cell.left == plan.cells[0].left
        ticks = plan.gutter if is_first else cell.up.ticks.width + TICK_ROOM * em
        turned: Style = {
            "rotation": 90,
            "rotation_mode": "anchor",
            "ha": "center",
            "va": "bottom",
        } | font.style
        x, y = cell.left - ticks - 0.4 * em, top + cell.height / 2
        canvas.figure.text(x, y, cell.up.label, transform=canvas.points, color=SOFT_INK, **turned)
    return axes


def _legend(canvas: Canvas, pens: Pens, top: float) -> float:
    """Write the entries like words in a paragraph, and return the height that they take."""
    em, margin, room = canvas.sheet.em, canvas.sheet.margin, canvas.sheet.room
    font = Font(0.95 * em)
    x = y = row_height = 0.0
    for mark, opacity in geometry.legend_entries(pens.chart):
        key = em * (2.6 if pens.greyscale else 1.8 if isinstance(mark, Line) else 1.1)
        text = font.wrap(mark.name, room - key - 0.5 * em, most=3)
        width = key + 0.5 * em + font.width(text)
        if x and x + width > room:
            x, y, row_height = 0.0, y + row_height, 0.0
        left, middle = margin + x, top + y + LEADING * font.size / 2
        if isinstance(mark, Line | Points):
            style = pens.line(mark) if isinstance(mark, Line) else pens.points(mark)
            xs = [left, left + key / 2, left + key]
            canvas.figure.add_artist(
                Line2D(xs, [middle] * 3, markevery=[1], transform=canvas.points, **style)
            )
        else:
            for style in pens.outlined(mark, opacity, "0.4"):
                canvas.box(left, middle - 0.5 * em, key, em, **style)
        row_height = max(row_height, canvas.write(left + key + 0.5 * em, top + y, text, font) + 0.3 * em)
        x += width + 1.4 * em
    return y + row_height + 0.2 * em


def _colour_bar(canvas: Canvas, pens: Pens, top: float) -> float:
    """Draw the heatmaps' scale where a legend would be, and return the height that it takes."""
    em, margin = canvas.sheet.em, canvas.sheet.margin
    font, small = Font(0.95 * em), Font(0.85 * em)
    heatmap = geometry.heatmaps(pens.chart)[0]
    length, steps = 14 * em, 51
    name = font.wrap(heatmap.name, canvas.sheet.room - length - 3 * em, most=4)
    height = canvas.write(margin, top, name, font)
    left = margin + font.width(name) + 1.5 * em
    for step, colour in enumerate(pens.heat()(np.linspace(0, 1, steps))):
        start = length * step / steps
        canvas.box(left + start, top + 0.25 * em, length - start, 0.75 * em, facecolor=colour, linewidth=0)
    ruler = Ruler(Axis(percent=heatmap.percent), Scale("number"), *geometry.heat_scale(pens.chart)[1:])
    ticks = ruler.ticks(length, small, False, 0)
    for position, label in zip(ticks.positions, ticks.labels, strict=True):
        x = left + length * ruler.fraction(position)
        canvas.write(x, top + 1.15 * em, label, small, ha="center", color=SOFT_INK)
    return max(height, 2.3 * em) + 0.2 * em
