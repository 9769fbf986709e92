"""What must hold of every fit, whatever its size, method or data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from regime.hmm.model import observed

from regime.model.relabelling import aligned
from tests.hmm.reference import arrays, forward_backward, penalty_term


def volatilities(model):
    return np.sqrt(np.diagonal(model.regime_covariances, axis1=1, axis2=2))


def has_note(fit, words):
    return any(words in note for note in fit.notes)


def assert_healthy(fit):
    """Finite, valid, never falling, and honest about whether it converged."""
    model = fit.model
    assert np.isfinite([fit.log_likelihood, fit.aic, fit.bic, *fit.history]).all()
    assert all(np.isfinite(array).all() for array in arrays(model))
    assert_allclose(model.transition.sum(axis=1), 1)
    assert np.diff(fit.history).min(initial=0) > -1e-7
    assert fit.converged != (has_note(fit, "has not converged") or has_note(fit, "not a valid fit"))
    filtered, smoothed = model.filter(fit.returns), model.smooth(fit.returns)
    assert_allclose(smoothed.sum(axis=1), 1)
    assert_allclose(filtered.iloc[-1], smoothed.iloc[-1], atol=1e-9)


def assert_consistent(fit):
    """The kernels, the model's own recursions and a plain reference give one likelihood."""
    model, values = fit.model, observed(fit.model, fit.returns)
    total, shares, _ = forward_backward(model, values)
    assert fit.log_likelihood == pytest.approx(total, abs=1e-6)
    assert fit.history[-1] == pytest.approx(total - penalty_term(model, values, fit.penalty), abs=1e-6)
    assert_allclose(model.smooth(fit.returns), shares.sum(axis=2), atol=1e-7)


def recovers(model, truth):
    """Whether volatilities are within 15%, means within 0.25 of a volatility and transitions within 0.07."""
    model, scale = aligned(model, truth), volatilities(truth)
    return bool(
        np.abs(volatilities(model) / scale - 1).max() < 0.15
        and np.abs((model.regime_means - truth.regime_means) / scale).max() < 0.25
        and np.abs(model.transition - truth.transition).max() < 0.07
    )
