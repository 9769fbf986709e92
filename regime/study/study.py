"""One analysis: a dataset and the settings, with every result worked out when first asked for."""

import hashlib
from collections.abc import Callable, Hashable
from functools import cached_property
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from regime.analysis.mixtures import only
from regime.analysis.tuning import Start, preset_model, with_moves
from regime.analysis.validation import Validation, calibrate_before, carried_on, position
from regime.calibration import Fit, calibrate
from regime.calibration.cost import search_seconds
from regime.calibration.fit import applied
from regime.calibration.screening import fewest_returns, require_same_unit
from regime.data import Dataset, is_generic, period_prices, select
from regime.errors import RegimeError
from regime.hmm import Model
from regime.hmm.model import matched
from regime.periods import PERIOD_NAMES, frequency_of, periods_per_year
from regime.study.legend import Legend
from regime.study.memo import Memo
from regime.study.settings import Settings

Result = TypeVar("Result")
IN_SAMPLE_SHARE = 0.7


class Study:
    """Results are kept in the memo under exactly what they depend on, so a display option refits nothing."""

    def __init__(self, data: Dataset, settings: Settings, memo: Memo | None = None) -> None:
        self.settings, self._memo = settings, memo or Memo()
        self.data = select(data, settings.start, settings.end, settings.assets)
        prices = self.data.prices
        digest = hashlib.sha256(repr((list(prices.columns), prices.index.dtype)).encode())
        digest.update(prices.to_numpy().tobytes() + prices.index.to_numpy().tobytes())
        self._identity = digest.digest(), settings.frequency, settings.year_end, settings.model
        self.returns = self.recall(("returns",), self._returns)
        self.assets: list[str] = list(self.returns.columns)
        self.asset = self.assets.index(settings.asset) if settings.asset in self.assets else 0
        self.frequency = frequency_of(self.returns.index) or settings.frequency
        self.period = PERIOD_NAMES.get(self.frequency or "", "period")
        self.yearly = periods_per_year(self.returns.index)
        sized = settings.model or settings
        self.sizes = sized.regimes, sized.components, len(self.assets)

    def recall(self, key: tuple[Hashable, ...], compute: Callable[[], Result]) -> Result:
        """A result that depends on these returns and on `key`."""
        cells = 4 * len(self.data.prices) + self.data.prices.size
        return self._memo.recall((self._identity, key), compute, cells)

    def knows(self, key: tuple[Hashable, ...]) -> bool:
        """Whether a result is at hand."""
        return (self._identity, key) in self._memo

    def _returns(self) -> pd.DataFrame:
        returns = self.data.returns(self.settings.frequency, self.settings.year_end)
        if model := self.settings.model:
            returns = matched(model, returns)
            require_same_unit(model, returns)
        return returns

    @property
    def series(self) -> pd.Series:
        """The returns of the asset shown."""
        return self.returns.iloc[:, self.asset]

    @property
    def name(self) -> str:
        """The asset shown. A file's only column takes the file's name if its header is just "Close" or the like."""
        if self.settings.file and self.data.prices.shape[1] == 1 and is_generic(self.assets[0]):
            return PurePath(self.data.source.removesuffix(".gz")).stem
        return self.assets[self.asset]

    @cached_property
    def prices(self) -> pd.Series:
        """The shown asset's price before the first return, then after each."""
        prices = period_prices(self.data, self.settings.frequency, self.settings.year_end)
        return prices[self.assets[self.asset]]

    @property
    def holdings(self) -> np.ndarray:
        """One unit of the asset shown."""
        return only(self.asset, self.model)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `calibrate` that the settings give, the start aside."""
        chosen = self.settings
        return {
            "regimes": self.sizes[0],
            "components": self.sizes[1],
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
        past, (regimes, components, _) = self.returns.iloc[:rows], self.sizes
        return self.recall(
            ("preset", *self.options.values(), start.preset, start.threshold, rows),
            lambda: preset_model(start, past, regimes, components, lambda: self.calibrated(None, rows).model),
        )

    def starting_model(self, start: Start, rows: int | None = None) -> Model:
        """A start's model after its moves."""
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
        return search_seconds(len(self.returns), self.sizes, self.settings.method)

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
    def legend(self) -> Legend:
        """Its regimes' names and colours."""
        return Legend.of(self.model)

    @property
    def filtered(self) -> pd.DataFrame:
        """Regime probabilities from the returns up to each date."""
        return self.recall(self.key("filtered"), lambda: self.model.filter(self.returns))

    @property
    def smoothed(self) -> pd.DataFrame:
        """Regime probabilities with hindsight."""
        return self.recall(self.key("smoothed"), lambda: self.model.smooth(self.returns))

    @property
    def path(self) -> pd.Series:
        """The Viterbi path."""
        return self.recall(self.key("path"), lambda: self.model.viterbi(self.returns))

    @property
    def split(self) -> pd.Timestamp:
        """The first date out of sample."""
        default = self.returns.index[int(IN_SAMPLE_SHARE * len(self.returns))]
        return pd.Timestamp(self.settings.split or default.date())

    @property
    def has_split(self) -> bool:
        """Whether the split leaves enough to fit before it, and something after it."""
        try:
            return self.split_row >= fewest_returns(*self.sizes)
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
