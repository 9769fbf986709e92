"""`Chain`: the Markov chain of regimes. Whatever moves from one date to the next does so through it."""

from typing import NamedTuple

import numpy as np

from regime.hmm.forward import forward
from regime.hmm.paths import draw_paths
from regime.hmm.viterbi import viterbi


class Chain(NamedTuple):
    """π (R,), the regime probabilities on the first date, and A (R, R), those of moving from a row to a column."""

    initial: np.ndarray
    transition: np.ndarray

    def starting(self, initial: np.ndarray) -> "Chain":
        """The chain with other probabilities on its first date."""
        return self._replace(initial=initial)

    def after(self, probabilities: np.ndarray) -> "Chain":
        """The chain that begins one period after a date with these probabilities."""
        return self.starting(probabilities @ self.transition)

    def renumbered(self, order: np.ndarray) -> "Chain":
        """The chain in which regime j is what was regime order[j], counting from 0."""
        return Chain(self.initial[order], self.transition[np.ix_(order, order)])

    def warm_start(self, share: float) -> "Chain":
        """The start of a fit to other data. π is uniform, and no probability is zero, where EM would leave it."""
        regimes = len(self.initial)
        return Chain(np.full(regimes, 1 / regimes), (1 - share) * self.transition + share / regimes)

    def stationary(self) -> np.ndarray:
        """The stationary distribution η = ηA, by repeated squaring. π matters only if η is not unique."""
        # Squaring subtracts nothing, so it stays accurate where regimes barely connect. Averaging with the
        # identity keeps η and stops a periodic chain from oscillating.
        power = (self.transition + np.eye(len(self.initial))) / 2
        for _ in range(60):
            power = power @ power
            power /= power.sum(axis=1, keepdims=True)
        return self.initial @ power

    def durations(self) -> np.ndarray:
        """The expected length of a stay in each regime, 1 / (1 − aᵢᵢ) periods; infinite if it is never left."""
        with np.errstate(divide="ignore"):
            return 1 / (1 - np.minimum(np.diag(self.transition), 1))

    def probabilities(self, steps: int) -> np.ndarray:
        """The regime probabilities πAʰ on its first dates, (steps, R)."""
        rows = [self.initial]
        for _ in range(steps - 1):
            rows.append(rows[-1] @ self.transition)
        return np.array(rows)

    def chance_of_visit(self, regime: int, steps: int) -> float:
        """The probability of being in a regime on at least one of its first dates."""
        elsewhere = np.arange(len(self.initial)) != regime
        avoiding = Chain(self.initial * elsewhere, self.transition * elsewhere)
        return float(1 - avoiding.probabilities(steps)[-1].sum())

    def forward(self, log_densities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log predicted probabilities (T + 1, R) and the log scores (T,) of the Hamilton filter."""
        return forward(self.initial, self.transition, log_densities)

    def backward(self, log_densities: np.ndarray) -> np.ndarray:
        """log β (T, R), up to a constant on each date, where βᵢ(t) = Σⱼ aᵢⱼ bⱼ(t + 1) βⱼ(t + 1) and β(T) = 1.

        That is the forward recursion on reversed time with the matrix transposed.
        """
        log_predicted, _ = forward(np.ones(len(self.initial)), self.transition.T, log_densities[::-1])
        return log_predicted[-2::-1]

    def viterbi(self, log_densities: np.ndarray) -> np.ndarray:
        """The likeliest sequence of regimes (T,), numbered from 0."""
        return viterbi(self.initial, self.transition, log_densities)

    def draw(self, paths: int, steps: int, random: np.random.Generator) -> np.ndarray:
        """Sequences of regimes (paths, steps), numbered from 0."""
        return draw_paths(self.initial, self.transition, (paths, steps), random)
