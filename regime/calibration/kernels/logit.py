"""Transitions that depend on predictors: each date's matrix, and the gradient and M-step of the logits.

Row i of date t is aᵢⱼ(t) ∝ aᵢⱼ exp(βᵢⱼ · z(t)), for standardised predictors z. In theta the slopes β (R, R, m) follow
A. Those of staying are zero, and the others have a ridge, which keeps them finite if z separates the regimes.

Each routine does nothing if it is given None, and the compiler then leaves it out.
"""

import math
from typing import NamedTuple

import numpy as np

from regime.compiled import routine
from regime.hmm.forward_backward import Tables, aligned_zeros, exponentiate, in_blocks
from regime.primitives import dot, invert

_MAX_STEP = 2.0  # of the M-step, in log odds


class LogitWorkspace(NamedTuple):
    """The predictors, and one thread's buffers. Each move has a constant and m slopes."""

    design: np.ndarray  # (blocks, 1 + m, width): ones, and then z
    ridge: float
    scores: np.ndarray  # (R², 1 + m): the gradient in each move's log odds and slopes
    information: np.ndarray  # (R², 1 + m, 1 + m): their complete-data information, and then its inverse
    scratch: np.ndarray  # (3, width)

    @classmethod
    def of(cls, standardised: np.ndarray, regimes: int, ridge: float) -> "LogitWorkspace":
        """New buffers for standardised predictors (T, m)."""
        design = in_blocks(np.pad(standardised, ((0, 0), (1, 0))))
        design[:, 0] = 1.0
        _, terms, width = design.shape
        scores, information = np.zeros((regimes**2, terms)), np.zeros((regimes**2, terms, terms))
        return cls(design, ridge, scores, information, aligned_zeros(3, width))


@routine()
def fill_transitions(
    logit: LogitWorkspace | None, regimes: int, theta: np.ndarray, transition: np.ndarray, tables: Tables
) -> float:
    """Fill in each date's matrix, and replace the flat `transition` by the first date's. Return the ridge penalty."""
    if logit is None:
        return 0.0
    count = logit.design.shape[1] - 1
    slopes = theta[regimes * (regimes + 1) :][: regimes * regimes * count]
    for block in range(len(logit.design)):
        design, matrices = logit.design[block], tables.transitions[block]
        for move in range(regimes * regimes):
            logs, constant = matrices[move], math.log(transition[move])
            for k in range(count):
                slope, z = slopes[move * count + k], design[1 + k]
                for t in range(len(logs)):
                    logs[t] = (logs[t] if k else constant) + slope * z[t]
        for first in range(0, regimes * regimes, regimes):
            totals = logit.scratch[0]
            exponentiate(matrices[first : first + regimes], design[0], logit.scratch[:1])
            for move in range(first, first + regimes):
                chances = matrices[move]
                for t in range(len(chances)):
                    chances[t] /= totals[t]
    for move in range(regimes * regimes):
        transition[move] = tables.transitions[0, move, 0]
    return logit.ridge * dot(slopes, slopes)


@routine()
def add_to_first_date(logit: LogitWorkspace | None, derivatives: np.ndarray, tables: Tables) -> None:
    """Add the ∂L/∂A that a stationary start contributes. It is that of the first date's matrix."""
    if logit is not None:
        for move in range(len(logit.scores)):
            tables.derivatives[0, move, 0] += derivatives[move]


@routine(reorder=True)
def _fill_scores(logit: LogitWorkspace, regimes: int, tables: Tables) -> None:
    """Sum the scores and the information over the dates. A move's expected count on a date is aᵢⱼ ∂L/∂aᵢⱼ."""
    leaving, residuals, weights = logit.scratch[0], logit.scratch[1], logit.scratch[2]
    for block in range(len(logit.design)):
        design, matrices, derivatives = (
            logit.design[block],
            tables.transitions[block],
            tables.derivatives[block],
        )
        for first in range(0, regimes * regimes, regimes):
            for move in range(first, first + regimes):
                chances, derivative = matrices[move], derivatives[move]
                for t in range(len(leaving)):
                    leaving[t] = (leaving[t] if move > first else 0.0) + chances[t] * derivative[t]
            for move in range(first, first + regimes):
                chances, derivative = matrices[move], derivatives[move]
                for a in range(len(design)):
                    z = design[a]
                    for t in range(len(leaving)):
                        residuals[t] = chances[t] * (derivative[t] - leaving[t])
                        weights[t] = leaving[t] * chances[t] * (1 - chances[t]) * z[t]
                    logit.scores[move, a] = (logit.scores[move, a] if block else 0.0) + dot(residuals, z)
                    for b in range(len(design)):
                        earlier = logit.information[move, a, b] if block else 0.0
                        logit.information[move, a, b] = earlier + dot(weights, design[b])


@routine()
def differentiate_logits(
    logit: LogitWorkspace | None,
    regimes: int,
    theta: np.ndarray,
    tables: Tables,
    gradient: np.ndarray,
    curvature: np.ndarray,
) -> None:
    """Write the gradient and the curvature of A's square roots and of the slopes, at the theta last evaluated."""
    if logit is None:
        return
    _fill_scores(logit, regimes, tables)
    count = logit.design.shape[1] - 1
    for move in range(regimes * regimes):
        scores, information, root = logit.scores[move], logit.information[move], theta[regimes + move]
        jacobian = 2 / root if abs(root) > 1e-25 else 0.0  # of the log odds
        gradient[regimes + move] = scores[0] * jacobian
        curvature[regimes + move] = abs(information[0, 0]) * jacobian * jacobian + 4e-3
        information[0, 0] += 1e-6
        for k in range(1, count + 1):
            at = regimes * (regimes + 1) + move * count + k - 1
            scores[k] -= 2 * logit.ridge * theta[at]
            information[k, k] += 2 * logit.ridge + 1e-3
            gradient[at], curvature[at] = scores[k] if move % (regimes + 1) else 0.0, abs(information[k, k])
        invert(information, count + 1)


@routine()
def maximise_logits(logit: LogitWorkspace | None, regimes: int, theta: np.ndarray, new: np.ndarray) -> None:
    """The M-step has no closed form, so take one Newton step for each move, from the theta last differentiated."""
    if logit is None:
        return
    count, step = logit.design.shape[1] - 1, logit.scratch[0]
    for move in range(regimes * regimes):
        largest = _MAX_STEP
        for k in range(count + 1):
            step[k] = dot(logit.scores[move], logit.information[move, k]) if move % (regimes + 1) else 0.0
            largest = max(largest, abs(step[k]))
        new[regimes + move] = theta[regimes + move] * math.exp(step[0] * _MAX_STEP / largest / 2)
        for k in range(count):
            at = regimes * (regimes + 1) + move * count + k
            new[at] = theta[at] + step[1 + k] * _MAX_STEP / largest
