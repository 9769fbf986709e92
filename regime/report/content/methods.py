"""Baum-Welch or Hamilton?"""

import time
from collections.abc import Hashable

import numpy as np
import pandas as pd

from regime.analysis import recovery
from regime.analysis.episodes import runs
from regime.calibration import Fit, calibrate
from regime.calibration.calibrator import METHODS
from regime.calibration.cost import climb_seconds, search_seconds
from regime.hmm import Model
from regime.hmm.relabelling import aligned
from regime.jobs import Progress
from regime.report import words
from regime.report.chart import Axis, Chart, Line, Mark, Panel, Points
from regime.report.content.common import DATES, parameter_table, price_panel
from regime.report.legend import Legend
from regime.report.palette import SERIES
from regime.report.study import Study
from regime.report.table import INTEGER, Table, number

REPEATS = 50
_NAMES = [words.METHOD_NAMES[method] for method in METHODS]
_STARTS = {"stationary": "From the stationary distribution", "away": "From the rarest regime"}
_MEASURES = {"error": "parameter error", "recovered": "regimes recovered"}


def _timed(study: Study) -> list[tuple[Fit, float]]:
    """Both methods' fits from the same start, and the seconds that each took."""

    def compute(method: str) -> tuple[Fit, float]:
        options = study.options
        options["method"] = method
        calibrate(study.returns, **options, init="paper", max_iter=1)  # so that no import is timed
        start = study.init(study.settings.init)
        began = time.perf_counter()
        return calibrate(study.returns, **options, init=start), time.perf_counter() - began

    return study.recall(study.key("methods"), lambda: [compute(method) for method in METHODS])


def seconds(study: Study) -> float:
    """Roughly how long both fits take."""
    return sum(search_seconds(len(study.returns), study.sizes, method) for method in METHODS)


def _models(study: Study) -> list[Model]:
    first, second = (fit.model for fit, _ in _timed(study))
    return [first, aligned(second, first)]


def _paths(study: Study) -> list[pd.Series]:
    return [model.viterbi(study.returns) for model in _models(study)]


def lead(study: Study) -> str:
    """How far the two methods agree."""
    (ours, _), (theirs, _) = _timed(study)
    differing = int(np.not_equal(*_paths(study)).sum())
    gap = ours.log_likelihood - theirs.log_likelihood
    total = words.count(len(study.returns), study.period)
    regimes = f"differ on {differing:,} of {total}" if differing else f"give the same regime on all {total}"
    if abs(gap) < 0.005:
        return f"Baum-Welch and Hamilton {regimes}, and reach the same log-likelihood."
    # Knowing the first regime can add no more than −log of its stationary probability.
    explained = 0 < gap <= -np.log(max(theirs.model.initial.min(), 1e-3))
    why = (
        ", which its freedom to choose the first regime can explain"
        if explained
        else ": they found different optima"
    )
    return (
        f"Baum-Welch and Hamilton {regimes}. "
        f"{_NAMES[int(gap < 0)]}'s log-likelihood is higher by {abs(gap):,.2f}{why}."
    )


def fit_table(study: Study) -> Table:
    """Likelihood, criteria and time."""
    formats = {
        "Log-likelihood": number(),
        "AIC": number(1),
        "BIC": number(1),
        "Iterations": INTEGER,
        "Seconds": number(3),
    }
    rows = [
        [fit.log_likelihood, fit.aic, fit.bic, fit.iterations, took, fit.converged]
        for fit, took in _timed(study)
    ]
    frame = pd.DataFrame(rows, pd.Index(_NAMES, name="Method"), [*formats, "Converged"])
    note = (
        "Baum-Welch estimates the initial probabilities; "
        "Hamilton takes the stationary ones. Lower AIC and BIC are better."
    )
    return Table("methods", "The two methods", frame, formats, note)


def parameters_table(study: Study) -> Table:
    """Their parameters."""
    return parameter_table(
        "method-parameters", "Parameters by method", study, dict(zip(_NAMES, _models(study), strict=True))
    )


def path_chart(study: Study) -> Chart:
    """The price, shaded by each method's regimes."""
    legend = Legend.of(_models(study)[0])
    panels = [
        price_panel(study, path, legend, title=name) for name, path in zip(_NAMES, _paths(study), strict=True)
    ]
    return Chart(
        "method-regimes", f"{study.name}: regimes by method", panels, DATES, "Both are drawn with hindsight."
    )


def difference_table(study: Study) -> Table:
    """The spans on which they differ."""
    legend, (ours, theirs) = Legend.of(_models(study)[0]), (path.to_numpy() for path in _paths(study))
    starts, stops = runs(10 * ours + theirs)
    starts, stops = (edge[ours[starts] != theirs[starts]] for edge in (starts, stops))
    dates = study.returns.index
    columns = {
        "From": study.labels(dates[starts]),
        "To": study.labels(dates[stops - 1]),
        f"{study.period.capitalize()}s": stops - starts,
    }
    columns |= {name: legend.named(path[starts]) for name, path in zip(_NAMES, (ours, theirs), strict=True)}
    return Table("method-differences", "Where their regimes differ", pd.DataFrame(columns))


def experiment_key(study: Study) -> tuple[Hashable, ...]:
    """What the short-sample experiment depends on."""
    return study.key("recovery")


def experiment_seconds(study: Study) -> float:
    """Roughly how long it takes."""
    return (
        2
        * REPEATS
        * sum(
            climb_seconds(length, study.sizes, method) + 1e-3
            for length in recovery.LENGTHS
            for method in METHODS
        )
    )


def run_experiment(study: Study, progress: Progress | None = None) -> pd.DataFrame:
    """The experiment, with the fitted model as the truth."""
    return study.recall(
        experiment_key(study),
        lambda: recovery.recovery_experiment(study.model, REPEATS, study.settings.seed, progress),
    )


def experiment_lead(study: Study) -> str:
    """The outcome as it comes."""
    results = run_experiment(study)
    wins = {measure: recovery.winners(results, measure) for measure in _MEASURES}
    tallies = [
        f"on {name}, Baum-Welch is clearly better in {(wins[measure] == METHODS[0]).sum()} "
        f"and Hamilton in {(wins[measure] == METHODS[1]).sum()}"
        for measure, name in _MEASURES.items()
    ]
    short = pd.concat(wins.values())
    short = short[short.index.get_level_values("length") <= 100]
    ours, theirs = (int((short == method).sum()) for method in METHODS)
    verdict = (
        "supports"
        if ours >= 2 and not theirs
        else "goes against"
        if theirs >= 2 and not ours
        else "gives no clear support to"
    )
    return (
        f"This test {verdict} the claim that Baum-Welch suits short samples. "
        f"Of {len(results)} cases: {'; '.join(tallies)}."
    )


def _experiment_chart(study: Study, measure: str, title: str, axis: Axis, note: str) -> Chart:
    results, panels = run_experiment(study), []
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
    method = (
        f"Means over up to {REPEATS} histories simulated from the fitted model, "
        "with two Monte Carlo standard errors. Both methods "
        "refit the same histories from the true parameters, and labels are matched."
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
        "The error is the root mean square of those in log volatility, "
        "in mean over volatility and in transition probability."
    )
    return _experiment_chart(
        study, "error", "Parameter error on short samples", Axis("Parameter error"), note
    )


def recovered_chart(study: Study) -> Chart:
    """The share of regimes recovered by length."""
    axis = Axis("Share of regimes recovered", percent=True)
    return _experiment_chart(
        study, "recovered", "Regimes recovered on short samples", axis, "Regimes are Viterbi's."
    )
