"""The test out of sample at 1, 3 and 12 months."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import regime
from regime.analysis.scenarios.comparison import MIN_PERIODS, compare
from regime.study import Study, risk, scenarios
from regime.study.settings import Settings
from regime.topics.scenarios import check
from tests.examples import prices, study_of
from tests.facts import names


def backtest(returns, limit):
    return SimpleNamespace(
        horizon=3, level=0.95, windows=pd.DataFrame({"return": returns, "value_at_risk": limit})
    )


def with_scores(monkeypatch, returns, **limits):
    scores = compare({name: backtest(returns, limit) for name, limit in limits.items()})
    found = scenarios.Check(pd.Timestamp("2000-01-31"), pd.concat({3: scores}, names=["months", "model"]))
    monkeypatch.setattr(scenarios, "check", lambda _: found)
    return study_of()


def test_the_scores_of_four_periods():
    returns = [-0.2, -0.05, 0.0, 0.1]
    scores = compare({"ours": backtest(returns, 0.1), "wide": backtest(returns, 0.3)})
    ours, wide = (0.95 * 0.1 + 0.05 * 0.35) / 4, 0.05 * 1.05 / 4
    assert scores["breaches"].tolist() == [1, 0]
    assert scores["expected"].tolist() == pytest.approx([0.2, 0.2])
    assert scores["quantile_loss"].tolist() == pytest.approx([ours, wide])
    assert scores["excess_loss"].tolist() == pytest.approx([0, wide / ours - 1])


def test_a_few_periods_with_no_breach_do_not_make_the_narrower_forecast_significantly_better():
    returns, limits = np.zeros(MIN_PERIODS - 1), np.linspace(0.2, 0.21, MIN_PERIODS - 1)
    scores = compare({"ours": backtest(returns, limits), "narrow": backtest(returns, 0.1)})
    assert scores.loc["narrow", "excess_loss"] < 0 and scores["p_value"].isna().all()


@pytest.mark.parametrize(
    ("periods", "ours", "theirs", "outcome", "loses"),
    [
        (400, 0.165, 0.3, "pass", False),
        (400, 0.175, 0.165, "caution", True),
        (400, 0.4, 0.165, "fail", True),
        (400, 0.1, 0.0, "fail", False),  # too many breaches, though the baseline is worse
        (20, 0.4, 0.165, "untested", True),
    ],
)
def test_the_verdict_names_a_baseline_that_wins(monkeypatch, periods, ours, theirs, outcome, loses):
    returns = np.random.default_rng(0).permutation(0.1 * norm.ppf((np.arange(periods) + 0.5) / periods))
    study = with_scores(monkeypatch, returns, regimes=ours, lognormal=theirs)
    badge = check.badge(study)
    assert badge.outcome == outcome
    assert names(badge.cause, "lognormal") == names(check.headline(study), "lognormal") == loses
    assert names(check.headline(study), periods)


@pytest.mark.slow
def test_the_lognormals_score_is_that_of_a_normal_fitted_to_earlier_months():
    study = study_of(sample="us-market", components="1", split="1990-01-01", refit_every="1000", penalty="0")
    scores, returns = scenarios.check(study).scores, study.returns.iloc[:, 0]
    past, later = returns[:"1989"], np.expm1(returns["1990":])
    errors = later - np.expm1(norm.ppf(0.05, past.mean(), past.std(ddof=0)))
    assert scores.loc[(1, "lognormal"), "breaches"] == (errors < 0).sum()
    assert scores.loc[(1, "lognormal"), "quantile_loss"] == pytest.approx(
        ((0.05 - (errors < 0)) * errors).mean(), 1e-5
    )
    assert scores["periods"].to_dict() == {
        (months, model): len(later) // months
        for months in (1, 3, 12)
        for model in ("regimes", "lognormal", "garch")
    }


@pytest.mark.slow
def test_no_forecast_uses_a_later_return():
    original = prices(rows=800, frequency="W")
    crashed = original.mul(np.where(np.arange(800) >= 640, 0.6, 1), axis=0)
    tested = [
        scenarios._tested_studies(Study(regime.read_frame(frame), Settings(components=1)))[3]
        for frame in (original, crashed)
    ]
    for name in ("regimes", "lognormal", "garch"):
        before, after = (risk.model_backtest(studies[name]).windows["value_at_risk"] for studies in tested)
        is_earlier = before.index <= original.index[640]
        assert is_earlier.sum() > 10 and before[is_earlier].equals(after[is_earlier])
        assert not before.equals(after)


@pytest.mark.slow
def test_a_loaded_model_is_tested_only_after_its_sample():
    data = regime.sample("us-market")
    early, whole = (regime.calibrate(data.returns()[:last], components=1).model for last in ("2009", "2018"))
    assert scenarios.check(Study(data, Settings(model=early))).first == pd.Timestamp("2010-01-31")
    assert check.badge(Study(data, Settings(model=whole))).outcome == "untested"
