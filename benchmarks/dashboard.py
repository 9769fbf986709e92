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


def latency(visitor: Any, key: str, share: float) -> float:
    """The milliseconds from one release of a slider to the redrawn charts."""
    visitor.page.bring_to_front()
    visitor.page.wait_for_selector(".js-line")
    visitor.settle().page.evaluate(_STOPWATCH)
    visitor.drag(visitor.control(key), share)
    elapsed = visitor.page.wait_for_function("window.elapsed", polling=200).json_value()
    visitor.settle()
    return elapsed


def main() -> None:
    """Print the ratio of the medians at two lengths of series."""
    model = regime.calibrate(regime.sample("sp500").returns()).model
    # No position comes twice, so no result comes from a cache.
    shares = np.random.default_rng(0).permutation(np.linspace(0.2, 0.95, MOVES + 1))
    with tempfile.TemporaryDirectory() as folder, driver.chromium() as browser:
        for length in (5000, 25_000):
            path, dates = (
                Path(folder, "prices.csv"),
                pd.bdate_range(end="2025-12-31", periods=length + 1, name="Date"),
            )
            (100 * np.exp(model.simulate(length + 1).returns.cumsum())).set_axis(dates).to_csv(path)
            with driver.server(BARE, PRICE_FILE=str(path)) as peer, driver.server() as address:
                bare = driver.Visitor(browser, peer).open()
                ours = driver.Visitor(browser, address).open("initialisation?tab=regime-2")
                ours.upload(path.name, path.read_bytes())
                times = [(latency(ours, "v2-1-1", share), latency(bare, "slider", share)) for share in shares]
                for visitor in (bare, ours):
                    visitor.page.close()
            our_time, bare_time = np.median(times[1:], axis=0)
            detail = f"{our_time:.0f} ms against {bare_time:.0f} ms"
            report(f"Slider to charts at {length:,} returns", our_time / bare_time, "×", detail, at_most=1.5)
