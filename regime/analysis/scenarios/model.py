"""`ScenarioModel`: a model with what the long term needs of it: the weights held, the length of a year, and today."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regime.analysis.bootstrap import bootstrap_models
from regime.analysis.forecasting import exact_moments
from regime.analysis.scenarios.drift import Drift
from regime.calibration import Fit
from regime.errors import RegimeError, whole_number
from regime.families import DEFAULT_FAMILY
from regime.families.distribution import mixture_moments
from regime.jobs import Progress
from regime.keywords import Keyword, Message
from regime.model import Model, Parameters
from regime.model.holdings import Weights
from regime.model.position import LONG_ONLY, WITH_SHORTS, Position
from regime.model.simulation import Simulator
from regime.notes import Note, Remedy, info
from regime.properties import cached_property
from regime.variables import require_known_ahead
from regime.wording import listing

TODAY, LONG_RUN = "today", "long-run"
PARAMETER_DRAWS = 200
_YEAR = 365.25  # days
_TRADING_DAYS = 252
_MAX_VOLATILITY, _MAX_MEAN = 2.5, 10.0  # a year; log returns with more are taken to be percentages


@dataclass(frozen=True, eq=False)
class ScenarioModel:
    """A model of some assets, and the position in them.

    Attributes:
        fit: None if the model was not fitted here.
        periods: How many of the model's periods make a year.
        history: The years of returns that it was fitted on. NaN if that is not known.
        today: The simulator of the periods after its last date, if it has one.
    """

    model: Model
    fit: Fit | None
    position: Position
    periods: int
    history: float
    today: Simulator | None

    @classmethod
    def of(cls, source: Fit | Model, weights: Weights | Position | None = None) -> "ScenarioModel":
        """Refuse a model that cannot give months of decimal log returns. The weights are equal by default."""
        fit, model = (source, source.model) if isinstance(source, Fit) else (None, source)
        parameters, sample = model.parameters, model.parameters.sample
        require_known_ahead(parameters.variables)
        if logit := parameters.chain.logit:
            raise RegimeError(
                Message(
                    f"The model's switches depend on {listing(logit.names)}, and scenarios cannot know their values "
                    "in the years ahead. Use a model without ",
                    Keyword("predictors"),
                    ".",
                )
            )
        if model.assets == (WITH_SHORTS,):
            raise RegimeError(
                Message(
                    "This model describes the simple return of a position with shorts or a loan, which does not "
                    "add up over time. Model the assets themselves: set ",
                    Keyword("family", DEFAULT_FAMILY),
                    ".",
                )
            )
        periods = _periods_in_a_year(parameters, fit)
        history, today = np.nan, None
        if sample:
            history = ((sample.last - sample.first).days + sample.step) / _YEAR
            chain = parameters.chain.after(sample.probabilities)
            today = Simulator.of(parameters)._replace(chain=chain, state=sample.state)
        found = cls(model, fit, _position(model, weights), periods, history, today)
        means, covariance = found._yearly_moments
        mean, volatility = max(means, key=abs), np.sqrt(np.diag(covariance).max())
        if volatility > _MAX_VOLATILITY or abs(mean) > _MAX_MEAN:
            raise RegimeError(
                f"The model has a mean log return of {mean:,.0%} a year and a volatility of {volatility:,.0%}, which "
                "is too much for scenarios. Check the unit: percentages may need dividing by 100."
            )
        return found

    @property
    def weights(self) -> np.ndarray:
        """The weights as they are used, (n,)."""
        return self.position.weighting.holdings

    def simulator(self, start: str | int, drawn: Parameters | None = None) -> Simulator:
        """The simulator from a start, of the model or of parameters that were drawn for it."""
        parameters = drawn or self.model.parameters
        chain = parameters.chain.starting(parameters.stationary)
        state = parameters.emission.unconditional_state
        if start != LONG_RUN and self.today:
            chain, state = chain.starting(self.today.chain.initial), self.today.state
        if isinstance(start, int):
            chain = chain.after(np.eye(parameters.regimes)[start - 1])
        return Simulator(chain, parameters.emission, state, self.model.parameters.zero_returns)

    def check_start(self, start: str | int | None) -> str | int:
        """The start that is meant, or a refusal."""
        if start is None:
            return TODAY if self.today else LONG_RUN
        if not isinstance(start, str):
            return whole_number("The regime to start from", start, 1, self.model.regimes)
        if start not in (TODAY, LONG_RUN):
            raise RegimeError(f"start is {start!r}. Give {TODAY!r}, {LONG_RUN!r} or a regime's number.")
        if start == TODAY and not self.today:
            raise RegimeError(
                "This model was not fitted to dated returns, so it has no today. Start from the long run or from a "
                "regime."
            )
        return start

    def draw_parameters(self, seed: int, progress: Progress | None = None) -> list[Parameters]:
        """Parameters that the sample could as well have given, by parametric bootstrap."""
        if self.fit is None or not self.fit.converged:
            cause = "this one has not converged" if self.fit else "this model comes without one"
            raise RegimeError(
                Message(
                    Keyword("uncertainty"), f" draws the parameters from a fit, and {cause}. Leave it off."
                )
            )
        drawn = bootstrap_models(self.fit, PARAMETER_DRAWS, seed, progress)
        if len(drawn) < PARAMETER_DRAWS / 2:
            raise RegimeError(
                Message(
                    "Most refits to simulated histories failed, so the parameters cannot be drawn. Use a smaller "
                    "model or more dates, or leave ",
                    Keyword("uncertainty"),
                    " off.",
                )
            )
        return drawn

    @cached_property
    def drift(self) -> float:
        """The position's expected yearly return in the long run."""
        return Drift(self.simulator(LONG_RUN), self.periods).of(self.weights)

    @cached_property
    def drift_error(self) -> float:
        """Its standard error: that of a mean of as many yearly returns as the model was fitted on. It may be NaN."""
        _, variances = exact_moments(self.simulator(LONG_RUN), self.weights, self.periods)
        return float((1 + self.drift) * np.sqrt(variances[-1] / self.history))

    @property
    def _yearly_moments(self) -> tuple[np.ndarray, np.ndarray]:
        """One period's long-run mean (n,) and covariance (n, n), times the periods in a year."""
        mean, covariance = mixture_moments(self.model.stationary, *self.model.parameters.moments)
        return self.periods * mean, self.periods * covariance

    def lognormal(self) -> "ScenarioModel":
        """The model of independent normal log returns that have the same mean and covariance per period."""
        mean, covariance = self._yearly_moments
        model = Model([1], [[1]], [[1]], mean[None, None] / 12, covariance[None, None] / 12)
        return replace(self, model=model, fit=None, periods=12, today=None)

    def notes(self, years: int) -> list[Note]:
        """Where the model is unsuited to monthly paths of this length."""
        emission, found = self.model.emission, []
        if years > 1 and not emission.has_components:
            cause = (
                "It is made for days and weeks, and its large shocks compound"
                if emission.has_garch
                else "Its tails allow single returns far beyond any observed"
            )
            text = (
                f"A {emission.title} model is unsuited to {years} years. {cause}, so the extreme percentiles may be "
                "far off. Its mean return can also be far from the sample's, and its drift is only approximate. Set "
            )
            remedy = Remedy("Use the normal mixture", {"family": DEFAULT_FAMILY})
            found.append(
                Note(
                    "unsuited-family",
                    text,
                    Keyword("family", DEFAULT_FAMILY),
                    ".",
                    remedy=remedy if self.fit else None,
                )
            )
        if self.periods < 12:
            text = (
                f"The model has one return in {12 // self.periods} months, so the months between are filled in at "
                "random. Drawdowns and the timing of ruin are rough. Monthly or daily returns avoid that."
            )
            found.append(Note("filled-months", text))
        if self.model.assets == (LONG_ONLY,):
            text = "The model describes the portfolio's own return, so it is rebalanced every period, not monthly."
            found.append(info("own-return", text))
        return found


def _position(model: Model, weights: Weights | Position | None) -> Position:
    """The position in a model's assets. It needs returns only for their names."""
    names = pd.DataFrame(np.zeros((1, model.parameters.asset_count)), columns=model.assets)
    if not isinstance(weights, Position):
        return Position.of(names, weights)
    is_by_name = model.assets and weights.observations.assets and len(model.assets) > 1
    return Position.of(names, weights.weights if is_by_name else weights.weights.tolist(), weights.cash)


def _periods_in_a_year(parameters: Parameters, fit: Fit | None) -> int:
    """From the fit's dates, or else from what the model remembers of them, or else from its frequency."""
    sample, frequency = parameters.sample, parameters.frequency
    if frequency is None:
        raise RegimeError(
            "Scenarios need a model of daily to annual returns, and this one has no such frequency. Fit it to "
            'returns with dates, a day or more apart, or make it with a frequency, such as frequency="monthly".'
        )
    count = {"daily": _TRADING_DAYS, "weekly": 52.0, "monthly": 12, "quarterly": 4, "annual": 1}[frequency]
    if fit:
        count = fit.data.periods_per_year
    elif (
        sample and frequency == "daily"
    ):  # only a market that never closes must have a return on the next day
        count = _YEAR if (sample.next_by - sample.last).days == 1 else count
    elif sample and abs(_YEAR / sample.step / count - 1) >= 0.2:  # as with fortnights
        count = _YEAR / sample.step
    if (periods := round(count)) < 12 and periods not in (1, 2, 3, 4, 6):
        raise RegimeError(
            f"The model has {count:.2g} returns a year, which do not divide into months. Use monthly, quarterly or "
            "annual returns."
        )
    return periods
