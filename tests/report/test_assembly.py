"""A report holds what was chosen, its cautions first, and its script repeats it."""

import datetime as dt
import io
import xml.dom.minidom
import zipfile
from concurrent.futures import ThreadPoolExecutor

import docx
import openpyxl
import pandas as pd
import pypdf
import pytest
from numpy.testing import assert_allclose

import regime
from regime.data import Dataset
from regime.exhibits.render.image import chart_file
from regime.observations import Observations
from regime.report import assembly, files, selection
from regime.report.folder import zip_bytes
from regime.report.script import python_code
from regime.study import Study, risk
from regime.study.settings import Settings, from_text
from regime.topics import strategy
from regime.topics.common import captions
from regime.topics.forecast import regime_outlook
from regime.topics.regimes import overview
from regime.topics.validation import walk_forward
from tests import yahoo_mock
from tests.examples import AWKWARD_NAMES, price_file, prices, study_of

pytestmark = pytest.mark.slow
WEEKLY_PORTFOLIO = {"sample": "markets", "frequency": "weekly", "forecast": "portfolio", "refit_every": "150"}


@pytest.mark.parametrize(
    "texts",
    [
        {},
        {
            "sample": "markets",
            "assets": '["WTI", "NASDAQ"]',
            "asset": "NASDAQ",
            "frequency": "monthly",
            "start": "2003-02-11",
            "end": "2017-06-14",
        },
        {
            "sample": "us-market",
            "init": "random2~a1_80_20",
            "method": "hamilton",
            "penalty": "0",
            "refit_every": "120",
            "scenario": "2",
        },
        {
            "sample": "paper",
            "init": "paper",
            "frequency": "annual",
            "year_end": "1",
            "split": "1997-02-01",
            "window": "20",
        },
        {
            "sample": "markets",
            "frequency": "weekly",
            "family": "student-t",
            "driver": "portfolio",
            "init": "best~a1_70_30",
            "exposures": "0.6/0.4/0,0.2/0/0",
        },
        {"sample": "us-market", "family": "threshold-garch", "refit_every": "200", "cost": "0.002"},
        WEEKLY_PORTFOLIO | {"driver": "portfolio", "weights": "130,-50,20", "split": "2012-01-01"},
        WEEKLY_PORTFOLIO | {"weights": "50,30,20", "risk_model": "regimes", "components": "1"},
        WEEKLY_PORTFOLIO | {"weights": "50,30,20", "family": "gjr-garch", "regimes": "1"},
        {
            "sample": "markets",
            "frequency": "weekly",
            "asset": "NASDAQ",
            "family": "range-garch",
            "regimes": "1",
        },
        {"sample": "nasdaq", "model": "paper", "frequency": "annual"},
        {"ticker": "SPY", "start": "2019-01-01", "seed": "3"},
        {
            "file": 'it\'s "mine".csv',
            "reading": '{"kind": "prices"}',
            "forecast": "portfolio",
            "components": "1",
        },
    ],
)
def test_the_python_shown_repeats_the_analysis(texts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = from_text(texts)[0]
    with yahoo_mock.installed():
        if settings.file:
            (tmp_path / settings.file).write_bytes(price_file(AWKWARD_NAMES))
        data = (
            regime.read_file(settings.file)
            if settings.file
            else regime.download("SPY")
            if settings.ticker
            else regime.sample(settings.sample)
        )
        study, names = Study(data, settings), {}
        exec(python_code(study), names)
    pd.testing.assert_frame_equal(
        Observations.of(names["returns"]).to_frame(), study.returns, check_names=False, rtol=1e-12
    )
    # A script scales a portfolio's weights again, which can change their last digit.
    rtol = 1e-5 if study.subject.is_portfolio or settings.driver else 0
    assert_allclose(names["model"].log_likelihood(names["returns"]), study.fit.log_likelihood, rtol)
    ours, theirs = risk.report(study), names["risk"]
    for figure in ("value_at_risk", "expected_shortfall", "volatility", "weights", "contributions"):
        assert_allclose(getattr(theirs, figure), getattr(ours, figure), 100 * rtol + 1e-12)
    if study.has_risk_model or not (settings.init or settings.window):
        assert (theirs.verdict, theirs.reason) == (ours.verdict, ours.reason)
    shown = regime_outlook.probability_chart(study).panels[0].marks
    assert_allclose(
        sorted(mark.y[-1] for mark in shown),
        sorted(names["outlook"].probabilities.iloc[-1]),
        100 * rtol + 1e-12,
    )
    if not settings.model:
        assert_allclose(names["validation"].scores, study.validation.scores, rtol)
        assert_allclose(names["walk"].scores, walk_forward.run(study).scores, atol=1000 * rtol, rtol=0)
        if study.spec.regimes > 1:
            assert_allclose(names["rules"], strategy.run(study).summary(), rtol)


def test_a_section_that_cannot_be_had_says_why():
    study = Study(regime.sample("sp500"), Settings(split=dt.date(2030, 1, 1)))
    sections = assembly.document(study, ["regime-figures", "split"]).sections
    assert [len(section.items) for section in sections] == [1, 0]
    assert "2030" in sections[1].headline


def test_a_collapsed_fit_heads_the_cautions():
    study = study_of(sample="paper", end="1997-01-31", init="paper", penalty="0")
    [collapse] = [note for note in study.fit.notes if note.kind == "collapsed"]
    assert assembly.document(study, ["regime-figures"]).cautions[0].endswith(f". {collapse}")


def test_awkward_names_stay_text_in_every_file():
    data = Dataset(prices(AWKWARD_NAMES), ("<script>note</script>",), "../<i>$x$</i>.csv")
    study = Study(data, Settings(components=1, asset="<b>x</b>"))
    report = assembly.document(study, ["regimes", "correlations", "assets"])
    archive = zipfile.ZipFile(io.BytesIO(zip_bytes(files.all_files(study, report, "page", False))))
    assert not [name for name in archive.namelist() if ".." in name or not name.isascii()]
    page = archive.read("report.html").decode()
    assert not [tag for tag in ("<b>x", "<script>note", "<i>$") if tag in page]
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert not xml.dom.minidom.parseString(archive.read("charts/correlations.svg")).getElementsByTagName("b")
    word = docx.Document(io.BytesIO(archive.read("report.docx")))
    assert set(AWKWARD_NAMES) <= {cell.text for cell in word.tables[0].columns[0].cells}
    (brief,) = pypdf.PdfReader(io.BytesIO(archive.read("brief.pdf"))).pages
    assert "../<i>$x$</i>.csv" in brief.extract_text()
    assert rb"50\% \& up" in archive.read("tables/assets.tex")
    assert "\n=1+1" not in archive.read("tables/assets.csv").decode()
    cells = [
        cell
        for sheet in openpyxl.load_workbook(io.BytesIO(archive.read("tables.xlsx")))
        for row in sheet.rows
        for cell in row
    ]
    assert set(AWKWARD_NAMES) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_two_visitors_exporting_at_once_get_their_own_charts():
    def export(name):
        study = study_of(sample=name)
        return chart_file(overview.history_chart(study), "png", captions.footer(study))

    names = ["sp500", "wti"]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(export, names)) == [export(name) for name in names]


def test_doubts_about_the_fit_come_before_the_findings():
    assert assembly.document(study_of(sample="paper"), ["regime-figures"]).cautions[0].kind == "small-sample"


def test_what_an_export_holds_does_not_depend_on_what_is_cached():
    study = Study(regime.sample("paper"), Settings(components=1))
    cold = selection.printed_items(study), selection.filed_items(study)
    everything = assembly.document(study, selection.preset_items(study, "everything"))
    assert "bootstrap" in [table.key for table in everything.tables]
    assert (selection.printed_items(study), selection.filed_items(study)) == cold
