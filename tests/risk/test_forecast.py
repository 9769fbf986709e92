"""Losses as shares of the position, against formulas and against arch."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm, t

import regime
from regime import Model, RegimeError, calibrate
from regime.analysis.forecasting import QUANTILES
from regime.model.position import Position
from tests.facts import refused
from tests.hmm.reference import TWO, history
from tests.risk.examples import (
    LONG,
    LONG_SHORT,
    RETURNS,
    fit_risk_model,
    kinds,
    loaded_model,
    model_of_assets,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
MEAN, DEVIATION, Z = 0.01, 0.3, norm.ppf(0.01)
LOGNORMAL = Model([1], [[1]], [[1]], [[MEAN]], [[DEVIATION**2]])


def loaded_forecast(model, returns, weights, horizon=4, **keywords):
    return loaded_model(Position.of(returns, weights), model).forecast(horizon, 0.99, **keywords)


@pytest.mark.slow
@pytest.mark.parametrize("weights", [[0.7, 0.3], [-0.5, 1.5]], ids=["long", "long and short"])
@pytest.mark.parametrize(("family", "power"), [(None, 1.0), ("gjr-garch", 2.0)])
def test_a_portfolios_risk_agrees_with_arch(weights, family, power):
    from arch import arch_model

    prices = regime.sample("sp500").prices.join(regime.sample("nasdaq").prices, how="inner")["2003":]
    report = regime.risk(np.log(prices).diff()[1:], weights, family=family, adjust=False)
    simple, is_long = prices.pct_change()[1:] @ weights, min(weights) > 0
    change = np.expm1 if is_long else np.positive
    peer = arch_model(100 * (np.log1p(simple) if is_long else simple), o=1, power=power, dist="skewt")
    fit, shocks = peer.fit(disp="off"), type(peer.distribution)(seed=0)
    # arch holds α + γ/2 + β to 1, which in the threshold form is stricter than stationarity. Here it is slack.
    assert fit.params @ [0, 0, 1, 0.5, 1, 0, 0] < 0.999
    mean, shape = fit.params["mu"] / 100, fit.params[["eta", "lambda"]].to_numpy()
    ahead = fit.forecast(horizon=10, method="simulation", simulations=100_000, rng=shocks.simulate(shape))
    sigma = np.sqrt(ahead.variance.iloc[-1, 0]) / 100

    def loss(level):
        return -change(mean + sigma * shocks.ppf(level, shape))

    assert report.value_at_risk[1] == pytest.approx(loss(0.01), rel=0.01)
    assert report.expected_shortfall[1] == pytest.approx(quad(loss, 0, 0.01)[0] / 0.01, rel=0.01)
    assert report.volatility == pytest.approx(sigma * np.sqrt(252), rel=0.01)
    losses = np.sort(-change(ahead.simulations.values[-1].sum(axis=1) / 100))[-1000:]
    # These are three standard errors of the difference between two simulations.
    assert report.value_at_risk[10] == pytest.approx(losses[0], rel=0.035)
    assert report.expected_shortfall[10] == pytest.approx(losses.mean(), rel=0.045)


@pytest.mark.parametrize("level", [0.5, 0.975, 0.999])
def test_the_losses_are_the_same_without_the_quantiles(level):
    risk_model = loaded_model(Position.of([0.1]), LOGNORMAL)
    full, brief = (risk_model.forecast(3, level, quantiles=levels) for levels in (QUANTILES, ()))
    assert brief.value_at_risk.equals(full.value_at_risk) and brief.quantiles.empty
    assert brief.expected_shortfall.equals(full.expected_shortfall)


@pytest.mark.parametrize("side", [1, -1], ids=["long", "short"])
def test_the_losses_on_one_asset_follow_the_lognormal(side):
    found = loaded_forecast(LOGNORMAL, [0.1], side)
    for horizon, slack in ((1, 1e-7), (4, 0.025)):
        mean, deviation = MEAN * horizon, DEVIATION * np.sqrt(horizon)
        limit = -side * np.expm1(mean + side * deviation * Z)
        tail_price = np.exp(mean + deviation**2 / 2) * norm.cdf(Z - side * deviation) / 0.01
        assert found.value_at_risk[horizon] == pytest.approx(limit, rel=slack)
        assert found.expected_shortfall[horizon] == pytest.approx(side * (1 - tail_price), rel=slack)
        assert found.quantiles.loc[horizon, 0.5] == pytest.approx(side * np.expm1(mean), abs=0.01)


def test_a_portfolio_cannot_lose_more_than_its_risky_half():
    """A weighted sum of logs would have it lose nearly everything."""
    model = Model([1], [[1]], [[1]], [[[0, 0]]], [[[[1.0, 0], [0, 1e-12]]]])
    found = loaded_forecast(model, [[0.15, 1e-6]], [0.5, 0.5], 9)
    assert found.value_at_risk[9] == pytest.approx(-0.5 * np.expm1(3 * Z), abs=1e-3)
    assert found.value_at_risk[9] < found.expected_shortfall[9] < 0.5001


def test_a_shorts_own_simple_returns_are_added_up():
    position = Position.of(RETURNS["A"], -1)
    found = fit_risk_model(position, "mixture", regimes=1, components=1, penalty=0).forecast(9, 0.99)
    simple = 1 - np.exp(RETURNS["A"].to_numpy())
    for horizon, slack in ((1, 1e-6), (9, 0.015)):
        mean, deviation = horizon * simple.mean(), np.sqrt(horizon) * simple.std()
        assert found.value_at_risk[horizon] == pytest.approx(-mean - deviation * Z, rel=slack)
        assert found.expected_shortfall[horizon] == pytest.approx(
            -mean + deviation * norm.pdf(Z) / 0.01, rel=slack
        )


def test_a_short_under_student_t_has_a_value_at_risk_but_no_expected_shortfall():
    model = calibrate(RETURNS["A"], 1, family="student-t").model
    risk_model, fitted = loaded_model(Position.of(RETURNS["A"], -1), model), model.emission
    found = risk_model.forecast(5, 0.99)
    rise = t.ppf(0.99, fitted.freedom[0], fitted.means[0, 0], np.sqrt(fitted.scales[0, 0, 0]))
    assert found.value_at_risk[1] == pytest.approx(np.expm1(rise))
    assert found.expected_shortfall.isna().all() and kinds(risk_model) == ["infinite-shortfall"]


@pytest.mark.parametrize(
    ("family", "columns", "weights", "is_withheld"),
    [
        ("student-t", ["A", "B", "C"], LONG_SHORT, True),
        ("student-t", ["A", "B", "C"], LONG, False),
        ("mixture", ["A", "B", "C"], LONG_SHORT, False),
        ("threshold-garch", ["A"], -1, True),
    ],
)
def test_expected_shortfall_is_withheld_only_where_it_is_infinite(family, columns, weights, is_withheld):
    position = Position.of(RETURNS[columns], weights)
    of_assets = model_of_assets(position, calibrate(RETURNS[columns], 1, family=family))
    assert of_assets.forecast(2, 0.99).expected_shortfall.isna().tolist() == [is_withheld] * 2
    own = fit_risk_model(position, family).forecast(2, 0.99)
    assert (own.expected_shortfall > own.value_at_risk).all()


def test_a_what_if_starts_from_the_chosen_regime():
    calm, turbulent = (loaded_forecast(TWO, history(TWO, 30), 1, regime=number) for number in (1, 2))
    assert_allclose(turbulent.probabilities.loc[1], TWO.transition[1])
    assert (turbulent.value_at_risk > 1.5 * calm.value_at_risk).all()


def test_weights_follow_the_callers_columns_and_not_a_loaded_models():
    model = Model([1], [[1]], [[1]], [[[0, 0]]], [[np.diag([0.012, 0.004]) ** 2]], assets=["A", "B"])
    found = loaded_forecast(model, RETURNS[["B", "A"]], [0, 1])
    assert found.value_at_risk[1] == pytest.approx(-np.expm1(0.012 * Z))


def test_a_loaded_model_of_one_asset_applies_to_the_one_holding():
    model = replace(LOGNORMAL, means=[[0]], covariances=[[0.01**2]])
    assert loaded_forecast(model, RETURNS, {"B": 1}).value_at_risk[1] == pytest.approx(-np.expm1(0.01 * Z))
    with refused(1, 3):
        loaded_forecast(model, RETURNS, LONG)


@pytest.mark.parametrize(("weights", "other"), [(LONG, LONG_SHORT), (LONG_SHORT, LONG)])
def test_a_saved_model_of_a_portfolio_gives_its_figures_again(weights, other):
    fitted = fit_risk_model(Position.of(RETURNS, weights))
    saved = Model.from_json(fitted.model.to_json())
    loaded = loaded_model(fitted.position, saved)
    assert loaded.forecast(3, 0.99).value_at_risk.equals(fitted.forecast(3, 0.99).value_at_risk)
    assert kinds(loaded) == ["portfolio-model"]
    with pytest.raises(RegimeError, match="shorts"):
        loaded_model(Position.of(RETURNS, other), saved)
