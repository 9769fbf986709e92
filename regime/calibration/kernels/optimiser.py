"""The optimiser's loop: EM steps where the model has an M-step, accelerated by limited-memory BFGS.

L-BFGS and its backtracking line search follow Nocedal and Wright (2006), "Numerical Optimization", chapters 7 and 3.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from regime.calibration.kernels.expectation import Workspace, differentiate, e_step, m_step
from regime.calibration.kernels.projection import project
from regime.compiled import kernel, routine
from regime.families import objective as family_methods
from regime.hmm.simplex import MIN_SQRT_PROBABILITY
from regime.primitives import dot

UNFINISHED, CONVERGED, COLLAPSED = 0, 1, 2
EM_ONLY, LBFGS_ONLY = 0.0, math.inf  # values of `acceleration_threshold`
LBFGS_MEMORY = 20
_MAX_TRIALS: Any = np.int64(20)  # of a line search


class Buffers(NamedTuple):
    """The vectors of one run. A run of no iterations leaves the statistics, gradient and curvature of its start."""

    statistics: np.ndarray
    trial_statistics: np.ndarray
    gradient: np.ndarray
    curvature: np.ndarray
    trial: np.ndarray
    direction: np.ndarray
    previous_gradient: np.ndarray
    steps: np.ndarray  # (memory, size): s, the latest changes in theta
    gradient_differences: np.ndarray  # (memory, size): y, the old gradient less the new
    step_curvatures: np.ndarray  # (memory,): sᵀy
    alphas: np.ndarray  # (memory,): the coefficients of the two-loop recursion

    @classmethod
    def of(cls, size: int, statistic_count: int) -> "Buffers":
        """Allocate buffers for a theta and statistics of these lengths."""
        return cls(
            *np.zeros((2, statistic_count)),
            *np.zeros((5, size)),
            *np.zeros((2, LBFGS_MEMORY, size)),
            *np.zeros((2, LBFGS_MEMORY)),
        )


@routine()
def _add_scaled(out: np.ndarray, first: np.ndarray, factor: float, second: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = first[i] + factor * second[i]


@routine()
def _copy(out: np.ndarray, vector: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = vector[i]


@routine()
def _lbfgs_direction(buffers: Buffers, stored: int) -> None:
    """The two-loop recursion of L-BFGS. Its initial inverse Hessian is the reciprocal of the curvature."""
    out, alphas = buffers.direction, buffers.alphas
    s, y = buffers.steps, buffers.gradient_differences
    sy = buffers.step_curvatures
    memory = len(sy)
    oldest = max(stored - memory, 0)
    _copy(out, buffers.gradient)
    for pair in range(stored - 1, oldest - 1, -1):
        slot = pair % memory
        alphas[slot] = dot(s[slot], out) / sy[slot]
        _add_scaled(out, out, -alphas[slot], y[slot])
    for i in range(len(out)):
        out[i] /= buffers.curvature[i]
    for pair in range(oldest, stored):
        slot = pair % memory
        _add_scaled(out, out, alphas[slot] - dot(y[slot], out) / sy[slot], s[slot])


@routine()
def _try(work: Workspace, buffers: Buffers) -> float:
    """The objective at the trial theta, once that is moved onto any constraints. It is −∞ if it cannot be."""
    if not project(work.projection, work.family_workspace, buffers.trial, buffers.curvature):
        return -math.inf
    return e_step(work, buffers.trial, buffers.trial_statistics)


@routine()
def _search_line(
    work: Workspace, theta: np.ndarray, objective: float, step: float, tries: int, buffers: Buffers
) -> tuple[bool, float]:
    """Shorten a step along the direction until its trial theta meets the Armijo condition.

    Return whether one did, and the objective at the last trial.
    """
    offset, slope = work.family_offset, abs(dot(buffers.gradient, buffers.direction))
    step = min(
        step, family_methods.max_step(work.family_workspace, theta[offset:], buffers.direction[offset:])
    )
    accepted, value = False, objective
    for _ in range(tries):
        _add_scaled(buffers.trial, theta, step, buffers.direction)
        value = _try(work, buffers)
        accepted = value > objective + 1e-4 * step * slope
        if accepted or step * slope < 1e-11:
            break
        step /= 4
    return accepted, value


@routine()
def _store_correction_pair(buffers: Buffers, theta: np.ndarray, stored: int) -> bool:
    """Store s and y for the step to the trial theta, if they meet the curvature condition sᵀy > 0. Say if so."""
    _add_scaled(buffers.previous_gradient, buffers.previous_gradient, -1.0, buffers.gradient)
    _add_scaled(buffers.direction, buffers.trial, -1.0, theta)
    step_curvature = dot(buffers.direction, buffers.previous_gradient)
    slot = stored % len(buffers.step_curvatures)
    if step_curvature > 1e-14:
        _copy(buffers.steps[slot], buffers.direction)
        _copy(buffers.gradient_differences[slot], buffers.previous_gradient)
        buffers.step_curvatures[slot] = step_curvature
    return step_curvature > 1e-14


@routine()
def _find_better_vertex(
    regimes: int, theta: np.ndarray, statistics: np.ndarray, tolerance: float, out: np.ndarray
) -> bool:
    """Write theta with all of π on one regime into `out`, if that gains more than the tolerance. Say if so.

    The likelihood is linear in π, so its maximum is at a vertex of the simplex. Ordinary steps move from one vertex
    to another very slowly.
    """
    best, highest = -1, math.exp(tolerance)
    for j in range(regimes):
        if theta[j] != 0 and statistics[j] > highest:
            best, highest = j, statistics[j]
    if best < 0:
        return False
    _copy(out, theta)
    for j in range(regimes):
        out[j] = MIN_SQRT_PROBABILITY if theta[j] != 0 else 0.0
    out[best] = 1.0
    return True


@kernel
def run_optimiser(
    work: Workspace,
    theta: np.ndarray,
    history: np.ndarray,
    tolerance: float,
    acceleration_threshold: float,
    buffers: Buffers,
) -> tuple[int, int]:
    """Improve theta in place, for up to len(history) − 1 iterations. Return their number, and the final status.

    L-BFGS steps begin once an EM step gains less than `acceleration_threshold`, which may also be EM_ONLY or
    LBFGS_ONLY. An L-BFGS step must meet the Armijo condition, so the objective never decreases.

    The run has converged when a basic step gains less than `tolerance`. A basic step is an EM step or, where there
    are none, a step along the preconditioned gradient. That also replaces an inexact EM step that gains too little.

    A start that cannot be made to meet the constraints collapses at once, with an objective of −∞.
    """
    has_em, has_lbfgs = acceleration_threshold != LBFGS_ONLY, acceleration_threshold != EM_ONLY
    family_offset, trial = work.family_offset, buffers.trial
    for is_projected in range(1 if work.is_m_step_exact else 2):  # the projection needs the curvature
        if is_projected and not project(work.projection, work.family_workspace, theta, buffers.curvature):
            history[0] = -math.inf
            return 0, COLLAPSED
        history[0] = e_step(work, theta, buffers.statistics)
        differentiate(work, theta, buffers.statistics, buffers.gradient, buffers.curvature)
    objective = history[0]
    # Numba treats a literal 0 as a separate type, and would compile the callees twice.
    stored: Any = np.int64(0)
    initial_step, gain, use_lbfgs = 1.0, math.inf, not has_em

    for iteration in range(1, len(history)):
        value, slope, accepted = objective, 0.0, False
        if not has_em and gain < tolerance:
            stored = 0
        is_basic_step = stored == 0 and not has_em
        if use_lbfgs and (gain >= tolerance or not has_em):
            _lbfgs_direction(buffers, stored)
            slope = dot(buffers.gradient, buffers.direction)
            accepted, value = _search_line(
                work, theta, objective, initial_step, 3 if has_em else _MAX_TRIALS, buffers
            )
            if not accepted:
                stored = 0
        if not accepted:
            _copy(trial, theta)
            if has_em:
                is_basic_step = True
                m_step(work, theta, buffers.statistics, trial)
            value = _try(work, buffers)
            if has_em and not work.is_m_step_exact and not value > objective + tolerance:
                stored = 0
                _lbfgs_direction(buffers, stored)
                has_moved, value = _search_line(work, theta, objective, 1.0, _MAX_TRIALS, buffers)
                if not has_moved:
                    _copy(trial, theta)
                    value = _try(work, buffers)
        if family_methods.has_collapsed(work.family_workspace, trial[family_offset:]):
            return iteration - 1, COLLAPSED

        if has_lbfgs or not work.is_m_step_exact:
            _copy(buffers.previous_gradient, buffers.gradient)
            differentiate(work, trial, buffers.trial_statistics, buffers.gradient, buffers.curvature)
            # On a plateau the slope hardly changes along a step, so try a longer step next.
            is_plateau = accepted and dot(buffers.gradient, buffers.direction) > 0.9 * slope
            initial_step = 3 * initial_step if is_plateau else 1.0
            if use_lbfgs and _store_correction_pair(buffers, theta, stored):
                stored += 1
        _copy(theta, trial)
        _copy(buffers.statistics, buffers.trial_statistics)
        gain, objective = value - objective, value
        use_lbfgs = use_lbfgs or (has_lbfgs and gain < acceleration_threshold)

        has_stalled = is_basic_step and gain < tolerance
        if (
            has_stalled
            and has_lbfgs
            and work.is_initial_free
            and _find_better_vertex(work.regimes, theta, buffers.statistics, tolerance, trial)
        ):
            _copy(theta, trial)
            value = e_step(work, theta, buffers.statistics)
            differentiate(work, theta, buffers.statistics, buffers.gradient, buffers.curvature)
            gain, objective, stored = value - objective, value, 0
        history[iteration] = objective
        if tolerance > 0 and is_basic_step and gain < tolerance:
            return iteration, CONVERGED
    return len(history) - 1, UNFINISHED
