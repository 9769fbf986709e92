"""`ModelSpec`: which model to fit, how hard to search for it, and how long that will take."""

from typing import Any, NamedTuple

from regime.families import Family
from regime.model import Model, Parameters
from regime.model.constraints import Constraints
from regime.model.holdings import Weighting
from regime.variables import PREDICTOR, Terms, Variable, names_of

METHODS = ("baum-welch", "hamilton")
MAX_ITER, TOL = 5000, 1e-6
_PLAIN_COST = 10  # plain Baum-Welch takes roughly this many times as long as the accelerated one


class SearchBudget(NamedTuple):
    """How many starts a search takes at each stage."""

    short_runs: int  # random starts, which are run for a few steps and ranked
    first_batch: int  # the best of those, which are run to convergence
    full_runs: int  # those run to convergence in all, unless the first batch all reach one optimum
    splits: int  # starts in each round of split-and-merge


class ModelSpec(NamedTuple):
    """Which model to fit, and how. Every fit carries it and every refit takes it, so no refit can drop an option.

    Its fields are the checked arguments of `calibrate`. `assets` counts the columns that have a likelihood, so with a
    driver it is 1. The estimates of time are for one core of a recent machine.
    """

    family: Family
    regimes: int
    components: int = 1
    assets: int = 1
    method: str = "baum-welch"
    driver: Weighting | None = None
    penalty: float | None = None
    init: str | Model = "search"
    max_iter: int = MAX_ITER
    tol: float = TOL
    accelerate: bool = True
    seed: int = 0
    variables: tuple[Variable, ...] = ()  # their values are in the observations
    constraints: Constraints = Constraints()

    @classmethod
    def of(cls, parameters: Parameters, **options: Any) -> "ModelSpec":
        """The family, size, driver, variables and constraints of a model."""
        emission, driver = parameters.regime_emission, parameters.driver
        options |= {"variables": parameters.variables, "constraints": parameters.constraints}
        return cls(emission.family, *emission.sizes, driver=driver and driver.weighting, **options)

    def by_search(self, seed: int) -> "ModelSpec":
        """The same model, found by the default search."""
        return self._replace(init="search", max_iter=MAX_ITER, tol=TOL, accelerate=True, seed=seed)

    def without_predictors(self) -> "ModelSpec":
        """The same model and start, with constant transitions."""
        start = self.init
        if isinstance(start, Model):
            start = Model.of(start.parameters.without_predictors())
        others = tuple(one for one in self.variables if one.kind != PREDICTOR)
        return self._replace(variables=others, init=start, constraints=self.constraints.without_effects())

    @property
    def predictors(self) -> tuple[str, ...]:
        """The names of the variables that the transitions depend on."""
        return names_of(self.variables, PREDICTOR)

    @property
    def predictor_lags(self) -> tuple[int, ...]:
        """The days until each of those is published."""
        return tuple(one.delay for one in self.variables if one.kind == PREDICTOR)

    @property
    def terms(self) -> Terms:
        """The lags and regressors, if the model is a regression."""
        return Terms.of(self.variables)

    @property
    def takes_predictors(self) -> bool:
        """Whether its transitions can depend on predictors."""
        return self.regimes > 1 and not self.family.has_garch

    @property
    def has_em_steps(self) -> bool:
        """Whether it is fitted by Baum-Welch. Hamilton's method and the GARCH families have no M-step."""
        return self.method == "baum-welch" and self.family.objective.has_m_step

    @property
    def parameter_count(self) -> int:
        """How many numbers are estimated. Only Baum-Welch estimates π."""
        rows = self.regimes * (1 + len(self.predictors)) + (self.method == "baum-welch")
        own = self.family.parameter_count(self.regimes, self.components, self.assets)
        own += self.regimes * len(self.terms.names)
        held = self.constraints.parameters_removed(self.regimes, self.components, len(self.predictors))
        return rows * (self.regimes - 1) + own - held

    @property
    def chain_length(self) -> int:
        """The coordinates that π, A and the slopes of any predictors take in the optimiser's vector."""
        return self.regimes * (1 + self.regimes * (1 + len(self.predictors)))

    @property
    def min_returns(self) -> int:
        """The shortest sample that calibration accepts."""
        return max(8, self.regimes * (2 * self.components + len(self.terms.names)), self.assets + 2)

    @property
    def description(self) -> str:
        """The size in words, for a refusal."""
        if self.family.has_components:
            return f"a {self.regimes} × {self.components} model (regimes × components)"
        return f"a {self.regimes}-regime {self.family.name} model"

    def search_budget(self, dates: int) -> SearchBudget:
        """How many starts a search takes. A larger model, or a shorter sample, has more local optima and gets more."""
        added = (self.regimes - 1) + (self.components - 1)  # regimes and components beyond the first of each
        multiplier = self.family.objective.start_multiplier
        is_short = dates <= 1000 * max(1, added - 1)
        if (
            added == 0
        ):  # a single distribution has one optimum, although GARCH on a short sample can have a few
            starts = multiplier**2 if is_short else 1
            return SearchBudget(short_runs=starts, first_batch=starts, full_runs=starts, splits=0)
        if is_short:
            short_runs, full_runs = min(32 * added, 96), min(12 * added, 24)
        else:
            short_runs, full_runs = multiplier * min(8 * added, 32), min(4 * added * multiplier, 8)
        # A small model of a long sample has few optima, so its search may stop once four runs agree.
        may_stop_early = not is_short and added <= 2 and multiplier == 1
        return SearchBudget(short_runs, 4 if may_stop_early else full_runs, full_runs, self._split_count)

    @property
    def _split_count(self) -> int:
        """The starts in each round of split-and-merge, which a search tries from four regimes on.

        With one component, steps are cheap and splits are almost the only way out of a local optimum, so each ordered
        pair of regimes gets two. The number falls steeply with more components, to no fewer than eight.
        """
        pairs = self.regimes * (self.regimes - 1)
        return max(8, 2 * pairs // self.components**3) if self.regimes >= 4 else 0

    def iteration_seconds(self, dates: int) -> float:
        """The time of one E-step and M-step."""
        components, assets = self.regimes * self.components, self.assets
        per_date = 5 + 1.2 * self.regimes**2 + components * (1 + 0.4 * assets + 0.12 * assets**2)
        per_date += 4 * self.regimes**2 * len(self.predictors) + components * len(self.terms.names) ** 1.5
        return 1e-9 * (dates * per_date + components * assets**2 * (assets + 100))

    def optimise_seconds(self, dates: int) -> float:
        """The time to run one start to convergence."""
        iterations = 10 + 8 * (self.regimes * self.components) ** 1.3
        iterations *= 1 if self.accelerate else _PLAIN_COST
        return self.family.objective.relative_cost * iterations * self.iteration_seconds(dates)

    def search_seconds(self, dates: int) -> float:
        """The time of a calibration by search."""
        budget = self.search_budget(dates)
        ranking_steps = (budget.short_runs + budget.splits) * self.family.objective.ranking_iterations
        return ranking_steps * self.iteration_seconds(dates) + budget.full_runs * self.optimise_seconds(dates)

    def worth_threads(self, dates: int) -> bool:
        """Whether fits spend their time in the kernels. If not, threads contend for the GIL and are slower."""
        return self.family.objective.relative_cost * self.iteration_seconds(dates) > 20e-6
