"""The mixture's compiled E-step, gradient and M-step. A component's scalar in theta is √weight."""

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
from regime.hmm.simplex import differentiate_probabilities, fill_probabilities, maximise_probabilities


class Workspace(NamedTuple):
    """One thread's buffers, with the methods that `families.objective` declares. Densities omit the (2π)^(−n/2)."""

    components: Components
    per_regime: int  # K
    weights: np.ndarray  # (C,): the mixture weights at the theta last evaluated
    derivatives: np.ndarray  # (C,): ∂L/∂weight at that theta

    def fill_densities(self, theta: np.ndarray, densities: np.ndarray) -> float:
        components = self.components
        objective = -kernels.fill_constants(components, theta)
        for first in range(0, components.total, self.per_regime):
            fill_probabilities(theta[first : first + self.per_regime], self.weights[first:])
        for c in range(components.total):
            components.constants[c] += math.log(self.weights[c] + 1e-300)
        fill_corrections(components.missing, components, theta)
        for b in range(len(densities)):
            _fill_log_densities(components, theta, b)
            has_return = components.blocks[b, components.assets]
            objective += exponentiate(components.densities[b], has_return, densities[b])
        return objective

    def accumulate_statistics(
        self, theta: np.ndarray, posterior_factors: np.ndarray, statistics: np.ndarray
    ) -> None:
        components = self.components
        for b in range(len(posterior_factors)):
            for c in range(components.total):
                kernels.add_moments(
                    components, theta, b, c, posterior_factors[b, c // self.per_regime], statistics
                )
        correct_moments(
            components.missing, components, theta, posterior_factors, posterior_factors, statistics
        )
        for c in range(components.total):
            statistics[c] = statistics[kernels.offsets(components, c)[2]]
            self.derivatives[c] = statistics[c] / (self.weights[c] + 1e-300)

    def differentiate(
        self, theta: np.ndarray, statistics: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
    ) -> None:
        for first in range(0, self.components.total, self.per_regime):
            sqrt_p = theta[first : first + self.per_regime]
            differentiate_probabilities(sqrt_p, self.derivatives[first:], gradient[first:], curvature[first:])
        kernels.differentiate_components(self.components, theta, statistics, gradient, curvature)

    def maximise(self, theta: np.ndarray, statistics: np.ndarray, new: np.ndarray) -> None:
        for c in range(self.components.total):
            self.derivatives[c] = statistics[c] / (theta[c] * theta[c] + 1e-300)
        for first in range(0, self.components.total, self.per_regime):
            maximise_probabilities(
                theta[first : first + self.per_regime], self.derivatives[first:], new[first:]
            )
        kernels.maximise_components(self.components, theta, statistics, new)

    def max_step(self, theta: np.ndarray, direction: np.ndarray) -> float:
        return kernels.max_component_step(self.components, theta, direction)

    def has_collapsed(self, theta: np.ndarray) -> bool:
        return kernels.any_component_collapsed(self.components, theta)


@routine(inline=True)
def _fill_log_densities(components: Components, theta: np.ndarray, b: int) -> None:
    """Each weighted component's log density over a block."""
    for c in range(components.total):
        kernels.fill_exponents(components, theta, b, c, components.constants[c])
        correct_exponents(components.missing, b, c, components.densities[b, c])
        correct_constants(components.missing, b, c, components.densities[b, c])
