"""`regime.risk`, which composes the fit, the forecast, the backtest, the adjustment and the contributions."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from regime.analysis.forecasting import Forecast, check_forecast_arguments
from regime.analysis.resolved import ResolvedModel
from regime.analysis.risk.adjustment import adjust_backtest, adjust_forecast
from regime.analysis.risk.backtest import Backtest, backtest_risk, refit_risk_model
from regime.analysis.risk.euler import contributions, currency_share
from regime.analysis.risk.model import RiskModel
from regime.analysis.validation import Moment
from regime.calibration import Fit
from regime.dates import label_text
from regime.errors import RegimeError, flag
from regime.jobs import run_jobs
from regime.model import Model
from regime.model.holdings import Weights
from regime.model.position import Position, position_in
from regime.notebook import as_html
from regime.notes import Note, by_severity
from regime.observations import Returns
from regime.wording import Summary, count


@dataclass(frozen=True, eq=False)
class RiskReport:
    """The risk of a position. A loss is a positive share of the position.

    Attributes:
        value_at_risk: By horizon, from 1 period: the loss that is exceeded with probability 1 − level.
        expected_shortfall: By horizon: the mean loss when it is exceeded.
        adjustment: Today's factor from the backtest, which is already in the losses. It is 1 if `adjust` is False.
        volatility: The forecast for the next period, annualised.
        weights: As they were used, with their `gross_exposure` and `net_exposure`.
        position: The value of `holdings` and their cash, in `currency` if that is known. It is None for weights.
        contributions: A row an asset: weight, share, value_at_risk and expected_shortfall, for one period.
        currency_share: The share of the risk that comes from exchange rates, if any prices were converted.
        backtest: A row a date from `start`: return (simple), value_at_risk, expected_shortfall and breach.
        verdict: "pass", "caution", "fail" or "untested", which `reason` explains, with any unadjusted count.
        model: The model that gives the forecast.
        notes: What was assumed or is in doubt, the most serious first.
    """

    value_at_risk: pd.Series = field(repr=False)
    expected_shortfall: pd.Series = field(repr=False)
    level: float
    adjustment: float
    volatility: float
    weights: pd.Series = field(repr=False)
    gross_exposure: float
    net_exposure: float
    position: float | None
    currency: str | None
    contributions: pd.DataFrame = field(repr=False)
    currency_share: float | None
    backtest: pd.DataFrame = field(repr=False)
    verdict: str
    reason: str
    model: Model
    notes: tuple[Note, ...]
    _position: Position = field(repr=False)

    @classmethod
    def of(cls, risk_model: RiskModel, forecast: Forecast, backtest: Backtest) -> "RiskReport":
        """The report of a risk model's forecast and backtest, which are both adjusted or both not."""
        position, verdict = risk_model.position, backtest.verdict
        return cls(
            value_at_risk=forecast.value_at_risk,
            expected_shortfall=forecast.expected_shortfall,
            level=forecast.level,
            adjustment=backtest.factor,
            volatility=float(forecast.volatility.iloc[0]),
            weights=position.weights.copy(),
            gross_exposure=position.gross,
            net_exposure=position.net,
            position=position.value,
            currency=position.currency,
            currency_share=currency_share(position),
            contributions=contributions(
                position, forecast.value_at_risk.iloc[0], forecast.expected_shortfall.iloc[0]
            ),
            backtest=backtest.table,
            verdict=verdict.outcome,
            reason=f"{verdict.reason} {verdict.horizon_reason}".rstrip(),
            model=risk_model.model,
            notes=tuple(by_severity([*position.notes, *risk_model.notes, *forecast.notes, *backtest.notes])),
            _position=position,
        )

    def _repr_html_(self) -> str:
        return as_html("The risk of a position", self.summary())

    def summary(self) -> Summary:
        """The report as text."""
        observations, period = self._position.observations, self._position.observations.period
        held = self.contributions[self.weights.to_numpy() != 0]
        tested = f"From {label_text(self.backtest.index[0])}. " if len(self.backtest) else ""
        annualised = "" if observations.dates is None else ", annualised"
        ends, level = sorted({1, len(self.value_at_risk)}), f"{100 * self.level:g}%"
        facts = {
            "Value at risk": ", ".join(
                f"{self.value_at_risk[end]:.2%} over {count(end, period)}" for end in ends
            )
            + f", at {level}",
            "Volatility": f"{self.volatility:.1%} for the next {period}{annualised}",
            "Backtest": f"{tested}{self.verdict.capitalize()}: {self.reason}",
            "Position": ", ".join(f"{name} {weight:.1%}" for name, weight in held["weight"].items()),
            "Exposure": f"{self.gross_exposure:.1%} gross, {self.net_exposure:.1%} net",
            "As of": label_text(observations.index[-1]),
            "Model": f"{self.model.emission.title}, {count(self.model.regimes, 'regime')}",
        }
        facts["Position"] += f", cash {self._position.cash:.1%}" * bool(self._position.cash)
        if self.position:
            money = f"{self.position:,.2f} {self.currency or ''}".rstrip()
            facts["Value"] = (
                f"{money}, of which {self.position * self.value_at_risk[1]:,.2f} is at risk in a {period}"
            )
        if self.currency_share is not None:
            facts["Currencies"] = f"{self.currency_share:.0%} of the risk"
        losses = pd.DataFrame(
            {"Value at risk": self.value_at_risk, "Expected shortfall": self.expected_shortfall}
        )
        shown = losses.loc[ends].rename(lambda steps: count(steps, period))
        tables = [f"Losses at the {level} level, as shares of the position:\n{_as_percentages(shown)}"]
        if len(held) > 1:
            table = held.set_axis(["Weight", "Share of risk", *losses], axis=1)
            tables.append(f"Contributions over one {period}:\n{_as_percentages(table)}")
        return Summary.of(facts, tables, [f"Note: {note}" for note in self.notes])


def _as_percentages(table: pd.DataFrame) -> str:
    return table.to_string(float_format="{:.2%}".format, na_rep="withheld", index_names=False)


def risk(
    data: Returns,
    weights: Weights | float | None = None,
    horizon: int = 10,
    level: float = 0.99,
    family: str | None = None,
    start: Moment | None = None,
    refit_every: int | None = None,
    adjust: bool = True,
    seed: int = 0,
    *,
    model: Model | Fit | None = None,
    regime: int | None = None,
    holdings: object = None,
    cash: float = 0.0,
) -> RiskReport:
    """How much a position could lose, which holdings drive that, and whether the figure passes its backtest.

    Today's weights are applied to each past period's simple returns, and the model is fitted to that one series.

    Args:
        data: A Dataset, or decimal log returns. A date on which a holding has no return is taken as its holiday.
        weights: By name or by position; equal by default. A negative weight is a short. They are scaled to add up
            to 1 or, if the gross exposure would then exceed 4, to a gross exposure of 1.
        horizon: The longest horizon to forecast, in periods. It is backtested too.
        level: For value at risk and expected shortfall, from 0.5 to 0.999.
        family: "auto" is the model that we recommend, which may improve between releases. Today that is
            "range-garch" if recent highs and lows are mostly known, and otherwise "threshold-garch". None is the same
            for one asset, and "threshold-garch" for a portfolio. GARCH has one regime, and other families have two.
        start: The backtest's first date. By default the last 30% of the returns are tested.
        refit_every: The number of returns between the backtest's refits. By default it is a year's.
        adjust: Widen the value at risk and the expected shortfall by a factor that rises by about 1% after each
            breach in the backtest, and drifts back to 1. False gives the model's own figures.
        seed: For the search and the simulations.
        model: Take the risk from this model of the assets, or of the position, and not from a `family`. A `Fit` is
            refitted in the backtest. A `Model` is not, and is tested only after the dates that it was fitted on.
        regime: A what-if: suppose that the model is in this regime today, counting from 1.
        holdings: In place of weights: units by name, as in {"SPY": 100}, or the result of `read_holdings`. They are
            valued at the latest prices.
        cash: In the unit of the weights, or money beside the holdings. It earns nothing, and a loan is negative.

    Example:
        >>> import regime
        >>> report = regime.risk(regime.sample("sp500"), horizon=10, level=0.99)
        >>> print(f"{report.value_at_risk[1]:.1%} in a day, {report.value_at_risk[10]:.0%} in ten")
        5.4% in a day, 19% in ten
        >>> print(f"{report.backtest['breach'].sum()} breaches in {len(report.backtest)} days")
        20 breaches in 1509 days
    """
    horizon, level, seed = check_forecast_arguments(horizon, level, seed)
    adjust = flag("adjust", adjust)
    on_every_row = position_in(data, weights, holdings, cash)
    position = on_every_row.on_shared_dates()
    if isinstance(model, Fit) and len(model.data) != len(position.observations):
        position = on_every_row
    risk_model = _choose_model(position, family, model, seed)
    # The simulation and the backtest take about as long as each other, and share nothing but the fitted model.
    steps: list[Callable[[], Any]] = [
        lambda: backtest_risk(refit_risk_model(risk_model, start, refit_every), horizon, level, seed),
        lambda: risk_model.forecast(horizon, level, seed, regime, quantiles=()),
    ]
    backtest, forecast = run_jobs(lambda step: step(), steps)
    if adjust:
        backtest = adjust_backtest(backtest)
        forecast = adjust_forecast(forecast, backtest)
    return RiskReport.of(risk_model, forecast, backtest)


def _choose_model(position: Position, family: str | None, model: Model | Fit | None, seed: int) -> RiskModel:
    if model is None:
        return RiskModel.of(position, ResolvedModel.of_family(position, family, seed=seed))
    if family is not None:
        raise RegimeError("family and model each choose the risk model. Give one of them.")
    if isinstance(model, Fit):
        return RiskModel(position, ResolvedModel.of_fit(position, model, seed), model)
    if isinstance(model, Model):
        return RiskModel.of(position, ResolvedModel.of_model(position, model))
    raise RegimeError(f"model is a {type(model).__name__}. Give a Model, or a Fit from regime.calibrate.")
