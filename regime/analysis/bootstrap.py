"""Intervals by parametric bootstrap, for short samples and estimates on a boundary."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regime.calibration import Fit
from regime.calibration.driver import add_assets, driver_observations, driver_parameters
from regime.calibration.estimates import FIXED, estimate_table, quantities
from regime.calibration.refit import refit, warm_start
from regime.calibration.screening import Screened
from regime.errors import whole_number
from regime.families.garch import RangeGarch
from regime.families.garch.objective import excess_ranges
from regime.jobs import Progress, run_jobs
from regime.model import FilterResult, Parameters
from regime.model.simulation import Simulator
from regime.observations import Observations


def bootstrap(
    fit: Fit, draws: int = 200, seed: int = 0, progress: Progress | None = None
) -> tuple[pd.DataFrame, int]:
    """The table of `Fit.estimates` with percentile intervals, and the number of refits that succeeded.

    Each draw simulates a history of the same length, with the same variables and returns skipped, and refits it by the
    same method from the fitted model. See Efron and Tibshirani (1993), "An Introduction to the Bootstrap".
    """
    draws, seed = whole_number("draws", draws, 2), whole_number("seed", seed, 0)
    if not fit.converged:
        return fit.estimates(), 0  # blank, with the reason: only an optimum has a sampling distribution
    parameters = fit.model.parameters
    estimates = np.array([quantities(drawn) for drawn in bootstrap_models(fit, draws, seed, progress)])
    if len(estimates) < max(draws / 2, 2):
        return estimate_table(parameters, "most refits collapsed or did not converge"), len(estimates)
    # Taking actual draws, not points between them, keeps an infinite duration from turning into NaN.
    lower, upper = np.quantile(estimates, [0.025, 0.975], axis=0, method="inverted_cdf")
    finite = np.isfinite(estimates).all(axis=0)
    errors = np.where(finite, np.where(finite, estimates, 0).std(axis=0, ddof=1), np.nan)
    table = estimate_table(parameters, "").assign(std_error=errors, lower=lower, upper=upper)
    if parameters.regimes == 1:
        table.loc[table.index.isin(["transition", "duration"], level="quantity"), "reason"] = FIXED
    table.loc[table["reason"] == FIXED, ["std_error", "lower", "upper"]] = np.nan
    return table, len(estimates)


def bootstrap_models(fit: Fit, draws: int, seed: int, progress: Progress | None = None) -> list[Parameters]:
    """The refits to simulated histories, with the fit's numbering of the regimes. Those that fail are left out."""
    parameters, result = fit.model.parameters, fit.run_filter()
    start = warm_start(parameters)

    def draw(number: int) -> Parameters | None:
        values, ranges = _draw_history(result, np.random.default_rng([seed, number]))
        is_given = np.isnan(values)  # a regression cannot draw these, and may need them as lags
        values[np.isnan(result.values)] = np.nan
        values[is_given] = fit.data.values[is_given]
        refitted = _refit_history(replace(fit.data, values=values, ranges=ranges), start, fit)
        return refitted and replace(refitted, zero_returns=parameters.zero_returns)

    rows = run_jobs(draw, range(draws), progress, threaded=fit.spec.worth_threads(len(fit.data)))
    return [row for row in rows if row is not None]


def _draw_history(result: FilterResult, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray | None]:
    """Simulate as many returns as the sample has and, if the model uses ranges, those on the same dates.

    A model gives the range no distribution, so the sample's ratios x / σ are drawn with replacement.
    """
    parameters, steps = result.parameters, len(result.observations)
    if not isinstance(parameters.emission, RangeGarch):
        simulator = Simulator.of(parameters, result.observations)
        _, (values,) = simulator._replace(zero_returns=None).draw(1, steps, random)
        return values, None
    shares = result.smoothed.mean(axis=0)
    ratios = excess_ranges(result.values, result.observations.ranges) / (result.states[:-1, :, 0] @ shares)
    is_known = ~np.isnan(ratios)
    ratios[is_known] = random.choice(ratios[is_known], is_known.sum())
    (path,) = parameters.chain.draw(1, steps, random)
    return parameters.emission.draw_with_ranges(path, ratios, shares, random)


def _refit_history(history: Observations, start: Parameters, fit: Fit) -> Parameters | None:
    """Fit a simulated history jointly or through the driver, as the real one was."""
    if start.driver is None:
        return refit(history, start, fit.spec)
    driver = start.driver.weighting
    driver_returns = driver_observations(history, driver)
    own = refit(driver_returns, driver_parameters(start), fit.spec)
    if own is None:
        return None
    screened = Screened(history, start.stale, None, [])
    return add_assets(FilterResult.from_start(own, driver_returns), driver, screened, fit.penalty)
