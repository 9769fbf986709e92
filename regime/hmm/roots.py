"""A set of probabilities as the optimiser holds it: each is its root squared, over the sum of the squares.

So every vector of roots is valid, and an optimum with a probability of zero is an ordinary point, which logits
would put at infinity.
"""

import math

import numpy as np

from regime.compiled import routine

# EM can only scale a probability, so one that underflowed to zero could never come back.
SMALLEST_ROOT = 1e-20


def probabilities_of(roots: np.ndarray) -> np.ndarray:
    """The probabilities along the last axis."""
    return roots**2 / (roots**2).sum(axis=-1, keepdims=True)


def free_roots(probabilities: np.ndarray, absent: np.ndarray) -> np.ndarray:
    """Which roots in each row can vary: not those of an absent event, nor the largest, which the rest fix."""
    free = ~absent
    free[np.arange(len(free)), probabilities.argmax(axis=1)] = False
    return free


@routine()
def fill_probabilities(roots: np.ndarray, out: np.ndarray) -> None:
    """The probabilities of one set."""
    total = 0.0
    for i in range(len(roots)):
        total += roots[i] * roots[i]
    for i in range(len(roots)):
        out[i] = roots[i] * roots[i] / total


@routine()
def differentiate_roots(
    roots: np.ndarray, slopes: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
) -> None:
    """From the slopes ∂L/∂p, the gradient in the roots, and their complete-data information."""
    squares = count = 0.0
    for i in range(len(roots)):
        squares += roots[i] * roots[i]
        count += slopes[i] * roots[i] * roots[i]
    count /= squares
    for i in range(len(roots)):
        gradient[i] = 2 * roots[i] * (slopes[i] - count) / squares
        curvature[i] = 4 * (abs(count) + 1e-3) / squares


@routine()
def maximise_roots(roots: np.ndarray, slopes: np.ndarray, new: np.ndarray) -> None:
    """The M-step: each expected count, p · ∂L/∂p, over their total. What the data say nothing of stays."""
    total = 0.0
    for i in range(len(roots)):
        total += slopes[i] * roots[i] * roots[i]
    for i in range(len(roots)):
        new[i] = roots[i]
        if total > 1e-10 and roots[i] != 0:
            new[i] = roots[i] * math.sqrt(slopes[i] / total) + math.copysign(SMALLEST_ROOT, roots[i])
