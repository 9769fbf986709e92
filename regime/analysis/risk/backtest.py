"""How a risk model's limits would have fared, when each was set from earlier returns alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.backtests import BASEL_DATES, BASEL_TAIL, breach_table, traffic_light
from regime.analysis.baselines import MIN_GARCH_RETURNS
from regime.analysis.folds import Fold, default_refit_every, refit_folds
from regime.analysis.forecasting import change_quantile, is_long, one_step_losses
from regime.analysis.resolved import RECENT_RETURNS, count_moves
from regime.analysis.risk.model import RiskModel
from regime.analysis.risk.verdict import Adjustment, Verdict, judge
from regime.analysis.validation import Moment, split_row
from regime.dates import label_text
from regime.errors import RegimeError, whole_number
from regime.families.garch import ThresholdGarch
from regime.jobs import Progress, run_jobs
from regime.keywords import message_of
from regime.model import FilterResult
from regime.model.holdings import Weighting
from regime.model.position import Position
from regime.model.predictive import one_step
from regime.model.simulation import Simulator
from regime.notes import Note, info
from regime.properties import cached_property

IN_SAMPLE_SHARE = 0.7
# A return from the same distribution falls below the k-th lowest of 1,999 draws with probability k / 2,000.
# So the error of simulation does not bias the rate of breaches.
_WINDOW_PATHS = 1999


class Refits(NamedTuple):
    """The models that would have been in use out of sample. There are no folds if nothing can be tested."""

    risk_model: RiskModel
    folds: list[Fold]
    notes: list[Note]


@dataclass(frozen=True, eq=False)
class Backtest:
    """The limits out of sample and the verdict on them. Dates and windows with a missing return are left out.

    Attributes:
        table: A row a date: the position's simple return, value_at_risk, expected_shortfall and breach.
        windows: A row for each non-overlapping window of `horizon` periods, by its first date: return,
            value_at_risk and breach. It is empty if the horizon is one period.
        basel_limits: The 99% value at risk on the table's dates, whatever the level.
        adjustment: None if the limits are the model's own.
    """

    position: Position
    table: pd.DataFrame
    windows: pd.DataFrame
    basel_limits: np.ndarray
    horizon: int
    level: float
    notes: tuple[Note, ...]
    adjustment: Adjustment | None = None

    @property
    def factor(self) -> float:
        """The adjustment's factor for the next date, or 1 if there is none."""
        return self.adjustment.factor if self.adjustment else 1.0

    @cached_property
    def verdict(self) -> Verdict:
        """The verdict on these limits."""
        period, light = self.position.observations.period, None
        if self.position.observations.frequency == "daily":
            light = traffic_light(self.table["return"].to_numpy() < -self.basel_limits)
        found = judge(self.table, self.windows, light, self.horizon, self.level, period, self.adjustment)
        held = self.position.observations.select(self.position.held)
        return found.limited(is_long(held, self.horizon), held.recent_warnings(RECENT_RETURNS))


def default_start(position: Position) -> int:
    """The row at which a backtest starts: after 70% of the returns.

    With at least 500 returns, it is earlier if that is needed to leave Basel's 250 dates for the test.
    """
    rows = np.flatnonzero(position.simple_returns.notna())
    before = int(IN_SAMPLE_SHARE * len(rows))
    if len(rows) >= 2 * BASEL_DATES:
        before = min(before, len(rows) - BASEL_DATES)
    return int(rows[before]) if len(rows) else 0


def refit_risk_model(
    risk_model: RiskModel,
    start: Moment | None = None,
    refit_every: int | None = None,
    window: int | None = None,
    progress: Progress | None = None,
) -> Refits:
    """Fit the model to the returns before `start`, and again after every `refit_every` returns.

    By default it is refitted once a year, and at least four times in all. Each fit uses the latest `window`
    returns, or by default all of the past. A loaded model is not refitted.
    """
    observations, spec = risk_model.resolved.observations, risk_model.resolved.spec
    first = None if start is None else split_row("start", start, observations)
    step = None if refit_every is None else whole_number("refit_every", refit_every, 1)
    window = None if window is None else whole_number("window", window, 1)
    if risk_model.fit.is_supplied:
        return _without_refits(risk_model, first, is_refit_asked=bool(step or window))

    first = first or default_start(risk_model.position)
    step = step or default_refit_every(observations, first)
    try:
        moves = count_moves(observations.values[:first][-(window or first) :])
        if spec.family.has_garch and moves < MIN_GARCH_RETURNS:
            raise RegimeError(
                f"The backtest's first fit has {moves} price changes, and GARCH needs {MIN_GARCH_RETURNS}. Use more "
                f"dates, or a {'longer window' if window and window < first else 'later start'}."
            )
        folds, notes = refit_folds(observations, spec, first, step, window, progress)
    except RegimeError as error:
        if start is not None or window is not None:
            raise
        folds, notes = [], [Note("no-backtest", "The model could not be backtested. ", message_of(error))]
    return Refits(risk_model, folds, notes)


def _without_refits(risk_model: RiskModel, first: int | None, is_refit_asked: bool) -> Refits:
    """A loaded model on the dates after those that it was fitted on, from the row `first` if that is later."""
    sample, dates = risk_model.model.parameters.sample, risk_model.result.observations.dates
    if sample is None or dates is None:
        cause = (
            "The returns have no dates" if sample else "The loaded model does not record its sample's dates"
        )
        text = f"{cause}, so no return is known to be out of sample, and there is no backtest."
        return Refits(risk_model, [], [info("loaded-backtest", text)])
    local = dates.tz_localize(None)
    in_sample = (local.normalize() if sample.step >= 0.5 else local.floor("us")) <= sample.last
    first = max(first or 0, int(in_sample.sum()))
    unused = ", so the refitting settings do not apply" if is_refit_asked else ""
    text = (
        f"The loaded model is not refitted{unused}. It is backtested only on dates after {label_text(sample.last)}, "
        "the last that it was fitted on."
    )
    folds = [Fold(0, first, len(dates), risk_model.model, None)] if first < len(dates) else []
    return Refits(risk_model, folds, [info("loaded-backtest", text)])


def backtest_risk(refits: Refits, horizon: int, level: float, seed: int = 0) -> Backtest:
    """Test the one-period limit on every date out of sample, and the horizon's on non-overlapping windows."""
    risk_model, tail = refits.risk_model, 1 - level
    observations, weighting = risk_model.resolved.observations, risk_model.weighting
    first = refits.folds[0].first if refits.folds else len(observations)
    later = observations[first:]
    window_count = len(later) // horizon if horizon > 1 else 0
    window_rows = first + horizon * np.arange(window_count)

    def forecast(fold: Fold) -> list[np.ndarray]:
        result, offset = fold.run_filter(observations)
        summed = one_step(
            result, Weighting(weighting.weights), slice(fold.first - offset, -1), with_zeros=True
        )
        rows = window_rows[(fold.first <= window_rows) & (window_rows < fold.stop)] - offset
        return [
            *one_step_losses(summed, weighting, tail).values(),
            0 - change_quantile(summed, weighting, np.array([BASEL_TAIL])),
            _window_limits(result, weighting, rows, horizon, tail, (seed, fold.first)),
        ]

    parts = run_jobs(forecast, refits.folds) or [[np.empty(0)] * 4]
    limits, shortfalls, basel_limits, window_limits = map(np.hstack, zip(*parts, strict=True))
    returns = risk_model.position.simple_returns.to_numpy()[first:]
    table = breach_table(later.index, returns, value_at_risk=limits, expected_shortfall=shortfalls)
    totals = (
        later.values[: window_count * horizon].reshape(window_count, horizon, later.asset_count).sum(axis=1)
    )
    windows = breach_table(
        observations.index[window_rows], weighting.changes(totals), value_at_risk=window_limits
    )
    basel_limits = basel_limits[~np.isnan(returns)]
    return Backtest(risk_model.position, table, windows, basel_limits, horizon, level, tuple(refits.notes))


def _window_limits(
    result: FilterResult,
    weighting: Weighting,
    rows: np.ndarray,
    horizon: int,
    tail: float,
    seed: tuple[int, int],
) -> np.ndarray:
    """The simulated value at risk of the windows that begin on these rows of a filter."""
    if len(rows) == 0:
        return np.empty(0)
    simulator, drawn = Simulator.at(result).only(weighting)
    states, (rank, fraction) = result.states[rows], divmod(tail * (_WINDOW_PATHS + 1), 1)

    def simulate_totals(window: int, state: np.ndarray) -> np.ndarray:
        start = simulator._replace(chain=result.chain_from(rows[window]), state=state)
        return start.draw(_WINDOW_PATHS, horizon, np.random.default_rng([*seed, window]))[1].sum(axis=-2)

    if result.parameters.regimes == 1 and isinstance(simulator.emission, ThresholdGarch):
        # Each path is then linear in its first σ, so two runs on the same shocks give it for every window.
        at_zero, at_one = simulate_totals(0, np.array([[[0.0]], [[1.0]]]))
        worst = drawn.lowest_changes(at_zero + states * (at_one - at_zero), int(rank) + 1)
    else:
        worst = np.array(
            [drawn.lowest_changes(simulate_totals(*one), int(rank) + 1) for one in enumerate(states)]
        )
    below, above = np.sort(worst)[:, -2:].T
    return 0 - (below + fraction * (above - below))
