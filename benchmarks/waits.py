"""Time one piece of work, by public names alone, in whichever release is in the current folder."""

import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import partial

import regime

# Without these, a report has the charts and tables that 1.0.0 wrote.
ADDED_SINCE = """
    volatility-through-time tail-tests families-ranked lead-of-each-family
    wealth rules-compared drawdowns other-settings returns-by-year trades
"""


def _search(source: str, regimes: str, components: str) -> Callable[[], object]:
    data = regime.sample(source) if source == "sp500" else regime.read_file(source)
    return partial(regime.calibrate, data.returns(), int(regimes), int(components))


def _walk() -> Callable[[], object]:
    return partial(regime.walk_forward, regime.sample("sp500").returns(), "2007-01-01", 21)


def _report() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "regime", "report", "sample:sp500", "--out", folder]
        if hasattr(regime, "plot"):
            command.append("--contents=" + ",".join(f"-{item}" for item in ADDED_SINCE.split()))
        subprocess.run(command, check=True, capture_output=True)


if __name__ == "__main__":
    repeats, name, *arguments = sys.argv[1:]
    regime.walk_forward(regime.sample("sp500").returns()[-600:], "2018-12-01")  # loads the kernels
    makers: dict[str, Callable] = {"search": _search, "walk": _walk, "report": lambda: _report}
    print(min(timeit.repeat(makers[name](*arguments), number=1, repeat=int(repeats))))
