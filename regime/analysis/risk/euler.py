"""Which holdings carry the risk: Euler contributions."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regime.model.position import Position
from regime.model.ranges import EWMA_DECAY


def contributions(
    position: Position, value_at_risk: float, expected_shortfall: float, covariance: np.ndarray | None = None
) -> pd.DataFrame:
    """Each asset's weight, its share of the risk, and its part of the value at risk and the expected shortfall.

    Asset i's share is wᵢ (Σw)ᵢ / wᵀΣw, and the shares add up to 1. The covariance Σ (n, n) is by default today's:
    an exponentially weighted moving average of the products of simple returns, with a decay of 0.97.

    References:
        Tasche (2008), "Capital allocation to business units and sub-portfolios: the Euler principle".
    """
    if covariance is None:
        covariance = recent_covariance(_complete_returns(position)[0])
    weights = position.weights.to_numpy()
    parts = weights * (covariance @ weights)
    shares = parts / parts.sum() + 0 if parts.sum() > 0 else np.full(len(weights), np.nan)
    return position.weights.to_frame().assign(
        share=shares, value_at_risk=shares * value_at_risk, expected_shortfall=shares * expected_shortfall
    )


def regime_covariances(position: Position, probabilities: ArrayLike) -> np.ndarray:
    """The covariances (R, n, n) of the holdings' simple returns, with each date weighted by its probabilities (T, R).

    This serves a regime model of the position's own return, which says nothing of the assets.
    """
    returns, is_complete = _complete_returns(position)
    return np.array([weighted_covariance(returns, row) for row in np.asarray(probabilities)[is_complete].T])


def currency_share(position: Position) -> float | None:
    """The share of today's risk that comes from exchange rates, as if they were one more holding. None without any."""
    if position.currency_returns is None:
        return None
    _, is_complete = _complete_returns(position)
    moves = position.currency_returns.loc[position.observations.index, position.weights.index]
    parts = np.column_stack([np.expm1(moves) @ position.weights, position.simple_returns])[is_complete]
    shared, whole = recent_covariance(parts)[1]
    return float(shared / whole) if whole > 0 else None


def recent_covariance(returns: np.ndarray) -> np.ndarray:
    """The exponentially weighted mean (n, n) of the products of returns (T, n)."""
    return _mean_product(returns, EWMA_DECAY ** np.arange(len(returns))[::-1])


def weighted_covariance(returns: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """The covariance (n, n) of returns (T, n) in a regime, which has these probabilities (T,)."""
    weights = probabilities + np.finfo(float).tiny
    return _mean_product(returns - np.average(returns, axis=0, weights=weights), weights)


def _complete_returns(position: Position) -> tuple[np.ndarray, np.ndarray]:
    """The simple returns on the dates on which every holding has one, and which dates those are.

    The returns of an asset that is not held are given as zero.
    """
    is_complete = position.simple_returns.notna().to_numpy()
    logs = np.where(position.weights.to_numpy() != 0, position.observations.values[is_complete], 0)
    return np.expm1(logs), is_complete


def _mean_product(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (values.T * weights) @ values / weights.sum()
