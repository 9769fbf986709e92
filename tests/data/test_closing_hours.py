"""Markets that close at different hours."""

import numpy as np
import pandas as pd
import pytest

import regime
from tests.abroad import CLOSES, DATES, from_prices
from tests.data.datasets import kinds, real_bars

PRICES = CLOSES[["US", "JP.T"]]


def correlation(data, frequency=None):
    return data.returns(frequency)["2020":].corr().iloc[0, 1]


def test_the_late_market_catches_up_and_the_leader_is_unchanged():
    data = from_prices(PRICES)
    together = data.synchronised()
    assert correlation(data) < 0.1
    assert correlation(together) == pytest.approx(correlation(data, "monthly"), abs=0.15)
    assert together.prices["US"].equals(data.prices["US"])
    assert together.prices[:251].equals(data.prices[:251])
    assert together.synchronised().prices.equals(together.prices)


def test_the_shift_is_a_regression_on_the_earlier_returns():
    data, first = from_prices(PRICES), 250 + 21 * 30
    returns = data.returns()
    past = returns[:first] - returns[:first].mean()
    past = past.clip(-4 * past.std(ddof=0), 4 * past.std(ddof=0), axis=1)
    slopes, *_ = np.linalg.lstsq(past[:-1], past["JP.T"][1:], rcond=None)
    shifts = np.log(data.synchronised().prices / data.prices)["JP.T"]
    expected = returns[first : first + 21] @ slopes
    np.testing.assert_allclose(shifts[expected.index], expected, atol=1e-12)


def test_later_prices_change_no_earlier_one():
    changed = PRICES.copy()
    changed[900:] *= np.exp(np.random.default_rng(1).normal(0, 0.03, changed[900:].shape).cumsum(axis=0))
    before, after = (from_prices(prices).synchronised().prices for prices in (PRICES, changed))
    assert after[:900].equals(before[:900])


def test_the_library_keeps_its_numbers_and_warns_only_where_the_lag_matters():
    data = from_prices(PRICES)
    np.testing.assert_allclose(data.prices, PRICES)
    assert "unsynchronised" in kinds(regime.risk(data, horizon=1))
    assert "unsynchronised" not in kinds(regime.risk(data, {"JP.T": 1}, horizon=1))
    assert kinds(data.synchronised()) & {"synchronised", "unsynchronised"} == {"synchronised"}


def test_markets_that_close_together_are_unchanged():
    data = from_prices(CLOSES[["US", "DE.DE", "UK.L"]])
    assert data.synchronised().prices.equals(data.prices)
    assert not (kinds(data) | kinds(data.synchronised())) & {"synchronised", "unsynchronised"}


def test_chance_finds_no_lead_among_many_assets():
    def has_lead(seed):
        returns = np.random.default_rng(seed).normal(0, 0.01, (900, 20))
        return "unsynchronised" in kinds(
            from_prices(pd.DataFrame(np.exp(returns.cumsum(axis=0)), DATES[:900]).add_prefix("F"))
        )

    assert sum(map(has_lead, range(10))) <= 1  # a fixed threshold would find one in about six of ten


def test_real_funds_of_one_market_are_unchanged_and_frankfurt_catches_up_with_new_york(shared):
    closes = {name: real_bars(shared, name)["close"] for name in ("SPY", "TLT", "GLD", "^GDAXI")}
    home, apart = (
        from_prices({name: closes[name] for name in names}) for names in (["SPY", "TLT"], ["SPY", "^GDAXI"])
    )
    assert home.synchronised().prices.equals(home.prices)
    weekly = apart.returns("weekly").corr().iloc[0, 1]
    assert apart.returns().corr().iloc[0, 1] < weekly - 0.1
    assert apart.synchronised().returns().corr().iloc[0, 1] == pytest.approx(weekly, abs=0.04)
