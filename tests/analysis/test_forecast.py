"""Forecasts against the exact distribution, found by enumerating paths."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

from regime import Model, RegimeError, calibrate, forecast
from regime.analysis.forecasting import exact_moments, worst_outcomes
from regime.model.holdings import Weighting
from regime.model.simulation import Simulator
from tests.facts import refused
from tests.hmm.reference import TWO, history, random_model

pytestmark = pytest.mark.filterwarnings("error")
MODEL = replace(random_model(2, 2, 2), assets=["A", "B"])
RETURNS, HOLDINGS = history(MODEL, 60), np.array([1.5, -0.5])


def exact(horizon):
    """The summed return is a mixture with one normal for each sequence of regimes and components."""
    first = MODEL.filter(RETURNS).to_numpy()[-1] @ MODEL.transition
    rows = []
    for components in product(np.ndindex(2, 2), repeat=horizon):
        j, k = np.array(components).T
        probability = first[j[0]] * MODEL.transition[j[:-1], j[1:]].prod() * MODEL.weights[j, k].prod()
        variance = HOLDINGS @ MODEL.covariances[j, k].sum(axis=0) @ HOLDINGS
        rows.append([probability, MODEL.means[j, k].sum(axis=0) @ HOLDINGS, np.sqrt(variance)])
    return np.array(rows).T


@pytest.mark.parametrize("horizon", [1, 2, 4])
def test_the_forecast_has_the_exact_distribution(horizon):
    found = forecast(MODEL, RETURNS, 4, level=0.975, weights=HOLDINGS)
    probabilities, means, deviations = exact(horizon)
    mean, parts = probabilities @ means, norm(means, deviations)
    assert found.mean[horizon] == pytest.approx(mean)
    assert horizon * found.volatility[horizon] ** 2 == pytest.approx(
        probabilities @ (deviations**2 + (means - mean) ** 2)
    )
    ahead = MODEL.filter(RETURNS).to_numpy()[-1] @ np.linalg.matrix_power(MODEL.transition, horizon)
    assert_allclose(found.probabilities.loc[horizon], ahead)

    limit = -found.value_at_risk[horizon]
    for level, value in [*found.quantiles.loc[horizon].items(), (0.025, limit)]:
        slack = 1e-10 if horizon == 1 else 4 * np.sqrt(level * (1 - level) / found.paths)
        assert probabilities @ parts.cdf(value) == pytest.approx(level, abs=slack)
    tail = quad(lambda x: x * probabilities @ parts.pdf(x), -0.5, limit)[0] / (
        probabilities @ parts.cdf(limit)
    )
    assert found.expected_shortfall[horizon] == pytest.approx(-tail, rel=1e-6 if horizon == 1 else 0.015)


def test_long_simulations_have_the_exact_moments():
    """Persistent means dominate the variance here, which a sum of one-period variances would miss."""
    model, now = replace(TWO, means=[[0.01], [-0.02]]), np.array([0.1, 0.9])
    origin = Simulator.of(model.parameters).starting(now @ model.transition)
    totals = worst_outcomes(origin, Weighting.unit(), (100, 50_000), 50_000, seed=0)
    means, variances = exact_moments(origin, np.ones(1), 100)
    assert (np.abs(totals.mean(axis=1) - means) < 4 * np.sqrt(variances / totals.shape[1])).all()
    assert_allclose(totals.var(axis=1), variances, rtol=0.03)


@pytest.mark.parametrize("weight", [1, -0.5])
def test_the_worst_outcomes_are_the_lowest_of_all_whatever_the_batches(weight):
    arguments = Simulator.of(TWO.parameters), Weighting.of([weight], is_sum=False), (300, 10_000)
    every = worst_outcomes(*arguments, 10_000, seed=0)
    assert (np.diff(every) >= 0).all()
    assert_allclose(worst_outcomes(*arguments, 101, seed=0), every[:, :101], rtol=1e-14)


def test_a_large_mean_does_not_cancel_the_volatility():
    model = Model([1], [[1]], [[1]], [[1e7]], [[1e-4]])
    assert_allclose(forecast(model, [1e7], 3).volatility, 0.01)


def test_a_what_if_starts_from_the_chosen_regime():
    calm, turbulent = (forecast(TWO, history(TWO, 30), 2, regime=number) for number in (1, 2))
    assert_allclose([calm.probabilities.loc[1], turbulent.probabilities.loc[1]], TWO.transition)
    assert (turbulent.value_at_risk > 1.5 * calm.value_at_risk).all()


def test_the_seed_moves_only_the_simulated_horizons():
    first, again, other = (forecast(MODEL, RETURNS, 2, seed=seed).value_at_risk for seed in (1, 1, 2))
    assert first.equals(again) and (first == other).tolist() == [True, False]


@pytest.mark.parametrize(
    ("returns", "weights"),
    [
        (RETURNS, {"B": -0.5, "A": 1.5}),
        (RETURNS, pd.Series({"B": -0.5, "A": 1.5})),
        (RETURNS[["B", "A"]], [-0.5, 1.5]),
        (RETURNS[["B", "A"]], {"A": 1.5, "B": -0.5}),
        (RETURNS.to_numpy(), (1.5, -0.5)),
        (RETURNS.to_numpy(), {"B": -0.5, "A": 1.5}),
        (RETURNS.to_numpy(), {1: -0.5, 0: 1.5}),
    ],
)
def test_weights_go_by_name_or_by_the_callers_columns(returns, weights):
    expected = forecast(MODEL, RETURNS, 1, weights=HOLDINGS).value_at_risk
    assert forecast(MODEL, returns, 1, weights=weights).value_at_risk.equals(expected)


@pytest.mark.parametrize(("weights", "meaning"), [(None, [0.5, 0.5]), ({"B": 1}, [0, 1])])
def test_weights_left_out(weights, meaning):
    assert forecast(MODEL, RETURNS, 1, weights=weights).mean.equals(
        forecast(MODEL, RETURNS, 1, weights=meaning).mean
    )


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        *(({"horizon": value}, ["horizon", repr(value)]) for value in (0, 2521, 1.5)),
        *(({"level": value}, ["level", repr(value)]) for value in (99, 0.01, np.nan, "99%")),
        *(({"regime": value}, ["regime", repr(value)]) for value in (0, 3, "Calm")),
        ({"seed": -1}, ["seed", -1]),
        ({"weights": [1]}, ["weights", "(1,)", "(2,)"]),
        ({"weights": [0, 0]}, ["zero"]),
        ({"weights": [1, np.nan]}, ["weights", "NaN"]),
        ({"weights": {"C": 1}}, ["weights", "C"]),
        ({"weights": "equal"}, ["weights", "numbers"]),
        ({"weights": {"X": 1}, "returns": RETURNS.set_axis(["X", "X"], axis=1)}, ["rename"]),
    ],
)
def test_a_wrong_option_is_refused(options, facts):
    with refused(*facts):
        forecast(MODEL, **{"returns": RETURNS} | options)


def test_a_fit_in_place_of_its_model_is_refused():
    with pytest.raises(RegimeError, match=r"fit\.model"):
        forecast(calibrate(RETURNS, 1, 1), RETURNS)
