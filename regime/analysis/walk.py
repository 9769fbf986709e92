"""Walk-forward validation: refit as time passes, and forecast each return from the past alone.

Each fold of dates is forecast one step ahead by a model, and by baselines, that were fitted on the returns before it.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regime.analysis import backtests
from regime.analysis.baselines import MIN_GARCH_RETURNS, Forecasts, constant_normal, ewma, ewma_decay, garch
from regime.analysis.folds import Fold, refit_folds
from regime.analysis.forecasting import one_step_losses
from regime.analysis.strategy.backtest import Backtester, StrategyRun
from regime.analysis.strategy.rule import check_rule
from regime.analysis.validation import Moment, split_row
from regime.calibration import ModelSpec, specify
from regime.errors import flag, whole_number
from regime.jobs import Progress, run_jobs
from regime.model import FilterResult
from regime.model.filtering import by_regime
from regime.model.holdings import Weighting, Weights
from regime.model.plausibility import implausible_return_notes
from regime.model.position import Position, lost_move_notes, weighting_of
from regime.model.predictive import one_step
from regime.model.relabelling import calmest_first
from regime.model.zero_returns import ZeroReturns, is_stale
from regime.notebook import as_html
from regime.notes import Note, info
from regime.observations import Observations, Returns
from regime.properties import cached_property
from regime.variables import same_date_notes

VAR_LEVELS = (0.95, 0.99)
_MULTIVARIATE_BASELINES, _GARCH_BASELINES = ["normal", "ewma"], ["garch-t", "gjr-garch-t"]


class Target(NamedTuple):
    """What a walk forecasts.

    Attributes:
        weighting: The asset or portfolio that the value at risk is for.
        is_joint: Whether the scores are of all the assets' joint density, and not of that portfolio's return.
        baselines: Whether the baselines forecast it too.
    """

    weighting: Weighting
    is_joint: bool = False
    baselines: bool = True

    @property
    def forecasters(self) -> list[str]:
        """The names of the models that forecast it, with the regime model first."""
        if not self.baselines:
            return ["regimes"]
        return ["regimes", *_MULTIVARIATE_BASELINES, *([] if self.is_joint else _GARCH_BASELINES)]


@dataclass(frozen=True, eq=False)
class Walk:
    """What was known on each date from the start on. A skipped return has no score.

    Attributes:
        scores: One-step log predictive densities, a column a model.
        probabilities: Filtered regime probabilities, in columns 1..R.
        value_at_risk: The loss in return not expected to be exceeded, in columns (model, level).
        expected_shortfall: The mean loss when it is, in the same columns.
        returns: The return that the value at risk is for.
        models: The model in force from each refit's first date.
        notes: Warnings about the returns, and the refits and baselines that failed.
    """

    scores: pd.DataFrame
    probabilities: pd.DataFrame
    value_at_risk: pd.DataFrame
    expected_shortfall: pd.DataFrame
    returns: pd.Series
    models: pd.Series
    notes: tuple[Note, ...]
    _history: Observations = field(repr=False)  # every return, with the columns as the caller had them
    _holdings: np.ndarray = field(repr=False)
    _refit_every: int = field(repr=False)

    def _repr_html_(self) -> str:
        title = f"A walk-forward of {len(self.scores):,} forecasts: log scores, then breaches"
        return as_html(title, self.comparison(), self.backtest(), notes=self.notes)

    def comparison(self) -> pd.DataFrame:
        """Each model's mean score, our advantage on the dates that both scored, and its Diebold–Mariano test."""
        rows = {}
        for name, scores in self.scores.items():
            gains = (self.scores["regimes"] - scores).dropna()
            advantage = np.nan if name == "regimes" else gains.mean()
            rows[name] = [scores.mean(), advantage, *backtests.diebold_mariano(gains.to_numpy())]
        return pd.DataFrame(rows, ["score", "advantage", "statistic", "p_value"]).T

    def breaches(self, name: str, level: float) -> pd.DataFrame:
        """One model's forecast losses at one level, beside the returns."""
        losses = {
            kind: getattr(self, kind)[name, level].to_numpy()
            for kind in ("value_at_risk", "expected_shortfall")
        }
        return backtests.breach_table(self.returns.index, self.returns.to_numpy(), **losses)

    @cached_property
    def tail_scores(self) -> pd.DataFrame:
        """Every score and test of the losses of each (model, level) that has any."""
        tables = {pair: self.breaches(*pair) for pair in self.value_at_risk.columns}
        rows = {pair: backtests.tail_scores(table, 1 - pair[1]) for pair, table in tables.items()}
        return pd.DataFrame(rows).T.query("dates > 0")

    def backtest(self) -> pd.DataFrame:
        """Breaches of each (model, level), with the p-values of Kupiec's and Christoffersen's tests."""
        return self.tail_scores[["dates", "breaches", "rate", "kupiec", "christoffersen"]].copy()

    @property
    def sorted_probabilities(self) -> np.ndarray:
        """The probabilities (D, R), with each refit's regimes put calmest first."""
        folds = np.arange(len(self.probabilities)) // self._refit_every
        orders = np.array([calmest_first(model.parameters) for model in self.models])
        return np.take_along_axis(self.probabilities.to_numpy(), orders[folds], axis=1)

    def strategy(
        self,
        exposures: Any = None,
        threshold: float = 0.8,
        delay: int = 1,
        cost: float = 0.001,
        cash: float = 0.0,
    ) -> StrategyRun:
        """Trade on the real-time probabilities, beside holding, a moving average and a volatility target.

        Args:
            exposures: The share of wealth at risk in each regime, the calmest first; by default from 1 down to 0.
                With several assets, each can be a row of weights, by position or by name.
            threshold: The probability that another regime must reach before the signal moves to it.
            delay: What is chosen at the close of date t is held over the return of date t + 1 + delay.
            cost: The share of each amount traded that is lost.
            cash: The yearly interest on what is not invested, or is borrowed.
        """
        terms, regimes = (threshold, delay, cost, cash), self.probabilities.shape[1]
        rule = check_rule(exposures, *terms, regimes=regimes, history=self._history, holdings=self._holdings)
        backtester = Backtester(rule, self._history, len(self._history) - len(self.probabilities))
        run = backtester.run(self.sorted_probabilities)
        return replace(run, notes=(*self._history.warnings, *run.notes))


def walk_forward(
    returns: Returns,
    start: Moment,
    refit_every: int = 252,
    *,
    window: int | None = None,
    asset: str | Weights | Position | None = None,
    baselines: bool = True,
    progress: Progress | None = None,
    **calibrate_options: Any,
) -> Walk:
    """Forecast each return from `start` on, one step ahead, refitting every `refit_every` returns.

    Args:
        window: Fit on this many of the latest returns. None uses all of the past.
        asset: With several assets, the one to score, a `portfolio`, or weights to score the weighted sum of their
            returns. None scores their joint density, which GARCH cannot, and takes the value at risk of their average.
        baselines: Whether to score the normal, EWMA and GARCH forecasts too.
        progress: Called with the steps done and their total.

    Example:
        >>> import regime
        >>> walk = regime.walk_forward(regime.sample("sp500"), "2018-01-01", components=1)
        >>> list(walk.comparison().index)
        ['regimes', 'normal', 'ewma', 'garch-t', 'gjr-garch-t']
    """
    given = Observations.of(returns)
    count = given.asset_count
    weighting = (
        Weighting.of(np.full(count, 1 / count)) if asset is None else weighting_of("asset", asset, given)
    )
    target = Target(weighting, asset is None and count > 1, flag("baselines", baselines))
    step = whole_number("refit_every", refit_every, 1)
    window = None if window is None else whole_number("window", window, 1)
    first = split_row("start", start, given)
    spec, order, given = specify(given, **calibrate_options)
    ordered = target._replace(weighting=weighting.select(order))
    walk = run_walk(given.select(order), spec, ordered, first, step, window, progress)
    return replace(walk, notes=(*given.warnings, *walk.notes), _history=given, _holdings=weighting.holdings)


def run_walk(
    observations: Observations,
    spec: ModelSpec,
    target: Target,
    first: int,
    refit_every: int,
    window: int | None = None,
    progress: Progress | None = None,
) -> Walk:
    """The walk of a spec from the row `first` on, through returns whose columns are in the model's order."""

    def report(stage: int) -> Progress | None:
        """The refits are the first half of the steps, and the forecasts the second."""
        return (lambda done, total: progress(stage * total + done, 2 * total)) if progress else None

    folds, failures = refit_folds(observations, spec, first, refit_every, window, report(0))
    parts = run_jobs(partial(_forecast_fold, observations, target), folds, report(1))
    probabilities, scores, losses = map(np.concatenate, zip(*parts, strict=True))
    weighting, later = target.weighting, observations[first:]
    dates, names, returns = later.index, target.forecasters, weighting.returns(later.values)
    # A skipped zero has no score, but it did not breach its limit, and so counts in a backtest.
    losses[np.isnan(returns)] = np.nan
    table, pairs = pd.DataFrame(scores, dates, names), pd.MultiIndex.from_product([names, VAR_LEVELS])
    limits, shortfalls = (
        pd.DataFrame(losses[..., kind].reshape(len(dates), -1), dates, pairs) for kind in (0, 1)
    )
    return Walk(
        scores=table,
        probabilities=by_regime(probabilities, dates),
        value_at_risk=limits,
        expected_shortfall=shortfalls,
        returns=pd.Series(returns, dates),
        models=pd.Series([fold.model for fold in folds], dates[::refit_every]),
        notes=(
            *weighting.scale_notes(),
            *implausible_return_notes(observations),
            *lost_move_notes(later.select(weighting.held)),
            *_stale_notes(later.select(weighting.held)),
            *failures,
            *same_date_notes(spec.variables),
            *_baseline_notes(table),
        ),
        _history=observations,
        _holdings=weighting.holdings,
        _refit_every=refit_every,
    )


def _forecast_fold(observations: Observations, target: Target, fold: Fold) -> tuple[np.ndarray, ...]:
    """A fold's filtered probabilities (D, R), and the scores (D, M) and both losses (D, M, L, 2) of M forecasters.

    NaN marks what a forecaster could not give.
    """
    (result, offset), weighting = fold.run_filter(observations), target.weighting
    begin, first = fold.begin - offset, fold.first - offset
    # The losses are in the unit of the returns, and only those of a short position are changes in value.
    summed = Weighting(weighting.weights)
    distribution = one_step(result, summed, slice(first, -1), with_zeros=True)
    unit = weighting if weighting.has_short else summed
    forecasts = {"regimes": (_model_scores(result, first, target), distribution, unit)}
    values, weights = result.values[:, weighting.held], weighting.holdings[weighting.held]
    zero_returns = result.zero_returns.select(weighting.held)
    if not target.is_joint and (
        len(weights) > 1 or not weighting.is_sum
    ):  # the baselines model it as one asset
        values, weights = result.returns_of(weighting)[:, None], np.ones(1)
        zero_returns = ZeroReturns.none(1) if len(weighting.held) > 1 else zero_returns
    past, later = values[begin:first], values[first:]
    if target.baselines:
        for name, baseline in _fit_baselines(past, later, fold.model.frequency).items():
            forecasts[name] = baseline.scores, zero_returns.mix(baseline.distribution, weights), summed

    scores = np.full((len(later), len(target.forecasters)), np.nan)
    losses = np.full((*scores.shape, len(VAR_LEVELS), 2), np.nan)
    for name, (own_scores, distribution, unit) in forecasts.items():
        column = target.forecasters.index(name)
        scores[:, column] = own_scores
        for place, level in enumerate(VAR_LEVELS):
            losses[:, column, place] = np.column_stack(
                [*one_step_losses(distribution, unit, 1 - level).values()]
            )
    scores[np.isnan(later).all(axis=1)] = np.nan
    return result.filtered[first:], scores, losses


def _model_scores(result: FilterResult, first: int, target: Target) -> np.ndarray:
    """The regime model's log predictive densities of the target, from the row `first` on."""
    if target.is_joint:  # with a driver, the filter's own scores are of the driver alone
        log_densities = result.parameters.emission.log_densities(
            result.values[first:], result.states[first:-1]
        )
        return np.logaddexp.reduce(result.log_predicted[first:] + log_densities, axis=1)
    returns = result.returns_of(target.weighting)[first:]
    scores = one_step(result, target.weighting, slice(first, -1)).log_density(np.nan_to_num(returns))
    return np.where(np.isnan(returns), np.nan, scores)


def _fit_baselines(past: np.ndarray, later: np.ndarray, frequency: str | None) -> dict[str, Forecasts]:
    """The forecasts of the baselines that can be fitted to this past."""
    if (~np.isnan(past)).sum(axis=0).min() < 2:
        return {}
    if (np.nanstd(past, axis=0) <= 1e-10 * np.nanmax(np.abs(past), axis=0)).all():  # constant returns
        return {}
    try:
        baselines = {"normal": constant_normal(past, later), "ewma": ewma(past, later, ewma_decay(frequency))}
    except np.linalg.LinAlgError:  # an asset that never moved, or copied another
        return {}
    if past.shape[1] == 1:
        fitted = {
            "garch-t": garch(past, later, asymmetric=False),
            "gjr-garch-t": garch(past, later, asymmetric=True),
        }
        baselines |= {name: forecasts for name, forecasts in fitted.items() if forecasts}
    return baselines


def _stale_notes(scored: Observations) -> list[Note]:
    titles = [title for title, column in zip(scored.titles, scored.values.T, strict=True) if is_stale(column)]
    if not titles:
        return []
    text = (
        f"The price is often unchanged in {', '.join(titles)}. Once a refit has seen that, the scores leave those "
        "returns out, and every model's value at risk and its backtest count them."
    )
    return [info("stale-prices", text)]


def _baseline_notes(scores: pd.DataFrame) -> list[Note]:
    """A note for each baseline that lacks a forecast on dates when the regime model has one."""
    notes = []
    for name in scores.columns:
        if gaps := (scores[name].isna() & scores["regimes"].notna()).sum():
            needs = "past returns that vary"
            if name in _GARCH_BASELINES:
                needs = f"{MIN_GARCH_RETURNS} past returns and a fit that converges"
            title = name.upper().replace("-T", "-t")
            rest = (
                "It is compared on the other dates." if scores[name].notna().any() else "It is not compared."
            )
            text = f"{title} has no forecast on {gaps:,} dates: it needs {needs}. {rest}"
            notes.append(info("missing-baseline", text))
    return notes
