"""Walk-forward forecasts beside GARCH's, and what a driver does for many assets."""

import numpy as np
import pandas as pd

import regime
from benchmarks import series
from benchmarks.measuring import report
from regime.analysis.backtests import SIGNIFICANT, kupiec, quantile_loss
from regime.analysis.resolved import ResolvedModel
from regime.analysis.risk.adjustment import adjustment_factors
from regime.analysis.risk.backtest import backtest_risk, refit_risk_model
from regime.analysis.risk.model import RiskModel
from regime.analysis.walk import Walk
from regime.model.position import Position
from regime.observations import Observations

BASELINE, OURS = "gjr-garch-t", "range-garch, 1"
LEVEL, TAIL, HORIZONS = 0.99, 0.01, (1, 10, 21)
START, FUNDS_START = "2007-01-01", "2012-01-01"
FIRST_ROW = 1260  # of a reference series, that is forecast
PORTFOLIOS = (
    {"QQQ": 70, "LQD": 30},
    {"IWM": 50, "TLT": 30, "GLD": 20},
    {"XLF": 40, "XLE": 30, "XLP": 30},
    {"SPY": 40, "HYG": 30, "LQD": 30},
    {"TLT": 40, "LQD": 40, "HYG": 20},
    {"^GDAXI": 50, "^FCHI": 50},
    {"GC=F": 50, "NG=F": 20, "ZC=F": 30},
    {"SPY": 30, "QQQ": 15, "IWM": 10, "XLE": 5, "TLT": 20, "LQD": 10, "GLD": 10},
    {"XLP": 100, "XLF": -50},
    {"QQQ": 120, "TLT": -20},
)
DESIGNS = (
    ("mixture", 2, 1),
    ("mixture", 2, 2),
    ("mixture", 3, 2),
    ("student-t", 2, 1),
    ("gjr-garch", 2, 1),
    ("threshold-garch", 1, 1),
    ("threshold-garch", 2, 1),
    ("range-garch", 1, 1),
    ("range-garch", 2, 1),
)


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def every_family() -> None:
    """Each family and baseline on the S&P 500 sample."""
    data, gains = regime.sample("sp500"), {}
    _row("Model", "Mean log score", "99% value at risk breached on")
    for family, regimes, components in DESIGNS:
        walk = regime.walk_forward(data, START, family=family, regimes=regimes, components=components)
        scores, rates = walk.comparison()["score"], walk.backtest().xs(LEVEL, level=1)["rate"]
        _row(f"{family}, {regimes} × {components}", f"{scores['regimes']:.3f}", f"{rates['regimes']:.2%}")
        gains[family, regimes] = 1000 * (scores["regimes"] - scores[BASELINE])
    for baseline in scores.index.drop("regimes"):
        _row(baseline, f"{scores[baseline]:.3f}", f"{rates[baseline]:.2%}")
    report("Threshold GARCH's gain, in thousandths", gains["threshold-garch", 2], "", "", at_least=12)


def _walk(data: Observations, family: str, regimes: int, baselines: bool = False) -> Walk:
    return regime.walk_forward(
        data, data.index[FIRST_ROW], family=family, regimes=regimes, baselines=baselines
    )


def _record(walk: Walk, name: str) -> dict[str, float]:
    """A forecaster's mean log score, and how its limit fared before and after the adjustment, in shares of value."""
    returns = np.expm1(walk.returns.to_numpy())
    limits = -np.expm1(-walk.value_at_risk[name, LEVEL].to_numpy())
    factors = adjustment_factors(returns, limits, TAIL)
    record = {"score": 1000 * walk.scores[name].mean(), "factor": factors[-1]}
    for prefix, used in (("", limits), ("adjusted ", limits * factors[:-1])):
        breaches = returns < -used
        record[f"{prefix}loss"] = quantile_loss(returns, used, TAIL).mean()
        record[f"{prefix}rate"] = breaches.mean()
        record[f"{prefix}excess"] = breaches.mean() > TAIL and kupiec(breaches, TAIL) < SIGNIFICANT
    return record


def one_day_ahead(reference: dict[str, Observations]) -> None:
    """The GARCH models against GJR-GARCH-t on the reference series, with and without the adjustment."""
    records, p_values = {}, {}
    for name, data in reference.items():
        walk = _walk(data, "range-garch", 1, baselines=True)
        records[BASELINE, name], records[OURS, name] = _record(walk, BASELINE), _record(walk, "regimes")
        p_values[name] = walk.comparison().at[BASELINE, "p_value"]
        for family, regimes in (("threshold-garch", 1), ("threshold-garch", 2), ("range-garch", 2)):
            records[f"{family}, {regimes}", name] = _record(_walk(data, family, regimes), "regimes")
    table = pd.DataFrame(list(records.values()), pd.MultiIndex.from_tuples(records))
    theirs, ours = table.loc[BASELINE], table.loc[OURS]

    _row("Model, regimes", "Gain", "Ahead on", "Quantile loss", "Adjusted", "Too many breaches", "Adjusted")
    for model in table.index.unique(0):
        own = table.loc[model]
        gains = own["score"] - theirs["score"]
        losses = [f"{(own[loss] / theirs['loss']).mean() - 1:+.1%}" for loss in ("loss", "adjusted loss")]
        _row(
            model,
            f"{gains.mean():+.1f}",
            (gains > 0).sum(),
            *losses,
            *own[["excess", "adjusted excess"]].sum(),
        )

    gains, closes_only = (own["score"] - theirs["score"] for own in (ours, table.loc["threshold-garch, 1"]))
    changes = ours["adjusted loss"] / theirs["adjusted loss"] - 1
    _row(
        "Series",
        "Closes only",
        "Gain",
        "p",
        "Quantile loss",
        "Breached",
        "Adjusted",
        "Factor",
        "GJR",
        "Adjusted",
    )
    for name in reference:
        rates = [
            f"{own.at[name, f'{prefix}rate']:.2%}{'*' * int(own.at[name, f'{prefix}excess'])}"
            for own in (ours, theirs)
            for prefix in ("", "adjusted ")
        ]
        scores = f"{closes_only[name]:+.1f}", f"{gains[name]:+.1f}", f"{p_values[name]:.3f}"
        _row(name, *scores, f"{changes[name]:+.1%}", *rates[:2], f"{ours.at[name, 'factor']:.2f}", *rates[2:])
    print(f"With both adjusted, the quantile loss changes by {changes.mean():+.1%}.")
    report("Range GARCH's mean gain, in thousandths", gains.mean(), "", "", at_least=16)
    report("Series on which it trails GJR-GARCH-t", (gains <= 0).sum(), "", "", at_most=1)
    report("Series with too many breaches once adjusted", ours["adjusted excess"].sum(), "", "", at_most=0)


def further_ahead(reference: dict[str, Observations]) -> None:
    """What the range does to the unadjusted quantile loss at each horizon, on windows that do not overlap."""

    def losses(data: Observations, family: str) -> np.ndarray:
        position = Position.of(data)
        refits = refit_risk_model(
            RiskModel.of(position, ResolvedModel.of_family(position, family)), data.index[FIRST_ROW], 252
        )
        backtests = [backtest_risk(refits, horizon, LEVEL) for horizon in HORIZONS]
        tables = [one.windows if one.horizon > 1 else one.table for one in backtests]
        return np.array([quantile_loss(one["return"], one["value_at_risk"], TAIL).mean() for one in tables])

    ratios = [losses(data, "range-garch") / losses(data, "threshold-garch") for data in reference.values()]
    _row("Days ahead", "Quantile loss against threshold GARCH's", "Lower on")
    for horizon, column in zip(HORIZONS, np.transpose(ratios), strict=True):
        _row(horizon, f"{column.mean() - 1:+.1%}", (column < 1).sum())


def portfolios() -> None:
    """What a portfolio's range does to its unadjusted forecasts, against closes alone."""
    _row("Portfolio", "Gain in log score", "Quantile loss")
    changes = []
    for weights in PORTFOLIOS:
        held = regime.portfolio(series.together(weights), weights).own_observations
        ours, theirs = (
            _record(_walk(held, family, 1), "regimes") for family in ("range-garch", "threshold-garch")
        )
        changes.append(ours["loss"] / theirs["loss"] - 1)
        name = ", ".join(f"{ticker} {weight}" for ticker, weight in weights.items())
        _row(name, f"{ours['score'] - theirs['score']:+.1f}", f"{changes[-1]:+.1%}")
    print(f"The quantile loss changes by {np.mean(changes):+.1%}, and falls for {np.less(changes, 0).sum()}.")


def drivers(funds: pd.DataFrame) -> None:
    """Each fund's own score, with regimes from all jointly and from their equally weighted portfolio."""

    def score(name: str, driver: list[float] | None) -> float:
        walk = regime.walk_forward(funds, FUNDS_START, 504, asset=name, baselines=False, driver=driver)
        return float(walk.scores["regimes"].mean())

    equal = [1 / funds.shape[1]] * funds.shape[1]
    gains = pd.Series({name: score(name, equal) - score(name, None) for name in funds})
    worse = ", ".join(gains.index[gains <= 0]) or "none"
    print(
        f"A driver forecasts {(gains > 0).sum()} of {len(gains)} funds better, by {gains.mean():.3f}. Worse: {worse}."
    )


def main() -> None:
    """Print the tables, in Markdown."""
    reference, funds = series.reference(), series.funds()
    every_family()
    if reference:
        one_day_ahead(reference)
        further_ahead(reference)
        portfolios()
    if not funds.empty:
        drivers(funds)
