"""Draw paths of regimes and returns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.compiled import kernel


class Simulation(NamedTuple):
    """One simulated history: regime numbers from 1, and returns with one column an asset."""

    regimes: pd.Series
    returns: pd.DataFrame


@kernel
def _walk(edges: np.ndarray, mixing: np.ndarray, uniforms: np.ndarray, cells: np.ndarray) -> None:
    """Invert cumulative probabilities; the last row of `edges` is the initial distribution."""
    regimes, components = mixing.shape
    for path in range(cells.shape[0]):
        regime = regimes
        for t in range(cells.shape[1]):
            previous, regime, component = regime, 0, 0
            while regime < regimes - 1 and uniforms[0, path, t] >= edges[previous, regime]:
                regime += 1
            while component < components - 1 and uniforms[1, path, t] >= mixing[regime, component]:
                component += 1
            cells[path, t] = regime * components + component


def draw_paths(
    initial: np.ndarray,
    transition: np.ndarray,
    weights: np.ndarray,
    means: np.ndarray,
    covariances: np.ndarray,
    shape: tuple[int, int],
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Regimes (paths, steps), numbered from 0, and returns (paths, steps, n), for shape (paths, steps)."""
    components, assets = means.shape[1:]
    cells = np.empty(shape, np.int64)
    edges = np.vstack([transition, initial]).cumsum(axis=1)
    _walk(edges, weights.cumsum(axis=1), random.random((2, *shape)), cells)
    returns = random.standard_normal((*shape, assets))
    factors = np.linalg.cholesky(covariances).reshape(-1, assets, assets)
    if assets == 1:
        returns *= factors[:, 0][cells]
    else:  # a factor for every date would take n times the memory
        for cell, factor in enumerate(factors):
            returns[cells == cell] = returns[cells == cell] @ factor.T
    returns += means.reshape(-1, assets)[cells]
    return cells // components, returns
