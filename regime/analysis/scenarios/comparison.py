"""The regime model's tail against its baselines', from backtests of each on the same periods."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regime.analysis.backtests import diebold_mariano, quantile_loss
from regime.analysis.risk.backtest import Backtest
from regime.analysis.risk.verdict import BreachCount

MIN_PERIODS = 50  # in which a 5% quantile expects the 2.5 breaches that a test needs


def compare(backtests: Mapping[str, Backtest]) -> pd.DataFrame:
    """A row a model, scored on the returns of the first, which is ours. There are none if no period can be tested.

    The periods do not overlap. `excess_loss` is how much higher a model's quantile loss is than ours, as a share of
    ours, and `p_value` is Diebold and Mariano's for that difference. It is NaN for too few periods, where the narrowest
    forecast can win every time only because no bad period came.
    """
    tables = {name: one.windows if one.horizon > 1 else one.table for name, one in backtests.items()}
    limits = pd.concat({name: table["value_at_risk"] for name, table in tables.items()}, axis=1, join="inner")
    if limits.empty:
        return pd.DataFrame()
    ours = next(iter(backtests))
    returns, tail = tables[ours]["return"].loc[limits.index].to_numpy(), 1 - backtests[ours].level
    losses = {name: quantile_loss(returns, limits[name].to_numpy(), tail) for name in backtests}
    rows = {}
    for name, loss in losses.items():
        count = BreachCount.of(returns < -limits[name].to_numpy(), tail)
        rows[name] = {
            "periods": count.observations,
            "breaches": count.breaches,
            "expected": count.expected,
            "too_many": count.is_too_many,
            "quantile_loss": loss.mean(),
            "excess_loss": loss.mean() / losses[ours].mean() - 1,
            "p_value": diebold_mariano(loss - losses[ours])[1] if len(loss) >= MIN_PERIODS else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index")
