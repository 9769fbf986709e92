"""Invented data that the dashboard's, the report's and the command line's tests share."""

import numpy as np
import pandas as pd

import regime
from regime.study import Study
from regime.study.settings import from_text

PAGES = (
    "regimes",
    "distributions",
    "initialisation",
    "validation",
    "forecast",
    "scenarios",
    "watchlist",
    "strategy",
    "portfolio",
    "compare",
    "paper",
    "export",
)
AWKWARD_NAMES = ("=1+1", "<b>x</b>", "![](x)", "$a_{$", "50% & up", "../x", "贵州茅台")


def prices(names=("Fund",), rows=600, frequency="B"):
    """Correlated prices with calm and turbulent spells of 50 rows."""
    random = np.random.default_rng(7)
    volatility = np.where(np.arange(rows) // 50 % 3 == 1, 0.025, 0.007)[:, None]
    shocks = random.normal(size=(rows, 1)) + random.normal(size=(rows, len(names)))
    dates = pd.date_range(end="2020-12-31", periods=rows, freq=frequency, name="Date")
    return pd.DataFrame(100 * np.exp((volatility * shocks).cumsum(axis=0)), dates, list(names))


def price_file(*arguments, **keywords):
    return prices(*arguments, **keywords).to_csv().encode()


def shown(table):
    """A table's text, by heading."""
    return {column.heading: column.strings() for column in table.columns}


def study_of(**texts):
    settings, refusals = from_text(texts)
    assert refusals == []
    return Study(regime.sample(settings.sample), settings)
