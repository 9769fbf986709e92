"""Each use of Numba's internals in `compiled`, `primitives` and `hmm.vectors` still has its effect.

Most of them would stop applying in silence after a change in Numba, and only cost speed. These tests then fail.
"""

import errno
import re
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numpy.testing import assert_allclose

from regime import compiled, kernel_cache
from regime.compiled import kernel, routine, workspace_method
from regime.hmm.checks import MAX_REGIMES
from regime.hmm.forward_backward import aligned_zeros
from regime.hmm.vectors import (
    LANES,
    any_below,
    broadcast,
    if_equal,
    lane_sum,
    maximum,
    stack_vectors,
    vectors_of,
)
from regime.primitives import fast_exp, fast_log, use_widest_vectors


def halve(x):
    return x / 2


def allocate():
    return np.zeros(3)[0]


def elementwise(function):
    @numba.njit(error_model="numpy")
    def apply(values, out):
        for i in range(len(values)):
            out[i] = function(values[i])

    return apply


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "folder", lambda: str(tmp_path))
    return tmp_path


def test_a_kernel_is_cached_in_regimes_folder_and_numbas_setting_is_restored(cache):
    setting = numba.config.CACHE_DIR
    assert Path(kernel(halve).stats.cache_path).parent == cache
    assert setting == numba.config.CACHE_DIR


def test_damaged_code_in_the_cache_is_discarded(cache):
    kernel(halve)(3)
    [path] = cache.rglob("*.nbc")
    path.write_bytes(path.read_bytes()[:200])
    assert kernel(halve)(3) == 1.5


@pytest.mark.parametrize("step", ["_save_index", "_save_data"])
def test_a_kernel_runs_when_the_disk_is_full_and_is_cached_once_there_is_room(cache, monkeypatch, step):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, step, fail)
        assert kernel(halve)(3) == 1.5
    assert not list(cache.rglob("*.nbc"))
    first, second = kernel(halve), kernel(halve)
    assert (first(3), second(3), sum(second.stats.cache_hits.values())) == (1.5, 1.5, 1)


def test_code_that_was_cached_under_another_signature_is_discarded(cache):
    compiled_halve = kernel(halve)
    compiled_halve(3), compiled_halve(3.5)
    for_integers, for_floats = sorted(cache.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert kernel(halve)(3.5) == 1.75


def test_a_routine_is_optimised_only_as_part_of_its_caller(monkeypatch):
    optimised, optimise = [], JITCodeLibrary._optimize_final_module

    def record(library):
        optimised.append(library.name)
        optimise(library)

    monkeypatch.setattr(JITCodeLibrary, "_optimize_final_module", record)
    callee = routine()(halve)
    assert numba.njit(lambda x: callee(x))(3) == 1.5
    assert any("lambda" in name for name in optimised) and "halve" not in optimised


def test_a_routine_has_no_machine_code_of_its_own():
    callee, ordinary = routine()(halve), numba.njit(halve)
    assert numba.njit(lambda x: callee(x) + ordinary(x))(3) == 3
    label = re.compile(r"^\w*halve\w*:", re.MULTILINE)
    assert label.search(ordinary.inspect_asm(ordinary.signatures[0]))
    assert not label.search(callee.inspect_asm(callee.signatures[0]))


def test_a_kernel_has_no_reference_counting_and_so_cannot_allocate(cache):
    assert numba.njit(allocate)() == 0
    with pytest.raises(numba.TypingError):
        kernel(allocate)()


def test_a_workspace_method_is_chosen_by_the_class_of_the_workspace():
    class Adder(NamedTuple):
        operand: float

        def combine(self, x):
            return x + self.operand

    class Multiplier(NamedTuple):
        operand: float

        def combine(self, x):
            return x * self.operand

    @workspace_method
    def combine(work, x): ...

    call = numba.njit(lambda work: combine(work, 3.0))
    assert (call(Adder(2.0)), call(Multiplier(2.0))) == (5, 6)


def test_a_kernel_can_be_called_by_its_address_when_new_and_when_cached(cache):
    call = numba.njit(lambda address, x: compiled.call_at(address, (x,)))
    for callee in (kernel(halve), kernel(halve)):
        assert call(compiled.compile_for(callee, 1.0), 3.0) == 1.5
    assert sum(callee.stats.cache_hits.values()) == 1


def test_compilation_is_announced_once_and_only_when_it_happens():
    events, function = [], numba.njit(halve)
    for _ in range(2):
        with compiled.on_first_compile(lambda: events.append("compiling")):
            function(3), function(3.5)
    assert events == ["compiling"]


def test_the_preference_for_wide_vectors_reaches_llvm():
    @numba.njit
    def widened():
        use_widest_vectors()

    widened()
    assert '"prefer-vector-width"="512"' in widened.inspect_llvm(())


def test_stack_vectors_are_separate_and_hold_a_full_transition_matrix():
    @numba.njit
    def reverse(values, out):
        one, other, last = stack_vectors(), stack_vectors(), len(values) - 1
        for i in range(len(values)):
            one[i], other[i] = vectors_of(values)[i], vectors_of(values)[i] * broadcast(3.0)
        for i in range(len(values)):
            vectors_of(out)[i] = (one[last - i] + other[last - i]) / broadcast(2.0)

    values, out = aligned_zeros(2, MAX_REGIMES**2, LANES)
    values.flat = np.arange(values.size)
    reverse(values, out)
    assert out.tolist() == (2 * values[::-1]).tolist()


def test_vectors_take_floats_and_choose_lane_by_lane():
    @numba.njit
    def apply(values, out):
        first, second = vectors_of(values)[0], vectors_of(values)[1]
        vectors_of(out)[0] = if_equal(first, second, 1.0 - first, fast_exp(maximum(first, second) * 2.0))

    values, out = aligned_zeros(2, LANES), aligned_zeros(LANES)
    first, second = values[:] = -np.arange(LANES), np.full(LANES, -3)
    apply(values, out)
    assert_allclose(
        out, np.where(first == second, 1 - first, np.exp(2 * np.maximum(first, second))), rtol=1e-14
    )


def test_every_lane_of_a_vector_is_summed_and_compared():
    @numba.njit
    def reduce(values):
        return lane_sum(vectors_of(values)[0]), any_below(vectors_of(values)[0], broadcast(0.0))

    rows = aligned_zeros(LANES + 1, LANES)
    rows[:] = 1 - 2 * np.eye(LANES + 1, LANES)
    assert [reduce(row) for row in rows] == [(LANES - 2, True)] * LANES + [(LANES, False)]


@pytest.mark.parametrize(
    ("ours", "numpys", "values", "tolerance"),
    [
        (fast_exp, np.exp, np.linspace(-699, 0, 10_001), 1e-13),
        (fast_log, np.log, np.append(np.geomspace(1e-300, 1e300, 5000), np.linspace(0.5, 2, 5001)), 1e-15),
    ],
    ids=["exp", "log"],
)
def test_the_fast_functions_are_accurate_and_vectorise(ours, numpys, values, tolerance):
    apply, out = elementwise(ours), np.empty_like(values)
    apply(values, out)
    assert_allclose(out, numpys(values), rtol=tolerance)
    code = apply.inspect_llvm(apply.signatures[0])
    assert re.search(r"fmul .*<\d+ x double>", code)
