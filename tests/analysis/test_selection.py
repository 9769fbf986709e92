"""The grid of model sizes."""

import numpy as np
import pytest

from regime import calibrate, validate
from regime.analysis import recovery
from regime.analysis.bootstrap import bootstrap
from regime.analysis.selection import model_grid, recommended
from regime.calibration import specify
from regime.calibration.fit import apply_model
from regime.observations import Observations
from tests.facts import names, refused
from tests.hmm.reference import TWO, history

pytestmark = pytest.mark.filterwarnings("error")
RETURNS = history(TWO, 600)


def grid_of(returns, first, *extent):
    observations = Observations.of(returns)
    return model_grid(observations, specify(observations)[0], first, extent)


@pytest.mark.slow
def test_the_grid_holds_each_sizes_own_fit_and_recommends_the_true_one():
    split = RETURNS.index[400]
    grid, fit = grid_of(RETURNS, 400, 3, 2), calibrate(RETURNS, 2, 2)
    held_out = validate(RETURNS, split).scores.at["out of sample", "regimes"]
    assert grid.loc[2, 2].tolist() == [fit.log_likelihood, fit.aic, fit.bic, held_out, ""]
    assert len(grid) == 6 and recommended(grid) == (2, 1)


def test_the_grid_says_why_a_size_is_missing():
    grid = grid_of(RETURNS[:11], 9, 3, 2)
    assert np.isnan(grid.at[(3, 2), "bic"]) and names(grid.at[(3, 2), "problem"], "3 × 2", 11, 12)
    assert np.isfinite(grid.at[(3, 1), "out_of_sample"])
    with refused("grid", 5, 8):
        recommended(grid_of(RETURNS[:5], 3, 2, 1))


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: bootstrap(apply_model(TWO, RETURNS), 0), "draws"),
        (lambda: bootstrap(apply_model(TWO, RETURNS), seed=-1), "seed"),
        (lambda: recovery.recovery_experiment(TWO, 0), "repeats"),
    ],
)
def test_a_wrong_count_is_refused(call, name):
    with refused(name):
        call()
