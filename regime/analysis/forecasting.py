"""What a model implies for the periods ahead."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regime.analysis.mixtures import mixture, projected
from regime.errors import RegimeError, whole_number
from regime.hmm import Model, chain, checks
from regime.hmm.model import by_regime, matched, simulate_paths
from regime.hmm.observations import Returns, asset_names

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
LONGEST_HORIZON = 2520
_DRAWS_AT_ONCE = 1_000_000

Weights: TypeAlias = ArrayLike | Mapping[str, float] | pd.Series


@dataclass(frozen=True, eq=False)
class Forecast:
    """Figures by horizon, from 1 period on, for the return summed up to that horizon, in the returns' unit.

    Attributes:
        probabilities: The regime probabilities at each horizon.
        mean: The expected return. Exact.
        volatility: The term structure: the return's standard deviation over √horizon. Exact.
        quantiles: The return's quantiles, a column a probability.
        value_at_risk: The loss exceeded with probability 1 − level; a loss is positive.
        expected_shortfall: The mean loss when it is exceeded.
        paths: How many simulated paths give the last three beyond the first period, which is exact.
    """

    probabilities: pd.DataFrame
    mean: pd.Series
    volatility: pd.Series
    quantiles: pd.DataFrame
    value_at_risk: pd.Series
    expected_shortfall: pd.Series
    level: float
    paths: int


def forecast(
    model: Model,
    returns: Returns,
    horizon: int = 21,
    *,
    level: float = 0.99,
    weights: Weights | None = None,
    regime: int | None = None,
    seed: int = 0,
) -> Forecast:
    """Forecast from the filtered probabilities on the last date of `returns`.

    Args:
        level: For value at risk and expected shortfall, from 0.5 to 0.999.
        weights: Holdings, by position or by name; equal by default. A portfolio's return is taken as the
            weighted sum of its assets' returns.
        regime: A what-if: suppose that the market is in this regime today.
    """
    if not isinstance(model, Model):
        raise RegimeError(f"model is a {type(model).__name__}. Give a Model, such as fit.model.")
    horizon = whole_number("horizon", horizon, 1, LONGEST_HORIZON)
    if not isinstance(level, Real) or not 0.5 <= level <= 0.999:
        raise RegimeError(f"level is {level!r}. Give a probability from 0.5 to 0.999, such as 0.99.")
    frame = matched(model, returns)
    # Weights by position follow the caller's columns, which `matched` may have reordered.
    given = returns.columns if isinstance(returns, pd.DataFrame) else frame.columns
    # An array has no names of its own, so weights by name go by the model's.
    names = set(dict(weights)) if isinstance(weights, Mapping | pd.Series) else set()
    by_model = model.assets and names <= set(model.assets) and asset_names(frame) is None
    holdings = holdings_of(weights, pd.Index(model.assets) if by_model else given)
    held = projected(
        model, holdings if given.equals(frame.columns) else holdings[given.get_indexer(frame.columns)]
    )
    if regime is None:
        now = model.filter(frame).to_numpy()[-1]
    else:
        now = np.eye(model.regimes)[whole_number("regime", regime, 1, model.regimes) - 1]

    ahead = chain.propagated(now, model.transition, horizon)
    totals = simulated_totals(held, ahead[0], horizon, whole_number("seed", seed, 0))
    totals.sort(axis=1)
    paths, tail = totals.shape[1], 1 - level
    levels = np.array([*QUANTILES, tail])
    quantiles = totals[:, np.round(levels * (paths - 1)).astype(int)]
    shortfall = totals[:, : round(tail * paths)].mean(axis=1)
    tomorrow = mixture(held, np.ones(1), ahead[0])
    quantiles[0], shortfall[0] = tomorrow.quantile(levels), tomorrow.tail_mean(tail)

    means, variances = exact_moments(held, now, horizon)
    index = pd.RangeIndex(1, horizon + 1, name="horizon")
    return Forecast(
        by_regime(ahead, index),
        pd.Series(means, index, name="mean"),
        pd.Series(np.sqrt(variances / index.to_numpy()), index, name="volatility"),
        pd.DataFrame(quantiles[:, :-1], index, list(QUANTILES)),
        pd.Series(-quantiles[:, -1], index, name="value_at_risk"),
        pd.Series(-shortfall, index, name="expected_shortfall"),
        float(level),
        paths,
    )


def holdings_of(weights: Weights | None, assets: pd.Index) -> np.ndarray:
    """Weights as an array in the order of `assets`. One that is not named is not held."""
    if weights is None:
        return np.full(len(assets), 1 / len(assets))
    if isinstance(weights, Mapping | pd.Series):
        named = dict(weights)
        if not assets.is_unique:
            raise RegimeError("Two columns share a name. Rename one, or give the weights as a list.")
        if unknown := [name for name in named if name not in assets]:
            raise RegimeError(f"weights names {unknown[0]!r}. Name only {', '.join(map(str, assets))}.")
        weights = [named.get(name, 0.0) for name in assets]
    holdings = checks.shaped("weights", checks.numbers("weights", weights), (len(assets),))
    if not holdings.any():
        raise RegimeError("Every weight is zero. Give at least one asset a weight.")
    return holdings


def exact_moments(model: Model, now: np.ndarray, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of a one-asset model's summed return S at each horizon.

    E[1], E[S] and E[S²] on the event of each regime move by the transition matrix, then take in that
    regime's return. This keeps the covariance between periods that persistent means create.
    """
    centre = now @ model.regime_means[:, 0]  # taken off so that a large mean cannot cancel the variance
    mean = model.regime_means[:, 0] - centre
    square = model.regime_covariances[:, 0, 0] + mean**2
    state, totals = np.array([now, 0 * now, 0 * now]), np.empty((horizon, 3))
    for step in range(horizon):
        chance, first, second = state @ model.transition
        state = np.array([chance, first + chance * mean, second + 2 * first * mean + chance * square])
        totals[step] = state.sum(axis=1)
    return totals[:, 1] + centre * np.arange(1, horizon + 1), totals[:, 2] - totals[:, 1] ** 2


def simulated_totals(model: Model, first: np.ndarray, horizon: int, seed: int) -> np.ndarray:
    """A one-asset model's summed returns (horizon, paths), the first regime drawn from `first`."""
    paths, random = int(np.clip(5_000_000 // horizon, 10_000, 100_000)), np.random.default_rng(seed)
    totals = np.empty((horizon, paths))
    for batch in np.array_split(totals, -(-horizon * paths // _DRAWS_AT_ONCE), axis=1):
        batch[:] = simulate_paths(model, first, batch.shape[1], horizon, random)[1][..., 0].cumsum(axis=1).T
    return totals
