"""Maximise the penalised log-likelihood from one start, by Baum-Welch or by Hamilton's method."""

from typing import Any, NamedTuple

import numpy as np

from regime.calibration.constraints import with_fixed_probabilities
from regime.calibration.kernels.optimiser import COLLAPSED, CONVERGED, EM_ONLY, LBFGS_ONLY, run_optimiser
from regime.calibration.problem import Problem, default_penalty


class OptimiserResult(NamedTuple):
    """Where one run of the optimiser stopped.

    Attributes:
        history: The objective at the start and after each iteration.
        converged: Whether the last iteration gained less than the tolerance.
        collapsed: Whether a variance is heading for zero, where the likelihood has no bound.
        statistics: The E-step's sufficient statistics at `theta`.
        is_out_of_order: Whether numbering the regimes by volatility would move a constraint. A search sets this.
    """

    theta: np.ndarray
    history: np.ndarray
    converged: bool = False
    collapsed: bool = False
    statistics: np.ndarray = np.empty(0)
    is_out_of_order: bool = False

    @property
    def objective_value(self) -> float:
        """The penalised log-likelihood at `theta`, less the problem's `log_likelihood_offset`."""
        return float(self.history[-1])

    @property
    def iterations(self) -> int:
        """The number of steps taken."""
        return len(self.history) - 1

    @property
    def is_valid(self) -> bool:
        """Whether this is a true local optimum."""
        return self.converged and not self.collapsed


def iterate(problem: Problem, start: np.ndarray, **changes: Any) -> OptimiserResult:
    """Take steps from `start` until one gains less than `tol`, a variance collapses or `max_iter` is reached.

    Baum-Welch is the EM algorithm (Dempster, Laird and Rubin, 1977). With `accelerate`, L-BFGS (Nocedal, 1980) takes
    over once EM slows down. Hamilton's method starts the chain from its stationary distribution, which leaves the
    transition matrix with no closed-form M-step. So it takes only L-BFGS steps, as does a family with no M-step.

    The options are those of the problem's spec, apart from any `changes`.
    """
    spec, threshold = problem.spec._replace(**changes), LBFGS_ONLY
    if spec.has_em_steps:
        threshold = acceleration_threshold(problem.observed_dates) if spec.accelerate else EM_ONLY
    theta, history = with_fixed_probabilities(problem.spec, start), np.empty(spec.max_iter + 1)
    work, buffers = problem.workspace(spec.method == "hamilton", len(theta)), problem.buffers(theta)
    iterations, status = run_optimiser(work, theta, history, float(spec.tol), threshold, buffers)
    history = history[: iterations + 1].copy()
    return OptimiserResult(theta, history, status == CONVERGED, status == COLLAPSED, buffers.statistics)


def optimise(problem: Problem, start: np.ndarray, **changes: Any) -> OptimiserResult:
    """Iterate from `start`, and then look for a spurious optimum, which is reported as a collapse.

    In a spurious optimum a tiny variance fits a few returns that are close by chance (McLachlan and Peel, 2000,
    "Finite Mixture Models", section 3.10). Only a penalty far below the default allows one.
    """
    result = iterate(problem, start, **changes)
    if result.collapsed or problem.penalty >= default_penalty(problem.observed_dates) / 10:
        return result
    statistics = problem.family_part(result.statistics)
    return result._replace(
        collapsed=problem.family_objective.is_degenerate(problem.family_part(result.theta), statistics)
    )


def acceleration_threshold(dates: int) -> float:
    """The gain per EM step below which L-BFGS takes over.

    A short sample has optima close together, which a long step can jump between, and its EM steps are cheap. So
    there EM runs almost to the end, and acceleration does not change the answer.
    """
    return max(1e-5, 1e-4 * dates * min(1.0, dates / 1000) ** 2)
