"""Sentences and scripts stay true under a short position, a what-if, a supplied model and the user's own names."""

from dataclasses import replace

import numpy as np
import pytest

from regime.notes import Note
from regime.report import assembly, summary
from regime.report.script import python_code
from regime.study import Study, risk
from regime.topics import strategy
from regime.topics.distributions import densities
from regime.topics.forecast import backtest, regime_outlook
from regime.topics.portfolio import contributions, correlations
from regime.topics.regimes import overview
from regime.topics.validation import value_at_risk
from regime.topics.watchlist import overview as watchlist
from regime.topics.watchlist.rows import Row
from tests.examples import study_of
from tests.facts import names, refused

pytestmark = pytest.mark.slow
WEEKLY = {"frequency": "weekly", "components": "1", "refit_every": "200"}
PORTFOLIO = WEEKLY | {"sample": "markets", "forecast": "portfolio", "driver": "portfolio"}


def with_its_model_supplied(study, **changes):
    return Study(study.whole, replace(study.settings, model=study.model, **changes))


@pytest.mark.parametrize("family", ["mixture", "gjr-garch"])
def test_a_short_positions_returns_are_simple_and_are_called_so(family):
    study = study_of(**PORTFOLIO, weights="100,-50,50", family=family)
    expected = np.expm1(study.asset_observations.values) @ [1, -0.5, 0.5]
    assert study.filter.returns_of(study.weighting) == pytest.approx(expected)
    texts = [
        densities.headline(study),
        densities.mean_table(study).title,
        densities.regime_chart(study).x.label,
        densities.overall_chart(study).x.label,
        overview.regime_table(study).note,
        overview.history_chart(study).panels[1].y.label,
        value_at_risk.breach_chart(study).panels[0].y.label,
    ]
    assert [text for text in texts if "simple return" not in text.lower()] == []


def test_contributions_to_a_what_if_say_so():
    study = study_of(**PORTFOLIO, weights="50,30,20", scenario="2")
    table = contributions.table(study)
    assert table.frame.loc["Total", "VaR 99%"] == pytest.approx(risk.forecast(study).value_at_risk[1])
    assert names(table.title, "if Turbulent") and names(contributions.headline(study), "if Turbulent")


def test_unadjusted_figures_of_the_adjusted_model_say_why_they_differ():
    study = study_of(**PORTFOLIO, weights="50,30,20", family="gjr-garch", regimes="1", level="0.9")
    table = regime_outlook.scenario_table(study)
    assert table.frame.loc["As estimated", "VaR 90%"] < risk.forecast(study).value_at_risk.iloc[-1]
    for text in (table.note, contributions.regime_table(study).note, value_at_risk.headline(study)):
        assert names(text, "not adjusted") or names(text, "unadjusted")


def test_the_note_on_dividends_follows_the_column_and_the_side():
    def note(**texts):
        found = strategy.notes(study_of(**WEEKLY, **texts))
        return " ".join(one for one in found if getattr(one, "kind", "") == "dividends")

    assert names(note(names="Equities"), "Equities", "understates") and not names(note(), "overstates")
    assert names(note(weights="-1"), "overstates")
    assert note(sample="wti") == ""


def test_a_strategy_on_a_mix_of_the_assets_is_not_titled_after_one():
    study = study_of(**WEEKLY, sample="markets", exposures="0/0.5/0.5,0/0/0")
    assert study.subject.title not in strategy.wealth_chart(study).title


def test_a_supplied_model_is_not_said_to_be_fitted_here():
    study = with_its_model_supplied(study_of(**PORTFOLIO))
    assert not {"Start", "Penalty"} & set(assembly.document(study, []).settings)
    assert "hindsight" not in correlations.pair_chart(study).note


def test_a_passing_model_that_was_tested_on_other_dates_says_so():
    calm = study_of(**WEEKLY, start="2004-01-01", end="2006-12-31", regimes="1")
    study = with_its_model_supplied(calm, start=None, end=None, horizon=1, risk_model="loaded")
    (advice,) = backtest.advice(study)
    first = risk.alternative(study).backtest.table.index[0]
    assert first != risk.backtest(study).table.index[0]
    assert advice.kind == "passing-model" and names(advice, f"{first:%B %Y}")


def test_the_reports_settings_say_which_tests_the_split_belongs_to():
    study = study_of(**WEEKLY, start="2008-01-01")
    assert risk.backtest(study).table.index[0] < study.split
    assert "Regime model tested from" in assembly.document(study, []).settings


def test_a_report_that_prints_a_slow_backtest_opens_with_its_verdict(monkeypatch):
    monkeypatch.setattr(summary, "_QUICK_SECONDS", 0)
    study = study_of(**WEEKLY, adjust="no")
    assert assembly.document(study, []).verdict.outcome == "untested"
    report = assembly.document(study, ["risk-tests"])
    assert report.verdict.outcome == risk.backtest(study).verdict.outcome != "untested"
    assert report.findings[2].endswith(report.sections[0].headline)


def test_the_script_runs_no_strategy_that_the_page_refuses():
    study = study_of(**PORTFOLIO, weights="100,-50,50", family="gjr-garch")
    with refused("short", "mixture"):
        strategy.run(study)
    assert "strategy(" not in python_code(study)


@pytest.mark.parametrize("family", ["mixture", "gjr-garch"])
def test_the_script_says_when_its_regimes_are_not_those_shaded(family):
    study = study_of(**WEEKLY, family=family, regimes="3")
    differs = (study.model.viterbi(study.returns).to_numpy() != study.path.to_numpy()).any()
    assert differs == names(python_code(study), "differ")


@pytest.mark.parametrize("ticker", ["T", "A", "Th"])
def test_a_note_names_a_market_whose_ticker_is_the_start_of_a_word(ticker):
    notes = (Note("one", "The sample is small."), Note("two", "A regime is brief."))
    rows = [Row(ticker, ticker, notes), Row("SPY", "SPY", (Note("three", "there is a gap.").about("SPY"),))]
    assert watchlist.notes(rows) == [*(f"{ticker}: {note}" for note in notes), "SPY: there is a gap."]


@pytest.mark.parametrize(("split", "adjust"), [("2030-01-01", "yes"), ("1990-01-01", "no")])
def test_the_script_gives_the_figures_shown_when_the_split_leaves_nothing_to_test(split, adjust):
    study, made = study_of(**WEEKLY, split=split, adjust=adjust), {}
    exec(python_code(study), made)
    assert made["risk"].value_at_risk.tolist() == pytest.approx(risk.forecast(study).value_at_risk.tolist())
