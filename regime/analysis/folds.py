"""The refits of an out-of-sample test: the dates are cut into folds, and each gets a model from earlier returns.

This is rolling-origin evaluation: see Tashman (2000), "Out-of-sample tests of forecasting accuracy".
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from regime.analysis.validation import fit_before
from regime.calibration import ModelSpec, fit_model
from regime.calibration.refit import warm_start
from regime.calibration.screening import MIN_RANGES, check_ranges
from regime.dates import label_text
from regime.errors import RegimeError
from regime.families.garch import ThresholdGarch
from regime.jobs import Progress, run_jobs
from regime.model import FilterResult, Model, run_filter
from regime.model.relabelling import align_regimes
from regime.notes import Note, Severity
from regime.observations import Observations

# Refits run in parallel batches, each warm-started from the last model of the batch before. The size is fixed so
# that the result does not depend on the number of cores.
_BATCH_SIZE = 4
_MIN_FOLDS = 4
_UNDATED_YEAR = 252  # returns


class Fold(NamedTuple):
    """The rows [first, stop), and the model that forecasts them.

    The fold's past is the rows [begin, first). Its model was fitted from the row `fitted_from`, which is `begin`
    unless the refit failed and an earlier model was kept. It is None for a model that was supplied.
    """

    begin: int
    first: int
    stop: int
    model: Model
    fitted_from: int | None

    def run_filter(self, observations: Observations) -> tuple[FilterResult, int]:
        """The filter of the returns up to the fold's end, and the row of the returns at which it begins."""
        returns, parameters = observations[self.fitted_from : self.stop], self.model.parameters
        if self.fitted_from is None:
            return run_filter(parameters, returns), 0
        return FilterResult.from_start(parameters, returns), self.fitted_from


def default_refit_every(observations: Observations, first: int) -> int:
    """The returns between refits from the row `first` on: a year's, or fewer if that makes under four folds."""
    year = _UNDATED_YEAR if observations.dates is None else round(observations.periods_per_year)
    return max(1, min(year, math.ceil((len(observations) - first) / _MIN_FOLDS)))


def refit_folds(
    observations: Observations,
    spec: ModelSpec,
    first: int,
    refit_every: int,
    window: int | None = None,
    progress: Progress | None = None,
) -> tuple[list[Fold], list[Note]]:
    """The folds from the row `first` on, and a note for each failed fit.

    Each model is fitted to the latest `window` returns, or to all of the past.
    """
    check_ranges(observations, spec.family)  # which refuses range GARCH for returns that never have one
    count, length = len(observations), window or len(observations)
    bounds = [
        (max(0, row - length), row, min(row + refit_every, count)) for row in range(first, count, refit_every)
    ]
    begin = max(0, first - length)
    past = observations[begin:first]
    fit = fit_before(past, _spec_for(past, spec), is_window=begin > 0)
    folds = [Fold(*bounds[0], fit.model, begin)]
    notes = [Note("failed-first-fit", "The first fit is in doubt. ", fit.failure)] if fit.failure else []

    def report(done: int, _: int) -> None:
        if progress:
            progress(len(folds) + done, len(bounds))

    while batch := bounds[len(folds) : len(folds) + _BATCH_SIZE]:
        refit = partial(
            _refit, observations, spec._replace(init=Model.of(warm_start(folds[-1].model.parameters)))
        )
        for (begin, row, stop), outcome in zip(batch, run_jobs(refit, batch, report), strict=True):
            previous = folds[-1]
            if isinstance(outcome, Model):
                model = Model.of(align_regimes(outcome.parameters, previous.model.parameters))
                folds.append(Fold(begin, row, stop, model, begin))
            else:
                text = f"The refit for {label_text(observations.index[row])} failed, so the previous model was kept."
                notes.append(Note("failed-refit", f"{text} {outcome}"))
                folds.append(Fold(begin, row, stop, previous.model, previous.fitted_from))
    if plain := sum(
        fold.stop - fold.first for fold in folds if not issubclass(fold.model.emission.family, spec.family)
    ):
        text = (
            f"Threshold GARCH forecast {plain:,} of the {count - first:,} dates tested, because the returns "
            "before them had too few highs and lows."
        )
        severity = Severity.WARNING if 2 * plain > count - first else Severity.INFO
        notes.append(Note("folds-without-ranges", text, severity=severity))
    return folds, notes


def _spec_for(past: Observations, spec: ModelSpec) -> ModelSpec:
    """The spec of one fit. Range GARCH gives way to threshold GARCH if this past has too few ranges."""
    start = spec.init
    if not spec.family.uses_ranges:
        return spec
    if past.range_count >= min(MIN_RANGES, len(past) / 2):
        return (
            spec._replace(init="search")
            if isinstance(start, Model) and not start.emission.uses_ranges
            else spec
        )
    if isinstance(start, Model):
        start = Model.of(replace(start.parameters, emission=start.emission.without_ranges()))
    return spec._replace(family=ThresholdGarch, init=start)


def _refit(observations: Observations, spec: ModelSpec, bounds: tuple[int, int, int]) -> Model | str:
    """The new model of the fold with these bounds, or the reason why there is none."""
    begin, first, _ = bounds
    past = observations[begin:first]
    try:
        fit = fit_model(past, _spec_for(past, spec))
    except RegimeError as error:
        return str(error)
    # With tol=0 the caller asked for a fixed number of iterations, so stopping there is no failure.
    if fit.failure is None or (fit.failure.kind == "not-converged" and spec.tol == 0):
        return fit.model
    return fit.failure
