"""The same seed gives the same answer, on any number of threads."""

import pytest

from tests.calibration.processes import fresh

pytestmark = pytest.mark.slow

# Large enough that the search, the bootstrap and the walk all do use their threads.
SCRIPT = """
import json
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import regime
from regime.analysis.bootstrap import bootstrap
from regime.calibration.specification import ModelSpec

covariances = [[np.eye(6)], [4 * np.eye(6)]]
truth = regime.Model([1, 0], [[0.97, 0.03], [0.05, 0.95]], [[1], [1]], np.zeros((2, 1, 6)), covariances)
returns = truth.simulate(8000).returns
assert ModelSpec.of(truth.parameters).worth_threads(7000)

def work(_):
    fit, other = (regime.calibrate(returns, 2, 1, method=method) for method in ("baum-welch", "hamilton"))
    walk = regime.walk_forward(returns, 7000, 170, regimes=2, components=1, baselines=False)
    tables = fit.estimates(), bootstrap(fit, 6)[0], walk.scores
    return [fit.model.to_json(), other.model.to_json(), *(table.to_csv() for table in tables)]

with ThreadPoolExecutor({visitors}) as pool:
    print(json.dumps(list(pool.map(work, range({visitors})))))
"""


def test_eight_visitors_on_three_threads_each_get_the_single_threaded_answer():
    """Numba's workqueue layer, which Macs get, aborts the process if two threads enter it at once."""
    alone = fresh(SCRIPT.format(visitors=1), NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    crowd = fresh(
        SCRIPT.format(visitors=8),
        NUMBA_NUM_THREADS="3",
        OPENBLAS_NUM_THREADS="2",
        NUMBA_THREADING_LAYER="workqueue",
    )
    assert [answer == alone[0] for answer in crowd] == [True] * 8
