"""The rule for weights, and a position's own return."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regime import risk
from regime.model.position import Position, scale_weights
from regime.notes import Severity
from tests.facts import refused
from tests.risk.examples import LONG, LONG_SHORT, RETURNS, kinds

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("given", "divisor", "severity"),
    [
        ([60, 40], 100, None),
        ([0.6, 0.4], 1, None),
        ([130, -30], 100, None),
        ([250, -150], 100, None),
        ([0.7, -0.42], 0.28, Severity.INFO),
        ([3e6, 1e6], 4e6, Severity.INFO),
        ([-1], 1, None),
        ([-2, -1], 3, Severity.INFO),
        ([50, -50], 100, None),
        ([1, -1], 2, Severity.WARNING),
        ([251, -151], 402, Severity.WARNING),
        ([100, -98], 198, Severity.WARNING),
        ([100, -99], 199, Severity.WARNING),
        ([20, -100], 120, Severity.WARNING),
    ],
)
def test_weights_are_scaled_by_their_net_up_to_four_times_leverage(given, divisor, severity):
    scaled = scale_weights(given)
    assert_allclose(scaled.values, np.array(given) / divisor)
    assert [note.severity for note in scaled.notes] == ([] if severity is None else [severity])


def test_a_position_gives_its_exposures():
    position = Position.of(RETURNS, LONG_SHORT)
    assert (position.gross, position.net) == pytest.approx((2.2, 1))
    assert Position.of(RETURNS, [0.1, 0.2, -0.3]).net == 0
    assert Position.of(RETURNS["A"], -1).weights.to_dict() == {"A": -1}


def test_weights_go_by_name_or_by_position_and_are_equal_by_default():
    assert Position.of(RETURNS, {"C": 1, "A": 3}).weights.to_dict() == {"A": 0.75, "B": 0, "C": 0.25}
    assert Position.of(RETURNS[["C", "A"]], [1, 3]).weights.to_dict() == {"C": 0.25, "A": 0.75}
    assert_allclose(Position.of(RETURNS).weights, 1 / 3)


def test_the_own_return_is_the_log_return_unless_there_is_a_short():
    simple = np.exp(RETURNS.cumsum()).pct_change()[1:]
    assert_allclose(Position.of(RETURNS[1:], LONG).returns, np.log(1 + simple @ [0.6, 0.3, 0.1]), atol=1e-14)
    assert_allclose(Position.of(RETURNS[1:], LONG_SHORT).returns, simple @ [1.3, -0.6, 0.3], atol=1e-14)
    assert Position.of(RETURNS, {"B": 5}).returns.equals(RETURNS["B"])


def test_the_price_index_compounds_and_cannot_fall_below_zero():
    returns = np.log([1.1, np.nan, 0.9, 2.5, 0.99])
    assert_allclose(Position.of(returns).price_index(), [100, 110, 110, 99, 247.5, 245.025])
    assert_allclose(Position.of(returns, -1).price_index(), [100, 90, 90, 99, 0, 0])


def test_a_date_is_left_out_only_if_a_holding_lacks_its_return():
    returns = RETURNS.copy()
    returns.iloc[5, 0] = returns.iloc[-1, 2] = np.nan
    position = Position.of(returns, {"A": 1, "B": 1})
    assert np.flatnonzero(position.returns.isna()).tolist() == [5]
    assert kinds(position) == ["weights-scaled", "lost-moves", "incomplete-dates"]
    assert kinds(Position.of(returns)) == ["lost-moves", "incomplete-dates", "outdated-returns"]


@pytest.mark.parametrize(
    "values",
    [100 * RETURNS, 100 * RETURNS.to_numpy(), np.exp(RETURNS), 50 * np.exp(RETURNS.cumsum())],
    ids=["percent", "undated percent", "gross returns", "prices"],
)
def test_values_that_are_not_decimal_returns_are_refused(values):
    with refused("decimal", 100, "Dataset"):
        risk(values)


def test_large_annual_returns_are_accepted():
    returns = pd.Series([0.6, -0.5] * 6, pd.date_range("2000", periods=12, freq="YE"))
    assert 0 < risk(returns, horizon=1).value_at_risk[1] < 1
