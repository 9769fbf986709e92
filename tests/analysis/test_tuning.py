import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regime import Model
from regime.analysis.tuning import Start, apply_overrides, set_probability, slider_range
from tests.facts import refused

MODEL = Model(
    [0.5, 0.5],
    [[0.9, 0.1], [0.2, 0.8]],
    [[1], [1]],
    np.zeros((2, 1, 2)),
    np.tile([[1, 1], [1, 4]], (2, 1, 1, 1)),
)


def test_overrides_are_in_percent_a_year_and_keep_correlations():
    model = apply_overrides(MODEL, Start.parse("best~a2_30_70~m1.1.2_12~v2.1.1_20"), 12)
    assert model.transition.tolist() == [[0.9, 0.1], [0.3, 0.7]]
    assert model.means[0, 0].tolist() == pytest.approx([0, 0.01])
    (first, both), (_, second) = model.covariances[1, 0]
    assert np.sqrt(12 * first) == pytest.approx(0.2)
    assert both / np.sqrt(first * second) == pytest.approx(0.5)


def test_a_start_for_another_size_is_refused():
    with refused("paper~a3_50_50", "regimes"):
        apply_overrides(MODEL, Start.parse("paper~a3_50_50"), 12)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "worst",
        "paper~x_1",
        "paper~pi",
        "paper~v1.1.1_0",
        "paper~m1.1.1_nan",
        "paper~pi_-1_2",
        "paper~cut_1_2",
    ],
)
def test_bad_text_is_no_start(text):
    with pytest.raises(ValueError):
        Start.parse(text)


@given(st.lists(st.floats(0, 1), min_size=2, max_size=8), st.floats(0.1, 99.9))
def test_an_overridden_row_is_valid_and_survives_a_link(row, percent):
    moved = set_probability(np.array(row), 1, percent)
    assert moved[1] == percent
    assert moved.min() > 0
    assert moved.sum() == pytest.approx(100, abs=1e-3)
    start = Start("random3").with_override("pi", *moved)
    assert Start.parse(str(start)) == start


@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e4), st.booleans())
def test_a_slider_holds_its_value_and_its_range_stays_put(value, reach, signed):
    found = slider_range(value, reach, signed=signed)
    assert found.low <= found.value <= found.high
    usual = slider_range(0, reach, signed=signed)
    assert slider_range(usual.high, reach, signed=signed)[:3] == usual[:3]
