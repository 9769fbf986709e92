"""The waits that users feel, beside those of release 1.2.0, which is taken from this repository's history.

The releases take turns, so that a slow spell of the machine falls on both. The benchmark stops unless they reach the
same figures.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from subprocess import PIPE
from typing import Any

import numpy as np

from benchmarks import holdings, series
from benchmarks.measuring import AVX2, report
from benchmarks.startup import COMMAND, first_chart, streamlit
from benchmarks.watchlist import simulated_markets
from tests.browser.driver import ROOT

RELEASE = "6665fc4"
NO_SLOWER = 0.9  # which allows for noise


@contextlib.contextmanager
def timer(
    tree: Path, arguments: Iterable[object], environment: dict[str, str]
) -> Iterator[Callable[[], list[float]]]:
    """Yield a function that has the release in a folder do work from waits.py, and gives the seconds and a figure."""
    command = [sys.executable, str(Path(__file__).with_name("waits.py")), *map(str, arguments)]
    variables = os.environ | environment | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(command, cwd=tree, env=variables, stdin=PIPE, stdout=PIPE, text=True) as process:

        def once() -> list[float]:
            assert process.stdin and process.stdout
            print(file=process.stdin, flush=True)
            return [float(word) for word in process.stdout.readline().split()]

        once()  # which loads the kernels
        yield once


def medians(
    release: Path, turns: int, arguments: Sequence[object], environment: dict[str, str]
) -> list[float]:
    """The seconds that the release takes and that this tree does."""
    with timer(release, arguments, environment) as theirs, timer(ROOT, arguments, environment) as ours:
        (then, their_figure), (now, our_figure) = np.median(
            [(theirs(), ours()) for _ in range(turns)], axis=0
        )
    if not abs(our_figure - their_figure) <= 0.1:
        raise SystemExit(f"{arguments[0]}: the figures differ, {our_figure:.3f} against {their_figure:.3f}.")
    return [then, now]


def report_gain(work: str, then: float, now: float, target: float) -> None:
    """Print how many times faster the work has become."""
    report(work, then / now, "×", f"{now:.3g} s against {then:.3g} s", at_least=target)


def compare_work(release: Path) -> None:
    """Print a row for each piece of the library's work."""
    simulated_markets(30).prices.to_csv(markets := release / "markets.csv")
    with holdings.invented() as tickers:
        rows: list[tuple[str, tuple[Any, ...], float, dict[str, str]]] = [
            ("regime.risk", (30, "risk"), 1.4, {}),
            ("A watchlist of 30", (3, "watchlist", markets), 1.4, {}),
            ("100 passes, 2 × 2, with AVX2", (300, "passes", 2), 70 / 51, AVX2),
            ("100 passes, 2 × 1, with AVX2", (300, "passes", 1), 12 / 9, AVX2),
            ("100 passes, 2 × 2", (300, "passes", 2), NO_SLOWER, {}),
            ("100 passes, 2 × 1", (300, "passes", 1), NO_SLOWER, {}),
            ("Search, 3 × 2", (30, "search", "sp500", 3, 2), NO_SLOWER, {}),
            ("Search, 6 × 2", (5, "search", "sp500", 6, 2), NO_SLOWER, {}),
            ("Walk-forward, refitting every 21 days", (3, "walk"), NO_SLOWER, {}),
            ("Loading 50 tickers, and their risk", (3, "holdings", *tickers), NO_SLOWER, {}),
        ]
        if series.CENTURY.exists():
            rows.append(("Search, 6 × 2, on the century", (2, "search", series.CENTURY, 6, 2), NO_SLOWER, {}))
        for work, (turns, *arguments), target, environment in rows:
            then, now = medians(release, turns, arguments, environment)
            report_gain(work, then, now, round(target, 2))


def compare_first_launch(release: Path) -> None:
    """Print the wait of the first visitor after a new install."""
    for name, command in (("regime", COMMAND), ("streamlit run", streamlit("app.py"))):
        turns = [[first_chart(tree, command) for tree in (release, ROOT)] for _ in range(2)]
        then, now = map(min, zip(*turns, strict=True))
        report_gain(f"First chart, by {name}", then, now, 2)


def main() -> None:
    """Print how many times faster each piece of work has become."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        compare_work(Path(folder))
        compare_first_launch(Path(folder))
