"""The E-step and M-step of Baum-Welch (Rabiner, 1989), and the gradient that the E-step also gives.

`family_methods.f(work, …)` only declares a method. When a kernel is compiled, the call is bound to the method `f` of
that family's workspace, which is the class `Workspace` in the family's own `kernels.py`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from regime.calibration.kernels.logit import (
    add_to_first_date,
    differentiate_logits,
    fill_transitions,
    maximise_logits,
)
from regime.calibration.kernels.projection import project_gradient
from regime.compiled import call_at, routine
from regime.families import objective as family_methods
from regime.hmm.forward_backward import Tables
from regime.hmm.simplex import differentiate_probabilities, fill_probabilities, maximise_probabilities
from regime.primitives import invert, use_widest_vectors


class Workspace(NamedTuple):
    """The problem, and the buffers that every pass reuses. One thread uses it at a time."""

    family_workspace: Any  # the family's workspace
    regimes: int
    stationary: bool  # whether π is the stationary distribution η of A, as in Hamilton's method
    tables: Tables
    forward_backward: int  # that kernel's address
    chain_probabilities: np.ndarray  # the probabilities π and A at the theta last evaluated
    inverse: np.ndarray  # (R, R): M⁻¹, for a stationary start
    family_offset: int  # where the family's part of theta, and of the statistics, begins
    logit: Any  # a LogitWorkspace, or None if A is constant
    projection: Any  # a Projection, or None if no constraint needs one
    is_initial_free: bool  # whether π is estimated, and held at no value but zero
    is_m_step_exact: bool  # if not, it can lower the objective, or stop short of the optimum


@routine()
def _set_stationary_start(
    regimes: int, chain_probabilities: np.ndarray, inverse: np.ndarray, theta: np.ndarray
) -> None:
    """Overwrite π with the stationary distribution η = 1ᵀM⁻¹ / R, where M = I − A + 11ᵀ/R, and keep M⁻¹."""
    for i in range(regimes):
        for j in range(regimes):
            # A tiny probability for every transition makes η unique, even if the chain is reducible.
            probability = (chain_probabilities[regimes + i * regimes + j] + 1e-14) / (1 + 1e-14 * regimes)
            inverse[i, j] = (1.0 if i == j else 0.0) - probability + 1 / regimes
    invert(inverse, regimes)
    for j in range(regimes):
        total = 0.0
        for i in range(regimes):
            total += inverse[i, j]
        chain_probabilities[j] = abs(total) / regimes
        theta[j] = math.sqrt(chain_probabilities[j])


@routine()
def _differentiate_stationary_start(
    regimes: int, chain_probabilities: np.ndarray, inverse: np.ndarray, statistics: np.ndarray
) -> None:
    """The chain rule through π = η(A). Since dη = η dA M⁻¹, ∂L/∂aᵢⱼ gains ηᵢ (M⁻¹ ∂L/∂π)ⱼ."""
    for j in range(regimes):
        derivative = 0.0
        # Σ η ∂L/∂π = 1, so subtracting 1 leaves each row's expected count unchanged.
        for k in range(regimes):
            derivative += inverse[j, k] * (statistics[k] - 1)
        for i in range(regimes):
            statistics[regimes + i * regimes + j] += chain_probabilities[i] * derivative


@routine()
def e_step(work: Workspace, theta: np.ndarray, statistics: np.ndarray) -> float:
    """Fill in the statistics at theta, and return the penalised log-likelihood."""
    use_widest_vectors()
    regimes, family_offset = work.regimes, work.family_offset
    for first in range(0, regimes * (regimes + 1), regimes):
        fill_probabilities(theta[first : first + regimes], work.chain_probabilities[first:])
    ridge = fill_transitions(work.logit, regimes, theta, work.chain_probabilities[regimes:], work.tables)
    if work.stationary:
        _set_stationary_start(regimes, work.chain_probabilities, work.inverse, theta)
    for i in range(len(statistics)):
        statistics[i] = 0.0
    objective = family_methods.fill_densities(
        work.family_workspace, theta[family_offset:], work.tables.densities
    )
    objective += call_at(work.forward_backward, (work.chain_probabilities, work.tables, statistics))
    family_methods.accumulate_statistics(
        work.family_workspace,
        theta[family_offset:],
        work.tables.posterior_factors,
        statistics[family_offset:],
    )
    if work.stationary:
        _differentiate_stationary_start(regimes, work.chain_probabilities, work.inverse, statistics)
        add_to_first_date(work.logit, statistics[regimes:], work.tables)
    return objective - ridge


@routine()
def differentiate(
    work: Workspace, theta: np.ndarray, statistics: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
) -> None:
    """Write the gradient at the theta last evaluated, and the curvature: the complete-data information's diagonal.

    By Fisher's identity, the gradient is that of EM's expected complete-data log-likelihood. Dividing it by the
    curvature gives nearly an EM step, which makes the curvature a good preconditioner for L-BFGS.
    """
    regimes, family_offset = work.regimes, work.family_offset
    for first in range(0, regimes * (regimes + 1), regimes):
        differentiate_probabilities(
            theta[first : first + regimes], statistics[first:], gradient[first:], curvature[first:]
        )
    differentiate_logits(work.logit, regimes, theta, work.tables, gradient, curvature)
    if work.stationary:
        for j in range(regimes):
            gradient[j] = 0.0
    family_methods.differentiate(
        work.family_workspace,
        theta[family_offset:],
        statistics[family_offset:],
        gradient[family_offset:],
        curvature[family_offset:],
    )
    project_gradient(work.projection, theta, gradient, curvature)


@routine()
def m_step(work: Workspace, theta: np.ndarray, statistics: np.ndarray, new: np.ndarray) -> None:
    """Write Baum-Welch's next theta into `new`."""
    regimes, family_offset = work.regimes, work.family_offset
    for first in range(0, regimes * (regimes + 1), regimes):
        maximise_probabilities(theta[first : first + regimes], statistics[first:], new[first:])
    maximise_logits(work.logit, regimes, theta, new)
    family_methods.maximise(
        work.family_workspace, theta[family_offset:], statistics[family_offset:], new[family_offset:]
    )
