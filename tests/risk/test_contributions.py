"""Euler contributions, against numerical derivatives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from regime.analysis.risk.euler import contributions, regime_covariances
from regime.model.position import Position
from tests.risk.examples import LONG, LONG_SHORT, RETURNS

pytestmark = pytest.mark.filterwarnings("error")
SIMPLE, Z = np.expm1(RETURNS), norm.ppf(0.99)


def todays_deviation(weights):
    return np.sqrt(((SIMPLE @ weights) ** 2).ewm(alpha=0.03).mean().iloc[-1])


@pytest.mark.parametrize("weights", [LONG, LONG_SHORT, {"A": -1, "C": -1}])
@pytest.mark.parametrize(
    ("covariance", "deviation"),
    [(None, todays_deviation), (SIMPLE.cov().to_numpy(), lambda weights: (SIMPLE @ weights).std())],
    ids=["today", "given"],
)
def test_a_contribution_is_the_weight_times_the_derivative_of_the_risk(weights, covariance, deviation):
    position, multiples = Position.of(RETURNS, weights), np.array([Z, norm.pdf(Z) / 0.01])
    held = position.weights.to_numpy()
    slopes = np.array([deviation(held + step) - deviation(held - step) for step in 1e-6 * np.eye(3)]) / 2e-6
    table = contributions(position, *multiples * deviation(held), covariance)
    assert_allclose(
        table[["value_at_risk", "expected_shortfall"]], np.outer(held * slopes, multiples), rtol=1e-6
    )
    assert table["share"].sum() == pytest.approx(1)


def test_missing_returns_drop_a_date_only_if_they_are_a_holdings():
    gaps, weights = RETURNS.copy(), {"A": 1, "B": 1}
    gaps.iloc[-3, 0] = gaps.iloc[-20:, 2] = np.nan
    found, expected = (
        contributions(Position.of(returns, weights), 1, 1)
        for returns in (gaps, RETURNS.drop(RETURNS.index[-3]))
    )
    assert_allclose(found, expected)


def test_a_regimes_covariance_is_that_of_its_dates():
    is_second = np.arange(len(RETURNS)) % 3 == 0
    found = regime_covariances(Position.of(RETURNS), np.column_stack([~is_second, is_second]))
    assert_allclose(found, [SIMPLE[~is_second].cov(ddof=0), SIMPLE[is_second].cov(ddof=0)])
