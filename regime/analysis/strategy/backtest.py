"""A rule and its benchmarks, traded through the dates of a walk-forward."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from regime.analysis.baselines import ewma_decay
from regime.analysis.strategy import performance, signals
from regime.analysis.strategy.rule import Rule, check_decimal_returns
from regime.analysis.strategy.trading import Account, Market, trade
from regime.dates import label_text
from regime.notebook import as_html
from regime.notes import Note, info
from regime.observations import Observations

_TRADING_DAYS, _AVERAGE_DAYS = 252, 200
_MIN_CALENDAR_DATES = 5


@dataclass(frozen=True, eq=False)
class StrategyRun:
    """The tables have a row a date, and the columns "regimes", "hold", "moving-average" and "volatility-target".

    Attributes:
        returns: Simple returns after costs.
        exposure: The share of wealth at risk over each date's return.
        traded: The share of wealth bought and sold just before it.
        signal: The regime acted on at each date's close, from 1 for the calmest.
        notes: Warnings about the returns, and any loss of everything.
    """

    returns: pd.DataFrame
    exposure: pd.DataFrame
    traded: pd.DataFrame
    signal: pd.Series
    notes: tuple[Note, ...]
    backtester: "Backtester" = field(repr=False)

    def _repr_html_(self) -> str:
        return as_html("The regime rule and its benchmarks", self.summary(), notes=self.notes)

    def summary(self) -> pd.DataFrame:
        """For each rule: annualised growth, volatility, Sharpe ratio and turnover; worst drawdown; time invested."""
        returns, per_year = self.returns, self.backtester.periods_per_year
        columns = {
            "growth": (1 + returns).prod() ** (per_year / len(returns)) - 1,
            "volatility": returns.std() * np.sqrt(per_year),
            "sharpe": [self.backtester.sharpe(returns[name].to_numpy()) for name in returns],
            "worst_drawdown": performance.drawdowns(returns.to_numpy()).max(axis=0),
            "turnover": self.traded.mean() * per_year,
            "time_invested": (self.exposure != 0).mean(),
        }
        return pd.DataFrame(columns, returns.columns)


class Backtester:
    """Trades a rule on log returns from the row `first` on.

    Whatever it estimates comes from the returns before that row. The length of a year comes from the dates traded.
    """

    def __init__(self, rule: Rule, history: Observations, first: int) -> None:
        self.rule, self._first = rule, first
        self._held = np.flatnonzero(rule.weights.any(axis=0) | (rule.base != 0))
        logs = history.select(self._held.tolist())
        past, traded = logs[:first], logs[first:]
        # A handful of dates cannot show their own spacing, so a very short run borrows the dates just before it.
        calendar = logs[max(0, min(first, len(logs) - _MIN_CALENDAR_DATES)) :]
        self.dates, self._frequency = traded.index, calendar.frequency
        self.periods_per_year = _TRADING_DAYS if logs.dates is None else calendar.periods_per_year
        self.notes = check_decimal_returns(
            past, _TRADING_DAYS if logs.dates is None else past.periods_per_year
        )
        if logs.dates is None:
            text = f"The returns have no dates, so a year is taken as {_TRADING_DAYS} of them."
            self.notes.append(info("no-dates", text))
        if missing := int(np.isnan(traded.values).any(axis=1).sum()):
            text = f"A return is missing on {missing:,} of the dates traded, and counts as no change."
            self.notes.append(info("skipped-returns", text))
        self._simple = np.expm1(np.nan_to_num(logs.values))
        self.market = Market(
            self._simple[first:], (1 + rule.cash) ** (1 / self.periods_per_year) - 1, rule.delay, rule.cost
        )

    @property
    def average_window(self) -> int:
        """The periods in the moving average."""
        if self._frequency == "daily":
            return _AVERAGE_DAYS
        return max(2, round(self.periods_per_year * _AVERAGE_DAYS / _TRADING_DAYS))

    def sharpe(self, returns: np.ndarray) -> float:
        """The Sharpe ratio of simple returns."""
        return performance.sharpe(returns - self.market.interest, self.periods_per_year)

    def follow(self, signal: np.ndarray, delay: int | None = None) -> Account:
        """The account of acting on regimes that count from 0 for the calmest, with the rule's delay or another."""
        market = self.market if delay is None else self.market._replace(delay=delay)
        return trade(self.rule.weights[signal][:, self._held], market)

    def hold(self, delay: int) -> Account:
        """The account of holding from the first date on which a rule with this delay can."""
        return trade(
            np.tile(self.rule.base[self._held], (len(self.dates), 1)), self.market._replace(delay=delay)
        )

    def volatility_target(self) -> tuple[np.ndarray, float]:
        """The volatility target's exposure on every date of the history, and its level per period."""
        return signals.volatility_target(self._base_returns, self._first, ewma_decay(self._frequency))

    @property
    def _base_returns(self) -> np.ndarray:
        return self._simple @ self.rule.base[self._held]

    def benchmarks(self) -> dict[str, Account]:
        """The accounts of buy and hold, the moving average and the volatility target."""
        scaled, _ = self.volatility_target()
        exposures = {
            "hold": np.ones(len(scaled)),
            "moving-average": signals.above_moving_average(self._base_returns, self.average_window),
            "volatility-target": scaled,
        }
        base = self.rule.base[self._held]
        return {
            name: trade(np.outer(shares[self._first :], base), self.market)
            for name, shares in exposures.items()
        }

    def run(self, probabilities: np.ndarray) -> StrategyRun:
        """Trade on probabilities (D, R) whose regimes are in order, the calmest first."""
        signal = signals.with_hysteresis(probabilities, self.rule.threshold)
        accounts = {"regimes": self.follow(signal)} | self.benchmarks()
        returns, exposure, traded = (
            pd.DataFrame(dict(zip(accounts, columns, strict=True)), self.dates)
            for columns in zip(*accounts.values(), strict=True)
        )
        notes = []
        for name, column in returns.items():
            if column.min() == -1:
                date = label_text(column.idxmin())
                text = f"The {name} rule lost everything on {date}, and holds nothing after that. Lower the exposures."
                notes.append(Note("ruin", text))
        if self.rule.delay + 1 >= len(signal):
            text = "The delay is as long as the whole test, so nothing was ever bought. Shorten it, or start earlier."
            notes.append(Note("never-traded", text))
        signals_by_date = pd.Series(signal + 1, self.dates, name="signal")
        return StrategyRun(returns, exposure, traded, signals_by_date, (*notes, *self.notes), self)
