"""The recorded iterations of a fit, against the fit itself and against the textbook's formulas."""

import itertools

import numpy as np
import pytest
from scipy.stats import norm

import regime
from regime.analysis.iterations import (
    em_iterations,
    iterations_to_record,
    match_regimes,
)
from regime.model import run_filter
from regime.model.filtering import expected_transitions


def test_expected_transitions_agree_with_an_enumeration_of_every_path():
    initial, transition = np.array([0.3, 0.7]), np.array([[0.9, 0.1], [0.4, 0.6]])
    returns, means, deviations = (
        np.array([0.5, -2.0, 0.1, 3.0, -0.4]),
        np.array([0.2, -0.5]),
        np.array([1, 2]),
    )
    counts, total = np.zeros((2, 2)), 0.0
    for path in map(np.array, itertools.product(range(2), repeat=len(returns))):
        weight = initial[path[0]] * transition[path[:-1], path[1:]].prod()
        weight *= norm.pdf(returns, means[path], deviations[path]).prod()
        np.add.at(counts, (path[:-1], path[1:]), weight)
        total += weight
    model = regime.Model(initial, transition, [[1], [1]], means[:, None], deviations[:, None] ** 2)
    assert expected_transitions(run_filter(model.parameters, returns)) == pytest.approx(counts / total)


@pytest.mark.parametrize("name", ["sp500", "us-market", "paper"])
def test_acceleration_takes_over_where_the_two_algorithms_part(name):
    returns = regime.sample(name).returns()
    accelerated, plain = (regime.calibrate(returns, init="paper", accelerate=flag) for flag in (True, False))
    steps = em_iterations(accelerated)
    assert accelerated.history[: steps + 1].tolist() == plain.history[: steps + 1].tolist()
    assert accelerated.history[steps + 1] != plain.history[steps + 1]
    assert em_iterations(plain) == plain.iterations


@pytest.mark.parametrize("total", [0, 1, 80, 81, 5000])
def test_a_short_fit_is_recorded_whole_and_a_long_or_slow_one_is_sampled(total):
    quick, slow = iterations_to_record(total, 0), iterations_to_record(total, 1.0)
    assert quick[: min(total, 40) + 1] == list(range(min(total, 40) + 1))
    assert quick[-1] == slow[-1] == total
    assert len(quick) == total + 1 if total <= 80 else len(quick) <= 81
    assert len(slow) <= 11


def test_regimes_are_matched_whatever_their_numbers():
    order, share = match_regimes(np.array([0, 0, 1, 1, 2]), np.array([2, 2, 0, 1, 1]), 3)
    assert order.tolist() == [2, 0, 1]
    assert share == pytest.approx(0.2)
