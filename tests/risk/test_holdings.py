"""Units, cash, and the range of a portfolio."""

import io

import numpy as np
import pandas as pd
import pytest

import regime
from tests.abroad import CLOSES, CURRENCIES, IN_EUROS, from_prices
from tests.data.datasets import kinds, note_of
from tests.facts import names, refused

UNITS = {"US": 30, "DE.DE": 20, "UK.L": 1000, "JP.T": 500}
DOLLARS = from_prices(CLOSES[["US", "DE.DE"]].set_axis(["A", "B"], axis=1), {"A": "USD", "B": "USD"})
LAST = DOLLARS.prices.iloc[-1]


def sheet(text):
    return regime.read_holdings(io.BytesIO(text.encode()))


def test_units_are_valued_at_the_real_closes_in_the_base_currency(abroad):
    data, amounts = (
        regime.download(*CURRENCIES, base="EUR").synchronised(),
        IN_EUROS.iloc[-1] * pd.Series(UNITS),
    )
    report = regime.risk(data, holdings=UNITS, cash=500, horizon=1)
    assert (report.position, report.currency) == (pytest.approx(amounts.sum() + 500), "EUR")
    np.testing.assert_allclose(report.weights, amounts / report.position)
    by_amount = regime.risk(data, amounts.to_dict(), cash=500, horizon=1)
    assert report.value_at_risk[1] == pytest.approx(by_amount.value_at_risk[1], rel=1e-5)
    assert by_amount.position is None


def test_cash_earns_nothing_and_a_loan_gears():
    simple = DOLLARS.prices.pct_change()[1:]
    for cash, weights in ((10, [0.6, 0.3]), (-40, [1.2, 0.6])):
        held = regime.portfolio(DOLLARS, {"A": 60, "B": 30}, cash=cash)
        np.testing.assert_allclose(held.simple_returns, simple @ weights, atol=1e-14)


def test_cash_leaves_the_risk_in_money_as_it_is():
    without, beside = (
        regime.risk(DOLLARS, holdings={"A": 10}, cash=cash, horizon=1) for cash in (0, 10 * LAST["A"])
    )
    assert beside.position == pytest.approx(2 * without.position)
    assert beside.value_at_risk[1] == pytest.approx(without.value_at_risk[1] / 2, rel=0.02)


def test_rows_without_prices_are_listed_with_the_share_that_is_left_out():
    held = sheet("Symbol,Quantity,Value\nA,4,\nA,6,\nGONE,5,900\nCash,,100\n")
    report = regime.risk(DOLLARS, holdings=held, horizon=1)
    assert report.position == pytest.approx(10 * LAST["A"] + 100)
    note = note_of(report, "unpriced-holdings")
    assert note.assets == ("GONE",)
    assert names(note, "900.00", f"{900 / (report.position + 900):.1%}")


@pytest.mark.parametrize(("heading", "value"), [("Value", 4000), ("Weight", None)])
def test_a_sheet_of_amounts_or_weights_needs_no_units(heading, value):
    figures = (3000, 1000) if value else ("75%", "25%")
    held = regime.portfolio(DOLLARS, holdings=sheet("Ticker,{}\nB,{}\nA,{}\n".format(heading, *figures)))
    assert (held.weights.to_dict(), held.value) == ({"A": 0.25, "B": 0.75}, value)


def test_units_that_are_worth_far_from_their_stated_value_are_flagged():
    held = regime.portfolio(DOLLARS, holdings=sheet(f"Symbol,Quantity,Value\nA,10,{1000 * LAST['A']:.2f}\n"))
    assert "value-mismatch" in kinds(held)


@pytest.mark.parametrize(
    ("data", "keywords", "facts"),
    [
        (DOLLARS, {"holdings": {"C": 1}}, ["C"]),
        (DOLLARS, {"holdings": {"A": "many"}}, ["A", "many"]),
        (DOLLARS, {"holdings": {"A": 1}, "weights": [1, 1]}, ["weights", "holdings"]),
        (DOLLARS, {"cash": 10}, ["weights"]),
        (DOLLARS, {"weights": [1, 1], "cash": float("nan")}, ["cash"]),
        (DOLLARS.returns(), {"holdings": {"A": 1}}, ["Dataset"]),
        (from_prices(CLOSES[list(UNITS)], CURRENCIES), {"holdings": UNITS}, ["JPY", "base"]),
    ],
)
def test_bad_holdings_are_refused_by_name(data, keywords, facts):
    with refused(*facts):
        regime.risk(data, **keywords)


def test_a_portfolios_range_follows_its_formula_and_no_later_date(abroad):
    data, weights = regime.download("US DE.DE"), pd.Series({"US": 1.3, "DE.DE": -0.3})
    held, returns = regime.portfolio(data, weights), data.returns()
    own, each = ((part**2).ewm(alpha=0.03).mean() ** 0.5 for part in (held.returns, returns))
    excess = (data.ranges() - returns.abs()) @ weights.abs() * own / (each @ weights.abs())
    np.testing.assert_allclose(held.own_observations.ranges[:, 0], held.returns.abs() + excess)
    earlier = regime.portfolio(regime.download("US DE.DE", end="2022"), weights).own_observations
    np.testing.assert_allclose(earlier.ranges, held.own_observations.ranges[: len(earlier)], rtol=1e-12)


def test_auto_gives_a_portfolio_its_range_and_the_released_default_stays():
    data = regime.sample("markets")
    asked = [([60, 40, 0], "auto"), ([60, 40, 0], None), ([50, 0, 50], "auto")]  # oil has no highs and lows
    families = [regime.risk(data, weights, 1, family=family).model.family for weights, family in asked]
    assert families == ["range-garch", "threshold-garch", "threshold-garch"]
