"""What does the model look like after each iteration?"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.iterations import em_iterations, iterations_to_record
from regime.analysis.tuning import Start
from regime.calibration.search import SAME_OPTIMUM
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Chart, Panel, Points
from regime.exhibits.palette import INK
from regime.exhibits.table import Table, number, percent
from regime.model import Model
from regime.model.filtering import by_regime
from regime.study import CALIBRATION, Study, analysis
from regime.study.study import calibration
from regime.topics.common import words
from regime.topics.common.exhibits import DATES, DENSITY, positions, probability_panel
from regime.topics.common.glossary import GLOSSARY
from regime.topics.initialisation import result
from regime.topics.initialisation.run import Run

_MAX_POINTS = 520
_REPLAY_COST = 5  # fits' worth of time, for a model so large that only a few iterations are recorded


def _seconds(study: Study, start: Start, is_plain: bool) -> float:
    return (1 if is_plain else _REPLAY_COST) * calibration.seconds(study, start, is_plain)


@analysis(*CALIBRATION, activity="Recording the iterations", seconds=_seconds)
def recording(study: Study, start: Start, is_plain: bool) -> dict[int, Model]:
    """A run's model by iteration, from its start to its fit."""
    run, spec = Run(study, start, is_plain), study.spec
    seconds = spec.family.objective.relative_cost * spec.iteration_seconds(len(run.returns))
    # Plain Baum-Welch is run only once, however many of its iterations are recorded.
    return run.models(iterations_to_record(run.fit.iterations, 0 if is_plain else seconds))


class Step(NamedTuple):
    """A run as it stands after one of its recorded iterations."""

    run: Run
    iteration: int
    model: Model

    @property
    def label(self) -> str:
        """The iteration, as a title names it."""
        return f"after iteration {self.iteration:,}" if self.iteration else "at the start"


def tiles(step: Step) -> list[Tile]:
    """The iteration, the likelihood that it reaches, and what is left to gain."""
    fit, iteration = step.run.fit, step.iteration
    label = "Penalised log-likelihood" if fit.penalty else "Log-likelihood"
    return [
        Tile("Iteration", f"{iteration:,} of {fit.iterations:,}", help=headline(step)),
        Tile(label, number().show(fit.history[iteration]), help=GLOSSARY["Penalty"]),
        Tile("Left to gain", number().show(fit.history[-1] - fit.history[iteration])),
    ]


def headline(step: Step) -> str:
    """What kind of step this iteration is, what it gains, and how much is left to gain."""
    run, iteration = step.run, step.iteration
    history, total = run.fit.history, run.fit.iterations
    if iteration == total:
        return f"This is the last iteration. The start {result.outcome(run)}."
    figure = "penalised log-likelihood" if run.fit.penalty else "log-likelihood"
    left = f"{_amount(history[-1] - history[iteration])} below its final value"
    if iteration == 0:
        advice = "Press Play or Next to watch it rise."
        if history[-1] - history[0] < SAME_OPTIMUM:
            advice = "It is already at an optimum, so choose a random start to see the fit move."
        return (
            f"The fit starts from {result.start_name(run.start)}. At this point the {figure} is {left}. "
            f"{advice}"
        )
    em_steps = em_iterations(run.fit)
    kind = (
        "a Baum-Welch step" if iteration <= em_steps else "accelerated" if em_steps else "a quasi-Newton step"
    )
    gain = _amount(history[iteration] - history[iteration - 1])
    return f"Iteration {iteration:,} of {total:,} is {kind}. It adds {gain} to the {figure}, which is now {left}."


def _amount(gain: float) -> str:
    return f"{gain:,.2f}" if gain >= 0.005 else "less than 0.01"


def density_chart(step: Step) -> Chart:
    """Each regime's density now, beside the one that it ends with."""
    run = step.run
    lines = result.density_lines(run, ("final", run.fitted_model), ("now", step.model))
    # The scale follows the final densities, so that it holds still unless a curve would leave it.
    top = max(*(1.25 * line.y.max() for line in lines[::2]), *(1.02 * line.y.max() for line in lines[1::2]))
    panel = Panel(lines, Axis(DENSITY, range=(0, top) if top > 0 else None))
    title = f"Densities {step.label}"
    return Chart("iteration-densities", title, [panel], run.returns_axis)


def probability_chart(step: Step) -> Chart:
    """Each date's smoothed regime probabilities under the model as it stands."""
    run = step.run
    study, smoothed = run.study, run.run_filter(step.model).smoothed
    dates = positions(study, study.returns.index)
    note = "These probabilities use hindsight: each depends on all of the fitted returns."
    if (size := _dates_per_point(study, dates)) > 1:
        ends = np.arange(len(dates), 0, -size)[::-1]
        starts = np.append(0, ends[:-1])
        smoothed, dates = np.add.reduceat(smoothed, starts) / (ends - starts)[:, None], dates[ends - 1]
        note += f" Each point is the average of {words.count(size, study.period)}."
    panel = probability_panel(by_regime(smoothed, dates), run.legend, "")
    return Chart("iteration-probabilities", f"Regime probabilities γ {step.label}", [panel], DATES, note)


def _dates_per_point(study: Study, dates: pd.Index) -> int:
    """How many dates to average, so that the period shown has few enough points to be redrawn as the fit plays."""
    if period := study.settings.period:
        first, last = period.ends(dates[-1])
        if (is_shown := (dates >= first) & (dates <= last)).any():
            dates = dates[is_shown]
    return math.ceil(len(dates) / _MAX_POINTS)


def transition_table(step: Step) -> Table:
    """The transition matrix as it stands, with each regime's expected duration."""
    run, model = step.run, step.model
    columns = [f"To {place + 1}" for place in range(model.regimes)]
    frame = pd.DataFrame(model.transition, pd.Index(run.legend.numbered, name="From"), columns)
    duration = f"Expected duration ({run.study.period}s)"
    frame[duration] = np.where(model.durations < 1e6, model.durations, np.inf)
    formats = dict.fromkeys(columns, percent()) | {duration: number(1)}
    return Table("iteration-transitions", f"Transition matrix A {step.label}", frame, formats)


def history_chart(step: Step) -> Chart:
    """The likelihood by iteration, with this iteration marked."""
    value = step.run.fit.history[step.iteration]
    marker = Points("This iteration", [step.iteration], [value], INK, legend=False)
    return replace(result.history_chart(step.run.study, marker), key="iteration-likelihood")
