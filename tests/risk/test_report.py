"""The public function `regime.risk`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize, stats

import regime
from regime.analysis.risk.adjustment import adjust_backtest, adjust_forecast
from regime.model.position import Position
from tests.facts import names, refused
from tests.risk.examples import LONG, LONG_SHORT, RETURNS, backtest_of, fit_risk_model, kinds

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def report():
    return regime.risk(RETURNS, LONG_SHORT, 5)


@pytest.mark.parametrize("adjust", [True, False])
def test_the_report_is_its_steps_to_the_last_digit(adjust):
    report = regime.risk(RETURNS, LONG_SHORT, 5, adjust=adjust)
    risk_model = fit_risk_model(Position.of(RETURNS, LONG_SHORT))
    forecast, backtest = risk_model.forecast(5, 0.99), backtest_of(risk_model)
    if adjust:
        backtest = adjust_backtest(backtest)
        forecast = adjust_forecast(forecast, backtest)
    assert report.value_at_risk.equals(forecast.value_at_risk)
    assert report.expected_shortfall.equals(forecast.expected_shortfall)
    assert (report.volatility, report.verdict) == (forecast.volatility[1], backtest.verdict.outcome)
    assert_frame_equal(report.backtest, backtest.table, check_exact=True)


def test_the_contributions_add_up_to_the_one_period_figures(report):
    totals = {
        "weight": 1,
        "share": 1,
        "value_at_risk": report.value_at_risk[1],
        "expected_shortfall": report.expected_shortfall[1],
    }
    assert report.contributions.sum().to_dict() == pytest.approx(totals)


def test_the_summary_names_the_position_and_gives_its_figures(report):
    text = report.summary()
    assert names(text, "A 130.0%", "B -60.0%", "C 30.0%", "220.0% gross", "100.0% net")
    losses = f"{report.value_at_risk[5]:.2%} {report.expected_shortfall[5]:.2%}"
    assert any(names(line, 5, losses) for line in text.splitlines())
    assert names(text, report.verdict, report.reason)


def test_a_dataset_gives_what_its_returns_and_ranges_give():
    data = regime.sample("nasdaq")
    both = regime.with_ranges(data.returns(), data.ranges())
    ours, theirs = (regime.risk(given, horizon=1, start="2018-01-01") for given in (data, both))
    assert ours.summary() == theirs.summary() and ours.model == theirs.model


@pytest.mark.parametrize(
    ("family", "name", "regimes"),
    [
        (None, "threshold-garch", 1),
        ("gjr-garch", "gjr-garch", 1),
        ("mixture", "mixture", 2),
        ("student-t", "student-t", 2),
    ],
)
def test_garch_has_one_regime_and_the_other_families_two(family, name, regimes):
    model = regime.risk(RETURNS, LONG, 1, family=family).model
    assert (model.family, model.regimes, model.assets) == (name, regimes, ("Portfolio",))


def test_a_sample_too_short_for_garch_falls_back_and_says_so():
    short, enough = (regime.risk(RETURNS[:rows], LONG, 2) for rows in (99, 100))
    assert (short.model.family, short.model.regimes, short.verdict) == ("student-t", 1, "untested")
    assert kinds(short) == ["garch-fallback"] and enough.model.family == "threshold-garch"
    stale = RETURNS["A"].where(np.arange(1000) % 20 == 0, 0)
    assert "garch-fallback" in kinds(regime.risk(stale, horizon=1))


def test_returns_without_dates_have_a_volatility_per_period(report):
    undated = regime.risk(RETURNS.to_numpy(), list(LONG_SHORT.values()), 5, start=900)
    assert_allclose(
        undated.value_at_risk / undated.adjustment, report.value_at_risk / report.adjustment, 1e-14
    )
    assert undated.backtest.index[0] == 900
    assert undated.volatility == pytest.approx(report.volatility / np.sqrt(261), rel=1e-3)
    assert kinds(undated) == ["no-dates"]


def test_nearly_offsetting_weights_are_not_levered():
    first, second = (regime.risk(RETURNS[["A", "B"]], [100, short], 1) for short in (-98, -99))
    assert first.value_at_risk[1] == pytest.approx(second.value_at_risk[1], rel=0.02)
    assert (first.gross_exposure, first.net_exposure) == pytest.approx((1, 2 / 198))


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ({"horizon": 0}, ["horizon", 0]),
        ({"level": 99}, ["level", 99]),
        ({"seed": -1}, ["seed", -1]),
        ({"adjust": "no"}, ["adjust", "'no'"]),
        ({"regime": 0}, ["regime", 0]),
        ({"regime": 2}, ["regime", 2]),
        ({"model": "mixture"}, ["model", "str"]),
        ({"model": "mixture", "family": "mixture"}, ["model", "family"]),
        ({"family": "garch"}, ["family", "'garch'"]),
        ({"start": "2030-01-01"}, ["2030-01-01", "after"]),
        ({"refit_every": 0}, ["refit_every", 0]),
        ({"weights": [0, 0, 0]}, ["zero"]),
        ({"weights": [1, 1]}, ["weights", 2, "assets", 3]),
        ({"weights": -1}, ["weights", 1, "assets", 3]),
        ({"weights": [1, 1, np.nan]}, ["weights", "NaN"]),
        ({"weights": [1e308] * 3}, ["weight", "large"]),
        ({"weights": {"D": 1}}, ["weights", "D"]),
        ({"data": RETURNS.assign(C=np.nan)}, ["date", "holding"]),
        ({"data": RETURNS.assign(C=RETURNS["A"]), "weights": [1, 0, -1]}, ["constant"]),
    ],
)
def test_a_wrong_argument_is_refused(options, facts):
    with refused(*facts):
        regime.risk(**{"data": RETURNS} | options)


@pytest.fixture(scope="module")
def fit():
    return regime.calibrate(RETURNS["A"], 2, 1)


def test_a_fit_gives_the_forecast_and_is_refitted_in_the_backtest(fit):
    start = RETURNS.index[700]
    report = regime.risk(RETURNS["A"], None, 1, start=start, refit_every=100, adjust=False, model=fit)
    outlook = regime.forecast(fit.model, RETURNS["A"], 1)
    walk = regime.walk_forward(RETURNS["A"], start, 100, baselines=False, regimes=2, components=1)
    assert report.model == fit.model
    assert report.value_at_risk[1] == pytest.approx(-np.expm1(-outlook.value_at_risk[1]))
    assert_allclose(report.backtest["value_at_risk"], -np.expm1(-walk.value_at_risk["regimes", 0.99]))


def test_a_fit_to_the_positions_own_return_gives_what_its_family_gives():
    own = np.log1p(np.expm1(RETURNS) @ [0.6, 0.3, 0.1])
    given = regime.risk(RETURNS, LONG, 2, model=regime.calibrate(own, 1, family="threshold-garch"))
    default = regime.risk(RETURNS, LONG, 2)
    assert_allclose(given.value_at_risk, default.value_at_risk, 1e-4)
    assert_allclose(given.backtest["value_at_risk"], default.backtest["value_at_risk"], 1e-4)


def test_a_fit_of_the_assets_is_matched_to_them_by_name():
    joint = regime.calibrate(RETURNS, 2, 1)
    first, second = (regime.risk(data, LONG, 1, model=joint) for data in (RETURNS, RETURNS[["C", "A", "B"]]))
    assert_allclose(first.value_at_risk, second.value_at_risk)
    assert_allclose(first.backtest["value_at_risk"], second.backtest["value_at_risk"])
    assert_frame_equal(first.contributions, second.contributions.loc[list("ABC")])


@pytest.mark.parametrize("data", [RETURNS["A"][:900], RETURNS["B"].rename("A"), RETURNS])
def test_a_fit_to_other_returns_is_refused(fit, data):
    with refused("fit.model"):
        regime.risk(data, model=fit)


def test_a_model_is_not_refitted_and_is_tested_only_after_its_sample():
    model = regime.calibrate(RETURNS["A"][:600], 1, 1).model
    report = regime.risk(RETURNS["A"], horizon=1, refit_every=50, adjust=False, model=model)
    limit = -np.expm1(stats.norm.ppf(0.01, model.means.item(), np.sqrt(model.covariances.item())))
    assert report.model == model and report.backtest.index.equals(RETURNS.index[600:])
    assert_allclose([report.value_at_risk[1], *report.backtest["value_at_risk"]], limit)
    assert kinds(report) == ["loaded-backtest"]


@pytest.mark.parametrize("today", [1, 2])
def test_a_what_if_changes_the_forecast_but_not_the_backtest_or_the_factor(fit, today):
    actual, supposed = (regime.risk(RETURNS["A"], horizon=1, model=fit, regime=one) for one in (None, today))
    components = stats.norm(fit.model.means.ravel(), np.sqrt(fit.model.covariances.ravel()))
    quantile = optimize.brentq(lambda x: fit.model.transition[today - 1] @ components.cdf(x) - 0.01, -1, 0)
    assert supposed.value_at_risk[1] == pytest.approx(-np.expm1(quantile) * actual.adjustment)
    assert_frame_equal(supposed.backtest, actual.backtest, check_exact=True)


def test_a_real_portfolios_value_at_risk_and_its_largest_contributions(shared):
    weights = {"SPY": 40, "TLT": 25, "HYG": 15, "GLD": 10, "IWM": 10}
    closes = {
        name: pd.read_csv(shared / f"ohlc/{name}.csv.gz", index_col=0, parse_dates=True)["Close"]
        for name in weights
    }
    report = regime.risk(np.log(pd.DataFrame(closes).dropna()).diff()[1:], weights, adjust=False)
    assert 10_000_000 * report.value_at_risk[1] == pytest.approx(141_000, abs=500)
    assert report.contributions.loc["GLD", "share"] == pytest.approx(0.29, abs=0.005)


def test_returns_whose_labels_repeat_are_refused_with_the_remedy():
    joined = RETURNS.set_axis([*range(900), *range(100)])
    with pytest.raises(regime.RegimeError, match="reset_index"):
        regime.risk(joined)


def test_a_saved_model_of_one_asset_is_not_applied_to_another_in_the_same_data():
    model = regime.calibrate(RETURNS["A"], 1, 1).model
    with refused("A", "B"):
        regime.risk(RETURNS, {"B": 1}, model=model)
    held, alone = regime.risk(RETURNS, {"A": 1}, model=model), regime.risk(RETURNS["A"], model=model)
    assert held.value_at_risk.equals(alone.value_at_risk)
