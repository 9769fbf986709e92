"""The arguments of `Walk.strategy`, checked."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regime.errors import RegimeError, whole_number
from regime.hmm import checks
from regime.model.holdings import weights_of
from regime.model.plausibility import doubts_about

MOST_EXPOSURE, MOST_COST, CASH_RANGE = 10.0, 0.1, (-0.1, 0.5)
_IMPOSSIBLE_VOLATILITY, _DOUBTFUL_VOLATILITY = 3.0, 1.2  # a year


class Rule(NamedTuple):
    """Weights (R, n) for each regime, the calmest first, the weights (n,) that the rivals hold, and the terms."""

    weights: np.ndarray
    base: np.ndarray
    threshold: float
    delay: int
    cost: float
    cash: float


def checked_rule(
    exposures: Any,
    threshold: Any,
    delay: Any,
    cost: Any,
    cash: Any,
    *,
    regimes: int,
    frame: pd.DataFrame,
    holdings: np.ndarray,
) -> Rule:
    """A number is an exposure to the walk's holdings. Of rows of weights, the rivals hold the first with any."""
    weights, base = _weights(
        np.linspace(1, 0, regimes) if exposures is None else exposures, regimes, frame, holdings
    )
    if np.abs(weights).sum(axis=1).max() > MOST_EXPOSURE:
        raise RegimeError(
            f"exposures reaches {np.abs(weights).sum(axis=1).max():g} times the wealth, and the limit is "
            f"{MOST_EXPOSURE:g}. Give shares of wealth: 1 is 100%."
        )
    return Rule(
        weights,
        base,
        threshold=_within("threshold", threshold, 0, 1, "a probability, such as 0.8,"),
        delay=whole_number("delay", delay, 0),
        cost=_within(
            "cost", cost, 0, MOST_COST, "a share of the amount traded, such as 0.001 for 10 basis points,"
        ),
        cash=_within("cash", cash, *CASH_RANGE, "a yearly rate, such as 0.02 for 2%,"),
    )


def _weights(
    exposures: Any, regimes: int, frame: pd.DataFrame, holdings: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(exposures, pd.DataFrame):
        exposures = [row for _, row in exposures.iterrows()]
    is_list = isinstance(exposures, list | tuple | pd.Series) or np.ndim(exposures) > 0
    if not is_list or len(exposures) != regimes:
        raise RegimeError(
            f"exposures must list one exposure for each of the {regimes} regimes, the calmest first. Give numbers "
            "such as [1, 0], or with several assets a row of weights for each regime."
        )
    if not any(isinstance(row, Mapping | pd.Series | list | tuple | np.ndarray) for row in exposures):
        return np.outer(checks.numbers("exposures", exposures), holdings), holdings
    rows = np.array([weights_of("exposures", row, frame) for row in exposures])
    return rows, next((row for row in rows if row.any()), holdings)


def _within(name: str, value: Any, low: float, high: float, kind: str) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not low <= float(value) <= high:
        raise RegimeError(f"{name} is {value!r}. Give {kind} from {low:g} to {high:g}.")
    return float(value)


def unit_notes(past: pd.DataFrame, yearly: float) -> list[str]:
    """Refuse returns that cannot be decimal log returns, which alone compound into wealth, and doubt the rest."""
    if doubts := doubts_about(past):
        raise RegimeError(f"A strategy compounds decimal log returns. {doubts[0]}")
    volatility = float(1.25 * past.abs().mean().max() * np.sqrt(yearly))  # which an outlier hardly moves
    cause = f"Read as decimals, these returns have a volatility of {volatility:.0%} a year"
    if volatility > _IMPOSSIBLE_VOLATILITY:
        raise RegimeError(
            f"{cause}. A strategy compounds decimal log returns: divide returns in percent by 100."
        )
    return (
        [f"{cause}. If they are in percent, divide them by 100."] if volatility > _DOUBTFUL_VOLATILITY else []
    )
