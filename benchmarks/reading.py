"""How the time and memory of `regime.read_file` grow from 100,000 rows to a million."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import in_new_process, peak_megabytes, report
from regime import read_file

SIZES = (100_000, 1_000_000)
REPEATS = 3


def write_prices(path: Path, rows: int) -> None:
    """Invented one-minute bars."""
    closes = 1000 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 1e-4, rows)))
    times = pd.date_range("2020-01-01", periods=rows, freq="min", name="Date")
    pd.DataFrame({"Open": np.roll(closes, 1), "Close": closes}, times).round(2).to_csv(path)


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
    """Print the ratios."""
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in SIZES:
            write_prices(path := Path(folder) / "prices.csv", rows)
            results.append(in_new_process(measure, path))
    (short, _, small), (long, baseline, large) = results
    detail = f"{long:.2f} s against {short:.2f} s; {long / baseline:.1f} × pandas.read_csv"
    report("Time, a million rows against 100,000", long / short, "×", detail, at_most=12)
    report(
        "Memory, a million rows against 100,000",
        large / small,
        "×",
        f"{large:.0f} MB against {small:.0f} MB",
        at_most=12,
    )
