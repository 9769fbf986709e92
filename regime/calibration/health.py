"""Signs that a finished fit should not be taken at face value, as sentences for the user."""

import numpy as np

from regime.calibration.baum_welch import Climb
from regime.calibration.objective import occupancy
from regime.calibration.problem import Problem, free_parameters
from regime.hmm import Model
from regime.hmm.relabelling import distances

_ALIKE = 0.0025  # the Bhattacharyya distance of volatilities 10% apart
_OBSERVATIONS_PER_PARAMETER = 10


def _sharpness(problem: Problem, point: np.ndarray) -> np.ndarray:
    """How many times narrower than the sample each component is, in its narrowest direction: (R, K)."""
    return np.abs(problem.parts(point)[4]).max(axis=(2, 3))


def is_degenerate(problem: Problem, climb: Climb) -> bool:
    """Whether an unpenalised component has collapsed, or sits tightly on a few chance neighbours."""
    if climb.collapsed or problem.penalty > 0:
        return climb.collapsed
    few = occupancy(problem, climb.point) < problem.sizes[2] + 5
    return bool((few & (_sharpness(problem, climb.point) > 30)).any())


def stopping_notes(problem: Problem, climb: Climb) -> list[str]:
    """Why the optimiser's end is not a sound optimum, if it is not."""
    if is_degenerate(problem, climb):
        return [
            "A component collapsed onto one return or a few: its variance is heading for zero, where the "
            "likelihood has no bound. This is not a valid fit. Leave the penalty on, or use fewer "
            "regimes or components."
        ]
    if not climb.converged:
        return [
            f"The fit stopped at the limit of {climb.iterations:,} iterations and has not converged. "
            "Raise max_iter, or use fewer regimes or components."
        ]
    return []


def model_notes(problem: Problem, model: Model, log_likelihood: float, method: str) -> list[str]:
    """Empty or duplicate regimes, too many parameters, and no gain over a single normal."""
    notes = []
    count, assets = problem.standardised.shape
    held = occupancy(problem, problem.point(model)).sum(axis=1)
    empty = held < assets + 1.5
    for regime in np.flatnonzero(empty):
        notes.append(
            f"Regime {regime + 1} is nearly empty: it holds about {held[regime]:.0f} of {count:,} returns, too "
            "few to estimate it. Look for an outlier, or use fewer regimes."
        )
    for first, second in np.argwhere(np.triu(distances(model, model) < _ALIKE, 1)):
        notes.append(
            f"Regimes {first + 1} and {second + 1} are near duplicates, with almost the same mean and "
            "volatility. Use fewer regimes."
        )
    parameters = free_parameters(*problem.sizes, method)
    if count < _OBSERVATIONS_PER_PARAMETER * parameters:
        notes.append(
            f"There are few observations per parameter: {count:,} returns for {parameters:,} parameters. "
            "The estimates are uncertain; use more data or a smaller model."
        )
    normal = problem.shift - count * assets / 2 * np.log(2 * np.pi * np.e)
    extra = parameters - free_parameters(1, 1, assets, method)
    if model.regimes > 1 and log_likelihood - normal < extra * np.log(count) / 2:
        notes.append(
            "A single normal distribution has a better BIC than this model, so the data give little "
            "evidence of so many regimes. Try fewer regimes or components."
        )
    return notes
