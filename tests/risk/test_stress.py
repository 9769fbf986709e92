"""Replays and shocks, against plain pandas."""

import numpy as np
import pandas as pd
import pytest

import regime
from tests.abroad import CURRENCIES, IN_EUROS, from_prices
from tests.facts import names, refused

DATA = regime.sample("markets")
PRICES, WEIGHTS = DATA.prices, pd.Series([0.6, 0.1, 0.3], DATA.prices.columns)
CRISIS = {"2008": ("2007-10-09", "2009-03-09")}


def moves(prices, first, last):
    return prices.asof(last) / prices.asof(first) - 1


def begun_late(name):
    return from_prices(PRICES.assign(**{name: PRICES[name]["2012":]}))


@pytest.mark.parametrize("weights", [WEIGHTS, WEIGHTS * [2, -5, 1]])
def test_a_replay_holds_todays_weights_from_close_to_close(weights):
    periods = CRISIS | {"From a Sunday": ("2011-07-24", "2011-08-08")}
    table = regime.stress(DATA, weights, periods=periods)
    assert list(table) == [*PRICES, "portfolio", "note"]
    for name, period in periods.items():
        expected = moves(PRICES, *period)
        np.testing.assert_allclose(table.loc[name, PRICES.columns].astype(float), expected)
        assert table.loc[name, "portfolio"] == pytest.approx(expected @ weights)


def test_a_replay_is_in_the_base_currency_at_real_closes_and_counts_the_cash(abroad):
    data, period = regime.download(*CURRENCIES, base="EUR").synchronised(), ("2020-02-19", "2020-03-23")
    amounts = 10 * IN_EUROS.iloc[-1]
    table = regime.stress(data, holdings=dict.fromkeys(CURRENCIES, 10), cash=900, periods={"Covid": period})
    assert table.loc["Covid", "portfolio"] == pytest.approx(
        moves(IN_EUROS, *period) @ amounts / (amounts.sum() + 900)
    )


def test_a_holding_that_did_not_exist_is_regressed_on_the_others_which_keep_their_history():
    row, actual = (
        regime.stress(begun_late("NASDAQ"), WEIGHTS, periods=CRISIS).loc["2008"],
        moves(PRICES, *CRISIS["2008"]),
    )
    assert row["S&P 500"] == pytest.approx(actual["S&P 500"])
    weeks, others = begun_late("NASDAQ").returns().rolling(5).sum().dropna(), ["S&P 500", "WTI"]
    slopes, *_ = np.linalg.lstsq(weeks[others] - weeks[others].mean(), weeks["NASDAQ"], rcond=None)
    assert row["NASDAQ"] == pytest.approx(np.expm1(np.log1p(actual[others]) @ slopes))
    assert names(row["note"], "NASDAQ")


def test_there_is_no_total_where_the_others_say_little_of_a_large_holding_or_nothing_was_priced():
    table = regime.stress(begun_late("WTI"), WEIGHTS, periods=CRISIS | {"1929": ("1929-09-03", "1929-11-13")})
    assert table[["WTI", "portfolio"]].isna().all(axis=None)
    assert all(names(note, "WTI") for note in table["note"])
    assert regime.stress(begun_late("WTI"), [1, 0, 0], periods=CRISIS)["portfolio"].notna().all()


def test_the_default_replays_are_the_crises_in_the_data_and_the_worst_turbulent_falls():
    table = regime.stress(DATA, [1, 0, 0])
    assert table.loc["Financial crisis, 2008", "portfolio"] == pytest.approx(-0.568, abs=0.001)
    assert not any("Covid" in name or "1987" in name for name in table.index)
    episodes = [name for name in table.index if name.startswith("Turbulent")]
    assert 1 <= len(episodes) <= 3
    assert (table.loc[episodes, "portfolio"] < -0.15).all()


def test_later_prices_change_no_replay():
    changed = PRICES.copy()
    changed["2010":] *= [2, 0.5, 1.5]
    before, after = (
        regime.stress(from_prices(prices), WEIGHTS, periods=CRISIS) for prices in (PRICES, changed)
    )
    assert before.drop(columns="note").equals(after.drop(columns="note"))


@pytest.mark.parametrize("shock", [{"S&P 500": -0.2}, {"S&P 500": -0.2, "WTI": 0.5}])
@pytest.mark.parametrize("state", [None, 1, 2])
def test_the_rest_follow_a_shock_by_their_regression_on_it(shock, state):
    returns, given = DATA.returns(), list(shock)
    shares = 0.97 ** np.arange(len(returns))[::-1]
    if state:
        held = regime.portfolio(DATA, WEIGHTS).returns
        shares = regime.calibrate(held).model.smooth(held).to_numpy()[:, state - 1]
        returns -= np.average(returns, axis=0, weights=shares)
    scaled = returns.mul(np.sqrt(shares), axis=0)
    slopes, *_ = np.linalg.lstsq(scaled[given], scaled, rcond=None)
    expected = np.expm1(np.log1p(list(shock.values())) @ slopes)
    row = regime.stress(DATA, WEIGHTS, shocks={"Shock": shock}, regime=state).loc["Shock"]
    np.testing.assert_allclose(row[PRICES.columns].astype(float), expected, rtol=1e-6)
    assert row["portfolio"] == pytest.approx(expected @ WEIGHTS)


@pytest.mark.parametrize(
    ("keywords", "facts"),
    [
        ({"periods": {"Back": ("2009-01-01", "2008-01-01")}}, ["Back"]),
        ({"periods": {"One": "2008-01-01"}}, ["One"]),
        ({"periods": {}}, ["periods"]),
        ({"shocks": {"Crash": {"Gold": -0.2}}}, ["Crash", "Gold"]),
        ({"shocks": {"Crash": {"WTI": -20}}}, ["WTI"]),
        ({"shocks": {"WTI": -0.2}}, ["WTI"]),
        ({"shocks": {"2008": {"WTI": -0.2}}, "periods": CRISIS}, ["2008"]),
        ({"regime": 2}, ["shocks"]),
        ({"shocks": {"Crash": {"WTI": -0.2}}, "regime": 3}, ["regime"]),
    ],
)
def test_bad_scenarios_are_refused_by_name(keywords, facts):
    with refused(*facts):
        regime.stress(DATA, **keywords)
