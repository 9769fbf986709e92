"""Forecasts as shares of value, from decimal log returns.

A portfolio is bought today and held: its change is the weighted sum of its assets' simple returns.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.forecasting import QUANTILES, Origin, batches, path_count, ranked_figures
from regime.families.distribution import Distribution

_LARGEST_LOG = 200.0  # a heavy tail can draw a gain whose exponential would overflow
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(48)


class Values(NamedTuple):
    """By horizon: the quantiles of the change in value, then the value at risk and expected shortfall as losses."""

    quantiles: pd.DataFrame
    value_at_risk: pd.Series
    expected_shortfall: pd.Series
    paths: int
    is_first_exact: bool


def value_forecast(origin: Origin, holdings: np.ndarray, horizon: int, level: float, seed: int) -> Values:
    """The change in value of holdings (n,), which are shares of today's value."""
    simulator, held = origin.simulator.held(holdings)
    changes = np.empty((horizon, path_count(horizon, len(held))))
    for part, returns in batches(simulator, changes, seed):
        part[:] = (np.expm1(np.minimum(returns.cumsum(axis=1), _LARGEST_LOG)) @ held).T
    levels = np.array([*QUANTILES, 1 - level])
    quantiles, shortfall = ranked_figures(changes, levels)
    is_exact = len(held) == 1 and held[0] > 0
    if is_exact:
        tomorrow = origin.tomorrow(holdings / held[0])
        quantiles[0] = held[0] * np.expm1(tomorrow.quantile(levels))
        shortfall[0] = held[0] * _tail_change(tomorrow, 1 - level)
    index = pd.RangeIndex(1, horizon + 1, name="horizon")
    return Values(
        pd.DataFrame(quantiles[:, :-1], index, list(QUANTILES)),
        pd.Series(0 - quantiles[:, -1], index),
        pd.Series(0 - shortfall, index),
        changes.shape[1],
        bool(is_exact),
    )


def _tail_change(tomorrow: Distribution, tail: float) -> float:
    """The mean of eˣ − 1 over the worst outcomes, as an integral over their levels u = tail · s⁴."""
    s = (_NODES + 1) / 2
    return float(np.expm1(tomorrow.quantile(tail * s**4)) @ (2 * s**3 * _NODE_WEIGHTS))
