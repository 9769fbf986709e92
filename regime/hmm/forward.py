"""The forward algorithm (Rabiner, 1989), which is also the Hamilton (1989) filter, rescaled on every date."""

import math

import numpy as np

from regime.compiled import kernel, routine
from regime.primitives import fast_exp, fast_log

# Beside probabilities above this, any that have underflowed change no digit. Smaller ones are carried as logs.
_MIN_PROBABILITY = 1e-100


@routine()
def _forward_in_probabilities(
    transitions: np.ndarray,
    log_densities: np.ndarray,
    log_predicted: np.ndarray,
    scores: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """Filter from the π in `scratch[0]` until a probability is too small. Return the number of dates that are done."""
    predicted, joint = scratch[0], scratch[1]
    for t in range(len(scores)):
        largest, total, transition = -math.inf, 0.0, transitions[min(t, len(transitions) - 1)]
        for j in range(len(joint)):
            largest = max(largest, log_densities[t, j])
        for j in range(len(joint)):
            joint[j] = predicted[j] * fast_exp(max(log_densities[t, j] - largest, -600.0))
            total += joint[j]
        scores[t] = largest + fast_log(total)
        for j in range(len(joint)):
            reaching = 0.0
            for i in range(len(joint)):
                reaching += joint[i] * transition[i, j]
            if not reaching > _MIN_PROBABILITY:
                return t
            predicted[j] = reaching / total
            log_predicted[t + 1, j] = fast_log(predicted[j])
    return len(scores)


@routine()
def _predict(log_filtered: np.ndarray, transition: np.ndarray, filtered: np.ndarray, out: np.ndarray) -> None:
    """The prediction step, out = log(filtered @ transition). It uses the logs where `filtered` has underflowed."""
    for j in range(len(out)):
        total = 0.0
        for i in range(len(out)):
            total += filtered[i] * transition[i, j]
        shift = 0.0
        if total < 1e-280:
            # Only a very improbable regime leads to j. Later data may still favour it, so use log-sum-exp.
            shift, total = -math.inf, 0.0
            for i in range(len(out)):
                if transition[i, j] > 0 and log_filtered[i] > shift:
                    shift = log_filtered[i]
            for i in range(len(out)):
                if transition[i, j] > 0 and log_filtered[i] > -math.inf:
                    total += math.exp(log_filtered[i] - shift) * transition[i, j]
        out[j] = shift + math.log(total)


@kernel
def _forward_pass(
    transitions: np.ndarray,
    log_densities: np.ndarray,
    log_predicted: np.ndarray,
    scores: np.ndarray,
    scratch: np.ndarray,
) -> None:
    done = _forward_in_probabilities(transitions, log_densities, log_predicted, scores, scratch)
    log_filtered, filtered = scratch[0], scratch[1]
    for t in range(done, len(scores)):
        largest, total = -math.inf, 0.0
        for j in range(len(log_filtered)):
            log_filtered[j] = log_predicted[t, j] + log_densities[t, j]
            if log_filtered[j] > largest:
                largest = log_filtered[j]
        for j in range(len(log_filtered)):
            filtered[j] = math.exp(log_filtered[j] - largest)
            total += filtered[j]
        scores[t] = largest + math.log(total)
        for j in range(len(log_filtered)):
            log_filtered[j] -= scores[t]
            filtered[j] /= total
        _predict(log_filtered, transitions[min(t, len(transitions) - 1)], filtered, log_predicted[t + 1])


def forward(
    initial: np.ndarray, transition: np.ndarray, log_densities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the log predicted probabilities (T + 1, R) and the one-step log scores (T,).

    With p(1) = π and b the emission densities: score(t) = log Σⱼ pⱼ(t) bⱼ(t), the filtered
    probabilities are f(t) ∝ p(t) b(t), and p(t + 1) = f(t) A. The scores sum to the log-likelihood.
    A is one matrix, or one for the move from each date (T, R, R).
    """
    dates, regimes = log_densities.shape
    log_predicted, scores = np.empty((dates + 1, regimes)), np.empty(dates)
    with np.errstate(divide="ignore"):
        log_predicted[0] = np.log(initial)
    table = np.require(log_densities, float, ["C", "W"])
    scratch = np.array([initial, initial], float)
    _forward_pass(np.array(transition, float, order="C", ndmin=3), table, log_predicted, scores, scratch)
    return log_predicted, scores


def normalise(logs: np.ndarray) -> np.ndarray:
    """Turn each row of log weights into probabilities."""
    columns = logs.T.copy()  # NumPy is slow to reduce many short rows
    weights = np.exp(columns - columns.max(axis=0))
    return (weights / weights.sum(axis=0)).T.copy()
