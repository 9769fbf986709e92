"""Intervals by parametric bootstrap, for short samples and estimates on a boundary."""

import numpy as np
import pandas as pd

from regime.calibration import Fit
from regime.calibration.cost import worth_threads
from regime.calibration.estimates import quantities
from regime.calibration.fit import SUPPLIED
from regime.calibration.information import blank_intervals
from regime.calibration.refit import loosened, refit
from regime.errors import whole_number
from regime.hmm.model import observed, simulate_paths
from regime.jobs import Progress, run_jobs


def bootstrap(
    fit: Fit, draws: int = 200, seed: int = 0, progress: Progress | None = None
) -> tuple[pd.DataFrame, int]:
    """The table of `Fit.estimates` with percentile intervals, and the number of refits that were sound.

    Each draw simulates a history of the same length, with the same dates skipped, and refits it by the
    same method from the fitted model.
    """
    draws, seed = whole_number("draws", draws, 2), whole_number("seed", seed, 0)
    if fit.method == SUPPLIED or not fit.converged:
        return fit.estimates(), 0  # blank, with the reason: only an optimum has a sampling distribution
    model, start = fit.model, loosened(fit.model)
    skipped = np.isnan(observed(model, fit.returns)).any(axis=1)

    def draw(number: int) -> np.ndarray | None:
        random = np.random.default_rng([seed, number])
        values = simulate_paths(model, model.initial, 1, len(skipped), random)[1][0]
        values[skipped] = np.nan
        found = refit(values, start, fit.method, fit.penalty)
        return None if found is None else quantities(found)

    rows = run_jobs(
        draw, range(draws), progress, threaded=worth_threads(len(skipped), model.means.shape, fit.method)
    )
    sound = np.array([row for row in rows if row is not None])
    if len(sound) < max(draws / 2, 2):
        return blank_intervals(model, "most refits collapsed or did not converge"), len(sound)
    # Taking actual draws, not points between them, keeps an endless duration from turning into NaN.
    lower, upper = np.quantile(sound, [0.025, 0.975], axis=0, method="inverted_cdf")
    finite = np.isfinite(sound).all(axis=0)
    errors = np.where(finite, np.where(finite, sound, 0).std(axis=0, ddof=1), np.nan)
    table = blank_intervals(model, "").assign(std_error=errors, lower=lower, upper=upper)
    if model.regimes == 1:
        chain = table.index.isin(["transition", "duration"], level="quantity")
        table.loc[chain, ["std_error", "lower", "upper"]] = np.nan
        table.loc[chain, "reason"] = "fixed"
    return table, len(sound)
