"""Baum-Welch or Hamilton?"""

import time

import numpy as np
import pandas as pd

from regime.analysis.episodes import episodes
from regime.calibration import Fit, fit_model
from regime.calibration.specification import METHODS
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Chart
from regime.exhibits.table import INTEGER, Table, number
from regime.model import Model, run_filter
from regime.model.relabelling import align_regimes
from regime.notes import Note, info
from regime.study import FIT, Study, analysis
from regime.topics.common import captions, cautions, words
from regime.topics.common.exhibits import (
    DATES,
    HINDSIGHT_TAG,
    parameter_table,
    price_panel,
    spans_of,
    stretches,
)
from regime.topics.common.glossary import GLOSSARY

_NAMES = [words.METHOD_NAMES[method] for method in METHODS]
_SAME_LIKELIHOOD = 0.05  # the methods optimise with a penalty, which the likelihood leaves out


@analysis(*FIT, activity="Fitting by both methods", seconds=lambda study: len(METHODS) * study.search_seconds)
def run(study: Study) -> list[tuple[Fit, float]]:
    """Both methods' fits from the same start, and the seconds that each took."""
    fits = []
    for method in METHODS:
        spec = study.spec_from(*study.start, method=method)
        fit_model(study.observations, spec._replace(max_iter=0))  # so that no compiling is timed
        began = time.perf_counter()
        fits.append((fit_model(study.observations, spec), time.perf_counter() - began))
    return fits


def _models(study: Study) -> list[Model]:
    first, second = (fit.model for fit, _ in run(study))
    return [first, Model.of(align_regimes(second.parameters, first.parameters))]


def _paths(study: Study) -> list[pd.Series]:
    return [
        pd.Series(run_filter(model.parameters, study.observations).path + 1, study.returns.index)
        for model in _models(study)
    ]


def _from_stationary(fit: Fit) -> float:
    """A fit's log-likelihood without its choice of the first regime, which is how Hamilton's method would score it."""
    return fit.run_filter().starting(fit.model.stationary).log_likelihood


def tiles(study: Study) -> list[Tile]:
    """The dates on which the two methods differ, and each one's likelihood."""
    differing = Tile("Regimes differ on", words.count(int(np.not_equal(*_paths(study)).sum()), study.period))
    return [differing] + [
        Tile(name, number().show(fit.log_likelihood), "log-likelihood", GLOSSARY[term])
        for name, term, (fit, _) in zip(_NAMES, ("Baum-Welch", "Hamilton's method"), run(study), strict=True)
    ]


def headline(study: Study) -> str:
    """How far the two methods agree."""
    (ours, _), (theirs, _) = run(study)
    differing = int(np.not_equal(*_paths(study)).sum())
    gap = ours.log_likelihood - theirs.log_likelihood
    total = words.count(len(study.returns), study.period)
    regimes = f"differ on {differing:,} of {total}" if differing else f"give the same regime on all {total}"
    if abs(gap) < 0.005:
        return f"Baum-Welch and Hamilton {regimes}, and reach the same log-likelihood."
    why = ", because they found different optima"
    if gap > 0 and _from_stationary(ours) < theirs.log_likelihood + _SAME_LIKELIHOOD:
        why = ", because it also estimates the regime probabilities on the first date"
    return (
        f"Baum-Welch and Hamilton {regimes}. "
        f"{_NAMES[int(gap < 0)]}'s log-likelihood is higher by {abs(gap):,.2f}{why}."
    )


def notes(study: Study) -> list[Note]:
    """What the two names mean under GARCH, and whether either fit is only a local optimum."""
    under_garch = (
        "Under GARCH neither fit takes an EM step. Both maximise the likelihood directly, and they differ only in "
        "whether the regime probabilities on the first date are estimated, as Baum-Welch would estimate them."
    )
    found = [info("no-em-step", under_garch)] * study.spec.family.has_garch
    for method, name in zip(METHODS, _NAMES, strict=True):
        found += cautions.poor_start(study.varied(method=method), f"The {name} fit")
    return found


def footer(study: Study) -> str:
    """The footer of these fits."""
    return captions.new_fits_footer(study, f"{captions.size(study)}, by both methods{captions.start(study)}")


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
        for fit, took in run(study)
    ]
    frame = pd.DataFrame(rows, pd.Index(_NAMES, name="Method"), [*formats, "Converged"])
    note = (
        "Baum-Welch estimates the regime probabilities on the first date, and Hamilton's method sets them to the "
        "long-run shares. Lower AIC and BIC are better."
    )
    return Table("methods", "The two methods", frame, formats, note)


def parameters_table(study: Study) -> Table:
    """The parameters that each method estimates."""
    return parameter_table(
        "method-parameters",
        "Parameters by method",
        study,
        dict(zip(_NAMES, _models(study), strict=True)),
        study.weighting,
        study.subject.name,
    )


def path_chart(study: Study) -> Chart:
    """The price, shaded by each method's regimes."""
    legend = study.legend_of(_models(study)[0])
    panels = [
        price_panel(study, path, legend, title=name) for name, path in zip(_NAMES, _paths(study), strict=True)
    ]
    return Chart(
        "method-regimes",
        f"{study.subject.title}: regimes by method",
        panels,
        DATES,
        "Both methods' regimes are identified with hindsight.",
        tag=HINDSIGHT_TAG,
    )


def difference_table(study: Study) -> Table:
    """The stretches of dates on which the two methods give different regimes."""
    legend, (ours, theirs) = study.legend_of(_models(study)[0]), _paths(study)
    found = episodes(ours.where(ours != theirs, 0) * 10 + theirs, study.subject.returns).query("regime > 10")
    paths = zip(_NAMES, divmod(found["regime"], 10), strict=True)
    columns = stretches(study, found) | {name: legend.named(path) for name, path in paths}
    return Table(
        "method-differences",
        "Where their regimes differ",
        pd.DataFrame(columns),
        latest="bottom",
        spans=spans_of(found),
    )
