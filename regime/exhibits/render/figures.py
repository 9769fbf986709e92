"""Charts as a report sets them: wide and low, with the title and the note left to the report's own type."""

from collections.abc import Sequence
from dataclasses import replace

from regime.exhibits.chart import Chart
from regime.exhibits.period import date_span
from regime.exhibits.render.image.drawing import draw
from regime.exhibits.render.image.files import house_style, saved
from regime.exhibits.render.image.sheet import Sheet

_SHEET = Sheet(width=494, height=170, least_plot=112, em=7.5, columns=3, margin=3)
_DOTS_AN_INCH = 200


def figure_files(chart: Chart, formats: Sequence[str], greyscale: bool) -> dict[str, bytes]:
    """Return the drawing alone in each format, laid out once."""
    bare = replace(chart, title="", note="")
    if date_span(chart):  # dates need no label, and the page has no height to spare
        bare = replace(bare, x=replace(chart.x, label=""))
    with house_style(_SHEET):
        figure = draw(bare, "", _SHEET, greyscale)
        return {format: saved(figure, format, _DOTS_AN_INCH) for format in formats}
