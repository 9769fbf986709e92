"""A study is a dataset and the settings. Each of its results is an `Analysis`, computed when first asked for."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from regime.analysis import agreement, paper
from regime.analysis.resolved import ResolvedModel, choose_family
from regime.analysis.risk.backtest import IN_SAMPLE_SHARE
from regime.analysis.risk.euler import currency_share
from regime.analysis.tuning import Start, apply_overrides, pinned, preset_model
from regime.analysis.validation import Validation, fit_before, split_row, validate_fit
from regime.calibration import Fit, ModelSpec, fit_model
from regime.calibration.driver import driver_observations
from regime.data import Dataset, notes_at, period_prices, select
from regime.data.holdings import Holdings
from regime.data.markets import converted_yields
from regime.errors import RegimeError
from regime.families import FAMILIES, Family
from regime.jobs import Progress
from regime.model import FilterResult, Model
from regime.model.filtering import by_regime
from regime.model.holdings import Weighting
from regime.model.matching import match_columns
from regime.model.position import Position, weighting_of
from regime.model.predictive import regime_moments
from regime.observations import Observations, Valuation
from regime.periods import PERIOD_NAMES
from regime.properties import cached_property
from regime.study.cache import Cache
from regime.study.codecs import driver_weights
from regime.study.display_options import PORTFOLIO_LABEL, reader_names, sole_name
from regime.study.implied import implied, with_values
from regime.study.joint_regimes import Disagreement, compare_with_own_fit
from regime.study.legend import Legend
from regime.study.predictors import Matched, match
from regime.study.settings import (
    AUTO,
    JOINT,
    LOADED,
    OWN,
    PORTFOLIO,
    REFITTED,
    REGIMES,
    Settings,
    arguments_of,
)
from regime.study.subject import Subject
from regime.variables import PREDICTOR

Result = TypeVar("Result")

# Groups of settings that an analysis can depend on. Every analysis depends on those that choose the returns.
_RETURNS = ("start", "end", "assets", "model", "synchronise", *arguments_of("returns"))
CALIBRATION = arguments_of("calibrate")
FIT = (*CALIBRATION, "init")
SUBJECT = ("asset", "weights", "cash_held", "forecast")
_FAR_BELOW = 2.0  # in log-likelihood, where a test of one parameter would tell two fits apart


class Study:
    """The returns that the settings select, their subject, and the regime model's results on them.

    Attributes:
        given: The user's settings.
        settings: The same, with what they imply: the weights and the value of any holdings, and the currency.
        whole: The prices as they were loaded.
        data: The prices of the chosen assets and dates.
        rows: How many of their returns are used, if not all. See `before`.
        digest: A hash of those prices, which stands for them in cache keys.
        asset_observations: The returns of every chosen asset.
    """

    def __init__(
        self, data: Dataset, settings: Settings, cache: Cache | None = None, rows: int | None = None
    ) -> None:
        self.given, self.whole, self.cache, self.rows = settings, data, cache or Cache(), rows
        self.progress: Progress | None = None  # where a running analysis reports
        settings = implied(settings)
        chosen = settings.only(_RETURNS)
        self.data, observations, self.digest = self.cache.get(
            (data, chosen), lambda: _select(data, chosen), 3 * data.prices.size
        )
        self._all_observations = observations
        self.asset_observations = observations if rows is None else observations[:rows]
        self.assets: list[str] = list(observations.columns)
        self.frequency = observations.frequency or settings.frequency
        self.period = (
            observations.period if len(observations) > 1 else PERIOD_NAMES.get(self.frequency or "", "period")
        )
        self.periods_per_year = self.asset_observations.periods_per_year
        self.settings = settings
        if held := settings.holdings:
            self.settings = with_values(settings, self._valued(held), self.portfolio, self.assets[self.asset])

    def _valued(self, holdings: Holdings) -> Valuation:
        return self.cache.get((self.data, holdings), lambda: self.data._valued(holdings))

    @property
    def is_synchronised(self) -> bool:
        """Whether any closes were moved to those of a later market."""
        return any(note.kind == "synchronised" for note in self.data.notes)

    def varied(self, **changes: Any) -> "Study":
        """The study of the same data after some other choices."""
        return Study(self.whole, self.given.changed(**changes), self.cache, self.rows)

    def before(self, row: int) -> "Study":
        """The study of the returns before a row. Its fits, starts and captions know nothing of later ones."""
        return Study(self.whole, self.given, self.cache, row)

    @cached_property
    def regime_model(self) -> ResolvedModel:
        """The model that gives the regimes. It describes every asset or, if it can take only one, the subject."""
        found = self._resolve()
        if self.predictors is None:
            return found
        table = self.predictors.table.iloc[: len(found.observations)]
        return replace(found, observations=replace(found.observations, variables={PREDICTOR: table}))

    @cached_property
    def predictors(self) -> Matched | None:
        """The regime model's predictors on every date, including any after `rows`."""
        spec, year_end = self.settings.spec(), self.settings.year_end
        if not (lags := dict(zip(spec.predictors, spec.predictor_lags, strict=True))):
            return None
        key = self.whole, self.settings.only(_RETURNS), *lags.items()
        return self.cache.get(key, lambda: match(self.whole, self._all_observations, lags, year_end))

    def _resolve(self) -> ResolvedModel:
        chosen, count = self.settings, len(self.assets)
        spec = chosen.spec(count)
        if chosen.model:
            model = (
                paper.model_for(self.asset_observations) if chosen.model == paper.PUBLISHED else chosen.model
            )
            return replace(ResolvedModel.of_model(self.position, model), spec=spec)
        if count > spec.family.max_assets == 1:
            return ResolvedModel(spec, self.position.own_observations, None)
        return ResolvedModel(
            spec._replace(driver=self._driver()), self.asset_observations, list(range(count))
        )

    @property
    def _driver_name(self) -> str | None:
        """The driver's column, PORTFOLIO or its weights. None if the fit is joint."""
        chosen = self.settings
        if chosen.regimes_from in self.assets or chosen.regimes_from not in (OWN, JOINT):
            return chosen.regimes_from
        if chosen.regimes_from == JOINT or len(self.assets) == 1:
            return None
        return PORTFOLIO if chosen.forecast == PORTFOLIO else self.assets[self.asset]

    def _driver(self) -> Weighting | None:
        text, assets = self._driver_name, self.asset_observations
        if text is None or len(self.assets) == 1:
            return None
        if text in self.assets:
            return weighting_of("driver", text, assets)
        held = self.portfolio if text == PORTFOLIO else Position.of(assets, driver_weights(text) or ())
        return weighting_of("driver", held, assets)

    @cached_property
    def risk_model(self) -> ResolvedModel:
        """The model that gives the forecasts: the regime model, or another of the subject's own return."""
        if not self.has_risk_model:
            return self.regime_model
        if self._risk_family == REFITTED:
            return replace(self.regime_model, supplied=None, notes=())
        return ResolvedModel.of_family(self.position, self._risk_family, seed=self.settings.seed)

    @property
    def has_risk_model(self) -> bool:
        """Whether the forecasts come from another model than the regimes do."""
        return self._risk_family != REGIMES

    @cached_property
    def _risk_family(self) -> str:
        chosen = self.settings
        if chosen.risk_model == REGIMES or chosen.scenario:  # only the regime model can suppose a regime
            return REGIMES
        if chosen.risk_model not in (AUTO, LOADED):
            return chosen.risk_model
        is_own = self.spec.family.has_garch or chosen.risk_model == LOADED
        return REGIMES if is_own else choose_family(self.position).family

    @property
    def spec(self) -> ModelSpec:
        """The regime model, as the search fits it."""
        return self.regime_model.spec

    @property
    def observations(self) -> Observations:
        """The returns that the regime model describes."""
        return self.regime_model.observations

    @property
    def asset(self) -> int:
        """The column number of the asset chosen, which is the subject unless the portfolio is."""
        return self.assets.index(self.settings.asset) if self.settings.asset in self.assets else 0

    @cached_property
    def returns(self) -> pd.DataFrame:
        """The observations as a table."""
        return self.observations.to_frame()

    @property
    def last(self) -> pd.Timestamp:
        """The date of the last return."""
        return self.asset_observations.index[-1]

    @cached_property
    def position(self) -> Position:
        """What the pages and files are about: the portfolio, or the whole of one asset."""
        if self.settings.forecast == PORTFOLIO or len(self.assets) == 1:
            return self.portfolio
        return Position.of(self.asset_observations, Weighting.unit(self.asset, len(self.assets)).holdings)

    @cached_property
    def subject(self) -> Subject:
        """That position, with its names and prices."""
        if (
            self.position.has_short
            or self.position.cash
            or (self.position is self.portfolio and len(self.assets) > 1)
        ):
            label = dict(self.settings.names).get(PORTFOLIO_LABEL)
            return Subject.of_portfolio(label, self.position, self.all_prices.index, self.names)
        return Subject.of_asset(self.names[self.asset], self.position, self.all_prices.iloc[:, self.asset])

    @cached_property
    def labels(self) -> dict[str, str]:
        """What the reader calls each asset, by its column."""
        usual = {column: column for column in self.assets}
        if self.settings.file and self.whole.prices.shape[1] == 1:
            usual = {column: sole_name(column, self.data.source) for column in self.assets}
        for column, years in converted_yields(self.whole).items():
            if column in usual:
                usual[column] += f" as a {years:g}-year bond"
        return reader_names(usual, self.settings.names, self.assets[self.asset])

    @property
    def names(self) -> list[str]:
        """Those labels in order."""
        return list(self.labels.values())

    def name_of(self, column: str) -> str:
        """What the reader calls any column of the data."""
        return (dict(self.settings.names) | self.labels).get(column, column)

    @cached_property
    def all_prices(self) -> pd.DataFrame:
        """Each asset's price before the first return, then after each."""
        prices = period_prices(self.data, self.settings.frequency, self.settings.year_end)
        return prices[self.assets].iloc[: len(self.asset_observations) + 1]

    @cached_property
    def weighting(self) -> Weighting:
        """How the subject's return comes from the columns of `observations`."""
        return self.regime_model.weighting(self.position)

    def volatilities(self, model: Model, weighting: Weighting | None = None) -> np.ndarray:
        """The annualised volatility of the subject, or of another weighting, in each regime of a model."""
        _, deviations = regime_moments(model.parameters, weighting or self.weighting)
        return deviations * np.sqrt(self.periods_per_year)

    @property
    def families(self) -> list[Family]:
        """The families that can be fitted to the subject. One needs highs and lows, which not all data has."""
        return [family for family in FAMILIES.values() if family.can_fit(self.position.own_observations)]

    @cached_property
    def portfolio(self) -> Position:
        """The user's portfolio, which is equally weighted by default."""
        chosen = self.given
        if chosen.holdings:
            return Position.of_holdings(
                self.asset_observations, self._valued(chosen.holdings), chosen.cash_held
            )
        return Position.of(self.asset_observations, chosen.weights, chosen.cash_held)

    @cached_property
    def currency_share(self) -> float | None:
        """The share of the subject's risk that comes from exchange rates. None if no prices were converted."""
        moves = self.cache.get(
            ("currencies", self.data),
            lambda: self.data._currency_returns(**self.settings.arguments("returns")),
        )
        return currency_share(replace(self.position, currency_returns=moves))

    @cached_property
    def driver_returns(self) -> Observations:
        """The returns that the regimes come from."""
        return (
            driver_observations(self.observations, self.spec.driver)
            if self.spec.driver
            else self.observations
        )

    @property
    def start(self) -> tuple[Start | None, bool]:
        """The start that every page uses, which is None for the search, and whether Baum-Welch is then plain."""
        chosen = self.settings
        return chosen.init, bool(chosen.init and chosen.plain_em and self.spec.has_em_steps)

    def spec_from(self, start: Start | None, is_plain: bool = False, **changes: Any) -> ModelSpec:
        """The regime model, as it is fitted from a start, which may pin some of its parameters."""
        init = "search" if start is None else "paper" if start == Start() else starting_model(self, start)
        spec = self.spec._replace(init=init, accelerate=not is_plain, **changes)
        return pinned(spec, start, self.observations) if start and start.pins else spec

    def calibrated(self, start: Start | None = None, is_plain: bool = False) -> Fit:
        """The fit from a start, or by search."""
        return calibration(self, start, is_plain)

    def preset(self, start: Start) -> Model:
        """A start's model before any slider is moved."""
        return _preset(self, Start(start.preset).with_override("cut", start.threshold))

    @property
    def search_seconds(self) -> float:
        """Roughly how long one calibration by search takes."""
        return self.spec.search_seconds(len(self.observations))

    @cached_property
    def fit(self) -> Fit:
        """The fit that every page uses."""
        return _applied(self) if self.regime_model.supplied else self.calibrated(*self.start)

    @property
    def model(self) -> Model:
        """The regime model."""
        return self.fit.model

    @cached_property
    def filter(self) -> FilterResult:
        """The result of filtering the returns with that model."""
        return _filter(self)

    @cached_property
    def legend(self) -> Legend:
        """The names and colours of the regime model's regimes."""
        return self.legend_of(self.model)

    def legend_of(self, model: Model) -> Legend:
        """The names and colours of the regimes of any fit to these assets."""
        return Legend.of(model, neutral=not self._follows_volatility)

    def disagreement(self, weighting: Weighting) -> Disagreement | None:
        """How joint regimes differ from those that a weighting has alone. None if the fit is not joint."""
        return _disagreement(self, weighting) if self.spec.assets > 1 and self.spec.regimes > 1 else None

    @property
    def _follows_volatility(self) -> bool:
        """False for joint regimes that follow the volatility of neither the subject nor the assets as a whole."""
        if (shown := self.disagreement(self.weighting)) is None or not shown.is_wide:
            return True
        equal_risks = 1 / self.returns.std().to_numpy()
        whole = self.disagreement(Weighting.of(equal_risks / equal_risks.sum()))
        return whole is None or not whole.is_wide

    @property
    def filtered(self) -> pd.DataFrame:
        """Regime probabilities from the returns up to each date."""
        return by_regime(self.filter.filtered, self.returns.index)

    @property
    def smoothed(self) -> pd.DataFrame:
        """Regime probabilities with hindsight."""
        return by_regime(self.filter.smoothed, self.returns.index)

    @cached_property
    def misrepresented(self) -> np.ndarray:
        """For each regime, whether the Viterbi path gives it far more or fewer dates than the probabilities do."""
        return agreement.misrepresented_regimes(self.filter.path, self.filter.smoothed)

    @cached_property
    def path(self) -> pd.Series:
        """The regime of each date with hindsight, from 1."""
        return pd.Series(_path(self) + 1, self.returns.index, name="regime")

    @property
    def split(self) -> pd.Timestamp:
        """The first date out of sample in the regime model's tests. A risk backtest has its own default start."""
        dates = self.returns.index
        default = max(dates[int(IN_SAMPLE_SHARE * len(dates))], dates[0] + pd.Timedelta(days=1))
        return pd.Timestamp(self.settings.split or default.date())

    @property
    def has_split(self) -> bool:
        """Whether the split leaves enough to fit before it, and something after it."""
        try:
            return self.split_row >= self.spec.min_returns
        except RegimeError:
            return False

    @property
    def split_row(self) -> int:
        """The number of returns in sample."""
        return split_row("split", self.split.date(), self.observations)

    @cached_property
    def in_sample(self) -> "Study":
        """The study of the returns before the split."""
        return self.before(self.split_row)

    @property
    def validation(self) -> Validation:
        """The in-sample fit, carried on out of sample."""
        return _validation(self)


@dataclass(frozen=True, eq=False)
class Analysis(Generic[Result]):
    """One slow result, which is cached under the data, the settings that it depends on and its arguments.

    `compute` is given a study in which every other setting is at its default, so a cached result can never depend
    on a setting that is missing from its key. tests/study/test_analyses.py fails if one is read but not declared.

    Attributes:
        settings: The names of the settings that it depends on.
        activity: What a progress message calls the work.
        seconds: Roughly how long the work takes on a study, with the same arguments.
        cache: Where its results are kept, if not in the study's cache.
    """

    compute: Callable[..., Result]
    settings: tuple[str, ...]
    activity: str
    seconds: Callable[..., float]
    cache: Cache | None = None

    def __call__(
        self, study: Study, *arguments: Hashable, progress: Progress | None = None, cache: Cache | None = None
    ) -> Result:
        """The result, from the study's cache or from another if it is there."""
        settings, cache = self._settings_of(study), cache or self.cache

        def compute() -> Result:
            restricted = Study(study.whole, settings, study.cache, study.rows)
            restricted.progress = progress
            return self.compute(restricted, *arguments)

        size = 2 * len(study.data.prices) if cache else 16 * len(study.data.prices) + study.data.prices.size
        return (cache or study.cache).get(self._key(study, settings, arguments), compute, size)

    def _key(self, study: Study, settings: Settings, arguments: Hashable) -> Hashable:
        has_predictors = settings.predictors or (settings.model and settings.model.parameters.chain.logit)
        predictors = study.predictors if has_predictors else None
        digests = study.digest, predictors and predictors.digest
        # Synchronising seldom changes the prices, and the digest shows when it has.
        return self, digests, study.rows, replace(settings, synchronise=None), arguments

    def expected_seconds(self, study: Study) -> float:
        """`seconds`, or none at all for work that is impossible, and will be refused at once."""
        try:
            return self.seconds(study)
        except RegimeError:
            return 0.0

    def is_cached(self, study: Study, *arguments: Hashable, cache: Cache | None = None) -> bool:
        """Whether calling it would be instant. This may decide whether to ask before working, but never a result."""
        return self._key(study, self._settings_of(study), arguments) in (cache or self.cache or study.cache)

    def declared(self, study: Study) -> set[str]:
        """The settings that it may read: those that it names, and those that they bring in on this study."""
        chosen, names = study.settings, {*_RETURNS, *self.settings}
        # A risk model is not refitted when the regime model changes.
        if "risk_model" in names and study.has_risk_model:
            own = {"seed", "method", "penalty"} if chosen.risk_model == REFITTED else {"seed"}
            return (names - set(FIT)) | own
        if "driver" in names and study._driver_name == PORTFOLIO:
            names |= {"weights", "cash_held"}
        if "init" in names and chosen.init:
            names.add("plain_em")
        takes_one = "family" in names and len(study.assets) > FAMILIES[chosen.family].max_assets
        return names | set(SUBJECT) if chosen.model or takes_one else names

    def _settings_of(self, study: Study) -> Settings:
        names = self.declared(study)
        settings = study.settings.only(names)
        # The driver and the risk model are named outright, since the settings that chose them may be left out.
        if "driver" in names:
            settings = replace(settings, driver=study._driver_name or JOINT)
        if "risk_model" in self.settings and (study.has_risk_model or study.settings.scenario):
            return replace(settings, risk_model=study._risk_family)
        return settings


def analysis(
    *settings: str, activity: str = "Working", seconds: Callable[..., float] = lambda *_: 0.0
) -> Callable[[Callable[..., Result]], Analysis[Result]]:
    """Make a function of a study into an `Analysis` that depends on these settings."""
    return lambda compute: Analysis(compute, settings, activity, seconds)


def _calibration_seconds(study: Study, start: Start | None, is_plain: bool) -> float:
    one_run = study.spec._replace(accelerate=not is_plain).optimise_seconds(len(study.observations))
    return one_run if start else study.search_seconds


@analysis(*CALIBRATION, activity="Calibrating this model", seconds=_calibration_seconds)
def calibration(study: Study, start: Start | None, is_plain: bool) -> Fit:
    """The fit from a start, or by search."""
    return (fit_model if study.rows is None else fit_before)(
        study.observations, study.spec_from(start, is_plain)
    )


@analysis(*FIT)
def start_gap(study: Study, window: int | None) -> float:
    """How far below the search's the chosen start ends on the latest `window` returns, if that matters. Otherwise 0."""
    start, is_plain = study.start
    if start is None:
        return 0.0
    if window is None or window >= len(study.observations):
        fit, best = study.calibrated(start, is_plain), study.calibrated()
    else:
        specs = study.spec_from(start, is_plain), study.spec
        fit, best = (fit_before(study.observations[-window:], spec, is_window=True) for spec in specs)
    gap = best.log_likelihood - fit.log_likelihood
    return gap if fit.converged and min(gap, best.history[-1] - fit.history[-1]) > _FAR_BELOW else 0.0


@analysis(*CALIBRATION)
def _preset(study: Study, start: Start) -> Model:
    return preset_model(start, study.driver_returns, study.spec, lambda: study.calibrated().model)


@analysis(*CALIBRATION)
def starting_model(study: Study, start: Start) -> Model:
    """A start's model after its sliders are moved. With a driver, it is a model of the driver alone."""
    return apply_overrides(study.preset(start), start, study.periods_per_year)


@analysis(*CALIBRATION)
def _applied(study: Study) -> Fit:
    return study.regime_model.fit()


@analysis(*FIT)
def _filter(study: Study) -> FilterResult:
    return study.fit.run_filter()


@analysis(*FIT)
def _path(study: Study) -> np.ndarray:
    return agreement.display_path(study.filter)


@analysis(*FIT)
def _disagreement(study: Study, weighting: Weighting) -> Disagreement | None:
    return compare_with_own_fit(study.filter, weighting, study.spec)


@analysis(*FIT, "split")
def _validation(study: Study) -> Validation:
    return validate_fit(study.in_sample.fit, study.observations)


def _select(whole: Dataset, settings: Settings) -> tuple[Dataset, Observations, bytes]:
    """The chosen prices, their returns in the order of any supplied model's assets, and a digest of both."""
    data = select(whole, settings.start, settings.end, settings.assets)
    if settings.synchronise and any(
        note.kind == "unsynchronised" for note in notes_at(data, settings.frequency)
    ):
        data = select(select(whole, None, settings.end, settings.assets).synchronised(), settings.start)
    observations, prices = Observations.of_dataset(data, **settings.arguments("returns")), data.prices
    if settings.model and settings.model.parameters.asset_count == observations.asset_count:
        observations = observations.select(match_columns(settings.model.parameters, observations)[0])
    digest = hashlib.sha256(repr((list(prices.columns), prices.index.dtype, data.source)).encode())
    digest.update(prices.to_numpy().tobytes() + prices.index.to_numpy().tobytes())
    digest.update(np.asarray(observations.ranges, float).tobytes() + repr(observations.warnings).encode())
    return data, observations, digest.digest()
