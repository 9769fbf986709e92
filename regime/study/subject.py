"""The subject of a study: the one asset, or the portfolio, that its pages and files are about."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime.model.position import Position


@dataclass(frozen=True, eq=False)
class Subject:
    """What the user holds.

    Attributes:
        name: As it stands inside a sentence, such as "the portfolio".
        title: As it begins a title or stands in a legend, such as "Portfolio".
        column: The asset's column in the data, or None for the portfolio.
        position: The assets' returns with the subject's weights. One asset has a weight of 1, and the others none.
        prices: The price before the first return, then after each. A portfolio's starts from 100.
    """

    name: str
    title: str
    column: str | None
    position: Position
    prices: pd.Series

    @classmethod
    def of_asset(cls, name: str, position: Position, prices: pd.Series) -> "Subject":
        """One asset, whose `prices` are named after its column."""
        return cls(name, name, str(prices.name), position, prices)

    @classmethod
    def of_portfolio(
        cls, label: str | None, position: Position, dates: pd.Index, asset_names: list[str]
    ) -> "Subject":
        """A portfolio that is rebalanced every period, under the user's own label if there is one."""
        name, title = "the portfolio", "Portfolio"
        if len(position.held) == 1 and position.has_short:
            short = f"position in {asset_names[position.held[0]]}"
            name, title = f"the short {short}", f"Short {short}"
        elif np.ptp(position.weights.to_numpy()) == 0 and not position.cash:
            name, title = "the equally weighted portfolio", "Equally weighted portfolio"
        return cls(label or name, label or title, None, position, pd.Series(position.price_index(), dates))

    @property
    def is_portfolio(self) -> bool:
        """Whether it is the portfolio, and not one asset held long."""
        return self.column is None

    @property
    def returns(self) -> pd.Series:
        """Its own return in each period, which is of the kind that `return_kind` names."""
        return self.position.returns

    @property
    def return_kind(self) -> str:
        """A position with a short can lose more than everything, so it has simple returns and not log returns."""
        return {0.0: "log return", 1.0: "simple return"}.get(self.position.weighting.own_power, "return")
