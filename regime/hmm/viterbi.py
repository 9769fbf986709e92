"""The Viterbi (1967) algorithm, as set out by Rabiner (1989)."""

import numpy as np

from regime.compiled import kernel


@kernel
def _decode(
    log_transitions: np.ndarray, delta: np.ndarray, backpointers: np.ndarray, path: np.ndarray
) -> None:
    dates, regimes = delta.shape
    for t in range(1, dates):
        log_transition = log_transitions[min(t, len(log_transitions)) - 1]
        # Only differences matter. An outlier's huge log density would otherwise round all later ones away.
        largest = delta[t - 1, 0]
        for j in range(1, regimes):
            if delta[t - 1, j] > largest:
                largest = delta[t - 1, j]
        for j in range(regimes):
            delta[t - 1, j] -= largest
        for j in range(regimes):
            largest = delta[t - 1, 0] + log_transition[0, j]
            for i in range(1, regimes):
                if delta[t - 1, i] + log_transition[i, j] > largest:
                    largest = delta[t - 1, i] + log_transition[i, j]
                    backpointers[t, j] = i
            delta[t, j] += largest
    for j in range(1, regimes):
        if delta[-1, j] > delta[-1, path[-1]]:
            path[-1] = j
    for t in range(dates - 1, 0, -1):
        path[t - 1] = backpointers[t, path[t]]


def viterbi(initial: np.ndarray, transition: np.ndarray, log_densities: np.ndarray) -> np.ndarray:
    """The likeliest sequence of regimes (T,), numbered from 0: δⱼ(t) = bⱼ(t) maxᵢ δᵢ(t − 1) aᵢⱼ, in logs.

    A is one matrix, or one for the move from each date (T, R, R).
    """
    delta = np.array(log_densities, float, order="C")
    with np.errstate(divide="ignore"):
        delta[0] += np.log(initial)
        log_transitions = np.log(np.array(transition, ndmin=3), order="C")
    path = np.zeros(len(delta), np.int64)
    _decode(log_transitions, delta, np.zeros(delta.shape, np.int8), path)
    return path
