"""The folder of the kernels' machine code, and the processes that compile it while the dashboard starts."""

import atexit
import contextlib
import functools
import hashlib
import importlib.metadata
import os
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
_USES_NUMBA = re.compile(rb"^(import numba|from regime\.compiled import)", re.MULTILINE)
_FIRST_CHART_PARTS = ("optimiser", "recursions")  # functions of regime.precompiling
_MAX_WAIT_SECONDS = 120
_compilers: list[subprocess.Popen] = []


def _root() -> str:
    return os.path.abspath(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("regime"))


@functools.cache
def folder() -> str:
    """The cache folder, named after a digest of every kernel's source and after Numba's version.

    Numba notices a change only in a kernel's own file, so it would keep running the old code of a routine in another
    file. Two versions of Numba that shared a folder would each discard the other's code.
    """
    sources = [path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py"))]
    kernels = b"".join(source for source in sources if _USES_NUMBA.search(source))
    digest = hashlib.sha256(kernels).hexdigest()[:12]
    return os.path.join(_root(), "kernels", f"{digest}-{importlib.metadata.version('numba')}")


def _marker() -> Path:
    """The file that says that precompiling has finished. Each install has its own, as Numba compiles each anew."""
    install = f"{_PACKAGE} {Path(__file__).stat().st_mtime} {sys.version}"
    return Path(folder(), f"precompiled-{hashlib.sha256(os.fsencode(install)).hexdigest()[:12]}")


def _start(part: str, *arguments: str, stdin: IO[bytes] | None = None) -> subprocess.Popen:
    compiler = subprocess.Popen(
        [sys.executable, "-m", "regime.precompiling", part, *arguments],
        cwd=_PACKAGE.parent,
        env=os.environ | {"NUMBA_CACHE_DIR": _root(), "OPENBLAS_NUM_THREADS": "1"},
        stdin=stdin,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # any error here also occurs on the page, which reports it
    )
    atexit.register(compiler.kill)
    _compilers.append(compiler)
    return compiler


@functools.cache
def start_precompiling() -> None:
    """On the first launch, compile the regime model and then the risk model, in the background."""
    try:
        os.makedirs(folder(), exist_ok=True)
    except OSError:  # the compiled code could not be saved
        return
    if _marker().exists():
        return
    optimiser, _ = map(_start, _FIRST_CHART_PARTS)
    _start("rest", str(_marker()), stdin=optimiser.stdout)


def await_precompiling(announce: Callable[[], object], *, with_risk_model: bool = False) -> bool:
    """Wait for the first chart's kernels, which is quicker than compiling them again. Say whether there was a wait.

    `announce` is called before any wait.
    """
    needed = _compilers if with_risk_model else _compilers[: len(_FIRST_CHART_PARTS)]
    if running := [compiler for compiler in needed if compiler.poll() is None]:
        announce()
        with contextlib.suppress(subprocess.TimeoutExpired):
            for compiler in running:
                compiler.wait(_MAX_WAIT_SECONDS)
    return bool(running)
