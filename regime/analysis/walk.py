"""Walk-forward validation: refit as time passes, and forecast each return from the past alone."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regime.analysis import backtests
from regime.analysis.baselines import (
    FEWEST_FOR_GARCH,
    TAILS,
    VAR_LEVELS,
    Forecasts,
    constant_normal,
    ewma,
    garch,
)
from regime.analysis.mixtures import mixture
from regime.analysis.validation import Moment, calibrate_before, position
from regime.calibration import calibrate
from regime.calibration.refit import loosened
from regime.errors import RegimeError, flag, whole_number
from regime.hmm import Model
from regime.hmm.forward import forward, normalise
from regime.hmm.model import by_regime, emission_table, observed
from regime.hmm.observations import Returns, as_frame
from regime.hmm.relabelling import aligned
from regime.jobs import Progress, run_jobs

# Refits run in waves, each warm-started from the last model of the wave before. The size is fixed so
# that the result does not depend on the number of cores.
_WAVE = 4


@dataclass(frozen=True, eq=False)
class Walk:
    """What was known on each date from the start on. A skipped return has no score.

    Attributes:
        scores: One-step log predictive densities, a column a model.
        probabilities: Filtered regime probabilities, in columns 1..R.
        value_at_risk: The loss in return not expected to be exceeded, in columns (model, level).
        returns: The return that the value at risk is for.
        models: The model in force from each refit's first date.
        notes: The refits and baselines that failed, and why.
    """

    scores: pd.DataFrame
    probabilities: pd.DataFrame
    value_at_risk: pd.DataFrame
    returns: pd.Series
    models: pd.Series
    notes: tuple[str, ...]

    def comparison(self) -> pd.DataFrame:
        """Each model's mean score, our advantage on the dates that both scored, and its Diebold–Mariano test."""
        rows = {}
        for name, scores in self.scores.items():
            gains = (self.scores["regimes"] - scores).dropna()
            advantage = np.nan if name == "regimes" else gains.mean()
            rows[name] = [scores.mean(), advantage, *backtests.diebold_mariano(gains.to_numpy())]
        return pd.DataFrame(rows, ["score", "advantage", "statistic", "p_value"]).T

    def backtest(self) -> pd.DataFrame:
        """Breaches of each (model, level), with the p-values of Kupiec's and Christoffersen's tests."""
        rows = {}
        for (name, level), limit in self.value_at_risk.items():
            hits = (self.returns < -limit)[limit.notna()].to_numpy()
            if len(hits):
                tests = backtests.kupiec(hits, 1 - level), backtests.christoffersen(hits)
                rows[name, level] = [len(hits), hits.sum(), hits.mean(), *tests]
        return pd.DataFrame(rows, ["dates", "breaches", "rate", "kupiec", "christoffersen"]).T


class _Span(NamedTuple):
    """Rows: fit on [begin, first) and forecast [first, stop)."""

    begin: int
    first: int
    stop: int


def walk_forward(
    returns: Returns,
    start: Moment,
    refit_every: int = 252,
    *,
    window: int | None = None,
    asset: str | None = None,
    baselines: bool = True,
    progress: Progress | None = None,
    **calibrate_options: Any,
) -> Walk:
    """Forecast each return from `start` on, one step ahead, refitting every `refit_every` returns.

    Args:
        window: Fit on this many of the latest returns. None uses all of the past.
        asset: With several assets, the one to score. None scores their joint density, which GARCH
            cannot, and takes the value at risk of their average.
        baselines: Whether to score the normal, EWMA and GARCH forecasts too.
        progress: Called with the steps done and their total.
    """
    frame = as_frame(returns)
    step = whole_number("refit_every", refit_every, 1)
    reach = len(frame) if window is None else whole_number("window", window, 1)
    baselines = flag("baselines", baselines)
    if asset is not None and (not isinstance(asset, Hashable) or list(frame.columns).count(asset) != 1):
        raise RegimeError(
            f"asset is {asset!r}. Give a name that just one column has: {', '.join(map(str, frame.columns))}."
        )
    firsts = range(position("start", start, frame.index), len(frame), step)
    spans = [_Span(max(0, first - reach), first, min(first + step, len(frame))) for first in firsts]

    def report(offset: int) -> Progress | None:
        return (lambda done, _: progress(offset + done, 2 * len(spans))) if progress else None

    name = "start" if reach >= firsts[0] else "window"
    first_fit = calibrate_before(name, frame.iloc[spans[0].begin : firsts[0]], calibrate_options)
    frame = frame[first_fit.returns.columns] if frame.columns.is_unique else frame
    models = [first_fit.model]
    notes = [] if first_fit.converged else [f"The first fit is in doubt. {first_fit.notes[0]}"]
    for begin in range(1, len(spans), _WAVE):
        wave, options = spans[begin : begin + _WAVE], calibrate_options | {"init": loosened(models[-1])}
        outcomes = run_jobs(lambda span, options=options: _refit(frame, span, options), wave, report(begin))  # type: ignore[misc]
        for span, outcome in zip(wave, outcomes, strict=True):
            if isinstance(outcome, str):
                notes.append(
                    f"The refit for {_label(frame, span)} failed, so the previous model was kept. {outcome}"
                )
            models.append(models[-1] if isinstance(outcome, str) else aligned(outcome, models[-1]))

    columns = list(range(frame.shape[1])) if asset is None else [list(frame.columns).index(asset)]
    parts = run_jobs(
        lambda pair: _forecast(frame, *pair, columns, baselines),
        zip(spans, models, strict=True),
        report(len(spans)),
    )
    scores, probabilities, limits = (pd.concat(tables) for tables in zip(*parts, strict=True))
    for rival, column in scores.items():
        if gaps := (column.isna() & scores["regimes"].notna()).sum():
            fitted = f"{FEWEST_FOR_GARCH} past returns and a fit that converges"
            notes.append(
                f"{str(rival).upper()} has no forecast on {gaps:,} dates: it needs "
                f"{fitted if 'garch' in str(rival) else 'past returns that vary'}. It is compared on the other dates."
            )
    realised = frame.iloc[firsts[0] :, columns].mean(axis=1, skipna=False)
    return Walk(scores, probabilities, limits, realised, pd.Series(models, frame.index[firsts]), tuple(notes))


def _label(frame: pd.DataFrame, span: _Span) -> str:
    return str(frame.index[span.first]).removesuffix(" 00:00:00")


def _refit(frame: pd.DataFrame, span: _Span, options: dict[str, Any]) -> Model | str:
    """The new model, or why there is none."""
    try:
        fit = calibrate(frame.iloc[span.begin : span.first], **options)
    except RegimeError as error:
        return str(error)
    # With tol=0 the caller asked for a fixed number of iterations, so stopping there is no failure.
    finished = fit.converged or (options.get("tol") == 0 and "collapsed" not in fit.notes[0])
    return fit.model if finished else fit.notes[0]


def _forecast(
    frame: pd.DataFrame, span: _Span, model: Model, columns: list[int], baselines: bool
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """One span's scores, filtered probabilities and values at risk."""
    known, cut = frame.iloc[span.begin : span.stop], span.first - span.begin
    table, values = emission_table(model, known), observed(model, known)
    priors, joint = forward(model.initial, model.transition, table)
    seen = ~np.isnan(values).any(axis=1)
    past, later = values[:cut][seen[:cut]][:, columns], values[cut:][seen[cut:]][:, columns]

    holdings = np.isin(np.arange(values.shape[1]), columns) / len(columns)
    forecasts: dict[str, Forecasts | None] = dict.fromkeys(_names(len(columns), baselines))
    if len(later):
        predictive = mixture(model, holdings, np.exp(priors[cut:-1][seen[cut:]]))
        scores = joint[cut:][seen[cut:]] if holdings.all() else predictive.log_density(later[:, 0])
        forecasts["regimes"] = Forecasts(scores, predictive.quantile(TAILS[:, None]).T)
    if len(later) and baselines and len(past) > len(columns):
        forecasts |= _baselines(past, later, model.frequency)

    filled = np.full((len(known) - cut, len(forecasts), 1 + len(TAILS)), np.nan)
    for place, found in enumerate(forecasts.values()):
        if found is not None:
            filled[seen[cut:], place] = np.column_stack([found.scores, -found.quantiles])
    dates, pairs = known.index[cut:], pd.MultiIndex.from_product([list(forecasts), VAR_LEVELS])
    return (
        pd.DataFrame(filled[..., 0], dates, list(forecasts)),
        by_regime(normalise(priors[cut:-1] + table[cut:]), dates),
        pd.DataFrame(filled[..., 1:].reshape(len(dates), -1), dates, pairs),
    )


def _names(assets: int, baselines: bool) -> list[str]:
    return ["regimes", "normal", "ewma", "garch-t", "gjr-garch-t"][
        : 1 if not baselines else 3 if assets > 1 else 5
    ]


def _baselines(past: np.ndarray, later: np.ndarray, frequency: str | None) -> dict[str, Forecasts | None]:
    decay = 0.94 if frequency in ("daily", None) else 0.97  # RiskMetrics' daily and monthly values
    if (past.std(axis=0) <= 1e-10 * np.abs(past).max(axis=0)).any():  # the same return all through the window
        return {}
    try:
        found: dict[str, Forecasts | None] = {
            "normal": constant_normal(past, later),
            "ewma": ewma(past, later, decay),
        }
    except np.linalg.LinAlgError:  # assets that were copies of each other all through it
        return {}
    if past.shape[1] == 1:
        found |= {"garch-t": garch(past, later, False), "gjr-garch-t": garch(past, later, True)}
    return found
