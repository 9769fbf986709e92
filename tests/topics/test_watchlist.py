"""A watchlist's figures are those of each market alone, and its sentences and files say what the figures do."""

import io
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest

import regime
from regime.calibration import fit_model
from regime.data.markets import PriceFile, read_markets, split
from regime.errors import RegimeError
from regime.exhibits.period import date_span
from regime.exhibits.render.csv_files import chart_csv
from regime.exhibits.render.screen import figure
from regime.report import watchlist as files
from regime.report.script import python_code
from regime.study import Study
from regime.study import study as study_module
from regime.study.cache import Cache
from regime.study.display_options import LastYears
from regime.study.settings import Settings
from regime.topics.common import cautions
from regime.topics.common.presentation import present
from regime.topics.watchlist import overview
from regime.topics.watchlist.rows import compute_rows
from tests.examples import AWKWARD_NAMES, prices
from tests.facts import names, refused

SETTINGS = Settings(components=1)
DATES = pd.bdate_range(end="2020-12-31", periods=600)  # the last is a Thursday


def market(name, *turbulent, dates=DATES):
    """A market whose every return is ten times as large in some slices of its dates."""
    sizes = np.random.default_rng(len(name)).uniform(0.002, 0.008, len(dates))
    for spell in (slice(100, 200), *turbulent):
        sizes[spell] *= 10
    signs = np.random.default_rng(0).choice([-1, 1], len(dates))
    return regime.read_frame(
        pd.Series(100 * np.exp(np.cumsum(signs * sizes)), dates, name=name), kind="prices"
    )


@pytest.fixture(scope="module")
def rows():
    datasets = [
        market("Bonds"),
        market("Old", slice(550, None), dates=DATES - pd.Timedelta(weeks=200)),
        market("Crude oil", slice(500, None)),
        market("New", dates=DATES[-5:]),
        market("Gold", slice(-3, None)),
    ]
    return compute_rows({"NOSUCH": RegimeError("Yahoo has no such ticker.")} | split(*datasets), SETTINGS)


@pytest.mark.parametrize("keywords", [{}, {"regimes": 3, "components": 1, "method": "hamilton", "seed": 3}])
def test_a_row_agrees_with_the_library_on_that_market_alone(keywords):
    frame = prices(["Long", "Short"], 900)
    frame.iloc[:200, 1] = frame.iloc[-2:, 1] = np.nan
    data = regime.read_frame(frame)
    table = regime.watchlist(data, level=0.95, **keywords)
    factors = []
    for name in frame:
        alone, row = data.only(name), table.loc[name]
        report = regime.risk(alone, level=0.95, seed=keywords.get("seed", 0))
        latest = regime.calibrate(alone, **keywords).model.filter(alone.returns()).iloc[-1]
        assert row["probability"] == pytest.approx(latest.max())
        assert (row["volatility"], row["value_at_risk"]) == pytest.approx(
            (report.volatility, report.value_at_risk[1])
        )
        factors.append(report.adjustment)
        assert (row["verdict"], row["last"]) == (report.verdict, frame[name].last_valid_index())
    assert max(factors) > 1  # so that the adjustment is compared too


def test_the_percentile_and_the_change_follow_a_burst_of_volatility(rows):
    figures = {row.name: row.risk for row in rows}
    assert figures["Gold"].change > 0.1 > abs(figures["Bonds"].change)
    assert figures["Crude oil"].percentile > 2 / 3 and figures["Bonds"].percentile < 5 / 6


def test_recent_changes_come_first_and_failures_last(rows):
    assert [(row.name, row.status) for row in rows] == [
        ("Gold", "ok"),
        ("Crude oil", "ok"),
        ("Bonds", "ok"),
        ("Old", "stale"),
        ("NOSUCH", "failed"),
        ("New", "failed"),
    ]
    said = overview.notes(rows)
    assert [(note.kind, *note.assets) for note in said[:3]] == [
        ("market-failed", "NOSUCH"),
        ("market-failed", "New"),
        ("stale-market", "Old"),
    ]


def test_the_answer_counts_only_current_markets(rows):
    assert [(tile.value, tile.detail) for tile in overview.tiles(rows)] == [
        ("2 of 3", "Gold, Crude oil"),
        ("1", "Gold"),
        (f"{rows[1].risk.volatility:.1%}", "Crude oil"),
        ("31 Dec 2020", ""),
        ("3", "Old, NOSUCH, New"),
    ]
    assert names(overview.headline(rows), "2 of 3", "31 December 2020", "Tuesday", "Old", "NOSUCH", "New")
    assert names(overview.headline(rows[1:]), "14 August 2020", "Crude oil")
    assert overview.tiles(rows[-2:])[0].value == "0 of 0" and names(overview.headline(rows[-2:]), "no")


def test_with_one_regime_the_headline_goes_by_the_percentile():
    rows = compute_rows(
        split(market("Gold", slice(-30, None)), market("Bonds")), replace(SETTINGS, regimes=1)
    )
    count = overview.tiles(rows)[0]
    assert (count.value, count.detail) == ("1 of 2", "Gold") and not names(count.label, "turbulent")
    assert len(overview.chart(rows).panels) == 1


def test_the_share_is_of_the_markets_that_have_prices(rows):
    share = overview.turbulent_share(rows)
    assert share[DATES[[150, 300, 550, -1]]].tolist() == pytest.approx([1, 0, 1 / 3, 2 / 3])
    assert share[DATES[150] - pd.Timedelta(weeks=200)] == 1


def test_the_chart_follows_the_period_and_its_file_names_each_market(rows):
    chart = present(overview.chart(rows), replace(SETTINGS, period=LastYears(1)))
    assert date_span(chart) == (pd.Timestamp("2019-12-31"), DATES[-1])
    spans = pd.read_csv(io.BytesIO(chart_csv(chart))).query("Series == 'Turbulent'")
    assert dict(zip(spans["Row"], spans["Date"], strict=True)) == {
        "Gold": "2020-12-28",
        "Crude oil": "2020-08-13",
    }
    assert list(figure(chart, False).layout.yaxis.ticktext) == ["Gold", "Crude oil", "Bonds", "Old"]


def test_no_market_is_refitted_until_its_prices_change(monkeypatch):
    fitted = []

    def recorded(returns, spec):
        fitted.append(returns.assets[0])
        return fit_model(returns, spec)

    monkeypatch.setattr(study_module, "fit_model", recorded)
    caches = {"cache": Cache(max_entries=2), "summaries": Cache()}  # the fits are pushed out at once
    compute_rows(split(market("Gold"), market("Bonds")), SETTINGS, **caches)
    fitted.clear()
    again = split(market("Gold"), market("Bonds", slice(-1, None)))
    compute_rows(again, replace(SETTINGS, level=0.95, weights=(1, 2), driver="Gold"), **caches)
    assert set(fitted) == {"Bonds"}


@pytest.mark.slow
@pytest.mark.parametrize("count", [7, 50])
def test_the_files_keep_names_as_text_and_the_pdf_is_one_a4_page(rows, count):
    labels = [*AWKWARD_NAMES[:-1], *(f"Market {place}" for place in range(count))][:count]
    many = [replace(rows[place % 3], name=name, label=name) for place, name in enumerate(labels)]
    (page,) = pypdf.PdfReader(io.BytesIO(files.pdf(many, SETTINGS))).pages
    assert round(page.mediabox.height) == 842 and all(name in page.extract_text() for name in labels)
    sheet = openpyxl.load_workbook(io.BytesIO(files.excel(many, SETTINGS))).worksheets[1]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(name, "s") for name in labels]
    assert sheet["E2"].value == pytest.approx(rows[0].risk.volatility)


@pytest.mark.parametrize(
    ("markets", "keywords", "fact"),
    [
        (pd.DataFrame(), {}, "read_frame"),
        ([], {}, "ticker"),
        ("SPY", {"regimes": 9}, 8),
        ("SPY", {"regimes": 5, "family": "gjr-garch"}, 4),
        ("SPY", {"components": 2, "family": "student-t"}, "student-t"),
        ("SPY", {"level": 99}, "level"),
        (market("Gold"), {"refresh": True}, "tickers"),
    ],
)
def test_a_bad_argument_is_refused_and_not_put_in_every_row(markets, keywords, fact):
    with refused(fact):
        regime.watchlist(markets, **keywords)


@pytest.mark.parametrize(("asset", "is_warned"), [("Gold", True), ("Stocks", False), ("Bonds", False)])
def test_the_other_pages_warn_of_an_asset_in_another_regime_by_itself(asset, is_warned):
    parts = [market("Bonds"), market("Stocks"), market("Gold", slice(-30, None))]
    data = regime.read_frame(pd.concat([part.prices for part in parts], axis=1))
    study = Study(data, replace(SETTINGS, driver="Bonds", asset=asset))
    found = [note for note in cautions.cautions(study) if note.kind == "own-regime"]
    assert [names(note, "Gold", "Turbulent") for note in found] == [True] * is_warned
    for note in found:
        assert study.varied(**note.remedy.changes).model == study.varied(driver="Gold").model


@pytest.mark.parametrize("paths", [["Early.csv", "^TNX.csv"], ["wide.csv"], ["apart.csv"]])
def test_the_script_of_a_market_loads_that_market(paths, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = prices(["Early", "^TNX"], 200) / [1, 30]
    for name in frame:
        frame[name].rename("Close").to_csv(f"{name}.csv")
    frame.iloc[150:, 0] = np.nan
    frame.to_csv("wide.csv")
    frame.iloc[:150, 1] = np.nan
    frame.to_csv("apart.csv")
    markets = read_markets([PriceFile.open(path) for path in paths])
    for row in compute_rows(markets, replace(SETTINGS, file="\n".join(paths))):
        (line,) = re.findall(r"^data = (.+)", python_code(Study(row.data, row.settings)), re.MULTILINE)
        assert eval(line).prices.equals(row.data.prices)
