"""Decorators that compile the engine with Numba, and cache its machine code on disk.

A `kernel` is called from Python. A `routine` is called only by kernels and other routines. Both patch private parts
of Numba, for speed and for a safer cache. A patch that no longer applies leaves Numba's own behaviour in place, so
tests/test_numba_patches.py checks that each still has its effect.
"""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import cgutils, event
from numba.core.compiler import Compiler
from numba.extending import intrinsic, overload

from regime import kernel_cache
from regime.errors import RegimeError

Function = TypeVar("Function", bound=Callable[..., Any])

# These fast-math flags let sums vectorise and use fused multiply-adds. The other flags stay off, because
# they assume that there is no NaN or infinity.
_REORDER_FLAGS = {"reassoc", "contract", "nsz"}
# Kernels allocate no arrays, so they need no reference counting (Numba's runtime, NRT).
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

_WAITING = "regime:waiting"  # the event of a wait for another process to compile

_config_lock = threading.Lock()
# Numba's type hints leave out its settings and some options of njit.
_numba_config: Any = numba.config
_njit: Any = numba.njit


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: it releases the GIL and is cached on disk where possible."""
    if _numba_config.DISABLE_JIT:
        return cast(Function, _refuse_without_jit)
    options = _OPTIONS | {"nogil": True}
    with _config_lock:
        # Numba reads this setting while decorating. Restore it for other users of Numba in the process.
        previous, _numba_config.CACHE_DIR = _numba_config.CACHE_DIR, kernel_cache.folder()
        try:
            compiled = _njit(cache=True, **options)(function)
        except RuntimeError:  # no folder is writable
            return cast(Function, _njit(**options)(function))
        finally:
            _numba_config.CACHE_DIR = previous
    if cache := getattr(compiled, "_cache", None):
        cache.load_overload = functools.partial(_load_or_await, cache, cache.load_overload)
        cache.save_overload = functools.partial(_save_if_possible, cache.save_overload)
    return cast(Function, compiled)


def _refuse_without_jit(*arguments: Any) -> NoReturn:
    """Stand in for every kernel. Refusing at the call, not at import, lets a front end show it as any refusal."""
    raise RegimeError(
        "NUMBA_DISABLE_JIT is set, and Regime cannot run without Numba's compiler. Unset it, or set it to 0."
    )


def _load_or_await(*arguments: Any) -> Any:
    """Load a kernel's cached code. If it is missing, wait for any background process, which may be compiling it."""
    found = _load_or_discard(*arguments)
    announce = functools.partial(event.start_event, _WAITING)
    if found is None and kernel_cache.await_precompiling(announce, with_risk_model=True):
        return _load_or_discard(*arguments)
    return found


def _load_or_discard(cache: Any, load: Callable[[Any, Any], Any], signature: Any, context: Any) -> Any:
    """Load a kernel's cached code. If it is damaged, discard it and return None, so that Numba compiles it again."""
    # Unpickling a damaged file can raise anything.
    with contextlib.suppress(Exception):
        found = load(signature, context)
        # Two processes that save different families at once can store code under the wrong signature.
        if found is None or found.signature.args == tuple(signature):
            return found
    try:
        cache.flush()
    except OSError:
        cache.disable()
    return None


def _save_if_possible(save: Callable[[Any, Any], None], signature: Any, code: Any) -> None:
    """Cache a kernel's code. If that fails, as on a full disk, the next process compiles it again."""
    with contextlib.suppress(OSError):
        save(signature, code)


class _RoutineCompiler(Compiler):
    """A pipeline that leaves a routine's optimisation and code generation to the kernel that calls it.

    By default Numba does both for a function and all of its callees, at every level of calls, which doubles the
    time to compile.
    """

    def compile_extra(self, func: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(func.__qualname__)
        if hasattr(library, "_optimize_final_module") and hasattr(library, "_get_module_for_linking"):
            library._optimize_final_module = functools.partial(_skip_code_generation, library)
            self.state.library = library
        return super().compile_extra(func)


def _skip_code_generation(library: Any) -> None:
    """Run in place of LLVM's optimiser: keep the routine's module for its callers, and emit no code for it."""
    library._finalized = True
    library._get_module_for_linking()  # this caches a copy for the callers
    library._finalized = False
    for function in library._final_module.functions:
        if not function.is_declaration:
            function.linkage = "available_externally"  # LLVM emits no code for such a function


def _routine_options(reorder: bool, inline: bool) -> dict[str, Any]:
    speed = {"fastmath": _REORDER_FLAGS if reorder else {"contract"}, "forceinline": inline}
    return _OPTIONS | speed | {"no_cpython_wrapper": True, "pipeline_class": _RoutineCompiler}


def routine(*, reorder: bool = False, inline: bool = False) -> Callable[[Function], Function]:
    """Compile a function that only kernels call. `reorder` lets its sums be reordered, so that they vectorise."""
    return cast(Callable[[Function], Function], _njit(**_routine_options(reorder, inline)))


def workspace_method(declaration: Function) -> Function:
    """Make `f(work, …)` in a kernel call the method `work.f(…)`. Numba has no methods on named tuples.

    The method is chosen when the kernel is compiled, once for each class of `work`, so it costs nothing at run time.
    """

    options: Any = _routine_options(reorder=False, inline=True)

    @overload(declaration, jit_options=options, strict=False)
    def method(work: Any, *arguments: Any) -> Any:
        return getattr(work.instance_class, declaration.__name__)

    return declaration


def compile_for(function: Any, *arguments: Any) -> int:
    """Compile a kernel for the types of these arguments, or load it. Return its address, for `call_at`."""
    if function is _refuse_without_jit:
        function()
    function.compile(types := tuple(map(numba.typeof, arguments)))
    result = function.overloads[types]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


@intrinsic
def _call_at(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call the kernel at an address, which returns a float. It is then compiled once, and not into each caller."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        types, given = (numba.float64, tuple(arguments)), cgutils.unpack_tuple(builder, values[1])
        callee = builder.inttoptr(values[0], context.call_conv.get_function_type(*types).as_pointer())
        return context.call_conv.call_function(builder, callee, *types, given)[1]

    return numba.float64(address, arguments), generate


call_at: Any = _call_at


class _CompileListener(event.Listener):
    def __init__(self, announce: Callable[[], object]) -> None:
        self._announce, self._thread = announce, threading.get_ident()

    def on_start(self, event: Any) -> None:
        if threading.get_ident() == self._thread:
            self._thread = 0
            self._announce()

    def on_end(self, event: Any) -> None:
        pass


@contextlib.contextmanager
def on_first_compile(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` once if this thread has to compile anything within the block, or to wait while it is compiled."""
    listener = _CompileListener(announce)
    with event.install_listener("numba:compile", listener), event.install_listener(_WAITING, listener):
        yield
