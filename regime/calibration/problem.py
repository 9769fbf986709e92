"""The objective that calibration maximises, and the mapping between `Parameters` and the optimiser's `theta`.

`theta` is one unconstrained vector. It holds the square roots of π and of A, which keep probabilities non-negative,
and then the family's own part. The kernels work on standardised returns, so the returns' unit never matters.
"""

import threading
from typing import NamedTuple

import numpy as np

from regime.calibration.kernels.expectation import Workspace
from regime.calibration.kernels.optimiser import EM_ONLY, Buffers, run_optimiser
from regime.calibration.specification import ModelSpec
from regime.families.garch.objective import ExcessRanges
from regime.families.objective import Objective
from regime.hmm.chain import Chain
from regime.hmm.forward_backward import Tables
from regime.hmm.simplex import probabilities_of
from regime.model import Parameters


class Evaluation(NamedTuple):
    """The objective at one `theta`, its gradient, its approximate curvature and the E-step's sufficient statistics."""

    value: float
    gradient: np.ndarray
    curvature: np.ndarray
    statistics: np.ndarray


class Problem:
    """The penalised log-likelihood of a specification on returns (T, n), which have NaN for the skipped ones.

    A problem on part of a sample can be given the `whole` sample's problem, so that it is standardised and penalised
    in the same way. A family that uses ranges needs `ranges`, which `range_ratio.make_problem` prepares.
    """

    def __init__(
        self,
        values: np.ndarray,
        spec: ModelSpec,
        whole: "Problem | None" = None,
        ranges: ExcessRanges | None = None,
    ) -> None:
        self.values, self.spec, self.ranges = values, spec, ranges
        self.observed_dates = int((~np.isnan(values).all(axis=1)).sum())
        own = default_penalty(self.observed_dates) if spec.penalty is None else float(spec.penalty)
        self.penalty: float = whole.penalty if whole else own
        self.chain_length = spec.regimes * (spec.regimes + 1)
        inputs = {"ranges": ranges} if ranges else {}
        self.family_objective: Objective = spec.family.objective(
            values, spec.regimes, spec.components, self.penalty, whole and whole.family_objective, **inputs
        )
        self._threads = threading.local()

    @property
    def log_likelihood_offset(self) -> float:
        """Add this to the kernels' objective to have the penalised log-likelihood of the returns in their own unit.

        It is the log Jacobian of the standardisation, plus any constant that the kernels omit, such as a normal's 2π.
        """
        return self.family_objective.log_likelihood_offset

    def workspace(self, stationary: bool) -> Workspace:
        """The calling thread's buffers."""
        if not hasattr(self._threads, "workspace"):
            regimes = self.spec.regimes
            self._threads.workspace = Workspace(
                family_workspace=self.family_objective.workspace(),
                regimes=regimes,
                stationary=stationary,
                tables=Tables.of(len(self.values), regimes),
                chain_probabilities=np.zeros(self.chain_length),
                inverse=np.zeros((regimes, regimes)),
            )
        return self._threads.workspace._replace(stationary=stationary)

    def buffers(self, theta: np.ndarray) -> Buffers:
        """New working vectors for one run of the optimiser."""
        return Buffers.of(len(theta), self.chain_length + self.family_objective.statistic_count)

    def evaluate(self, theta: np.ndarray, stationary: bool = False) -> Evaluation:
        """Run one E-step. With `stationary`, the π in `theta` is first overwritten by the stationary distribution."""
        # With room in the history for the start alone, the optimiser evaluates theta and takes no step, so its
        # tolerance and threshold are unused. A separate kernel for this would compile the E-step a second time.
        history, buffers = np.empty(1), self.buffers(theta)
        run_optimiser(self.workspace(stationary), theta, history, 0.0, EM_ONLY, buffers)
        return Evaluation(float(history[0]), buffers.gradient, buffers.curvature, buffers.statistics)

    def excerpt(self, dates: int) -> "Problem":
        """The problem on about this many dates, in 100 evenly spaced stretches. `theta` means the same in both."""
        firsts = np.linspace(0, len(self.values) - dates // 100, 100).astype(int)
        rows = (firsts[:, None] + np.arange(dates // 100)).ravel()
        ranges = self.ranges and self.ranges._replace(values=self.ranges.values[rows])
        return Problem(self.values[rows], self.spec, self, ranges)

    def family_part(self, vector: np.ndarray) -> np.ndarray:
        """The family's part of `theta`, or of the sufficient statistics."""
        return vector[self.chain_length :]

    def chain_part(self, vector: np.ndarray) -> np.ndarray:
        """The chain's part, with π in the first row and A in the others: (R + 1, R)."""
        return vector[: self.chain_length].reshape(-1, self.spec.regimes)

    def starts(self, count: int, seed: int) -> np.ndarray:
        """Seeded random values of `theta`, one a row, with π uniform."""
        transitions, emissions = self.family_objective.starts(count, np.random.default_rng(seed))
        uniform = np.full((count, self.spec.regimes), 1 / self.spec.regimes)
        return np.hstack([np.sqrt(uniform), np.sqrt(transitions).reshape(count, -1), emissions])

    def theta(self, parameters: Parameters) -> np.ndarray:
        """The `theta` of a model that is in the returns' own unit."""
        emission = self.family_objective.theta(parameters.emission)
        return np.concatenate([np.sqrt(np.vstack(parameters.chain)).ravel(), emission])

    def parameters(self, theta: np.ndarray) -> Parameters:
        """The model at `theta`, in the returns' own unit."""
        probabilities = probabilities_of(self.chain_part(theta))
        arrays = self.family_objective.parameters(
            self.family_part(theta), lambda: self.family_part(self.evaluate(theta).statistics)
        )
        return Parameters(Chain(probabilities[0], probabilities[1:]), self.spec.family(**arrays))


def default_penalty(dates: int) -> float:
    """The weight 1/√T of Chen and Tan (2009), which bounds the likelihood and fades as the sample grows."""
    return dates**-0.5
