"""The waits that users feel, beside those of release 1.2.0, which is taken from this repository's history.

The releases take turns, so that a slow spell of the machine falls on both. The benchmark stops unless they reach the
same figures.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import holdings, series
from benchmarks.measuring import AVX2, report
from benchmarks.startup import COMMAND, first_chart, streamlit
from benchmarks.watchlist import simulated_markets
from tests.browser.driver import ROOT

RELEASE = "6665fc4"
TURNS = 3
NO_SLOWER = 0.9  # which allows for noise


def timed(tree: Path, arguments: tuple[object, ...], environment: dict[str, str]) -> tuple[float, float]:
    """The seconds that the release in a folder takes over some work in waits.py, and the figure that it gives."""
    command = [sys.executable, str(Path(__file__).with_name("waits.py")), *map(str, arguments)]
    printed = subprocess.check_output(
        command, cwd=tree, env=os.environ | environment | {"PYTHONPATH": str(tree)}
    )
    seconds, figure = map(float, printed.split())
    return seconds, figure


def report_gain(work: str, then: float, now: float, target: float) -> None:
    """Print how many times faster the work has become."""
    report(work, then / now, "×", f"{now:.3g} s against {then:.3g} s", at_least=target)


def compare_work(release: Path) -> None:
    """Print a row for each piece of the library's work."""
    simulated_markets(30).prices.to_csv(markets := release / "markets.csv")
    with holdings.invented() as tickers:
        rows: list[tuple[str, tuple[object, ...], float, dict[str, str]]] = [
            ("regime.risk", (15, "risk"), 1.4, {}),
            ("A watchlist of 30", (2, "watchlist", markets), 1.4, {}),
            ("100 passes, 2 × 2, with AVX2", (100, "passes", 2), 70 / 51, AVX2),
            ("100 passes, 2 × 1, with AVX2", (100, "passes", 1), 12 / 9, AVX2),
            ("100 passes, 2 × 2", (100, "passes", 2), NO_SLOWER, {}),
            ("100 passes, 2 × 1", (100, "passes", 1), NO_SLOWER, {}),
            ("Search, 3 × 2", (30, "search", "sp500", 3, 2), NO_SLOWER, {}),
            ("Search, 6 × 2", (3, "search", "sp500", 6, 2), NO_SLOWER, {}),
            ("Walk-forward, refitting every 21 days", (1, "walk"), NO_SLOWER, {}),
            ("Loading 50 tickers, and their risk", (3, "holdings", *tickers), NO_SLOWER, {}),
        ]
        if series.CENTURY.exists():
            rows.append(("Search, 6 × 2, on the century", (1, "search", series.CENTURY, 6, 2), NO_SLOWER, {}))
        for work, arguments, target, environment in rows:
            turns = [[timed(tree, arguments, environment) for tree in (release, ROOT)] for _ in range(TURNS)]
            (then, theirs), (now, ours) = map(min, zip(*turns, strict=True))
            if not abs(ours - theirs) <= 0.1:
                raise SystemExit(f"{work}: the figures differ, {ours:.3f} against {theirs:.3f}.")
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
