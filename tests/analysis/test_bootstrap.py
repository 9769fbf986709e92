"""Intervals by parametric bootstrap."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from regime import calibrate
from regime.analysis.bootstrap import bootstrap
from regime.calibration.fit import apply_model
from tests.hmm.reference import TWO, history

pytestmark = pytest.mark.filterwarnings("error")
RETURNS = history(TWO, 600)


@pytest.mark.slow
def test_the_bootstrap_of_one_normal_has_the_textbook_errors():
    values = np.random.default_rng(0).normal(size=200)
    values[::2] = np.nan
    table, succeeded = bootstrap(calibrate(values, 1, 1), 600)
    table, deviation = table.droplevel([1, 2]), np.nanstd(values)
    assert succeeded == 600
    assert_allclose(table["std_error"][:2], deviation / np.sqrt([200, 100]), rtol=0.1)
    assert list(table.loc["mean", ["lower", "upper"]]) == pytest.approx(
        stats.norm.interval(0.95, np.nanmean(values), deviation / 10), abs=0.03
    )
    assert table["reason"].tolist() == ["", "", "fixed", "fixed"]


@pytest.mark.slow
def test_the_bootstrap_agrees_with_the_observed_information_where_the_model_is_true():
    fit = calibrate(history(TWO, 5000), 2, 1)
    assert_allclose(bootstrap(fit, 200)[0]["std_error"], fit.estimates()["std_error"], rtol=0.2)


@pytest.mark.parametrize("method", ["baum-welch", "hamilton"])
def test_the_bootstrap_is_seeded_and_covers_an_estimate_on_a_boundary(method):
    fit = calibrate(np.random.default_rng(0).normal(size=120) * np.repeat([1, 5], 60), 2, 1, method=method)
    calls = []
    table = bootstrap(fit, 20, 1, lambda *done: calls.append(done))[0]
    assert table.equals(bootstrap(fit, 20, 1)[0]) and not table.equals(bootstrap(fit, 20, 2)[0])
    assert (table["lower"] <= table["upper"]).all() and table.index.equals(fit.estimates().index)
    assert table.loc["transition", ["lower", "upper"]].stack().between(0, 1).all() and calls[-1] == (20, 20)


def test_only_a_converged_fit_is_bootstrapped():
    for fit, reason in [
        (apply_model(TWO, RETURNS), "fitted"),
        (calibrate(RETURNS, max_iter=1), "converged"),
    ]:
        table, succeeded = bootstrap(fit, 5)
        assert succeeded == 0 and table["lower"].isna().all() and table["reason"].str.contains(reason).all()
