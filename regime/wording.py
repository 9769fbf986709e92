"""Counts, lists and aligned text, for messages and summaries."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

_WIDTH, _LABEL_WIDTH = 100, 16


def count(number: float, noun: str) -> str:
    """A number with its noun, as in "1 day", "2.5 days" or "1,200 breaches"."""
    figure = f"{number:,.0f}" if number >= 10 else f"{number:.1f}".removesuffix(".0")
    return f"{figure} {noun}{'' if figure == '1' else 'es' if noun.endswith('ch') else 's'}"


def chance(probability: float) -> str:
    """A probability in whole percent, which never claims certainty."""
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def amount(value: float) -> str:
    """An estimate in money, to three significant figures, as in "2.15 million". Small ones keep their cents."""
    if abs(value) < 1000:
        return f"{value:z,.2f}" if 0 < abs(value) < 100 else f"{value:z,.0f}"
    value = float(f"{value:.3g}")
    for name, size in (("trillion", 1e12), ("billion", 1e9), ("million", 1e6)):
        if abs(value) >= size:
            return f"{value / size:,.3g} {name}"
    return f"{value:,.0f}"


def listing(items: Iterable[object], most: int | None = None) -> str:
    """The items as in "a, b and c", with a count in place of those past `most`."""
    words = [str(item) for item in items]
    if most and len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def aligned(rows: Sequence[Sequence[str]], is_right: Sequence[bool]) -> str:
    """Rows of cells as columns of text."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [str.rjust if right else str.ljust for right in is_right]
    cells = (
        [side(cell, width) for cell, side, width in zip(row, sides, widths, strict=True)] for row in rows
    )
    return "\n".join("  ".join(row).rstrip() for row in cells)


class Summary(str):
    """Text that a notebook or the interpreter shows as it is, without quotes."""

    __repr__ = str.__str__

    @classmethod
    def of(cls, facts: Mapping[str, str], tables: Sequence[str], remarks: Sequence[str]) -> "Summary":
        """Labelled facts, then tables, then remarks."""
        lines = [
            textwrap.fill(label.ljust(_LABEL_WIDTH) + text, _WIDTH, subsequent_indent=" " * _LABEL_WIDTH)
            for label, text in facts.items()
        ]
        blocks = ["\n".join(lines), *tables, "\n".join(textwrap.fill(remark, _WIDTH) for remark in remarks)]
        return cls("\n\n".join(filter(None, blocks)))
