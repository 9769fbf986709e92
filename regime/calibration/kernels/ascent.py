"""The loop that climbs to an optimum: EM steps, then limited-memory BFGS with EM to fall back on."""

import math
from typing import Any

import numpy as np

from regime.calibration.kernels.expectation import Workspace, differentiate, expect
from regime.calibration.kernels.maximisation import LARGEST_WHITENER, SMALLEST_ROOT, maximise
from regime.calibration.kernels.primitives import dot, offsets
from regime.compiled import kernel, routine

UNFINISHED, CONVERGED, COLLAPSED = 0, 1, 2
MEMORY = 20
BUFFER_ROWS = 7 + 2 * MEMORY


@routine()
def _combine(out: np.ndarray, first: np.ndarray, factor: float, second: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = first[i] + factor * second[i]


@routine()
def _direction(
    gradient: np.ndarray,
    curvature: np.ndarray,
    pairs: np.ndarray,
    stored: int,
    memo: np.ndarray,
    out: np.ndarray,
) -> None:
    """The two-loop recursion of L-BFGS, over pairs of a step and the fall in the gradient along it."""
    oldest = stored - MEMORY if stored > MEMORY else 0
    _combine(out, gradient, 0.0, gradient)
    for age in range(stored - 1, oldest - 1, -1):
        slot = age % MEMORY
        memo[1, slot] = dot(pairs[2 * slot], out) / memo[0, slot]
        _combine(out, out, -memo[1, slot], pairs[2 * slot + 1])
    for i in range(len(out)):
        out[i] /= curvature[i]
    for age in range(oldest, stored):
        slot = age % MEMORY
        _combine(out, out, memo[1, slot] - dot(pairs[2 * slot + 1], out) / memo[0, slot], pairs[2 * slot])


@kernel
def ascend(
    work: Workspace,
    point: np.ndarray,
    history: np.ndarray,
    tolerance: float,
    patience: float,
    buffers: np.ndarray,
    memo: np.ndarray,
) -> tuple[int, int]:
    """Improve a point in place, for up to len(history) − 1 iterations. Return how many, and how it ended.

    Quasi-Newton steps begin once an EM step gains less than `patience`, and are kept only if they climb,
    so the objective never falls. Only an EM step that gains less than `tolerance` ends the climb.
    """
    sizes = work.sizes
    regimes, _, assets = sizes
    whiteners = offsets(sizes)[2]
    sums, trial, gradient, curvature = buffers[0], buffers[1], buffers[2], buffers[3]
    direction, trial_sums, previous, pairs = buffers[4], buffers[5], buffers[6], buffers[7:]
    history[0] = objective = expect(work, point, sums)
    differentiate(work, point, sums, gradient, curvature)
    stored: Any = np.int64(0)  # a plain 0 is a type of its own to Numba, which would compile _direction twice
    stretch, gain, finishing = 1.0, math.inf, False

    for iteration in range(1, len(history)):
        value, slope, leapt = objective, 0.0, False
        if finishing and gain >= tolerance:
            _direction(gradient, curvature, pairs, stored, memo, direction)
            step, slope = stretch, dot(gradient, direction)
            for row in range(whiteners, len(point), assets):
                i = row + (row - whiteners) // assets % assets
                if step * abs(direction[i]) > point[i] / 2:  # no volatility may more than double
                    step = point[i] / 2 / abs(direction[i])
            for _ in range(3):
                _combine(trial, point, step, direction)
                value = expect(work, trial, trial_sums)
                leapt = value > objective + 1e-4 * step * abs(slope)
                if leapt:
                    break
                step /= 4
            if not leapt:
                stored = 0
        if not leapt:
            if not maximise(sizes, work.penalty, point, sums, trial):
                return iteration - 1, COLLAPSED
            value = expect(work, trial, trial_sums)
        elif work.penalty == 0:
            for i in range(whiteners, len(point)):
                if trial[i] > LARGEST_WHITENER:
                    return iteration - 1, COLLAPSED

        if patience > 0:
            _combine(previous, gradient, 0.0, gradient)
            differentiate(work, trial, trial_sums, gradient, curvature)
            # On a plateau the slope hardly changes along a step, so the next one reaches further.
            stretch = 3 * stretch if leapt and dot(gradient, direction) > 0.9 * slope else 1.0
            _combine(previous, previous, -1.0, gradient)
            _combine(direction, trial, -1.0, point)
            bend, slot = dot(direction, previous), stored % MEMORY
            if finishing and bend > 1e-14:
                _combine(pairs[2 * slot], direction, 0.0, direction)
                _combine(pairs[2 * slot + 1], previous, 0.0, previous)
                memo[0, slot] = bend
                stored += 1
        _combine(point, trial, 0.0, trial)
        sums, trial_sums = trial_sums, sums
        gain, objective = value - objective, value
        finishing = finishing or (patience > 0 and gain < patience)

        if patience > 0 and gain < tolerance and not leapt:
            # The likelihood is linear in π, so its best value is a corner, which EM leaves only slowly.
            for j in range(regimes):
                if point[j] != 0 and math.log(sums[j]) > tolerance:
                    for i in range(regimes):
                        point[i] = 1.0 if i == j else SMALLEST_ROOT if point[i] != 0 else 0.0
                    value = expect(work, point, sums)
                    differentiate(work, point, sums, gradient, curvature)
                    gain, objective, stored = value - objective, value, 0
        history[iteration] = objective
        if tolerance > 0 and gain < tolerance and not leapt:
            return iteration, CONVERGED
    return len(history) - 1, UNFINISHED
