"""Signs that a finished fit should not be taken at face value, as sentences for the user."""

import numpy as np

from regime.calibration.baum_welch import Climb
from regime.calibration.kernels.maximisation import LARGEST_WHITENER
from regime.calibration.objective import occupancy
from regime.calibration.problem import Problem, default_penalty, free_parameters
from regime.hmm import Model
from regime.hmm.relabelling import distances

_ALIKE = 0.0025  # the Bhattacharyya distance of volatilities 10% apart
_OBSERVATIONS_PER_PARAMETER = 10


def _sharpness(problem: Problem, point: np.ndarray) -> np.ndarray:
    """How many times narrower than the sample each component is, in its narrowest direction: (R, K)."""
    return np.abs(problem.parts(point)[4]).max(axis=(2, 3))


def is_degenerate(problem: Problem, climb: Climb) -> bool:
    """Whether a component has collapsed, or sits tightly on a few chance neighbours.

    A penalty far below the default bounds the likelihood only in name, so it is judged as none at all.
    """
    if climb.collapsed or problem.penalty >= default_penalty(len(problem.standardised)) / 10:
        return climb.collapsed
    few = occupancy(problem, climb.point) < problem.sizes[2] + 5
    return bool((_sharpness(problem, climb.point) > np.where(few, 30, LARGEST_WHITENER)).any())


def _held_up(problem: Problem, point: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Which well-filled components owe most of their narrowest variance to the penalty, (R, K).

    Of Σ = (scatter + 2aI) / (count + 2a), the penalty gives 2a / (count + 2a) in every direction.
    """
    precision = np.linalg.norm(problem.parts(point)[4], 2, axis=(2, 3)) ** 2
    filled = counts >= 10 + 2 * problem.sizes[2]
    return filled & (4 * problem.penalty * precision > counts + 2 * problem.penalty)


def stopping_notes(problem: Problem, climb: Climb) -> list[str]:
    """Why the optimiser's end is not a sound optimum, if it is not."""
    if is_degenerate(problem, climb):
        return [
            "A component collapsed onto one return or a few: its variance is heading for zero, where the "
            "likelihood has no bound. This is not a valid fit. Use the default penalty, or fewer "
            "regimes or components."
        ]
    if not climb.converged:
        return [
            f"The fit stopped at the limit of {climb.iterations:,} iterations and has not converged. "
            "Raise max_iter, or use fewer regimes or components."
        ]
    return []


def model_notes(problem: Problem, model: Model, log_likelihood: float, method: str) -> list[str]:
    """Empty, duplicate or penalty-bound regimes, too many parameters, and no gain over a single normal."""
    notes = []
    count, assets = problem.standardised.shape
    point = problem.point(model)
    counts = occupancy(problem, point)
    held = counts.sum(axis=1)
    empty = held < assets + 1.5
    for regime in np.flatnonzero(empty):
        notes.append(
            f"Regime {regime + 1} is nearly empty: it holds about {held[regime]:.0f} of {count:,} returns, too "
            "few to estimate it. Look for an outlier, or use fewer regimes."
        )
    for regime in np.flatnonzero(_held_up(problem, point, counts).any(axis=1)):
        notes.append(
            f"The penalty, more than the data, sets a variance in regime {regime + 1}: many of its returns "
            "are all but identical, or an outlier dwarfs them. Look for repeated or coarsely rounded "
            "values and for a wrong price, and use the default penalty."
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
        notes.insert(
            0,
            "A single normal distribution has a better BIC than this model, so the data give little "
            "evidence of so many regimes. Try fewer regimes or components.",
        )
    return notes
