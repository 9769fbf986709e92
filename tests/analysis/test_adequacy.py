"""Checks of a model by simulation and by pseudo-residuals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.stattools import acf

from regime import Model, calibrate
from regime.analysis import adequacy
from regime.model import run_filter
from regime.model.holdings import Weighting
from tests.hmm.reference import TWO, history, random_model

pytestmark = pytest.mark.filterwarnings("error")
RETURNS = history(TWO, 600)


@pytest.mark.parametrize("first", [0.01, -0.9])
def test_the_statistics_equal_their_definitions(first):
    values = np.r_[first, RETURNS["A"]]
    prices, memory = np.exp(np.r_[0, values.cumsum()]), acf(values**2, nlags=30, fft=False)[1:]
    drawdown = (1 - prices / np.maximum.accumulate(prices)).max()
    expected = [
        values.std(),
        stats.skew(values),
        stats.kurtosis(values, fisher=False),
        drawdown,
        memory[0],
        *memory,
    ]
    assert_allclose(adequacy.statistics(values), expected)


@pytest.mark.slow
def test_simulated_bands_hold_95_percent_of_the_true_models_histories():
    bands, count = adequacy.simulated_bands(run_filter(TWO.parameters, RETURNS), Weighting.unit())
    found = np.array(
        [adequacy.statistics(TWO.simulate(600, seed).returns[0].to_numpy()) for seed in range(600)]
    )
    inside = (bands["lower"].to_numpy() <= found) & (found <= bands["upper"].to_numpy())
    assert_allclose(inside.mean(axis=0)[:5], 0.95, atol=3 * np.sqrt(0.95 * 0.05 * (1 / count + 1 / 600)))


def test_simulated_bands_reject_a_single_normal():
    wrong, _ = adequacy.simulated_bands(
        run_filter(calibrate(RETURNS, 1, 1).model.parameters, RETURNS), Weighting.unit()
    )
    assert wrong.loc[["volatility", "kurtosis", "clustering"], "inside"].tolist() == [True, False, False]
    band = RETURNS["A"].std(ddof=0) * np.sqrt(np.array(stats.chi2.interval(0.95, 599)) / 600)
    assert list(wrong.loc["volatility", ["lower", "upper"]]) == pytest.approx(band, rel=0.01)


def test_pseudo_residuals_of_the_true_model_are_independent_normals():
    model = random_model(3, 2, 2)
    returns = history(model, 5000)
    returns.iloc[5, 0] = returns.iloc[9, 1] = np.nan
    residuals = adequacy.pseudo_residuals(run_filter(model.parameters, returns), Weighting.unit(1, 2))
    assert len(residuals) == 4999 and stats.kstest(residuals, "norm").pvalue > 0.01
    assert abs(acf(residuals**2)[1]) < 0.04 < acf(returns["B"].dropna() ** 2)[1]


def test_pseudo_residuals_keep_their_digits_in_both_tails():
    values = pd.DataFrame([-30.0, -1, 0, 2, 30])
    assert_allclose(
        adequacy.pseudo_residuals(
            run_filter(Model([1], [[1]], [[1]], [[0]], [[1]]).parameters, values), Weighting.unit()
        ),
        values[0],
    )
    assert_allclose(stats.norm.cdf(adequacy.normal_quantiles(4)), [0.125, 0.375, 0.625, 0.875])
