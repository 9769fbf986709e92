"""The first launch ever, which compiles the kernels, and a later one."""

import sys
import tempfile
import time
from functools import partial
from itertools import product

import numpy as np

import regime
from benchmarks.measuring import fastest, in_new_process, report
from tests.browser import driver

COMMAND = (sys.executable, "-m", "regime", "--no-browser", "--port")


def first_use() -> tuple[float, float]:
    """The seconds until every kernel has run, then the longest first fit at any other size."""
    returns, calibrate = np.random.default_rng(0).standard_t(4, 500), regime.calibrate
    began = time.perf_counter()
    model = calibrate(returns, 1, 1).model
    model.viterbi(model.simulate(5).returns)
    ready = time.perf_counter() - began
    fits = [
        partial(calibrate, returns, *size, init="paper", max_iter=1)
        for size in product(range(1, 9), range(1, 5))
    ]
    return ready, max(fastest(fit, 1)[0] for fit in fits)


def main() -> None:
    """Print the waits."""
    with tempfile.TemporaryDirectory() as cache:
        (cold, stall), (warm, _) = (in_new_process(first_use, NUMBA_CACHE_DIR=cache) for _ in range(2))
    report("Compiling every kernel", cold, " s", f"loading them later takes {warm:.2f} s", at_most=10)
    report("Longest stall on changing the model's size", stall, " s", "", at_most=1)
    with tempfile.TemporaryDirectory() as cache, driver.chromium() as browser:
        for launch in ("First", "Later"):
            with driver.server(COMMAND, NUMBA_CACHE_DIR=cache) as address:
                page, began, waits = driver.Visitor(browser, address).page, time.perf_counter(), []
                page.goto(address)
                marks = {"page": "h1", "message": "text=First launch", "chart": ".js-plotly-plot .js-line"}
                for name, selector in marks.items():
                    if launch == "First" or name != "message":
                        page.wait_for_selector(selector)
                        waits.append(f"{name} after {time.perf_counter() - began:.1f} s")
                print(f"{launch} launch, from opening the address: {', '.join(waits)}")
                page.close()
