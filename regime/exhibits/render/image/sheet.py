"""The sheet that a chart is drawn on: its sizes, and text measured in points."""

from dataclasses import dataclass
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from regime.exhibits.render.image.fonts import families
from regime.exhibits.render.text import shorten, wrap

LEADING = 1.25
"""The height allowed for a line of text, in ems: a little more than the font's own."""

SOFT_INK = "#4A4A4A"


@dataclass(frozen=True)
class Sheet:
    """Sizes in points. The height grows when the panels would otherwise get less than `least_plot`."""

    width: float
    height: float
    least_plot: float
    em: float
    columns: int
    margin: float

    @property
    def is_slide(self) -> bool:
        """A slide should keep its shape, whereas paper can give a chart more height."""
        return self is SHEETS["slide"]

    @property
    def room(self) -> float:
        return self.width - 2 * self.margin

    @property
    def stroke(self) -> float:
        """The width of a thin line."""
        return self.em / 14


SHEETS = {
    "slide": Sheet(width=960, height=540, least_plot=200, em=14, columns=4, margin=80 / 3),
    "page": Sheet(width=468, height=270, least_plot=170, em=8, columns=3, margin=13),
    "column": Sheet(width=252, height=200, least_plot=115, em=7, columns=2, margin=7),
}


@dataclass(frozen=True)
class Font:
    size: float
    bold: bool = False

    def width(self, text: str) -> float:
        """Return the width of the widest line."""
        return self.size * max(_width(line, self.bold) for line in text.split("\n"))

    def height(self, text: str) -> float:
        return self.size * LEADING * len(text.splitlines())

    def wrap(self, text: str, room: float, most: int = 99) -> str:
        return "\n".join(wrap(text, room, self.width, most))

    def shorten(self, text: str, room: float) -> str:
        return shorten(text, room, self.width)

    @property
    def style(self) -> dict:
        return {
            "fontsize": self.size,
            "fontweight": "bold" if self.bold else "normal",
        }


def _width(line: str, bold: bool) -> float:
    """Add up the letters, which is quick, and errs on the wide side by leaving out the kerning."""
    return sum(_advance(letter, bold) for letter in line)


@lru_cache(maxsize=8192)
def _advance(letter: str, bold: bool) -> float:
    font = FontProperties(family=families(letter), size=1, weight="bold" if bold else "normal")
    between, bars = (
        text_to_path.get_text_width_height_descent(text, font, False)[0] for text in (f"|{letter}|", "||")
    )
    return between - bars
