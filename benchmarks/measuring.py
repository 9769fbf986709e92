"""Timing, memory, and the one form in which results are printed."""

import multiprocessing
import os
import platform
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar
from unittest import mock

Result = TypeVar("Result")
# The environment in which Numba compiles as for a processor with AVX2 and without AVX-512, as most laptops are.
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""} if platform.machine() == "x86_64" else {}


def fastest(work: Callable[[], Result], repeats: int) -> tuple[float, Result]:
    """The shortest of several runs, which is the one least disturbed, and the work's result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def in_new_process(work: Callable[..., Result], *arguments: Any, **environment: str) -> Result:
    """Run work where peak memory starts afresh and the environment can differ."""
    with (
        mock.patch.dict(os.environ, environment),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        return pool.submit(work, *arguments).result()


def peak_megabytes(process: str = "self") -> float:
    """The most memory that this process, or on Linux another, has held so far. Not measured on Windows."""
    if sys.platform == "linux":  # getrusage would count the parent's peak too
        with open(f"/proc/{process}/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 2**10
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def report(
    work: str, figure: float, unit: str, detail: str, *, at_least: float = 0, at_most: float = 0
) -> None:
    """Print a figure against its target."""
    met = figure >= at_least if at_least else figure <= at_most
    target = f"{'≥' if at_least else '≤'} {at_least or at_most:g}"
    print(
        f"{work:<48}{figure:>8.{2 if figure < 10 else 0}f}{unit:<3} {target:<7}{'met' if met else 'MISSED':<7}{detail}",
        flush=True,
    )
