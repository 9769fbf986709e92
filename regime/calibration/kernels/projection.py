"""Equality constraints g(θ) = 0 in the optimiser, by gradient projection.

The gradient loses its part across the constraints, and each trial theta is brought back onto them by Newton's method.
Both measure distance by the curvature C. With the Jacobian J, the way back is −C⁻¹Jᵀ(JC⁻¹Jᵀ)⁻¹g. See Rosen (1961),
"The gradient projection method for nonlinear programming. Part II".

Each routine that takes None does nothing with it, and the compiler then leaves it out.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from regime.compiled import routine
from regime.families import objective as family_methods
from regime.families.figures import COORDINATE, NOTHING, PROBABILITY, figure
from regime.primitives import dot, invert

_DIFFERENCE_STEP = 1e-6
_TOLERANCE = 1e-10  # in complete-data standard errors
_MAX_STEPS = 200


class Equation(NamedTuple):
    """One figure, less another, plus a row times theta, has a value."""

    codes: tuple[tuple, tuple]  # as `Figure.code`. Those of the common kinds count from the start of theta
    row: np.ndarray
    value: float


class Projection(NamedTuple):
    """k equations, and one thread's buffers."""

    figures: Any  # the family's workspace for `figure`
    family_offset: int
    codes: np.ndarray  # (k, 2, 4)
    rows: np.ndarray  # (k, size)
    values: np.ndarray  # (k,)
    jacobian: np.ndarray  # (k, size)
    gram: np.ndarray  # (k, k): JC⁻¹Jᵀ, and then its inverse
    errors: np.ndarray  # (k,)
    step: np.ndarray  # (size,)

    @classmethod
    def of(cls, figures: Any, family_offset: int, equations: list[Equation]) -> "Projection":
        """New buffers for these equations."""
        codes, rows, values = map(np.array, zip(*equations, strict=True))
        count, size = rows.shape
        buffers = np.zeros((count, size)), np.zeros((count, count)), np.zeros(count), np.zeros(size)
        return cls(figures, family_offset, codes, rows, values.astype(float), *buffers)


@routine()
def _figure(projection: Projection, theta: np.ndarray, code: np.ndarray) -> float:
    kind, row = code[0], theta[code[1] :][: code[2]]
    if kind == NOTHING:
        return 0.0
    if kind == COORDINATE:
        return row[0]
    if kind == PROBABILITY:
        return abs(row[code[3]]) / math.sqrt(dot(row, row))
    return figure(projection.figures, theta[projection.family_offset :], code)


@routine()
def _difference(projection: Projection, theta: np.ndarray, k: int) -> float:
    codes = projection.codes[k]
    return _figure(projection, theta, codes[0]) - _figure(projection, theta, codes[1])


@routine()
def _linearise(projection: Projection, theta: np.ndarray, curvature: np.ndarray) -> None:
    """Fill in J, by central differences, and JC⁻¹Jᵀ."""
    jacobian, gram = projection.jacobian, projection.gram
    for k in range(len(gram)):
        for i in range(len(theta)):
            middle = theta[i]
            theta[i] = middle + _DIFFERENCE_STEP
            above = _difference(projection, theta, k)
            theta[i] = middle - _DIFFERENCE_STEP
            jacobian[k, i] = (above - _difference(projection, theta, k)) / (2 * _DIFFERENCE_STEP)
            theta[i] = middle
            jacobian[k, i] += projection.rows[k, i]
        for m in range(k + 1):
            total = 0.0
            for i in range(len(theta)):
                total += jacobian[k, i] * jacobian[m, i] / curvature[i]
            gram[k, m] = gram[m, k] = total
        gram[k, k] += 1e-13 * gram[k, k] + 1e-300  # one constraint may follow from the others


@routine()
def _solve(projection: Projection) -> None:
    """Write −Jᵀ(JC⁻¹Jᵀ)⁻¹ times the errors into `step`."""
    invert(projection.gram, len(projection.gram))
    for k in range(len(projection.gram)):
        multiplier = dot(projection.gram[k], projection.errors)
        for i in range(len(projection.step)):
            projection.step[i] = (projection.step[i] if k else 0.0) - multiplier * projection.jacobian[k, i]


@routine()
def project_gradient(
    projection: Projection | None, theta: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
) -> None:
    """Turn the gradient into that of the Lagrangian, which is zero at a constrained optimum."""
    if projection is None:
        return
    _linearise(projection, theta, curvature)
    for k in range(len(projection.errors)):
        projection.errors[k] = 0.0
        for i in range(len(theta)):
            projection.errors[k] += projection.jacobian[k, i] * gradient[i] / curvature[i]
    _solve(projection)
    for i in range(len(theta)):
        gradient[i] += projection.step[i]


@routine()
def project(
    projection: Projection | None, family_workspace: Any, theta: np.ndarray, curvature: np.ndarray
) -> bool:
    """Move theta in place until it meets the constraints. Say whether it does."""
    if projection is None:
        return True
    offset, step = projection.family_offset, projection.step
    for _ in range(_MAX_STEPS):
        _linearise(projection, theta, curvature)
        is_met = True
        for k in range(len(projection.errors)):
            value = _difference(projection, theta, k)
            error = projection.errors[k] = value + dot(projection.rows[k], theta) - projection.values[k]
            rounding = 1e-14 * (abs(value) + abs(projection.values[k]))
            is_met &= abs(error) <= _TOLERANCE * math.sqrt(projection.gram[k, k]) + rounding
        if is_met:
            return True
        _solve(projection)
        for i in range(len(theta)):
            step[i] /= curvature[i]
        if not math.isfinite(dot(step, step)):
            return False
        length = min(1.0, family_methods.max_step(family_workspace, theta[offset:], step[offset:]))
        for i in range(len(theta)):
            theta[i] += length * step[i]
    return False
