"""What must hold of every family. A new one needs only its true model and its formula in `examples.py`."""

import pickle
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats
from scipy.special import logsumexp

import regime
from regime import Model, RegimeError, calibrate
from regime.analysis.bootstrap import bootstrap
from regime.analysis.forecasting import worst_outcomes
from regime.calibration.range_ratio import make_problem
from regime.calibration.specification import ModelSpec
from regime.families import FAMILIES
from regime.model import run_filter
from regime.model.holdings import Weighting
from regime.model.relabelling import align_regimes
from regime.model.simulation import Simulator
from regime.model.zero_returns import ZeroReturns
from tests.calibration.invariants import assert_healthy, has_note, is_hopeless, nasty, volatilities
from tests.facts import may_warn
from tests.families.examples import LOG_DENSITIES, TRUTHS, observe, simulate
from tests.model.examples import renumbered, with_parameters

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("family", FAMILIES)]


def history(model, steps):
    return observe(*simulate(model, steps))


def with_missing(family, steps, unit=1, has_dates=False):
    returns, excess = simulate(TRUTHS[family], steps)
    returns.iloc[2] = returns.iloc[4::7, -1] = np.nan
    return observe(
        unit * (returns if has_dates else returns.to_numpy()), None if excess is None else unit * excess
    )


@pytest.mark.slow
@may_warn("short-history")
def test_inference_equals_enumeration(family):
    model, values = TRUTHS[family], with_missing(family, 8)
    table, paths = LOG_DENSITIES[family](model, values), np.array(list(product(range(2), repeat=8)))
    chain = np.log(model.initial)[paths[:, 0]] + np.log(model.transition)[paths[:, :-1], paths[:, 1:]].sum(
        axis=1
    )
    joint = chain + table[np.arange(8), paths].sum(axis=1)
    assert model.log_likelihood(values) == pytest.approx(logsumexp(joint), rel=1e-11)
    assert_allclose(model.smooth(values)[2], np.exp(joint - logsumexp(joint)) @ paths, atol=1e-10)
    assert_array_equal(model.viterbi(values), paths[joint.argmax()] + 1)


@pytest.mark.parametrize("stationary", [False, True])
def test_the_kernels_match_the_models_likelihood_and_finite_differences(family, stationary):
    truth, values = TRUTHS[family], with_missing(family, 600)
    spec = ModelSpec.of(truth.parameters)
    plain, penalised = (
        make_problem(values.values, values, spec._replace(penalty=weight)) for weight in (0, 0.3)
    )
    theta = plain.starts(2, 0)[1]
    value = plain.evaluate(theta, stationary).value
    assert value + plain.log_likelihood_offset == pytest.approx(
        Model.of(plain.parameters(theta)).log_likelihood(values), abs=1e-7
    )
    assert_allclose(
        plain.theta(plain.parameters(theta))[plain.chain_length :] ** 2,
        plain.family_part(theta) ** 2,
        atol=1e-9,
    )

    here = penalised.evaluate(theta, stationary)
    used = np.flatnonzero(theta != 0)
    ups, downs = (
        [penalised.evaluate(theta + step, stationary).value for step in size * np.eye(len(theta))[used]]
        for size in (1e-6, -1e-6)
    )
    assert_allclose(here.gradient[used], np.subtract(ups, downs) / 2e-6, rtol=1e-5, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["baum-welch", "hamilton"])
def test_the_search_recovers_the_parameters(family, method):
    truth = TRUTHS[family]
    returns = history(truth, 12_000)
    fit = calibrate(returns, family=family, method=method)
    assert_healthy(fit)
    assert fit.converged and fit.log_likelihood > truth.log_likelihood(returns)
    assert_allclose(
        fit.model.volatility(returns)[50:].mean(), truth.volatility(returns)[50:].mean(), rtol=0.03
    )
    estimates = fit.estimates()
    assert_allclose(estimates.loc["transition", "estimate"], truth.transition.ravel(), atol=0.01)
    for parameter in truth.emission.reported_parameters():
        row = estimates.loc[parameter.name, parameter.regime, ""]
        assert abs(row["estimate"] - parameter.value) < 3.5 * row["std_error"], parameter
        assert parameter.lowest < row["lower"] < row["estimate"] < row["upper"] < parameter.highest


@pytest.mark.slow
def test_the_unit_does_not_matter_and_the_seed_fixes_the_fit(family):
    returns, percent = (with_missing(family, 1200, unit, has_dates=True) for unit in (1, 100))
    first, again, scaled = (calibrate(given, family=family, seed=3) for given in (returns, returns, percent))
    assert first.model == again.model
    assert scaled.log_likelihood == pytest.approx(
        first.log_likelihood - np.isfinite(returns.values).sum() * np.log(100), abs=0.01
    )
    assert_allclose(scaled.model.volatility(percent), 100 * first.model.volatility(returns), rtol=0.01)


def test_a_saved_model_loads_equal_and_continues_the_filter(family):
    returns = history(TRUTHS[family], 700)
    model = calibrate(returns[:600], family=family).model
    loaded = pickle.loads(pickle.dumps(Model.from_json(model.to_json())))
    assert loaded == model and loaded.family == family
    assert_allclose(loaded.volatility(returns[600:]), model.volatility(returns)[600:], rtol=1e-12)
    swapped = renumbered(model, np.array([1, 0]))
    assert_allclose(swapped.filter(returns[600:]).iloc[:, ::-1], model.filter(returns[600:]), atol=1e-12)
    assert Model.of(align_regimes(swapped.parameters, model.parameters)) == model


@pytest.mark.slow
def test_forecasts_use_no_later_data(family):
    frame, excess = simulate(TRUTHS[family], 700)
    returns = observe(frame, excess)
    frame.iloc[550:] = 5 * frame.iloc[550:] + 0.01
    if excess is not None:
        excess[550:] *= 7
    changed = observe(frame, excess)
    before, after = (
        regime.walk_forward(one, one.index[400], 100, family=family, baselines=False)
        for one in (returns, changed)
    )
    assert_frame_equal(before.scores[:150], after.scores[:150], check_exact=True)
    assert_frame_equal(before.expected_shortfall[:151], after.expected_shortfall[:151], check_exact=True)
    assert (before.scores.iloc[150] != after.scores.iloc[150]).all()
    model = before.models.iloc[0]
    assert_frame_equal(model.volatility(returns)[:551], model.volatility(changed)[:551], check_exact=True)
    outlook = regime.forecast(model, returns[:450], 1)
    assert before.value_at_risk["regimes", 0.99].iloc[50] == pytest.approx(outlook.value_at_risk[1])
    assert before.expected_shortfall["regimes", 0.99].iloc[50] == pytest.approx(outlook.expected_shortfall[1])


def test_the_true_models_residuals_are_normal_and_its_volatility_is_right(family):
    truth = TRUTHS[family]
    returns = history(truth, 20_000)
    for column in truth.residuals(returns).to_numpy().T:
        assert stats.kstest(column, "norm").pvalue > 0.005
    assert_allclose((returns.values / truth.volatility(returns)).std(), 1, atol=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("zero_probability", [0.0, 0.4])
def test_exact_forecasts_equal_simulated_ones(family, zero_probability):
    assets = len(TRUTHS[family].stale)
    model = with_parameters(
        TRUTHS[family],
        stale=[bool(zero_probability)] * assets,
        zero_returns=ZeroReturns((zero_probability,) * assets),
    )
    returns, holdings = history(model, 100), np.linspace(-1, 0.5, assets)
    outlook = regime.forecast(model, returns, 15, level=0.95, weights=holdings)
    totals = worst_outcomes(
        Simulator.at(run_filter(model.parameters, returns)),
        Weighting.of(holdings),
        (15, 100_000),
        100_000,
        seed=1,
    )
    assert_allclose(totals.std(axis=1), outlook.volatility * np.sqrt(outlook.volatility.index), rtol=0.025)
    assert_allclose(totals.mean(axis=1), outlook.mean, atol=4 * totals[-1].std() / np.sqrt(totals.shape[1]))
    assert np.mean(totals[0] < -outlook.value_at_risk[1]) == pytest.approx(0.05, abs=0.003)
    assert -np.sort(totals[0])[: totals.shape[1] // 20].mean() == pytest.approx(
        outlook.expected_shortfall[1], rel=0.03
    )


def test_unchanged_prices_do_not_form_a_regime(family):
    returns, excess = simulate(TRUTHS[family], 3000)
    returns = returns.iloc[:, :1]
    stale = returns.mask(np.random.default_rng(0).random(returns.shape) < 0.3, 0.0)
    fit = calibrate(observe(stale, excess), family=family)
    assert fit.converged and has_note(fit, "stale-prices")
    assert volatilities(fit.model).min() > 0.3 * returns.std().item() * np.sqrt(0.7)
    assert fit.model.residuals(fit.data).isna().equals(stale == 0)


@pytest.mark.slow
def test_the_bootstrap_agrees_with_the_observed_information(family):
    fit = calibrate(history(TRUTHS[family], 6000), family=family)
    drawn, observed = bootstrap(fit, 40)[0], fit.estimates()
    ratios = (drawn["std_error"] / observed["std_error"]).drop("volatility")
    assert 0.7 < ratios.median() < 1.4


@pytest.mark.slow
@pytest.mark.parametrize("penalty", [None, 0])
def test_pathological_returns_give_a_valid_fit_or_a_refusal(family, penalty):
    fitted = 0
    for seed in range(21):
        random = np.random.default_rng([seed, 5])
        returns, regimes = nasty(random)[:, :1], random.choice([1, 2, 2, 3])
        excess = np.nanmean(np.abs(returns)) * random.exponential(size=returns.shape) ** random.choice([1, 6])
        try:
            fit = calibrate(observe(returns, excess), regimes, family=family, penalty=penalty, max_iter=40)
        except RegimeError as error:
            assert is_hopeless(error), seed
            continue
        assert_healthy(fit)
        assert "nan" not in fit.summary().split()
        fitted += 1
    assert fitted > 12
