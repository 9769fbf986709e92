"""How sure are the figures?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from regime.analysis.bootstrap import bootstrap
from regime.calibration import Fit
from regime.calibration.driver import driver_parameters
from regime.calibration.estimates import MAX_PARAMETERS
from regime.exhibits.table import Format, Table, number, percent
from regime.model import Model
from regime.model.constraints import EFFECT
from regime.study import FIT, SUBJECT, Study, analysis
from regime.topics.common import captions

DRAWS = 200


def _is_driven_portfolio(study: Study) -> bool:
    driver = study.spec.driver
    return (
        driver is not None and study.position is study.portfolio and driver.weights == study.weighting.weights
    )


def _subject_fit(study: Study) -> Fit:
    """The fit in use or, if the portfolio drives it, the part of that fit that describes the portfolio's return."""
    if not _is_driven_portfolio(study):
        return study.fit
    own = Model.of(driver_parameters(study.model.parameters))
    return replace(study.fit, model=own, data=study.driver_returns)


def _interval_seconds(study: Study) -> float:
    """Roughly how long the observed information takes."""
    parameters = study.spec.parameter_count
    if parameters > MAX_PARAMETERS:
        return 0.0
    return 2 * parameters * (study.spec.iteration_seconds(len(study.returns)) + 3e-4)


@analysis(*FIT, *SUBJECT, activity="Measuring the intervals", seconds=_interval_seconds)
def intervals(study: Study) -> pd.DataFrame:
    """The estimates, with standard errors from the observed information."""
    return _subject_fit(study).estimates()


def interval_table(study: Study) -> Table:
    """Standard errors and intervals from the observed information."""
    note = (
        "The intervals come from the curvature of the likelihood (the observed information). They assume that the "
        "model is correct, and are too narrow with a few hundred returns or fewer."
    )
    return _table("intervals", "Estimates with 95% intervals", study, intervals(study), note)


def _bootstrap_seconds(study: Study) -> float:
    """Roughly how long the bootstrap takes."""
    return DRAWS * (study.spec.optimise_seconds(len(study.returns)) + 2e-3)


@analysis(*FIT, *SUBJECT, activity="Running the bootstrap", seconds=_bootstrap_seconds)
def run_bootstrap(study: Study) -> tuple[pd.DataFrame, int]:
    """The bootstrap's estimates, and the number of refits that converged."""
    return bootstrap(_subject_fit(study), DRAWS, study.settings.seed, study.progress)


def bootstrap_table(study: Study) -> Table:
    """Standard errors and intervals from the parametric bootstrap."""
    estimates, sound = run_bootstrap(study)
    note = (
        f"The model was refitted to {DRAWS} histories simulated from it, and {sound} of those fits converged. Each "
        "interval is the middle 95% of their estimates."
    )
    return _table("bootstrap", "Estimates with 95% bootstrap intervals", study, estimates, note)


def _has_one_series(study: Study) -> bool:
    return study.observations.asset_count == 1 or _is_driven_portfolio(study)


def _describe_estimate(study: Study, quantity: str, regime: int, of: str) -> tuple[str, float, Format] | None:
    """An estimate's label, factor and format, or None if the table leaves it out."""
    names = study.legend.names
    if quantity in ("volatility", "mean") and not (_has_one_series(study) or of == study.subject.column):
        return None
    if quantity in ("transition", "duration") and len(names) == 1:
        return None
    if quantity == "volatility":
        return "annualised volatility", np.sqrt(study.periods_per_year), percent()
    if quantity == "mean":
        factor, unit = captions.mean_period(study)
        return f"mean {unit}", factor, captions.mean_format(study, factor)
    if quantity == "transition":
        move = "staying" if int(of) == regime else f"moving to {names[int(of) - 1]}"
        return f"chance of {move}", 1, percent(2)
    if quantity == "duration":
        return f"expected duration ({study.period}s)", 1, number(1)
    if quantity.startswith(EFFECT):
        return f"{quantity} on the log odds of moving to {names[int(of) - 1]}", 1, number(3)
    labels = {one.name: one.label for one in study.model.emission.reported_parameters()}
    return labels.get(quantity, quantity), 1, number(3)


def _table(key: str, title: str, study: Study, estimates: pd.DataFrame, note: str) -> Table:
    rows, formats = {}, []
    for (quantity, regime, of), row in estimates.iterrows():
        if (described := _describe_estimate(study, quantity, regime, of)) is None:
            continue
        label, factor, form = described
        figures = row[["estimate", "std_error", "lower", "upper"]].to_numpy(float) * factor
        if quantity == "mean" and factor != 1:  # compounded, with its standard error by the delta method
            figures = np.where([True, False, True, True], np.expm1(figures), figures * np.exp(figures[0]))
        figures[figures > 1e6] = np.inf  # a regime that is never left
        name = f"{study.legend.names[regime - 1]}: {label}" if regime else label
        rows[name] = [*figures, row["reason"]]
        formats.append(form)
    columns = ["Estimate", "Standard error", "Lower 95% bound", "Upper 95% bound", "Why it has no interval"]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("Figure")
    frame = frame if frame["Why it has no interval"].any() else frame.iloc[:, :-1]
    whose = f"Means and volatilities are those of {captions.driver(study)}."
    if not _has_one_series(study):
        whose = f"Means and volatilities are those of {study.subject.name}."
        if study.subject.is_portfolio:
            whose = (
                "The portfolio's mean and volatility have intervals only when the regimes are taken from it."
            )
    whose += " Chances and durations are at the predictors' means." * bool(study.spec.predictors)
    return Table(key, title, frame, note=f"{note} {whose}", row_formats=formats)
