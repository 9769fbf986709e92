"""Episodes, and the current regime."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regime.analysis.agreement import display_path
from regime.analysis.episodes import current_regime, episodes

pytestmark = pytest.mark.filterwarnings("error")


def test_episodes_cover_every_date_once():
    dates = pd.date_range("2020-01-01", periods=6)
    table = episodes(pd.Series([1, 1, 2, 2, 2, 1], dates), pd.Series([1.0, 3, -2, np.nan, -6, 5], dates))
    assert table[["regime", "periods", "total"]].to_numpy().tolist() == [[1, 2, 4], [2, 3, -8], [1, 1, 5]]
    assert (list(table["first"]), list(table["last"])) == (list(dates[[0, 2, 5]]), list(dates[[1, 4, 5]]))
    assert_allclose(table["volatility"], [2**0.5, 8**0.5, np.nan])


@pytest.mark.parametrize(("viterbi", "shown"), [([0, 1, 1, 1], [0, 1, 1, 1]), ([0, 0, 0, 0], [0, 0, 1, 1])])
def test_today_is_the_filters_regime_and_the_path_that_is_shown_ends_in_it(viterbi, shown):
    dates, second = pd.date_range("2020-01-01", periods=4), np.array([0.1, 0.4, 0.6, 0.7])
    probabilities = pd.DataFrame({1: 1 - second, 2: second}, dates)
    path = display_path(SimpleNamespace(path=np.array(viterbi), smoothed=probabilities.to_numpy()))
    start = shown.index(1)
    assert path.tolist() == shown
    assert current_regime(probabilities, pd.Series(path + 1, dates)) == (2, 0.7, dates[start], 4 - start)
