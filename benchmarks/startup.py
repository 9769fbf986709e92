"""What is compiled once for an install, and what each later launch costs."""

import sys
import tempfile
import time
from collections.abc import Iterable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import regime
from benchmarks.measuring import fastest, in_new_process, report
from tests.browser import driver

FAMILIES = ("mixture", "student-t", "gjr-garch", "threshold-garch")
COMMAND = (sys.executable, "-m", "regime", "--no-browser", "--port")
CHART = ".js-plotly-plot .js-line"
PAUSE = 30  # seconds from the server's start to the first visit


def streamlit(script: str) -> tuple[str, ...]:
    """The command that serves a script, but for its port."""
    flags = "--server.headless=true", "--server.address=127.0.0.1", "--server.port"
    return (sys.executable, "-m", "streamlit", "run", script, *flags)


def first_chart(tree: Path, command: tuple[str, ...]) -> float:
    """The seconds from the first launch after an install to the first chart."""
    with tempfile.TemporaryDirectory() as cache, driver.chromium() as browser:
        page, began = browser.new_page(), time.perf_counter()
        with driver.server(command, tree, NUMBA_CACHE_DIR=cache, PYTHONPATH=str(tree)) as address:
            page.goto(address)
            page.wait_for_selector(CHART, timeout=driver.PATIENCE)
            return time.perf_counter() - began


def first_uses() -> dict[str, float]:
    """The seconds of each family's first fit, and of the longest first fit at any other size."""
    calibrate = partial(regime.calibrate, np.random.default_rng(0).standard_t(4, 500))
    waits = {family: fastest(partial(calibrate, 1, 1, family=family), 1)[0] for family in FAMILIES}
    sizes = product(range(1, 9), range(1, 5))
    fits = [partial(calibrate, *size, init="paper", max_iter=1) for size in sizes]
    return waits | {"stall": max(fastest(fit, 1)[0] for fit in fits)}


def visits(tree: Path, cache: str, paths: Iterable[str], pause: float) -> list[float]:
    """The seconds until each page is complete, for a visitor who comes so long after the server is up."""
    with driver.chromium() as browser, driver.server(COMMAND, tree, NUMBA_CACHE_DIR=cache) as address:
        visitor = driver.Visitor(browser, address)
        time.sleep(pause)
        waits = []
        for path in paths:
            waits.append(fastest(partial(visitor.open, path), 1)[0])
            visitor.page.wait_for_selector(CHART)  # a refusal would be quick too
        return waits


def main() -> None:
    """Print the waits."""
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (in_new_process(first_uses, NUMBA_CACHE_DIR=cache) for _ in range(2))
    for family in FAMILIES:
        print(f"{family}: {cold[family]:.1f} s the first time, and {warm[family]:.2f} s in later launches")
    report("Longest stall on changing the model's size", cold["stall"], " s", "", at_most=1)
    with tempfile.TemporaryDirectory() as cache:
        [first], [later] = (visits(driver.ROOT, cache, ["forecast"], pause) for pause in (PAUSE, 0))
    detail = f"{first:.1f} s against {later:.1f} s in a later launch"
    report(f"Forecast {PAUSE} s after the first launch", first / later, "×", detail, at_most=1.2)
