"""The dashboard in Chromium: a slider and a page seen again, beside bare Streamlit pages, and four visitors at once."""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import regime
from benchmarks.measuring import peak_megabytes, report
from benchmarks.startup import CHART, streamlit
from tests.browser import driver

MOVES = 15
TICKERS = ("SPY", "TLT", "QQQ", "%5EGSPC")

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
# Resolves one frame after so many charts are drawn, following the next click.
_UNTIL_DRAWN = """count => {
    window.elapsed = null;
    addEventListener('click', () => {
        const began = performance.now();
        const drawn = () => document.querySelectorAll('.js-plotly-plot:has(.trace)');
        const look = () => requestAnimationFrame(
            drawn().length >= count ? () => window.elapsed = performance.now() - began : look
        );
        look();
    }, {once: true, capture: true});
}"""
_FIGURES = """() => JSON.stringify([...document.querySelectorAll('.js-plotly-plot')].map(
    ({data, layout}) => ({data, layout})), (key, value) => key === '_inputArray' ? undefined : value)"""


def latency(visitor: Any, key: str, share: float) -> float:
    """The milliseconds from one release of a slider to the redrawn charts."""
    visitor.page.bring_to_front()
    visitor.page.wait_for_selector(".js-line")
    visitor.settle().page.evaluate(_STOPWATCH)
    visitor.drag(visitor.control(key), share)
    elapsed = visitor.page.wait_for_function("window.elapsed", polling=200).json_value()
    visitor.settle()
    return elapsed


def slider() -> None:
    """Print the ratio of the medians at two lengths of series."""
    model = regime.calibrate(regime.sample("sp500").returns()).model
    # No position comes twice, so no result comes from a cache.
    shares = np.random.default_rng(0).permutation(np.linspace(0.2, 0.95, MOVES + 1))
    with tempfile.TemporaryDirectory() as folder, driver.chromium() as browser:
        for length in (5000, 25_000):
            path = Path(folder, "prices.csv")
            dates = pd.bdate_range(end="2025-12-31", periods=length + 1, name="Date")
            (100 * np.exp(model.simulate(length + 1).returns.cumsum())).set_axis(dates).to_csv(path)
            with (
                driver.server(streamlit("benchmarks/bare_page.py"), PRICE_FILE=str(path)) as peer,
                driver.server() as address,
            ):
                bare = driver.Visitor(browser, peer).open()
                ours = driver.Visitor(browser, address).open("initialisation?tab=regime-2")
                ours.upload(path.name, path.read_bytes())
                times = [(latency(ours, "v2-1-1", share), latency(bare, "slider", share)) for share in shares]
                for visitor in (bare, ours):
                    visitor.page.close()
            our_time, bare_time = np.median(times[1:], axis=0)
            detail = f"{our_time:.0f} ms against {bare_time:.0f} ms"
            report(f"Slider to charts at {length:,} returns", our_time / bare_time, "×", detail, at_most=1.5)


def return_time(visitor: Any, charts: int) -> float:
    """The milliseconds from a click in the menu to the charts of a page that was seen before."""
    visitor.page.bring_to_front()
    visitor.go("Export").page.evaluate(_UNTIL_DRAWN, charts)
    return visitor.go("Regimes").page.wait_for_function("window.elapsed", polling=200).json_value()


def return_to_a_page() -> None:
    """Print the ratio of the medians, for the first page."""
    with tempfile.TemporaryDirectory() as folder, driver.chromium() as browser, driver.server() as address:
        ours = driver.Visitor(browser, address, width=1440).open()
        ours.page.wait_for_timeout(2000)
        (path := Path(folder, "figures.json")).write_text(figures := ours.page.evaluate(_FIGURES), "utf-8")
        with driver.server(streamlit("benchmarks/bare_charts.py"), FIGURES_FILE=str(path)) as peer:
            visitors = (ours, driver.Visitor(browser, peer, width=1440).open())
            count = len(json.loads(figures))
            times = [[return_time(visitor, count) for visitor in visitors] for _ in range(MOVES // 2 + 1)]
    our_time, bare_time = np.median(times[1:], axis=0)
    detail = f"{our_time:.0f} ms against {bare_time:.0f} ms, for {count} charts"
    report("Going back to a page", our_time / bare_time, "×", detail, at_most=1.2)


def slowest_wait(visitors: list[Any], paths: list[str]) -> float:
    """The seconds until every visitor's page is complete, when they all come at once."""
    began = time.perf_counter()
    for visitor, path in zip(visitors, paths, strict=True):
        visitor.page.goto(f"{visitor.address}/{path}", wait_until="commit")
    for visitor in visitors:
        visitor.page.wait_for_selector(f'[data-test-script-state="notRunning"] {CHART}', state="attached")
    return time.perf_counter() - began


def four_visitors() -> None:
    """Print the slowest wait for Forecast on four new tickers, and the server's peak memory, beside one visitor's."""
    with tempfile.NamedTemporaryFile("r") as process_id, driver.chromium() as browser:
        command = ("sh", "-c", 'echo $$ > "$0"; exec "$@"', process_id.name, *driver.LAUNCH)
        with driver.server(command) as address:
            visitors = [driver.Visitor(browser, address).open("forecast?ticker=AAPL") for _ in TICKERS]
            server = process_id.read().strip()
            alone, before = slowest_wait(visitors[:1], ["forecast?ticker=BTC-USD"]), peak_megabytes(server)
            together = slowest_wait(visitors, [f"forecast?ticker={ticker}" for ticker in TICKERS])
            peak = peak_megabytes(server)
    detail = f"{together:.1f} s against {alone:.1f} s, and a peak of {peak:.0f} MB against {before:.0f} MB"
    report("Four visitors at once, against one", together / alone, "×", detail, at_most=4)


def main() -> None:
    """Print the ratios."""
    slider()
    return_to_a_page()
    if sys.platform == "linux":
        four_visitors()
