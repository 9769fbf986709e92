"""The search over starting points: many short runs of EM, then the best few to convergence."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regime.calibration.baum_welch import Climb, baum_welch
from regime.calibration.cost import SHORT_RUN, effort, worth_threads
from regime.calibration.health import is_degenerate
from regime.calibration.problem import Problem
from regime.calibration.starts import random_starts
from regime.jobs import run_jobs

_ENOUGH_TO_RANK = 100_000
SAME_OPTIMUM = 0.02  # objectives closer than this count as one optimum


class Finalist(NamedTuple):
    """A start that was run to the end, and whether it collapsed there."""

    climb: Climb
    degenerate: bool


def search(
    problem: Problem, finish: Callable[[Climb], Climb], method: str, max_iter: int, seed: int
) -> list[Finalist]:
    """The finalists, best first. `finish` takes a short run to the end. Collapsed ones come last."""
    count, kept = effort(len(problem.standardised), *problem.sizes[:2])
    starts = random_starts(problem, count, seed)
    short, work = min(SHORT_RUN, max_iter), (len(problem.values), problem.sizes)
    # Ranking the starts needs no more than this; the finalists still climb on every return.
    trial = problem.excerpt(_ENOUGH_TO_RANK) if len(problem.values) > _ENOUGH_TO_RANK else problem
    runs = run_jobs(
        lambda start: baum_welch(trial, start, short, 0, False), starts, threaded=worth_threads(*work)
    )

    def complete(index: int) -> Finalist:
        climb = finish(runs[index] if trial is problem else Climb(runs[index].point, np.zeros(1)))
        return Finalist(climb, is_degenerate(problem, climb))

    promising = sorted(range(count), key=lambda index: (runs[index].collapsed, -runs[index].objective))
    finalists = run_jobs(complete, promising[:kept], threaded=worth_threads(*work, method))
    if all(finalist.degenerate for finalist in finalists):
        # Without a penalty, the runs that rise fastest are those about to collapse.
        finalists += run_jobs(complete, promising[kept:], threaded=worth_threads(*work, method))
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
