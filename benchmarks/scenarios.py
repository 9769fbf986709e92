"""Ten years of scenarios from a daily model, against a plain NumPy loop over the days."""

import numpy as np

import regime
from benchmarks.measuring import fastest, in_new_process, peak_megabytes, report

PATHS, MONTHS, DAYS = 10_000, 120, 21


def loop_over_days(model: regime.Model) -> np.ndarray:
    """Monthly log returns (months, paths) of two regimes of two components, from the long run."""
    random, returns = np.random.default_rng(0), np.zeros((MONTHS, PATHS))
    to_first, first_weight = model.transition[:, 0].copy(), model.weights[:, 0].copy()
    means, deviations = model.means.ravel(), np.sqrt(model.covariances.ravel())
    regimes = (random.random(PATHS) >= model.stationary[0]).astype(int)
    for day in range(MONTHS * DAYS):
        regimes = (random.random(PATHS) >= to_first[regimes]).astype(int)
        components = 2 * regimes + (random.random(PATHS) >= first_weight[regimes])
        returns[day // DAYS] += means[components] + deviations[components] * random.standard_normal(PATHS)
    return returns


def seconds() -> tuple[float, float]:
    """Our time and the loop's, taken in turns. The two must give the same distribution."""
    model, times = regime.calibrate(regime.sample("sp500")).model, []
    for _ in range(5):
        ours, run = fastest(lambda: regime.scenarios(model, start="long-run"), 3)
        theirs, returns = fastest(lambda: loop_over_days(model), 1)
        times.append((ours, theirs))
    quantiles = [
        np.quantile(sums, [0.1, 0.5, 0.9]) for sums in (run.returns.sum(axis=(1, 2)), returns.sum(axis=0))
    ]
    assert np.allclose(quantiles[0], quantiles[1], atol=0.06), quantiles
    return min(ours for ours, _ in times), min(theirs for _, theirs in times)


def megabytes(family: str) -> tuple[float, float]:
    """The memory that 50 years of paths add, and the size of their monthly returns."""
    fit = regime.calibrate(regime.sample("sp500"), family=family)
    regime.scenarios(fit, 1, 1)
    before, size = peak_megabytes(), regime.scenarios(fit, 50).returns.nbytes / 2**20
    return peak_megabytes() - before, size


def main() -> None:
    """Print the ratios."""
    for threads in "12":
        ours, theirs = in_new_process(seconds, NUMBA_NUM_THREADS=threads)
        detail = f"{1000 * ours:.0f} ms against {1000 * theirs:.0f} ms"
        report(f"Faster than a loop over days, {threads} thread(s)", theirs / ours, "×", detail, at_least=8)
    for family in ("mixture", "threshold-garch"):
        added, size = in_new_process(megabytes, family)
        detail = f"{added:.0f} MB against {size:.0f} MB"
        report(f"Memory against the output, {family}", added / size, "×", detail, at_most=4)
