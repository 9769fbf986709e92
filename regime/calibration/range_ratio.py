"""Estimate m, the mean of x / σ, which range GARCH needs before its likelihood can be stated.

σ itself depends on m, so m is found by fixed-point iteration on the one-regime model. It is then held fixed while the
model of any size is fitted.
"""

import numpy as np

from regime.calibration.optimisation import iterate
from regime.calibration.problem import Problem
from regime.calibration.specification import ModelSpec
from regime.families.garch.objective import ExcessRanges, excess_ranges
from regime.observations import Observations
from regime.variables import PREDICTOR, values_of

_MAX_ROUNDS, _TOLERANCE = 20, 1e-4
_MIN_RATIO = 1e-12  # a bootstrap's draw from very few ranges can make every x zero
_TYPICAL_SIZE = 0.75  # E|z| of daily innovations


def make_problem(values: np.ndarray, observations: Observations, spec: ModelSpec) -> Problem:
    """The problem of any spec on returns (T, n), with whatever else it takes from the observations of those dates."""
    if not spec.family.uses_ranges:
        inputs = {"design": spec.terms.design(observations)} if spec.terms else {}
        return Problem(values, spec, None, values_of(observations, spec.variables, PREDICTOR), **inputs)
    ranges = observations.ranges
    excess = excess_ranges(values, ranges)
    is_known, one_regime = ~np.isnan(excess), ModelSpec(spec.family, 1, penalty=spec.penalty)
    ratio = _TYPICAL_SIZE * excess[is_known].mean() / np.nanmean(np.abs(values - np.nanmean(values)))
    theta = None
    for _ in range(_MAX_ROUNDS):
        problem = Problem(values, one_regime, ranges=ExcessRanges(excess, max(ratio, _MIN_RATIO)))
        run = iterate(problem, problem.starts(1, 0)[0] if theta is None else theta)
        if run.collapsed:
            break
        theta, emission = run.theta, problem.parameters(run.theta).emission
        sigma = emission.states(values, emission.initial_state, ranges)[:-1, 0, 0]
        ratio, previous = (excess / sigma)[is_known].mean(), ratio
        if abs(ratio - previous) <= _TOLERANCE * previous:
            break
    return Problem(values, spec, ranges=ExcessRanges(excess, max(ratio, _MIN_RATIO)))
