"""`Chain`: the Markov chain of regimes. Whatever moves from one date to the next does so through it."""

from typing import NamedTuple

import numpy as np

from regime.hmm.forward import forward, normalise
from regime.hmm.paths import draw_paths
from regime.hmm.viterbi import viterbi


class Logit(NamedTuple):
    """How m predictors x change the transitions: each row is a multinomial logit, aᵢⱼ(x) ∝ aᵢⱼ exp(βᵢⱼ · (x − x̄)).

    See Diebold, Lee and Weinbach (1994), "Regime switching with time-varying transition probabilities".
    """

    names: tuple[str, ...]
    lags: tuple[int, ...]  # the days from a value's date until it is published
    slopes: np.ndarray  # (R, R, m): β, per unit of each predictor. That of staying is zero
    centres: np.ndarray  # (m,): x̄, the mean over the fitted sample
    latest: np.ndarray  # (m,): x on that sample's last date
    average: np.ndarray  # (R, R): the expected share of each regime's moves that led to each, in that sample


class Chain(NamedTuple):
    """π (R,), the regime probabilities on the first date, and A (R, R), those of moving from a row to a column.

    With a `logit`, A is the matrix at the predictors' means. The methods that run through dates then take the
    predictors (T, m), whose row t drives the move from date t to the next. Those of the long run describe the
    `average` matrix, and the others A itself.
    """

    initial: np.ndarray
    transition: np.ndarray
    logit: Logit | None = None

    @property
    def average(self) -> np.ndarray:
        """The transition matrix, on average over the fitted sample if it varies."""
        return self.logit.average if self.logit else self.transition

    def transitions(self, predictors: np.ndarray | None) -> np.ndarray:
        """The matrices (…, R, R) for predictors (…, m), in which NaN stands for the mean. Without a logit, A."""
        if self.logit is None:
            return self.transition
        deviations = np.nan_to_num(predictors - self.logit.centres)
        with np.errstate(divide="ignore"):
            logs = np.log(self.transition) + np.einsum("ijm,...m->...ij", self.logit.slopes, deviations)
        return normalise(logs.reshape(-1, len(self.initial))).reshape(logs.shape)

    def held_at(self, predictors: np.ndarray | None) -> "Chain":
        """The constant chain in which the predictors keep these values (m,)."""
        return Chain(self.initial, self.transitions(predictors))

    def starting(self, initial: np.ndarray) -> "Chain":
        """The chain with other probabilities on its first date."""
        return self._replace(initial=initial)

    def after(self, probabilities: np.ndarray) -> "Chain":
        """The chain that begins one period after a date with these probabilities."""
        return self.starting(probabilities @ self.transition)

    def renumbered(self, order: np.ndarray) -> "Chain":
        """The chain in which regime j is what was regime order[j], counting from 0."""
        pairs = np.ix_(order, order)
        logit = self.logit and self.logit._replace(
            slopes=self.logit.slopes[pairs], average=self.logit.average[pairs]
        )
        return Chain(self.initial[order], self.transition[pairs], logit)

    def warm_start(self, share: float) -> "Chain":
        """The start of a fit to other data. π is uniform, and no probability is zero, where EM would leave it."""
        regimes = len(self.initial)
        return Chain(
            np.full(regimes, 1 / regimes), (1 - share) * self.transition + share / regimes, self.logit
        )

    def stationary(self) -> np.ndarray:
        """The stationary distribution η = ηA, by repeated squaring. π matters only if η is not unique."""
        # Squaring subtracts nothing, so it stays accurate where regimes barely connect. Averaging with the
        # identity keeps η and stops a periodic chain from oscillating.
        power = (self.average + np.eye(len(self.initial))) / 2
        for _ in range(60):
            power = power @ power
            power /= power.sum(axis=1, keepdims=True)
        return self.initial @ power

    def durations(self) -> np.ndarray:
        """The expected length of a stay in each regime, 1 / (1 − aᵢᵢ) periods; infinite if it is never left."""
        with np.errstate(divide="ignore"):
            return 1 / (1 - np.minimum(np.diag(self.average), 1))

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

    def forward(
        self, log_densities: np.ndarray, predictors: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The log predicted probabilities (T + 1, R) and the log scores (T,) of the Hamilton filter."""
        return forward(self.initial, self.transitions(predictors), log_densities)

    def backward(self, log_densities: np.ndarray, predictors: np.ndarray | None = None) -> np.ndarray:
        """log β (T, R), up to a constant on each date, where βᵢ(t) = Σⱼ aᵢⱼ bⱼ(t + 1) βⱼ(t + 1) and β(T) = 1.

        That is the forward recursion on reversed time with the matrix transposed.
        """
        moves = np.array(self.transitions(predictors), ndmin=3)
        reversed_moves = np.roll(moves, 1, axis=0)[::-1].swapaxes(1, 2)  # a date's is the move into it
        log_predicted, _ = forward(np.ones(len(self.initial)), reversed_moves, log_densities[::-1])
        return log_predicted[-2::-1]

    def viterbi(self, log_densities: np.ndarray, predictors: np.ndarray | None = None) -> np.ndarray:
        """The likeliest sequence of regimes (T,), numbered from 0."""
        return viterbi(self.initial, self.transitions(predictors), log_densities)

    def draw(
        self, paths: int, steps: int, random: np.random.Generator, predictors: np.ndarray | None = None
    ) -> np.ndarray:
        """Sequences of regimes (paths, steps), numbered from 0."""
        return draw_paths(self.initial, self.transitions(predictors), (paths, steps), random)
