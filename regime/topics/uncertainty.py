"""How sure are the figures?"""

import numpy as np
import pandas as pd

from regime.analysis.bootstrap import bootstrap
from regime.calibration.cost import climb_seconds, pass_seconds
from regime.calibration.information import MOST_PARAMETERS
from regime.calibration.problem import free_parameters
from regime.exhibits.table import Table, number, percent
from regime.jobs import Progress
from regime.study import Study

DRAWS = 200


def interval_seconds(study: Study) -> float:
    """Roughly how long the observed information takes."""
    parameters = free_parameters(*study.sizes, study.settings.method)
    if parameters > MOST_PARAMETERS:
        return 0.0
    return 2 * parameters * (pass_seconds(len(study.returns), study.sizes) + 3e-4)


def interval_table(study: Study) -> Table:
    """Standard errors and intervals from the observed information."""
    note = (
        "From the observed information. They take the model as true, "
        "and are too narrow on a few hundred returns or fewer."
    )
    return _table(
        "intervals",
        "Estimates with 95% intervals",
        study,
        study.recall(study.key("intervals"), study.fit.estimates),
        note,
    )


def bootstrap_seconds(study: Study) -> float:
    """Roughly how long the bootstrap takes."""
    return DRAWS * (climb_seconds(len(study.returns), study.sizes, study.settings.method) + 2e-3)


def run_bootstrap(study: Study, progress: Progress | None = None) -> tuple[pd.DataFrame, int]:
    """The bootstrap's estimates and its number of sound refits."""
    return study.recall(
        study.key("bootstrap"), lambda: bootstrap(study.fit, DRAWS, study.settings.seed, progress)
    )


def bootstrap_table(study: Study) -> Table:
    """Standard errors and intervals from the parametric bootstrap."""
    estimates, sound = run_bootstrap(study)
    note = (
        f"The middle 95% of {sound} sound refits, "
        f"out of {DRAWS} histories simulated from the fitted model, which is taken as true."
    )
    return _table("bootstrap", "Estimates with 95% bootstrap intervals", study, estimates, note)


def _table(key: str, title: str, study: Study, estimates: pd.DataFrame, note: str) -> Table:
    names, rows, formats = study.legend.names, {}, []
    for (quantity, regime, of), row in estimates.iterrows():
        if quantity in ("volatility", "mean"):
            if len(study.assets) > 1 and of != study.name:
                continue
            label, form = f"{quantity} a year", percent()
        elif len(names) == 1:
            continue
        elif quantity == "transition":
            label = "chance of staying" if int(of) == regime else f"chance of moving to {names[int(of) - 1]}"
            form = percent(2)
        else:
            label, form = f"typical length ({study.period}s)", number(1)
        factor = {"volatility": np.sqrt(study.yearly), "mean": study.yearly}.get(quantity, 1)
        figures = row[["estimate", "std_error", "lower", "upper"]].to_numpy(float) * factor
        figures[figures > 1e6] = np.inf  # a regime that is never left
        rows[f"{names[regime - 1]}: {label}"] = [*figures, row["reason"]]
        formats.append(form)
    columns = ["Estimate", "Standard error", "From", "To", "Left out because"]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("Figure")
    frame = frame if frame["Left out because"].any() else frame.iloc[:, :-1]
    return Table(
        key,
        title,
        frame,
        note=f"{note} Means and volatilities are those of {study.name}.",
        row_formats=formats,
    )
