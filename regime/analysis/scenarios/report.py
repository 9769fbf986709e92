"""`regime.scenarios`, and the result that it gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from regime.analysis.scenarios import outcomes
from regime.analysis.scenarios.model import LONG_RUN, TODAY, ScenarioModel
from regime.analysis.scenarios.paths import Paths, Plan, check_size, simulate
from regime.calibration import Fit, calibrate
from regime.errors import RegimeError, flag, number_within
from regime.model import Model
from regime.model.holdings import Weights
from regime.model.position import Position, portfolio
from regime.notebook import as_html
from regime.notes import Note, by_severity
from regime.observations import Observations, PriceData, is_price_data
from regime.properties import cached_property
from regime.wording import Summary, count

LEVELS = (0.025, 0.05, 0.1, 0.5, 0.9, 0.95, 0.975)
MAX_FEE, MAX_GUARANTEE = 0.5, 1000.0
CASH_FLOW_RANGE = (-12.0, 10_000.0)  # the lowest takes everything out in the first month


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Simulated months, and the wealth that they give from a start of 1, before inflation.

    `dataclasses.replace(run, fee=0.01, cash_flow=-0.04)` applies others to the same paths, and simulates nothing.
    """

    _paths: Paths = field(repr=False)
    fee: float = 0.0
    cash_flow: float = 0.0

    def __post_init__(self) -> None:
        _check_flows(self.fee, self.cash_flow)

    @property
    def model(self) -> Model:
        """The model as it was fitted or given, whatever drift was set."""
        return self._paths.source.model

    @property
    def returns(self) -> np.ndarray:
        """Monthly log returns (paths, months, assets), before fees and cash flows."""
        return self._paths.returns

    @cached_property
    def wealth(self) -> np.ndarray:
        """Wealth (paths, months + 1) at the start and after each month. Once it has run out it stays at zero."""
        wealth = outcomes.accumulate(self._paths.growth, self.fee, self.cash_flow)
        wealth.flags.writeable = False
        return wealth.T

    @property
    def _years(self) -> pd.Index:
        return pd.RangeIndex(1, self._paths.plan.years + 1, name="year")

    @property
    def ruin(self) -> pd.Series:
        """By year: the share of paths whose wealth has run out."""
        return pd.Series((self.wealth[:, 12::12] == 0).mean(axis=0), self._years, name="ruin")

    def percentiles(self, levels: Iterable[float] = LEVELS) -> pd.DataFrame:
        """Wealth at the end of each year: a row a year, and a column a level."""
        given = levels if np.iterable(levels) else [levels]
        checked = [number_within("A level", level, 0, 1, "a probability, such as 0.05,") for level in given]
        return pd.DataFrame(np.quantile(self.wealth[:, 12::12], checked, axis=0).T, self._years, checked)

    def guarantee(self, level: float = 1.0) -> pd.Series:
        """The `probability`, `mean`, `cte90` and `cte95` of max(level − final wealth, 0), with no discounting.

        Its `attrs["std_error"]` holds the sampling error of each, under the same names.
        """
        level = number_within("level", level, 0, MAX_GUARANTEE, "a multiple of the starting wealth")
        table = outcomes.guarantee_figures(np.maximum(level - self.wealth[:, -1], 0), self._paths.draws)
        figures = table["estimate"].rename("guarantee")
        figures.attrs["std_error"] = table["std_error"].to_dict()
        return figures

    def calibration(self) -> pd.DataFrame:
        """By year and level: `wealth` before fees and cash flows, the Academy's `point`, and whether it `passes`.

        The points are the American Academy of Actuaries' for diversified US equity. A low percentile passes if it is
        no higher than its point, and a high one if it is no lower.
        """
        return outcomes.calibration_table(outcomes.accumulate(self._paths.growth))

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was assumed or is in doubt, the most serious first."""
        source, caution = self._paths.source, self.model.parameters.caution
        saved = [*self.model.emission.notes(), *([Note("saved-caution", caution)] if caution else [])]
        inherited = source.fit.notes if source.fit else saved
        return tuple(by_severity([*self._paths.notes, *source.position.assumptions, *inherited]))

    def summary(self) -> Summary:
        """The assumptions, the percentiles beside the lognormal's, and a guarantee of the starting wealth."""
        paths, source, plan = self._paths, self._paths.source, self._paths.plan
        error = "" if np.isnan(source.drift_error) else f", with a standard error of {source.drift_error:.1%}"
        chosen = "" if plan.drift is None else f"{paths.drift:.1%} a year, as set. The model's own is "
        starts: dict[str | int, str] = {TODAY: "the model's last date", LONG_RUN: "the long run"}
        start = starts.get(plan.start, f"regime {plan.start}")
        facts = {
            "Paths": f"{plan.paths:,} of {count(plan.years, 'year')}, from {start}",
            "Model": f"{self.model.emission.title}, {count(self.model.regimes, 'regime')}, "
            f"{count(source.periods, 'period')} a year, parameters {'known' if paths.draws is None else 'drawn'}",
            "Position": ", ".join(f"{name} {weight:.1%}" for name, weight in source.position.weights.items()),
            "Drift": f"{chosen}{source.drift:.1%} a year{error}",
            "Fee, cash flow": f"{self.fee:.2%} a year, and {self.cash_flow:.2%} of the starting wealth a year",
            "Ruin": f"{self.ruin.iloc[-1]:.1%} of the paths",
        }
        years = sorted({year for year in (1, 5, 10, 20, 30) if year < plan.years} | {plan.years})
        wealth = self.percentiles().loc[years].rename(lambda year: count(year, "year"))
        lognormal = Scenarios(paths.lognormal, self.fee, self.cash_flow).percentiles()
        wealth.loc[f"{count(plan.years, 'year')}, lognormal"] = lognormal.iloc[-1]
        wealth = wealth.rename(columns=lambda level: f"{100 * level:g}%")
        guarantee = self.guarantee()
        costs = pd.DataFrame({"Estimate": guarantee, "Std. error": guarantee.attrs["std_error"]})
        tables = [
            "Wealth from 1 (before inflation, unless the fee includes it):\n"
            + wealth.to_string(float_format="{:.3f}".format, index_names=False),
            f"A guarantee of the starting wealth:\n{costs.to_string(float_format='{:.4f}'.format)}",
        ]
        if len(source.weights) == 1 and source.weights[0] == 1:
            del facts["Position"]
        return Summary.of(facts, tables, [f"Note: {note}" for note in self.notes])

    def _repr_html_(self) -> str:
        return as_html("Scenarios", self.summary())


def _check_flows(fee: float, cash_flow: float) -> None:
    number_within("fee", fee, 0, MAX_FEE, "a yearly rate, such as 0.01,")
    number_within(
        "cash_flow", cash_flow, *CASH_FLOW_RANGE, "a yearly share of the starting wealth, such as -0.04,"
    )


def scenarios(
    source: PriceData | Fit | Model,
    years: int = 10,
    paths: int = 10_000,
    weights: Weights | Position | None = None,
    start: str | int | None = None,
    drift: float | Weights | None = None,
    fee: float = 0.0,
    cash_flow: float = 0.0,
    uncertainty: bool = False,
    seed: int = 0,
) -> Scenarios:
    """Monthly paths of returns and wealth over up to 50 years, for one asset or a portfolio.

    Args:
        source: A `Fit`, a `Model` that knows its frequency, or a Dataset. That gets the default mixture, with the
            regimes taken from the portfolio. Returns must be decimal log returns.
        paths: Paths × months × assets may be at most 60 million.
        weights: By name or by position, and scaled as in `risk`; equal by default. A `portfolio` can hold cash
            too, which earns nothing. The weights are restored every month.
        start: "today", which is the model's last date; "long-run"; or the number of the regime to suppose today.
            None is today where there is one, and otherwise the long run.
        drift: The expected yearly return in the long run, before fees: one number for the portfolio, or one for each
            asset, by name or by position. Assets that are not named keep the model's own.
        fee: A yearly rate, which is taken continuously.
        cash_flow: A yearly share of the starting wealth. A twelfth is paid in, or if negative taken out, at each
            month's end.
        uncertainty: Share the paths among 200 sets of parameters from a parametric bootstrap. A `Model` has none.
        seed: The same seed gives the same paths on any number of threads.

    Example:
        >>> import regime
        >>> run = regime.scenarios(regime.sample("us-market"), years=30, drift=0.06, cash_flow=-0.04)
        >>> run.returns.shape, run.wealth.shape
        ((10000, 360, 1), (10000, 361))
        >>> print(f"{run.ruin[30]:.1f}")
        0.3
    """
    _check_flows(fee, cash_flow)
    uncertainty = flag("uncertainty", uncertainty)
    if not isinstance(source, Fit | Model):
        source = _default_fit(source, years, paths, weights, seed)
    model = ScenarioModel.of(source, weights)
    plan = Plan.of(model, years, paths, start, drift, seed)
    return Scenarios(
        simulate(model, plan, model.draw_parameters(plan.seed) if uncertainty else ()), fee, cash_flow
    )


def _default_fit(
    data: PriceData, years: int, paths: int, weights: Weights | Position | None, seed: int
) -> Fit:
    if not is_price_data(data):
        raise RegimeError(
            f"source is a {type(data).__name__}. Give a Dataset, a Model, or a Fit, such as regime.calibrate(returns)."
        )
    returns = Observations.of(data)
    check_size(years, paths, returns.asset_count)
    held = weights if isinstance(weights, Position) else portfolio(data, weights)
    return calibrate(returns, driver=held if returns.asset_count > 1 else None, seed=seed)
