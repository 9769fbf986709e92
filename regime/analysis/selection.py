"""Choose the number of regimes and components, by BIC (Schwarz, 1978)."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from regime.analysis.validation import fit_before, validate_fit
from regime.calibration import ModelSpec, fit_model
from regime.errors import RegimeError
from regime.jobs import Progress, run_jobs
from regime.observations import Observations

_FIGURES = ["log_likelihood", "aic", "bic", "out_of_sample"]


def model_grid(
    data: Observations, spec: ModelSpec, first: int, extent: tuple[int, int], progress: Progress | None = None
) -> pd.DataFrame:
    """By (regimes, components) up to `extent`: the criteria, the score from the row `first` on, and any problem."""

    def evaluate(size: tuple[int, ...]) -> dict[str, Any]:
        row: dict[str, Any] = dict.fromkeys(_FIGURES, np.nan) | {"problem": ""}
        try:
            sized = spec._replace(regimes=size[0], components=size[1])
            fit = fit_model(data, sized if sized.takes_predictors else sized.without_predictors())
            if fit.failure:
                return row | {"problem": fit.failure}
            row |= {"log_likelihood": fit.log_likelihood, "aic": fit.aic, "bic": fit.bic}
            held_out = validate_fit(fit_before(data[:first], fit.spec), data)
            if held_out.fit.failure:
                return row | {"problem": held_out.fit.failure}
            return row | {"out_of_sample": held_out.scores.loc["out of sample", "regimes"]}
        except RegimeError as error:
            return row | {"problem": str(error)}

    sizes = list(product(*(range(1, most + 1) for most in extent)))
    index = pd.MultiIndex.from_tuples(sizes, names=["regimes", "components"])
    return pd.DataFrame(run_jobs(evaluate, sizes, progress), index)


def recommended(grid: pd.DataFrame) -> tuple[int, int]:
    """The size with the lowest BIC. Choosing by the out-of-sample score would spoil it as a check."""
    if grid["bic"].isna().all():
        raise RegimeError(f"No model in the grid could be fitted. {grid['problem'].iloc[0]}")
    regimes, components = grid["bic"].idxmin()
    return int(regimes), int(components)
