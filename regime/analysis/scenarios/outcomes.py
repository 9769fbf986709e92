"""What paths of monthly growth do to wealth, to a guarantee and to the actuaries' calibration points."""

import numpy as np
import pandas as pd

# Gross wealth ratios for diversified US equity, by year: American Academy of Actuaries, C-3 Phase II (March 2005).
_CALIBRATION_POINTS = {
    1: {0.025: 0.78, 0.05: 0.84, 0.1: 0.90, 0.9: 1.28, 0.95: 1.35, 0.975: 1.42},
    5: {0.025: 0.72, 0.05: 0.81, 0.1: 0.94, 0.9: 2.17, 0.95: 2.45, 0.975: 2.72},
    10: {0.025: 0.79, 0.05: 0.94, 0.1: 1.16, 0.9: 3.63, 0.95: 4.36, 0.975: 5.12},
    20: {0.05: 1.51, 0.1: 2.10, 0.9: 9.02, 0.95: 11.70},
}
_MAX_WEALTH = 1e100  # heavy tails could otherwise overflow


def accumulate(growth: np.ndarray, fee: float = 0.0, cash_flow: float = 0.0) -> np.ndarray:
    """Wealth (months + 1, paths) from 1. Each month it grows, bears its fee, and then has its cash flow.

    Once it has run out it stays at zero.
    """
    wealth, kept = np.ones((len(growth) + 1, growth.shape[1])), np.exp(-fee / 12)
    for month, factors in enumerate(growth):
        grown = wealth[month] * factors * kept
        wealth[month + 1] = np.where(grown > 0, np.clip(grown + cash_flow / 12, 0, _MAX_WEALTH), 0)
    return wealth


def worst_drawdowns(wealth: np.ndarray) -> np.ndarray:
    """Each path's largest fall from an earlier peak, as a share of that peak."""
    return 1 - (wealth / np.maximum.accumulate(wealth)).min(axis=0)


def guarantee_figures(costs: np.ndarray, draws: np.ndarray | None) -> pd.DataFrame:
    """The `estimate` and `std_error` of the probability, the mean, the CTE90 and the CTE95 of each path's cost.

    A CTE at the level α is the mean of q + max(cost − q, 0) / (1 − α), where q is that quantile (Rockafellar and
    Uryasev, 2002). An error in q has no effect to first order, so each figure has the standard error of a mean. Paths
    that share a draw of the parameters are not independent, so they count as one cluster.
    """
    terms = {"probability": (costs > 0).astype(float), "mean": costs}
    for level in (0.9, 0.95):
        quantile = np.quantile(costs, level, method="inverted_cdf")
        terms[f"cte{100 * level:.0f}"] = quantile + np.maximum(costs - quantile, 0) / (1 - level)
    table = pd.DataFrame(terms)
    clusters = table if draws is None else (table - table.mean()).groupby(draws).sum()
    return pd.DataFrame(
        {"estimate": table.mean(), "std_error": clusters.std() * np.sqrt(len(clusters)) / len(table)}
    )


def calibration_table(gross: np.ndarray) -> pd.DataFrame:
    """Percentiles of gross wealth (months + 1, paths) beside the points that its horizon reaches."""
    rows = []
    for year, points in _CALIBRATION_POINTS.items():
        if 12 * year < len(gross):
            for (level, point), ours in zip(
                points.items(), np.quantile(gross[12 * year], list(points)), strict=True
            ):
                rows.append((year, level, ours, point, ours <= point if level < 0.5 else ours >= point))
    return pd.DataFrame(rows, columns=["year", "level", "wealth", "point", "passes"]).set_index(
        ["year", "level"]
    )
