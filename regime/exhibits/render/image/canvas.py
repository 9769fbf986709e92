"""A Matplotlib figure addressed in points from its top left corner, before its height is known."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox

from regime.exhibits.render.image.fonts import families
from regime.exhibits.render.image.sheet import Font, Sheet


class Canvas:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.figure = sheet, Figure()
        self._to_fractions = Affine2D()
        self.points = self._to_fractions + self.figure.transFigure
        self._places: dict[Axes, Bbox] = {}

    def write(self, left: float, top: float, text: str, font: Font, **style: Any) -> float:
        """Write text below `top`, and return the height that it takes."""
        if text:
            self.figure.text(left, top, text, transform=self.points, va="top", **font.style, **style)
        return font.height(text)

    def box(self, left: float, top: float, width: float, height: float, **style: Any) -> None:
        self.figure.add_artist(Rectangle((left, top), width, height, transform=self.points, **style))

    def add_axes(self, left: float, top: float, width: float, height: float) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1))
        self._places[axes] = Bbox.from_extents(left, top + height, left + width, top)
        return axes

    def finished(self, height: float) -> Figure:
        """Return the figure at this height, with its panels in place and a font for every character."""
        self.figure.set_size_inches(self.sheet.width / 72, height / 72)
        self._to_fractions.scale(1 / self.sheet.width, -1 / height).translate(0, 1)
        for axes, place in self._places.items():
            axes.set_position(place.transformed(self._to_fractions))
        for text in self.figure.findobj(Text):
            text.set_fontfamily(families(text.get_text()))
        return self.figure
