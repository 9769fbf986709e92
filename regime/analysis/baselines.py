"""The forecasts that the regime model has to beat.

Each takes past returns and the returns that follow, both (T, n) with NaN for the skipped ones. It is fitted on the
past alone, starting variance included, and forecasts each later date from those before it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from regime.calibration.optimisation import iterate
from regime.calibration.problem import Problem
from regime.calibration.specification import ModelSpec
from regime.families import Family
from regime.families.distribution import Distribution
from regime.families.elliptical.matrices import impute, moments
from regime.families.garch.textbook import GarchT, GjrGarchT
from regime.families.innovations import Normal

MIN_GARCH_RETURNS = 100


class Forecasts(NamedTuple):
    """Each date's log predictive density of the observed assets (T,), and the distribution of any holdings' return."""

    scores: np.ndarray
    distribution: Callable[[np.ndarray], Distribution]


def constant_normal(past: np.ndarray, later: np.ndarray) -> Forecasts:
    """One normal, with the past's mean and covariance."""
    mean, covariance = moments(past)
    return _gaussian(later, mean, covariance[None])


def ewma_decay(frequency: str | None) -> float:
    """RiskMetrics' value for daily returns, or the one for monthly."""
    return 0.94 if frequency in ("daily", None) else 0.97


def ewma(past: np.ndarray, later: np.ndarray, decay: float) -> Forecasts:
    """RiskMetrics (1996): a zero-mean normal with Σ(t + 1) = λ Σ(t) + (1 − λ) x(t) x(t)ᵀ on dates with a return."""
    mean, long_run = moments(past)
    recent = past[~np.isnan(past).all(axis=1)][-1000:]  # older returns weigh under 10⁻¹³
    values = impute(np.concatenate([recent, later]), mean, long_run)
    observed = ~np.isnan(values).any(axis=1)
    products = values[observed, :, None] * values[observed, None, :]
    observed_before = np.cumsum(observed) - observed
    covariances = exponential_filter((1 - decay) * products, decay, long_run)[observed_before[len(recent) :]]
    # A few dozen effective returns cannot estimate a large matrix, so it is shrunk toward the long-run one.
    share = 0.1 if past.shape[1] > 1 else 1e-12
    return _gaussian(later, np.zeros(past.shape[1]), (1 - share) * covariances + share * long_run)


def garch(past: np.ndarray, later: np.ndarray, asymmetric: bool) -> Forecasts | None:
    """GARCH(1, 1), or GJR-GARCH, with Student's t errors, by plain maximum likelihood. None if the fit fails.

    References: Bollerslev (1987), and Glosten, Jagannathan and Runkle (1993).
    """
    family: Family = GjrGarchT if asymmetric else GarchT
    problem = Problem(past, ModelSpec(family, 1, penalty=0.0))
    if problem.observed_dates < MIN_GARCH_RETURNS:
        return None
    result = iterate(problem, problem.starts(1, 0)[0])
    if not result.converged:
        return None
    emission = problem.parameters(result.theta).emission
    states = emission.states(np.concatenate([past, later]), emission.initial_state)[len(past) : -1]
    return Forecasts(
        emission.log_densities(later, states)[:, 0],
        lambda holdings: emission.component_distributions(holdings, states),
    )


def exponential_filter(inputs: np.ndarray, decay: float, first: np.ndarray | float) -> np.ndarray:
    """v(0) = first and v(t + 1) = decay · v(t) + inputs(t), so that v(t) depends only on the inputs before t."""
    right = np.concatenate([np.asarray(first)[None], inputs])
    # Those are a lower bidiagonal system. scipy.signal's filter would do too, but takes over a second to import.
    bands = np.repeat([[1.0], [-decay]], len(right), axis=1)
    return solve_banded((1, 0), bands, right.reshape(len(right), -1), check_finite=False).reshape(right.shape)


def _gaussian(values: np.ndarray, mean: np.ndarray, covariances: np.ndarray) -> Forecasts:
    """Score values (T, n) under covariances (T or 1, n, n)."""
    observed, marginal = ~np.isnan(values), covariances
    is_partial = observed.any(axis=1) & ~observed.all(axis=1)
    if is_partial.any():  # a missing asset becomes an independent one, at its mean
        marginal = np.where(observed[:, :, None] & observed[:, None, :], covariances, np.eye(len(mean)))
    factors = np.linalg.cholesky(marginal)
    whitened = (np.linalg.inv(factors) @ np.where(observed, values - mean, 0)[..., None])[..., 0]
    half_log_determinants = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
    scores = (
        -(whitened**2).sum(axis=1) / 2 - half_log_determinants - observed.sum(axis=1) / 2 * np.log(2 * np.pi)
    )

    def distribution(holdings: np.ndarray) -> Distribution:
        deviations = np.broadcast_to(np.sqrt(covariances @ holdings @ holdings), len(values))
        return Distribution(np.ones(1), np.array([mean @ holdings]), deviations[:, None], Normal())

    return Forecasts(scores, distribution)
