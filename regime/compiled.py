"""How the engine's kernels are compiled, and loaded again."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler import Compiler
from numba.extending import overload

from regime import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums and fused multiplies are what make loops fast. The other fast-math flags stay off:
# they would assume away NaN and infinity.
REORDER = {"reassoc", "contract", "nsz"}
# Kernels allocate nothing, so they count no references.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

_configuring = threading.Lock()
# Numba's type hints leave out its settings and some options of njit.
_settings: Any = numba.config
_njit: Any = numba.njit


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: it releases the GIL and is cached on disk where possible."""
    options = _OPTIONS | {"nogil": True}
    with _configuring:
        # Numba reads this setting while decorating; other users of Numba in the process keep their own.
        theirs, _settings.CACHE_DIR = _settings.CACHE_DIR, kernel_cache.folder()
        try:
            compiled = _njit(cache=True, **options)(function)
        except RuntimeError:  # no folder is writable
            return cast(Function, _njit(**options)(function))
        finally:
            _settings.CACHE_DIR = theirs
    if cache := getattr(compiled, "_cache", None):
        cache.load_overload = functools.partial(_load_or_discard, cache, cache.load_overload)
    return cast(Function, compiled)


def _load_or_discard(cache: Any, load: Callable[[Any, Any], Any], signature: Any, context: Any) -> Any:
    """A kernel's cached code, or None, which has it compiled again, if there is none that is sound."""
    # Unpickling a damaged file can raise anything.
    with contextlib.suppress(Exception):
        found = load(signature, context)
        # Two processes that save different families at once can leave the code of one in the other's place.
        if found is None or found.signature.args == tuple(signature):
            return found
    try:
        cache.flush()
    except OSError:
        cache.disable()
    return None


class _ForCallers(Compiler):
    """Leaves optimising a routine, and making its machine code, to the kernel that it ends up in.

    Numba would do both for the routine and all below it, at every level of calls, which doubles the time to
    compile. This leans on two of its internals, and without them does just what Numba does.
    """

    def compile_extra(self, func: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(func.__qualname__)
        if hasattr(library, "_optimize_final_module") and hasattr(library, "_get_module_for_linking"):
            library._optimize_final_module = functools.partial(_set_aside, library)
            self.state.library = library
        return super().compile_extra(func)


def _set_aside(library: Any) -> None:
    library._finalized = True
    library._get_module_for_linking()  # which keeps a copy for the callers
    library._finalized = False
    for function in library._final_module.functions:
        if not function.is_declaration:
            function.linkage = "available_externally"  # so that no code is made of it


def _routine_options(reorder: bool, inline: bool) -> dict[str, Any]:
    speed = {"fastmath": REORDER if reorder else {"contract"}, "forceinline": inline}
    return _OPTIONS | speed | {"no_cpython_wrapper": True, "pipeline_class": _ForCallers}


def routine(*, reorder: bool = False, inline: bool = False) -> Callable[[Function], Function]:
    """Compile a function that only kernels call. `reorder` is for sums that must vectorise."""
    return cast(Callable[[Function], Function], _njit(**_routine_options(reorder, inline)))


def delegated(declaration: Function) -> Function:
    """Let kernels call `f(work, …)` for the method `work.f(…)`, which Numba lacks on named tuples.

    A kernel is compiled for each class of `work` when it first meets it, with no cost at run time.
    """

    options: Any = _routine_options(reorder=False, inline=True)

    @overload(declaration, jit_options=options, strict=False)
    def method(work: Any, *arguments: Any) -> Any:
        return getattr(work.instance_class, declaration.__name__)

    return declaration


class _Watcher(event.Listener):
    def __init__(self, announce: Callable[[], object]) -> None:
        self._announce, self._thread = announce, threading.get_ident()

    def on_start(self, event: Any) -> None:
        if threading.get_ident() == self._thread:
            self._thread = 0
            self._announce()

    def on_end(self, event: Any) -> None:
        pass


@contextlib.contextmanager
def announcing(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` once if this thread has to compile anything within the block."""
    with event.install_listener("numba:compile", _Watcher(announce)):
        yield
