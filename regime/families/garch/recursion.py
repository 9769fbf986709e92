"""The GARCH recursion of a fitted model, run through observed or simulated returns.

`coefficients` has one row for each regime, holding ω, α⁺, α⁻ and β. h is σᵖ, as in the package's docstring.
"""

import math

import numpy as np

from regime.compiled import kernel, routine
from regime.families.garch.transform import ALPHA_DOWN, ALPHA_UP, BETA, OMEGA
from regime.primitives import dot

_PATHS_AT_ONCE = 16  # each step waits for the one before, so the processor takes several paths in turn


@kernel
def run_recursions(
    shocks: np.ndarray, range_terms: np.ndarray, coefficients: np.ndarray, power: int, h: np.ndarray
) -> None:
    """Fill in h (T + 1, R) from its first row. NaN marks a date with no shock.

    `range_terms` (T, 2) holds δx and δm, or zeros on a date with no range.
    """
    for t in range(len(shocks)):
        for j in range(h.shape[1]):
            from_range = range_terms[t, 0] - range_terms[t, 1] * h[t, j]
            h[t + 1, j] = _next_h(h[t, j], shocks[t], coefficients[j], power) + from_range


@kernel
def scale_draws(
    draws: np.ndarray,
    paths: np.ndarray,
    is_nonzero: np.ndarray,
    coefficients: np.ndarray,
    power: int,
    h: np.ndarray,
) -> None:
    """Scale innovations (paths, steps) into shocks, in place. Each path starts from its row of h (paths, R)."""
    for first in range(0, len(draws), _PATHS_AT_ONCE):
        for t in range(draws.shape[1]):
            for path in range(first, min(first + _PATHS_AT_ONCE, len(draws))):
                h_now = h[path, paths[path, t]]
                draws[path, t] *= math.sqrt(h_now) if power == 2 else h_now
                shock = draws[path, t] if is_nonzero[path, t] else math.nan
                for j in range(h.shape[1]):
                    h[path, j] = _next_h(h[path, j], shock, coefficients[j], power)


@kernel
def scale_draws_and_ranges(
    draws: np.ndarray,
    ratios: np.ndarray,
    path: np.ndarray,
    weights: np.ndarray,
    coefficients: np.ndarray,
    delta: float,
    mean_ratio: float,
    sigma: np.ndarray,
) -> None:
    """Scale one path's innovations (T,) into shocks and its ratios x / σ (T,) into x, in place, from `sigma` (R,).

    The σ of a ratio is the regimes' average under `weights` (R,). A ratio of NaN marks a date with no range.
    """
    for t in range(len(draws)):
        draws[t] *= sigma[path[t]]
        ratios[t] *= dot(weights, sigma)
        has_range = not math.isnan(ratios[t])
        for j in range(len(sigma)):
            from_range = delta * (ratios[t] - mean_ratio * sigma[j]) if has_range else 0.0
            sigma[j] = _next_h(sigma[j], draws[t], coefficients[j], 1) + from_range


@routine(inline=True)
def _next_h(h_now: float, shock: float, coefficients: np.ndarray, power: int) -> float:
    if math.isnan(shock):
        return h_now
    size = shock * shock if power == 2 else abs(shock)
    alpha = coefficients[ALPHA_DOWN if shock < 0 else ALPHA_UP]
    return coefficients[OMEGA] + alpha * size + coefficients[BETA] * h_now
