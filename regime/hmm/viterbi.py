"""The Viterbi algorithm."""

import numpy as np

from regime.compiled import kernel


@kernel
def _decode(log_transition: np.ndarray, best: np.ndarray, came_from: np.ndarray, path: np.ndarray) -> None:
    dates, regimes = best.shape
    for t in range(1, dates):
        # Only differences matter. An outlier's huge log density would otherwise round all later ones away.
        top = best[t - 1, 0]
        for j in range(1, regimes):
            if best[t - 1, j] > top:
                top = best[t - 1, j]
        for j in range(regimes):
            best[t - 1, j] -= top
        for j in range(regimes):
            top = best[t - 1, 0] + log_transition[0, j]
            for i in range(1, regimes):
                if best[t - 1, i] + log_transition[i, j] > top:
                    top = best[t - 1, i] + log_transition[i, j]
                    came_from[t, j] = i
            best[t, j] += top
    for j in range(1, regimes):
        if best[-1, j] > best[-1, path[-1]]:
            path[-1] = j
    for t in range(dates - 1, 0, -1):
        path[t - 1] = came_from[t, path[t]]


def viterbi(initial: np.ndarray, transition: np.ndarray, log_densities: np.ndarray) -> np.ndarray:
    """The likeliest sequence of regimes (T,), numbered from 0: δⱼ(t) = bⱼ(t) maxᵢ δᵢ(t − 1) aᵢⱼ, in logs."""
    best = np.array(log_densities, float, order="C")
    with np.errstate(divide="ignore"):
        best[0] += np.log(initial)
        log_transition = np.log(transition, order="C")
    path = np.zeros(len(best), np.int64)
    _decode(log_transition, best, np.zeros(best.shape, np.int8), path)
    return path
