"""`calibrate`: check the request, choose the start and the method, and assemble the Fit."""

import sys
from numbers import Real

import numpy as np

from regime.calibration.baum_welch import Climb, baum_welch
from regime.calibration.fit import Fit, Optimum
from regime.calibration.hamilton import hamilton
from regime.calibration.health import is_degenerate, model_notes, stopping_notes
from regime.calibration.problem import Problem, default_penalty
from regime.calibration.recipe import paper_start
from regime.calibration.screening import screen
from regime.calibration.search import distinct, search
from regime.errors import RegimeError, flag, whole_number
from regime.hmm import Model
from regime.hmm.checks import MAX_COMPONENTS, MAX_REGIMES
from regime.hmm.model import matched
from regime.hmm.observations import Returns, as_frame, asset_names
from regime.hmm.relabelling import by_volatility
from regime.periods import frequency_of

METHODS = ("baum-welch", "hamilton")
MAX_ITER, TOL = 5000, 1e-6
_MOST_PENALTY = 1e6  # this already holds every variance at the sample's; far more would round the data away


def calibrate(
    returns: Returns,
    regimes: int = 2,
    components: int = 2,
    *,
    method: str = "baum-welch",
    init: str | Model = "search",
    penalty: float | None = None,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    accelerate: bool = True,
    seed: int = 0,
) -> Fit:
    """Fit a Gaussian-mixture hidden Markov model to returns (T,) or (T, n), in any unit.

    Args:
        returns: Oldest first. A row with a NaN is skipped.
        regimes: From 1 to 8.
        components: Normal components in each regime, from 1 to 4.
        method: "baum-welch", or "hamilton", which starts the chain from its stationary distribution.
        init: "search" tries many seeded starts and numbers the regimes by rising volatility. "paper"
            follows Mitra's recipe. A Model is the start itself, and gives the regimes and components.
        penalty: The weight of the penalty that keeps variances from collapsing. None is 1/√T, and 0 is
            plain maximum likelihood.
        max_iter: The most iterations from any one start.
        tol: Stop when an iteration gains less than this in penalised log-likelihood. With 0, run
            exactly `max_iter` iterations, unless a component collapses.
        accelerate: Let Baum-Welch finish with quasi-Newton steps. Either way, no step goes down.
        seed: For the search.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise RegimeError(f'method is {method!r}. Give "baum-welch" or "hamilton".')
    if isinstance(init, Model):
        frame, regimes, components = matched(init, returns), init.regimes, init.components
    elif isinstance(init, str) and init in ("search", "paper"):
        frame = as_frame(returns)
    else:
        raise RegimeError(f'init is {init!r}. Give "search", "paper" or a Model.')
    regimes = whole_number("regimes", regimes, 1, MAX_REGIMES)
    components = whole_number("components", components, 1, MAX_COMPONENTS)
    max_iter, seed = whole_number("max_iter", max_iter, 0, 10**7), whole_number("seed", seed, 0)
    tol, accelerate = _not_negative("tol", tol), flag("accelerate", accelerate)

    values, stale, notes = screen(frame, regimes, components)
    count = int((~np.isnan(values).any(axis=1)).sum())
    weight = default_penalty(count) if penalty is None else _not_negative("penalty", penalty, _MOST_PENALTY)
    problem = Problem(values, regimes, components, weight)
    assets, frequency = asset_names(frame), frequency_of(frame.index)

    def model_at(point: np.ndarray) -> Model:
        try:
            return Model(*problem.parameters(point), assets=assets, frequency=frequency, stale=stale)
        except RegimeError as error:  # rounding has the last word when the assets are nearly copies too
            raise RegimeError(
                "A component collapsed until its covariance was singular. Leave the penalty at its default, "
                "use fewer regimes or components, or leave out an asset that nearly copies another."
            ) from error

    def finish(run: Climb) -> Climb:
        if method == "hamilton":
            return hamilton(problem, run.point, max_iter, tol)
        rest = baum_welch(problem, run.point, max_iter - run.iterations, tol, accelerate)
        return rest._replace(history=np.concatenate([run.history[:-1], rest.history]))

    optima: tuple[Optimum, ...] = ()
    if init == "search":
        finalists = search(problem, finish, method, max_iter, seed)
        climb = finalists[0].climb
        model = by_volatility(model_at(climb.point))
        optima = tuple(
            Optimum(
                model if found is climb else by_volatility(model_at(found.point)),
                found.objective + problem.shift,
                reached,
            )
            for found, reached in distinct(finalists)
        )
        if not finalists[0].degenerate and (lost := sum(finalist.degenerate for finalist in finalists)):
            notes.append(
                f"{lost} of {len(finalists)} finished starts collapsed and were set aside. This is the best of "
                "the rest; the default penalty would prevent it."
            )
    else:
        start = init if isinstance(init, Model) else paper_start(values, regimes, components)
        climb = finish(Climb(problem.point(start), np.zeros(1)))
        model = model_at(climb.point)

    log_likelihood = model.log_likelihood(frame)
    notes = stopping_notes(problem, climb) + notes + model_notes(problem, model, log_likelihood, method)
    history = climb.history + problem.shift
    history.flags.writeable = False
    converged = climb.converged and not is_degenerate(problem, climb)
    return Fit(model, log_likelihood, history, converged, tuple(notes), method, weight, frame.copy(), optima)


def _not_negative(name: str, value: object, most: float = sys.float_info.max) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not 0 <= float(value) <= most:
        span = "of zero or more" if most == sys.float_info.max else f"from 0 to {most:,.0f}"
        raise RegimeError(f"{name} is {value!r}. Give a finite number {span}.")
    return float(value)
