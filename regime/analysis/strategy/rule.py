"""The arguments of `Walk.strategy`, checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regime.errors import RegimeError, number_within, whole_number
from regime.hmm import checks
from regime.model.holdings import weights_of
from regime.model.plausibility import implausible_return_notes
from regime.notes import Note
from regime.observations import Observations

MAX_EXPOSURE, MAX_COST, CASH_RANGE = 10.0, 0.1, (-0.1, 0.5)
_REFUSAL_VOLATILITY, _WARNING_VOLATILITY = 3.0, 1.2  # annualised


class Rule(NamedTuple):
    """Weights (R, n) for each regime, the calmest first, the benchmarks' weights (n,), and the terms."""

    weights: np.ndarray
    base: np.ndarray
    threshold: float
    delay: int
    cost: float
    cash: float


def check_rule(
    exposures: Any,
    threshold: Any,
    delay: Any,
    cost: Any,
    cash: Any,
    *,
    regimes: int,
    history: Observations,
    holdings: np.ndarray,
) -> Rule:
    """Check a rule. Each regime's exposure is a multiple of the walk's `holdings`, or a row of weights.

    The benchmarks hold `holdings` in the first case, and in the second the first row that is not all zero.
    """
    weights, base = _weights(
        np.linspace(1, 0, regimes) if exposures is None else exposures, regimes, history, holdings
    )
    if np.abs(weights).sum(axis=1).max() > MAX_EXPOSURE:
        raise RegimeError(
            f"exposures reaches {np.abs(weights).sum(axis=1).max():g} times the wealth, and the limit is "
            f"{MAX_EXPOSURE:g}. Give shares of wealth: 1 is 100%."
        )
    return Rule(
        weights,
        base,
        threshold=number_within("threshold", threshold, 0, 1, "a probability, such as 0.8,"),
        delay=whole_number("delay", delay, 0),
        cost=number_within("cost", cost, 0, MAX_COST, "a share, such as 0.001 for 10 basis points,"),
        cash=number_within("cash", cash, *CASH_RANGE, "a yearly rate, such as 0.02 for 2%,"),
    )


def _weights(
    exposures: Any, regimes: int, history: Observations, holdings: np.ndarray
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
    rows = np.array([weights_of("exposures", row, history) for row in exposures])
    return rows, next((row for row in rows if row.any()), holdings)


def check_decimal_returns(past: Observations, periods_per_year: float) -> list[Note]:
    """Refuse returns that cannot be decimal log returns, and warn of any that may not be. Only those compound."""
    if implausible := next(iter(implausible_return_notes(past)), None):
        raise RegimeError(f"A strategy compounds decimal log returns. {implausible}")
    mean_size = past.to_frame().abs().mean().max()
    volatility = float(1.25 * mean_size * np.sqrt(periods_per_year))  # which an outlier hardly moves
    cause = f"Read as decimals, these returns have a volatility of {volatility:.0%} a year"
    if volatility > _REFUSAL_VOLATILITY:
        raise RegimeError(
            f"{cause}. A strategy compounds decimal log returns: divide returns in percent by 100."
        )
    if volatility > _WARNING_VOLATILITY:
        return [Note("percent-returns", f"{cause}. If they are in percent, divide them by 100.")]
    return []
