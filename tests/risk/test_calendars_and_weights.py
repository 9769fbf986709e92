import numpy as np
import pandas as pd
import pytest

import regime
from tests.facts import refused

MARKETS = regime.sample("markets")
RETURNS = regime.sample("sp500").returns().iloc[-1500:]


def kinds(result):
    return {note.kind for note in result.notes}


@pytest.mark.parametrize("calendar", ["D", "B"])
def test_empty_weekends_and_holidays_change_no_figure(calendar):
    padded, plain = regime.risk(RETURNS.asfreq(calendar)), regime.risk(RETURNS)
    assert padded.volatility == plain.volatility and padded.reason == plain.reason
    pd.testing.assert_series_equal(padded.value_at_risk, plain.value_at_risk)
    years = [regime.calibrate(one, 1, 1).data.periods_per_year for one in (RETURNS.asfreq(calendar), RETURNS)]
    assert years[0] == years[1]


def test_many_missing_returns_are_not_holidays():
    holed = RETURNS.mask(np.random.default_rng(0).random(RETURNS.shape) < 0.2)
    assert regime.portfolio(holed).observations.periods_per_year == pytest.approx(252, abs=1)


def test_returns_on_two_calendars_give_the_risk_of_their_prices():
    prices, random = MARKETS.prices.iloc[-1500:, [0, 2]], np.random.default_rng(0)
    own = [column[np.r_[True, True, random.random(1497) > 0.04, True]] for _, column in prices.items()]
    returns = pd.concat([np.log(column).diff().iloc[1:] for column in own], axis=1, sort=True)
    shared = np.log(pd.concat(own, axis=1, join="inner")).diff().iloc[1:]
    report = regime.risk(returns, [60, 40])
    assert report.value_at_risk.to_numpy() == pytest.approx(
        regime.risk(shared, [60, 40]).value_at_risk, rel=1e-4
    )
    assert "closed-dates" in kinds(report) and "lost-moves" not in kinds(report)


def test_moves_that_cannot_be_carried_get_a_warning():
    returns = MARKETS.returns().iloc[-1500:].copy()
    returns.iloc[1300:1340, 2] = np.nan
    assert "lost-moves" in kinds(regime.risk(returns))
    assert "lost-moves" not in kinds(regime.risk(returns, [1, 1, 0]))
    walk = regime.walk_forward(returns, "2018-01-01", asset=[0.5, 0, 0.5], components=1, baselines=False)
    assert "lost-moves" in kinds(walk)


def losses(weights, **options):
    report = regime.risk(MARKETS, weights, horizon=60, adjust=False, **options)
    return np.array([report.value_at_risk[1], report.value_at_risk[60], report.expected_shortfall[60]])


@pytest.mark.parametrize("weight", [0.0, -0.1])  # where a short begins, and where returns become simple ones
def test_the_risk_is_continuous_in_a_weight(weight):
    assert losses([0.6, 0.4, weight - 1e-5]) == pytest.approx(losses([0.6, 0.4, weight + 1e-5]), rel=1e-3)


def test_the_risk_under_a_model_of_the_assets_is_continuous_too():
    fit = regime.calibrate(MARKETS, components=1)
    below, above = (regime.risk(MARKETS, [0.6, 0.4, one], model=fit).backtest for one in (-1e-6, 1e-6))
    assert below["value_at_risk"].to_numpy() == pytest.approx(above["value_at_risk"], rel=1e-4)


def test_a_rounding_error_is_no_holding():
    report = regime.risk(MARKETS, [1, 1e-17, -1e-17])
    assert report.model.family == "range-garch" and report.weights.tolist() == [1, 0, 0]


def test_a_small_short_is_exact_over_one_period():
    held = regime.portfolio(MARKETS, [0.65, 0.4, -0.05])
    simple = np.expm1(MARKETS.returns()) @ held.weights.to_numpy()
    power = 0.05 / 1.05 / 0.1
    assert held.returns.to_numpy() == pytest.approx(((1 + simple) ** power - 1) / power)
    own = regime.calibrate(simple, 1, family="threshold-garch")
    expected = regime.forecast(own.model, simple, 1).value_at_risk[1]
    assert regime.risk(MARKETS, held.weights, model=own, adjust=False).value_at_risk[1] == pytest.approx(
        expected
    )


def test_weights_come_as_a_table_of_one_column_or_row():
    column = pd.DataFrame({"weights": {"WTI": 0.1, "S&P 500": 0.6, "NASDAQ": 0.3}})
    for table in (column, column.T, pd.DataFrame([0.6, 0.3, 0.1]), np.array([[0.6], [0.3], [0.1]])):
        assert regime.portfolio(MARKETS, table).weights.tolist() == pytest.approx([0.6, 0.3, 0.1])
    with refused("weights", "target"):
        regime.portfolio(MARKETS, column.assign(target=0.3))
    with pytest.raises(regime.RegimeError, match="'WTI'"):
        regime.portfolio(MARKETS, pd.Series([0.3, 0.3, 0.4], ["WTI", "WTI", "NASDAQ"]))


@pytest.mark.parametrize("horizon", [250, 2520])
def test_a_long_horizon_gets_a_warning_and_no_pass(horizon):
    short, long = regime.risk(RETURNS), regime.risk(RETURNS, horizon=horizon)
    assert (short.verdict, long.verdict) == ("pass", "untested")
    assert kinds(long) - kinds(short) == {"long-horizon"}
    with pytest.warns(UserWarning):
        assert kinds(regime.forecast(short.model, RETURNS, horizon)) == {"long-horizon"}
