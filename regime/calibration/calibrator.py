"""`calibrate`, which takes these steps:

1. `arguments` checks the arguments, and turns them into a `ModelSpec`. Every refit begins after this, at `fit_model`.
2. `screening` refuses returns that cannot be fitted, and marks those that the fit is to skip.
3. `problem` states the penalised log-likelihood as a function of one vector, `theta`.
4. `optimisation` maximises it from one start, and `search` does that from many starts and ranks the results.
5. `diagnostics` writes the warnings, and the best `theta` becomes the model of a `Fit`.

With a driver, steps 3 to 5 run on the driver's returns alone, and `driver` then estimates every asset's distribution
in the regimes that were found.
"""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from regime.calibration.arguments import Specified, check_arguments
from regime.calibration.diagnostics import (
    collapsed_start_notes,
    convergence_notes,
    model_notes,
    separation_notes,
)
from regime.calibration.driver import add_assets, driver_observations, driver_parameters
from regime.calibration.fit import Fit, Optimum
from regime.calibration.optimisation import optimise
from regime.calibration.problem import Problem
from regime.calibration.range_ratio import make_problem
from regime.calibration.recipe import paper_start
from regime.calibration.screening import Screened, screen
from regime.calibration.search import distinct_optima, search
from regime.calibration.specification import MAX_ITER, TOL, ModelSpec
from regime.errors import RegimeError
from regime.families import DEFAULT_FAMILY
from regime.model import FilterResult, Model, Parameters
from regime.model.applying import missing_range_notes
from regime.model.filtering import expected_transitions
from regime.model.holdings import Weights
from regime.model.position import Position
from regime.model.relabelling import calmest_first, renumber
from regime.model.sample import FittedSample
from regime.observations import Observations, Returns
from regime.variables import Variables


def calibrate(
    returns: Returns,
    regimes: int = 2,
    components: int | None = None,
    *,
    family: str = DEFAULT_FAMILY,
    driver: str | Weights | Position | None = None,
    method: str = "baum-welch",
    init: str | Model = "search",
    penalty: float | None = None,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    accelerate: bool = True,
    seed: int = 0,
    predictors: Variables | None = None,
    predictor_lag: int | Mapping[str, int] | None = None,
    regressors: Variables | None = None,
    lags: int | None = None,
    common: Sequence[str] | None = None,
    fixed: Mapping[tuple, float] | None = None,
) -> Fit:
    """Fit a hidden Markov model to returns (T,) or (T, n), in any unit.

    Args:
        returns: Oldest first, or a Dataset. NaN marks a missing one; the other assets on that date still count.
        regimes: From 1 to 8, or to 4 under GARCH.
        components: Normal components in each regime of a mixture, from 1 to 4. Left out, there are 2.
        family: "mixture", "student-t", or for one asset "gjr-garch", "threshold-garch" or "range-garch". The last
            needs highs and lows: give a Dataset that has them, or the result of `with_ranges`.
        driver: An asset's name, a `portfolio`, or weights by name or position for a weighted sum of the returns.
            The regimes then come from that alone, and every asset is estimated in them. None fits all jointly.
        method: "baum-welch", or "hamilton", which starts the chain from its stationary distribution. GARCH has no
            M-step, so both methods fit it by quasi-Newton (L-BFGS) steps, and differ only in the chain's start.
        init: "search" tries many seeded starts and numbers the regimes by rising volatility. "paper"
            follows Mitra's recipe. A Model is the start itself, and gives the size, family and driver.
        penalty: The weight of the penalty that keeps variances from collapsing. None is 1/√T, and 0 is
            plain maximum likelihood.
        max_iter: The most iterations from any one start.
        tol: Stop when an iteration gains less than this in penalised log-likelihood. With 0, run
            exactly `max_iter` iterations, unless a variance collapses. A search of four regimes or more
            tries split-and-merge moves only if `tol` is above 0 and below 0.001.
        accelerate: Let Baum-Welch finish with quasi-Newton steps. Either way, the objective never falls. It has
            no effect on Hamilton's method or on GARCH, which take only quasi-Newton steps.
        seed: For the search's random starts.
        predictors: Variables that the transitions depend on, through a multinomial logit. A value dated t drives the
            move from t to the next date, and each date takes the last value known by then. GARCH takes none.
        predictor_lag: The calendar days from a predictor's date until it is published, for all or by name.
        regressors: Variables that explain one asset's return on the same date, with coefficients in each regime.
        lags: How many of the return's own earlier values are regressors too. The regime moves the intercept, which
            is not Hamilton's mean-adjusted form. GARCH takes neither.
        common: What does not switch with the regime: "variance", "mean" or "intercept", "lag 1" or a regressor's name.
        fixed: Values to hold, by their labels in `Fit.estimates`, such as {("transition", 1, 3): 0}. A search counts
            the regimes from the calmest. With any other `init`, they keep the start's numbers.

    Example:
        >>> import regime
        >>> fit = regime.calibrate(regime.sample("sp500"), regimes=2, components=1)
        >>> fit.converged, round(fit.log_likelihood)
        (True, 16032)

    References:
        Baum, Petrie, Soules and Weiss (1970), "A maximization technique occurring in the statistical analysis of
        probabilistic functions of Markov chains". Hamilton (1989), "A new approach to the economic analysis of
        nonstationary time series and the business cycle". Chen and Tan (2009), "Inference for multivariate normal
        mixtures". Mitra, "Regime Switching Volatility Calibration by the Baum-Welch Method".
    """
    arguments = dict(locals())
    spec, order, observations = check_arguments(Observations.of(returns), arguments)
    return fit_model(observations.select(order), spec).warning_of(observations)


def specify(observations: Observations, **keywords: Any) -> Specified:
    """What some keywords of `calibrate` ask for."""
    arguments = inspect.signature(calibrate).bind(observations, **keywords)
    arguments.apply_defaults()
    return check_arguments(observations, arguments.arguments)


def fit_model(observations: Observations, spec: ModelSpec) -> Fit:
    """Fit a spec to returns whose columns are in the model's order."""
    # With a driver, `spec` describes the driver alone, but there must be enough returns to estimate every asset.
    screened = screen(observations, spec._replace(assets=observations.asset_count))
    if spec.driver is None:
        return _fit_jointly(screened, spec)
    driver, driver_returns = spec.driver, driver_observations(observations, spec.driver)
    # The user is told about the assets' returns, so notes about the driver's would only repeat that.
    fit = _fit_jointly(screen(driver_returns, spec)._replace(notes=[]), spec)

    def with_assets(model: Model) -> Model:
        result = FilterResult.from_start(model.parameters, driver_returns)
        return Model.of(add_assets(result, driver, screened, fit.penalty))

    model = with_assets(fit.model)
    optima = tuple(
        optimum._replace(model=model if optimum.model is fit.model else with_assets(optimum.model))
        for optimum in fit.optima
    )
    return replace(fit, model=model, notes=(*fit.notes, *screened.notes), data=observations, optima=optima)


def _fit_jointly(screened: Screened, spec: ModelSpec) -> Fit:
    """Fit all the columns jointly, from "search", "paper" or a given start."""
    problem = make_problem(screened.values, screened.observations, spec)
    if is_search := spec.init == "search":
        runs = search(problem)
    elif isinstance(spec.init, Model):
        runs = [optimise(problem, problem.theta(driver_parameters(spec.init.parameters, spec.driver)))]
    else:
        runs = [optimise(problem, problem.theta(paper_start(screened.values, spec.regimes, spec.components)))]

    best = runs[0]
    if spec.constraints and best.objective_value == -np.inf:
        raise RegimeError(
            "No model was found that meets all the constraints together. Check that the fixed values are per period "
            "and in the returns' unit, or hold fewer of them."
        )
    parameters, order, log_likelihood = _fitted_parameters(problem, best.theta, screened, sort=is_search)
    model, optima = Model.of(parameters), []
    for run, reached in distinct_optima(runs) if is_search else []:
        found = (
            model if run is best else Model.of(_fitted_parameters(problem, run.theta, screened, sort=True)[0])
        )
        optima.append(Optimum(found, run.objective_value + problem.log_likelihood_offset, reached))
    notes = (
        *convergence_notes(spec, best),
        *screened.notes,
        *missing_range_notes(parameters, screened.observations),
        *collapsed_start_notes(runs),
        *model_notes(problem, best, order, parameters, log_likelihood),
        *separation_notes(parameters, screened.observations),
    )
    history = best.history + problem.log_likelihood_offset
    history.flags.writeable = False
    return Fit(
        model=model,
        log_likelihood=log_likelihood,
        history=history,
        converged=best.is_valid,
        notes=notes,
        spec=spec,
        penalty=problem.penalty,
        data=screened.observations,
        optima=tuple(optima),
    )


def _fitted_parameters(
    problem: Problem, theta: np.ndarray, screened: Screened, *, sort: bool
) -> tuple[Parameters, np.ndarray, float]:
    """The labelled model at `theta`, the order that its regimes were put in, and its log-likelihood.

    With `sort`, regimes and components are numbered by rising volatility, unless that would move a constraint.
    """
    observations = screened.observations
    try:
        parameters = problem.parameters(theta)
    except RegimeError as error:  # with nearly identical assets, rounding can leave a covariance singular
        raise RegimeError(
            "The fit failed, because a component collapsed until its covariance was singular. Leave the penalty at its "
            "default, use fewer regimes or components, or leave out an asset that is almost a copy of another."
        ) from error
    order = calmest_first(parameters) if sort else np.arange(parameters.regimes)
    if not parameters.constraints.allow(order):
        order = np.arange(parameters.regimes)
    sorts_components = sort and not parameters.constraints.hold_components
    parameters = replace(
        parameters,
        emission=parameters.emission.with_sorted_components() if sorts_components else parameters.emission,
        assets=observations.assets,
        frequency=observations.frequency,
        stale=screened.stale,
        zero_returns=screened.zero_returns,
        source=observations.source,
    )
    result = FilterResult.from_start(renumber(parameters, order), observations)
    sample = None
    if observations.dates is not None:
        state = result.states[-1].copy() if parameters.emission.has_garch else result.initial_state
        sample = FittedSample.of(observations.dates, observations.typical_gap, result.latest, state)
    chain = result.chain
    if chain.logit:
        moves = expected_transitions(result) + 1e-12 * chain.transition  # an empty regime keeps its row
        chain = chain._replace(logit=chain.logit._replace(average=moves / moves.sum(axis=1, keepdims=True)))
    return replace(result.parameters, chain=chain, sample=sample), order, result.log_likelihood
