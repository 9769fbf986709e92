"""Drawing shared with other processes. Matplotlib holds the interpreter's lock, so threads would not help."""

import multiprocessing
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from regime.jobs import Progress


def run_shared(
    jobs: Sequence[Callable[[], Any]], helpers: int = 0, progress: Progress | None = None
) -> list[Any]:
    """Return each job's result, in order. The jobs must be fit to pickle.

    Helpers work from the front, and this process from the back. It also does whatever a helper could not.
    """
    results: dict[int, Any] = {}
    with ExitStack() as stack:
        offers = _offered(jobs, helpers, stack)
        for place in reversed(range(len(jobs))):
            if place in offers and not offers[place].cancel():
                with suppress(BrokenExecutor):
                    results[place] = offers[place].result()
            if place not in results:
                results[place] = jobs[place]()
            if progress:
                progress(len(results), len(jobs))
    return [results[place] for place in range(len(jobs))]


def _offered(jobs: Sequence[Callable[[], Any]], helpers: int, stack: ExitStack) -> dict[int, Future]:
    if not helpers:
        return {}
    try:
        context = multiprocessing.get_context("spawn")  # a fork would copy locks that other threads hold
        die_quietly_if_interrupted = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        pool = ProcessPoolExecutor(helpers, context, die_quietly_if_interrupted)
        stack.callback(pool.shutdown, cancel_futures=True)
        return {place: pool.submit(job) for place, job in enumerate(jobs)}
    except (OSError, NotImplementedError, BrokenExecutor):  # some sandboxes allow no second process
        return {}
