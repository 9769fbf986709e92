"""Warm starts, for the many refits of walk-forwards, bootstraps and simulation experiments."""

import threading
from dataclasses import replace

import numpy as np

from regime.calibration.baum_welch import baum_welch
from regime.calibration.calibrator import MAX_ITER, TOL
from regime.calibration.hamilton import hamilton
from regime.calibration.health import is_degenerate
from regime.calibration.problem import Problem
from regime.hmm import Model
from regime.hmm.relabelling import aligned

_LOOSENING = 1e-3
# Two threads in small NumPy calls pass the GIL to and fro at each one. Taking turns is quicker.
_turn = threading.Lock()


def loosened(model: Model) -> Model:
    """A fitted model as a start for other data: π uniform, and no probability so small that it is stuck."""
    return replace(
        model,
        initial=np.full(model.regimes, 1 / model.regimes),
        transition=(1 - _LOOSENING) * model.transition + _LOOSENING / model.regimes,
        weights=(1 - _LOOSENING) * model.weights + _LOOSENING / model.components,
    )


def refit(values: np.ndarray, start: Model, method: str, penalty: float) -> Model | None:
    """Fit simulated returns (T, n) from a start and number the regimes as it does. None if no sound fit.

    This leaves out the checks and notes of `calibrate`, which would hold the GIL for longer than the fit.
    """
    with _turn:
        problem = Problem(values, start.regimes, start.components, penalty)
        point = problem.point(start)
    if method == "hamilton":
        climb = hamilton(problem, point, MAX_ITER, TOL)
    else:
        climb = baum_welch(problem, point, MAX_ITER, TOL, True)
    if not climb.converged or is_degenerate(problem, climb):
        return None
    with _turn:
        return aligned(Model(*problem.parameters(climb.point)), start)
