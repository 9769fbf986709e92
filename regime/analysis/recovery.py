"""A test of the paper's claim that Baum-Welch suits short samples better than Hamilton's method."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from regime.calibration.driver import driver_parameters
from regime.calibration.refit import refit, warm_start
from regime.calibration.specification import METHODS, ModelSpec
from regime.errors import whole_number
from regime.jobs import Progress, run_jobs
from regime.model import FilterResult, Model, Parameters
from regime.model.simulation import Simulator
from regime.observations import Observations

LENGTHS = (20, 50, 100, 300, 1000)
STARTS = ("stationary", "away")
MEASURES = ("error", "recovered")


def parameter_error(fitted: Parameters, truth: Parameters) -> float:
    """The root mean square of three errors: log volatilities, means in volatilities, and transitions."""
    (fitted_means, _), (true_means, _) = fitted.moments, truth.moments
    errors = (
        np.log(fitted.volatilities / truth.volatilities),
        (fitted_means - true_means) / truth.volatilities,
        fitted.chain.transition - truth.chain.transition,
    )
    return float(np.sqrt(np.mean([np.mean(error**2) for error in errors])))


def recovery_experiment(
    model: Model, repeats: int = 50, seed: int = 0, progress: Progress | None = None
) -> pd.DataFrame:
    """Simulate, refit by both methods from the true parameters with π uniform, and score each refit.

    Histories start from the stationary distribution, or "away" from it, in the rarest regime. The rows are
    (start, length). The columns are (measure, method, "mean", "sem" or "count"), where the method
    "difference" is Baum-Welch's figure minus Hamilton's on the same history. A history counts only if both
    fits succeed.
    """
    repeats, seed = whole_number("repeats", repeats, 2), whole_number("seed", seed, 0)
    # With a driver, only the driver is fitted by either method. A model simulates no ranges and no variables.
    truth = driver_parameters(model.parameters).without_variables()
    truth = replace(truth, emission=truth.emission.without_ranges(), zero_returns=None)
    shares, start = truth.stationary, warm_start(truth)
    initials = dict(zip(STARTS, (shares, np.eye(truth.regimes)[shares.argmin()]), strict=True))
    lengths = [length for length in LENGTHS if length >= ModelSpec.of(truth).min_returns]
    cases = list(product(STARTS, lengths, range(repeats)))

    def trial(number: int) -> np.ndarray:
        where, length, _ = cases[number]
        simulator = Simulator.of(truth).starting(initials[where])
        (path,), (values,) = simulator.draw(1, length, np.random.default_rng([seed, number]))
        history = Observations.of(values)
        scores = np.full((len(MEASURES), len(METHODS)), np.nan)
        for column, method in enumerate(METHODS):
            if (fitted := refit(history, start, ModelSpec.of(truth, method=method))) is None:
                return np.full(len(MEASURES) * 3, np.nan)
            recovered = FilterResult.from_start(fitted, history).path == path
            scores[:, column] = parameter_error(fitted, truth), recovered.mean()
        return np.column_stack([scores, scores[:, 0] - scores[:, 1]]).ravel()

    # Threads would not help, because fits of short samples spend their time in Python.
    trials = pd.DataFrame(
        run_jobs(trial, range(len(cases)), progress, threaded=False),
        pd.MultiIndex.from_tuples(cases, names=["start", "length", "repeat"]),
        pd.MultiIndex.from_product([MEASURES, [*METHODS, "difference"]]),
    )
    return trials.groupby(["start", "length"], sort=False).agg(["mean", "sem", "count"])


def winners(results: pd.DataFrame, measure: str) -> pd.Series:
    """The better method in each case, or "" where they are within two standard errors of each other."""
    advantage = results[measure, "difference", "mean"] * (-1 if measure == "error" else 1)
    clear = advantage.abs() > 2 * results[measure, "difference", "sem"] + 1e-6
    return pd.Series(np.where(clear, np.where(advantage > 0, *METHODS), ""), results.index)
