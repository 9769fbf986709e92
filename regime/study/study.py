"""One analysis: a dataset and the settings, with every result worked out when first asked for."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from regime.analysis import agreement
from regime.analysis.tuning import Start, preset_model, with_moves
from regime.analysis.validation import Validation, calibrate_before, carried_on, position
from regime.calibration import Fit, calibrate
from regime.calibration.driving import driver_frame
from regime.calibration.fit import applied
from regime.data import Dataset, period_prices, select
from regime.errors import RegimeError
from regime.model import Model
from regime.model.holdings import only
from regime.model.model import by_regime
from regime.model.tracking import Track, track
from regime.periods import PERIOD_NAMES, frequency_of, periods_per_year
from regime.study import rivalry
from regime.study.labels import reader_names, sole_name
from regime.study.legend import Legend
from regime.study.memo import Memo
from regime.study.settings import PORTFOLIO, Settings, driver_weights

Result = TypeVar("Result")
IN_SAMPLE_SHARE = 0.7


class Study:
    """Results are kept in the memo under exactly what they depend on, so a display option refits nothing."""

    def __init__(self, data: Dataset, settings: Settings, memo: Memo | None = None) -> None:
        self.settings, self._whole, self._memo = settings, data, memo or Memo()
        self.data = select(data, settings.start, settings.end, settings.assets)
        prices = self.data.prices
        digest = hashlib.sha256(repr((list(prices.columns), prices.index.dtype, data.source)).encode())
        digest.update(prices.to_numpy().tobytes() + prices.index.to_numpy().tobytes())
        self._identity = digest.digest(), settings.frequency, settings.year_end, settings.model
        self.returns = self.recall(("returns",), self._returns)
        self.assets: list[str] = list(self.returns.columns)
        self.asset = self.assets.index(settings.asset) if settings.asset in self.assets else 0
        self.frequency = frequency_of(self.returns.index) or settings.frequency
        self.period = PERIOD_NAMES.get(self.frequency or "", "period")
        self.yearly = periods_per_year(self.returns.index)
        self.design = settings.design(len(self.assets))

    def varied(self, **changes: Any) -> "Study":
        """The study of the same data with some other settings."""
        return Study(self._whole, replace(self.settings, **changes), self._memo)

    def recall(self, key: tuple[Hashable, ...], compute: Callable[[], Result]) -> Result:
        """A result that depends on these returns and on `key`."""
        cells = 16 * len(self.data.prices) + self.data.prices.size
        return self._memo.recall((self._identity, key), compute, cells)

    def knows(self, key: tuple[Hashable, ...]) -> bool:
        """Whether a result is at hand."""
        return (self._identity, key) in self._memo

    def _returns(self) -> pd.DataFrame:
        returns = self.data.returns(self.settings.frequency, self.settings.year_end)
        return track(self.settings.model, returns).frame if self.settings.model else returns

    @property
    def series(self) -> pd.Series:
        """The returns of the asset shown."""
        return self.returns.iloc[:, self.asset]

    @property
    def column(self) -> str:
        """The asset shown, as the data and the settings know it."""
        return self.assets[self.asset]

    @property
    def name(self) -> str:
        """The asset shown, as the reader knows it."""
        return self.names[self.asset]

    @cached_property
    def names(self) -> list[str]:
        """What the reader calls each asset."""
        usual = {column: column for column in self.assets}
        if self.settings.file and self.data.prices.shape[1] == 1:
            usual[self.column] = sole_name(self.column, self.data.source)
        return reader_names(usual, self.settings.names, self.column)

    def name_of(self, column: str) -> str:
        """What the reader calls any column of the data."""
        if column in self.assets:
            return self.names[self.assets.index(column)]
        return dict(self.settings.names).get(column, column)

    @cached_property
    def all_prices(self) -> pd.DataFrame:
        """Each asset's price before the first return, then after each."""
        return period_prices(self.data, self.settings.frequency, self.settings.year_end)[self.assets]

    @property
    def prices(self) -> pd.Series:
        """Those of the asset shown."""
        return self.all_prices.iloc[:, self.asset]

    @property
    def holdings(self) -> np.ndarray:
        """One unit of the asset shown."""
        return only(self.asset, len(self.assets))

    @property
    def portfolio(self) -> np.ndarray:
        """The user's weights as holdings. They are equal by default."""
        return _scaled(self.settings.weights or (1.0,) * len(self.assets), len(self.assets))

    @property
    def driver(self) -> np.ndarray | None:
        """The holdings that the regimes come from. None if they come from all the assets jointly."""
        model, text = self.settings.model, self.settings.driver
        if model:
            return model.leader.holdings if model.leader else None
        if text is None or len(self.assets) == 1:
            return None
        if text in self.assets:
            return only(self.assets.index(text), len(self.assets))
        return self.portfolio if text == PORTFOLIO else _scaled(driver_weights(text) or (), len(self.assets))

    @cached_property
    def evidence(self) -> pd.DataFrame:
        """The returns that the regimes come from."""
        return self.returns if self.driver is None else driver_frame(self.returns, self.driver)

    @cached_property
    def options(self) -> dict[str, Any]:
        """The keywords of `calibrate` that the settings give, the start aside."""
        chosen, design = self.settings, self.design
        holdings = self.driver
        driver: str | tuple[float, ...] | None = None
        if holdings is not None:
            is_named = chosen.driver in self.assets and not chosen.model
            driver = chosen.driver if is_named else tuple(holdings.tolist())
        return {
            "regimes": design.regimes,
            "components": design.components if design.family.has_components else None,
            "family": design.family.name,
            "driver": driver,
            "method": chosen.method,
            "penalty": chosen.penalty,
            "seed": chosen.seed,
        }

    def key(self, name: str, *details: Hashable) -> tuple[Hashable, ...]:
        """The key of a result that depends on the calibration's settings."""
        return name, *self.options.values(), self.settings.init, *details

    def fit_key(self, start: Start | None, rows: int | None = None) -> tuple[Hashable, ...]:
        """The key of `calibrated`."""
        return "fit", *self.options.values(), start, rows

    def calibrated(self, start: Start | None, rows: int | None = None) -> Fit:
        """The fit from a start, or by search, on the first `rows` returns."""

        def compute() -> Fit:
            past = self.returns.iloc[:rows]
            keywords: dict[str, Any] = self.options | {"init": self.init(start, rows)}
            return calibrate(past, **keywords) if rows is None else calibrate_before("split", past, keywords)

        return self.recall(self.fit_key(start, rows), compute)

    def preset(self, start: Start, rows: int | None = None) -> Model:
        """A start's model before its moves, from the first `rows` returns alone."""
        return self.recall(
            ("preset", *self.options.values(), start.preset, start.threshold, rows),
            lambda: preset_model(
                start, self.evidence.iloc[:rows], self.design, lambda: self.calibrated(None, rows).model
            ),
        )

    def starting_model(self, start: Start, rows: int | None = None) -> Model:
        """A start's model after its moves. With a driver it is the driver's own."""
        key = ("start", *self.options.values(), start, rows)
        return self.recall(
            key, lambda: with_moves(self.preset(start, rows), start, self.returns.index[:rows])
        )

    def init(self, start: Start | None, rows: int | None = None) -> str | Model:
        """A start as `calibrate` takes it."""
        if start is None:
            return "search"
        if start == Start():
            return "paper"
        return self.starting_model(start, rows)

    @property
    def search_seconds(self) -> float:
        """Roughly how long one calibration by search takes."""
        return self.design.search_seconds(len(self.returns))

    @cached_property
    def fit(self) -> Fit:
        """The fit that every page uses."""
        if model := self.settings.model:
            return self.recall(("applied",), lambda: applied(model, self.returns))
        return self.calibrated(self.settings.init)

    @property
    def model(self) -> Model:
        """Its model."""
        return self.fit.model

    @cached_property
    def track(self) -> Track:
        """That model, run through the returns."""
        run = track if self.settings.model else Track.from_start
        return self.recall(self.key("track"), lambda: run(self.model, self.returns))

    @cached_property
    def legend(self) -> Legend:
        """Its regimes' names and colours."""
        return self.legend_of(self.model)

    def legend_of(self, model: Model) -> Legend:
        """Those of any fit to these assets."""
        return Legend.of(model, neutral=rivalry.is_not_about_volatility(self))

    @property
    def filtered(self) -> pd.DataFrame:
        """Regime probabilities from the returns up to each date."""
        return by_regime(self.track.filtered, self.returns.index)

    @property
    def smoothed(self) -> pd.DataFrame:
        """Regime probabilities with hindsight."""
        return by_regime(self.track.smoothed, self.returns.index)

    @cached_property
    def misdrawn(self) -> np.ndarray:
        """Which regimes Viterbi's path gives far more or fewer dates than the probabilities do."""
        return agreement.misdrawn(self.track.path, self.track.smoothed)

    @cached_property
    def path(self) -> pd.Series:
        """The regime of each date with hindsight, from 1."""
        path = self.recall(self.key("path"), lambda: agreement.shaded_path(self.track))
        return pd.Series(path + 1, self.returns.index, name="regime")

    @property
    def split(self) -> pd.Timestamp:
        """The first date out of sample."""
        dates = self.returns.index
        default = max(dates[int(IN_SAMPLE_SHARE * len(dates))], dates[0] + pd.Timedelta(days=1))
        return pd.Timestamp(self.settings.split or default.date())

    @property
    def has_split(self) -> bool:
        """Whether the split leaves enough to fit before it, and something after it."""
        try:
            return self.split_row >= self.design.fewest_returns
        except RegimeError:
            return False

    @property
    def split_row(self) -> int:
        """The number of returns in sample."""
        return position("split", self.split.date(), self.returns.index)

    @property
    def validation(self) -> Validation:
        """The in-sample fit, carried on out of sample."""
        model, rows = self.settings.model, self.split_row

        def compute() -> Validation:
            if model:
                return carried_on(applied(model, self.returns.iloc[:rows]), self.returns)
            return carried_on(self.calibrated(self.settings.init, rows), self.returns)

        return self.recall(self.key("validation", rows), compute)


def _scaled(weights: tuple[float, ...], assets: int) -> np.ndarray:
    """Weights that sum to 1 or, where longs and shorts net to nothing or less, whose sizes do."""
    given = np.array(weights)
    if len(given) != assets:
        raise RegimeError(f"There are {len(given)} weights for {assets} assets. Give one for each.")
    if not given.any():
        raise RegimeError("Every weight is zero. Give at least one asset a weight.")
    gross = np.abs(given).sum()
    return given / (given.sum() if given.sum() > 0.01 * gross else gross)
