"""The adjustment of a limit for its past breaches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import regime
from regime.analysis.risk.adjustment import adjust_backtest, adjust_forecast, adjustment_factors
from regime.model.position import Position
from tests.facts import names
from tests.risk.examples import LONG, RETURNS, backtest_of, loaded_model

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FIRST = 300
START = RETURNS.index[FIRST]


def plain_factors(returns, limits, level):
    c, factors = 0, []
    for value, limit in zip(returns, limits, strict=True):
        factors.append(np.exp(c))
        breach = 1 if -value > limit * np.exp(c) else 0
        c = max(0, c + 0.01 * (breach - (1 - level)))
    return np.array([*factors, np.exp(c)])


def understated(scale, returns=RETURNS["A"], weight=1):
    """A model of constant volatility whose later returns are `scale` times as large as it has seen."""
    model = regime.calibrate(returns[:FIRST], 1, 1).model
    scaled = returns * np.where(np.arange(len(returns)) < FIRST, 1, scale)
    return loaded_model(Position.of(scaled, weight), model)


@pytest.mark.parametrize("level", [0.75, 0.95, 0.99])
def test_the_report_follows_the_formula(level):
    returns = RETURNS.copy()
    returns.iloc[FIRST + 7, 1] = np.nan
    returns.iloc[-19::3] = -0.06
    own, adjusted = (regime.risk(returns, LONG, 5, level, None, START, 400, flag) for flag in (False, True))
    factors = plain_factors(own.backtest["return"], own.backtest["value_at_risk"], level)
    assert own.adjustment == 1 and adjusted.adjustment == pytest.approx(factors[-1]) and factors[-1] > 1.01
    for name in ("value_at_risk", "expected_shortfall"):
        assert_allclose(adjusted.backtest[name], own.backtest[name] * factors[:-1])
        assert_allclose(getattr(adjusted, name), getattr(own, name) * factors[-1])
        assert_allclose(adjusted.contributions[name], own.contributions[name] * factors[-1])
    table = adjusted.backtest
    assert table["breach"].equals(-table["return"] > table["value_at_risk"])
    assert (adjusted.volatility, adjusted.model) == (own.volatility, own.model)
    assert names(adjusted.reason, f"{factors[-1]:.2f}", int(own.backtest["breach"].sum()))
    assert names(adjusted.summary(), adjusted.reason)
    assert "adjust" in adjusted.summary().lower() and "adjust" not in own.summary().lower()


def test_a_breach_is_counted_against_the_adjusted_limit_and_the_factor_is_at_least_1():
    factors = adjustment_factors([0, -1.001, -1.001, -1.02], np.ones(4), 0.01)
    assert_allclose(np.log(factors), [0, 0, 0.0099, 0.0098, 0.0197])


def test_a_missing_return_or_a_limit_that_is_no_loss_leaves_the_factor_alone():
    factors = adjustment_factors([-2, np.nan, -2, -2, 2], [1, 1, 0, -1, -1], 0.01)
    assert_allclose(np.log(factors), [0] + [0.0099] * 5)


def test_a_window_takes_the_factor_of_its_first_date():
    returns = RETURNS["A"].copy()
    returns.iloc[FIRST + 7] = np.nan
    own = backtest_of(understated(2, returns), level=0.95)
    adjusted = adjust_backtest(own)
    factors = (adjusted.table["value_at_risk"] / own.table["value_at_risk"])[own.windows.index]
    windows = adjusted.windows
    assert_allclose(windows["value_at_risk"], own.windows["value_at_risk"] * factors)
    assert windows["breach"].equals(-windows["return"] > windows["value_at_risk"])
    assert windows["breach"].sum() < own.windows["breach"].sum()
    assert names(
        adjusted.verdict.horizon_reason, int(windows["breach"].sum()), int(own.windows["breach"].sum())
    )


def test_changing_the_future_changes_no_earlier_adjusted_limit():
    known, changed = 335, RETURNS["A"].copy()
    changed.iloc[FIRST + known :] = -0.2
    before, after = (adjust_backtest(backtest_of(understated(2, one))) for one in (RETURNS["A"], changed))
    # The model's own limits are constant, so only the factor can move them.
    for name, count in (("table", known + 1), ("windows", known // 5 + 1)):
        ours, theirs = (getattr(one, name).drop(columns=["return", "breach"]) for one in (before, after))
        assert_frame_equal(ours[:count], theirs[:count], check_exact=True)
        assert ours["value_at_risk"].iloc[count] < theirs["value_at_risk"].iloc[count]


def test_adjusting_leaves_the_unadjusted_results_as_they_were():
    risk_model = understated(2)
    backtest, forecast = backtest_of(risk_model), risk_model.forecast(5, 0.99)
    verdict = backtest.verdict
    adjusted = adjust_backtest(backtest)
    assert adjust_forecast(forecast, adjusted).quantiles.equals(forecast.quantiles)
    assert adjusted.adjustment.count == verdict.count != adjusted.verdict.count
    assert_frame_equal(backtest.table, backtest_of(risk_model).table, check_exact=True)
    assert forecast.value_at_risk.equals(risk_model.forecast(5, 0.99).value_at_risk)
    assert adjust_forecast(forecast, backtest).value_at_risk.equals(forecast.value_at_risk)


def test_the_basel_light_counts_the_adjusted_99_percent_limit_at_any_level():
    own, other = (backtest_of(understated(2), level=level) for level in (0.99, 0.9))
    adjusted = adjust_backtest(own)
    assert adjust_backtest(other).verdict.light == adjusted.verdict.light
    assert (
        adjusted.verdict.light.breaches == adjusted.table["breach"][-250:].sum() < own.verdict.light.breaches
    )


def test_a_negative_value_at_risk_is_not_made_bolder():
    risk_model = understated(2, RETURNS["A"] + 0.002)
    forecast = risk_model.forecast(200, 0.9)
    backtest = adjust_backtest(backtest_of(risk_model, horizon=200, level=0.9))
    own, adjusted = forecast.value_at_risk, adjust_forecast(forecast, backtest).value_at_risk
    assert own[200] < 0 < own[1] and backtest.factor > 1.1
    assert_array_equal(adjusted, np.where(own > 0, own * backtest.factor, own))


@pytest.mark.parametrize("weight", [1, -1])
def test_only_a_short_is_adjusted_to_a_loss_beyond_the_whole_position(weight):
    risk_model = understated(2, 8 * RETURNS["A"], weight)
    forecast, backtest = risk_model.forecast(200, 0.99), adjust_backtest(backtest_of(risk_model))
    scaled = forecast.value_at_risk * backtest.factor
    assert scaled[1] < 1 < scaled[200]
    assert_allclose(
        adjust_forecast(forecast, backtest).value_at_risk, scaled.clip(upper=1 if weight > 0 else None)
    )


def test_the_step_is_the_same_at_any_frequency():
    daily = RETURNS["A"]
    weekly = daily.set_axis(daily.index[0] + np.arange(1000) * np.timedelta64(7, "D"))
    first, second = (adjust_backtest(backtest_of(understated(2, one))) for one in (daily, weekly))
    assert first.factor == second.factor > 1 and second.verdict.light is None


def test_without_a_backtest_the_factor_is_1():
    own, adjusted = (regime.risk(RETURNS[:120], LONG, 2, adjust=flag) for flag in (False, True))
    assert (adjusted.adjustment, adjusted.verdict) == (1, "untested") and names(adjusted.reason, "factor", 1)
    assert adjusted.value_at_risk.equals(own.value_at_risk)
    assert_frame_equal(adjusted.backtest, own.backtest)
