"""A document as a Word file, with Word's own headings, captions, lists and tables."""

import datetime
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from regime.exhibits.answer import Badge, Tile
from regime.exhibits.chart import Chart
from regime.exhibits.document import Document
from regime.exhibits.palette import ACCENT, CAUTION_TINT, INK, OUTCOMES
from regime.exhibits.render.table_layout import COLUMN_GAP, PrintedColumn, column_blocks
from regime.exhibits.render.text import printable, shorten, text_width
from regime.exhibits.table import Table

_WIDTH = Mm(174)
_CHARACTERS_PER_LINE = 112
_BOLD = 1.25  # how much wider a heading's letters are
_MAX_ROWS_KEPT_TOGETHER = 9
_MAX_PROPERTY_LENGTH = 255
_SECONDARY_TEXT = "#56616D"
# The size, the colour, and the space before and after, in points.
_STYLES = {
    "Normal": (9.5, INK, 0, 5),
    "Title": (22, INK, 0, 6),
    "Subtitle": (10, _SECONDARY_TEXT, 0, 8),
    "Heading 1": (13, ACCENT, 13, 4),
    "Heading 2": (10, INK, 8, 3),
    "Caption": (9.5, INK, 8, 3),
    "List Bullet": (9.5, INK, 0, 3),
    "Footer": (7.5, _SECONDARY_TEXT, 0, 0),
    "Caution": (9.5, INK, 0, 4),
    "Note": (8, _SECONDARY_TEXT, 3, 6),
    "Label": (8, _SECONDARY_TEXT, 6, 0),
    "Figure": (12.5, ACCENT, 0, 2),
    "Detail": (8, _SECONDARY_TEXT, 0, 5),
    "Verdict": (11, INK, 6, 6),
    "Cell": (8.5, INK, 1.5, 1.5),
    "Code": (8, INK, 0, 0),
}
_TABLE_STYLE = f"""<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="Figures">
<w:name w:val="Figures"/><w:basedOn w:val="TableNormal"/>
<w:tblPr><w:tblBorders>
<w:top w:val="single" w:sz="8" w:color="1F2933"/><w:bottom w:val="single" w:sz="4" w:color="D9DEE4"/>
<w:insideH w:val="single" w:sz="4" w:color="D9DEE4"/>
</w:tblBorders><w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/></w:tblCellMar></w:tblPr>
<w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr>
<w:tcPr><w:tcBorders><w:bottom w:val="single" w:sz="6" w:color="1F2933"/></w:tcBorders>
<w:vAlign w:val="bottom"/></w:tcPr></w:tblStylePr>
</w:style>"""


def report_docx(document: Document, pictures: Mapping[Chart, Mapping[str, bytes]]) -> bytes:
    """Return the report on A4, with the PNG files of `figure_files`."""
    writer = _Writer(document.title, document.footer)
    writer.paragraphs([document.title], "Title")
    writer.paragraphs([document.subtitle], "Subtitle")
    writer.part("Cautions", document.cautions, "Caution")
    writer.paragraphs(["Findings"] * bool(document.findings), "Heading 1")
    writer.tiles(*document.tiles)
    if document.verdict:
        writer.verdict(document.verdict)
    writer.paragraphs(document.findings, "List Bullet")
    for section in document.sections:
        writer.paragraphs([section.title], "Heading 1")
        writer.tiles(section.tiles)
        writer.paragraphs([section.headline], "Normal")
        writer.paragraphs(section.cautions, "Caution")
        for item in section.printed:
            if isinstance(item, Chart):
                writer.chart(item, pictures[item]["png"])
            else:
                writer.table(item)
            writer.paragraphs([item.note], "Note")
        writer.paragraphs([section.footer], "Note")
    writer.part("Appendix: notes", document.notes, "List Bullet")
    writer.part("Appendix: method", document.method, "Normal")
    if document.settings or document.versions or document.code:
        writer.paragraphs(["Appendix: repeating this analysis"], "Heading 1")
    for heading, entries in (("Settings", document.settings), ("Versions", document.versions)):
        if entries:
            writer.paragraphs([heading], "Heading 2")
            writer.entries(entries)
    if document.code:
        writer.paragraphs(["In Python"], "Heading 2")
        writer.paragraphs(document.code.splitlines(), "Code", with_next=True)
    file = io.BytesIO()
    writer.word.save(file)
    return file.getvalue()


class _Writer:
    def __init__(self, title: str, footer: str) -> None:
        self.word: Any = docx.Document()
        self._counts = {"Figure": 0, "Table": 0}
        _set_styles(self.word.styles)
        _modernise(self.word)
        properties = self.word.core_properties
        properties.title, properties.author = printable(title)[:_MAX_PROPERTY_LENGTH], ""
        properties.comments = ""
        properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
        page = self.word.sections[0]
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = page.top_margin = Mm(18)
        page.bottom_margin, page.footer_distance = Mm(21), Mm(9)
        line = page.footer.paragraphs[0]
        line.add_run(printable(f"{footer} · Page " if footer else "Page "))
        _add_field(line, "PAGE", "1")

    def paragraphs(self, texts: Sequence[str], style: str, with_next: bool = False) -> None:
        for text in filter(None, texts):
            paragraph = self.word.add_paragraph(printable(text), style)
            paragraph.paragraph_format.keep_with_next = with_next or None

    def part(self, heading: str, texts: Sequence[str], style: str) -> None:
        if texts:
            self.paragraphs([heading], "Heading 1")
            self.paragraphs(texts, style)

    def tiles(self, *rows: Sequence[Tile]) -> None:
        """Add rows of figures, each as lines of labels, values and details that are set out by tab stops."""
        for tiles in filter(None, rows):
            labels, values, details, _ = zip(*tiles, strict=True)
            for texts, style in ((labels, "Label"), (values, "Figure"), (details, "Detail")):
                if any(texts):
                    room = (_CHARACTERS_PER_LINE // 2 if style == "Figure" else _CHARACTERS_PER_LINE) // len(
                        tiles
                    )
                    paragraph = self.word.add_paragraph(
                        "\t".join(shorten(text, room + 4) for text in texts), style
                    )
                    paragraph.paragraph_format.keep_with_next = True
                    for place in range(1, len(tiles)):
                        paragraph.paragraph_format.tab_stops.add_tab_stop(_WIDTH * place // len(tiles))

    def verdict(self, badge: Badge) -> None:
        paragraph = self.word.add_paragraph(style="Verdict")
        word = paragraph.add_run(f"{badge.outcome.capitalize()}. ")
        word.bold, word.font.color.rgb = True, RGBColor.from_string(OUTCOMES[badge.outcome][1:])
        paragraph.add_run(printable(f"{badge.subject}: {badge.cause}."))

    def chart(self, chart: Chart, png: bytes) -> None:
        self._caption("Figure", chart.title)
        paragraph = self.word.add_paragraph()
        paragraph.paragraph_format.space_after = 0
        paragraph.paragraph_format.keep_with_next = bool(chart.note)
        picture = paragraph.add_run().add_picture(io.BytesIO(png), width=_WIDTH)
        if picture.height > (max_height := Mm(215)):
            picture.width, picture.height = _WIDTH * max_height // picture.height, max_height
        picture._inline.docPr.set("descr", printable(chart.title))

    def table(self, table: Table) -> None:
        self._caption("Table", table.title)
        if table.frame.empty:
            self.paragraphs(["None."], "Normal")
            return
        for index, block in enumerate(column_blocks(table, _CHARACTERS_PER_LINE)):
            if index:  # Word joins tables that touch
                self.word.add_paragraph(style="Cell")
            self._block(block, bool(table.note))

    def entries(self, entries: Mapping[str, object]) -> None:
        """Add names and their values, two pairs to a row."""
        cells = [printable(str(text)) for pair in entries.items() for text in pair]
        grid = self.word.add_table(math.ceil(len(cells) / 4), 4, "Figures")
        grid._tbl.tblPr.find(qn("w:tblLook")).attrib.update({qn("w:firstRow"): "0", qn("w:val"): "0400"})
        texts = iter(cells)
        for row in grid.rows:
            for cell in row.cells:
                cell.paragraphs[0].style = "Cell"
                cell.paragraphs[0].add_run(next(texts, ""))

    def _caption(self, kind: str, title: str) -> None:
        self._counts[kind] += 1
        paragraph = self.word.add_paragraph(f"{kind} ", "Caption")
        _add_field(paragraph, f"SEQ {kind} \\* ARABIC", str(self._counts[kind]))
        paragraph.add_run(f". {printable(title)}")

    def _block(self, columns: list[PrintedColumn], has_note: bool) -> None:
        rows = list(zip(*([column.heading, *column.cells] for column in columns), strict=True))
        grid = self.word.add_table(0, len(columns), "Figures")
        grid.autofit = False
        widths = [
            COLUMN_GAP + max([column.width, *(_BOLD * text_width(word) for word in column.heading.split())])
            for column in columns
        ]
        for word_column, width in zip(grid.columns, widths, strict=True):
            word_column.width = int(_WIDTH * width / sum(widths))
        cell_style = self.word.styles["Cell"].style_id
        for index, texts in enumerate(rows):
            row = grid.add_row()
            for flag in ["w:cantSplit"] if index else ["w:cantSplit", "w:tblHeader"]:
                row._tr.get_or_add_trPr().append(OxmlElement(flag))
            is_last = index == len(rows) - 1
            with_next = has_note if is_last else index == 0 or len(rows) <= _MAX_ROWS_KEPT_TOGETHER
            for cell, text, column in zip(row.cells, texts, columns, strict=True):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = cell_style  # setting it by name searches every style for every cell
                paragraph.add_run(text)
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if column.is_numeric else None
                paragraph.paragraph_format.keep_with_next = with_next
                if column is not columns[0] and not column.is_numeric:  # a gap from the numbers on its left
                    paragraph.paragraph_format.left_indent = Pt(6)


def _modernise(word: Any) -> None:
    """Make Word open the file in its current format, and drop the picture of python-docx's own template."""
    [compatibility] = word.settings.element.xpath("w:compat")
    compatibility.clear()
    mode = {"name": "compatibilityMode", "uri": "http://schemas.microsoft.com/office/word", "val": "15"}
    compatibility.append(
        OxmlElement("w:compatSetting", {qn(f"w:{name}"): value for name, value in mode.items()})
    )
    relationships = word.part.package.rels
    for key in [key for key, one in relationships.items() if one.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del relationships[key]


def _set_styles(styles: Any) -> None:
    for name, (size, colour, before, after) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        style.element.get_or_add_rPr()._remove_rFonts()  # the template's theme fonts would override the name
        for tracking in style.element.xpath("./w:rPr/w:spacing"):
            tracking.getparent().remove(tracking)
        style.font.name = "Courier New" if name == "Code" else "Arial"
        style.font.size, style.font.italic = Pt(size), False
        style.font.color.rgb = RGBColor.from_string(colour[1:])
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.05
    styles["Caption"].paragraph_format.keep_with_next = True
    for element in styles["List Bullet"].element.xpath(".//w:contextualSpacing"):
        element.getparent().remove(element)
    tint = parse_xml(f'<w:shd {nsdecls("w")} w:val="clear" w:color="auto" w:fill="{CAUTION_TINT[1:]}"/>')
    styles["Caution"].element.pPr.insert(0, tint)
    styles.element.append(parse_xml(_TABLE_STYLE))


def _add_field(paragraph: Any, instruction: str, value: str) -> None:
    """Add a number that Word keeps up to date."""
    field = OxmlElement("w:fldSimple", {qn("w:instr"): instruction})
    field.append(paragraph.add_run(value)._r)
    paragraph._p.append(field)
