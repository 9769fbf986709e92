"""The search over starting points: many short runs of EM, then the best few to convergence."""

from collections.abc import Callable
from typing import NamedTuple

from regime.calibration.baum_welch import Climb, baum_welch
from regime.calibration.health import is_degenerate
from regime.calibration.problem import Problem
from regime.calibration.starts import random_starts
from regime.jobs import run_jobs

SHORT_RUN = 10
_SAME_OPTIMUM = 0.02  # objectives closer than this count as one optimum


class Finalist(NamedTuple):
    """A start that was run to the end, and whether it collapsed there."""

    climb: Climb
    degenerate: bool


def effort(observations: int, regimes: int, components: int) -> tuple[int, int]:
    """How many starts to try and to finish. Short samples have more local optima, and cost less."""
    freedom = regimes + components - 2
    if freedom == 0:
        return 1, 1
    if observations <= 1000:
        return min(32 * freedom, 96), min(12 * freedom, 24)
    return min(8 * freedom, 32), min(4 * freedom, 8)


def search(problem: Problem, finish: Callable[[Climb], Climb], max_iter: int, seed: int) -> list[Finalist]:
    """The finalists, best first. `finish` takes a short run to the end. Collapsed ones come last."""
    count, kept = effort(len(problem.standardised), *problem.sizes[:2])
    starts = random_starts(problem, count, seed)
    runs = run_jobs(lambda start: baum_welch(problem, start, min(SHORT_RUN, max_iter), 0, False), starts)

    def complete(index: int) -> Finalist:
        climb = finish(runs[index])
        return Finalist(climb, is_degenerate(problem, climb))

    promising = sorted(range(count), key=lambda index: (runs[index].collapsed, -runs[index].objective))
    finalists = run_jobs(complete, promising[:kept])
    if all(finalist.degenerate for finalist in finalists):
        # Without a penalty, the runs that rise fastest are those about to collapse.
        finalists += run_jobs(complete, promising[kept:])
    return sorted(finalists, key=lambda finalist: (finalist.degenerate, -finalist.climb.objective))


def distinct(finalists: list[Finalist]) -> list[tuple[Climb, int]]:
    """Each optimum among the sound finalists, best first, with the number of them that reached it."""
    groups: list[list[Finalist]] = []
    for finalist in finalists:
        if finalist.degenerate or not finalist.climb.converged:
            continue
        if not groups or groups[-1][0].climb.objective - finalist.climb.objective > _SAME_OPTIMUM:
            groups.append([])
        groups[-1].append(finalist)
    return [(group[0].climb, len(group)) for group in groups]
