"""Compile every kernel before a test run. Otherwise each worker would, and the browser tests would time out."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

import regime

CASES = [
    ("mixture", 1, {}),
    ("gjr-garch", 1, {}),
    ("student-t", 1, {}),
    ("mixture", 2, {}),
    ("student-t", 2, {}),
]
CASES += [
    ("mixture", 1, {"regimes": 2, "predictors": np.arange(60.0)}),
    ("mixture", 1, {"fixed": {("mean", 1): 0}}),
]


def compile_case(family, assets, options):
    """Fit one small model. A second asset gets a missing return, because missing data has its own kernels."""
    returns = np.random.default_rng(0).normal(size=(60, assets))
    returns[3, 1:] = np.nan
    regime.calibrate(returns, **{"regimes": 1, "components": 1} | options, family=family)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_case, *zip(*CASES, strict=True)))
