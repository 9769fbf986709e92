"""What the pages and reports say, checked against the library and against independent arithmetic."""

import datetime as dt
import io
import xml.dom.minidom
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pandas as pd
import pytest

import regime
from regime.data import Dataset
from regime.report import assembly
from regime.report.content import breaches, distributions, forecast, holdout, paper, portfolio, regimes, walk
from regime.report.memo import Memo
from regime.report.render.folder import zip_bytes
from regime.report.render.image import chart_file
from regime.report.settings import Settings, from_text
from regime.report.snippet import python_code
from regime.report.study import Study
from tests import yahoo_mock
from tests.examples import AWKWARD_NAMES, price_file, prices, shown


def study_of(**texts):
    settings, refusals = from_text(texts)
    assert refusals == []
    return Study(regime.sample(settings.sample), settings)


def test_the_regime_table_is_in_percent_a_year():
    table = pd.DataFrame(shown(regimes.regime_table(study_of(components="1"))))
    assert table["Regime"].tolist() == ["1 · Calm", "2 · Turbulent"]
    assert table["Volatility a year"].str.rstrip("%").astype(float).tolist() == pytest.approx(
        [10.9, 28.7], abs=0.11
    )


def test_episodes_compound_to_the_whole_price_change():
    study = study_of()
    episodes = regimes.episode_table(study).frame
    assert episodes["Days"].sum() == 5030
    assert (1 + episodes["Price change"]).prod() == pytest.approx(
        study.prices.iloc[-1] / study.prices.iloc[0]
    )


def test_densities_and_histograms_share_a_unit():
    bars, *lines = distributions.overall_chart(study_of()).panels[0].marks
    assert (bars.y * np.diff(bars.edges)).sum() * 100 == pytest.approx(1)
    assert [np.trapezoid(line.y, line.x) * 100 for line in lines] == pytest.approx([1, 1], abs=0.002)


def test_the_verdict_says_so_when_a_baseline_wins():
    assert "loses to GARCH-t and GJR-GARCH-t" in walk.lead(study_of(split="2007-01-01"))


@pytest.mark.parametrize("init", ["best", "paper~cut_0.2", "random4"])
def test_a_preset_borrows_nothing_from_after_the_split(init):
    settings = from_text({"init": init, "split": "2020-03-02"})[0]
    honest = prices()
    changed = honest.copy()
    changed.loc["2020-06-01":] = changed.loc["2020-06-01":] ** 3
    tables = [
        holdout.out_of_sample_table(Study(Dataset(frame), settings)).frame.iloc[:60]
        for frame in (honest, changed)
    ]
    pd.testing.assert_series_equal(*(table["Probability in real time"] for table in tables), check_exact=True)


def test_a_shared_memo_tells_apart_long_series_that_differ_in_one_price():
    memo, long = Memo(), prices(rows=60_000, frequency="D")
    other = long.copy()
    other.iloc[31_234] *= 1.5
    first, second = (
        Study(Dataset(frame), Settings(regimes=1, components=1), memo).fit for frame in (long, other)
    )
    assert first.log_likelihood > second.log_likelihood


def test_weights_are_scaled_and_the_forecast_uses_them():
    study = study_of(sample="markets", weights="30,0,10", forecast="portfolio")
    assert portfolio.holdings(study).tolist() == [0.75, 0, 0.25]
    direct = regime.forecast(study.model, study.returns, weights=[0.75, 0, 0.25])
    assert forecast.run(study).value_at_risk.equals(direct.value_at_risk)


def test_the_papers_set_up_stays_on_data_that_reaches_back(shared):
    data = regime.read_file(shared / "sp500_daily.csv.gz")
    study = Study(data, paper.set_up(Settings(ticker="^GSPC"), data))
    assert study.settings.ticker == "^GSPC"
    assert study.labels(study.validation.in_sample.index) == [str(year) for year in range(1976, 1997)]
    assert study.labels(study.returns.index)[-1] == "2025"


def test_the_paper_page_marks_what_differs():
    marks = paper.parameter_table().frame["Differs"]
    assert marks[marks == "In the paper itself"].index.tolist() == ["Regime 2: volatility"]
    assert paper.match_table().frame["Years that differ"].iloc[:2].tolist() == ["None", "2002"]
    assert "single year 1976" in paper.explanations()[1]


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
    pd.testing.assert_frame_equal(names["returns"], study.returns)
    assert names["model"].log_likelihood(names["returns"]) == study.fit.log_likelihood
    assert names["outlook"].value_at_risk.equals(forecast.run(study).value_at_risk)
    if not settings.model:
        assert names["validation"].scores.equals(study.validation.scores)
        assert names["walk"].scores.equals(walk.run(study).scores)


def test_a_section_that_cannot_be_had_says_why():
    study = Study(regime.sample("sp500"), Settings(split=dt.date(2030, 1, 1)))
    sections = assembly.document(study, ["Regime figures", "Split chart"]).sections
    assert [len(section.items) for section in sections] == [1, 0]
    assert "leaves no returns after it" in sections[1].lead


def test_a_collapsed_fit_heads_the_findings():
    study = study_of(sample="paper", end="1997-01-31", init="paper", penalty="0")
    assert assembly.document(study, ["Regime figures"]).findings[0].startswith("Do not rely")


def test_awkward_names_stay_text_in_every_file():
    data = Dataset(prices(AWKWARD_NAMES), ("<script>note</script>",), "../<i>$x$</i>.csv")
    study = Study(data, Settings(components=1, asset="<b>x</b>"))
    report = assembly.document(study, ["Prices by regime", "Correlation matrices", "Returns and betas"])
    archive = zipfile.ZipFile(io.BytesIO(zip_bytes(assembly.all_files(study, report, "page", False))))
    assert not [name for name in archive.namelist() if ".." in name or not name.isascii()]
    page = archive.read("report.html").decode()
    assert not [tag for tag in ("<b>x", "<script>note", "<i>$") if tag in page]
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert not xml.dom.minidom.parseString(archive.read("charts/correlations.svg")).getElementsByTagName("b")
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
        return chart_file(regimes.history_chart(study), "png", study.footer)

    names = ["sp500", "wti"]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(export, names)) == [export(name) for name in names]


def test_the_value_at_risk_verdict_names_each_failed_test_and_passes_no_short_one():
    verdict = breaches.lead(study_of())
    assert "fails the test of independence" in verdict
    assert "significantly too few" in verdict
    brief = study_of(split="2018-12-20")
    assert "as promised" not in breaches.lead(brief)
    assert "too few to judge" in walk.lead(brief)


def test_a_refit_that_finds_other_regimes_is_flagged(shared):
    funds = Study(regime.read_file(shared / "etfs_daily.csv.gz"), Settings())
    assert "not stable" in holdout.caveats(funds)[0]
    assert holdout.caveats(study_of()) == []


def test_doubts_about_the_fit_come_before_the_findings():
    assert "better BIC" in assembly.document(study_of(sample="paper"), ["Regime figures"]).findings[0]
