"""Compile each kernel once before a run. Otherwise every worker would, and a browser's patience would run out."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

import regime

USES = [("mixture", 1), ("gjr-garch", 1), ("student-t", 1), ("mixture", 2), ("student-t", 2)]


def use(family, assets):
    """A second asset has a gap, which takes kernels of its own."""
    returns = np.random.default_rng(0).normal(size=(60, assets))
    returns[3, 1:] = np.nan
    regime.calibrate(returns, 1, 1, family=family)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(use, *zip(*USES, strict=True)))
