"""The compiled densities and gradient of switching GARCH.

The statistics are ∂L/∂(each natural parameter), then each regime's Σγ, then each regime's Σγσ². By Fisher's identity
the gradient is that of Σγ log density. It is carried back through each recursion by reverse-mode differentiation.
A variable named d_x holds ∂L/∂x.
"""

import math
from typing import NamedTuple

import numpy as np

from regime.compiled import routine
from regime.families.garch.transform import (
    ALPHA_DOWN,
    ALPHA_UP,
    BETA,
    DELTA,
    DISTRIBUTION_COUNT,
    FREEDOM,
    HANSEN_A,
    HANSEN_B,
    INITIAL_H,
    LOG_CONSTANT,
    MEAN,
    OMEGA,
    PENALTY,
    PER_REGIME,
    SHARED_COUNT,
    SKEW,
    ModelSpec,
    fill_coefficients,
    fill_distribution,
)
from regime.hmm.forward_backward import exponentiate
from regime.hmm.vectors import LANES
from regime.primitives import fast_log

_COMPLEX_STEP = 1e-30
_MIN_VARIANCE = 1e-8  # in standardised units; a smaller variance counts as collapsed


@routine()
def _fill_natural(work: "Workspace", theta: np.ndarray) -> None:
    for i in range(len(theta)):
        work.complex_theta[i] = theta[i]
    fill_distribution(work.spec, work.complex_theta, work.complex_natural)
    fill_coefficients(work.spec, work.complex_theta, work.complex_natural)
    for i in range(len(work.natural)):
        work.natural[i] = work.complex_natural[i].real


@routine(inline=True)
def _fill_h(work: "Workspace", block: int, j: int) -> None:
    """Run regime j's recursion through a block."""
    natural, base, squared = work.natural, SHARED_COUNT + PER_REGIME * j, work.spec.power == 2
    mean, omega, beta = natural[MEAN], natural[base + OMEGA], natural[base + BETA]
    up, down, delta = natural[base + ALPHA_UP], natural[base + ALPHA_DOWN], natural[base + DELTA]
    values, observed = work.blocks[block, 0], work.blocks[block, 1]
    excess, ratio = work.blocks[block, 2], work.blocks[block, 3]
    h, impacts = work.h[block, j], work.scratch
    for t in range(len(h)):
        shock = values[t] - mean
        size = shock * shock if squared else abs(shock)
        impacts[t] = observed[t] * (omega + (down if shock < 0 else up) * size) + delta * excess[t]
    h_now = work.carried[j]
    for lane in range(LANES):  # the block's dates in order
        for step in range(len(h) // LANES):
            at = np.uint64(step * LANES + lane)  # unsigned, or Numba tests each index for a negative
            h[at] = h_now
            h_now = (1 - observed[at] * (1 - beta) - delta * ratio[at]) * h_now + impacts[at]
    work.carried[j] = h_now


@routine(inline=True)
def _fill_log_densities(work: "Workspace", block: int, j: int) -> None:
    """Write regime j's log densities over a block, and keep 1/σ and log q, where q = 1 + u² / (ν − 2)."""
    natural, squared = work.natural, work.spec.power == 2
    mean, nu, a, b = natural[MEAN], natural[FREEDOM], natural[HANSEN_A], natural[HANSEN_B]
    log_constant = natural[LOG_CONSTANT]
    left, right, inverse_scale = 1 / (1 - natural[SKEW]), 1 / (1 + natural[SKEW]), 1 / (nu - 2)
    values, h, logs = work.blocks[block, 0], work.h[block, j], work.table[block, j]
    inverse_stds, log_q = work.inverse_stds[block, j], work.log_q[block, j]
    for t in range(len(logs)):
        inverse_stds[t] = 1 / math.sqrt(h[t]) if squared else 1 / h[t]
    for t in range(len(logs)):
        y = b * (values[t] - mean) * inverse_stds[t] + a
        u = y * (left if y < 0 else right)
        log_q[t] = fast_log(1 + u * u * inverse_scale)
        logs[t] = log_constant + fast_log(inverse_stds[t]) - (nu + 1) / 2 * log_q[t]


@routine(reorder=True, inline=True)
def _differentiate_densities(
    work: "Workspace", factors: np.ndarray, block: int, j: int, statistics: np.ndarray
) -> None:
    """Add a block's derivatives with h held fixed, and leave each date's direct ∂L/∂h in the scratch row."""
    natural, squared = work.natural, work.spec.power == 2
    mean, nu, a, b = natural[MEAN], natural[FREEDOM], natural[HANSEN_A], natural[HANSEN_B]
    left, right = 1 / (1 - natural[SKEW]), 1 / (1 + natural[SKEW])
    values, h, density = work.blocks[block, 0], work.h[block, j], work.table[block, j]
    inverse_stds, log_q, d_h = work.inverse_stds[block, j], work.log_q[block, j], work.scratch
    count = variance = d_mean = d_freedom = d_skew = d_a = d_b = 0.0
    for t in range(len(density)):
        posterior, inverse = density[t] * factors[t], inverse_stds[t]
        z = (values[t] - mean) * inverse
        y = b * z + a
        u = y * (left if y < 0 else right)
        d_u = -posterior * (nu + 1) * u / (nu - 2 + u * u)
        d_y = d_u * (left if y < 0 else right)
        count += posterior
        variance += posterior * h[t] * (1.0 if squared else h[t])
        d_mean -= d_y * b * inverse
        d_freedom -= posterior * log_q[t] + d_u * u / (nu - 2)
        d_skew -= d_y * abs(u)
        d_a += d_y
        d_b += d_y * z
        d_h[t] = -(posterior + d_y * b * z) * inverse * (inverse / 2 if squared else 1.0)
    statistics[MEAN] += d_mean
    statistics[FREEDOM] += d_freedom / 2
    statistics[SKEW] += d_skew
    statistics[HANSEN_A] += d_a
    statistics[HANSEN_B] += d_b
    statistics[LOG_CONSTANT] += count
    statistics[len(natural) + j] += count
    statistics[len(natural) + work.spec.regimes + j] += variance


@routine(inline=True)
def _backpropagate(work: "Workspace", block: int, j: int) -> None:
    """Replace each date's direct ∂L/∂h with the total ∂L/∂h of the next date, or with 0 if it has no return."""
    observed, ratio, d_h = work.blocks[block, 1], work.blocks[block, 3], work.scratch
    base = SHARED_COUNT + PER_REGIME * j
    beta, delta = work.natural[base + BETA], work.natural[base + DELTA]
    later = work.carried[j]
    for lane in range(LANES):  # the block's dates in reverse order
        for step in range(len(d_h) // LANES):
            t = np.uint64(len(d_h) - 1 - (step * LANES + lane))
            direct = d_h[t]
            d_h[t] = observed[t] * later
            later = (1 - observed[t] * (1 - beta) - delta * ratio[t]) * later + direct
    work.carried[j] = later


@routine(reorder=True, inline=True)
def _differentiate_recursion(work: "Workspace", block: int, j: int, statistics: np.ndarray) -> None:
    """Add the derivatives that act through a block's h."""
    natural, base, squared = work.natural, SHARED_COUNT + PER_REGIME * j, work.spec.power == 2
    mean, up, down = natural[MEAN], natural[base + ALPHA_UP], natural[base + ALPHA_DOWN]
    values, h, d_h = work.blocks[block, 0], work.h[block, j], work.scratch
    excess, ratio = work.blocks[block, 2], work.blocks[block, 3]
    d_mean = d_omega = d_up = d_down = d_beta = d_delta = 0.0
    for t in range(len(d_h)):
        shock = values[t] - mean
        size = shock * shock if squared else abs(shock)
        d_omega += d_h[t]
        d_up += d_h[t] * (0.0 if shock < 0 else size)
        d_down += d_h[t] * (size if shock < 0 else 0.0)
        d_beta += d_h[t] * h[t]
        d_delta += d_h[t] * (excess[t] - ratio[t] * h[t])
        d_mean += d_h[t] * (down if shock < 0 else -up) * (2 * abs(shock) if squared else 1.0)
    statistics[MEAN] += d_mean
    statistics[base + OMEGA] += d_omega
    statistics[base + ALPHA_UP] += d_up
    statistics[base + ALPHA_DOWN] += d_down
    statistics[base + BETA] += d_beta
    statistics[base + DELTA] += d_delta


class Workspace(NamedTuple):
    """One thread's buffers, with the methods that `families.objective` declares."""

    spec: ModelSpec
    blocks: (
        np.ndarray
    )  # (blocks, 4, width): the scaled returns; 1 where there is one; x and m, or 0 without a range
    natural: np.ndarray  # the natural parameters at the theta last evaluated
    complex_theta: np.ndarray  # that theta, for complex-step differentiation
    complex_natural: np.ndarray  # its transform
    h: np.ndarray  # (blocks, R, width): σᵖ
    inverse_stds: np.ndarray  # (blocks, R, width): 1/σ
    log_q: np.ndarray  # (blocks, R, width)
    table: np.ndarray  # (blocks, R, width): the log densities, and then the densities
    scratch: np.ndarray  # (width,)
    carried: np.ndarray  # (R,): a recursion's state between blocks

    def fill_densities(self, theta: np.ndarray, densities: np.ndarray) -> float:
        _fill_natural(self, theta)
        objective = -self.natural[PENALTY]
        for j in range(self.spec.regimes):
            self.carried[j] = self.natural[SHARED_COUNT + PER_REGIME * j + INITIAL_H]
        for block in range(len(densities)):
            for j in range(self.spec.regimes):
                _fill_h(self, block, j)
                _fill_log_densities(self, block, j)
            objective += exponentiate(self.table[block], self.blocks[block, 1], densities[block])
        return objective

    def accumulate_statistics(
        self, theta: np.ndarray, posterior_factors: np.ndarray, statistics: np.ndarray
    ) -> None:
        statistics[PENALTY] = -1.0
        for j in range(self.spec.regimes):
            self.carried[j] = 0.0
            for block in range(len(posterior_factors) - 1, -1, -1):
                _differentiate_densities(self, posterior_factors[block, j], block, j, statistics)
                _backpropagate(self, block, j)
                _differentiate_recursion(self, block, j, statistics)
            statistics[SHARED_COUNT + PER_REGIME * j + INITIAL_H] = self.carried[j]

    def differentiate(
        self, theta: np.ndarray, statistics: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
    ) -> None:
        for k in range(len(theta)):
            self.complex_theta[k] = complex(theta[k], _COMPLEX_STEP)
            if k <= DISTRIBUTION_COUNT:  # one extra call clears the complex step in λ
                fill_distribution(self.spec, self.complex_theta, self.complex_natural)
            fill_coefficients(self.spec, self.complex_theta, self.complex_natural)
            self.complex_theta[k] = theta[k]
            gradient[k] = 0.0
            for i in range(len(self.natural)):
                gradient[k] += statistics[i] * self.complex_natural[i].imag / _COMPLEX_STEP
        _fill_curvature(self.spec, statistics[len(self.natural) :], curvature)

    def maximise(self, theta: np.ndarray, statistics: np.ndarray, new: np.ndarray) -> None:
        """There is no M-step in closed form."""

    def max_step(self, theta: np.ndarray, direction: np.ndarray) -> float:
        step = math.inf
        for i in range(len(theta)):
            step = min(step, 1 / abs(direction[i]))
        return step

    def has_collapsed(self, theta: np.ndarray) -> bool:
        collapsed = False
        for j in range(self.spec.regimes):
            row = self.natural[SHARED_COUNT + PER_REGIME * j :]
            steady_h = (row[OMEGA] + row[ALPHA_UP] + row[ALPHA_DOWN]) / (1 - row[BETA])
            collapsed |= not steady_h ** (2 / self.spec.power) > _MIN_VARIANCE
        return collapsed


@routine()
def _fill_curvature(spec: ModelSpec, counts: np.ndarray, curvature: np.ndarray) -> None:
    """Write the information in each coordinate at a typical daily fit. The optimiser needs only its magnitude."""
    total = 1.0
    for j in range(spec.regimes):
        total += counts[j]
    curvature[0], curvature[1], curvature[2] = 1.5 * total, 0.02 * total, 0.15 * total
    for j in range(spec.regimes):
        count = total if spec.shared else counts[j] + 1
        at = DISTRIBUTION_COUNT + spec.regimes + (0 if spec.shared else 3 * j)
        curvature[DISTRIBUTION_COUNT + j] = 0.03 * counts[j] + 1
        curvature[at], curvature[at + 1], curvature[at + 2] = 0.01 * count + 1, 0.4 * count, 0.4 * count
    if spec.range_ratio > 0:
        curvature[len(curvature) - 1] = 0.2 * total
