"""A short document as a PDF of one page, whose text can be searched and copied."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from regime.exhibits.answer import Badge, Tile
from regime.exhibits.chart import Chart
from regime.exhibits.document import Document
from regime.exhibits.palette import ACCENT, CAUTION_TINT, OUTCOMES, TINT
from regime.exhibits.render.image.canvas import SOFT_INK, Canvas, FigureSize
from regime.exhibits.render.image.drawing import draw_plot
from regime.exhibits.render.image.files import matplotlib_style, save_figure
from regime.exhibits.render.image.fonts import LEADING, Font
from regime.exhibits.table import Table

A4 = FigureSize(width=595.28, height=841.89, min_plot_height=70, em=8.5, columns=3, margin=42)
_FONT_SIZES = (8.5, 8.0, 7.5, 7.0, 6.5, 6.0)
_MIN_CHART_HEIGHT, _MAX_CHART_HEIGHT = 185, 330


def one_page_pdf(document: Document, greyscale: bool = False) -> bytes:
    """Return the cautions, figures, verdict and sections, and then the reasons, on one A4 page.

    Charts take the height that the text leaves. Nothing is cut: long text is set in a smaller font, and if that is not
    enough the page grows.
    """
    with matplotlib_style(A4):
        return save_figure(draw_page(document, greyscale), "pdf")


def draw_page(document: Document, greyscale: bool) -> Figure:
    """Return the page as a figure. Call it inside `matplotlib_style()`."""
    for size in _FONT_SIZES:
        sizes = replace(A4, em=size)
        spare = A4.height - _Page(sizes, 0, greyscale).write(document)
        chart_height = spare / max(len(document.charts), 1)
        if chart_height >= _MIN_CHART_HEIGHT * bool(document.charts):
            break
    page = _Page(sizes, min(max(chart_height, _MIN_CHART_HEIGHT), _MAX_CHART_HEIGHT), greyscale)
    height = page.write(document)
    return page.canvas.finish(A4.height if height < A4.height + sizes.em else height)


class _Page:
    """Writes a page from the top down. With a chart height of 0 it omits the charts, to measure the rest."""

    def __init__(self, sizes: FigureSize, chart_height: float, greyscale: bool) -> None:
        self.canvas, self._top = Canvas(sizes), sizes.margin
        self._left, self._width, self._em = sizes.margin, sizes.content_width, sizes.em
        self._chart_height, self._greyscale = chart_height, greyscale
        self._small = Font(0.82 * sizes.em)

    def write(self, document: Document) -> float:
        """Return the height of the page that the document needs."""
        self._rule(2.5, "0.2" if self._greyscale else ACCENT)
        self._top += 1.1 * self._em
        self._paragraph(document.title, Font(2 * self._em, bold=True))
        self._paragraph(document.subtitle, Font(self._em), SOFT_INK)
        self._tinted_box(
            [f"Caution. {text}" for text in document.cautions], Font(0.94 * self._em), CAUTION_TINT
        )
        for tiles in document.tiles:
            self._tiles(tiles)
        if document.verdict:
            self._verdict(document.verdict)
        for section in document.sections:
            for item in section.printed:
                self._item(item)
            self._top += 0.2 * self._em
            self._paragraph(section.headline, Font(self._em))
        self._top += 0.6 * self._em
        self._rule(0.5, "0.7")
        self._top += 0.5 * self._em
        for text in (*document.findings, *document.notes, document.footer):
            self._paragraph(text, self._small, SOFT_INK)
        return self._top + 0.7 * self.canvas.sizes.margin

    def _rule(self, thickness: float, colour: str) -> None:
        self.canvas.box(self._left, self._top, self._width, thickness, facecolor=colour, linewidth=0)

    def _paragraph(self, text: str, font: Font, colour: str = "0.1") -> None:
        if text:
            lines = font.wrap(text, self._width)
            self._top += self._lines(self._left, self._top, lines, font, color=colour) + 0.3 * self._em

    def _lines(self, left: float, top: float, text: str, font: Font, **style: Any) -> float:
        """Write on evenly spaced baselines, whatever letters a line has, and return the height taken."""
        for row, line in enumerate(text.splitlines()):
            baseline = top + font.size * (0.95 + LEADING * row)
            self.canvas.figure.text(left, baseline, line, transform=self.canvas.points, **font.style | style)
        return font.height(text)

    def _tiles(self, tiles: Sequence[Tile]) -> None:
        gap, pad, top = 0.5 * self._em, 0.7 * self._em, self._top + 0.4 * self._em
        width, colour = (self._width + gap) / len(tiles) - gap, "0.94" if self._greyscale else TINT
        height = (5.3 if any(tile.detail for tile in tiles) else 4.2) * self._em
        for place, tile in enumerate(tiles):
            left, room = self._left + place * (width + gap), width - 2 * pad
            self.canvas.box(left, top, width, height, facecolor=colour, linewidth=0, zorder=0)
            large = Font(min(1.7 * self._em, room / max(Font(1, bold=True).width(tile.value), 1)), bold=True)
            self._lines(
                left + pad,
                top + 0.4 * self._em,
                self._small.shorten(tile.label, room),
                self._small,
                color=SOFT_INK,
            )
            self._lines(left + pad, top + 3.3 * self._em - large.size, tile.value, large)
            self._lines(
                left + pad,
                top + 3.8 * self._em,
                self._small.shorten(tile.detail, room),
                self._small,
                color=SOFT_INK,
            )
        self._top = top + height

    def _verdict(self, badge: Badge) -> None:
        bold, word, top = Font(self._em, bold=True), badge.outcome.capitalize(), self._top + 0.7 * self._em
        width = bold.width(word) + 1.4 * self._em
        colour = "0.25" if self._greyscale else OUTCOMES[badge.outcome]
        self.canvas.box(self._left, top, width, 1.7 * self._em, facecolor=colour, linewidth=0, zorder=0)
        self._lines(self._left + 0.7 * self._em, top + 0.25 * self._em, word, bold, color="white")
        self._lines(
            self._left + width + 0.6 * self._em,
            top + 0.25 * self._em,
            f"{badge.subject}: {badge.cause}",
            Font(self._em),
        )
        self._top = top + 1.7 * self._em

    def _tinted_box(self, sentences: Sequence[str], font: Font, tint: str) -> None:
        if not sentences:
            return
        pad, top = 0.7 * self._em, self._top + 0.3 * self._em
        bottom = top + pad / 2
        for sentence in sentences:
            lines = font.wrap(sentence, self._width - 2 * pad)
            bottom += self._lines(self._left + pad, bottom + pad / 4, lines, font) + pad / 2
        self._top = bottom + pad / 2
        colour = "0.94" if self._greyscale else tint
        self.canvas.box(
            self._left, top, self._width, self._top - top, facecolor=colour, linewidth=0, zorder=0
        )

    def _item(self, item: Chart | Table) -> None:
        self._top += 0.9 * self._em
        self._paragraph(item.title, Font(1.1 * self._em, bold=True))
        if isinstance(item, Table):
            self._table(item)
        elif self._chart_height:
            self._top += draw_plot(self.canvas, item, self._top, self._chart_height, self._greyscale)
        self._paragraph(item.note, self._small, SOFT_INK)

    def _table(self, table: Table) -> None:
        font, bold, widths = _fit_columns(table, 0.94 * self._em, self._width)
        headings = [
            bold.wrap(column.heading, width) for column, width in zip(table.columns, widths, strict=True)
        ]
        head, row_height = max(map(bold.height, headings)) + 0.5 * font.size, 1.6 * font.size
        left = self._left
        for column, heading, width in zip(table.columns, headings, widths, strict=True):
            x, side = (left + width, "right") if column.is_numeric else (left, "left")
            self._lines(x, self._top + head - bold.height(heading) - 0.25 * font.size, heading, bold, ha=side)
            for row, cell in enumerate(column.strings()):
                top = self._top + head + row * row_height + 0.2 * font.size
                self._lines(x, top, font.shorten(cell, width), font, ha=side)
            left += width + font.size
        self._top += head
        self._rule(0.7, "0.2")
        for _ in range(len(table.frame)):
            self._top += row_height
            self._rule(0.4, "0.82")
        self._top += 0.5 * self._em


def _fit_columns(table: Table, size: float, max_width: float) -> tuple[Font, Font, list[float]]:
    """Return the fonts of the cells and the headings, and column widths that fill the width with gaps of one em."""
    plain, bold = Font(1), Font(1, bold=True)
    ems = []
    for column in table.columns:
        half_heading = 0.6 * bold.width(column.heading)
        words = map(bold.width, column.heading.split())
        ems.append(min(max([half_heading, *words, *map(plain.width, column.strings())]), 20) + 0.01)
    size = min(size, max_width / (sum(ems) + len(ems) - 1))
    spare = max_width / size - (sum(ems) + len(ems) - 1)
    return Font(size), Font(size, bold=True), [size * (width + spare / len(ems)) for width in ems]
