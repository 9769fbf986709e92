"""Charts as PNG, SVG and PDF files."""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pypdf
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

from regime.exhibits.chart import Area, Axis, Band, Bars, Chart, Line, Panel, Points, Shading
from regime.exhibits.palette import RAMP
from regime.exhibits.render.image import chart_file
from regime.exhibits.render.image.canvas import FIGURE_SIZES
from regime.exhibits.render.image.drawing import draw
from regime.exhibits.render.image.files import matplotlib_style
from regime.exhibits.render.image.styles import Styles
from regime.exhibits.render.screen import figure
from tests.exhibits import examples
from tests.facts import refused

GALLERY = examples.gallery()


def text_boxes(chart, size):
    """Return the figure's outline, and each text with its outline as Matplotlib itself measures it."""
    with matplotlib_style(FIGURE_SIZES[size]):
        drawn = draw(chart, examples.FOOTER * 2, FIGURE_SIZES[size], greyscale=size == "column")
        renderer = FigureCanvasAgg(drawn).get_renderer()
        texts = list(drawn.texts)
        for axes in drawn.axes:
            texts += [*axes.texts, *axes.get_xticklabels(), *axes.get_yticklabels()]
        boxes = [
            (text.get_text(), Text.get_window_extent(text, renderer)) for text in texts if text.get_text()
        ]
        plots = [axes.bbox.frozen() for axes in drawn.axes]
        return drawn.bbox, boxes, plots, len(drawn.texts)


def svg_texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.slow
@pytest.mark.parametrize("size", FIGURE_SIZES)
@pytest.mark.parametrize("name", GALLERY)
def test_no_text_is_clipped_or_overlaps(name, size):
    chart = replace(GALLERY[name], title=f"{GALLERY[name].title}: {examples.LONG}")
    outline, boxes, plots, outside = text_boxes(chart, size)
    assert len(boxes) > 6
    assert [
        text for text, box in boxes if not (outline.contains(*box.p0) and outline.contains(*box.p1))
    ] == []
    extents = [(text, *box.extents) for text, box in boxes]
    overlaps = [
        (a[0], b[0])
        for a, b in combinations(extents, 2)
        if min(a[3], b[3]) > max(a[1], b[1]) and min(a[4], b[4]) > max(a[2], b[2])
    ]
    assert overlaps == []
    assert [text for text, box in boxes[:outside] if box.count_overlaps(plots)] == []


@pytest.mark.slow
def test_a_slide_is_a_16_by_9_png_at_300_dpi():
    image = Image.open(io.BytesIO(chart_file(GALLERY["history"], "png", examples.FOOTER, "slide")))
    assert image.size == (4000, 2250)
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)


@pytest.mark.slow
def test_a_pdf_is_vector_and_has_its_title_legend_and_footer():
    (page,) = pypdf.PdfReader(io.BytesIO(chart_file(GALLERY["history"], "pdf", "Source: invented"))).pages
    assert not page.images
    for words in ("Prices and their regimes", "Daily return", "Turbulent", "hindsight", "Source: invented"):
        assert words in page.extract_text()


def test_names_stay_text():
    assert set(examples.AWKWARD) <= set(svg_texts(chart_file(GALLERY["awkward"], "svg")))


@pytest.mark.slow
def test_characters_that_no_font_has_raise_no_warning(caplog):
    chart = replace(GALLERY["fan"], title="贵州茅台 \U00013000 a\0b")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "贵州茅台 \U00013000 a b" in svg_texts(chart_file(chart, "svg"))
        assert chart_file(chart, "pdf").startswith(b"%PDF")
    assert caplog.messages == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["history", "scores", "transitions"])
def test_greyscale_has_no_colour(name):
    png = chart_file(GALLERY[name], "png", size="column", greyscale=True)
    assert np.ptp(np.asarray(Image.open(io.BytesIO(png)).convert("RGB")), axis=2).max() == 0


def test_greyscale_gives_each_regime_its_own_hatch_dashes_and_marker():
    lines = [Line("a", [1], [1], colour) for colour in RAMP]
    styles = Styles(Chart("k", "t", [Panel(lines)]), 1, greyscale=True)
    assert len({styles.fill(Shading("a", [], [], colour), 1)["hatch"] for colour in RAMP}) == 8
    assert len({styles.line(line)["linestyle"] for line in lines}) == 8
    assert len({styles.line(line)["marker"] for line in lines}) == 8


@pytest.mark.slow
def test_threads_get_their_own_charts_whatever_the_global_settings():
    jobs = [(replace(GALLERY["fan"], title=size), "svg", "", size, True) for size in FIGURE_SIZES]
    alone = [chart_file(*job) for job in jobs]
    with matplotlib.rc_context({"axes.facecolor": "red"}), ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda job: chart_file(*job), jobs * 2)) == alone * 2
        assert matplotlib.rcParams["axes.facecolor"] == "red"
        assert matplotlib.rcParams["text.parse_math"]


@pytest.mark.slow
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("y", [[], [2.0], [np.nan, np.inf], [0.0, 0.0], [1e-300, 1e12]])
def test_degenerate_series_still_draw(y, log):
    x = pd.date_range("2020-01-01", periods=len(y))
    marks = [
        Line("a", x, y),
        Points("b", x, y),
        Bars("c", x, y),
        Band("d", x, y, y),
        Area("e", x, y, RAMP[0]),
    ]
    chart = Chart("k", "Title", [Panel([*marks, Shading("f", [], [], RAMP[1])], Axis(log=log))])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert {"Title", *"abcdef"} <= set(svg_texts(chart_file(chart, "svg")))
        assert [trace.name for trace in figure(chart, False).data if trace.showlegend] == list("abcdef")


def test_unknown_formats_and_sizes_are_refused():
    with refused("gif", "png", "svg", "pdf"):
        chart_file(GALLERY["fan"], "gif")
    with refused("poster", "slide", "page", "column"):
        chart_file(GALLERY["fan"], "png", size="poster")


def test_years_take_no_comma():
    chart = Chart("k", "t", [Panel([Bars("a", range(1976, 2008), np.ones(32))])])
    assert "1990" in svg_texts(chart_file(chart, "svg"))
    assert figure(chart, False).layout.xaxis.tickformat == "d"
