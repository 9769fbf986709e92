"""Kernels are compiled once and cached on disk. They run without a cache, and refuse to run without the compiler."""

import os
import shutil
import subprocess
import sys

import pytest

from regime import kernel_cache
from tests.calibration.processes import ROOT, fresh

pytestmark = pytest.mark.slow

COUNT_COMPILATIONS = """
import json
from numba.core import event
import numpy as np
import regime

with event.install_recorder("numba:compile") as recorder:
    for regimes, components, assets, method in {cases}:
        values = np.random.default_rng(0).normal(size=(80, assets))
        fit = regime.calibrate(values, regimes, components, method=method, init="paper", max_iter=30)
        fit.summary(), fit.model.viterbi(values), fit.model.smooth(values), fit.model.simulate(5)
print(json.dumps(len(recorder.buffer)))
"""

HISTORIES = """
import json
import regime

returns = regime.sample("sp500").returns()
print(json.dumps([regime.calibrate(returns, regimes, init="paper").history.tolist() for regimes in (2, 3, 5)]))
"""

LAUNCH = """
import json
import os
from numba.core import event
from streamlit.testing.v1 import AppTest
from regime import compiled, kernel_cache
import regime

events = []
kernel_cache.start_precompiling()
kernel_cache.await_precompiling(lambda: events.append("waited for the mixture"))
with event.install_recorder("numba:compile") as recorder:
    returns = regime.sample("sp500").returns()
    with compiled.on_first_compile(lambda: events.append("waited again")):
        model = regime.calibrate(returns).model
        model.smooth(returns), model.viterbi(returns)
    with compiled.on_first_compile(lambda: events.append("waited for the risk model")):
        regime.risk(returns)
    kernel_cache.await_precompiling(lambda: None, with_risk_model=True)
    app = AppTest.from_file(os.path.abspath("app.py"), default_timeout=120)
    app.switch_page("pages/forecast.py").run()
assert app.title[0].value == "Forecast" and not app.exception and not app.error
print(json.dumps([events, len(recorder.buffer)]))
"""

VITERBI = """
import json
import numpy as np
from regime.hmm.viterbi import _decode, viterbi

path = viterbi(np.ones(2) / 2, np.ones((2, 2)) / 2, 9 * np.eye(2)) + 1
print(json.dumps([path.tolist(), sum(_decode.stats.cache_hits.values())]))
"""

WITHOUT_A_CACHE = """
import json
import regime
import regime.calibration
from regime.hmm.viterbi import _decode

model = regime.Model([0.5, 0.5], [[0.5, 0.5]] * 2, [[1], [1]], [[0], [9]], [[1], [1]])
print(json.dumps([regime.__file__, _decode.stats.cache_path, model.viterbi([0.0, 9.0]).tolist()]))
"""

WITHOUT_JIT = """
import json
import regime

returns = regime.sample("sp500").returns()[:300]
model = regime.Model([1, 0], [[0.9, 0.1]] * 2, [[1], [1]], [[0], [0]], [[1e-4], [4e-4]])
calls = [
    lambda: regime.calibrate(returns),
    lambda: regime.calibrate(returns, family="gjr-garch"),
    lambda: regime.validate(returns, returns.index[200]),
    lambda: regime.walk_forward(returns, returns.index[200], 50),
    lambda: regime.forecast(model, returns),
    lambda: model.viterbi(returns),
    lambda: model.simulate(5),
]
messages = []
for call in calls:
    try:
        messages.append(repr(call()))
    except regime.RegimeError as refusal:
        messages.append(str(refusal))
print(json.dumps(messages))
"""


@pytest.fixture
def checkout(tmp_path):
    shutil.copytree(ROOT / "regime", tmp_path / "regime", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def test_a_second_process_compiles_nothing_even_for_other_sizes():
    fresh(COUNT_COMPILATIONS.format(cases=[(2, 2, 1, "baum-welch")]))
    assert fresh(COUNT_COMPILATIONS.format(cases=[(3, 1, 2, "hamilton"), (6, 3, 4, "baum-welch")])) == 0


def test_the_process_that_compiles_fits_exactly_as_later_ones_do(tmp_path):
    first, later = (fresh(HISTORIES, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first == later


def test_a_first_launch_compiles_all_that_forecast_needs_beside_the_server_and_a_later_one_nothing(tmp_path):
    first, later = (fresh(LAUNCH, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first == [["waited for the mixture", "waited for the risk model"], 0]
    assert later == [[], 0]


def test_kernels_run_where_no_folder_is_writable(checkout):
    # A file in a folder's place stops the superuser too, which permissions would not.
    for package in list(checkout.rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    (blocked := checkout / "blocked").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    source, cache, path = fresh(WITHOUT_A_CACHE, checkout, **homes)
    assert source.startswith(str(checkout.resolve()))
    assert (cache, path) == (None, [1, 2])


def test_a_change_to_any_kernel_moves_the_cache(checkout, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_PACKAGE", checkout / "regime")
    users = [
        path for path in checkout.rglob("*.py") if "from regime.compiled import" in path.read_text("utf-8")
    ]
    users.append(checkout / "regime" / "compiled.py")
    folders = {kernel_cache.folder.__wrapped__()}
    for path in users:
        path.write_bytes(path.read_bytes() + b"\n")
        folders.add(kernel_cache.folder.__wrapped__())
    assert len(folders) == len(users) + 1 > 5


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_compiled_again_and_replaced(tmp_path, pattern):
    assert fresh(VITERBI, NUMBA_CACHE_DIR=str(tmp_path)) == [[1, 2], 0]
    [path] = tmp_path.rglob(pattern)
    path.write_bytes(b"" if pattern == "*.nbi" else path.read_bytes()[:200])
    assert [fresh(VITERBI, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)] == [[[1, 2], 0], [[1, 2], 1]]


def test_the_library_refuses_in_one_line_without_the_compiler():
    [message] = set(fresh(WITHOUT_JIT, NUMBA_DISABLE_JIT="1"))
    assert message.startswith("NUMBA_DISABLE_JIT is set") and "\n" not in message


def test_the_command_refuses_in_one_line_without_the_compiler():
    done = subprocess.run(
        [sys.executable, "-m", "regime", "fit", "sample:sp500"],
        cwd=ROOT,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    [line] = done.stderr.splitlines()
    assert line.startswith("regime: error: NUMBA_DISABLE_JIT is set")
    assert (done.returncode, done.stdout) == (1, "")
