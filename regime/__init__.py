"""Find the volatility regimes of any market with a hidden Markov model.

The names in `__all__` are the public interface. The modules behind them are private.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from regime.analysis.forecasting import forecast as forecast
    from regime.analysis.risk.report import risk as risk
    from regime.analysis.risk.stress import stress as stress
    from regime.analysis.scenarios.report import scenarios as scenarios
    from regime.analysis.validation import validate as validate
    from regime.analysis.walk import walk_forward as walk_forward
    from regime.calibration import calibrate as calibrate
    from regime.data import download as download
    from regime.data import read_file as read_file
    from regime.data import read_frame as read_frame
    from regime.data import read_holdings as read_holdings
    from regime.data import sample as sample
    from regime.errors import RegimeError as RegimeError
    from regime.model import Model as Model
    from regime.model.position import portfolio as portfolio
    from regime.observations import with_ranges as with_ranges
    from regime.plotting import plot as plot
    from regime.topics.watchlist.library import watchlist as watchlist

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
    "read_holdings": "data",
    "risk": "analysis.risk.report",
    "sample": "data",
    "scenarios": "analysis.scenarios.report",
    "stress": "analysis.risk.stress",
    "validate": "analysis.validation",
    "walk_forward": "analysis.walk",
    "watchlist": "topics.watchlist.library",
    "with_ranges": "observations",
}
__all__ = list(_HOMES)

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'regime' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"regime.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
