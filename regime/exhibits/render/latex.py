"""A table as LaTeX in the booktabs style, to `\\input` in a paper."""

import re
import unicodedata
from typing import NamedTuple

from regime.exhibits.render.file_names import safe_name
from regime.exhibits.render.table_layout import COLUMN_GAP, MAX_CELL_WIDTH, PrintedColumn, column_blocks
from regime.exhibits.render.text import printable, text_width, wrap
from regime.exhibits.table import Table

_MAX_ROWS_PER_PAGE = 36


class _Type(NamedTuple):
    """The commands that set a table's type, and the characters that then fit an article's line and a gap."""

    commands: str
    line: float
    gap: float


_USUAL = _Type(r"\small", 74, COLUMN_GAP)
_NARROW = _Type(r"\footnotesize\setlength{\tabcolsep}{3pt}", 84, 1.4)

_MATHEMATICS = {
    **{"−": "-", "<": "<", ">": ">", "|": "|", "′": "'", "×": r"\times", "÷": r"\div", "±": r"\pm"},
    **{"≥": r"\geq", "≤": r"\leq", "≠": r"\neq", "≈": r"\approx", "∞": r"\infty", "√": r"\surd"},
    **{
        "→": r"\rightarrow",
        "←": r"\leftarrow",
        "↔": r"\leftrightarrow",
        "↑": r"\uparrow",
        "↓": r"\downarrow",
    },
    **{"·": r"\cdot", "•": r"\bullet", "°": r"^\circ", "µ": r"\mu", "✓": r"\surd", "†": r"\dagger"},
    **{char: f"^{{{plain}}}" for char, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True)},
    **{char: f"_{{{plain}}}" for char, plain in zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True)},
    **{char: "\\" + unicodedata.name(char).split()[-1].lower() for char in "αβγδεζηθικμνξπρστυφχψω"},
    **{char: "\\" + unicodedata.name(char).split()[-1].title() for char in "ΓΔΘΞΠΣΦΨΩ"},
    **{"λ": r"\lambda", "Λ": r"\Lambda"},
}
_COMMANDS = {
    **{"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "`": "textasciigrave"},
    **{"…": "dots", "£": "pounds", "€": "texteuro", "¥": "textyen", "§": "S", "©": "copyright"},
    **{"®": "textregistered", "™": "texttrademark", "ß": "ss", "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE"},
    **{"œ": "oe", "ł": "l", "Ł": "L"},
}
_ESCAPES = {
    **{char: "\\" + char for char in "&%$#_{}"},
    # At the start of a row, a bracket or a star would be read as an option of the line break before it.
    **{char: f"{{{char}}}" for char in "[]*"},
    **{"–": "{--}", "—": "{---}", "‘": "{`}", "’": "'", "“": "{``}", "”": "''", '"': "''", "\u00a0": "~"},
    **{"\u2009": r"\,", "\u202f": r"\,"},
    **{char: f"\\{command}{{}}" for char, command in _COMMANDS.items()},
    **{char: f"${formula}$" for char, formula in _MATHEMATICS.items()},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030c\u0327", "`'^~=.\"rvc", strict=True)
)


def table_latex(table: Table, footer: str = "") -> bytes:
    """Return a `table`, or a `longtable` if it would not fit a page. A wide one is set narrower, then in blocks.

    `footer` names its data and its dates.
    """
    is_long = len(table.frame) > _MAX_ROWS_PER_PAGE
    lines = [f"% Needs \\usepackage{{{'booktabs,longtable' if is_long else 'booktabs'}}}"]
    for size in (_USUAL, _NARROW):
        if len(blocks := column_blocks(table, size.line, size.gap)) == 1:
            break
    label = safe_name(table.key).encode("ascii", "backslashreplace").decode().replace("\\", "")
    for index, block in enumerate(blocks):
        caption = f"\\caption{{{escape(table.title)}{' (continued)' if index else ''}}}"
        caption += "" if index else f"\\label{{tab:{label}}}"
        is_last = index == len(blocks) - 1
        texts = filter(None, [table.note, footer] if is_last else [])
        note = [rf"\par\smallskip{{\footnotesize {escape(text)}\par}}" for text in texts]
        spec = "".join(map(_alignment, block))
        head = [r"\toprule", _row(_headings(block, size)), r"\midrule"]
        body = [_row(list(map(escape, row))) for row in zip(*(column.cells for column in block), strict=True)]
        if is_long:
            lines += [r"\begingroup" + size.commands, rf"\begin{{longtable}}{{{spec}}}", caption + r"\\"]
            lines += [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot", *body]
            lines += [r"\end{longtable}", *note, r"\endgroup", ""]
        else:
            lines += [
                r"\begin{table}[htbp]",
                r"\centering" + size.commands,
                caption,
                rf"\begin{{tabular}}{{{spec}}}",
            ]
            lines += [*head, *body, r"\bottomrule", r"\end{tabular}", *note, r"\end{table}", ""]
        if index % 8 == 7:
            lines.append(r"\clearpage")  # LaTeX limits the number of unplaced floats
    return "\n".join(lines).encode()


def escape(text: str) -> str:
    """Return LaTeX that prints the text as written.

    pdfLaTeX cannot set scripts such as Chinese, so it prints their code points. XeLaTeX and LuaLaTeX print the
    characters themselves.
    """
    # Hyphens are kept apart, or TeX would join them into a dash.
    pieces = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", printable(text)))
    escaped = "{}".join("".join(map(_escape_character, piece)) for piece in pieces)
    return re.sub(r"[^\x00-\x7f]+", _unicode_fallback, escaped)


def _escape_character(char: str) -> str:
    parts = unicodedata.normalize("NFD", char)
    base, accent = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{base}}}"
    return _ESCAPES.get(char, char)


def _unicode_fallback(match: re.Match[str]) -> str:
    codes = " ".join(f"U+{ord(char):04X}" for char in match[0])
    return rf"{{\ifdefined\Umathcode{{}}{match[0]}\else{{}}({codes})\fi}}"


def _alignment(column: PrintedColumn) -> str:
    if column.longest_cell > MAX_CELL_WIDTH:
        return f"p{{{MAX_CELL_WIDTH // 2}em}}"
    return "r" if column.is_numeric else "l"


def _headings(block: list[PrintedColumn], size: _Type) -> list[str]:
    """Return the headings, broken into lines if the table would otherwise be too wide."""
    widths = [max(column.width, text_width(column.heading)) + size.gap for column in block]
    headings = []
    for column in block:
        lines = wrap(column.heading, max(column.width, 1))
        if sum(widths) <= size.line or len(lines) < 2:
            headings.append(escape(column.heading))
        else:
            stack = r"\\".join(map(escape, lines))
            side = "r" if column.is_numeric else "l"
            headings.append(rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}")
    return headings


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
