"""Does Baum-Welch suit short samples better, as the paper holds?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from regime.analysis import recovery
from regime.calibration.specification import METHODS
from regime.exhibits.chart import Axis, Chart, Line, Mark, Panel, Points
from regime.exhibits.palette import SERIES
from regime.study import FIT, Study, analysis
from regime.topics.common import words

REPEATS = 100
_SHORT = 100  # returns
_NAMES = [words.METHOD_NAMES[method] for method in METHODS]
_STARTS = {
    "stationary": "Starting regime drawn from the long-run shares",
    "away": "Starting in the rarest regime",
}
_MEASURES = {"error": "parameter error", "recovered": "regimes recovered"}


def _seconds(study: Study) -> float:
    """Roughly how long the analysis takes."""
    one_round = sum(study.spec.optimise_seconds(length) + 2e-3 for length in recovery.LENGTHS)
    return len(_STARTS) * len(METHODS) * REPEATS * one_round


@analysis(*FIT, activity="Running the experiment", seconds=_seconds)
def run(study: Study) -> pd.DataFrame:
    """The experiment, with the fitted model as the truth."""
    return recovery.recovery_experiment(study.model, REPEATS, study.settings.seed, study.progress)


def headline(study: Study) -> str:
    """Whether the experiment supports the paper's claim, with the counts behind that conclusion."""
    results = run(study)
    short = results[results.index.get_level_values("length") <= _SHORT]
    tallies, net = [], 0
    for measure, name in _MEASURES.items():
        winners = recovery.winners(short, measure)
        ours, theirs = ((winners == method).sum() for method in METHODS)
        tallies.append(f"on {name}, Baum-Welch is clearly better in {ours} and Hamilton in {theirs}")
        net += ours - theirs
    comparisons = len(short) * len(_MEASURES)
    # Among so many comparisons a few come out clear by chance, so a verdict needs a net half of them.
    verdict = "supports" if net > 0 else "goes against"
    if abs(net) < max(comparisons, 1) / 2:
        verdict = "gives no clear support to"
    return (
        f"Simulation {verdict} the claim that Baum-Welch suits short samples. "
        f"Of {len(short)} cases with up to {_SHORT} returns: {'; '.join(tallies)}."
        + " The histories have constant transitions, at the model's average."
        * bool(study.spec.predictors)
    )


def _experiment_chart(study: Study, measure: str, title: str, axis: Axis, note: str) -> Chart:
    results, panels = run(study), []
    means = results[measure][list(METHODS)].xs("mean", axis=1, level=1).to_numpy()
    if np.isfinite(means).any():
        axis = replace(axis, range=(0, 1.05 if axis.percent else 1.25 * np.nanmax(means)))
    for start, heading in _STARTS.items():
        marks: list[Mark] = []
        for method, name, colour, nudge in zip(METHODS, _NAMES, SERIES, (0.97, 1.03), strict=False):
            found = results.loc[start][measure][method]
            lengths, margin = found.index.to_numpy() * nudge, 2 * found["sem"]
            marks.append(Line(name, lengths, found["mean"], colour))
            marks.append(
                Points(
                    name,
                    lengths,
                    found["mean"],
                    colour,
                    low=found["mean"] - margin,
                    high=found["mean"] + margin,
                    legend=False,
                )
            )
        panels.append(Panel(marks, axis, title=heading))
    lengths = words.listing(f"{length:,}" for length in results.loc["away"].index)
    method = (
        f"Each point is the mean over up to {REPEATS} histories simulated from the fitted model, with bars of two "
        f"standard errors. The histories have {lengths} returns. Both methods are fitted to the same histories, "
        "starting from the true parameters."
    )
    return Chart(
        f"short-samples-{measure}",
        title,
        panels,
        Axis("Returns in the sample (log scale)", log=True),
        f"{method} {note}",
        grid=True,
    )


def error_chart(study: Study) -> Chart:
    """Parameter error by length."""
    note = (
        "The parameter error is the root mean square of three kinds of error: in the log volatilities, in the means "
        "divided by the volatilities, and in the transition probabilities."
    )
    return _experiment_chart(
        study, "error", "Parameter error on short samples", Axis("Parameter error"), note
    )


def recovered_chart(study: Study) -> Chart:
    """The share of regimes recovered by length."""
    axis = Axis("Share of regimes recovered", percent=True)
    return _experiment_chart(
        study,
        "recovered",
        "Regimes recovered on short samples",
        axis,
        "A date's regime is recovered if the fitted model's Viterbi path has the true regime on that date.",
    )
