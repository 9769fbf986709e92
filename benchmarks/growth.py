"""How calibration grows with the observations, and shrinks with the cores."""

import pandas as pd

import regime
from benchmarks.measuring import fastest, in_new_process, peak_megabytes, report
from regime.analysis.bootstrap import bootstrap


def default_fit(observations: int) -> tuple[float, float, float]:
    """The seconds of a 2 × 2 fit to simulated returns, the megabytes that it adds, and the process's peak."""
    model = regime.calibrate(regime.sample("sp500").returns()).model
    before = peak_megabytes()
    returns = model.simulate(observations).returns
    seconds = fastest(lambda: regime.calibrate(returns), 3)[0]
    return seconds, peak_megabytes() - before, peak_megabytes()


def parallel_work() -> dict[str, float]:
    """The seconds of searches and a bootstrap on the S&P 500 sample."""
    returns = regime.sample("sp500").returns()
    fit = regime.calibrate(returns)
    return {
        "search, 2 × 2": fastest(lambda: regime.calibrate(returns), 30)[0],
        "search, 3 × 2": fastest(lambda: regime.calibrate(returns, 3), 15)[0],
        "bootstrap, 2 × 2": fastest(lambda: bootstrap(fit), 3)[0],
    }


def main() -> None:
    """Print the ratios."""
    small, large = (in_new_process(default_fit, size) for size in (100_000, 1_000_000))
    for place, (name, unit) in enumerate((("Time", "s"), ("Memory", "MB"))):
        detail = f"{large[place]:.3g} {unit} against {small[place]:.3g} {unit}"
        report(
            f"{name}, a million returns against 100,000", large[place] / small[place], "×", detail, at_most=12
        )
    report("Peak memory at a million returns", large[2], " MB", "", at_most=1000)
    # In turns, so that a slow spell of the machine does not fall on one side only.
    runs = pd.DataFrame(in_new_process(parallel_work, NUMBA_NUM_THREADS=threads) for threads in "121212")
    one, two = runs.iloc[::2].min(), runs.iloc[1::2].min()
    for name in runs:
        detail = f"{1000 * two[name]:.0f} ms against {1000 * one[name]:.0f} ms"
        report(f"Two cores against one: {name}", one[name] / two[name], "×", detail, at_least=1.6)
