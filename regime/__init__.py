"""Find the volatility regimes of any market with a hidden Markov model.

The names in `__all__` are the public interface. The modules behind them are private.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from regime.analysis.forecasting import forecast
    from regime.analysis.risk.report import risk
    from regime.analysis.validation import validate
    from regime.analysis.walk import walk_forward
    from regime.calibration import calibrate
    from regime.data import download, read_file, read_frame, sample
    from regime.errors import RegimeError
    from regime.model import Model
    from regime.model.position import portfolio
    from regime.observations import with_ranges
    from regime.plotting import plot
    from regime.topics.watchlist.library import watchlist

__all__ = [
    "Model",
    "RegimeError",
    "calibrate",
    "download",
    "forecast",
    "plot",
    "portfolio",
    "read_file",
    "read_frame",
    "risk",
    "sample",
    "validate",
    "walk_forward",
    "watchlist",
    "with_ranges",
]

# Each name loads on first use, so that `regime --help` and the dashboard's first paint wait for
# neither Numba nor pandas.
_HOMES = {
    "Model": "model",
    "RegimeError": "errors",
    "calibrate": "calibration",
    "download": "data",
    "forecast": "analysis.forecasting",
    "plot": "plotting",
    "portfolio": "model.position",
    "read_file": "data",
    "read_frame": "data",
    "risk": "analysis.risk.report",
    "sample": "data",
    "validate": "analysis.validation",
    "walk_forward": "analysis.walk",
    "watchlist": "topics.watchlist.library",
    "with_ranges": "observations",
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'regime' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"regime.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
