"""The forward algorithm (Hamilton's filter), rescaled on every date."""

import math

import numpy as np

from regime.compiled import kernel, routine


@routine()
def propagate(logs: np.ndarray, matrix: np.ndarray, linear: np.ndarray, out: np.ndarray) -> None:
    """out = log(linear @ matrix), where linear = exp(logs), exact even where `linear` has underflowed."""
    for j in range(len(out)):
        total = 0.0
        for i in range(len(out)):
            total += linear[i] * matrix[i, j]
        shift = 0.0
        if total < 1e-280:
            # Only an all but impossible regime leads here, and later data may still prove it right.
            shift, total = -math.inf, 0.0
            for i in range(len(out)):
                if matrix[i, j] > 0 and logs[i] > shift:
                    shift = logs[i]
            for i in range(len(out)):
                if matrix[i, j] > 0 and logs[i] > -math.inf:
                    total += math.exp(logs[i] - shift) * matrix[i, j]
        out[j] = shift + math.log(total)


@kernel
def _recurse(
    transition: np.ndarray, table: np.ndarray, priors: np.ndarray, scores: np.ndarray, scratch: np.ndarray
) -> None:
    logs, linear = scratch[0], scratch[1]
    for t in range(len(scores)):
        top, total = -math.inf, 0.0
        for j in range(len(logs)):
            logs[j] = priors[t, j] + table[t, j]
            if logs[j] > top:
                top = logs[j]
        for j in range(len(logs)):
            linear[j] = math.exp(logs[j] - top)
            total += linear[j]
        scores[t] = top + math.log(total)
        for j in range(len(logs)):
            logs[j] -= scores[t]
            linear[j] /= total
        propagate(logs, transition, linear, priors[t + 1])


def forward(
    initial: np.ndarray, transition: np.ndarray, log_densities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the log predicted probabilities (T + 1, R) and the one-step log scores (T,).

    With p(1) = π and b the emission densities: score(t) = log Σⱼ pⱼ(t) bⱼ(t), the filtered
    probabilities are f(t) ∝ p(t) b(t), and p(t + 1) = f(t) A. The scores sum to the log-likelihood.
    """
    dates, regimes = log_densities.shape
    priors, scores = np.empty((dates + 1, regimes)), np.empty(dates)
    with np.errstate(divide="ignore"):
        priors[0] = np.log(initial)
    table = np.require(log_densities, float, ["C", "W"])
    _recurse(np.array(transition, float, order="C"), table, priors, scores, np.empty((2, regimes)))
    return priors, scores


def normalise(logs: np.ndarray) -> np.ndarray:
    """Turn each row of log weights into probabilities."""
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
