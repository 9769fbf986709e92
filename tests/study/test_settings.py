import datetime as dt
from dataclasses import fields, replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import regime
from regime.analysis.tuning import Start
from regime.data.holdings import Holdings
from regime.study.cache import Cache
from regime.study.display_options import Between, Contents
from regime.study.settings import DECLARATIONS, Settings, as_text, from_text
from tests.examples import AWKWARD_NAMES


def test_every_setting_survives_a_link(sp500):
    day, start = dt.date(2001, 2, 3), Start.parse("random2~cut_-0.5~pi_30_70")
    chosen = Settings(
        sample="wti",
        ticker="SPY ^GSPC",
        file="a&b.csv\nc.csv",
        market="a&b",
        assets=AWKWARD_NAMES,
        previous_assets=AWKWARD_NAMES[1:],
        pair=AWKWARD_NAMES[:2],
        start=day,
        end=day,
        split=day,
        frequency="annual",
        year_end=1,
        refit_every=21,
        window=500,
        regimes=3,
        components=1,
        family="student-t",
        driver="<b>x</b>",
        method="hamilton",
        predictors=("log(^VIX)", "Spread"),
        predictor_lag=45,
        penalty=0.0,
        seed=5,
        init=start,
        sliders=start,
        plain_em=True,
        in_sample=True,
        model=regime.calibrate(sp500).model,
        asset="=1+1",
        horizon=10,
        level=0.95,
        scenario=2,
        weights=(60.0, -40.5),
        forecast="portfolio",
        exposures=((0.6, 0.4), (-0.2, 0.0)),
        threshold=0.65,
        delay=0,
        cost=0.0025,
        cash=0.02,
        hindsight=True,
        years=30,
        paths=500,
        start_regime=2,
        drift=0.0,
        uncertainty=True,
        parameters=((0.0123, 0.0347, 0.0371), (-0.0157, 0.0778, 0.2101)),
        fee=0.0125,
        cash_flow=-1 / 30,
        inflation=0.02,
        guarantee=0.8,
        reading=(("columns", AWKWARD_NAMES), ("kind", "returns")),
        yields=(("10Y=F", 10.0), ("^IRX", 0.25)),
        drop_spikes=True,
        base="EUR",
        currencies=(("a=b", "GBp"), ("c,d", "USD")),
        synchronise=False,
        holdings=Holdings.of({"a,b": 1.5, "=1+1": -2}),
        cash_held=-12.5,
        replay=Between(day, dt.date(2002, 1, 1)),
        shock=(("a=b", -0.2), ("c,d", 0.05)),
        adjust=False,
        risk_model="regimes",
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
        st.sampled_from(list(DECLARATIONS)),
        st.text() | st.sampled_from(["nan", "-1", "1e999", "[]", "{}", "[1]", "null", "9" * 5000]),
    )
)
def test_any_link_gives_settings_that_make_a_valid_link(texts):
    settings, refusals = from_text(texts)
    assert len(refusals) + len(as_text(settings)) <= len(texts)
    assert from_text(as_text(settings)) == (settings, [])


@pytest.mark.parametrize("name", ["penalty", "cost", "cash", "fee"])
def test_a_link_keeps_every_digit_of_a_number(name):
    link = {name: "0.0123456789"}
    assert as_text(from_text(link)[0]) == link


def test_the_cache_drops_the_least_recently_used_by_count_and_by_size():
    cache = Cache(max_entries=3)
    for key in "abcad":
        cache.get(key, str)
    assert [key in cache for key in "abcd"] == [True, False, True, True]
    cache = Cache(max_size=200)
    for key in range(100):
        cache.get(key, str, size=10)
    assert [key for key in range(100) if key in cache] == list(range(80, 100))


def test_a_choice_resets_what_depends_on_it_unless_that_is_chosen_too():
    start = Start.parse("paper~a1_90_10")
    settings = Settings(ticker="SPY TLT", weights=(60, 40), init=start, scenario=2, horizon=5, seed=3)
    assert settings.changed(regimes=3) == replace(settings, regimes=3, init=Start(), scenario=None)
    assert settings.changed(family="student-t", regimes=1).init is None
    assert settings.changed(frequency="weekly").horizon is None
    assert settings.changed(frequency="weekly", horizon=4).horizon == 4
    assert settings.changed(sample="wti") == replace(settings, sample="wti", ticker=None, weights=None)
    assert settings.changed(init=None) == replace(settings, init=None, sliders=start)


def test_every_reset_names_a_setting():
    resets = {
        name.removesuffix(".overrides")
        for declaration in DECLARATIONS.values()
        for name in declaration.resets
    }
    assert resets and resets <= set(DECLARATIONS)
