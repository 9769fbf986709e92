"""The multi-start search for the best of the likelihood's many local optima.

It runs many random starts for a few steps, and only the most promising to convergence. This is the short-runs
strategy of Biernacki, Celeux and Govaert (2003), "Choosing starting values for the EM algorithm". With four regimes
or more it then tries split-and-merge moves on the best optimum, after Ueda, Nakano, Ghahramani and Hinton (2000),
"SMEM algorithm for mixture models".

A constraint names its regime by rank, the calmest first. So the starts are put in that order, and a run that leaves it
counts only if every run does.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np

from regime.calibration.optimisation import OptimiserResult, iterate, optimise
from regime.calibration.problem import Problem
from regime.hmm.chain import Chain
from regime.jobs import run_jobs
from regime.model import Parameters
from regime.model.constraints import Constraints
from regime.model.relabelling import calmest_first, renumber

SAME_OPTIMUM = 0.02  # objectives closer than this count as one optimum
_MAX_RANKING_DATES = 100_000
_COARSE_TOL = 1e-3
_MAX_SPLIT_ROUNDS = 4
_SPLIT_NOISE = 0.2  # the weight of a random start in each split, which also makes the two halves differ
# The ways to split a regime: the new regime's share of the dates, how persistent the two halves are, and the shift of
# the new mean in standard deviations. Rare days of sharp falls make a good regime that few random starts lead to.
_SPLITS = ((0.08, 0.0, -2.0), (0.5, 0.98, 0.0), (0.08, 0.0, -2.0), (0.4, 0.6, -0.5), (0.15, 0.0, 1.0))


def search(problem: Problem) -> list[OptimiserResult]:
    """The runs that were taken to the end, best first. Collapsed ones come last."""
    spec = problem.spec
    stages, budget = _Stages(problem), spec.search_budget(problem.observed_dates)
    starts = problem.starts(budget.short_runs, spec.seed)
    # Any compiling then happens in this thread, which can announce it.
    stages.ranking_problem.evaluate(starts[0].copy())
    promising = stages.short_runs(starts)

    # Splitting takes many runs, so they stop at a coarse tolerance, and are polished at the end.
    tries_splits = budget.splits > 0 and 0 < spec.tol < _COARSE_TOL
    tol = _COARSE_TOL if tries_splits else spec.tol
    runs = stages.resume(promising[: budget.first_batch], tol)
    in_order = [run for run in runs if not run.is_out_of_order]
    all_agree = [reached for _, reached in distinct_optima(in_order)] == [budget.first_batch]
    if not all_agree:
        runs += stages.resume(promising[budget.first_batch : budget.full_runs], tol)
    if all(run.collapsed or run.is_out_of_order for run in runs):
        # Without a penalty, the runs that rise fastest are those about to collapse.
        runs += stages.resume(promising[budget.full_runs :], tol)
    if tries_splits and not min(runs, key=_rank).collapsed:
        runs = stages.polish(stages.split_and_merge(runs, budget.splits, tol))
    best, *others = sorted(runs, key=_rank)
    feasible = (run for run in others if run.objective_value != -np.inf)
    return [best, *(run for run in feasible if best.is_out_of_order or not run.is_out_of_order)]


def distinct_optima(runs: list[OptimiserResult]) -> list[tuple[OptimiserResult, int]]:
    """Each optimum among the valid runs, best first, with the number of runs that reached it."""
    groups: list[list[OptimiserResult]] = []
    for run in sorted((run for run in runs if run.is_valid), key=_rank):
        if not groups or groups[-1][0].objective_value - run.objective_value > SAME_OPTIMUM:
            groups.append([])
        groups[-1].append(run)
    return [(group[0], len(group)) for group in groups]


def _rank(run: OptimiserResult) -> tuple[bool, bool, float]:
    """A key that sorts the best run first, and collapsed ones last."""
    return run.collapsed, run.is_out_of_order, -run.objective_value


class _Stages:
    """The stages of one search. Each runs its starts in parallel, if that is faster."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.spec, dates = problem, problem.spec, len(problem.values)
        # An excerpt of a very long sample is enough to rank the starts. The full runs use every return.
        self.ranking_problem = problem.excerpt(_MAX_RANKING_DATES) if dates > _MAX_RANKING_DATES else problem
        # A swap and a rotation generate every order, so constraints that allow both are the same in every regime.
        numbers, constraints = np.arange(self.spec.regimes), self.spec.constraints
        self.keeps_order = bool(constraints.fixed) and not (
            constraints.allow(np.roll(numbers, 1)) and constraints.allow(np.r_[numbers[1::-1], numbers[2:]])
        )
        self.map: Callable = partial(run_jobs, threaded=problem.spec.worth_threads(dates))

    def short_runs(self, starts: np.ndarray) -> list[OptimiserResult]:
        """A few steps from each start, the most promising first. They are EM steps, or L-BFGS steps under GARCH."""
        steps = min(self.problem.family_objective.ranking_iterations, self.spec.max_iter)
        short = partial(
            iterate, self.ranking_problem, method="baum-welch", max_iter=steps, tol=0, accelerate=False
        )
        runs = self.map(lambda start: self._with_order(short(self._in_order(start))), starts)
        runs.sort(key=_rank)
        if self.ranking_problem is self.problem and self.problem.spec.method == "baum-welch":
            return runs
        # These histories are of another objective than the one that the full runs maximise, so they are dropped.
        return [OptimiserResult(run.theta, np.zeros(1)) for run in runs]

    def resume(self, runs: list[OptimiserResult], tol: float) -> list[OptimiserResult]:
        """Continue each run, and its history, to a tolerance."""

        def resume_one(run: OptimiserResult) -> OptimiserResult:
            rest = optimise(self.problem, run.theta, max_iter=self.spec.max_iter - run.iterations, tol=tol)
            return self._with_order(rest._replace(history=np.concatenate([run.history[:-1], rest.history])))

        return self.map(resume_one, runs)

    def _in_order(self, start: np.ndarray) -> np.ndarray:
        if not self.keeps_order or self.spec.family.has_garch:  # whose starts are in order already
            return start
        parameters = replace(self.problem.parameters(start), constraints=Constraints())
        return self.problem.theta(renumber(parameters, calmest_first(parameters)))

    def _with_order(self, run: OptimiserResult) -> OptimiserResult:
        if not self.keeps_order or run.collapsed:
            return run
        order = calmest_first(self.problem.parameters(run.theta))
        return run._replace(is_out_of_order=not self.spec.constraints.allow(order))

    def split_and_merge(self, runs: list[OptimiserResult], count: int, tol: float) -> list[OptimiserResult]:
        """Add runs from `count` splits of the best optimum, and repeat for as long as that finds a better one."""
        random = np.random.default_rng([self.spec.seed, 1])
        for _ in range(_MAX_SPLIT_ROUNDS):
            best = min(runs, key=_rank)
            promising = self.short_runs(_split_starts(self.problem, best.theta, count, random))
            runs = runs + self.resume(promising[: count // 4], tol)
            if min(runs, key=_rank).objective_value < best.objective_value + 5 * SAME_OPTIMUM:
                break
        return runs

    def polish(self, runs: list[OptimiserResult]) -> list[OptimiserResult]:
        """Continue the runs to the full tolerance. One that stopped on a plateau is not yet at an optimum."""
        stopped = [run for run in runs if run.converged]
        return self.resume(stopped, self.spec.tol) + [run for run in runs if not run.converged]


def _split_starts(problem: Problem, theta: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Starts near an optimum, in each of which one regime is removed and another is split in two."""
    parameters, regimes = problem.parameters(theta), problem.spec.regimes
    pairs = np.resize(random.permutation(list(permutations(range(regimes), 2))), (count, 2))
    starts = []
    for number, (removed, split) in enumerate(pairs):
        share, persistence, shift = _SPLITS[(number + number // (regimes * (regimes - 1))) % len(_SPLITS)]
        starts.append(problem.theta(_split_regime(parameters, removed, split, share, persistence)))
        problem.family_objective.shift_regime(problem.family_part(starts[-1]), removed, shift)
    noise = problem.starts(count, int(random.integers(2**31)))
    return (1 - _SPLIT_NOISE) * np.array(starts) + _SPLIT_NOISE * noise


def _split_regime(parameters: Parameters, new: int, old: int, share: float, persistence: float) -> Parameters:
    """The model in which regime `new` is replaced by a copy of regime `old`, which takes a share of its dates."""
    regimes, pair = parameters.regimes, [new, old]
    order = np.where(np.arange(regimes) == new, old, np.arange(regimes))
    chain = parameters.chain.renumbered(order)
    transition = chain.transition + 1e-6
    staying, shares = transition[old, old], np.array([share, 1 - share])
    transition[:, pair] *= shares
    transition[np.ix_(pair, pair)] = staying * (persistence * np.eye(2) + (1 - persistence) * shares)
    transition /= transition.sum(axis=1, keepdims=True)
    return Parameters(
        Chain(np.full(regimes, 1 / regimes), transition, chain.logit), parameters.emission.renumbered(order)
    )
