"""The kernels against the formulas: single steps, gradients, and the invariants at many sizes."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from regime import Model, calibrate
from regime.calibration.problem import Problem
from regime.calibration.specification import ModelSpec
from regime.hmm.forward_backward import MAX_BLOCK_WIDTH
from tests.calibration.invariants import assert_consistent, assert_healthy, has_note, recovers
from tests.facts import names
from tests.hmm.reference import TWO, arrays, em_step, history, penalty_term, random_model

pytestmark = pytest.mark.filterwarnings("error")
METHODS = ["baum-welch", "hamilton"]
LENGTHS = [31, 32, 33, *(MAX_BLOCK_WIDTH * blocks + extra for blocks in (1, 2) for extra in (-1, 0, 1))]


def assert_one_step(model, values, penalty):
    fit = calibrate(values, init=model, penalty=penalty, max_iter=1, tol=0, accelerate=False)
    for ours, expected in zip(arrays(fit.model), em_step(model, values, penalty), strict=True):
        assert_allclose(ours, expected, rtol=1e-7, atol=1e-13)
    start = model.log_likelihood(values) - penalty_term(model, values, penalty)
    assert fit.history[0] == pytest.approx(start, abs=1e-7)


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("gaps", [False, True])
def test_one_step_follows_the_formulas_at_the_edges_of_blocks(length, gaps):
    values = history(random_model(2, 2, 2), length).to_numpy(copy=True)
    if gaps:
        values[[0, 5, 6, min(MAX_BLOCK_WIDTH, length - 2), -1], 1] = values[[5, 9], 0] = np.nan
    assert_one_step(random_model(2, 2, 2, seed=1), values, 0.3)


@pytest.mark.parametrize(
    "sizes", [(1, 1, 1), (1, 3, 2), (2, 1, 1), (3, 2, 1), (4, 1, 3), (5, 2, 2), (6, 1, 1), (8, 4, 1)], ids=str
)
@pytest.mark.parametrize("penalty", [0, 0.05])
def test_one_step_follows_the_formulas_at_every_size(sizes, penalty):
    model = random_model(*sizes)
    assert_one_step(model, history(model, 900).to_numpy(), penalty)


def test_one_step_keeps_zero_probabilities_and_survives_an_outlier():
    model = replace(random_model(3, 1, 1), transition=[[0.9, 0.1, 0], [0.1, 0.8, 0.1], [0, 0.1, 0.9]])
    values = history(model, 300).to_numpy(copy=True)
    values[100] = 2.0
    assert_one_step(model, values, 0.05)
    assert calibrate(values, init=model).model.transition[[0, 2], [2, 0]].tolist() == [0, 0]


@pytest.mark.parametrize("regimes", [2, 3, 7])
@pytest.mark.parametrize("switching", [1e-4, 1e-20, 1e-45])
def test_one_step_follows_the_formulas_where_probabilities_would_underflow(regimes, switching):
    """The regimes are far apart and hardly connected, yet the returns switch on most dates of a few spells."""
    random, means = np.random.default_rng(0), 30.0 * np.arange(regimes)[:, None]
    transition = (1 - regimes * switching) * np.eye(regimes) + switching
    ones = np.ones((regimes, 1))
    model = Model(np.full(regimes, 1 / regimes), transition, ones, means, ones)
    path = np.zeros(900, int)
    for spell in (slice(0, 3), slice(30, 110), slice(470, 490), slice(860, 900)):
        path[spell] = random.integers(regimes, size=len(path[spell]))
    assert_one_step(model, means[path] + random.normal(size=(900, 1)), 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(1, 2, 1), (2, 2, 1), (3, 2, 3), (5, 1, 2)], ids=str)
@pytest.mark.parametrize("stationary", [False, True])
def test_the_gradient_equals_finite_differences(sizes, stationary):
    values = history(random_model(*sizes), MAX_BLOCK_WIDTH + 10).to_numpy(copy=True)
    values[7] = values[20:90, 1:] = values[::9, 2:] = np.nan
    problem = Problem(values, ModelSpec.of(random_model(*sizes).parameters, penalty=0.2))
    theta = problem.theta(random_model(*sizes, seed=1).parameters)
    theta[: sizes[0] * (1 + sum(sizes[:2]))] *= (
        1.3  # an optimiser does not keep the roots' squares summing to 1
    )
    used = np.ones(len(theta), bool)
    problem.family_objective.parts(problem.family_part(used))[2][:] = np.tri(sizes[2], dtype=bool)

    def objective(moved):
        model = Model.of(problem.parameters(moved))
        model = replace(model, initial=model.stationary) if stationary else model
        return model.log_likelihood(values) - penalty_term(model, values, 0.2)

    steps = 1e-6 * np.eye(len(theta))[used]
    slopes = [(objective(theta + step) - objective(theta - step)) / 2e-6 for step in steps]
    found = problem.evaluate(theta.copy(), stationary)
    assert found.value + problem.log_likelihood_offset == pytest.approx(objective(theta), abs=1e-7)
    assert_allclose(found.gradient[used], slopes, rtol=1e-5, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "length", "method"),
    [
        *(
            (sizes, 3000, method)
            for sizes in [(1, 1, 1), (1, 3, 2), (2, 1, 1), (2, 2, 3), (3, 2, 2)]
            for method in METHODS
        ),
        ((4, 1, 3), 4000, "hamilton"),
        ((5, 2, 4), 6000, "baum-welch"),
        ((8, 4, 3), 10_000, "baum-welch"),
        ((2, 2, 50), 3000, "baum-welch"),
        ((2, 1, 50), 3000, "hamilton"),
    ],
    ids=str,
)
def test_the_invariants_hold_at_every_size(sizes, length, method):
    truth = random_model(*sizes)
    guess = replace(
        truth,
        transition=0.7 * truth.transition + 0.3 / truth.regimes,
        means=0.5 * truth.means,
        covariances=1.5 * truth.covariances,
    )
    returns = history(truth, length)
    fit = calibrate(returns, init=guess, method=method)
    assert fit.converged
    assert_healthy(fit)
    assert_consistent(fit)
    assert fit.log_likelihood > truth.log_likelihood(returns)
    assert recovers(fit.model, truth)
    assert not recovers(guess, truth)


@pytest.mark.slow
def test_the_largest_model_improves():
    truth = random_model(8, 4, 50)
    fit = calibrate(history(truth, 600), init=truth, max_iter=3)
    assert_healthy(fit)
    assert_consistent(fit)
    assert fit.history[-1] > fit.history[0]


@pytest.mark.parametrize("sizes", [(2, 2, 1), (3, 1, 2), (4, 1, 10)], ids=str)
def test_the_search_recovers_a_model_that_it_was_told_nothing_of(sizes):
    truth = random_model(*sizes)
    assert recovers(calibrate(history(truth, 3000), *sizes[:2]).model, truth)


@pytest.mark.parametrize("options", [{"accelerate": False}, {}, {"method": "hamilton"}], ids=str)
@pytest.mark.parametrize("init", ["search", "paper", TWO], ids=["search", "paper", "model"])
@pytest.mark.parametrize("limit", [0, 3, 130])
def test_no_tolerance_runs_exactly_the_limit_and_is_not_convergence(options, init, limit):
    fit = calibrate(history(TWO, 1100), 2, 1, init=init, max_iter=limit, tol=0, **options)
    assert (fit.iterations, len(fit.history), fit.converged) == (limit, limit + 1, False)
    assert_healthy(fit)


@pytest.mark.parametrize("method", METHODS)
def test_reaching_the_limit_is_not_convergence(sp500, method):
    fit = calibrate(sp500, method=method, max_iter=5)
    assert (fit.iterations, fit.converged, fit.optima) == (5, False, ())
    assert has_note(fit, "not-converged", "max_iter", 5)
    assert all(names(reason, "converged") for reason in fit.estimates()["reason"])


def test_acceleration_reaches_plain_ems_optimum_in_fewer_steps(sp500):
    start = calibrate(sp500, max_iter=3).model
    plain, fast = (calibrate(sp500, init=start, accelerate=flag) for flag in (False, True))
    assert fast.history[-1] == pytest.approx(plain.history[-1], abs=0.01)
    assert fast.iterations < plain.iterations / 3


@pytest.mark.parametrize("sizes", [(1, 1, 3), (2, 2, 4), (3, 1, 7)], ids=str)
def test_one_step_follows_the_formulas_with_many_patterns_of_gaps(sizes):
    values = history(random_model(*sizes), 400).to_numpy(copy=True)
    values[np.random.default_rng(0).random(values.shape) < 0.3] = values[:250, -1] = np.nan
    assert_one_step(random_model(*sizes, seed=1), values, 0.1)
