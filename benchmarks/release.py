"""The waits that users feel, beside those of release 1.0.0, which is taken from this repository's history."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import series
from benchmarks.measuring import report
from tests.browser import driver

RELEASE = "a08f981"
COMMAND = (sys.executable, "-m", "regime", "--no-browser", "--port")


def timed(*arguments: object) -> Callable[[Path], float]:
    """A function from a release's folder to the seconds that it takes over some work in waits.py."""

    def seconds(tree: Path) -> float:
        command = [sys.executable, str(Path(__file__).with_name("waits.py")), *map(str, arguments)]
        return float(subprocess.check_output(command, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)}))

    return seconds


def first_launch(tree: Path, pause: float) -> float:
    """The seconds that a visitor waits for the first chart ever, who comes so long after the server is up."""
    with (
        tempfile.TemporaryDirectory() as cache,
        driver.chromium() as browser,
        driver.server(COMMAND, tree, NUMBA_CACHE_DIR=cache) as address,
    ):
        page = driver.Visitor(browser, address).page
        time.sleep(pause)
        began = time.perf_counter()
        page.goto(address)
        page.wait_for_selector(".js-plotly-plot .js-line", timeout=120_000)
        return time.perf_counter() - began


class Row(NamedTuple):
    """A piece of work. The releases take turns at it, so that a slow spell of the machine falls on both."""

    work: str
    seconds: Callable[[Path], float]
    target: float
    turns: int = 1


def main() -> None:
    """Print how many times faster each piece of work has become."""
    rows = [
        Row("Walk-forward, refitting every 21 days", timed(1, "walk"), 5),
        Row("Search, 3 × 2", timed(30, "search", "sp500", 3, 2), 2, turns=4),
        Row("Search, 6 × 2", timed(3, "search", "sp500", 6, 2), 2, turns=4),
        Row("regime report, of the same charts and tables", timed(1, "report"), 2, turns=3),
        Row("First launch, for a visitor who comes at once", partial(first_launch, pause=0), 2),
        Row("First launch, for one who comes after 10 s", partial(first_launch, pause=10), 2),
    ]
    if series.CENTURY.exists():
        century = timed(1, "search", series.CENTURY, 6, 2)
        rows.insert(3, Row("Search, 6 × 2, on the century", century, 2, turns=2))
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=driver.ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        for row in rows:
            turns = [(row.seconds(Path(folder)), row.seconds(driver.ROOT)) for _ in range(row.turns)]
            then, now = map(min, zip(*turns, strict=True))
            report(row.work, then / now, "×", f"{now:.3g} s against {then:.3g} s", at_least=row.target)
