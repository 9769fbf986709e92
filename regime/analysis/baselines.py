"""The forecasts that the regime model has to beat.

Each takes past returns and the returns that follow, both (T, n) without NaN. It is fitted on the past
alone, starting variance included, and forecasts each later return from those before it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtri, stdtrit

from regime.calibration.problem import moments

VAR_LEVELS = (0.95, 0.99)
TAILS = 1 - np.array(VAR_LEVELS)
FEWEST_FOR_GARCH = 100


class Forecasts(NamedTuple):
    """Log predictive densities (T,), and the lower quantiles (T, levels) of the assets' average return."""

    scores: np.ndarray
    quantiles: np.ndarray


def constant_normal(past: np.ndarray, later: np.ndarray) -> Forecasts:
    """One normal, with the past's mean and covariance."""
    mean, covariance = moments(past)
    return _gaussian(later, mean, covariance[None])


def ewma(past: np.ndarray, later: np.ndarray, decay: float) -> Forecasts:
    """RiskMetrics: a normal with mean zero and Σ(t + 1) = λ Σ(t) + (1 − λ) x(t) x(t)ᵀ."""
    long_run = moments(past)[1]
    recent = np.concatenate([past[-1000:], later])  # older returns weigh under 10⁻¹³
    covariances = _decayed((1 - decay) * recent[:, :, None] * recent[:, None, :], decay, long_run)
    # A few dozen effective returns cannot estimate a large matrix, so that leans on the long run.
    share = 0.1 if past.shape[1] > 1 else 1e-12
    return _gaussian(
        later, np.zeros(past.shape[1]), (1 - share) * covariances[-len(later) :] + share * long_run
    )


def garch(past: np.ndarray, later: np.ndarray, asymmetric: bool) -> Forecasts | None:
    """GARCH(1, 1), or GJR-GARCH, with Student's t errors, fitted by arch. None if it cannot be fitted."""
    from arch import arch_model

    if len(past) < FEWEST_FOR_GARCH:
        return None
    unit = past.std()  # arch's optimiser wants a variance near 1
    model = arch_model(past[:, 0] / unit, o=int(asymmetric), dist="t", rescale=False)
    fit = model.fit(disp="off", show_warning=False)
    if fit.convergence_flag != 0:
        return None
    found, freedom = fit.params, fit.params["nu"]
    shocks = np.r_[past[-1], later[:, 0]] / unit - found["mu"]
    impact = found["omega"] + (found["alpha[1]"] + found.get("gamma[1]", 0.0) * (shocks < 0)) * shocks**2
    variances = _decayed(impact, found["beta[1]"], np.asarray(fit.conditional_volatility)[-1] ** 2)[1:]
    scales = np.sqrt(variances * (freedom - 2) / freedom)
    constant = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - np.log(freedom * np.pi) / 2
    scores = (
        constant - (freedom + 1) / 2 * np.log1p((shocks[1:] / scales) ** 2 / freedom) - np.log(scales * unit)
    )
    return Forecasts(scores, unit * (found["mu"] + scales[:, None] * stdtrit(freedom, TAILS)))


def _decayed(inputs: np.ndarray, decay: float, first: np.ndarray | float) -> np.ndarray:
    """v(0) = first and v(t + 1) = decay · v(t) + inputs(t), so that v(t) knows only the inputs before t."""
    from scipy.signal import lfilter

    return lfilter([1.0], [1.0, -decay], np.concatenate([np.asarray(first)[None], inputs[:-1]]), axis=0)


def _gaussian(values: np.ndarray, mean: np.ndarray, covariances: np.ndarray) -> Forecasts:
    """Score values (T, n) under covariances (T or 1, n, n)."""
    factors = np.linalg.cholesky(covariances)
    whitened = (np.linalg.inv(factors) @ (values - mean)[..., None])[..., 0]
    sizes = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
    scores = -(whitened**2).sum(axis=1) / 2 - sizes - len(mean) / 2 * np.log(2 * np.pi)
    quantiles = mean.mean() + np.sqrt(covariances.mean(axis=(1, 2)))[:, None] * ndtri(TAILS)
    return Forecasts(scores, np.broadcast_to(quantiles, (len(values), len(TAILS))))
