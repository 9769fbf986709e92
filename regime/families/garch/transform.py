"""The transform from the unconstrained theta to the natural parameters, which the recursion and the density use.

Every theta gives a stationary model. Its layout is

    μ | ν | λ | a log level for each regime | for each set of coefficients: persistence, √(α⁺/β) and √(α⁻/β)

ν, λ and the persistence are on logistic scales between their bounds. β is solved for to give that persistence, and
ω = exp(log level) × (1 − persistence). The regimes share one set of coefficients, or have one set each. With ranges,
theta ends with √(δm / (β − δm)), which keeps the weight on σ positive on a date that has a range.

The transform takes complex numbers, so that complex-step differentiation gives its exact Jacobian. See Squire and
Trapp (1998), "Using complex variables to estimate derivatives of real functions".
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from regime.compiled import routine

MIN_FREEDOM, MAX_FREEDOM = 2.05, 500.0
MAX_SKEW, MAX_PERSISTENCE = 0.99, 0.9999
DISTRIBUTION_COUNT = 3  # μ, ν and λ

# Indices of the natural parameters that all regimes share. Hansen's z is (y − a) / b, and LOG_CONSTANT is its
# log density at y = 0. LOWER_MEAN is E[−z; z < 0], and LOWER_SQUARE is E[z²; z < 0].
MEAN, FREEDOM, SKEW, HANSEN_A, HANSEN_B, LOG_CONSTANT, LOWER_MEAN, LOWER_SQUARE, PENALTY = range(9)
SHARED_COUNT = 9
# These follow for each regime in turn. INITIAL_H is h before the first return.
OMEGA, ALPHA_UP, ALPHA_DOWN, BETA, DELTA, INITIAL_H = range(6)
PER_REGIME = 6

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)


class ModelSpec(NamedTuple):
    """The variant of GARCH, and what the transform needs to know of the sample."""

    regimes: int
    power: int
    shared: bool  # whether only ω differs by regime
    asymmetric: bool  # whether α⁺ and α⁻ may differ
    skewed: bool
    penalty: float
    backcast: float  # h before the sample, from its first returns
    prior_mean: np.ndarray  # the theta that the weak normal prior is centred on
    range_ratio: float  # m, or 0 if the model has no range term


@routine(inline=True)
def _logistic(x: complex) -> complex:
    return 1 / (1 + cmath.exp(-x))


@routine()
def _log_gamma_ratio(x: complex) -> complex:
    """log Γ(x + ½) − log Γ(x), by its recurrence and then its asymptotic series."""
    ratio = 1 + 0j
    while x.real < 16:
        ratio *= x / (x + 0.5)
        x += 1
    z = 1 / (x * x)
    series = (1 / 8 - z * (1 / 192 - z * (1 / 640 - z * 17 / 14336))) / x
    return cmath.log(ratio * cmath.sqrt(x)) - series


@routine()
def fill_distribution(spec: ModelSpec, theta: np.ndarray, natural: np.ndarray) -> None:
    """Write the skewed t's constants, and its lower partial moments, on which the persistence depends."""
    nu = 1 / (1 / MAX_FREEDOM + (1 / MIN_FREEDOM - 1 / MAX_FREEDOM) * _logistic(theta[1]))
    skew = MAX_SKEW * (2 * _logistic(theta[2]) - 1) if spec.skewed else 0j
    peak_density = cmath.exp(_log_gamma_ratio(nu / 2)) / cmath.sqrt(math.pi * (nu - 2))
    half_mean = peak_density * (nu - 2) / (nu - 1)
    a = 4 * skew * half_mean
    b = cmath.sqrt(1 + 3 * skew * skew - a * a)
    # z < 0 where y < a. The part below y = 0 has a closed form, and the rest is by Gauss-Legendre quadrature.
    left = 1 - skew
    first = left * left * half_mean + a * left / 2
    second = left * left * left / 2 + 2 * a * left * left * half_mean + a * a * left / 2
    side = left if a.real < 0 else 1 + skew
    for i in range(len(_NODES)):
        y = a * (1 + _NODES[i]) / 2
        density = peak_density * cmath.exp(-(nu + 1) / 2 * cmath.log(1 + y * y / (side * side * (nu - 2))))
        first += a / 2 * _NODE_WEIGHTS[i] * density * (a - y)
        second += a / 2 * _NODE_WEIGHTS[i] * density * (a - y) * (a - y)
    natural[FREEDOM], natural[SKEW], natural[HANSEN_A], natural[HANSEN_B] = nu, skew, a, b
    natural[LOG_CONSTANT] = cmath.log(b * peak_density)
    natural[LOWER_MEAN], natural[LOWER_SQUARE] = first / b, second / (b * b)


@routine()
def fill_coefficients(spec: ModelSpec, theta: np.ndarray, natural: np.ndarray) -> None:
    """Write each regime's coefficients and the penalty. `fill_distribution` must have run first.

    The penalty is a weak normal prior, plus that of Chen and Tan (2009) on the steady-state variance under shocks of
    unit size.
    """
    lower_mean, lower_square = natural[LOWER_MEAN], natural[LOWER_SQUARE]
    divergence = 0j
    for i in range(1, len(theta)):
        divergence += (theta[i] - spec.prior_mean[i]) * (theta[i] - spec.prior_mean[i]) / 2
    delta_over_beta = 0j
    if spec.range_ratio > 0:
        odds = theta[len(theta) - 1] * theta[len(theta) - 1]
        delta_over_beta = odds / (1 + odds) / spec.range_ratio
    for j in range(spec.regimes):
        at = DISTRIBUTION_COUNT + spec.regimes + (0 if spec.shared else 3 * j)
        persistence = MAX_PERSISTENCE * _logistic(theta[at])
        down = theta[at + 2] * theta[at + 2]
        up = theta[at + 1] * theta[at + 1] if spec.asymmetric else down
        if spec.power == 2:
            unscaled = 1 + up * (1 - lower_square) + down * lower_square
        else:
            shocks = up * up * (1 - lower_square) + down * down * lower_square
            unscaled = cmath.sqrt(1 + 2 * (up + down) * lower_mean + shocks)
        beta = persistence / unscaled
        omega, impact = cmath.exp(theta[DISTRIBUTION_COUNT + j]) * (1 - persistence), beta * (up + down) / 2
        base = SHARED_COUNT + PER_REGIME * j
        natural[base + OMEGA], natural[base + ALPHA_UP] = omega, beta * up
        natural[base + ALPHA_DOWN], natural[base + DELTA] = beta * down, beta * delta_over_beta
        natural[base + BETA], natural[base + INITIAL_H] = beta, omega + (impact + beta) * spec.backcast
        steady_h = (omega + impact) / (1 - beta)
        variance = steady_h if spec.power == 2 else steady_h * steady_h
        divergence += 1 / variance + cmath.log(variance) - 1
    natural[MEAN], natural[PENALTY] = theta[0], spec.penalty * divergence
