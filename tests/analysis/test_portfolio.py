"""Correlations and portfolio risk by regime."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regime
from regime.analysis import portfolio
from regime.analysis.naming import name_regimes
from regime.model.holdings import Weighting
from tests.calibration.invariants import assert_healthy
from tests.hmm.reference import history, random_model

pytestmark = pytest.mark.filterwarnings("error")
MODEL = random_model(2, 2, 3)


def test_portfolio_figures_equal_those_of_a_long_simulation():
    path, returns = MODEL.simulate(300_000)
    holdings = np.array([0.7, 0.6, -0.3])
    for j in range(2):
        part = returns[path == j + 1]
        held, row = part @ holdings, portfolio.regime_figures(MODEL, Weighting.of(holdings)).loc[j]
        assert_allclose(portfolio.correlations(MODEL)[j], part.corr(), atol=0.01)
        assert_allclose(portfolio.betas(MODEL, holdings)[j], np.polyfit(held, part, 1)[0], atol=0.02)
        assert row["mean"] == pytest.approx(held.mean(), abs=0.02 * held.std())
        assert row["volatility"] == pytest.approx(held.std(), rel=0.01)
        assert row["diversification"] == pytest.approx(part.std() @ np.abs(holdings) / held.std(), rel=0.01)
    probabilities = pd.DataFrame([[1, 0], MODEL.stationary])
    expected = [returns[path == 1].corr().at[0, 2], returns.corr().at[0, 2]]
    assert_allclose(portfolio.implied_correlation(MODEL, probabilities, (0, 2)), expected, atol=0.01)


def test_the_pair_that_changes_most_comes_first():
    turbulent = [[1, 0.1, 0.3], [0.1, 1, -0.6], [0.3, -0.6, 1]]
    model = replace(
        MODEL, weights=[[1], [1]], means=np.zeros((2, 1, 3)), covariances=[[np.eye(3)], [turbulent]]
    )
    assert portfolio.changing_pairs(model) == [(1, 2), (0, 2), (0, 1)]


def test_the_rolling_correlation_looks_only_back():
    returns = history(MODEL, 50)
    rolling = portfolio.rolling_correlation(returns, (0, 2), 20)
    assert rolling[:19].isna().all() and rolling.iloc[29] == pytest.approx(returns[10:30].corr().at["A", "C"])


@pytest.mark.slow
def test_fourteen_real_funds(shared):
    returns = regime.read_file(shared / "etfs_daily.csv.gz").returns()
    fit = regime.calibrate(returns)
    assert_healthy(fit)
    assert fit.converged and len(fit.model.assets) == 14 and fit.observations == len(returns)
    worst = name_regimes(fit.model).worst
    betas = portfolio.betas(fit.model, (returns.columns == "SPY").astype(float))[worst]
    by_name = pd.Series(betas, returns.columns)
    assert (
        by_name["XLF"] > 1.1
        and by_name["SPY"] == pytest.approx(1)
        and by_name["TLT"] < 0 < by_name["XLP"] < 0.8
    )
    assert (fit.model.viterbi(returns).loc["2008-10"] == worst + 1).all()
    risk = regime.forecast(fit.model, returns, 2, weights={"SPY": 0.6, "TLT": 0.4})
    assert (risk.expected_shortfall > risk.value_at_risk).all() and (risk.value_at_risk > 0).all()
