"""Draw paths of regimes."""

import numpy as np

from regime.compiled import kernel


@kernel
def _walk(edges: np.ndarray, uniforms: np.ndarray, paths: np.ndarray) -> None:
    """Invert cumulative probabilities; the last row of `edges` is the initial distribution."""
    regimes = edges.shape[1]
    for path in range(paths.shape[0]):
        regime = regimes
        for t in range(paths.shape[1]):
            previous, regime = regime, 0
            while regime < regimes - 1 and uniforms[path, t] >= edges[previous, regime]:
                regime += 1
            paths[path, t] = regime


def draw_paths(
    initial: np.ndarray, transition: np.ndarray, shape: tuple[int, int], random: np.random.Generator
) -> np.ndarray:
    """Regimes numbered from 0, of shape (paths, steps)."""
    paths = np.empty(shape, np.int64)
    _walk(np.vstack([transition, initial]).cumsum(axis=1), random.random(shape), paths)
    return paths
