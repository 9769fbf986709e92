"""Drawing shared with other processes. Matplotlib holds the interpreter's lock, so threads would not help."""

import importlib
import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from regime.jobs import Progress


@contextmanager
def started(count: int) -> Iterator[list[Executor]]:
    """Helpers, which load the drawing libraries while this process goes on with the analysis.

    Each is a pool of one, given one job at a time: Python 3.11 mishandles the death of a pool with cancelled jobs.
    """
    context = multiprocessing.get_context("spawn")  # a fork would copy locks that other threads hold
    helpers: list[Executor] = []
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # some sandboxes allow no second process
            for _ in range(count):
                helper = stack.enter_context(ProcessPoolExecutor(1, context))
                helper.submit(_prepare)
                helpers.append(helper)
        yield helpers


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # die quietly if interrupted
    importlib.import_module("regime.report.bundle")


def run_shared(
    jobs: Sequence[Callable[[], Any]], helpers: Sequence[Executor] = (), progress: Progress | None = None
) -> list[Any]:
    """Return each job's result, in order. The jobs must be fit to pickle.

    Helpers work from the front, and this process from the back. It then does whatever failed in a helper.
    """
    waiting = deque(range(len(jobs)))
    results: dict[int, Any] = {}

    def do(place: int) -> None:
        results[place] = jobs[place]()
        if progress:
            progress(len(results), len(jobs))

    def feed(helper: Executor) -> None:
        for place in _until_empty(waiting.popleft):
            results[place] = helper.submit(jobs[place]).result()

    with ThreadPoolExecutor(max(len(helpers), 1)) as feeders:
        for helper in helpers:
            feeders.submit(feed, helper)
        try:
            for place in _until_empty(waiting.pop):
                do(place)
        finally:
            waiting.clear()
    for place in range(len(jobs)):
        if place not in results:
            do(place)
    return [results[place] for place in range(len(jobs))]


def _until_empty(take: Callable[[], int]) -> Iterator[int]:
    with suppress(IndexError):
        while True:
            yield take()
