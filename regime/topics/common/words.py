"""Figures, dates and lists as they stand in a sentence."""

import datetime as dt
import math

from regime.calibration.specification import ModelSpec
from regime.exhibits.table import percent
from regime.wording import chance as chance
from regime.wording import count as count
from regime.wording import listing as listing

METHOD_NAMES = {"baum-welch": "Baum-Welch", "hamilton": "Hamilton"}
MODEL_NAMES = {
    "regimes": "Regime model",
    "normal": "Single normal",
    "ewma": "EWMA",
    "garch-t": "GARCH-t",
    "gjr-garch-t": "GJR-GARCH-t",
    "single": "Same GARCH with one regime",
}


def share(value: float, digits: int = 1) -> str:
    """A fraction in percent."""
    return percent(digits).show(value)


def day(date: dt.date) -> str:
    """Write a date as in "5 October 2018"."""
    return f"{date.day} {date:%B} {date.year}"


def date(date: dt.date) -> str:
    """Write a date as in "5 Oct 2018"."""
    return f"{date.day} {date:%b} {date.year}"


def duration(seconds: float) -> str:
    """A rough running time."""
    for unit, length in (("hour", 3600), ("minute", 60)):
        if seconds >= 1.5 * length:
            return count(round(seconds / length), unit)
    return count(math.ceil(seconds), "second")


def size(spec: ModelSpec) -> str:
    """Describe a model, as in "2 regimes × 1 component" or "Student-t, 2 regimes"."""
    driven = f", switching on {listing(spec.predictors)}" * bool(spec.predictors)
    driven += f" ({count(max(spec.predictor_lags), 'day')} late)" if any(spec.predictor_lags) else ""
    if spec.family.has_components:
        return f"{count(spec.regimes, 'regime')} × {count(spec.components, 'component')}{driven}"
    return f"{spec.family.title}, {count(spec.regimes, 'regime')}{driven}"


def level(probability: float) -> str:
    """Write a confidence level, as in "99%" or "97.5%"."""
    return f"{100 * probability:g}%"


def method(spec: ModelSpec) -> str:
    """The method of fitting. A GARCH family takes no EM step, so it is never called Baum-Welch."""
    if not spec.family.has_garch:
        return METHOD_NAMES[spec.method]
    has_long_run_start = spec.method == "hamilton" and spec.regimes > 1
    return "maximum likelihood" + " from the long-run shares" * has_long_run_start
