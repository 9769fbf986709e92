"""How does the starting point change the result?"""

import numpy as np

from regime.analysis.mixtures import mixture
from regime.analysis.tuning import Start
from regime.calibration import Fit
from regime.calibration.search import SAME_OPTIMUM
from regime.exhibits.chart import Axis, Chart, Line, Mark, Panel, Rule
from regime.exhibits.palette import SERIES
from regime.exhibits.table import Table
from regime.hmm.relabelling import aligned
from regime.study import Study
from regime.study.legend import Legend
from regime.topics import captions, words
from regime.topics.common import parameter_table, returns_axis
from regime.topics.distributions import DENSITY


def start_of(study: Study) -> Start:
    """Where the sliders stand."""
    return study.settings.init or study.settings.sliders


def tuned(study: Study) -> Fit:
    """The fit from there."""
    return study.calibrated(start_of(study))


def lead(study: Study) -> str:
    """How far this start's optimum is from the best found."""
    fit = tuned(study)
    gap = study.calibrated(None).history[-1] - fit.history[-1]
    steps = f"in {words.count(fit.iterations, 'iteration')} (log-likelihood {fit.log_likelihood:,.2f})"
    if not fit.converged:
        return f"The chosen start reaches no sound optimum {steps}."
    if abs(gap) <= SAME_OPTIMUM:
        return f"The chosen start reaches the best optimum found, {steps}."
    if gap < 0:
        return f"The chosen start beats the search's best optimum by {-gap:,.2f}, {steps}."
    return f"The chosen start ends at a local optimum {gap:,.2f} below the best found, {steps}."


def density_chart(study: Study) -> Chart:
    """Each regime's density at the start and at the end."""
    start, fitted = study.starting_model(start_of(study)), tuned(study).model
    grid = np.nanmean(study.series) + np.nanstd(study.series) * np.linspace(-4, 4, 241)
    holdings, rows = np.eye(len(study.assets))[study.asset], np.eye(fitted.regimes)
    marks: list[Mark] = []
    for place, name, colour in Legend.of(fitted).entries:
        before, after = (
            mixture(model, holdings, rows[place]).density(grid) / 100 for model in (start, fitted)
        )
        marks.append(Line(f"Start {place + 1}", grid, before, colour, dash="dot"))
        marks.append(Line(f"Fitted {place + 1}: {name}", grid, after, colour, width="thick"))
    return Chart(
        "start-densities",
        f"{study.name}: each regime at the start and as fitted",
        [Panel(marks, Axis(DENSITY))],
        returns_axis(study),
    )


def history_chart(study: Study) -> Chart:
    """The objective by iteration."""
    history, best = tuned(study).history, study.calibrated(None).history[-1]
    # A wild start can be millions below, which would flatten the rest of the climb.
    floor = history[min(1, len(history) - 1)]
    top = max(best, history[-1])
    climb, first_step = top - floor, floor - history[0]
    limits = (floor - 0.25 * climb, top + 0.1 * climb) if first_step > 3 * climb > 1e-3 else None
    marks: list[Mark] = [
        Line(
            "From this start",
            np.arange(len(history)),
            history,
            SERIES[0],
            markers=len(history) < 40,
            legend=False,
        ),
        Rule("Best found", y=best),
    ]
    panel = Panel(marks, Axis("Penalised log-likelihood", range=limits))
    return Chart("climb", "The likelihood by iteration", [panel], Axis("Iteration"))


def start_table(study: Study) -> Table:
    """The start, its fit and the best fit."""
    fitted = tuned(study).model
    best = aligned(study.calibrated(None).model, fitted)
    models = {"Start": study.starting_model(start_of(study)), "Fitted": fitted, "Best found": best}
    return parameter_table("start", "Parameters at the start and as fitted", study, models)


def footer(study: Study) -> str:
    """The foot of these charts, whose fit need not be the one that the other pages use."""
    size = words.size(*study.sizes[:2])
    return f"{captions.sample(study)} · {size}, from the start {start_of(study)}"
