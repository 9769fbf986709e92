"""A document as one PDF page and as a Word file, and the fonts behind them."""

import io
import zipfile
from dataclasses import replace
from itertools import combinations

import docx
import matplotlib.font_manager
import pypdf
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.backends.backend_agg import FigureCanvasAgg

from regime.exhibits.document import Document, Section
from regime.exhibits.render.image import chart_file, fonts, one_page_pdf
from regime.exhibits.render.image.files import matplotlib_style
from regime.exhibits.render.image.one_page import A4, draw_page
from regime.exhibits.render.word import report_docx
from regime.report.bundle import report_files
from tests.exhibits import examples
from tests.facts import names

TEXT = "<w:b/> & $x^2$ {PAGE} =1+1"
TABLE = replace(examples.episodes(6), title=f"Table {TEXT}", note="A note.")
DOCUMENT = Document(
    f"Title {TEXT}",
    footer=examples.FOOTER,
    findings=[f"Finding {TEXT}"],
    cautions=[f"Caution {TEXT}"],
    sections=[Section(f"Section {TEXT}", "The lead.", [examples.history(length=200), TABLE])],
)
RARE = "\U000f1234"  # for private use, so that no real font has it


@pytest.mark.slow
def test_the_page_is_one_a4_sheet_of_real_text():
    (page,) = pypdf.PdfReader(io.BytesIO(one_page_pdf(DOCUMENT))).pages
    assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
    assert not page.images
    text = page.extract_text()
    for words in (f"Title {TEXT}", f"Caution {TEXT}", "Turbulent", "The lead.", *TABLE.columns[1].strings()):
        assert words in text


@pytest.mark.slow
@pytest.mark.parametrize(("cautions", "is_a4"), [(0, True), (14, True), (60, False)])
def test_long_text_is_set_smaller_and_nothing_is_lost_or_overlaps(cautions, is_a4):
    crowded = replace(DOCUMENT, cautions=[f"{n}: {examples.LONG} {examples.LONG}" for n in range(cautions)])
    with matplotlib_style(A4):
        figure = draw_page(crowded, False)
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [text.get_window_extent(renderer).padded(-0.5) for text in figure.texts]
    assert (round(72 * figure.get_figheight()) == 842) == is_a4
    assert " ".join(text.get_text() for text in figure.texts).count(examples.LONG) == 2 * cautions
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_word_file_has_real_headings_and_tables_and_its_text_stays_text():
    content = report_files(replace(DOCUMENT, subtitle="a\0b", code="if x:\n    y"), False, ["report.docx"])[
        "report.docx"
    ]
    word = docx.Document(io.BytesIO(content))
    styled = [(paragraph.style.name, paragraph.text) for paragraph in word.paragraphs]
    assert styled[:2] == [("Title", f"Title {TEXT}"), ("Subtitle", "a b")]
    headings = [text for style, text in styled if style == "Heading 1"]
    assert headings[:-1] == ["Cautions", "Findings", f"Section {TEXT}"] and names(headings[-1], "appendix")
    assert {("Caution", f"Caution {TEXT}"), ("Code", "    y")} <= set(styled)
    (table,) = word.tables
    cells = [[cell.text for cell in column.cells] for column in table.columns]
    assert cells == [[column.heading, *column.strings()] for column in TABLE.columns]
    assert len(word.inline_shapes) == 1
    body = zipfile.ZipFile(io.BytesIO(content)).read("word/document.xml").decode()
    assert "<w:b/>" not in body and body.count("<w:tblHeader/>") == 1


def test_a_font_with_postscript_outlines_is_embedded_as_drawings(monkeypatch):
    monkeypatch.setattr(fonts, "is_truetype", lambda _: False)
    (page,) = pypdf.PdfReader(io.BytesIO(chart_file(examples.history(length=50), "pdf"))).pages
    assert {font["/Subtype"] for font in page["/Resources"]["/Font"].values()} == {"/Type3"}
    assert "Turbulent" in page.extract_text()


def write_font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((500, 700)), pen.lineTo((1000, 0)), pen.closePath()
    builder, glyph = FontBuilder(1000), pen.glyph()
    builder.setupGlyphOrder([".notdef", "rare"])
    builder.setupCharacterMap({ord(RARE): "rare"})
    builder.setupGlyf({".notdef": glyph, "rare": glyph})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "rare": (1000, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Newcomer", "styleName": "Regular", "psName": "Newcomer"})
    builder.setupOS2(usWeightClass=400)
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def install(monkeypatch):
    """Make files the system's fonts, unknown to Matplotlib's saved list."""
    manager = matplotlib.font_manager

    def forget():
        fonts._installed.cache_clear()
        fonts._font_with.cache_clear()

    def install(*paths):
        monkeypatch.setattr(manager.fontManager, "ttflist", list(manager.fontManager.ttflist))
        monkeypatch.setattr(manager, "findSystemFonts", lambda: list(map(str, paths)))
        forget()

    yield install
    forget()


@pytest.mark.slow
def test_a_fallback_font_is_used_and_missing_glyphs_are_reported(install, tmp_path, caplog):
    assert fonts.missing(f"Fünf × {RARE}\n{RARE}") == RARE
    write_font(tmp_path / "new.ttf")
    (tmp_path / "damaged.ttf").write_bytes(b"no font")
    install(tmp_path / "damaged.ttf", tmp_path / "new.ttf")
    assert fonts.missing(RARE) == ""
    chart = replace(examples.history(length=50), title=f"Fund {RARE}")
    (page,) = pypdf.PdfReader(io.BytesIO(chart_file(chart, "pdf"))).pages
    assert any("Newcomer" in font["/BaseFont"] for font in page["/Resources"]["/Font"].values())
    assert caplog.messages == []


def test_the_word_file_is_in_the_current_format_and_has_no_thumbnail():
    archive = zipfile.ZipFile(io.BytesIO(report_docx(Document("Title"), {})))
    settings = archive.read("word/settings.xml").decode()
    assert settings.count("compatibilityMode") == 1 and 'w:val="15"' in settings
    assert "thumbnail" not in " ".join([*archive.namelist(), archive.read("_rels/.rels").decode()])
