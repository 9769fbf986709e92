"""The volatility recursion of a fitted model, through real returns or simulated ones.

`coefficients` has a row a regime, of ω, α⁺, α⁻ and β.
"""

import math

import numpy as np

from regime.compiled import kernel, routine
from regime.families.garch.mapping import BETA, DOWN, OMEGA, UP


@kernel
def run_recursions(shocks: np.ndarray, coefficients: np.ndarray, power: int, levels: np.ndarray) -> None:
    """From h in the first row of `levels` (T + 1, R), fill in the rest. NaN marks a date with no shock."""
    for t in range(len(shocks)):
        for j in range(levels.shape[1]):
            levels[t + 1, j] = _next_level(levels[t, j], shocks[t], coefficients[j], power)


@kernel
def scale_draws(
    draws: np.ndarray,
    paths: np.ndarray,
    moving: np.ndarray,
    coefficients: np.ndarray,
    power: int,
    levels: np.ndarray,
) -> None:
    """Turn draws (paths, steps) of unit variance into shocks, in place, from each path's h in `levels`."""
    for path in range(len(draws)):
        for t in range(draws.shape[1]):
            level = levels[path, paths[path, t]]
            draws[path, t] *= math.sqrt(level) if power == 2 else level
            shock = draws[path, t] if moving[path, t] else math.nan
            for j in range(levels.shape[1]):
                levels[path, j] = _next_level(levels[path, j], shock, coefficients[j], power)


@routine(inline=True)
def _next_level(level: float, shock: float, coefficients: np.ndarray, power: int) -> float:
    if math.isnan(shock):
        return level
    size = shock * shock if power == 2 else abs(shock)
    return coefficients[OMEGA] + coefficients[DOWN if shock < 0 else UP] * size + coefficients[BETA] * level
