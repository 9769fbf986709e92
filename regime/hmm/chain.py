"""What a transition matrix implies on its own."""

import numpy as np


def stationary(initial: np.ndarray, transition: np.ndarray) -> np.ndarray:
    """The long-run share of time in each regime: η = ηA. `initial` matters only if there are several η."""
    # Squaring subtracts nothing, so it stays accurate where regimes barely connect. Averaging with the
    # identity keeps η and stops a periodic chain from oscillating.
    power = (transition + np.eye(len(transition))) / 2
    for _ in range(60):
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    return initial @ power


def durations(transition: np.ndarray) -> np.ndarray:
    """The expected length of a stay in each regime, 1 / (1 − aᵢᵢ) periods; infinite if it is never left."""
    with np.errstate(divide="ignore"):
        return 1 / (1 - np.minimum(np.diag(transition), 1))


def propagated(probabilities: np.ndarray, transition: np.ndarray, steps: int) -> np.ndarray:
    """Regime probabilities 1 to `steps` periods on, pAʰ, shape (steps, R)."""
    ahead = np.empty((steps, len(probabilities)))
    for step in range(steps):
        ahead[step] = probabilities = probabilities @ transition
    return ahead
