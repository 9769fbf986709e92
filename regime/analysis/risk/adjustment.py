"""Adjust a limit for its past breaches: widen it after each breach, and let it drift back to the model's own."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regime.analysis.backtests import BASEL_TAIL, breach_table
from regime.analysis.forecasting import Forecast
from regime.analysis.risk.backtest import Backtest
from regime.analysis.risk.verdict import Adjustment, BreachCount
from regime.model.position import Position

_STEP_SIZE = 0.01

Losses = TypeVar("Losses", np.ndarray, pd.Series)


def adjustment_factors(returns: ArrayLike, limits: ArrayLike, tail: float) -> np.ndarray:
    """The factor (T + 1,) for each of T limits, from the earlier dates alone, and then for the next date's.

    The factor is exp(c), where c starts at 0 and after each date becomes max(0, c + 0.01 (breach − tail)), with a
    breach counted against the adjusted limit. A date leaves c unchanged if its return is missing, or if its limit
    is not a loss: no factor widens such a limit, so c could otherwise grow without bound.

    References:
        This is quantile tracking on a log scale: see Gibbs and Candès (2021), "Adaptive conformal inference under
        distribution shift", and Angelopoulos, Candès and Tibshirani (2023), "Conformal PID control for time series
        prediction".
    """
    log_factor, factors = 0.0, [1.0]
    for value, limit in zip(np.asarray(returns).tolist(), np.asarray(limits).tolist(), strict=True):
        if limit > 0 and not math.isnan(value):
            is_breach = value < -limit * factors[-1]
            log_factor = max(0.0, log_factor + _STEP_SIZE * (is_breach - tail))
        factors.append(math.exp(log_factor))
    return np.array(factors)


def adjust_backtest(backtest: Backtest) -> Backtest:
    """The backtest of the adjusted limits, from that of the model's own. A window takes its first date's factor."""
    table, windows, position, tail = backtest.table, backtest.windows, backtest.position, 1 - backtest.level
    factors = adjustment_factors(table["return"], table["value_at_risk"], tail)
    # The 99% limit is adjusted for its past breaches, so that the Basel light does not depend on the level.
    basel_factors = adjustment_factors(table["return"], backtest.basel_limits, BASEL_TAIL)
    count, horizon_count = (BreachCount.of(one["breach"].to_numpy(), tail) for one in (table, windows))
    return replace(
        backtest,
        table=_adjust_table(table, factors[:-1], position),
        windows=_adjust_table(windows, factors[table.index.get_indexer(windows.index)], position),
        basel_limits=_widen(backtest.basel_limits, basel_factors[:-1], position),
        adjustment=Adjustment(float(factors[-1]), count, horizon_count),
    )


def adjust_forecast(forecast: Forecast, backtest: Backtest) -> Forecast:
    """The forecast with a backtest's factor in its value at risk and expected shortfall, and in nothing else."""
    return replace(
        forecast,
        value_at_risk=_widen(forecast.value_at_risk, backtest.factor, backtest.position),
        expected_shortfall=_widen(forecast.expected_shortfall, backtest.factor, backtest.position),
    )


def _adjust_table(table: pd.DataFrame, factors: np.ndarray, position: Position) -> pd.DataFrame:
    names = [name for name in table if name not in ("return", "breach")]
    losses = {name: _widen(table[name].to_numpy(), factors, position) for name in names}
    return breach_table(table.index, table["return"].to_numpy(), **losses)


def _widen(losses: Losses, factors: np.ndarray | float, position: Position) -> Losses:
    """Scale losses up. A gain stays as it is, and a position without shorts loses at most its whole value."""
    return np.maximum(losses, np.minimum(losses * factors, np.inf if position.has_short else 1))
