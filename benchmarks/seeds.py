"""How often the search's answer depends on its seed, at a size with many optima."""

import numpy as np

import regime
from benchmarks import series
from benchmarks.measuring import report

REGIMES, COMPONENTS, SEEDS = 5, 1, range(3)
APART = 0.1  # in penalised log-likelihood


def main() -> None:
    """Print the share of series on which the seeds disagree."""
    groups = {
        "samples": {name: series.sample(name) for name in ("sp500", "nasdaq", "wti")},
        "funds": dict(series.funds().items()),
    }
    for group, members in groups.items():
        spreads = {
            name: np.ptp(
                [regime.calibrate(returns, REGIMES, COMPONENTS, seed=seed).history[-1] for seed in SEEDS]
            )
            for name, returns in members.items()
        }
        apart = [f"{name} by {spread:.1f}" for name, spread in spreads.items() if spread > APART]
        if spreads:
            work = f"Seeds disagree at {REGIMES} × {COMPONENTS}, of {len(spreads)} {group}"
            report(work, 100 * len(apart) / len(spreads), "%", ", ".join(apart), at_most=5)
