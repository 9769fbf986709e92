"""What the pages and reports say, checked against the library and against independent arithmetic."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import trapezoid

import regime
from regime.study import Study, risk
from regime.study.settings import Settings
from regime.topics import paper
from regime.topics.common import captions
from regime.topics.distributions import densities
from regime.topics.regimes import overview
from regime.topics.validation import holdout, value_at_risk, walk_forward
from tests.examples import shown, study_of
from tests.facts import names


def test_the_regime_table_is_in_percent_a_year():
    table = pd.DataFrame(shown(overview.regime_table(study_of(components="1"))))
    assert table["Regime"].tolist() == ["1 · Calm", "2 · Turbulent"]
    assert table["Annualised volatility"].str.rstrip("%").astype(float).tolist() == pytest.approx(
        [10.9, 28.7], abs=0.11
    )


def test_episodes_compound_to_the_whole_price_change():
    study = study_of()
    episodes = overview.episode_table(study).frame
    assert episodes["Days"].sum() == 5030
    assert (1 + episodes["Price change"]).prod() == pytest.approx(
        study.subject.prices.iloc[-1] / study.subject.prices.iloc[0]
    )


def test_densities_and_histograms_share_a_unit():
    bars, *lines = densities.overall_chart(study_of()).panels[0].marks
    assert (bars.y * np.diff(bars.edges)).sum() * 100 == pytest.approx(1)
    assert [trapezoid(line.y, line.x) * 100 for line in lines] == pytest.approx([1, 1], abs=0.002)


def test_the_verdict_says_so_when_a_baseline_wins():
    study = study_of(split="2007-01-01")
    outcomes = {tile.label.split()[-1]: tile.value for tile in walk_forward.tiles(study)}
    assert outcomes.items() >= {"normal": "Better", "GARCH-t": "Worse", "GJR-GARCH-t": "Worse"}.items()
    assert names(walk_forward.headline(study).split(";")[0], "loses", "GARCH-t", "GJR-GARCH-t")


def test_weights_are_scaled_and_the_forecast_uses_them():
    study = study_of(sample="markets", weights="30,0,10", forecast="portfolio", risk_model="regimes")
    assert study.portfolio.weights.tolist() == [0.75, 0, 0.25]
    direct = regime.forecast(study.model, study.returns, weights=[0.75, 0, 0.25])
    assert risk.forecast(study).volatility.tolist() == pytest.approx(
        (direct.volatility * np.sqrt(study.periods_per_year)).tolist()
    )


def test_the_papers_set_up_stays_on_data_that_reaches_back(shared):
    data = regime.read_file(shared / "sp500_daily.csv.gz")
    study = Study(data, paper.set_up(Settings(ticker="^GSPC"), data))
    assert study.settings.ticker == "^GSPC"
    assert captions.labels(study, study.validation.in_sample.index) == [
        str(year) for year in range(1976, 1997)
    ]
    assert captions.labels(study, study.returns.index)[-1] == "2025"


def test_the_paper_page_marks_what_differs():
    marks = paper.parameter_table().frame["Source of the difference"]
    assert marks[marks == "In the paper itself"].index.tolist() == ["Regime 2: volatility"]
    assert paper.match_table().frame["Years that differ"].iloc[:2].tolist() == ["None", "2002"]
    assert names(paper.explanations()[1], "1976")


def test_the_regime_models_value_at_risk_is_judged_at_each_level_and_no_short_test_passes():
    study = study_of()
    tests = walk_forward.run(study).backtest().loc["regimes"]
    _, strict, verdict, loose = (tile.value for tile in value_at_risk.tiles(study))
    assert [int(strict), int(loose)] == tests["breaches"][[0.99, 0.95]].tolist()
    assert (
        tests["kupiec"][0.95] < 0.05 and verdict == "Caution" and names(value_at_risk.headline(study), "few")
    )
    brief = study_of(split="2018-12-20")
    verdicts = [*value_at_risk.tiles(brief)[::2], *walk_forward.tiles(brief)]
    assert {tile.value for tile in verdicts} == {"Untested"}


@pytest.mark.slow
def test_a_refit_that_finds_other_regimes_is_flagged(shared):
    funds = Study(regime.read_file(shared / "etfs_daily.csv.gz"), Settings())
    assert names(holdout.notes(funds)[0], "not stable")
    assert holdout.notes(study_of()) == []
