"""What must hold of every fit, whatever its size, method or data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from regime import Model
from regime.errors import TooFewReturns
from regime.model.relabelling import align_regimes
from tests.facts import names
from tests.hmm.reference import forward_backward, penalty_term


def volatilities(model):
    return np.sqrt(np.diagonal(model.regime_covariances, axis1=1, axis2=2))


def has_note(result, kind, *facts):
    return any(note.kind == kind and names(note, *facts) for note in result.notes)


def is_hopeless(refusal):
    """Whether a refusal gives one of the causes for which some returns have no fit."""
    causes = ("missing", "constant", "singular")
    return isinstance(refusal, TooFewReturns) or any(names(refusal, cause) for cause in causes)


def assert_healthy(fit):
    """Finite, valid, never falling, and honest about whether it converged."""
    model = fit.model
    assert np.isfinite([fit.log_likelihood, fit.aic, fit.bic, *fit.history]).all()
    assert all(np.isfinite(array).all() for array in model.emission.parameters.values())
    assert_allclose(model.transition.sum(axis=1), 1)
    assert np.diff(fit.history).min(initial=0) > -1e-7
    assert fit.converged != (has_note(fit, "not-converged") or has_note(fit, "collapsed"))
    assert fit.converged == (fit.failure is None)
    result = fit.run_filter()
    filtered, smoothed = result.filtered, result.smoothed
    assert_allclose(smoothed.sum(axis=1), 1)
    assert_allclose(filtered[-1], smoothed[-1], atol=1e-9)


def assert_consistent(fit):
    """The kernels, the model's own recursions and a plain reference give one likelihood."""
    model, values = fit.model, fit.run_filter().values
    total, shares, _ = forward_backward(model, values)
    assert fit.log_likelihood == pytest.approx(total, abs=1e-6)
    assert fit.history[-1] == pytest.approx(total - penalty_term(model, values, fit.penalty), abs=1e-6)
    assert_allclose(model.smooth(fit.returns), shares.sum(axis=2), atol=1e-7)


def recovers(model, truth):
    """Whether volatilities are within 15%, means within 0.25 of a volatility and transitions within 0.07."""
    model, scale = Model.of(align_regimes(model.parameters, truth.parameters)), volatilities(truth)
    return bool(
        np.abs(volatilities(model) / scale - 1).max() < 0.15
        and np.abs((model.regime_means - truth.regime_means) / scale).max() < 0.25
        and np.abs(model.transition - truth.transition).max() < 0.07
    )


def nasty(random):
    shape = random.choice([8, 12, 20, 40, 150]), random.choice([1, 1, 1, 2, 3, 12])
    values = random.standard_normal(shape)
    rows = random.random((shape[0], 1))
    kinds = [
        random.standard_t(0.7, shape),
        np.round(2 * values),
        np.sign(values),
        np.where(rows == rows.max(), 10.0 ** random.integers(2, 12), 1) * values,
        np.where(rows < 0.5, random.choice([0.3, 0, np.nan]), values),
        values[:, :1] + 1e-4 * values,
        values + 1e7,
    ]
    return kinds[random.integers(len(kinds))] * 10.0 ** random.integers(-8, 8)
