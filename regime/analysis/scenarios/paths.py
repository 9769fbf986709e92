"""`Paths`: the simulated returns, which no fee or cash flow changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.scenarios.drift import Drift
from regime.analysis.scenarios.model import LONG_RUN, ScenarioModel
from regime.analysis.scenarios.monthly import draw_months, paths_at_once
from regime.errors import RegimeError, number_within, whole_number
from regime.jobs import Progress, run_jobs
from regime.keywords import Keyword, Message
from regime.model import Parameters
from regime.model.holdings import Weights, weights_of
from regime.model.simulation import Simulator
from regime.notes import Note, Remedy, info
from regime.properties import cached_property
from regime.wording import count

MAX_YEARS, MAX_RETURNS = 50, 60_000_000
MAX_PATHS = MAX_RETURNS // 12
DRIFT_RANGE = (-0.5, 1.0)


def check_size(years: int, paths: int, assets: int) -> tuple[int, int]:
    """The years and the paths as plain numbers, or a refusal if there would be too many returns."""
    years, paths = whole_number("years", years, 1, MAX_YEARS), whole_number("paths", paths, 1)
    if (size := paths * 12 * years * assets) > MAX_RETURNS:
        raise RegimeError(
            Message(
                f"{count(paths, 'path')} of {12 * years} months for {count(assets, 'asset')} make {size:,} returns, "
                f"and the limit is {MAX_RETURNS:,}. Set ",
                Keyword("paths", MAX_RETURNS // (12 * years * assets)),
                " or fewer, or use fewer years or assets.",
            )
        )
    return years, paths


class Plan(NamedTuple):
    """What to simulate. `drift` is the portfolio's, or each asset's with NaN for those that keep their own."""

    years: int
    paths: int
    start: str | int
    drift: float | np.ndarray | None
    seed: int

    @classmethod
    def of(
        cls,
        source: ScenarioModel,
        years: int,
        paths: int,
        start: str | int | None,
        drift: float | Weights | None,
        seed: int,
    ) -> "Plan":
        """Check the arguments of `regime.scenarios`."""
        size = check_size(years, paths, len(source.weights))
        return cls(
            *size, source.check_start(start), _check_drift(drift, source), whole_number("seed", seed, 0)
        )


def _check_drift(drift: float | Weights | None, source: ScenarioModel) -> float | np.ndarray | None:
    def checked(value: object) -> float:
        return number_within("drift", value, *DRIFT_RANGE, "a yearly return, such as 0.06,")

    if drift is None:
        return None
    if isinstance(drift, Real | str):
        return checked(drift)
    assets = source.position.observations
    values = np.array([checked(value) for value in weights_of("drift", drift, assets).tolist()])
    if isinstance(drift, Mapping | pd.Series):
        values[weights_of("drift", dict.fromkeys(dict(drift), 1.0), assets) == 0] = np.nan
    return values


@dataclass(frozen=True, eq=False)
class Paths:
    """Simulated months.

    Attributes:
        returns: The assets' log returns (paths, months, n).
        growth: What each month multiplies the portfolio by, (months, paths). It is 0 where a short loses everything.
        draws: Which draw of the parameters each path has, (paths,). None if they are taken as known.
    """

    source: ScenarioModel
    plan: Plan
    returns: np.ndarray
    growth: np.ndarray
    draws: np.ndarray | None

    @cached_property
    def lognormal(self) -> "Paths":
        """The same plan under the lognormal model. Only the growth is kept."""
        found = simulate(self.source.lognormal(), self.plan._replace(start=LONG_RUN))
        return replace(found, returns=np.empty((0, 0, 0)))

    @property
    def drift(self) -> float:
        """The portfolio's expected yearly return on these paths, in the long run."""
        source, target = self.source, self.plan.drift
        if target is None:
            return source.drift
        drift = Drift(source.simulator(LONG_RUN), source.periods)
        return drift.of(source.weights, drift.shifts(source.weights, target))

    @property
    def notes(self) -> list[Note]:
        """What the paths assume, and where the model is unsuited to them."""
        source, years = self.source, self.plan.years
        found = source.notes(years)
        if self.draws is not None and self.plan.drift is not None:
            found.append(
                info(
                    "known-drift", "The drift that you set is taken as known. The other parameters are drawn."
                )
            )
        elif self.draws is None and self.plan.drift is None and source.history < years:
            text = (
                f"The paths run for {years} years, but the drift comes from only {count(source.history, 'year')} of "
                "returns. They ignore its error, so the true range is much wider. Set a drift of your own, or draw "
                "the parameters."
            )
            remedy = Remedy("Draw the parameters", {"uncertainty": True})
            found.append(Note("uncertain-drift", text, remedy=remedy if source.fit else None))
        return found


def simulate(
    source: ScenarioModel, plan: Plan, drawn: Sequence[Parameters] = (), progress: Progress | None = None
) -> Paths:
    """Simulate the model, or share the paths among parameters that were `drawn` for it.

    Each batch of paths has its own random numbers, and a size that depends only on the model and the years.
    """
    months, weighting = 12 * plan.years, source.position.weighting
    returns, growth = np.empty((plan.paths, months, len(source.weights))), np.empty((months, plan.paths))
    models: Sequence[Parameters | None] = drawn[: plan.paths] or [None]
    ends = np.linspace(0, plan.paths, len(models) + 1).round().astype(int)
    batches: list[tuple[Simulator, np.ndarray, slice]] = []
    for parameters, first, stop in zip(models, ends[:-1], ends[1:], strict=True):
        simulator, shifts = source.simulator(plan.start, parameters), np.zeros(len(source.weights))
        if plan.drift is not None:
            shifts = Drift(source.simulator(LONG_RUN, parameters), source.periods).shifts(
                source.weights, plan.drift
            )
        size = paths_at_once(simulator, source.periods, plan.years)
        batches += [
            (simulator, shifts, slice(row, min(row + size, stop))) for row in range(first, stop, size)
        ]

    def draw(batch: tuple[Simulator, np.ndarray, slice]) -> None:
        simulator, shifts, rows = batch
        random = np.random.Generator(np.random.SFC64([plan.seed, rows.start]))
        batch_returns = draw_months(simulator, source.periods, plan.years, rows.stop - rows.start, random)
        np.add(batch_returns, shifts / 12, out=returns[rows])
        growth[:, rows] = np.maximum(1 + weighting.changes(returns[rows]), 0).T

    run_jobs(draw, batches, progress)
    returns.flags.writeable = False
    return Paths(
        source, plan, returns, growth, np.repeat(range(len(models)), np.diff(ends)) if drawn else None
    )
