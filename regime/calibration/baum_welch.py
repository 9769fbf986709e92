"""Baum-Welch from one starting point."""

from typing import NamedTuple

import numpy as np

from regime.calibration.kernels.ascent import BUFFER_ROWS, COLLAPSED, CONVERGED, MEMORY, ascend
from regime.calibration.problem import Problem


class Climb(NamedTuple):
    """Where an optimiser stands, and its objective at the start and after each iteration."""

    point: np.ndarray
    history: np.ndarray
    converged: bool = False
    collapsed: bool = False

    @property
    def objective(self) -> float:
        """The penalised log-likelihood of the standardised returns."""
        return float(self.history[-1])

    @property
    def iterations(self) -> int:
        """The steps taken."""
        return len(self.history) - 1


def baum_welch(problem: Problem, start: np.ndarray, max_iter: int, tol: float, accelerate: bool) -> Climb:
    """Climb from a point until a step gains less than `tol`, a component collapses or `max_iter` is reached."""
    point, history = start.copy(), np.empty(max_iter + 1)
    patience = _patience(len(problem.standardised)) if accelerate else 0.0
    buffers, memo = np.zeros((BUFFER_ROWS, len(point))), np.zeros((2, MEMORY))
    iterations, ending = ascend(problem.workspace, point, history, float(tol), patience, buffers, memo)
    return Climb(point, history[: iterations + 1].copy(), ending == CONVERGED, ending == COLLAPSED)


def _patience(observations: int) -> float:
    """The gain per EM step below which quasi-Newton steps take over.

    Short samples have optima close together, which a long step can jump between, and their passes cost
    next to nothing. So there EM leads almost to the end, and accelerating does not change the answer.
    """
    return max(1e-5, 1e-4 * observations * min(1.0, observations / 1000) ** 2)
