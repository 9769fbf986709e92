"""Prices in one currency, against plain pandas."""

from dataclasses import replace

import numpy as np
import pytest

import regime
from regime.data import cache
from regime.notes import Severity
from tests.abroad import CLOSES, CURRENCIES, DATES, IN_EUROS, from_prices
from tests.data.datasets import from_bars, kinds, note_of, real_bars
from tests.facts import refused

DOLLAR = 1 / CLOSES["EURUSD=X"]


def fund(currency="USD"):
    return from_prices(CLOSES[["US"]], {"US": currency})


def test_a_download_converts_direct_inverted_and_cross_rates_and_pence(abroad):
    data = regime.download(*CURRENCIES, base="eur")
    assert (data.base, data.currencies) == ("EUR", CURRENCIES)
    np.testing.assert_allclose(data.prices, IN_EUROS, rtol=1e-9)
    assert "mixed-currencies" not in kinds(data)


def test_converting_twice_starts_from_the_quotes(abroad):
    again = regime.download(*CURRENCIES, base="JPY").converted("EUR")
    np.testing.assert_allclose(again.prices, IN_EUROS, rtol=1e-9)
    np.testing.assert_allclose(again.only("UK.L").prices, IN_EUROS[["UK.L"]], rtol=1e-9)


def test_mixed_currencies_warn_until_they_are_converted_but_pence_and_pounds_are_one(abroad):
    data = regime.download("US DE.DE")
    assert data.base is None
    assert note_of(data, "mixed-currencies").severity == Severity.WARNING
    assert "mixed-currencies" in kinds(regime.risk(data, horizon=1))
    assert "mixed-currencies" not in kinds(regime.risk(data, {"US": 1}, horizon=1))
    assert "mixed-currencies" not in kinds(from_prices(CLOSES[["US", "UK.L"]], {"US": "GBP", "UK.L": "GBp"}))


def test_the_cache_keeps_the_currency_and_an_earlier_copy_without_one_is_renewed_only_when_needed(abroad):
    regime.download("UK.L")
    asked, stored = len(abroad.requests), cache.load("UK.L")
    assert regime.download("UK.L").currencies == {"UK.L": "GBp"}
    cache.store("UK.L", replace(stored, currency=None))
    assert regime.download("UK.L").currencies == {"UK.L": None}
    assert len(abroad.requests) == asked
    np.testing.assert_allclose(regime.download("UK.L", base="GBP").prices["UK.L"], CLOSES["UK.L"] / 100)


@pytest.mark.parametrize(("quoted", "main"), [("GBp", "GBP"), ("GBX", "GBP"), ("ZAc", "ZAR"), ("USX", "USD")])
def test_hundredths_are_divided_by_a_hundred(quoted, main):
    euros = fund(quoted).converted("EUR", rates={main: DOLLAR})
    np.testing.assert_allclose(euros.prices["US"], CLOSES["US"] * DOLLAR / 100)


def test_a_price_takes_the_last_rate_known_and_never_a_later_one():
    rates = DOLLAR.drop(DATES[5::7])
    euros = fund().converted("EUR", rates={"USD": rates[::-1]})
    np.testing.assert_allclose(euros.prices["US"], CLOSES["US"] * rates.reindex(DATES).ffill())
    changed = fund().converted("EUR", rates={"USD": rates.where(rates.index <= DATES[705], 2 * rates)})
    assert changed.prices[:706].equals(euros.prices[:706])


def test_prices_before_the_first_rate_are_left_out():
    euros = fund().converted("EUR", rates={"USD": DOLLAR[500:]})
    assert euros.prices.index[0] == DATES[500]
    assert "before-first-rate" in kinds(euros)


def test_a_stale_rate_is_a_warning_that_denies_a_plain_pass():
    euros = fund().converted("EUR", rates={"USD": DOLLAR[:-30]})
    assert note_of(euros, "stale-rate").dates[-1] == DATES[-1]
    report = regime.risk(euros, horizon=1)
    assert "stale-rate" in kinds(report)
    assert report.verdict != "pass"


def test_a_currency_without_rates_is_refused_by_name(abroad):
    with refused("SEK"):
        fund("SEK").converted("EUR")


@pytest.mark.parametrize(
    ("base", "keywords", "facts"),
    [
        ("EUR", {}, ["US", "currencies"]),
        ("euros", {"currencies": {"US": "USD"}}, ["euros"]),
        ("GBp", {"currencies": {"US": "USD"}}, ["GBP"]),
        ("EUR", {"currencies": {"XX": "USD"}}, ["XX"]),
        ("EUR", {"currencies": {"US": "USD"}, "rates": {"USD": 0.9}}, ["USD"]),
        ("EUR", {"currencies": {"US": "USD"}, "rates": {"USD": -DOLLAR}}, ["USD"]),
        ("EUR", {"currencies": {"US": "USD"}, "rates": {"USD": DOLLAR.shift(5000, "D")}}, ["USD"]),
    ],
)
def test_bad_input_is_refused_by_name(base, keywords, facts):
    with refused(*facts):
        fund(None).converted(base, **keywords)


def test_the_currencys_share_of_the_risk_is_its_covariance_with_the_whole():
    euros = fund().converted("EUR", rates={"USD": DOLLAR})
    whole, currency = (prices.pct_change()[1:] for prices in (IN_EUROS["US"], DOLLAR))
    decay = 0.97 ** np.arange(len(whole))[::-1]
    expected = (decay * whole * currency).sum() / (decay * whole**2).sum()
    assert regime.risk(euros, horizon=1).currency_share == pytest.approx(expected)
    assert regime.risk(fund(), horizon=1).currency_share is None


def test_a_dollar_bond_fund_is_half_as_volatile_again_in_euros(shared):
    pair = real_bars(shared, "EURUSD=X")
    rates = 1 / from_bars(pair, "EURUSD=X").prices["EURUSD=X"]["2004":]
    dollars = from_bars(real_bars(shared, "LQD")["2004":], "LQD")
    euros = dollars.converted("EUR", {"LQD": "USD"}, {"USD": rates})
    volatilities = [np.sqrt(252) * data.returns()["LQD"].std() for data in (dollars, euros)]
    assert volatilities == pytest.approx([0.084, 0.130], abs=0.001)
