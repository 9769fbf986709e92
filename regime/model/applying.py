"""Apply a model to a user's returns: check that they suit it, and choose the state that the filter starts from.

A filter forgets its start as the returns go on (Cappé, Moulines and Rydén, 2005, "Inference in Hidden Markov Models",
chapter 4). An unknown start gets a warning if the extreme starts still disagree on the last date.
"""

import functools
import math
import warnings
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from regime.dates import label_text
from regime.hmm import checks
from regime.hmm.forward import normalise
from regime.model.filtering import Checkpoint, FilterResult
from regime.model.holdings import Weighting
from regime.model.matching import match_columns
from regime.model.parameters import Parameters
from regime.model.plausibility import check_scale
from regime.model.predictive import predictive
from regime.model.simulation import Simulator
from regime.notes import Note, Severity, info
from regime.observations import Observations, Returns
from regime.wording import count

_NEARLY_CERTAIN = 0.99
_MIN_LONG_RUN_SHARE = 1e-4  # a regime with less is never re-entered
# A start matters if it moves a regime probability, or the forecast volatility, by more than these.
_MAX_PROBABILITY_GAP, _MAX_VOLATILITY_RATIO = 0.05, 1.05
_MAX_MEMORY = 2500  # returns: no start is followed further than this
_SIMULATED_HISTORIES = 16
_MAX_RETURNS_WITHOUT_RANGE = 10  # at the end of the returns, before that gets a warning
_HISTORY_MARGIN = 1.5  # real returns can be less informative than simulated ones


class RegimeWarning(UserWarning):
    """A warning about a result that has no `notes` to hold it."""


def warn_caller(notes: Iterable[Note]) -> None:
    """Issue all but routine notes as Python warnings, which point at the line that called the public function."""
    for note in notes:
        if note.severity > Severity.INFO:
            warnings.warn(note, RegimeWarning, stacklevel=3)


def run_filter(parameters: Parameters, returns: Returns, initial: ArrayLike | None = None) -> FilterResult:
    """Check returns against a model, and filter them from the start that their dates imply.

    Returns that begin with the model's sample, or have no dates, start from π. Those that follow on from its end
    start from its saved state. Others start from the long-run state, and take up the saved one if they pass the
    sample's last date. `initial` replaces the regime probabilities in every case, but not the family's state.
    """
    given, sample = Observations.of(returns), parameters.sample
    order, notes = match_columns(parameters, given)
    observations = given.select(order)
    notes += given.warnings
    notes += check_scale(parameters, observations) + missing_range_notes(parameters, observations)

    result = replace(FilterResult.from_start(parameters, observations), order=order)
    relation = sample.relation(observations) if sample else None
    if sample and relation in ("follows", "gap"):
        if lags := parameters.terms.lags:
            text = f"The first {count(lags, 'return')} can serve only as lags. Include as many earlier ones."
            notes.append(Note("unknown-lags", text))
        logit = parameters.chain.logit
        first = sample.probabilities @ parameters.chain.transitions(logit.latest if logit else None)
        result = replace(result.starting(first), initial_state=sample.state)
    elif relation == "other":
        result = replace(
            result.starting(parameters.stationary), initial_state=parameters.emission.unconditional_state
        )
        result = replace(result, checkpoint=_checkpoint(result))
    if initial is not None:
        result = replace(
            result.starting(checks.probabilities("initial", initial, (parameters.regimes,))),
            checkpoint=result.checkpoint and result.checkpoint._replace(probabilities=None),
        )
    elif relation is None:
        notes += _initial_notes(result)
    notes += _start_notes(result, relation, has_initial=initial is not None) + _other_predictor_notes(result)
    return replace(result, notes=tuple(notes))


def missing_range_notes(parameters: Parameters, observations: Observations) -> list[Note]:
    """Warn if the model uses ranges, and the returns have none, or have had none for a while."""
    if not parameters.emission.uses_ranges:
        return []
    has_range = observations.has_range[~np.isnan(observations.values)]
    if has_range[-_MAX_RETURNS_WITHOUT_RANGE - 1 :].any():
        return []
    which = f"the latest {has_range[::-1].argmax():,} returns" if has_range.any() else "these returns"
    remedy = "Load prices with their highs and lows."
    if observations.ranges is None:
        remedy = "Pass a Dataset that has highs and lows, or regime.with_ranges(returns, ranges)."
    text = (
        f"The model uses each period's range from low to high, and {which} have none. The expected range is used "
        f"instead, so the volatility is less accurate. {remedy}"
    )
    return [Note("missing-ranges", text)]


def _other_predictor_notes(result: FilterResult) -> list[Note]:
    """Warn if the predictors on the fitted sample's last date would move some log odds by over 0.5 from the fit's."""
    logit, sample = result.chain.logit, result.parameters.sample
    if logit is None or sample is None or (row := sample.last_row(result.observations)) is None:
        return []
    given = np.asarray(result.predictors)[row]
    is_other = np.abs(logit.slopes * (given - logit.latest)).max(axis=(0, 1)) > 0.5
    return [
        Note(
            "other-predictor",
            f"The predictor “{logit.names[k]}” is {given[k]:.4g} on {label_text(sample.last)}, but was "
            f"{logit.latest[k]:.4g} when the model was fitted. Give it in the same unit and form, such as a log.",
        )
        for k in np.flatnonzero(is_other)
    ]


def _checkpoint(result: FilterResult) -> Checkpoint | None:
    """The saved state, if the returns include its date and some start would lead from them to that state.

    If no start would, they are not the returns that the model was fitted on, and its state says nothing of them.
    """
    parameters, sample = result.parameters, result.parameters.sample
    if sample is None or (row := sample.last_row(result.observations)) is None:
        return None
    overlap = replace(result, observations=result.observations[max(0, row + 1 - _MAX_MEMORY) : row + 1])
    if parameters.emission.has_garch:  # every later volatility rises with the starting one
        saved, usual = sample.state, overlap.initial_state
        ends = [replace(overlap, initial_state=factor * usual).states[-1] for factor in (1e-6, 100)]
    else:
        saved = sample.probabilities
        ends = [overlap.starting(initial).latest for initial in _extreme_starts(parameters)]
    nearest = np.clip(saved, np.min(ends, axis=0), np.max(ends, axis=0))
    is_reachable = np.allclose(nearest, saved, rtol=1e-6, atol=1e-12)
    return Checkpoint(row, sample.state, sample.probabilities) if is_reachable else None


def _extreme_starts(parameters: Parameters) -> np.ndarray:
    """Probabilities (R, R) of which every start is a weighted average: the rows of A, if that is constant."""
    return np.eye(parameters.regimes) if parameters.chain.logit else parameters.chain.transition


def _start_notes(result: FilterResult, relation: str | None, *, has_initial: bool) -> list[Note]:
    """Say so if the start that was chosen may be wrong, and the latest figures would then be wrong too."""
    parameters, observations, sample = result.parameters, result.observations, result.parameters.sample
    ours, theirs = parameters.assets or (), observations.assets or ()
    is_carried_on = relation == "follows" or result.checkpoint is not None
    is_renamed = len(ours) == len(theirs) == 1 and ours != theirs
    if relation == "same start" or (is_carried_on and not is_renamed):
        return []
    initials = result.chain.initial[None] if has_initial or relation is None else _extreme_starts(parameters)
    needed = _history_needed(result, initials)

    last = label_text(sample.last) if sample else ""
    gap = f"A return may be missing between the model's last date, {last}, and the first one given."
    if needed is None:
        forgotten = info("lost-return", f"{gap} It no longer affects the latest figures.")
        return [forgotten] if relation == "gap" else []
    remedy = f"Give at least {needed:,} returns"
    or_overlap = f", or prices from the model's last date, {last}, onward"
    if relation == "gap":
        text = f"{gap} Unless the market was closed, the latest figures may be far off. {remedy}{or_overlap}."
        return [Note("lost-return", text)]
    if is_carried_on:
        text = (
            f"The model was fitted on “{ours[0]}”, and the latest figures continue from that asset's saved state, but "
            f"these returns are of “{theirs[0]}”. {remedy}. If the two are the same asset, name the column “{ours[0]}”."
        )
        return [Note("other-asset", text)]
    if sample and observations.dates is not None and observations.dates[0].tz_localize(None) > sample.last:
        remedy += or_overlap
    text = (
        "The history is too short. The state of the market before the first return is unknown, and it still affects "
        f"the latest figures, which may be far off. {remedy}."
    )
    return [Note("short-history", text)]


def _initial_notes(result: FilterResult) -> list[Note]:
    """Warn if π is nearly certain of one regime, and a stationary start would end elsewhere or fit far better."""
    initial, stationary = result.chain.initial, result.parameters.stationary
    if len(initial) == 1 or initial.max() < _NEARLY_CERTAIN or stationary @ initial < _MIN_LONG_RUN_SHARE:
        return []
    other = result.starting(stationary)
    ends_elsewhere = np.abs(other.latest - result.latest).max() > _MAX_PROBABILITY_GAP
    if not ends_elsewhere and other.log_likelihood - result.log_likelihood <= np.log(1000):
        return []
    text = (
        f"The result depends on the assumption that these returns start in regime {initial.argmax() + 1}, as the "
        "model's own sample did. Include earlier returns, or in Python pass initial=model.stationary to start from "
        "the long-run probabilities."
    )
    return [Note("unknown-start", text)]


def _history_needed(result: FilterResult, initials: np.ndarray) -> int | None:
    """About how many returns the filter needs to forget its start. None if it has forgotten it by the last date.

    It is the longest that the starts take to agree, over histories simulated from the model, with a margin.
    """
    parameters = result.parameters
    if len(initials) == 1 and not parameters.emission.has_garch:
        return None
    if not _start_matters(parameters, result.observations[-_MAX_MEMORY:], initials)[-1]:
        return None
    longest = len(result.observations)  # these returns have shown that they are too few
    constant = parameters.without_variables()
    for history in _simulate_histories(constant):
        longest = max(longest, np.flatnonzero(_start_matters(constant, history, initials)).max(initial=0) + 2)
    return 10 * math.ceil(_HISTORY_MARGIN * longest / 10)


def _simulate_histories(parameters: Parameters) -> list[Observations]:
    """Seeded histories, which begin in any regime with equal probability so that rare ones appear too."""
    simulator = Simulator.of(parameters).starting(np.full(parameters.regimes, 1 / parameters.regimes))
    _, returns = simulator.draw(_SIMULATED_HISTORIES, _MAX_MEMORY, np.random.default_rng(0))
    return [Observations.of(values) for values in returns]


@functools.lru_cache(maxsize=16)
def _extreme_states(parameters: Parameters) -> list[np.ndarray]:
    """Under GARCH, the 0.1% and 99.9% quantiles of the simulated volatilities. Other families have one empty state."""
    if not parameters.emission.has_garch:
        return [parameters.emission.unconditional_state]
    states = [
        FilterResult.from_start(parameters, history).states for history in _simulate_histories(parameters)
    ]
    return list(np.quantile(np.concatenate(states), [0.001, 0.999], axis=0))


def _start_matters(parameters: Parameters, observations: Observations, initials: np.ndarray) -> np.ndarray:
    """Whether the figures at each date's close (T,) differ between `initials` (m, R) and between the extreme states.

    They are the next return's volatility, for equal weights, and the regime probabilities. Under GARCH the
    probabilities are left out, since a regime there can last for years and says little about risk.
    """
    emission, weighting = parameters.emission, Weighting.of(np.ones(parameters.asset_count))
    volatilities, probabilities = [], []
    for state in _extreme_states(parameters):
        run = replace(FilterResult.from_start(parameters, observations), initial_state=state)
        for initial in initials:
            priors, _ = parameters.chain.starting(initial).forward(run.log_densities, run.predictors)
            states = run.states[1:] if emission.has_garch else None
            volatilities.append(predictive(parameters, weighting, np.exp(priors[1:]), states).std)
            probabilities.append(normalise(priors[:-1] + run.log_densities))
    matters = np.max(volatilities, axis=0) > _MAX_VOLATILITY_RATIO * np.min(volatilities, axis=0)
    if emission.has_garch:
        return matters
    return matters | (np.ptp(probabilities, axis=0).max(axis=1) > _MAX_PROBABILITY_GAP)
