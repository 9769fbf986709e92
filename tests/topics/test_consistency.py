"""No sentence, label or shading contradicts the figures beside it."""

import re

import numpy as np
import pandas as pd
import pytest

import regime
from regime.exhibits.chart import Line
from regime.exhibits.render.csv_files import chart_csv
from regime.exhibits.render.latex import table_latex
from regime.exhibits.render.table_layout import column_blocks
from regime.study import Study, risk
from regime.study.settings import Settings
from regime.topics import outline, paper, strategy
from regime.topics.common import cautions
from regime.topics.common.presentation import present
from regime.topics.forecast import losses, regime_outlook
from regime.topics.initialisation import result
from regime.topics.portfolio import contributions
from regime.topics.regimes import overview, volatility
from regime.topics.watchlist import overview as watchlist
from regime.topics.watchlist.rows import compute_rows
from tests.examples import prices, study_of
from tests.facts import names

QUICK = {"frequency": "weekly", "components": "1", "refit_every": "200"}


def test_a_rule_that_always_holds_never_beats_holding():
    study = study_of(**QUICK, exposures="1,1", delay="3")
    assert (strategy.sharpe_grid(study).round(9) == 0).all(axis=None)
    assert names(strategy.grid_headline(study), "none")
    assert all(tile.detail.endswith(tile.value) for tile in strategy.tiles(study)[:3])


def test_the_delay_moves_the_rule_and_not_buy_and_hold():
    prompt, late = (strategy.run(study_of(**QUICK, delay=delay)).summary() for delay in "05")
    assert prompt.loc["hold"].equals(late.loc["hold"]) and not prompt.loc["regimes"].equals(
        late.loc["regimes"]
    )


@pytest.mark.parametrize(("family", "drifts"), [("mixture", True), ("gjr-garch", False)])
def test_the_rules_table_says_whether_weights_drift(family, drifts):
    held = {"weights": "60,10,30", "forecast": "portfolio", "cost": "0"}
    study = study_of(**QUICK, **held, sample="markets", family=family)
    invested = strategy.run(study).returns["hold"].iloc[2:]
    moves, weights = study.asset_observations.to_frame().loc[invested.index], [0.6, 0.1, 0.3]
    growth = np.exp(moves.sum()) @ weights if drifts else (np.exp(moves) @ weights).prod()
    assert (1 + invested).prod() == pytest.approx(growth)
    assert names(strategy.summary_table(study).note, "drift") == drifts


@pytest.mark.parametrize("period", [{}, {"period": "1y"}], ids=["all dates", "a year"])
def test_wealth_starts_at_100_in_any_period(period):
    study = study_of(**QUICK, **period)
    chart = present(strategy.wealth_chart(study), study.settings)
    starts = [mark.y[0] for mark in chart.panels[0].marks if isinstance(mark, Line)]
    assert starts == pytest.approx([100] * 4) and b"100" in chart_csv(chart).splitlines()[1]


def test_the_papers_model_starts_from_its_long_run_probabilities_on_other_data():
    years = pd.date_range("2004-12-31", periods=21, freq="YE")
    gains = pd.DataFrame({"Gold": 100 * np.exp(np.cumsum([0, *[0.164, 0.2, -0.05, 0.1] * 5]))}, years)
    study = Study(regime.read_frame(gains), paper.with_published_model(Settings(), None))
    assert study.legend.named(study.path)[0] == "Up"
    assert study.model.initial == pytest.approx(study.model.stationary)
    assert study_of(sample="paper", model="paper").model.initial[1] > 0.999


def test_the_paper_page_gives_the_best_fits_agreement_too():
    assert [tile.value for tile in paper.tiles()] == [f"{count} of 32" for count in (32, 31, 31, 26)]
    assert names(paper.headline(), 31, 26)


@pytest.mark.parametrize("start", ["paper", "random1", "random2", "random3"])
def test_a_gap_is_that_of_the_likelihoods_beside_it(start):
    study = study_of(sample="us-market", start="1990-01-01", regimes="3", sliders=start)
    ours, best = (float(tile.value.replace(",", "")) for tile in result.tiles(study)[1:3])
    said = result.headline(study)
    gaps = [float(gap) for gap in re.findall(r"by (\d+\.\d+)", said)]
    assert (gaps and names(said, "penalised")) or gaps == pytest.approx(
        [abs(best - ours)] * len(gaps), abs=0.011
    )
    assert gaps or best == pytest.approx(ours, abs=0.1)


def test_the_shading_ends_in_the_regime_of_the_headline_and_says_when_that_is_not_viterbis():
    ends = pd.date_range("2008-01-31", periods=24, freq="ME")
    studies = [study_of(**QUICK, regimes="3", start="2003-01-01", end=str(end.date())) for end in ends]
    assert all(study.legend.named(study.path)[-1] == overview.tiles(study)[0].value for study in studies)
    notes = {
        study.model.viterbi(study.returns).iloc[-1] == study.path.iloc[-1]: overview.history_chart(study).note
        for study in studies
        if not study.misrepresented.any()
    }
    assert names(notes[False], "today") and not names(notes[True], "today")


def test_short_spells_are_no_fault_in_hardys_model():
    study = study_of(sample="us-market", start="1955-12-01", end="1999-12-31", components="1", penalty="0")
    assert study.model.durations.min() < 4 and cautions.warnings(cautions.all_notes(study)) == []
    assert not any(note.remedy for note in cautions.all_notes(study))


def test_each_value_at_risk_is_labelled_with_its_own_period():
    daily, monthly = (regime.read_frame(prices([name], 400, name)) for name in ("B", "ME"))
    rows = compute_rows({"B": daily, "ME": monthly}, Settings(components=1))
    table = watchlist.table(rows, Settings()).frame
    [heading] = [name for name in table if "VaR" in name]
    assert not names(heading, "1-day") and {"day", "month"} <= set(
        re.findall(r"\w+", table.to_string().lower())
    )


def test_volatility_by_horizon_runs_from_each_regimes_own_towards_the_long_run():
    study = study_of(components="1")
    calm, turbulent, today = volatility.horizon_chart(study).panels[0].marks
    own = study.volatilities(study.model)
    assert len(today.x) == 252 and (calm.y < today.y).all() and (today.y < turbulent.y).all()
    assert [calm.y[0], turbulent.y[0]] == pytest.approx(np.sqrt(study.model.transition @ own**2), rel=0.01)
    assert turbulent.y[-1] - calm.y[-1] < (turbulent.y[0] - calm.y[0]) / 3
    expected = regime.forecast(study.model, study.returns, 21).volatility * np.sqrt(study.periods_per_year)
    assert today.y[:21] == pytest.approx(expected.to_numpy(), rel=0.01)


def test_a_holdings_share_of_the_risk_stands_beside_its_weight():
    study = study_of(**QUICK, sample="markets", weights="60,10,30", forecast="portfolio")
    expected = risk.report(study).contributions
    shown = {tile.label.removeprefix("Risk from "): tile for tile in contributions.tiles(study)[1:]}
    for name, row in expected.iterrows():
        assert shown[name].value == f"{row['share']:.0%}" and names(
            shown[name].detail, f"{row['weight']:.0%}"
        )


def test_each_what_if_names_its_model_and_the_first_is_the_pages_own_figure():
    study = study_of(**QUICK)
    table = regime_outlook.scenario_table(study).frame
    assert table["Model"].tolist() == ["Range GARCH", *["Regime model"] * 3]
    assert table.iloc[0, 1:].tolist() == losses.figures(study)[0].iloc[-1].tolist()


def test_a_table_of_dates_keeps_to_the_period_and_its_latex_gives_the_dates_and_the_source():
    study = study_of(period="2008-01-01,2009-12-31")
    for name in ("episodes", "in-sample"):
        whole = outline.ITEMS[name].build(study)
        table = present(whole, study.settings, study.last)
        firsts, lasts = map(pd.DatetimeIndex, table.spans)
        assert (
            0 < len(table.frame) < len(whole.frame) and firsts.max().year <= 2009 and lasts.min().year >= 2008
        )
        latex = table_latex(table, outline.footer(name, study)).decode()
        assert names(latex, "1 January 2008", "31 December 2009", "arch")


def test_a_table_that_is_continued_repeats_what_tells_its_rows_apart():
    study = study_of(**QUICK, sample="markets", forecast="portfolio", position="1e7")
    blocks = column_blocks(contributions.regime_table(study), 50)
    assert len(blocks) > 1 and {(one.heading, two.heading) for one, two, *_ in blocks} == {
        ("Regime", "Holding")
    }


@pytest.mark.slow
def test_a_page_gives_one_note_of_each_kind_which_lists_its_assets(open_page):
    frame = prices(["Alpha", "Beta", "Gamma"])
    frame.iloc[300:, :2] *= 5
    app = open_page(file="funds.csv", components=1)
    app.file_uploader(key="uploader").set_value(("funds.csv", frame.to_csv().encode(), "text/csv")).run()
    first, second = (note for note in regime.read_frame(frame).notes if len(note.assets) == 1)
    assert first.kind == second.kind and first.assets + second.assets == ("Alpha", "Beta")
    warnings = [one for one in app.main.get("flex_container") if (one.key or "").startswith("caution")]
    [said] = (line for one in warnings if names(line := one.markdown[0].value, "Beta"))
    assert names(said, "Alpha") and not names(said, "Gamma")
