"""Simulation of the Markov chain."""

import numpy as np

from regime.compiled import kernel


@kernel
def _sample_chain(cumulative: np.ndarray, uniforms: np.ndarray, paths: np.ndarray) -> None:
    """Inverse transform sampling. `cumulative` has a row for the first date, then one a regime for each matrix."""
    regimes = cumulative.shape[1]
    last_matrix = len(cumulative) - regimes
    for path in range(paths.shape[0]):
        row = 0
        for t in range(paths.shape[1]):
            regime = 0
            while regime < regimes - 1 and uniforms[path, t] >= cumulative[row, regime]:
                regime += 1
            paths[path, t], row = regime, min(1 + t * regimes, last_matrix) + regime


def draw_paths(
    initial: np.ndarray, transition: np.ndarray, shape: tuple[int, int], random: np.random.Generator
) -> np.ndarray:
    """Draw sequences of regimes, numbered from 0, in an array of shape (paths, steps).

    A is one matrix, or one for the move from each date (steps, R, R).
    """
    if len(initial) == 1 and isinstance(random.bit_generator, np.random.PCG64):
        random.bit_generator.advance(int(shape[0] * shape[1]))  # as if the uniforms had been drawn
        return np.zeros(shape, np.int64)
    paths = np.empty(shape, np.int64)
    rows = np.vstack([initial, transition.reshape(-1, len(initial))])
    _sample_chain(rows.cumsum(axis=1), random.random(shape), paths)
    return paths
