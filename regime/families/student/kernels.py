"""The compiled E-step, gradient and M-step of Student's t.

The EM algorithm is that of Liu and Rubin (1995), "ML estimation of the t distribution using EM and its extensions".
With m assets observed and a squared distance d, a date's robust weight is w = γu, where u = (ν + m) / (ν + d).

Each regime has one component. Its scalar in theta is an angle φ, and 1/ν runs between its bounds as sin²φ, so that
either bound is at a finite φ. The statistics of `families.elliptical` are followed by each regime's ∂L/∂ν.
"""

import math
from typing import NamedTuple

import numpy as np

from regime.compiled import routine
from regime.families.elliptical import kernels
from regime.families.elliptical.kernels import Components
from regime.families.elliptical.missing import (
    correct_constants,
    correct_exponents,
    correct_moments,
    fill_corrections,
)
from regime.hmm.forward_backward import exponentiate
from regime.primitives import fast_log

MIN_FREEDOM, MAX_FREEDOM = 2.1, 200.0  # a finite variance needs ν > 2, and at 200 a t is nearly normal
INVERSE_FREEDOM_RANGE = 1 / MIN_FREEDOM - 1 / MAX_FREEDOM


@routine()
def freedom_at(angle: float) -> float:
    """The ν that an angle stands for."""
    return 1 / (1 / MAX_FREEDOM + INVERSE_FREEDOM_RANGE * math.sin(angle) ** 2)


@routine()
def _digamma(x: float) -> float:
    """ψ(x) for x > 0, by its recurrence and then its asymptotic series."""
    total = 0.0
    while x < 12:
        total -= 1 / x
        x += 1
    z = 1 / (x * x)
    series = z * (1 / 12 - z * (1 / 120 - z * (1 / 252 - z * (1 / 240 - z / 132))))
    return total + math.log(x) - 0.5 / x - series


@routine()
def _log_minus_digamma(freedom: float) -> float:
    """log(ν/2) − ψ(ν/2), which decreases in ν. The M-step for ν solves an equation in it."""
    return math.log(freedom / 2) - _digamma(freedom / 2)


@routine()
def _solve_for_angle(target: float) -> float:
    """Find by bisection the angle whose ν brings log(ν/2) − ψ(ν/2) nearest to the target."""
    low, high = 0.0, math.pi / 2
    for _ in range(36):
        middle = (low + high) / 2
        if _log_minus_digamma(freedom_at(middle)) < target:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@routine(inline=True)
def _fill_log_densities(work: "Workspace", theta: np.ndarray, b: int, j: int) -> None:
    """Write regime j's log densities over block b, and keep q = 1 + d/ν and log q."""
    components, freedom = work.components, work.freedom[j]
    logs, q = components.densities[b, j], work.robust_factors[b, j]
    log_q, observed = work.log_q[b, j], work.observed[b]
    kernels.fill_exponents(components, theta, b, j, 0.0)
    correct_exponents(components.missing, b, j, logs)
    factor = -2 / freedom
    for t in range(len(logs)):
        q[t] = 1 + factor * logs[t]
        log_q[t] = fast_log(q[t])
    for t in range(len(logs)):
        logs[t] = work.log_constants[j, observed[t]] - (freedom + observed[t]) / 2 * log_q[t]
    correct_constants(components.missing, b, j, logs)


@routine(reorder=True, inline=True)
def _fill_robust_factors(work: "Workspace", factors: np.ndarray, b: int, j: int) -> tuple[float, float]:
    """Replace q with w / density, and return the block's Σγ and its part of ∂L/∂ν."""
    density, robust_factors = work.components.densities[b, j], work.robust_factors[b, j]
    log_q, observed = work.log_q[b, j], work.observed[b]
    inverse, count, derivative = 1 / work.freedom[j], 0.0, 0.0
    for t in range(len(density)):
        posterior, u = density[t] * factors[t], (1 + observed[t] * inverse) / robust_factors[t]
        count += posterior
        derivative += posterior * (work.digamma_differences[j, observed[t]] + 1 - u - log_q[t])
        robust_factors[t] = factors[t] * u
    return count, derivative / 2


class Workspace(NamedTuple):
    """One thread's buffers, with the methods that `families.objective` declares."""

    components: Components
    observed: np.ndarray  # (blocks, width): the number m of assets observed
    freedom: np.ndarray  # (R,)
    log_constants: np.ndarray  # (R, n + 1): the log density at the mean, for each m
    digamma_differences: np.ndarray  # (R, n + 1): ψ((ν + m) / 2) − ψ(ν / 2)
    log_q: np.ndarray  # (blocks, R, width)
    robust_factors: np.ndarray  # (blocks, R, width): first q, and then w / density

    def fill_densities(self, theta: np.ndarray, densities: np.ndarray) -> float:
        components = self.components
        objective = -kernels.fill_constants(components, theta)
        for j in range(components.total):
            freedom = self.freedom[j] = freedom_at(theta[j])
            for m in range(components.assets + 1):
                log_gamma_ratio = math.lgamma((freedom + m) / 2) - math.lgamma(freedom / 2)
                self.log_constants[j, m] = (
                    components.constants[j] + log_gamma_ratio - m / 2 * math.log(freedom * math.pi)
                )
                self.digamma_differences[j, m] = _digamma((freedom + m) / 2) - _digamma(freedom / 2)
        fill_corrections(components.missing, components, theta)
        for b in range(len(densities)):
            for j in range(components.total):
                _fill_log_densities(self, theta, b, j)
            has_return = components.blocks[b, components.assets]
            objective += exponentiate(components.densities[b], has_return, densities[b])
        return objective

    def accumulate_statistics(
        self, theta: np.ndarray, posterior_factors: np.ndarray, statistics: np.ndarray
    ) -> None:
        components = self.components
        for b in range(len(posterior_factors)):
            for j in range(components.total):
                count, derivative = _fill_robust_factors(self, posterior_factors[b, j], b, j)
                statistics[j] += count
                statistics[j - components.total] += derivative
                kernels.add_moments(components, theta, b, j, self.robust_factors[b, j], statistics)
        correct_moments(
            components.missing, components, theta, posterior_factors, self.robust_factors, statistics
        )

    def differentiate(
        self, theta: np.ndarray, statistics: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
    ) -> None:
        for j in range(self.components.total):
            jacobian = INVERSE_FREEDOM_RANGE * math.sin(2 * theta[j])  # ∂(1/ν)/∂φ
            gradient[j] = -statistics[j - self.components.total] * freedom_at(theta[j]) ** 2 * jacobian
            # A return's information about 1/ν is a little over 1 for one asset, and grows with their number.
            curvature[j] = (
                (statistics[j] + 1e-3) * (1 + self.components.assets) * (jacobian * jacobian + 0.01)
            )
        kernels.differentiate_components(self.components, theta, statistics, gradient, curvature)

    def maximise(self, theta: np.ndarray, statistics: np.ndarray, new: np.ndarray) -> None:
        for j in range(self.components.total):
            new[j] = theta[j]
            if statistics[j] > 1e-10:
                # In ν, EM's objective has the derivative Σγ [log(ν/2) − ψ(ν/2)] / 2 plus a constant. At the
                # current ν that equals ∂L/∂ν, which gives the constant.
                new[j] = _solve_for_angle(
                    _log_minus_digamma(freedom_at(theta[j]))
                    - 2 * statistics[j - self.components.total] / statistics[j]
                )
        kernels.maximise_components(self.components, theta, statistics, new)

    def max_step(self, theta: np.ndarray, direction: np.ndarray) -> float:
        step = kernels.max_component_step(self.components, theta, direction)
        for j in range(self.components.total):
            step = min(step, 0.5 / abs(direction[j]))
        return step

    def has_collapsed(self, theta: np.ndarray) -> bool:
        return kernels.any_component_collapsed(self.components, theta)
