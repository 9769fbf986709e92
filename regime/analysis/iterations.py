"""The models that a fit passes through on its way from the start to the optimum."""

import numpy as np

from regime.calibration import Fit, fit_model
from regime.calibration.optimisation import acceleration_threshold
from regime.calibration.specification import ModelSpec
from regime.jobs import Progress, run_jobs
from regime.model import Model
from regime.observations import Observations

_MAX_RECORDED, _MIN_RECORDED = 80, 10
_MAX_SECONDS = 10  # fewer iterations are recorded if the work would take longer than this


def em_iterations(fit: Fit) -> int:
    """How many EM steps a fit from one start took before the quasi-Newton method took over, if it did."""
    if not fit.spec.has_em_steps:
        return 0
    if not fit.spec.accelerate:
        return fit.iterations
    slow = np.flatnonzero(np.diff(fit.history) < acceleration_threshold(fit.observations))
    return int(slow[0]) + 1 if len(slow) else fit.iterations


def iterations_to_record(total: int, iteration_seconds: float) -> list[int]:
    """Every iteration of a short fit. Of a long one, the first few and then ever fewer, up to the last."""
    count = _MAX_RECORDED
    while True:
        early = min(count // 2 if total > count else total, total)
        later = np.geomspace(max(early, 1), total, count - early + 1).round() if early < total else ()
        chosen = sorted({*range(early + 1), *map(int, later)})
        if count <= _MIN_RECORDED or sum(chosen) * iteration_seconds <= _MAX_SECONDS:
            return chosen
        count //= 2


def record_iterations(
    returns: Observations,
    start: Model,
    iterations: list[int],
    spec: ModelSpec,
    progress: Progress | None = None,
) -> dict[int, Model]:
    """The model after each of these iterations, which are in rising order.

    The optimiser keeps only its latest parameters, so it is run again and stopped at each iteration. An EM step
    depends on nothing but the current model, so plain Baum-Welch carries on from the last stop. A quasi-Newton step
    also depends on the earlier steps, so any other fit begins again from the start.
    """

    def advance(model: Model, steps: int) -> Model:
        return fit_model(returns, spec._replace(init=model, max_iter=steps)).model

    if spec.accelerate or not spec.has_em_steps:
        models = run_jobs(lambda steps: advance(start, steps), iterations, progress)
        return dict(zip(iterations, models, strict=True))
    recorded, model, done = {}, start, 0
    for iteration in iterations:
        recorded[iteration] = model = advance(model, iteration - done)
        done = iteration
        if progress:
            progress(done, iterations[-1])
    return recorded


def match_regimes(first: np.ndarray, second: np.ndarray, regimes: int) -> tuple[np.ndarray, float]:
    """Pair the regimes of two sequences (T,), which count from 0, so that they agree on as many dates as possible.

    Returns:
        The regime of the second that is paired with each regime of the first, and the share of dates that still differ.
    """
    from scipy.optimize import linear_sum_assignment

    counts = np.bincount(first * regimes + second, minlength=regimes**2).reshape(regimes, regimes)
    rows, order = linear_sum_assignment(counts, maximize=True)
    return order, float(1 - counts[rows, order].sum() / len(first))
