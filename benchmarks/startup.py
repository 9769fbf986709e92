"""What is compiled once for an install, and what each later launch costs."""

import tempfile
from functools import partial
from itertools import product

import numpy as np

import regime
from benchmarks.measuring import fastest, in_new_process, report

FAMILIES = ("mixture", "student-t", "gjr-garch", "threshold-garch")


def first_uses() -> dict[str, float]:
    """The seconds of each family's first fit, and of the longest first fit at any other size."""
    calibrate = partial(regime.calibrate, np.random.default_rng(0).standard_t(4, 500))
    waits = {family: fastest(partial(calibrate, 1, 1, family=family), 1)[0] for family in FAMILIES}
    sizes = product(range(1, 9), range(1, 5))
    fits = [partial(calibrate, *size, init="paper", max_iter=1) for size in sizes]
    return waits | {"stall": max(fastest(fit, 1)[0] for fit in fits)}


def main() -> None:
    """Print the waits."""
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (in_new_process(first_uses, NUMBA_CACHE_DIR=cache) for _ in range(2))
    for family in FAMILIES:
        print(f"{family}: {cold[family]:.1f} s the first time, and {warm[family]:.2f} s in later launches")
    report("Longest stall on changing the model's size", cold["stall"], " s", "", at_most=1)
