"""The widths of a printed table's columns, and the splitting of a wide table into blocks. Widths are in characters."""

from dataclasses import dataclass

from regime.exhibits.render.text import printable, text_width
from regime.exhibits.table import Table

MAX_CELL_WIDTH = 30
"""Text wider than this is wrapped within its cell."""

COLUMN_GAP = 2.5
"""The space between columns."""


@dataclass(frozen=True)
class PrintedColumn:
    """A column as formatted strings, with the width of its longest cell."""

    heading: str
    cells: list[str]
    is_numeric: bool
    longest_cell: float

    @property
    def width(self) -> float:
        """The width that the column needs, once its heading and its long cells are wrapped."""
        heading = max([text_width(self.heading) / 3, *map(text_width, self.heading.split())])
        return min(max(self.longest_cell, heading), MAX_CELL_WIDTH)


def column_blocks(table: Table, max_width: float, gap: float = COLUMN_GAP) -> list[list[PrintedColumn]]:
    """Split the columns into blocks no wider than `max_width`. Each repeats the columns that tell the rows apart."""
    blocks: list[list[PrintedColumn]] = [[]]
    first, *others = columns = table.columns
    labels = 1 + bool(others and not others[0].is_numeric and first.values.duplicated().any())
    for column in columns:
        cells = [printable(cell) for cell in column.strings()]
        printed = PrintedColumn(
            printable(column.heading), cells, column.is_numeric, max(map(text_width, cells), default=0)
        )
        used = sum(other.width + gap for other in blocks[-1])
        if len(blocks[-1]) > labels and used + printed.width > max_width:
            blocks.append(blocks[0][:labels])
        blocks[-1].append(printed)
    return blocks
