"""The penalised log-likelihood and its exact gradient, for optimisers and standard errors."""

from typing import NamedTuple

import numpy as np

from regime.calibration.kernels.expectation import differentiate, expect
from regime.calibration.problem import Problem


class Evaluation(NamedTuple):
    """The objective at a point. The arrays are laid out as the point is."""

    value: float
    gradient: np.ndarray
    curvature: np.ndarray
    sums: np.ndarray


def evaluate(problem: Problem, point: np.ndarray, stationary: bool = False) -> Evaluation:
    """Evaluate a point. With `stationary`, its π is first overwritten by the η of its transition matrix.

    With M = I − A + 11ᵀ/R, η = 1ᵀM⁻¹/R and dη = η dA M⁻¹, so ∂L/∂aᵢⱼ gains ηᵢ (M⁻¹ ∂L/∂π)ⱼ.
    """
    regimes = problem.sizes[0]
    chain = slice(regimes, regimes + regimes**2)
    if stationary:
        squares = point[chain].reshape(regimes, regimes) ** 2 + 1e-14  # one η even if regimes never meet
        inverse = np.linalg.inv(np.eye(regimes) - squares / squares.sum(axis=1, keepdims=True) + 1 / regimes)
        shares = np.abs(inverse.sum(axis=0)) / regimes
        point[:regimes] = np.sqrt(shares)
    sums, gradient, curvature = np.empty((3, len(point)))
    value = expect(problem.workspace, point, sums)
    if stationary:
        # Σ η ∂L/∂π = 1, so taking 1 off changes no gradient and keeps each row's count as it was.
        sums[chain] += (shares[:, None] * (inverse @ (sums[:regimes] - 1))).ravel()
    differentiate(problem.workspace, point, sums, gradient, curvature)
    if stationary:
        gradient[:regimes] = 0.0
    return Evaluation(value, gradient, np.abs(curvature), sums)


def occupancy(problem: Problem, point: np.ndarray) -> np.ndarray:
    """The expected number of observations in each component, (R, K)."""
    return problem.parts(evaluate(problem, point).sums)[2]
