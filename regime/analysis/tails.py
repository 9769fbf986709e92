"""The backtests of a walk's tail, beyond how often its limits were breached."""

from typing import NamedTuple

import pandas as pd

from regime.analysis import backtests
from regime.analysis.walk import Walk

BASEL_DATES = 250


class Light(NamedTuple):
    """The breaches of the 99% limit on the latest 250 dates, and their zone."""

    breaches: int
    zone: str


def tail_tests(walk: Walk) -> pd.DataFrame:
    """For each (model, level): the mean quantile loss, and the losses beyond the limit against their forecast."""
    rows = {}
    for (name, level), limit in walk.value_at_risk.dropna(axis=1, how="all").items():
        known = limit.notna().to_numpy()
        returns, limits = walk.returns.to_numpy()[known], limit.to_numpy()[known]
        hits, expected = returns < -limits, walk.expected_shortfall[name, level].to_numpy()[known]
        loss = backtests.quantile_loss(returns, limits, 1 - level).mean()
        rows[name, level] = [loss, *backtests.shortfall_test(-returns[hits], expected[hits])]
    return pd.DataFrame(rows, ["quantile_loss", "shortfall_ratio", "shortfall_p"]).T


def basel_light(walk: Walk, name: str = "regimes") -> Light | None:
    """A forecaster's traffic light, or None with too few dates for one."""
    limit = walk.value_at_risk[name, 0.99]
    hits = (walk.returns < -limit)[limit.notna()].to_numpy()[-BASEL_DATES:]
    return Light(int(hits.sum()), backtests.traffic_light(hits)) if len(hits) == BASEL_DATES else None


def quantile_losses(walk: Walk, level: float) -> pd.Series:
    """Our own quantile loss on each date."""
    limits = walk.value_at_risk["regimes", level].to_numpy()
    return pd.Series(backtests.quantile_loss(walk.returns.to_numpy(), limits, 1 - level), walk.returns.index)
