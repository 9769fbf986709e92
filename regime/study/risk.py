"""The risk model of a study's subject, with its forecast and backtest. These are the steps of `regime.risk`."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from regime.analysis.backtests import tail_scores
from regime.analysis.folds import default_refit_every
from regime.analysis.forecasting import Forecast
from regime.analysis.risk.adjustment import adjust_backtest, adjust_forecast
from regime.analysis.risk.backtest import Backtest, Refits, backtest_risk, default_start, refit_risk_model
from regime.analysis.risk.model import RiskModel
from regime.analysis.risk.report import RiskReport
from regime.errors import RegimeError
from regime.periods import USUAL_SPANS
from regime.study.settings import REGIMES, arguments_of
from regime.study.study import FIT, SUBJECT, Study, analysis

MODEL_SETTINGS = (*FIT, *SUBJECT, "risk_model")
_REFIT_SETTINGS = (*MODEL_SETTINGS, "split", *arguments_of("walk_forward"))
_BACKTEST_SETTINGS = (*_REFIT_SETTINGS, *arguments_of("forecast"))


def horizon(study: Study) -> int:
    """How many periods ahead to forecast."""
    return study.settings.horizon or USUAL_SPANS[study.frequency]


@analysis(*MODEL_SETTINGS, activity="Fitting the risk model")
def model(study: Study) -> RiskModel:
    """The model that the subject's forecasts come from."""
    resolved = study.risk_model
    return RiskModel(study.position, resolved, resolved.fit() if study.has_risk_model else study.fit)


@analysis(*MODEL_SETTINGS, *arguments_of("forecast"), "scenario", activity="Simulating")
def model_forecast(study: Study) -> Forecast:
    """The subject's losses by horizon, as shares of the position, before any adjustment."""
    chosen = study.settings
    return model(study).forecast(horizon(study), chosen.level, chosen.seed, chosen.scenario)


def before_backtest(study: Study) -> Study:
    """The study of the returns before the backtest's first date."""
    return study.before(study.split_row if study.settings.split else default_start(study.position))


@analysis(*_REFIT_SETTINGS)
def _refits(study: Study) -> Refits:
    chosen, fitted, window = study.settings, model(study), None
    if not study.has_risk_model:  # the start and the window are settings of the regime model alone
        spec = before_backtest(study).spec_from(*study.start) if chosen.init else study.spec
        fitted, window = replace(fitted, resolved=replace(fitted.resolved, spec=spec)), chosen.window
    return refit_risk_model(fitted, chosen.split, chosen.refit_every, window, study.progress)


def _backtest_seconds(study: Study) -> float:
    """Roughly how long the refits and the simulation of each window take."""
    resolved, first = study.risk_model, len(before_backtest(study).asset_observations)
    spec, count = resolved.spec, len(resolved.observations)
    refits = (count - first) / (
        study.settings.refit_every or default_refit_every(resolved.observations, first)
    )
    fitting = spec.search_seconds(count) + refits * (spec.optimise_seconds(count) + 0.005)
    drawn = len(resolved.weighting(study.position).held)
    return (0 if resolved.supplied else fitting) + 1e-4 * (count - first) * drawn


@analysis(*_BACKTEST_SETTINGS, activity="Backtesting the value at risk", seconds=_backtest_seconds)
def model_backtest(study: Study) -> Backtest:
    """How the risk model's own limits fared out of sample."""
    refits = _refits(study, progress=study.progress)
    return backtest_risk(refits, horizon(study), study.settings.level, study.settings.seed)


def is_adjusted(study: Study) -> bool:
    """Whether the limits are adjusted for past breaches. Asking for the regime model's own figures rules that out."""
    chosen = study.settings
    return chosen.adjust and chosen.risk_model != REGIMES and not chosen.scenario


@analysis(*_BACKTEST_SETTINGS)
def _adjusted_backtest(study: Study) -> Backtest:
    return adjust_backtest(model_backtest(study))


def backtest(study: Study) -> Backtest:
    """The backtest of the limits that are shown, with the verdict on them."""
    return _adjusted_backtest(study) if is_adjusted(study) else model_backtest(study)


def forecast(study: Study) -> Forecast:
    """The losses that are shown. If the backtest is refused, they cannot be adjusted, and the verdict says why."""
    with suppress(RegimeError):
        if is_adjusted(study):
            return adjust_forecast(model_forecast(study), backtest(study))
    return model_forecast(study)


def factor(study: Study) -> float:
    """The factor by which the losses that are shown were widened."""
    with suppress(RegimeError):
        if is_adjusted(study):
            return backtest(study).factor
    return 1.0


def report(study: Study) -> RiskReport:
    """The figures as `regime.risk` gives them."""
    return RiskReport.of(model(study), forecast(study), backtest(study))


class Alternative(NamedTuple):
    """A family that passes the backtest as a risk model of the subject's own return."""

    family: str
    backtest: Backtest

    @property
    def loss(self) -> float:
        """Its mean quantile loss out of sample."""
        return tail_scores(self.backtest.table, 1 - self.backtest.level)["quantile_loss"]


def _alternatives_seconds(study: Study) -> float:
    return sum(_backtest_seconds(study.varied(risk_model=family.name)) for family in study.families)


@analysis(*_BACKTEST_SETTINGS, "adjust", activity="Testing other risk models", seconds=_alternatives_seconds)
def alternative(study: Study) -> Alternative | None:
    """Of the families that pass the backtest, the one with the lowest quantile loss."""
    passed = []
    for family in study.families:
        varied = study.varied(risk_model=family.name)
        with suppress(RegimeError):
            # A sample that is too short for this family gives a model of another.
            if varied.risk_model.spec.family is family and backtest(varied).verdict.outcome == "pass":
                passed.append(Alternative(family.name, backtest(varied)))
    return min(passed, key=lambda candidate: candidate.loss, default=None)
