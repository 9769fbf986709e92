"""A rule and its rivals, traded through the dates of a walk-forward."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from regime.analysis.baselines import ewma_decay
from regime.analysis.strategy import performance, signals
from regime.analysis.strategy.rule import Rule, unit_notes
from regime.analysis.strategy.trading import Account, Market, trade
from regime.dates import dates_of, label_text
from regime.periods import frequency_of, periods_per_year

_TRADING_DAYS, _AVERAGE_DAYS = 252, 200


@dataclass(frozen=True, eq=False)
class Run:
    """The tables have a row a date, and the columns "regimes", "hold", "moving-average" and "volatility-target".

    Attributes:
        returns: Simple returns after costs.
        exposure: The share of wealth at risk over each date's return.
        traded: The share of wealth bought and sold just before it.
        signal: The regime acted on at each date's close, from 1 for the calmest.
        notes: Doubts about the returns, and any loss of everything.
    """

    returns: pd.DataFrame
    exposure: pd.DataFrame
    traded: pd.DataFrame
    signal: pd.Series
    notes: tuple[str, ...]
    setting: "Setting" = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """A row a rule: its growth, volatility, Sharpe ratio and turnover a year, worst drawdown and time invested."""
        returns, yearly = self.returns, self.setting.yearly
        columns = {
            "growth": (1 + returns).prod() ** (yearly / len(returns)) - 1,
            "volatility": returns.std() * np.sqrt(yearly),
            "sharpe": [self.setting.sharpe(returns[name].to_numpy()) for name in returns],
            "worst_drawdown": performance.drawdowns(returns.to_numpy()).max(axis=0),
            "turnover": self.traded.mean() * yearly,
            "time_invested": (self.exposure != 0).mean(),
        }
        return pd.DataFrame(columns, returns.columns)


class Setting:
    """A rule on some log returns, traded from the row `first`. All that it fixes comes from the rows before."""

    def __init__(self, rule: Rule, history: pd.DataFrame, first: int) -> None:
        past, self.rule, self._first = history.index[:first], rule, first
        self._held = np.flatnonzero(rule.weights.any(axis=0) | (rule.base != 0))
        logs = history.iloc[:, self._held]
        self.dates, self._frequency = history.index[first:], frequency_of(past)
        self.yearly = _TRADING_DAYS if dates_of(past) is None else periods_per_year(past)
        self.notes = unit_notes(logs.iloc[:first], self.yearly)
        if dates_of(past) is None:
            self.notes.append(f"The returns have no dates, so a year is taken as {_TRADING_DAYS} of them.")
        if missing := int(logs.iloc[first:].isna().any(axis=1).sum()):
            self.notes.append(
                f"A return is missing on {missing:,} of the dates traded, and counts as no change."
            )
        self._simple = np.expm1(logs.fillna(0).to_numpy())
        self.market = Market(
            self._simple[first:], (1 + rule.cash) ** (1 / self.yearly) - 1, rule.delay, rule.cost
        )

    @property
    def average_window(self) -> int:
        """The periods in the moving average."""
        if self._frequency == "daily":
            return _AVERAGE_DAYS
        return max(2, round(self.yearly * _AVERAGE_DAYS / _TRADING_DAYS))

    def sharpe(self, returns: np.ndarray) -> float:
        """The Sharpe ratio of simple returns."""
        return performance.sharpe(returns - self.market.interest, self.yearly)

    def follow(self, signal: np.ndarray, delay: int | None = None) -> Account:
        """The account of acting on regimes that count from 0 for the calmest, with the rule's delay or another."""
        market = self.market if delay is None else self.market._replace(delay=delay)
        return trade(self.rule.weights[signal][:, self._held], market)

    def targeted(self) -> tuple[np.ndarray, float]:
        """The volatility target's exposure on every date of the history, and its level a period."""
        return signals.targeted(self._base_returns, self._first, ewma_decay(self._frequency))

    @property
    def _base_returns(self) -> np.ndarray:
        return self._simple @ self.rule.base[self._held]

    def rivals(self) -> dict[str, Account]:
        """Holding, the moving average and the volatility target."""
        scaled, _ = self.targeted()
        exposures = {
            "hold": np.ones(len(scaled)),
            "moving-average": signals.above_average(self._base_returns, self.average_window),
            "volatility-target": scaled,
        }
        base = self.rule.base[self._held]
        return {
            name: trade(np.outer(shares[self._first :], base), self.market)
            for name, shares in exposures.items()
        }


def run_rule(setting: Setting, probabilities: np.ndarray) -> Run:
    """Trade on probabilities (D, R) whose regimes stand calmest first."""
    signal = signals.steady(probabilities, setting.rule.threshold)
    accounts = {"regimes": setting.follow(signal)} | setting.rivals()
    returns, exposure, traded = (
        pd.DataFrame(dict(zip(accounts, columns, strict=True)), setting.dates)
        for columns in zip(*accounts.values(), strict=True)
    )
    notes = [
        f"The {name} rule lost everything on {label_text(column.idxmin())}, and holds nothing after that. "
        "Lower the exposures."
        for name, column in returns.items()
        if column.min() == -1
    ]
    if setting.rule.delay + 1 >= len(signal):
        notes.append(
            "The delay is as long as the walk, so nothing was ever bought. Shorten it, or start earlier."
        )
    return Run(
        returns,
        exposure,
        traded,
        pd.Series(signal + 1, setting.dates, name="signal"),
        (*notes, *setting.notes),
        setting,
    )
