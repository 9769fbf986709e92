"""The one way in which searches, refits, bootstraps and grids run on all cores."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Called with the number of jobs done and their total."""

_thread = threading.local()
_numba_settings: Any = numba.config  # filled in at import, which a type checker cannot see


def _mark_worker() -> None:
    _thread.is_worker = True


def cores() -> int:
    """How many threads a batch started here may use: NUMBA_NUM_THREADS, or one inside another batch."""
    return 1 if getattr(_thread, "is_worker", False) else _numba_settings.NUMBA_NUM_THREADS


def run_jobs(
    job: Callable[[Item], Result],
    items: Iterable[Item],
    progress: Progress | None = None,
    *,
    threaded: bool = True,
) -> list[Result]:
    """Return `job(item)` for each item, in order, whatever the number of threads.

    Threads suffice because the kernels release the GIL; Numba's own `parallel=True` would abort the
    process when two visitors used it at once. Each batch has its own pool, so that one visitor's
    bootstrap never queues another's slider. `progress` runs in the calling thread, and an exception
    from it or from a job cancels the jobs that have not started. Pass `threaded=False` for jobs that are
    mostly Python, which threads would slow down.
    """
    batch = list(items)
    threads = min(cores(), len(batch)) if threaded else 1
    pool = ThreadPoolExecutor(threads, initializer=_mark_worker) if threads > 1 else None
    results: list[Result] = []
    try:
        for result in pool.map(job, batch) if pool else map(job, batch):
            results.append(result)
            if progress:
                progress(len(results), len(batch))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results
