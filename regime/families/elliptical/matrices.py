"""Means and covariances of returns that may be partly missing, in NumPy."""

from collections.abc import Iterator

import numpy as np

from regime.errors import RegimeError

_FEW = 8  # returns, whose own spread says too little of an asset's


def patterns(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray | slice]]:
    """Each set of assets (n,) that is seen together, with its rows. Dates with no return are left out."""
    seen = ~np.isnan(values)
    if seen.all():
        yield np.ones(values.shape[1], bool), slice(None)
        return
    codes = seen @ (1 << np.arange(values.shape[1], dtype=np.int64))
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        if codes[rows[0]]:
            yield seen[rows[0]], rows


def moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of rows. BLAS is avoided: its rounding can depend on its number of threads."""
    missing = np.isnan(values)
    if missing.any():
        values = values[~missing.all(axis=1)]
        if np.isnan(values).any():
            return _pairwise_moments(values)
    mean = values.mean(axis=0)
    gaps = values - mean
    return mean, np.einsum("ti,tj->ij", gaps, gaps) / len(values)


def _pairwise_moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each asset's own mean and variance, with each pair's correlation on the dates that they share."""
    seen, assets = (~np.isnan(values)).astype(float), values.shape[1]
    mean, deviations = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    sizes = np.sqrt(np.nanmean(values**2, axis=0))
    deviations = np.where((seen.sum(axis=0) < _FEW) | (deviations < 1e-10 * sizes), sizes, deviations)
    gaps = np.nan_to_num((values - mean) / deviations)
    shared, squares = np.einsum("ti,tj->ij", seen, seen), np.einsum("ti,tj->ij", gaps**2, seen)
    correlations = np.einsum("ti,tj->ij", gaps, gaps) / np.sqrt(squares * squares.T + 1e-300)
    correlations *= shared / (shared + assets)  # a few shared dates can show any correlation
    np.fill_diagonal(correlations, 1.0)
    # Correlations from different dates need not be possible together.
    lowest = np.linalg.eigvalsh(correlations)[0]
    ridge = max(0.0, 1e-6 - 2 * lowest)
    correlations = (correlations + ridge * np.eye(assets)) / (1 + ridge)
    return mean, correlations * np.outer(deviations, deviations)


def filled(values: np.ndarray, mean: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The values with each gap in a date drawn from a normal, given the assets seen. Empty dates stay empty.

    It serves for starting values. A row's draw depends on no later row.
    """
    if not np.isnan(values).any():
        return values
    draws = np.random.default_rng(0).standard_normal(values.shape) @ np.linalg.cholesky(covariance).T + mean
    complete = values.copy()
    for seen, rows in patterns(values):
        slopes = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen])
        conditional = draws[rows] + (values[rows] - draws[rows])[:, seen] @ slopes
        complete[rows] = np.where(seen, values[rows], conditional)
    return complete


def distances(values: np.ndarray, means: np.ndarray, scales: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(x − μ)ᵀ Σ⁻¹ (x − μ) and log det Σ over the assets seen, each (C, T), for means (C, n) and scales (C, n, n)."""
    squares, log_determinants = np.zeros((2, len(means), len(values)))
    for seen, rows in patterns(values):
        factors = np.linalg.cholesky(scales[:, seen][:, :, seen])
        log_determinants[:, rows] = 2 * np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)[:, None]
        part = values[rows] if seen.all() else values[rows][:, seen]
        for cell, whitener in enumerate(np.linalg.inv(factors)):
            whitened = np.dot(whitener, (part - means[cell, seen]).T)
            squares[cell, rows] = np.einsum("it,it->t", whitened, whitened)
    return squares, log_determinants


def correlated(noise: np.ndarray, cells: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Independent draws (…, n), given in place the scale matrix (C, n, n) of each one's cell."""
    factors = np.linalg.cholesky(scales)
    if noise.shape[-1] == 1:
        noise *= factors[:, 0][cells]
        return noise
    for cell, factor in enumerate(factors):  # a factor for every date would take n times the memory
        own = cells == cell
        noise[own] = noise[own] @ factor.T
    return noise


def positive_definite(name: str, matrices: np.ndarray) -> np.ndarray:
    """The matrices (…, n, n) made exactly symmetric, if they can be covariances."""
    try:
        np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError as error:
        raise RegimeError(
            f"{name} holds a matrix that is not positive definite. Give variances above zero, and "
            "correlations that are possible together."
        ) from error
    mirrored = matrices.swapaxes(-1, -2)
    deviations = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
    if (np.abs(matrices - mirrored) > 1e-8 * deviations[..., None] * deviations[..., None, :]).any():
        raise RegimeError(f"{name} holds a matrix that is not symmetric. Make each equal its transpose.")
    return (matrices + mirrored) / 2
