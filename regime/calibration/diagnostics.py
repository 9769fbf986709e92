"""Warnings that a finished fit should not be taken at face value."""

from itertools import combinations, permutations

import numpy as np

from regime.calibration.optimisation import OptimiserResult
from regime.calibration.problem import Problem
from regime.calibration.specification import ModelSpec
from regime.families.elliptical.matrices import moments
from regime.families.mixture import Mixture
from regime.model import FilterResult, Parameters
from regime.model.relabelling import bhattacharyya_distances
from regime.notes import Note, Severity, info
from regime.observations import Observations
from regime.wording import listing

_MIN_REGIME_DISTANCE = 0.0025  # the Bhattacharyya distance between volatilities that are 10% apart
_MIN_OBSERVATIONS_PER_PARAMETER = 10


def _smaller_model(spec: ModelSpec) -> str:
    return "fewer regimes or components" if spec.family.has_components else "fewer regimes"


def convergence_notes(spec: ModelSpec, run: OptimiserResult) -> list[Note]:
    """Why the run did not end at a valid optimum, if it did not."""
    if run.collapsed:
        part = "component" if spec.family.has_components else "regime"
        text = (
            f"This is not a valid fit. A {part} collapsed onto a few returns: its variance is shrinking to zero, which "
            f"makes the likelihood grow without limit. Use the default penalty, or {_smaller_model(spec)}."
        )
        return [Note("collapsed", text, severity=Severity.INVALID)]
    if not run.converged:
        text = (
            f"The fit stopped at the limit of {run.iterations:,} iterations and has not converged. "
            f"Raise max_iter, or use {_smaller_model(spec)}."
        )
        return [Note("not-converged", text, severity=Severity.INVALID)]
    return []


def collapsed_start_notes(runs: list[OptimiserResult]) -> list[Note]:
    """How many of a search's runs were set aside, if some were and others were not."""
    collapsed = sum(run.collapsed for run in runs)
    if collapsed in (0, len(runs)):
        return []
    text = (
        f"In {collapsed} of the search's {len(runs)} full runs a variance collapsed to zero, so those were discarded. "
        "This fit is the best of the others. The default penalty prevents such collapses."
    )
    return [info("collapsed-starts", text)]


def model_notes(
    problem: Problem, run: OptimiserResult, order: np.ndarray, parameters: Parameters, log_likelihood: float
) -> list[Note]:
    """Warn of no gain over one normal, of empty, duplicate or penalty-bound regimes, and of too many parameters.

    `parameters` is the model that the run ended at, with its regimes put in `order`.
    """
    spec, count = problem.spec, problem.observed_dates
    statistics, notes = problem.family_part(run.statistics), []
    extra = spec.parameter_count - Mixture.parameter_count(1, 1, spec.assets) - len(spec.terms.names)
    errors = getattr(problem.family_objective, "residuals", problem.values)
    if parameters.regimes > 1 and log_likelihood - _single_normal(errors) < extra * np.log(count) / 2:
        single = "regression" if spec.terms else "normal distribution"
        text = (
            f"A single {single} has a better BIC than this model, so the data give little "
            f"evidence of so many regimes. Try {_smaller_model(spec)}."
        )
        notes.append(Note("weak-evidence", text))
    if run.is_out_of_order:
        text = (
            "The regimes are not numbered by rising volatility: in no optimum did the constraints fall on the regimes "
            "of the ranks that they name. They hold on the numbers given. Check that those are the regimes meant."
        )
        notes.append(Note("constraint-order", text))
    occupancy = problem.family_objective.occupancy(statistics)[order]
    for regime in np.flatnonzero(occupancy < spec.assets + 1.5):
        text = (
            f"Regime {regime + 1} is nearly empty: it holds about {occupancy[regime]:.0f} of {count:,} returns, too "
            "few to estimate it. Look for an outlier, or use fewer regimes."
        )
        notes.append(Note("empty-regime", text))
    is_penalty_bound = problem.family_objective.is_penalty_bound(problem.family_part(run.theta), statistics)
    for regime in np.flatnonzero(is_penalty_bound[order]):
        text = (
            f"A variance in regime {regime + 1} reflects the penalty more than the data. Either many of the regime's "
            "returns are almost identical, or one outlier dwarfs them. Check the prices for repeated, coarsely "
            "rounded or wrong values, and use the default penalty."
        )
        notes.append(Note("penalty-bound", text))
    for first, second in _duplicate_regimes(parameters):
        text = (
            f"Regimes {first + 1} and {second + 1} are near duplicates, with almost the same mean and "
            "volatility. Use fewer regimes."
        )
        notes.append(Note("duplicate-regimes", text))
    if count < _MIN_OBSERVATIONS_PER_PARAMETER * spec.parameter_count:
        text = (
            f"There are few observations per parameter: {count:,} returns for {spec.parameter_count:,} parameters. "
            "The estimates are uncertain; use more data or a smaller model."
        )
        notes.append(Note("few-observations", text))
    return notes + parameters.emission.notes()


def separation_notes(parameters: Parameters, observations: Observations) -> list[Note]:
    """Warn where a threshold on the predictors tells, on the likeliest path, the dates of a move from those of a stay.

    A predictor whose values in two regimes do not overlap gets the warning too. The likelihood then rises
    without limit in the slopes, or is flat. See Albert and Anderson (1984), "On the existence of maximum likelihood
    estimates in logistic regression models".
    """
    if (logit := parameters.chain.logit) is None:
        return []
    result, separated = FilterResult.from_start(parameters, observations), []
    now, following = result.path[:-1], result.path[1:]
    deviations = np.nan_to_num(result.predictors - logit.centres)[:-1]
    for i, j in permutations(range(parameters.regimes), 2):
        moves, stays = (deviations[(now == i) & (following == to)] @ logit.slopes[i, j] for to in (j, i))
        if len(moves) == 0 or len(stays) == 0:
            continue
        ours, theirs = deviations[now == i], deviations[now == j]
        is_apart = len(theirs) and ((ours.max(0) < theirs.min(0)) | (theirs.max(0) < ours.min(0))).any()
        if is_apart or (stays.max() <= moves.min() and stays.min() < moves.max()):
            separated.append(f"from regime {i + 1} to {j + 1}")
    if not separated:
        return []
    text = (
        f"The predictors separate the regimes completely: their values alone tell the regime. So their effect on the "
        f"moves {listing(separated)} cannot be estimated, and its standard error means little. Check that no "
        "predictor uses hindsight, or use more dates."
    )
    return [Note("separation", text)]


def _duplicate_regimes(parameters: Parameters) -> list[tuple[int, int]]:
    """The pairs of regimes that are almost the same. Under GARCH or a regression they can differ in other ways."""
    if parameters.regimes == 1 or parameters.emission.has_garch or parameters.terms:
        return []
    distances = bhattacharyya_distances(parameters, parameters)
    pairs = combinations(range(parameters.regimes), 2)
    return [pair for pair in pairs if distances[pair] < _MIN_REGIME_DISTANCE]


def _single_normal(values: np.ndarray) -> float:
    """The log-likelihood of one normal with the sample's moments."""
    mean, covariance = moments(values)
    if not np.isnan(values).any():
        return -len(values) / 2 * float(np.linalg.slogdet(2 * np.pi * np.e * covariance)[1])
    normal = Mixture(np.ones((1, 1)), mean[None, None], covariance[None, None])
    return float(normal.log_densities(values, normal.unconditional_state).sum())
