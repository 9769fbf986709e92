"""Standard errors and 95% intervals from the observed information."""

import numpy as np
import pandas as pd

from regime.calibration.cost import worth_threads
from regime.calibration.estimates import estimate_table, quantities
from regime.calibration.objective import evaluate
from regime.calibration.problem import Problem
from regime.hmm import Model
from regime.jobs import run_jobs

MOST_PARAMETERS = 1500  # each costs two passes over the data
_Z = 1.959963984540054
_STEP = 1e-3  # in complete-data standard errors
_BOUNDARY = 0.05  # a probability with a smaller expected count than this is taken as zero
_FLAT = 1e-6  # a direction with less than this share of the complete-data information is not identified


def blank_intervals(model: Model, reason: str) -> pd.DataFrame:
    """The estimates with every interval left out for one reason."""
    return estimate_table(model).assign(reason=reason)


def observed_intervals(problem: Problem, model: Model, stationary: bool) -> pd.DataFrame:
    """The delta method on the inverse Hessian, which comes from central differences of the exact gradient.

    Intervals are symmetric in the log of a volatility, the logit of a probability and the log of a
    duration's excess over one period, so that they stay in range.
    """
    point = problem.point(model)
    here = evaluate(problem, point, stationary)
    counts = problem.parts(here.sums)[2]
    boundary = model.transition * counts.sum(axis=1, keepdims=True) < _BOUNDARY
    free = _free_coordinates(problem, model, boundary, counts < _BOUNDARY)
    if len(free) > MOST_PARAMETERS:
        return blank_intervals(model, f"the model has over {MOST_PARAMETERS:,} parameters; use the bootstrap")
    scale = here.curvature**-0.5

    def differences(coordinate: int) -> np.ndarray:
        sides = []
        for step in (_STEP, -_STEP):
            moved = point.copy()
            moved[coordinate] += step * scale[coordinate]
            gradient = evaluate(problem, moved, stationary).gradient * scale
            sides.append(np.concatenate([-gradient[free], quantities(problem.parameters(moved))]))
        with np.errstate(invalid="ignore"):  # a regime that is never left has no finite duration
            return np.nan_to_num((sides[0] - sides[1]) / (2 * _STEP), posinf=0, neginf=0)

    # Each evaluation is as much Python as a step of Hamilton's method.
    rows = run_jobs(differences, free, threaded=worth_threads(len(problem.values), problem.sizes, "hamilton"))
    hessian, jacobian = np.split(np.array(rows), [len(free)], axis=1)
    information, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    loadings, firm = (directions.T @ jacobian) ** 2, information > _FLAT
    errors = np.sqrt((loadings[firm] / information[firm, None]).sum(axis=0))

    table = estimate_table(model)
    kind = table.index.get_level_values("quantity")
    reasons = np.full(len(table), "", object)
    reasons[loadings[~firm].sum(axis=0) > 1e-6 * loadings.sum(axis=0)] = "the likelihood is flat here"
    pinned = boundary | ((~boundary).sum(axis=1, keepdims=True) <= 1)
    on_boundary = np.concatenate(
        [np.zeros(2 * model.regime_means.size, bool), pinned.ravel(), np.diag(pinned)]
    )
    reasons[on_boundary] = (
        "the estimate is on a boundary; use the bootstrap" if model.regimes > 1 else "fixed"
    )
    errors[reasons != ""] = np.nan
    lower, upper = (_bound(kind, table["estimate"].to_numpy(), z * errors) for z in (-_Z, _Z))
    return table.assign(std_error=errors, lower=lower, upper=upper, reason=reasons.astype(str))


def _free_coordinates(
    problem: Problem, model: Model, no_moves: np.ndarray, no_weight: np.ndarray
) -> np.ndarray:
    """Leave out π, probabilities of zero, each row's largest (the rest fix it) and the upper triangles."""
    free = np.zeros(len(problem.point(model)), bool)
    _, transition, weights, means, whiteners = problem.parts(free)
    rows = np.arange(model.regimes)
    transition[:], weights[:] = ~no_moves, ~no_weight
    transition[rows, model.transition.argmax(axis=1)] = weights[rows, model.weights.argmax(axis=1)] = False
    means[~no_weight] = True
    whiteners[~no_weight] = np.tri(problem.sizes[2], dtype=bool)
    return np.flatnonzero(free)


def _bound(kind: pd.Index, value: np.ndarray, margin: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):  # each formula is kept only where it applies
        by_kind = {
            "volatility": value * np.exp(margin / value),
            "mean": value + margin,
            "transition": 1 / (1 + (1 - value) / value * np.exp(-margin / (value * (1 - value)))),
            "duration": 1 + (value - 1) * np.exp(margin / (value - 1)),
        }
    return np.select([kind == name for name in by_kind], list(by_kind.values()), np.nan)
