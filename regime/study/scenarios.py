"""The scenarios of a study's subject, and their test out of sample. These are the steps of `regime.scenarios`."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.scenarios.comparison import compare
from regime.analysis.scenarios.model import PARAMETER_DRAWS, ScenarioModel
from regime.analysis.scenarios.paths import Paths, Plan, check_size, simulate
from regime.analysis.scenarios.report import Scenarios
from regime.calibration import Fit
from regime.data import sample
from regime.errors import RegimeError
from regime.families import DEFAULT_FAMILY
from regime.families.garch import ThresholdGarch
from regime.keywords import Keyword, Message
from regime.model import Model, Parameters
from regime.model.position import Position
from regime.study import risk
from regime.study.cache import Cache
from regime.study.settings import DECLARATIONS, REGIMES, Settings, arguments_of
from regime.study.study import FIT, SUBJECT, Analysis, Study, analysis

SETTINGS = tuple(name for name, one in DECLARATIONS.items() if one.flag and one.flag.group == "scenarios")
WITHOUT_DATA = (*SETTINGS, "seed", "position", "currency")
LOGNORMAL, GARCH = "lognormal", "garch"
TESTED_MONTHS, TAIL = (1, 3, 12), 0.05
_YEARS_BEFORE_TEST = 10
_MODEL_SETTINGS = (*FIT, *SUBJECT, "parameters")
_PATH_SETTINGS = (*_MODEL_SETTINGS, "years", "paths", "start_regime", "drift", "uncertainty")
_LARGE_RESULTS = Cache(max_entries=4)  # paths and wealth, which can take hundreds of megabytes


def without_data(settings: Settings) -> Study:
    """The study of a model that was typed in. It holds the smallest sample, which its scenarios never read."""
    return Study(sample("paper"), settings.only((*WITHOUT_DATA, "titles")))


def are_chosen(study: Study) -> bool:
    """Whether the user has set anything about the scenarios."""
    return study.settings.only(SETTINGS) != Settings()


def typed_model(rows: tuple[tuple[float, ...], ...]) -> Model:
    """Lognormal regimes, from each one's monthly mean, standard deviation and chances of moving to the others."""
    table, count = np.array(rows), len(rows)
    if (table[:, 1] <= 0).any() or (table[:, 2:] < 0).any() or (table[:, 2:].sum(axis=1) > 1 + 1e-9).any():
        raise RegimeError(
            "Each regime needs a standard deviation above zero, and chances of leaving it that are not negative and "
            "add up to no more than 1, or 100%."
        )
    transition = np.zeros((count, count))
    transition[~np.eye(count, dtype=bool)] = table[:, 2:].ravel()
    np.fill_diagonal(transition, np.maximum(1 - transition.sum(axis=1), 0).round(15))
    ones = np.ones((count, 1))
    return Model(ones[:, 0] / count, transition, ones, table[:, :1], table[:, 1:2] ** 2, frequency="monthly")


def source(study: Study) -> Fit | Model:
    """What `regime.scenarios` is given. A supplied model takes the data's frequency, and its last date's state."""
    if rows := study.settings.parameters:
        return typed_model(rows)
    if not study.fit.is_supplied:
        return study.fit
    parameters, result = study.model.parameters, study.filter
    today = parameters.sample and parameters.sample._replace(
        probabilities=result.latest, state=result.states[-1]
    )
    return Model.of(replace(parameters, sample=today, frequency=parameters.frequency or study.frequency))


def holdings(study: Study) -> tuple[list[float] | None, float]:
    """The weights of the model's assets, or None if it describes the subject by itself, and the cash beside them."""
    if study.settings.parameters or study.weighting.weights == (1,):
        return None, 0.0
    return list(study.weighting.weights), study.position.cash


@analysis(*_MODEL_SETTINGS)
def model(study: Study) -> ScenarioModel:
    """The model that the scenarios come from."""
    weights, cash = holdings(study)
    return ScenarioModel.of(
        source(study), Position.of(study.observations, weights, cash) if cash else weights
    )


@analysis(*_MODEL_SETTINGS)
def _drawn(study: Study) -> list[Parameters]:
    return model(study).draw_parameters(study.settings.seed, study.progress)


def plan(study: Study) -> Plan:
    """What to simulate, or a refusal."""
    chosen = study.settings
    return Plan.of(model(study), chosen.years, chosen.paths, chosen.start_regime, chosen.drift, chosen.seed)


def _paths(study: Study) -> Paths:
    checked = plan(study)
    drawn = _drawn(study, progress=study.progress) if study.settings.uncertainty else ()
    found = simulate(model(study), checked, drawn, study.progress)
    _ = found.lognormal  # which is drawn here, while progress is shown
    return found


def _path_seconds(study: Study) -> float:
    """Roughly how long the simulation and any bootstrap take. Too many paths are refused before any fit."""
    chosen = study.settings
    assets = 1 if chosen.parameters else study.observations.asset_count
    years, count = check_size(chosen.years, chosen.paths, assets)
    steps = 24 if chosen.parameters or study.spec.family.has_components else max(study.periods_per_year, 24)
    refit = study.spec.optimise_seconds(len(study.observations)) + 0.004 * assets if chosen.uncertainty else 0
    return 6e-8 * count * years * steps * assets + PARAMETER_DRAWS * refit


def flows(settings: Settings) -> tuple[float, float]:
    """The fee and the cash flow. In today's money, inflation is one more fee, and the cash flow is constant."""
    return settings.fee + math.log1p(settings.inflation), settings.cash_flow


def _run(study: Study) -> Scenarios:
    return Scenarios(paths(study), *flows(study.settings))


paths = Analysis(_paths, _PATH_SETTINGS, "Simulating", _path_seconds, _LARGE_RESULTS)
run = Analysis(
    _run, (*_PATH_SETTINGS, "fee", "cash_flow", "inflation"), "Simulating", _path_seconds, _LARGE_RESULTS
)


def lognormal(study: Study) -> Scenarios:
    """The same scenarios under the lognormal model."""
    return Scenarios(paths(study).lognormal, *flows(study.settings))


class Check(NamedTuple):
    """The first date out of sample, and the rows of `compare` by months ahead and by model."""

    first: pd.Timestamp
    scores: pd.DataFrame


def _first_tested(study: Study) -> pd.Timestamp:
    """The split, or else the date after ten years or half of the returns. A supplied model must not have seen it."""
    dates = study.returns.index
    row = min(round(_YEARS_BEFORE_TEST * study.periods_per_year), len(dates) // 2)
    row = study.split_row if study.settings.split else row
    if supplied := study.regime_model.supplied:
        seen = supplied.parameters.sample
        row = max(row, int((dates.normalize() <= seen.last).sum())) if seen else len(dates)
    if row >= len(dates):
        raise RegimeError(
            "No return is known to be out of the loaded model's sample. Fit a model to test it."
        )
    return dates[row]


def _tested_studies(study: Study) -> dict[int, dict[str, Study]]:
    """By months ahead, the study whose risk model is each of those compared."""
    ours = study.varied(risk_model=REGIMES, split=_first_tested(study).date(), level=1 - TAIL)
    models = {
        REGIMES: ours,
        LOGNORMAL: ours.varied(family=DEFAULT_FAMILY, regimes=1, components=1),
        GARCH: ours.varied(risk_model=ThresholdGarch.name),
    }
    if not models[GARCH].risk_model.spec.family.has_garch:  # too few returns
        del models[GARCH]
    periods = {months: months * round(study.periods_per_year) / 12 for months in TESTED_MONTHS}
    return {
        months: {name: one.varied(horizon=round(count)) for name, one in models.items()}
        for months, count in periods.items()
        if count >= 1
    }


def _check_seconds(study: Study) -> float:
    with suppress(RegimeError):
        tested = _tested_studies(study).values()
        return sum(risk.model_backtest.seconds(one) for models in tested for one in models.values()) / 2
    return 0.0


@analysis(*FIT, *SUBJECT, "split", *arguments_of("walk_forward"), activity="Testing", seconds=_check_seconds)
def check(study: Study) -> Check:
    """The 5% quantile of the regime model, the lognormal and GARCH, out of sample. GARCH may have too few returns."""
    tested, scores = _tested_studies(study), {}
    for done, (months, models) in enumerate(tested.items(), 1):
        backtests = {name: risk.model_backtest(models[name]) for name in (REGIMES, LOGNORMAL)}
        if GARCH in models:
            with suppress(RegimeError):
                backtests[GARCH] = risk.model_backtest(models[GARCH])
        if len(found := compare(backtests)):
            scores[months] = found
        if study.progress:
            study.progress(done, len(tested))
    if not scores:
        raise RegimeError(
            Message("No whole period is out of sample. Use more dates, or an earlier ", Keyword("split"), ".")
        )
    return Check(_first_tested(study), pd.concat(scores, names=["months", "model"]))
