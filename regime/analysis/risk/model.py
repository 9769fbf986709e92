"""`RiskModel`: a fitted model of a position, and its forecast as shares of that position."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from regime.analysis.forecasting import (
    QUANTILES,
    Forecast,
    forecast_from,
    has_finite_shortfall,
    horizon_notes,
)
from regime.analysis.resolved import ResolvedModel
from regime.calibration import Fit
from regime.model import FilterResult, Model
from regime.model.holdings import Weighting
from regime.model.position import Position
from regime.model.predictive import components
from regime.notes import Note, info
from regime.properties import cached_property


@dataclass(frozen=True, eq=False)
class RiskModel:
    """A position, the model that was chosen for it, and that model's fit."""

    position: Position
    resolved: ResolvedModel
    fit: Fit

    @classmethod
    def of(cls, position: Position, resolved: ResolvedModel) -> "RiskModel":
        """Fit or apply a model."""
        return cls(position, resolved, resolved.fit())

    @property
    def model(self) -> Model:
        """The model that gives the forecast."""
        return self.resolved.supplied or self.fit.model

    @cached_property
    def result(self) -> FilterResult:
        """The filter's run over the returns that the model describes."""
        return replace(self.fit, data=self.resolved.observations).run_filter()

    @cached_property
    def weighting(self) -> Weighting:
        """How those returns change the position's value."""
        return self.resolved.weighting(self.position)

    @property
    def notes(self) -> tuple[Note, ...]:
        """The notes on the fit and its forecasts. The position has its own on missing returns."""
        notes = [*self.resolved.notes, *(note for note in self.fit.notes if note.kind != "skipped-returns")]
        if not has_finite_shortfall(components(self.model.parameters, self.weighting), self.weighting):
            text = (
                f"Expected shortfall is withheld because it is infinite: under this {self.model.emission.title} "
                "model of log returns, the price of an asset that is held short has no finite mean. The value at risk "
                "is unaffected. A separate Threshold GARCH risk model is fitted to the position's own return, and "
                "gives both."
            )
            notes.append(Note("infinite-shortfall", text))
        if self.position.observations.dates is None:
            notes.append(
                info(
                    "no-dates", "The returns have no dates, so the volatility is per period, not annualised."
                )
            )
        return tuple(notes)

    def forecast(
        self,
        horizon: int,
        level: float,
        seed: int = 0,
        regime: int | None = None,
        quantiles: Sequence[float] = QUANTILES,
    ) -> Forecast:
        """The change in the position's value from the last date. The volatility is annualised."""
        found = forecast_from(self.result, self.weighting, horizon, level, seed, regime, quantiles)
        observations = self.position.observations
        notes = (*found.notes, *horizon_notes(self.model, observations, horizon))
        return replace(
            found, volatility=found.volatility * np.sqrt(observations.periods_per_year), notes=notes
        )
