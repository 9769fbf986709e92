import datetime as dt
from dataclasses import fields

import pytest
from hypothesis import given
from hypothesis import strategies as st

import regime
from regime.analysis.tuning import Start
from regime.study.contents import Contents
from regime.study.memo import Memo
from regime.study.period import Between
from regime.study.settings import NAMES, Settings, as_text, from_text
from tests.examples import AWKWARD_NAMES


def test_every_setting_survives_a_link(sp500):
    day, start = dt.date(2001, 2, 3), Start.parse("random2~cut_-0.5~pi_30_70")
    chosen = Settings(
        *(
            "wti",
            "SPY ^GSPC",
            "a&b.csv",
            (("columns", AWKWARD_NAMES), ("kind", "returns")),
            AWKWARD_NAMES,
            day,
            day,
            "annual",
            1,
        ),
        *(
            3,
            1,
            "student-t",
            "<b>x</b>",
            "hamilton",
            0.0,
            5,
            start,
            start,
            regime.calibrate(sp500).model,
            day,
            "=1+1",
            21,
            500,
            10,
            0.95,
            2,
        ),
        *((60.0, -40.5), "portfolio", AWKWARD_NAMES[:2]),
        *(((0.6, 0.4), (-0.2, 0.0)), 0.65, 0, 0.0025, 0.02, True),
        period=Between(day, dt.date(2002, 1, 1)),
        names=(("=1+1", '{"a'), ("贵州", "茅台")),
        titles=(("report", "Q4, 50% & up"),),
        position=1234567.89,
        currency="€",
        contents=Contents("brief", frozenset({"qq-plot"}), frozenset({"fan-chart"})),
    )
    assert set(as_text(chosen)) == {field.name for field in fields(Settings)}
    assert from_text(as_text(chosen)) == (chosen, [])
    assert as_text(Settings()) == {}


@pytest.mark.slow
@given(
    st.dictionaries(
        st.sampled_from(NAMES),
        st.text() | st.sampled_from(["nan", "-1", "1e999", "[]", "{}", "[1]", "null", "9" * 5000]),
    )
)
def test_any_link_gives_settings_that_make_a_valid_link(texts):
    settings, refusals = from_text(texts)
    assert len(refusals) + len(as_text(settings)) <= len(texts)
    assert from_text(as_text(settings)) == (settings, [])


def test_the_memo_drops_the_least_recently_used_by_count_and_by_size():
    memo = Memo(most_entries=3)
    for key in "abcad":
        memo.recall(key, str)
    assert [key in memo for key in "abcd"] == [True, False, True, True]
    memo = Memo(most_cells=200)
    for key in range(100):
        memo.recall(key, str, cells=10)
    assert [key for key in range(100) if key in memo] == list(range(80, 100))
