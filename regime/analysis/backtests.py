"""Statistical tests of forecasts."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr, chdtrc, stdtr, xlogy

SIGNIFICANT = 0.05
BASEL_DATES, BASEL_TAIL = 250, 0.01


def diebold_mariano(differences: np.ndarray) -> tuple[float, float]:
    """Diebold and Mariano's (1995) statistic and two-sided p-value for a mean difference in scores of zero.

    The variance is Newey and West's (1987), with 4 (T / 100)^(2/9) lags, and the reference is Student's t.
    """
    count = len(differences)
    if count < 5 or np.ptp(differences) < 1e-9:
        return np.nan, np.nan
    deviations, lags = differences - differences.mean(), int(4 * (count / 100) ** (2 / 9))
    lagged = sum((1 - lag / (lags + 1)) * deviations[lag:] @ deviations[:-lag] for lag in range(1, lags + 1))
    statistic = differences.sum() / np.sqrt(deviations @ deviations + 2 * lagged)
    return float(statistic), float(2 * stdtr(count - 1, -abs(statistic)))


def kupiec(breaches: np.ndarray, tail: float) -> float:
    """The p-value of Kupiec's (1995) test that each period has a breach with the probability `tail`."""
    return float(chdtrc(1, max(0, 2 * (_bernoulli(breaches) - _bernoulli(breaches, tail)))))


def christoffersen(breaches: np.ndarray) -> float:
    """The p-value of Christoffersen's (1998) test that breaches are independent. NaN without a breach."""
    before, after = breaches[:-1], breaches[1:]
    if not before.any() or before.all():
        return np.nan
    markov = _bernoulli(after[before]) + _bernoulli(after[~before])
    return float(chdtrc(1, max(0, 2 * (markov - _bernoulli(after)))))


def _bernoulli(events: np.ndarray, rate: float | None = None) -> float:
    """The log-likelihood of events at a rate, by default their own."""
    rate = events.mean() if rate is None else rate
    return xlogy(events.sum(), rate) + xlogy((~events).sum(), 1 - rate)


def quantile_loss(returns: np.ndarray, limits: np.ndarray, tail: float) -> np.ndarray:
    """Each date's pinball loss (Koenker and Bassett, 1978), whose mean the true value at risk minimises."""
    return (tail - (returns < -limits)) * (returns + limits)


def shortfall_test(losses: np.ndarray, expected: np.ndarray) -> tuple[float, float]:
    """The mean ratio of the losses on breach dates to their expected shortfall, and the p-value that it is not over 1.

    This is McNeil and Frey's (2000) test of exceedance residuals, with Student's t in place of their bootstrap.
    """
    ratios = losses[expected > 0] / expected[expected > 0]
    if len(ratios) < 5 or np.ptp(ratios) == 0:
        return float(ratios.mean()) if len(ratios) else np.nan, np.nan
    statistic = (ratios.mean() - 1) / (ratios.std(ddof=1) / np.sqrt(len(ratios)))
    return float(ratios.mean()), float(stdtr(len(ratios) - 1, -statistic))


class TrafficLight(NamedTuple):
    """The breaches of the 99% limit on the latest 250 dates, and their zone."""

    breaches: int
    zone: str


def traffic_light(breaches: np.ndarray) -> TrafficLight | None:
    """The Basel (1996) zone of a 99% limit, or None with too few dates. Up to 4 breaches are green, and 10 are red."""
    if len(breaches) < BASEL_DATES:
        return None
    count = int(breaches[-BASEL_DATES:].sum())
    probability = bdtr(count, BASEL_DATES, BASEL_TAIL)
    return TrafficLight(count, "green" if probability < 0.95 else "yellow" if probability < 0.9999 else "red")


def breach_table(dates: pd.Index, returns: np.ndarray, **losses: np.ndarray) -> pd.DataFrame:
    """The returns that have a forecast, their forecast losses, and whether each breached its `value_at_risk`."""
    limits = losses["value_at_risk"]
    table = pd.DataFrame({"return": returns, **losses, "breach": returns < -limits}, dates)
    return table[~np.isnan(returns + limits)]


def tail_scores(table: pd.DataFrame, tail: float) -> dict[str, float]:
    """Every score and test of a `breach_table`, whose limits should be breached with the probability `tail`."""
    returns, limits, breaches = (table[name].to_numpy() for name in ("return", "value_at_risk", "breach"))
    ratio, ratio_p = shortfall_test(-returns[breaches], table["expected_shortfall"].to_numpy()[breaches])
    return {
        "dates": len(table),
        "breaches": breaches.sum(),
        "rate": table["breach"].mean(),
        "kupiec": kupiec(breaches, tail) if len(table) else np.nan,
        "christoffersen": christoffersen(breaches),
        "quantile_loss": pd.Series(quantile_loss(returns, limits, tail)).mean(),
        "shortfall_ratio": ratio,
        "shortfall_p": ratio_p,
    }
