"""Forecasts of the periods ahead: of returns summed in their own unit, or of the change in a position's value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regime.errors import RegimeError, number_within, whole_number
from regime.families.distribution import Distribution
from regime.families.innovations import Normal
from regime.model import FilterResult, Model, run_filter
from regime.model.applying import warn_caller
from regime.model.filtering import by_regime
from regime.model.holdings import Weighting, Weights, simple_returns, weights_of
from regime.model.predictive import predictive
from regime.model.simulation import Simulator
from regime.model.zero_returns import ZeroReturns
from regime.notebook import as_html
from regime.notes import Note, info
from regime.observations import Observations, Returns
from regime.periods import USUAL_SPANS
from regime.variables import Variables, attach, require_known_ahead
from regime.wording import count, listing

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
MAX_HORIZON = 2520
_MAX_YEARS, _UNDATED_YEAR = 1 / 3, 252
_DRAWS_AT_ONCE = 1_000_000
_QUADRATURE_NODES = 48
_gauss_legendre = cache(np.polynomial.legendre.leggauss)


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
        notes: Warnings about the returns, the weights and the horizon.
    """

    probabilities: pd.DataFrame
    mean: pd.Series
    volatility: pd.Series
    quantiles: pd.DataFrame
    value_at_risk: pd.Series
    expected_shortfall: pd.Series
    level: float
    paths: int
    notes: tuple[Note, ...] = ()

    def _repr_html_(self) -> str:
        figures = pd.concat([self.mean, self.volatility, self.value_at_risk, self.expected_shortfall], axis=1)
        table = figures.join(self.probabilities.add_prefix("regime "))
        return as_html(f"A forecast by horizon, at the {100 * self.level:g}% level", table, notes=self.notes)


def forecast(
    model: Model,
    returns: Returns,
    horizon: int = 21,
    *,
    level: float = 0.99,
    weights: Weights | None = None,
    regime: int | None = None,
    seed: int = 0,
    initial: ArrayLike | None = None,
    predictors: Variables | None = None,
) -> Forecast:
    """Forecast from the filtered probabilities on the last date of `returns`.

    Args:
        level: For value at risk and expected shortfall, from 0.5 to 0.999.
        weights: Holdings, by position or by name; equal by default. The figures are for the weighted sum of
            the returns. The weights are not scaled, so those that look like percentages get a warning.
        regime: A what-if: suppose that the market is in this regime today.
        initial: The regime probabilities for the first of the returns, as `Model.filter` takes them.
        predictors: Those of a model that has them, on the dates of the returns. They are assumed to stay at their
            last values, which is exact for the first period.

    Example:
        >>> import regime
        >>> data = regime.sample("sp500")
        >>> outlook = regime.forecast(regime.calibrate(data).model, data, horizon=10)
        >>> bool(0 < outlook.value_at_risk[1] < outlook.value_at_risk[10])
        True
    """
    if not isinstance(model, Model):
        raise RegimeError(f"model is a {type(model).__name__}. Give a Model, such as fit.model.")
    horizon, level, seed = check_forecast_arguments(horizon, level, seed)
    require_known_ahead(model.parameters.variables)
    given = attach(Observations.of(returns), model.parameters.variables, {"predictors": predictors})
    result = run_filter(model.parameters, given, initial)
    holdings = np.full(given.asset_count, 1 / given.asset_count)
    if weights is not None:
        # By position they follow the caller's columns, which need not be in the model's order.
        holdings = weights_of("weights", weights, given, model.assets)[result.order]
    weighting = Weighting.of(holdings)
    found = forecast_from(result, weighting, horizon, level, seed, regime)
    notes = [*result.risk_notes, *weighting.scale_notes(), *found.notes]
    notes += horizon_notes(model, given, horizon) if model.emission.has_garch else []
    warn_caller(notes)
    return replace(found, notes=tuple(notes))


def is_long(observations: Observations, horizon: int) -> bool:
    """Whether a horizon is beyond a few months, and beyond the usual one at this frequency."""
    year = _UNDATED_YEAR if observations.dates is None else observations.periods_per_year
    return horizon > max(_MAX_YEARS * year, USUAL_SPANS[observations.frequency])


def horizon_notes(model: Model, observations: Observations, horizon: int) -> list[Note]:
    """A warning if a value at risk looks further ahead than it is meant to."""
    if not is_long(observations, horizon):
        return []
    cause = (
        "its large shocks compound"
        if model.emission.has_garch
        else "the uncertain mean return decides the answer"
    )
    text = (
        f"A value at risk from this {model.emission.title} model is meant for a few months at most. Over "
        f"{count(horizon, observations.period)} {cause}, so the losses may be far off. Use a shorter horizon, or "
        "scenarios, which are made for the long term."
    )
    return [Note("long-horizon", text)]


def forecast_from(
    result: FilterResult,
    weighting: Weighting,
    horizon: int,
    level: float,
    seed: int = 0,
    regime: int | None = None,
    quantiles: Sequence[float] = QUANTILES,
) -> Forecast:
    """Forecast a weighted sum, or the change in a position's value, from the last date of a filter's run.

    `regime`, counted from 1, supposes that the market is in that regime today. The losses are the same without the
    `quantiles`, which take a sort of every path. The mean and the volatility are always those of the weighted sum.
    """
    simulator, parameters = Simulator.at(result), result.parameters
    if regime is not None:
        today = np.eye(parameters.regimes)[whole_number("regime", regime, 1, parameters.regimes) - 1]
        simulator = simulator._replace(chain=simulator.chain.after(today))
    levels, is_first_exact = np.array([*quantiles, 1 - level]), weighting.is_sum or len(weighting.held) == 1
    paths = path_count(horizon, len(simulator.only(weighting)[1].weights))
    table, tail_means = np.empty((horizon, len(levels))), np.empty(horizon)
    if horizon > 1 or not is_first_exact:
        ranks = np.round(levels * (paths - 1)).astype(int)
        worst = worst_outcomes(simulator, weighting, (horizon, paths), ranks.max() + 1, seed)
        table, tail_means = worst[:, ranks], worst[:, : round(levels[-1] * paths)].mean(axis=1)

    initial, summed = simulator.chain.initial, Weighting(weighting.weights)
    next_return = predictive(parameters, summed, initial, simulator.state, simulator.zero_returns)
    if is_first_exact:
        table[0] = change_quantile(next_return, weighting, levels)
        tail_means[0] = change_tail_mean(next_return, weighting, 1 - level, table[0, -1], _QUADRATURE_NODES)
    if not has_finite_shortfall(next_return, weighting):
        tail_means[:] = np.nan

    means, variances = exact_moments(simulator, weighting.holdings, horizon)
    index = pd.RangeIndex(1, horizon + 1, name="horizon")
    return Forecast(
        by_regime(simulator.chain.probabilities(horizon), index),
        pd.Series(means, index, name="mean"),
        pd.Series(np.sqrt(variances / index.to_numpy()), index, name="volatility"),
        pd.DataFrame(table[:, :-1], index, list(quantiles)),
        pd.Series(0 - table[:, -1], index, name="value_at_risk"),
        pd.Series(0 - tail_means, index, name="expected_shortfall"),
        level,
        paths,
        tuple(_predictor_notes(result, horizon)),
    )


def _predictor_notes(result: FilterResult, horizon: int) -> list[Note]:
    """What a forecast beyond one period assumes of any predictors."""
    logit, predictors = result.chain.logit, result.predictors
    if logit is None or predictors is None or horizon == 1:
        return []
    values = [f"{name} stays at {value:.4g}" for name, value in zip(logit.names, predictors[-1], strict=True)]
    text = f"Beyond the first period, the forecast assumes that {listing(values)}, as on the last date."
    return [info("predictors-held", text)]


def check_forecast_arguments(horizon: int, level: float, seed: int) -> tuple[int, float, int]:
    """A forecast's horizon, level and seed as plain numbers, or a refusal that names the wrong one."""
    horizon = whole_number("horizon", horizon, 1, MAX_HORIZON)
    level = number_within("level", level, 0.5, 0.999, "a probability, such as 0.99,")
    return horizon, level, whole_number("seed", seed, 0)


def change_quantile(summed: Distribution, weighting: Weighting, level: np.ndarray) -> np.ndarray:
    """A quantile of a weighting's change over one period, from the distribution of its weighted sum.

    It is exact for a sum, and for one holding. For several, it takes that sum as the log return if all are long or
    all are short, and as the simple return if both sides are large. Either is right to first order in the returns.
    """
    if weighting.is_sum:
        return summed.quantile(level)
    net = round(float(weighting.holdings.sum()), 9) or 1.0
    power = weighting.power or Weighting.of(weighting.holdings / net).own_power
    return net * simple_returns(summed.quantile(level) / net, power)


def change_tail_mean(
    summed: Distribution, weighting: Weighting, tail: float, quantile: np.ndarray, nodes: int = 8
) -> np.ndarray:
    """The mean change over the worst outcomes, which have the probability `tail` and end at `quantile`.

    For a position it is the Gauss–Legendre integral of the quantile over its levels u = tail · s⁴. Eight nodes give
    about five digits.
    """
    if weighting.is_sum:
        return summed.tail_mean(tail, quantile)
    if not has_finite_shortfall(summed, weighting):
        return np.full(np.shape(quantile), np.nan)
    points, weights = _gauss_legendre(nodes)
    s = (points + 1) / 2
    levels = (tail * s**4).reshape(-1, *[1] * np.ndim(quantile))
    return change_quantile(summed, weighting, levels).T @ (2 * s**3 * weights)


def has_finite_shortfall(summed: Distribution, weighting: Weighting) -> bool:
    """False for a short in an asset whose log return has the tails of a t: its price then has no mean."""
    return weighting.is_sum or not weighting.has_short or isinstance(summed.shape, Normal)


def one_step_losses(summed: Distribution, weighting: Weighting, tail: float) -> dict[str, np.ndarray]:
    """The `value_at_risk` and the `expected_shortfall` on each date (D,) of a distribution."""
    quantile = change_quantile(summed, weighting, np.array([tail]))
    tail_mean = change_tail_mean(summed, weighting, tail, quantile)
    return {"value_at_risk": 0 - quantile, "expected_shortfall": 0 - tail_mean}


def exact_moments(simulator: Simulator, holdings: np.ndarray, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of the holdings' summed return S at each horizon.

    E[1], E[S] and E[S²] on the event of each regime move by the transition matrix, then take in that
    regime's return. This keeps the covariance between periods that persistent means create. See
    Timmermann (2000), "Moments of Markov switching models".
    """
    chain, emission = simulator.chain, simulator.emission
    zero_returns = simulator.zero_returns or ZeroReturns.none(len(holdings))
    means, covariances = zero_returns.moments(*emission.moments())
    centre = chain.initial @ means @ holdings  # taken off so that a large mean cannot cancel the variance
    mean = means @ holdings - centre
    square = covariances @ holdings @ holdings + mean**2
    (mass, first, second), totals = np.outer([1, 0, 0], chain.initial), np.empty((horizon, 3))
    for step in range(horizon):
        moments = np.array([mass, first + mass * mean, second + 2 * first * mean + mass * square])
        totals[step], (mass, first, second) = moments.sum(axis=1), chain.after(moments).initial
    _, sums, squares = totals.T
    zero_share = zero_returns.shares[0]
    from_state = emission.extra_variance(
        chain.probabilities(horizon), chain.transition, simulator.state, zero_share
    )
    extra = (1 - zero_share) * holdings[0] ** 2 * from_state
    return sums + centre * np.arange(1, horizon + 1), squares - sums**2 + extra.cumsum()


def path_count(horizon: int, assets: int = 1) -> int:
    """How many paths to simulate: as many as are quick, within limits."""
    return int(np.clip(5_000_000 // (horizon * max(1, assets // 3)), 10_000, 100_000))


def worst_outcomes(
    simulator: Simulator, weighting: Weighting, shape: tuple[int, int], count: int, seed: int
) -> np.ndarray:
    """The `count` lowest of a weighting's changes up to each horizon, in order, for a shape of (horizon, paths)."""
    (simulator, drawn), (horizon, paths) = simulator.only(weighting), shape
    random, batches = np.random.default_rng(seed), -(-horizon * paths * len(drawn.weights) // _DRAWS_AT_ONCE)
    sizes = [len(batch) for batch in np.array_split(np.empty(paths, bool), batches)]
    edges = np.cumsum([0, *np.minimum(sizes, count)])
    worst = np.empty((horizon, edges[-1]))
    for size, (first, stop) in zip(sizes, pairwise(edges), strict=True):
        totals = simulator.draw(size, horizon, random)[1].swapaxes(0, 1).copy()
        for earlier, later in pairwise(totals):  # np.cumsum is slow over so many short paths
            later += earlier
        worst[:, first:stop] = drawn.lowest_changes(totals, stop - first)
    worst.sort(axis=1)
    return worst[:, :count]
