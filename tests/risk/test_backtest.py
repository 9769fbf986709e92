"""The backtest of a risk model, for one period and for the horizon."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from regime import Model, calibrate, walk_forward
from regime.analysis.risk.backtest import backtest_risk, default_start, refit_risk_model
from regime.model.position import Position
from tests.facts import refused
from tests.risk.examples import (
    LONG,
    LONG_SHORT,
    RETURNS,
    backtest_of,
    fit_risk_model,
    garch_returns,
    kinds,
    loaded_model,
    model_of_assets,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FIRST = 700
START = RETURNS.index[FIRST]


def own(weights, family=None, **options):
    return lambda returns: fit_risk_model(Position.of(returns, weights), family, **options)


def of_assets(weights, **options):
    return lambda returns: model_of_assets(Position.of(returns, weights), calibrate(returns, **options))


def loaded(returns):
    return loaded_model(Position.of(returns, LONG), calibrate(RETURNS[:FIRST], 2, 1).model)


MODELS = {
    "default": own(LONG),
    "default with a short": own(LONG_SHORT),
    "two-regime GJR": own(LONG, "gjr-garch", regimes=2),
    "one asset short": of_assets({"A": -1}, components=1),
    "driver": of_assets(LONG, components=1, driver="A"),
    "joint t with a short": of_assets(LONG_SHORT, family="student-t"),
    "loaded": loaded,
}
each_model = pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)


@each_model
def test_changing_the_future_changes_no_earlier_limit(build):
    """The new future has another scale, mean and share of zeros, so any whole-sample statistic would show."""
    known, changed = 135, RETURNS.copy()
    changed.iloc[FIRST + known :] = 4 * changed.iloc[FIRST + known :] + 0.01
    changed.iloc[FIRST + known + 1 :: 3] = 0.0
    before, after = (backtest_of(build(returns), START, 100) for returns in (RETURNS, changed))
    # The limits for the first changed date, and for the window that begins on it, were set the evening before.
    for name, count in (("table", known + 1), ("windows", known // 5 + 1)):
        ours, theirs = (getattr(one, name).drop(columns=["return", "breach"]) for one in (before, after))
        assert_frame_equal(ours[:count], theirs[:count], check_exact=True)
        assert ours["value_at_risk"].iloc[count] != theirs["value_at_risk"].iloc[count]


@each_model
def test_the_limits_are_the_forecasts_of_the_evening_before(build):
    risk_model, row = build(RETURNS), FIRST + 40
    refits = refit_risk_model(risk_model, START, 100)
    position = Position.of(RETURNS[:row], risk_model.position.weights)
    forecast = loaded_model(position, refits.folds[0].model).forecast(5, 0.95)
    backtest = backtest_risk(refits, 5, 0.95)
    day, window = (table.loc[RETURNS.index[row]] for table in (backtest.table, backtest.windows))
    slack = 1e-4 if len(risk_model.weighting.held) == 1 else 0.02
    assert day["value_at_risk"] == pytest.approx(forecast.value_at_risk[1], rel=slack)
    assert day["expected_shortfall"] == pytest.approx(forecast.expected_shortfall[1], rel=slack, nan_ok=True)
    assert window["value_at_risk"] == pytest.approx(forecast.value_at_risk[5], rel=0.12)


def test_the_windows_limits_follow_the_volatility_on_their_first_dates():
    refits = refit_risk_model(own(LONG)(RETURNS), START, 300)
    limits, model = backtest_risk(refits, 20, 0.9).windows["value_at_risk"], refits.folds[0].model
    histories = (Position.of(RETURNS[RETURNS.index < date], LONG) for date in limits.index[::2])
    forecasts = [loaded_model(past, model).forecast(20, 0.9).value_at_risk[20] for past in histories]
    assert max(forecasts) > 1.3 * min(forecasts)
    assert_allclose(limits[::2], forecasts, rtol=0.1)
    assert np.ptp(limits[::2] / forecasts) < 0.04


def test_one_assets_limits_are_those_of_the_walk_forward():
    walk = walk_forward(RETURNS["A"], START, 100, baselines=False, family="threshold-garch", regimes=1)
    table = backtest_of(own(1)(RETURNS["A"]), START, 100).table
    assert_allclose(table["value_at_risk"], -np.expm1(-walk.value_at_risk["regimes", 0.99]))
    assert table["breach"].sum() == walk.backtest().loc[("regimes", 0.99), "breaches"] > 0


@pytest.mark.parametrize("name", ["default", "default with a short", "joint t with a short"])
def test_the_returns_are_the_positions_own_and_the_windows_do_not_overlap(name):
    risk_model = MODELS[name](RETURNS)
    backtest, weights = backtest_of(risk_model, START, horizon=7, level=0.8), risk_model.position.weights
    simple = np.expm1(RETURNS[FIRST:]) @ weights
    assert_allclose(backtest.table["return"], simple)
    assert backtest.windows.index.equals(RETURNS.index[FIRST : FIRST + 294 : 7])
    second = {
        "default": (1 + simple[7:14]).prod() - 1,
        "default with a short": simple[7:14].sum(),
        "joint t with a short": np.expm1(RETURNS[FIRST:][7:14].sum()) @ weights,
    }
    assert backtest.windows["return"].iloc[1] == pytest.approx(second[name])
    for table in (backtest.table, backtest.windows):
        assert table["breach"].any() and table["breach"].equals(-table["return"] > table["value_at_risk"])


def test_a_true_model_is_breached_at_its_stated_rate():
    model = own(1)(RETURNS["A"]).model
    returns = model.simulate(12_000, seed=1).returns
    verdict = backtest_of(own(1)(returns), 2000, 5000, horizon=5, level=0.9).verdict
    for count, observations in ((verdict.count, 10_000), (verdict.horizon_count, 2000)):
        assert count.observations == observations
        assert count.breaches == pytest.approx(0.1 * observations, abs=3.5 * np.sqrt(0.09 * observations))


def test_the_basel_light_counts_the_99_percent_limit_on_the_last_250_days():
    returns = RETURNS.copy()
    returns.iloc[[710, *range(760, 1000, 20)]] = -0.2
    backtests = [backtest_of(loaded(returns), level=level) for level in (0.99, 0.9)]
    assert [one.verdict.light for one in backtests] == [
        (backtests[0].table["breach"][-250:].sum(), "red")
    ] * 2
    weekly = returns.set_axis(returns.index[0] + np.arange(1000) * np.timedelta64(7, "D"))
    assert backtest_of(own(LONG)(weekly)).verdict.light is None


def test_dates_and_windows_with_a_missing_return_are_left_out():
    returns = RETURNS.copy()
    returns.iloc[FIRST + 7, 1] = np.nan
    backtest = backtest_of(own(LONG)(returns), START)
    assert RETURNS.index[FIRST:].difference(backtest.table.index).tolist() == [RETURNS.index[FIRST + 7]]
    assert RETURNS.index[FIRST::5].difference(backtest.windows.index).tolist() == [RETURNS.index[FIRST + 5]]


@pytest.mark.parametrize(("rows", "start"), [(1000, 700), (600, 350), (500, 250), (400, 280)])
def test_the_default_start_leaves_30_percent_or_250_dates(rows, start):
    assert default_start(Position.of(RETURNS[:rows])) == start


def test_the_default_start_counts_only_dates_with_a_return():
    returns = RETURNS.copy()
    returns.iloc[:400, 0] = np.nan
    assert default_start(Position.of(returns)) == 750


def test_refits_are_yearly_and_at_least_four_by_default():
    returns, steps = garch_returns(2000), []
    risk_model = own(LONG)(returns)
    assert refit_risk_model(risk_model, returns.index[500]).folds[0].stop == 500 + 261
    refits = refit_risk_model(risk_model, progress=lambda *step: steps.append(step))
    assert (refits.folds[0].first, refits.folds[0].stop, steps[-1]) == (1400, 1550, (4, 4))


def test_a_window_limits_what_each_refit_sees():
    refits = refit_risk_model(own(LONG)(RETURNS), START, 200, window=300)
    assert [fold.model.parameters.sample.first for fold in refits.folds] == RETURNS.index[[400, 600]].tolist()


def test_too_little_data_is_refused_only_if_the_caller_chose_the_start():
    risk_model = own(LONG)(RETURNS[:120])
    backtest = backtest_of(risk_model)
    assert (backtest.verdict.outcome, len(backtest.table), kinds(backtest)) == (
        "untested",
        0,
        ["no-backtest"],
    )
    with refused("GARCH", 50, 100):
        backtest_of(risk_model, RETURNS.index[50])


@pytest.mark.parametrize(("start", "first"), [(None, FIRST), (100, FIRST), (800, 800)])
def test_a_loaded_model_is_tested_only_after_its_sample(start, first):
    risk_model = loaded(RETURNS)
    refits = refit_risk_model(risk_model, start and RETURNS.index[start])
    assert [fold.model for fold in refits.folds] == [risk_model.model]
    assert backtest_risk(refits, 1, 0.99).table.index.equals(RETURNS.index[first:])


@pytest.mark.parametrize(
    "build",
    [
        lambda: loaded(RETURNS[:FIRST]),
        lambda: loaded_model(Position.of(RETURNS.to_numpy()), loaded(RETURNS).model),
        lambda: loaded_model(Position.of(RETURNS["A"]), Model([1], [[1]], [[1]], [[0]], [[1e-4]])),
    ],
    ids=["no later dates", "no dates", "no sample"],
)
def test_a_loaded_model_with_no_dates_known_to_be_later_is_untested(build):
    backtest = backtest_of(build())
    assert (backtest.verdict.outcome, len(backtest.table), kinds(backtest)) == (
        "untested",
        0,
        ["loaded-backtest"],
    )
