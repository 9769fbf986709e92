"""Gaussian-mixture emissions: their densities and moments."""

import numpy as np


def log_densities(
    values: np.ndarray, weights: np.ndarray, means: np.ndarray, covariances: np.ndarray
) -> np.ndarray:
    """log bⱼ(x) = log Σₖ cⱼₖ N(x; μⱼₖ, Σⱼₖ) for values (T, n), shape (T, R).

    A row with a NaN gets 0 in every regime, which skips its emission while the chain moves on.
    """
    regimes, components, assets = means.shape
    whiteners = np.linalg.inv(np.linalg.cholesky(covariances))
    with np.errstate(divide="ignore"):
        constants = np.log(weights) + np.log(np.diagonal(whiteners, axis1=2, axis2=3)).sum(axis=2)
    constants -= assets / 2 * np.log(2 * np.pi)
    table = np.empty((len(values), regimes))
    logs = np.empty((components, len(values)))
    for j in range(regimes):
        for k in range(components):
            whitened = np.dot(whiteners[j, k], (values - means[j, k]).T)
            logs[k] = constants[j, k] - np.einsum("it,it->t", whitened, whitened) / 2
        top = logs.max(axis=0)
        table[:, j] = top + np.log(np.exp(logs - top).sum(axis=0)) if components > 1 else top
    table[np.isnan(values).any(axis=1)] = 0.0
    return table


def mixture_moments(
    weights: np.ndarray, means: np.ndarray, covariances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean (…, n) and covariance (…, n, n) of mixtures with weights (…, K), by the law of total variance."""
    mean = np.einsum("...k,...ki->...i", weights, means)
    gaps = means - mean[..., None, :]
    spread = covariances + gaps[..., :, None] * gaps[..., None, :]
    return mean, np.einsum("...k,...kij->...ij", weights, spread)
