"""Each market's own regime and risk, from the same analyses as its own pages."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.episodes import CurrentRegime, current_regime
from regime.analysis.naming import BY_VOLATILITY
from regime.analysis.risk.adjustment import adjust_forecast
from regime.data import Dataset
from regime.data.markets import Markets
from regime.errors import RegimeError
from regime.jobs import Progress, run_jobs
from regime.keywords import message_of
from regime.notes import Note, Severity, by_severity
from regime.study import FIT, SUBJECT, Study, analysis, risk
from regime.study.cache import Cache
from regime.study.legend import Legend
from regime.study.market import market_settings
from regime.study.settings import Settings
from regime.topics.common import cautions, words
from regime.topics.forecast import backtest
from regime.topics.regimes import volatility

TURBULENT = BY_VOLATILITY[1][-1]
STALE_KINDS = ("stale-market", "cached-copy")
_MAX_LAG_DAYS = 12  # longer than any exchange's holidays


class RegimeFigures(NamedTuple):
    """What the regime model says of a market.

    Attributes:
        edges: The date before the first return, then the date of each.
        path: The regime between each two edges, from 1, with hindsight. It ends in the current regime.
    """

    now: CurrentRegime
    legend: Legend
    edges: pd.DatetimeIndex
    path: np.ndarray
    notes: tuple[Note, ...]

    @property
    def name(self) -> str:
        """The name of the current regime."""
        return self.legend.names[self.now.regime - 1]

    @property
    def has_changed(self) -> bool:
        """Whether the current regime began after the returns did."""
        return self.now.periods < len(self.path)

    @property
    def turbulence(self) -> np.ndarray | None:
        """Whether each period was Turbulent or worse. None unless the regimes are named by their volatility."""
        names = self.legend.names
        ordered = BY_VOLATILITY[len(names) - 1]
        if TURBULENT not in names:
            return None
        return np.isin(names, ordered[ordered.index(TURBULENT) :])[self.path - 1]


class RiskFigures(NamedTuple):
    """What the risk model says of a market.

    Attributes:
        volatility: The forecast for the next period, annualised.
        percentile: The share of the market's own forecasts, up to and including this one, that were no higher.
        change: The forecast less that of one `span` earlier. The span is a week, or a period where that is longer.
        value_at_risk: For the next period.
        model: The risk model's name.
    """

    volatility: float
    percentile: float
    change: float
    span: str
    value_at_risk: float
    verdict: str
    model: str
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Row:
    """One market of a watchlist. If it failed, it lacks some figures, and its notes say why.

    Attributes:
        label: What the reader calls it.
        settings: Those under which the other pages show these figures.
        period: The word for the span of one return, such as "day".
        last: The date of its last price.
        is_behind: Whether its prices end well before those of the most recent market.
    """

    name: str
    label: str
    notes: tuple[Note, ...]
    data: Dataset | None = None
    settings: Settings | None = None
    period: str | None = None
    last: pd.Timestamp | None = None
    regimes: RegimeFigures | None = None
    risk: RiskFigures | None = None
    is_behind: bool = False

    @property
    def status(self) -> Literal["ok", "stale", "failed"]:
        """A market is stale if it is behind the others, or if a cached copy stands in for its download."""
        if self.regimes is None or self.risk is None:
            return "failed"
        return "stale" if any(note.kind in STALE_KINDS for note in self.notes) else "ok"

    @property
    def remarks(self) -> list[Note]:
        """The notes that stand beside its figures: the warnings, and how its prices were changed."""
        return [*cautions.warnings(self.notes), *cautions.corrections(self.notes)]


def compute_rows(
    markets: Markets,
    settings: Settings,
    progress: Progress | None = None,
    *,
    cache: Cache | None = None,
    summaries: Cache | None = None,
    confirm: Callable[[float], None] | None = None,
) -> list[Row]:
    """Fit the markets in parallel, and return their rows with the most recent changes of regime first.

    Args:
        markets: The prices.
        settings: The user's choices. Those that concern a portfolio or a single fit are left out.
        progress: Told how many markets are done.
        cache: For the fits, so that a market's own pages need not repeat them. Without one, none is kept.
        summaries: For the rows' figures. They outlast the fits, which a long list pushes out of `cache`.
        confirm: Told roughly how many seconds the fits will take, before they begin.
    """
    figures = summaries or Cache()
    prepared = {name: _prepare(name, data, settings, cache) for name, data in markets.items()}
    if confirm:
        waiting = [
            (part, study)
            for _, study in prepared.values()
            if study
            for part in (_regime_figures, _risk_figures)
        ]
        confirm(
            sum(part.seconds(study) for part, study in waiting if not part.is_cached(study, cache=figures))
        )

    def complete(name: str) -> Row:
        row, study = prepared.pop(name)  # which frees a study's own cache as soon as its row is done
        return _complete(row, study, figures) if study else row

    rows = run_jobs(complete, markets, progress)
    newest = max((row.last for row in rows if row.last), default=None)
    return sorted((_mark_if_behind(row, newest) for row in rows), key=_order)


def _prepare(
    name: str, data: Dataset | RegimeError, settings: Settings, cache: Cache | None
) -> tuple[Row, Study | None]:
    """A market's row without its figures, and the study that will give them."""
    label = dict(settings.names).get(name, name)
    if isinstance(data, RegimeError):
        # The refusal of a download names its ticker.
        return Row(name, label, (_failure(data).changed(assets=(name,) * settings.is_download),)), None
    own, misfits = market_settings(settings, name, data)
    try:
        study = Study(data, own, cache)
    except RegimeError as refusal:
        return Row(name, label, (_failure(refusal),), data, own, last=data.prices.index[-1]), None
    notes = (*misfits, *cautions.data_notes(study))
    return Row(name, study.subject.name, notes, data, own, study.period, study.data.prices.index[-1]), study


def _failure(refusal: RegimeError) -> Note:
    return Note("market-failed", message_of(refusal), severity=Severity.INVALID)


def _complete(row: Row, study: Study, summaries: Cache) -> Row:
    notes = list(row.notes)
    parts: dict[str, Any] = {}
    try:
        for name, part in (("regimes", _regime_figures), ("risk", _risk_figures)):
            parts[name] = part(study, cache=summaries)
            notes += parts[name].notes
    except RegimeError as refusal:
        notes.append(_failure(refusal))
    return replace(row, notes=tuple(by_severity(notes)), **parts)


@analysis(*FIT, *SUBJECT, seconds=lambda study: study.search_seconds)
def _regime_figures(study: Study) -> RegimeFigures:
    now, path = current_regime(study.filtered, study.path), study.path.to_numpy(np.int8)
    notes = [*cautions.cautions(study), *study.fit.notes]
    model, names = study.model, study.legend.names
    if model.regimes > 1 and not model.emission.has_garch and TURBULENT not in names:
        text = (
            f"Its regimes, {words.listing(names)}, do not differ mainly in volatility, so it is never counted as "
            "turbulent."
        )
        notes.append(Note("not-by-volatility", text))
    return RegimeFigures(now, study.legend, study.all_prices.index, path, tuple(notes))


@analysis(
    *risk.model_backtest.settings,
    "adjust",
    "scenario",
    seconds=lambda study: risk.model_backtest.seconds(study) if study.has_split else 0.0,
)
def _risk_figures(study: Study) -> RiskFigures:
    forecasts, model = volatility.forecasts(study), risk.model(study)
    today, (span, earlier) = float(forecasts.iloc[-1]), volatility.earlier_forecast(study)
    # The first period's losses are exact, so simulating the later ones would only take time.
    losses = risk.model_forecast(study.varied(horizon=1))
    if risk.factor(study) != 1:
        losses = adjust_forecast(losses, risk.backtest(study))
    untested = [Note("untested", reason)] if (reason := backtest.why_untested(study)) else []
    return RiskFigures(
        volatility=today,
        percentile=float((forecasts.dropna() <= today).mean()),
        change=today - earlier,
        span=span,
        value_at_risk=float(losses.value_at_risk.iloc[0]),
        verdict="untested" if untested else risk.backtest(study).verdict.outcome,
        model=model.model.emission.title,
        notes=(*model.notes, *untested),
    )


def _mark_if_behind(row: Row, newest: pd.Timestamp | None) -> Row:
    if row.regimes is None or row.last is None or newest is None:
        return row
    edges = row.regimes.edges
    usual_gap = ((edges[-1] - edges[0]) / len(row.regimes.path)).days
    if (lag := (newest - row.last).days) <= max(_MAX_LAG_DAYS, 2 * usual_gap):
        return row
    text = (
        f"Its prices are stale: they end on {words.day(row.last)}, {words.count(lag, 'day')} before the newest in "
        "the list. Its figures are as of that date, and it is left out of the count of turbulent markets."
    )
    return replace(row, notes=tuple(by_severity([Note("stale-market", text), *row.notes])), is_behind=True)


def _order(row: Row) -> tuple[bool, bool, bool, int]:
    if row.regimes is None:
        return True, True, True, 0
    return False, row.is_behind, not row.regimes.has_changed, -row.regimes.now.since.toordinal()


def as_frame(rows: list[Row], reword: Callable[[str], str] = str) -> pd.DataFrame:
    """The rows under the library's names. `reword` puts a note's keywords in the reader's terms."""

    def cells(row: Row) -> dict[str, Any]:
        found: dict[str, Any] = row.risk._asdict() if row.risk else {}
        if regimes := row.regimes:
            found |= {
                "regime": regimes.legend.keys[regimes.now.regime - 1],
                "probability": regimes.now.probability,
                "since": regimes.now.since,
            }
        return found | {"last": row.last, "status": row.status, "note": " ".join(map(reword, row.remarks))}

    columns = "regime probability since volatility percentile change value_at_risk verdict last status note"
    frame = pd.DataFrame(
        map(cells, rows), pd.Index([row.name for row in rows], name="market"), columns.split()
    )
    return frame.assign(since=pd.to_datetime(frame["since"]), last=pd.to_datetime(frame["last"]))
