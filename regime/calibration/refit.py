"""Warm starts, for the many refits of walk-forwards, bootstraps and simulation experiments."""

import threading
from dataclasses import replace

import numpy as np

from regime.calibration.optimisation import optimise
from regime.calibration.range_ratio import make_problem
from regime.calibration.specification import ModelSpec
from regime.model import Parameters
from regime.model.relabelling import align_regimes
from regime.observations import Observations

_SHRINKAGE = 1e-3  # how far a warm start moves away from the boundaries
# Two threads in small NumPy calls pass the GIL to and fro at each one. Taking turns is quicker.
_python_lock = threading.Lock()


def warm_start(parameters: Parameters) -> Parameters:
    """A fitted model as a start for other data."""
    driver = parameters.driver
    return replace(
        parameters,
        chain=parameters.chain.warm_start(_SHRINKAGE),
        emission=parameters.emission.warm_start(_SHRINKAGE),
        driver=driver and driver._replace(emission=driver.emission.warm_start(_SHRINKAGE)),
    )


def refit(history: Observations, start: Parameters, spec: ModelSpec) -> Parameters | None:
    """Fit simulated returns jointly from a start, with its numbering of the regimes. None if that fails.

    This leaves out the checks and notes of `calibrate`, which would hold the GIL for longer than the fit.
    """
    with _python_lock:
        problem = make_problem(np.ascontiguousarray(history.values), history, spec)
        theta = problem.theta(start)
    result = optimise(problem, theta)
    if not result.is_valid:
        return None
    with _python_lock:
        return align_regimes(problem.parameters(result.theta), start)
