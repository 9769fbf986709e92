"""Returns that are missing, or exactly zero, for some assets or dates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regime
from regime.model.zero_returns import ZeroReturns
from tests.calibration.invariants import assert_consistent, has_note, recovers, volatilities
from tests.facts import warned
from tests.hmm.reference import TWO, history, random_model
from tests.model.examples import with_parameters

pytestmark = pytest.mark.filterwarnings("error")


def peg(steps, share=0.8, seed=0):
    returns = history(TWO, steps, seed)
    return returns.mask(np.random.default_rng(seed).random(returns.shape) < share, 0.0)


def test_a_fall_in_one_asset_counts_when_the_other_is_unchanged():
    model = replace(random_model(2, 1, 2), stale=[False, True])
    returns = history(replace(model, initial=[1, 0], transition=np.eye(2)), 50)
    returns.iloc[-1] = [-0.15, 0.0]
    assert model.filter(returns).iloc[-1, 1] > 0.999


def test_a_model_is_recovered_when_no_date_is_whole():
    truth = random_model(2, 1, 3)
    returns = history(truth, 4500)
    for asset in range(3):
        returns.iloc[asset::3, asset] = np.nan
    fit = regime.calibrate(returns, 2, 1)
    assert_consistent(fit)
    assert (
        recovers(fit.model, truth)
        and fit.observations == 4500
        and has_note(fit, "skipped-returns", "“B”", 1500)
    )


@pytest.mark.parametrize("options", [{}, {"driver": "S&P 500"}, {"driver": [0.5, 0.5]}], ids=str)
def test_a_young_asset_does_not_hide_the_crisis(options):
    returns = regime.sample("markets").returns()[["S&P 500", "NASDAQ"]]
    returns.loc[:"2011", "NASDAQ"] = np.nan
    fit = regime.calibrate(returns, 2, 1, **options)
    assert fit.observations == len(returns)
    assert (fit.model.viterbi(returns)["2008-10":"2008-10"] == 2).all()
    assert_allclose(volatilities(fit.model)[:, 0] * np.sqrt(252), [0.109, 0.287], rtol=0.08)


def test_a_fund_that_moves_four_times_is_named_and_costs_no_date():
    returns = history(random_model(2, 1, 4), 99).assign(Cash=np.where(np.arange(99) % 20 == 19, 0.001, 0.0))
    fit = regime.calibrate(returns)
    assert fit.converged and fit.observations == 99 and has_note(fit, "few-asset-returns", "Cash", 4)


def test_the_real_layout_with_one_stale_fund_fits(shared):
    fit = regime.calibrate(regime.read_file(shared / "faults" / "one_stale_fund.csv").returns())
    assert fit.converged and fit.observations == 99 and has_note(fit, "stale-prices", "CASHFUND", "96%")


@pytest.mark.parametrize("horizon", [1, 21])
def test_a_pegs_risk_is_that_of_all_its_days(horizon):
    returns = peg(8000)
    model = regime.calibrate(returns, 2, 1).model
    ours = regime.forecast(model, returns, horizon, regime=2)
    # The truth, simulated here with nothing of the package's.
    random, turbulent, totals = np.random.default_rng(1), np.ones(200_000, bool), np.zeros(200_000)
    for _ in range(horizon):
        turbulent = random.random(len(totals)) < np.where(turbulent, 0.94, 0.03)
        moves = np.where(
            turbulent, random.normal(-1e-3, 0.02, len(totals)), random.normal(6e-4, 0.007, len(totals))
        )
        totals += moves * (random.random(len(totals)) > 0.8)
    limit = np.quantile(totals, 0.01)
    assert ours.value_at_risk[horizon] == pytest.approx(-limit, rel=0.15)
    assert ours.expected_shortfall[horizon] == pytest.approx(-totals[totals < limit].mean(), rel=0.15)
    assert ours.volatility[horizon] * np.sqrt(horizon) == pytest.approx(totals.std(), rel=0.15)
    assert ours.quantiles.loc[1, 0.5] == 0
    assert (model.simulate(5000).returns == 0).mean().item() == pytest.approx(0.8, abs=0.02)
    assert_allclose(volatilities(model)[:, 0], np.sqrt(0.2) * np.array([0.007, 0.02]), rtol=0.1)


def test_a_pegs_limits_are_breached_at_their_stated_rate_over_all_dates():
    returns = peg(9000)
    walk = regime.walk_forward(returns, returns.index[3000], 2000, components=1)
    tests = walk.backtest()
    assert (tests["dates"] == 6000).all() and has_note(walk, "stale-prices")
    assert (tests.loc["regimes", "kupiec"] > 0.05).all()
    assert tests.loc[("garch-t", 0.95), "rate"] == pytest.approx(0.05, abs=0.01)
    assert walk.value_at_risk["regimes", 0.95].iloc[0] == pytest.approx(
        regime.forecast(walk.models.iloc[0], returns[:3000], 1, level=0.95).value_at_risk[1]
    )


def test_a_stale_model_saved_without_its_share_takes_it_from_the_returns():
    returns = peg(3000)
    fitted = regime.calibrate(returns, 2, 1).model
    old = replace(fitted)
    assert old.parameters.zero_returns is None
    assert regime.forecast(old, returns, 2).value_at_risk.equals(
        regime.forecast(fitted, returns, 2).value_at_risk
    )
    with warned("unknown-zero-share"):
        regime.forecast(old, returns[:20], 1, initial=[0.5, 0.5])


@pytest.mark.parametrize("assets", [3, 9])
def test_assets_that_are_closed_together_keep_their_correlation(assets):
    zero_returns = ZeroReturns((0.0, *np.linspace(0.3, 0.6, assets - 1).tolist()), 0.25)
    model = with_parameters(
        random_model(1, 1, assets), stale=[False] + [True] * (assets - 1), zero_returns=zero_returns
    )
    returns = model.simulate(200_000).returns
    measured = ZeroReturns.estimate(returns.to_numpy(), model.stale)
    assert_allclose([*measured.shares, measured.together], [*zero_returns.shares, 0.25], atol=0.01)
    assert_allclose(returns.cov(), model.regime_covariances[0], atol=0.02 * returns.var().max())
    outlook, portfolio = regime.forecast(model, returns[:100], 1), pd.Series(returns.mean(axis=1))
    assert outlook.value_at_risk[1] == pytest.approx(-portfolio.quantile(0.01), rel=0.04)
    assert outlook.volatility[1] == pytest.approx(portfolio.std(), rel=0.01)
