"""From releasing a slider to the redrawn charts, in Chromium, beside a bare Streamlit page."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import regime
from benchmarks.measuring import report
from tests.browser import driver

MOVES = 15
BARE = (
    sys.executable,
    "-m",
    "streamlit",
    "run",
    "benchmarks/bare_page.py",
    "--server.headless=true",
    "--server.address=127.0.0.1",
    "--server.port",
)

# Resolves one frame after every chart on the page has been redrawn with other data.
_STOPWATCH = """() => {
    const charts = () => [...document.querySelectorAll('.js-plotly-plot')];
    const drawn = chart => [...chart.querySelectorAll('.js-line, .ytick')].map(part => part.outerHTML).join();
    const before = charts().map(chart => [chart.data, drawn(chart)]);
    window.elapsed = null;
    addEventListener('pointerup', () => {
        const began = performance.now();
        const isNew = (chart, i) => chart.data !== before[i][0] && ![before[i][1], ''].includes(drawn(chart));
        const look = () => requestAnimationFrame(
            charts().length === before.length && charts().every(isNew)
                ? () => window.elapsed = performance.now() - began
                : look
        );
        look();
    }, {once: true, capture: true});
}"""


def latency(visitor: Any, key: str) -> float:
    """The median milliseconds over moves to positions not visited before, so that no result is cached."""
    slider, times = visitor.page.locator(f".st-key-{key}"), []
    for share in np.random.default_rng(0).permutation(np.linspace(0.35, 0.95, MOVES + 1)):
        visitor.page.evaluate(_STOPWATCH)
        visitor.drag(slider, share)
        times.append(visitor.page.wait_for_function("window.elapsed", polling=200).json_value())
        visitor.settle()
    return float(np.median(times[1:]))


def main() -> None:
    """Print the ratio at two lengths of series."""
    model = regime.calibrate(regime.sample("sp500").returns()).model
    with tempfile.TemporaryDirectory() as folder, driver.chromium() as browser:
        for length in (5000, 25_000):
            path, dates = (
                Path(folder, "prices.csv"),
                pd.bdate_range(end="2025-12-31", periods=length + 1, name="Date"),
            )
            prices = 100 * np.exp(model.simulate(length + 1).returns.cumsum())
            prices.set_axis(dates).to_csv(path)
            with driver.server(BARE, PRICE_FILE=str(path)) as address:
                visitor = driver.Visitor(browser, address).open()
                bare = latency(visitor, "slider")
                visitor.page.close()
            with driver.server() as address:
                visitor = (
                    driver.Visitor(browser, address)
                    .open("initialisation")
                    .upload(path.name, path.read_bytes())
                )
                ours = latency(visitor, "input-a2-2")
                visitor.page.close()
            report(
                f"Slider to chart at {length:,} returns",
                ours / bare,
                "×",
                f"{ours:.0f} ms against {bare:.0f} ms",
                at_most=2,
            )
