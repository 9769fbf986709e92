"""How the time and memory of `regime.read_file` grow from 100,000 rows to a million.

Run with `python -m benchmarks.reading`. Memory is measured on Linux and macOS only.
"""

import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from regime.data import read_file

SIZES = (100_000, 1_000_000)
REPEATS = 3


def write_prices(path: Path, rows: int) -> None:
    """Invented one-minute bars."""
    closes = 1000 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 1e-4, rows)))
    times = pd.date_range("2020-01-01", periods=rows, freq="min", name="Date")
    pd.DataFrame({"Open": np.roll(closes, 1), "Close": closes}, times).round(2).to_csv(path)


def peak_megabytes() -> float:
    """The most memory that this process has held so far."""
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(path: Path) -> tuple[float, float, float]:
    """Processor seconds of `read_file` and of `pandas.read_csv`, and the megabytes that the first adds."""
    before, ours, theirs = peak_megabytes(), [], []
    for repeat in range(REPEATS):
        start = time.process_time()
        read_file(path)
        ours.append(time.process_time() - start)
        if repeat == 0:
            added = peak_megabytes() - before
        start = time.process_time()
        pd.read_csv(path, index_col=0, parse_dates=True)
        theirs.append(time.process_time() - start)
    return min(ours), min(theirs), added


def main() -> None:
    """Print the figures for each size, then their ratios."""
    results = []
    # Peak memory never falls, so every step gets a new process.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(folder) / "prices.csv"
        for rows in SIZES:
            pool.submit(write_prices, path, rows).result()
            seconds, baseline, megabytes = pool.submit(measure, path).result()
            results.append((seconds, megabytes))
            print(
                f"{rows:>9,} rows: {seconds:.2f} s ({seconds / baseline:.1f} × pandas.read_csv), {megabytes:.0f} MB"
            )
    time_ratio, memory_ratio = np.divide(results[1], results[0])
    print(f"{SIZES[1] // SIZES[0]} × the rows: {time_ratio:.1f} × the time, {memory_ratio:.1f} × the memory")


if __name__ == "__main__":
    main()
