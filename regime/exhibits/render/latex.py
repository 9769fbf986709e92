"""A table as LaTeX in the booktabs style, to `\\input` in a paper."""

import re
import unicodedata

from regime.exhibits.render.blocks import GAP, LONGEST_LINE, Printed, column_blocks
from regime.exhibits.render.names import safe_name
from regime.exhibits.render.text import letters, printable, wrap
from regime.exhibits.table import Table

_MOST_ROWS_ON_A_PAGE = 36
_LETTERS_ON_A_LINE = 78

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
    **{sign: f"^{{{plain}}}" for sign, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True)},
    **{sign: f"_{{{plain}}}" for sign, plain in zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True)},
    **{sign: "\\" + unicodedata.name(sign).split()[-1].lower() for sign in "αβγδεζηθικμνξπρστυφχψω"},
    **{sign: "\\" + unicodedata.name(sign).split()[-1].title() for sign in "ΓΔΘΞΠΣΦΨΩ"},
    **{"λ": r"\lambda", "Λ": r"\Lambda"},
}
_COMMANDS = {
    **{"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "`": "textasciigrave"},
    **{"…": "dots", "£": "pounds", "€": "texteuro", "¥": "textyen", "§": "S", "©": "copyright"},
    **{"®": "textregistered", "™": "texttrademark", "ß": "ss", "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE"},
    **{"œ": "oe", "ł": "l", "Ł": "L"},
}
_SIGNS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    # At the start of a row, a bracket or a star would be read as an option of the line break before it.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{"–": "{--}", "—": "{---}", "‘": "{`}", "’": "'", "“": "{``}", "”": "''", '"': "''", "\u00a0": "~"},
    **{"\u2009": r"\,", "\u202f": r"\,"},
    **{sign: f"\\{command}{{}}" for sign, command in _COMMANDS.items()},
    **{sign: f"${formula}$" for sign, formula in _MATHEMATICS.items()},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030c\u0327", "`'^~=.\"rvc", strict=True)
)


def table_latex(table: Table) -> bytes:
    """Return a `table`, or a `longtable` if it would not fit a page. A wide table is continued in blocks."""
    is_long = len(table.frame) > _MOST_ROWS_ON_A_PAGE
    lines = [f"% Needs \\usepackage{{{'booktabs,longtable' if is_long else 'booktabs'}}}"]
    blocks = column_blocks(table, _LETTERS_ON_A_LINE)
    label = safe_name(table.key).encode("ascii", "backslashreplace").decode().replace("\\", "")
    for place, block in enumerate(blocks):
        caption = f"\\caption{{{escape(table.title)}{' (continued)' if place else ''}}}"
        caption += "" if place else f"\\label{{tab:{label}}}"
        is_last = place == len(blocks) - 1
        note = (
            [rf"\par\smallskip{{\footnotesize {escape(table.note)}\par}}"] if table.note and is_last else []
        )
        spec = "".join(map(_alignment, block))
        head = [r"\toprule", _row(_headings(block)), r"\midrule"]
        body = [_row(list(map(escape, row))) for row in zip(*(column.cells for column in block), strict=True)]
        if is_long:
            lines += [r"\begingroup\small", rf"\begin{{longtable}}{{{spec}}}", caption + r"\\"]
            lines += [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot", *body]
            lines += [r"\end{longtable}", *note, r"\endgroup", ""]
        else:
            lines += [r"\begin{table}[htbp]", r"\centering\small", caption, rf"\begin{{tabular}}{{{spec}}}"]
            lines += [*head, *body, r"\bottomrule", r"\end{tabular}", *note, r"\end{table}", ""]
        if place % 8 == 7:
            lines.append(r"\clearpage")  # LaTeX can hold only so many floats that await a place
    return "\n".join(lines).encode()


def escape(text: str) -> str:
    """Return LaTeX that prints the text as written.

    pdfLaTeX stops at scripts such as Chinese. There they print as code points, and as themselves under
    XeLaTeX and LuaLaTeX.
    """
    # Hyphens are kept apart, or TeX would join them into a dash.
    pieces = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", printable(text)))
    return re.sub(r"[^\x00-\x7f]+", _by_engine, "{}".join("".join(map(_sign, piece)) for piece in pieces))


def _sign(sign: str) -> str:
    parts = unicodedata.normalize("NFD", sign)
    base, accent = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{base}}}"
    return _SIGNS.get(sign, sign)


def _by_engine(match: re.Match[str]) -> str:
    codes = " ".join(f"U+{ord(sign):04X}" for sign in match[0])
    return rf"{{\ifdefined\Umathcode{{}}{match[0]}\else{{}}({codes})\fi}}"


def _alignment(column: Printed) -> str:
    if column.longest > LONGEST_LINE:
        return f"p{{{LONGEST_LINE // 2}em}}"
    return "r" if column.is_numeric else "l"


def _headings(block: list[Printed]) -> list[str]:
    """Return the headings, broken into lines if the table would otherwise be too wide."""
    widths = [max(column.width, letters(column.heading)) + GAP for column in block]
    headings = []
    for column in block:
        lines = wrap(column.heading, max(column.width, 1))
        if sum(widths) <= _LETTERS_ON_A_LINE or len(lines) < 2:
            headings.append(escape(column.heading))
        else:
            stack = r"\\".join(map(escape, lines))
            side = "r" if column.is_numeric else "l"
            headings.append(rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}")
    return headings


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
