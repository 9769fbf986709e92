"""Run the benchmarks named on the command line, or all of them."""

import importlib
import os
import platform
import sys

NAMES = (
    "peers",
    "risk",
    "holdings",
    "release",
    "forecasts",
    "seeds",
    "growth",
    "scenarios",
    "watchlist",
    "reading",
    "dashboard",
    "startup",
    "coverage",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark called {unknown.pop()}. Choose from: {', '.join(NAMES)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or NAMES:
        print(f"\n{name.capitalize()}", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
