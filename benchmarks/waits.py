"""Time one piece of work, by public names alone, in whichever release is in the current folder.

For each line of its input it does the work once, and prints the time and a figure that the work gave.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import regime


def _search(source: str, regimes: str, components: str) -> Callable[[], float]:
    returns = (regime.sample(source) if source == "sp500" else regime.read_file(source)).returns()
    return lambda: regime.calibrate(returns, int(regimes), int(components)).log_likelihood


def _passes(components: str) -> Callable[[], float]:
    returns = regime.sample("sp500").returns().to_numpy()
    start = regime.calibrate(returns, 2, int(components), init="paper", max_iter=0).model
    options: dict[str, Any] = {"penalty": 0, "max_iter": 100, "tol": 0, "accelerate": False}
    return lambda: regime.calibrate(returns, init=start, **options).log_likelihood


def _risk() -> Callable[[], float]:
    returns = regime.sample("sp500").returns()[-5000:]
    return lambda: 1e4 * regime.risk(returns, refit_every=252).value_at_risk[10]


def _watchlist(path: str) -> Callable[[], float]:
    data = regime.read_file(path, kind="prices")
    return lambda: 1e3 * regime.watchlist(data)["value_at_risk"].sum()


def _holdings(*tickers: str) -> Callable[[], float]:
    return lambda: 1e4 * regime.risk(regime.download(*tickers)).value_at_risk[10]


def _walk() -> Callable[[], float]:
    returns = regime.sample("sp500").returns()
    return lambda: regime.walk_forward(returns, "2007-01-01", 21).scores["regimes"].sum()


if __name__ == "__main__":
    name, *arguments = sys.argv[1:]
    makers: dict[str, Callable] = {"search": _search, "passes": _passes, "walk": _walk}
    makers |= {"risk": _risk, "watchlist": _watchlist, "holdings": _holdings}
    work = makers[name](*arguments)
    for _ in sys.stdin:
        began, figure = time.perf_counter(), work()
        print(time.perf_counter() - began, figure, flush=True)
