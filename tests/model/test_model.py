"""What a Model accepts, implies and simulates."""

import copy
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from regime import Model, RegimeError
from regime.model.relabelling import align_regimes, bhattacharyya_distances, calmest_first
from tests.facts import refused
from tests.families.examples import TRUTHS
from tests.hmm.reference import TWO, arrays, history, random_model
from tests.model.examples import renumbered

pytestmark = pytest.mark.filterwarnings("error")
PAIR = replace(random_model(2, 2, 2), assets=["A", "B"], frequency="daily")


@pytest.mark.parametrize(
    ("change", "facts"),
    [
        ({"initial": [0.5, 0.6]}, ["initial", "probabilities"]),
        ({"initial": [1.5, -0.5]}, ["initial", "probabilities"]),
        ({"initial": [1]}, ["initial", "(1,)", "(2,)"]),
        ({"initial": np.array([0.5 + 1j, 0.5])}, ["initial", "numbers"]),
        ({"transition": [[0.9, 0.2], [0.1, 0.8]]}, ["transition", "probabilities", "row"]),
        ({"transition": [[1], [0.5, 0.5]]}, ["transition", "length"]),
        ({"transition": None}, ["transition", "mixture"]),
        ({"means": np.full((2, 2, 2), np.nan)}, ["means", "NaN"]),
        ({"means": [0, 0]}, ["means", "(2,)"]),
        ({"means": np.zeros((9, 2, 2))}, ["regimes", 9, 8]),
        ({"means": np.zeros((2, 5, 2))}, ["components", 5, 4]),
        ({"means": np.zeros((2, 2, 51))}, ["assets", 51, 50]),
        ({"covariances": np.ones((2, 2, 2, 2))}, ["covariances", "definite"]),
        ({"covariances": np.tile([[1, 0.5], [0, 1]], (2, 2, 1, 1))}, ["covariances", "symmetric"]),
        ({"assets": "AB"}, ["assets", 2]),
        ({"assets": ["A", "A"]}, ["assets", "name"]),
        ({"frequency": "hourly"}, ["frequency", "hourly"]),
        ({"frequency": np.array(["daily", "weekly"])}, ["frequency"]),
        ({"stale": [True]}, ["stale", 2]),
    ],
)
def test_an_invalid_model_is_refused(change, facts):
    with refused(*facts):
        replace(PAIR, **change)


def test_a_model_has_the_arrays_of_its_own_family_and_no_others():
    garch = TRUTHS["threshold-garch"]
    assert garch.omega.shape == (2,) and "omega" in dir(garch) and "means" in dir(TWO)
    assert not hasattr(garch, "means") and not hasattr(TWO, "omega")
    with refused("weights", "means", "covariances"):
        replace(garch, initial=[1, 0])


def test_labels_may_come_as_arrays():
    labelled = replace(PAIR, assets=np.array(["A", "B"]), stale=np.array([False, False]))
    assert labelled == PAIR


@pytest.mark.parametrize("clone", [lambda m: m, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_model_and_its_copies_are_immutable(clone):
    model = clone(PAIR)
    assert model == PAIR and hash(model) == hash(PAIR)
    assert not any(array.flags.writeable for array in arrays(model))
    with pytest.raises(AttributeError):
        model.initial = [1, 0]


def test_a_model_does_not_share_the_callers_arrays():
    means = np.zeros((2, 1))
    model = replace(TWO, means=means)
    means += 1
    assert not model.means.any()


@pytest.mark.parametrize(
    ("transition", "shares", "durations"),
    [
        ([[0.9, 0.1], [0.3, 0.7]], [0.75, 0.25], [10, 1 / 0.3]),
        ([[0, 1], [1, 0]], [0.5, 0.5], [1, 1]),
        ([[1, 0], [0, 1]], [0.2, 0.8], [np.inf, np.inf]),
        ([[0.5, 0.5], [0, 1]], [0, 1], [2, np.inf]),
        ([[1 - 1e-10, 1e-10], [3e-10, 1 - 3e-10]], [0.75, 0.25], [1e10, 1e10 / 3]),
    ],
)
def test_long_run_shares_and_durations(transition, shares, durations):
    model = replace(TWO, initial=[0.2, 0.8], transition=transition)
    assert_allclose(model.stationary, shares, atol=1e-12)
    assert_allclose(model.durations, durations, rtol=1e-6)


def test_a_simulation_has_the_models_transitions_and_moments():
    model = random_model(3, 2, 2)
    path, returns = model.simulate(300_000, seed=1)
    moves = pd.crosstab(path[:-1].to_numpy(), path[1:].to_numpy(), normalize="index")
    assert_allclose(moves, model.transition, atol=0.005)
    for j, (mean, covariance) in enumerate(zip(model.regime_means, model.regime_covariances, strict=True)):
        part, scale = returns[path == j + 1], np.sqrt(np.diag(covariance))
        assert_allclose((part.mean() - mean) / scale, 0, atol=0.02)
        assert_allclose((part.cov() - covariance) / np.outer(scale, scale), 0, atol=0.03)


def test_a_simulation_is_seeded_and_starts_where_it_is_told():
    assert PAIR.simulate(20, 3).returns.equals(PAIR.simulate(20, 3).returns)
    assert not PAIR.simulate(20, 3).returns.equals(PAIR.simulate(20, 4).returns)
    assert list(PAIR.simulate(1).returns) == ["A", "B"]
    second = replace(PAIR, initial=[0, 1])
    assert {second.simulate(1, seed).regimes[0] for seed in range(20)} == {2}
    assert {second.simulate(1, seed, initial=[1, 0]).regimes[0] for seed in range(20)} == {1}


@pytest.mark.parametrize("options", [{"steps": 0}, {"steps": 2.5}, {"seed": -1}, {"initial": [1, 1]}])
def test_a_bad_simulation_is_refused(options):
    with pytest.raises(RegimeError, match=next(iter(options))):
        TWO.simulate(**{"steps": 5} | options)


def test_columns_are_matched_by_name_and_results_keep_the_dates():
    returns = history(PAIR, 30)
    assert PAIR.filter(returns[["B", "A"]]).equals(PAIR.filter(returns))
    assert list(PAIR.smooth(returns)) == [1, 2]
    assert PAIR.viterbi(returns).index.equals(returns.index)


@pytest.mark.parametrize(
    ("spoil", "facts"),
    [
        (lambda r: r["A"], [2, 1]),
        (lambda r: r.rename(columns={"B": "C"}), ["B", "C"]),
        (lambda r: r.iloc[::5], ["daily", "weekly"]),
        (lambda r: r.set_axis(pd.period_range("2001-01", periods=30, freq="M")), ["daily", "monthly"]),
        (lambda r: r.iloc[::-1], ["iloc[::-1]"]),
        (lambda r: r.to_period("D").iloc[::-1], ["iloc[::-1]"]),
        (lambda r: r.set_axis(r.index.date).iloc[::-1], ["iloc[::-1]"]),
        (lambda r: r.reset_index(), ["DataFrame", "index"]),
        (lambda r: r.assign(B="x"), ["DataFrame", "'x'"]),
        (lambda r: r > 0, ["DataFrame", "booleans"]),
        (lambda r: np.zeros((3, 3, 3)), ["DataFrame", "(3, 3, 3)"]),
        (lambda r: r.assign(B=-np.inf), ["infinite", "2001-01-01"]),
        (lambda r: None, ["no", "returns"]),
    ],
)
def test_the_wrong_returns_are_refused(spoil, facts):
    with refused(*facts):
        PAIR.filter(spoil(history(PAIR, 30)))


def by_volatility(model):
    return renumbered(model, calmest_first(model.parameters))


def test_renumbering_changes_only_the_numbers_and_can_be_undone():
    model, order = by_volatility(random_model(4, 2, 2)), np.array([2, 0, 3, 1])
    shuffled, returns = renumbered(model, order), history(model, 50)
    assert_allclose(shuffled.smooth(returns), model.smooth(returns).to_numpy()[:, order], atol=1e-12)
    assert Model.of(align_regimes(shuffled.parameters, model.parameters)) == model == by_volatility(shuffled)
    assert_array_equal(np.argsort(np.linalg.det(model.regime_covariances)), range(4))


def test_the_distance_between_regimes_is_bhattacharyyas():
    grid = np.linspace(-0.3, 0.3, 20_001)[:, None]
    means, variances = TWO.means.ravel(), TWO.covariances.ravel()
    densities = np.exp(-((grid - means) ** 2) / 2 / variances) / np.sqrt(2 * np.pi * variances)
    overlap = np.sqrt(densities.prod(axis=1)).sum() * 0.6 / 20_000
    assert bhattacharyya_distances(TWO.parameters, TWO.parameters)[0, 1] == pytest.approx(-np.log(overlap))


def test_one_asset_may_leave_out_the_asset_axes():
    assert Model(*arrays(TWO)) == TWO
    assert TWO.covariances.shape == (2, 1, 1, 1)


def test_a_notebook_shows_a_models_figures():
    model = Model([1, 0], [[0.99, 0.01], [0.04, 0.96]], [[1], [1]], [[0.001], [0]], [[1e-4], [9e-4]])
    cells = re.findall("<td>(.*)</td>", model._repr_html_())
    assert cells == ["0.001", "0.01", "0", "0.03", "0.8", "100", "0.99", "0.01", "0.2", "25", "0.04", "0.96"]
