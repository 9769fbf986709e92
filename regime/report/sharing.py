"""Drawing shared with other processes. Matplotlib holds the interpreter's lock, so threads would not help."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from regime.jobs import Progress


def run_shared(
    jobs: Sequence[Callable[[], Any]], helpers: int = 0, progress: Progress | None = None
) -> list[Any]:
    """Return each job's result, in order. The jobs must be fit to pickle.

    Helpers work from the front, and this process from the back. It then does whatever a helper could not, because
    it died, the job failed, or a sandbox allows no second process.
    """
    waiting = deque(range(len(jobs)))
    results: dict[int, Any] = {}

    def do(place: int) -> None:
        results[place] = jobs[place]()
        if progress:
            progress(len(results), len(jobs))

    def feed_a_helper() -> None:
        with _helper() as helper:
            while (place := _next(waiting.popleft)) is not None:
                results[place] = helper.submit(jobs[place]).result()

    with ThreadPoolExecutor(max(helpers, 1)) as feeders:
        for _ in range(helpers):
            feeders.submit(feed_a_helper)
        try:
            while (place := _next(waiting.pop)) is not None:
                do(place)
        finally:
            waiting.clear()
    for place in range(len(jobs)):
        if place not in results:
            do(place)
    return [results[place] for place in range(len(jobs))]


def _next(take: Callable[[], int]) -> int | None:
    with suppress(IndexError):
        return take()
    return None


def _helper() -> ProcessPoolExecutor:
    """One process, given one job at a time: Python 3.11 mishandles the death of a pool with cancelled jobs."""
    context = multiprocessing.get_context("spawn")  # a fork would copy locks that other threads hold
    die_quietly_if_interrupted = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return ProcessPoolExecutor(1, context, die_quietly_if_interrupted)
