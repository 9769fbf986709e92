"""The search over starting points: many short runs, then the best few to convergence."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regime.calibration.climb import Climb, climb
from regime.calibration.health import is_degenerate
from regime.calibration.problem import Problem
from regime.jobs import run_jobs

_ENOUGH_TO_RANK = 100_000
SAME_OPTIMUM = 0.02  # objectives closer than this count as one optimum


class Finalist(NamedTuple):
    """A start that was run to the end, and whether it collapsed there."""

    climb: Climb
    degenerate: bool


def search(problem: Problem, finish: Callable[[Climb], Climb], max_iter: int, seed: int) -> list[Finalist]:
    """The finalists, best first. `finish` takes a short run to the end. Collapsed ones come last."""
    count, kept = problem.design.effort(problem.observations)
    short, threaded = (
        min(problem.objective.short_run, max_iter),
        problem.design.worth_threads(len(problem.values)),
    )
    # Ranking the starts needs no more than this; the finalists still climb on every return.
    trial = problem.excerpt(_ENOUGH_TO_RANK) if len(problem.values) > _ENOUGH_TO_RANK else problem

    def begin(start: np.ndarray) -> Climb:
        return climb(trial, start, "baum-welch", short, 0, False)

    def complete(run: Climb) -> Finalist:
        end = finish(run if trial is problem else Climb(run.point, np.zeros(1)))
        return Finalist(end, is_degenerate(problem, end))

    starts = problem.starts(count, seed)
    trial.evaluate(starts[0])  # any compiling happens in the caller's thread, which can announce it
    runs = run_jobs(begin, starts, threaded=threaded)
    promising = sorted(runs, key=lambda run: (run.collapsed, -run.objective))
    finalists = run_jobs(complete, promising[:kept], threaded=threaded)
    if all(finalist.degenerate for finalist in finalists):
        # Without a penalty, the runs that rise fastest are those about to collapse.
        finalists += run_jobs(complete, promising[kept:], threaded=threaded)
    return sorted(finalists, key=lambda finalist: (finalist.degenerate, -finalist.climb.objective))


def distinct(finalists: list[Finalist]) -> list[tuple[Climb, int]]:
    """Each optimum among the sound finalists, best first, with the number of them that reached it."""
    groups: list[list[Finalist]] = []
    for finalist in finalists:
        if finalist.degenerate or not finalist.climb.converged:
            continue
        if not groups or groups[-1][0].climb.objective - finalist.climb.objective > SAME_OPTIMUM:
            groups.append([])
        groups[-1].append(finalist)
    return [(group[0].climb, len(group)) for group in groups]
