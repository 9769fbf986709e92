"""Tables too wide for paper, split into blocks of columns."""

from dataclasses import dataclass

from regime.exhibits.render.text import letters, printable
from regime.exhibits.table import Table

LONGEST_LINE = 30
"""Text of more letters than this is wrapped within its cell."""

GAP = 2.5
"""The space between columns, in letters."""


@dataclass(frozen=True)
class Printed:
    """A column as strings, with the width in letters of its longest cell."""

    heading: str
    cells: list[str]
    is_numeric: bool
    longest: float

    @property
    def width(self) -> float:
        """The letters that the column needs, once its heading and its long cells are wrapped."""
        heading = max([letters(self.heading) / 3, *map(letters, self.heading.split())])
        return min(max(self.longest, heading), LONGEST_LINE)


def column_blocks(table: Table, room: float) -> list[list[Printed]]:
    """Return the columns in blocks of at most `room` letters, each led by the table's first column."""
    blocks: list[list[Printed]] = [[]]
    for column in table.columns:
        cells = [printable(cell) for cell in column.strings()]
        printed = Printed(
            printable(column.heading), cells, column.is_numeric, max(map(letters, cells), default=0)
        )
        if len(blocks[-1]) > 1 and sum(other.width + GAP for other in blocks[-1]) + printed.width > room:
            blocks.append([blocks[0][0]])
        blocks[-1].append(printed)
    return blocks
