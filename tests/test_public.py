"""The package's public face."""

import pytest

import regime
from tests.calibration.processes import fresh

NAMES = [
    "Model",
    "RegimeError",
    "calibrate",
    "download",
    "forecast",
    "plot",
    "portfolio",
    "read_file",
    "read_frame",
    "read_holdings",
    "risk",
    "sample",
    "scenarios",
    "stress",
    "validate",
    "walk_forward",
    "watchlist",
    "with_ranges",
]

LOADED = """
import json, sys
import regime

def heavy():
    return [name for name in ("streamlit", "plotly", "matplotlib", "yfinance", "arch") if name in sys.modules]

stages = [heavy()]
from regime import *
stages.append(heavy())
values = [(-1) ** t * (t % 7 + 1) * (1 + t // 30) / 100 for t in range(60)]
fit = calibrate(values, 2, 1)
fit.summary(), forecast(fit.model, values, 2), validate(values, 40, components=1)
watchlist(sample("paper"), components=1)
print(json.dumps([*stages, heavy()]))
"""


@pytest.mark.slow
def test_importing_and_calibrating_load_no_heavy_library():
    assert fresh(LOADED) == [[], [], []]


def test_only_the_public_names_are_exposed():
    assert dir(regime) == sorted(regime.__all__) == NAMES
    assert [getattr(regime, name).__name__ for name in NAMES] == NAMES
    assert all(getattr(regime, name).__doc__ for name in NAMES)
    with pytest.raises(AttributeError):
        _ = regime.baum_welch


def test_a_refusal_is_a_value_error():
    with pytest.raises(ValueError, match="no returns"):
        regime.calibrate([])
