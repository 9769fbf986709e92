"""Hamilton's method: the filter starts from the stationary distribution, and SciPy maximises its likelihood."""

from typing import Any

import numpy as np

from regime.calibration.baum_welch import Climb
from regime.calibration.kernels.maximisation import LARGEST_WHITENER
from regime.calibration.objective import evaluate
from regime.calibration.problem import Problem

_LEG = 100  # iterations between fresh measurements of the variables' scales


def hamilton(problem: Problem, start: np.ndarray, max_iter: int, tol: float) -> Climb:
    """Climb from a point by L-BFGS-B, in legs, until a whole leg gains less than `tol` a step."""
    point = start.copy()
    history = [evaluate(problem, point, stationary=True).value]
    while len(history) <= max_iter:
        before = len(history)
        point, collapsed = _leg(problem, point, history, min(_LEG, max_iter + 1 - before), tol)
        steps = len(history) - before
        if steps == 0 and not collapsed:
            history.append(history[-1])  # an iteration that found nothing higher
        if collapsed or (tol > 0 and steps <= 1 and history[-1] - history[before - 1] < tol):
            return Climb(point, np.array(history), not collapsed, collapsed)
    return Climb(point, np.array(history))


def _leg(
    problem: Problem, origin: np.ndarray, history: list[float], steps: int, tol: float
) -> tuple[np.ndarray, bool]:
    """Extend `history`, and return the point reached and whether the next one had collapsed."""
    from scipy.optimize import minimize

    # In units of the complete-data information every variable has about the same curvature.
    scale = evaluate(problem, origin, stationary=True).curvature ** -0.5
    reached, collapsed = origin, False

    def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient, *_ = evaluate(problem, origin + scale * move, stationary=True)
        return -value, -scale * gradient

    def record(intermediate_result: Any) -> None:
        nonlocal reached, collapsed
        point = origin + scale * intermediate_result.x
        collapsed = problem.penalty == 0 and np.abs(problem.parts(point)[4]).max() > LARGEST_WHITENER
        if collapsed or not -intermediate_result.fun >= history[-1]:
            raise StopIteration
        reached = point
        history.append(-intermediate_result.fun)
        if history[-1] - history[-2] < tol:
            raise StopIteration

    options = {"maxiter": steps, "ftol": 0.0, "gtol": 0.0, "maxcor": 20}
    minimize(loss, np.zeros(len(origin)), jac=True, method="L-BFGS-B", callback=record, options=options)
    evaluate(problem, reached, stationary=True)  # leaves η in the point
    return reached, collapsed
