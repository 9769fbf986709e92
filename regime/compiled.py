"""How the engine's kernels are compiled, and where their machine code is kept."""

import functools
import hashlib
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums and fused multiplies are what make loops fast. The other fast-math flags stay off:
# they would assume away NaN and infinity.
REORDER = {"reassoc", "contract", "nsz"}

_configuring = threading.Lock()
# Numba's type hints leave out its settings and some options of njit.
_settings: Any = numba.config
_njit: Any = numba.njit


@functools.cache
def _cache_folder() -> str:
    """A folder named after the source of all kernels together.

    Numba notices a change only in a kernel's own file, and would go on running the old code of a
    kernel that it calls in another.
    """
    package = Path(__file__).parent
    sources = [path.read_bytes() for path in sorted(package.glob("[ch]*/**/*.py"))]
    kernels = b"".join(source for source in sources if b"regime.compiled" in source)
    digest = hashlib.sha256(kernels + Path(__file__).read_bytes()).hexdigest()[:12]
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("regime")
    return os.path.join(root, "kernels", digest)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: it releases the GIL and is cached on disk where possible."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    with _configuring:
        # Numba reads this setting while decorating; other users of Numba in the process keep their own.
        theirs, _settings.CACHE_DIR = _settings.CACHE_DIR, _cache_folder()
        try:
            return cast(Function, _njit(cache=True, **options)(function))
        except RuntimeError:  # no folder is writable
            return cast(Function, _njit(**options)(function))
        finally:
            _settings.CACHE_DIR = theirs


def routine(*, reorder: bool = False, inline: bool = False) -> Callable[[Function], Function]:
    """Compile a function that only kernels call. Leaving out its Python wrapper shortens compiling.

    `reorder` is for sums that must vectorise. The E-step's loops need `inline`: otherwise the process that
    compiles runs one copy of them, and later processes another, optimised again, which rounds differently.
    """
    decorator = _njit(
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        fastmath=REORDER if reorder else {"contract"},
        forceinline=inline,
    )
    return cast(Callable[[Function], Function], decorator)


def is_cached() -> bool:
    """Whether an earlier run left its machine code on disk."""
    return any(Path(_cache_folder()).glob("*/ascent.*.nbc"))


def dispatch(function: Function) -> Function:
    """Paste a small function into its caller. Each level of calls optimises everything below it again."""
    return cast(Function, numba.njit(inline="always")(function))
