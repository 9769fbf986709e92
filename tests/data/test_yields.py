import pickle

import numpy as np
import pandas as pd
import pytest

from regime import RegimeError
from regime.data import download
from regime.data.checks import build_dataset, without_spikes
from regime.data.yields import SuspectedYield, bond_index, treasury_maturity, yields_keyword
from regime.keywords import as_controls, as_flags, message_of
from tests.data.datasets import from_bars, kinds, note_of, real_bars
from tests.data.invented import CLOSES, DATES, assert_prices, walk
from tests.yahoo_mock import chart

PERCENT = pd.Series(walk(level=400.0) / 100, DATES)
BELOW_ZERO = (PERCENT - PERCENT.max()).round(4)


@pytest.mark.parametrize(("before", "after"), [(0.04, 0.045), (0.01, 0.0), (0.0, -0.004), (-0.004, 1e-14)])
def test_a_return_is_that_of_the_bonds_discounted_payments(before, after):
    discounts = (1 + after / 2) ** -np.arange(1.0, 21)
    price = before / 2 * discounts.sum() + discounts[-1]
    index = bond_index(pd.Series([before, after], pd.to_datetime(["2021-01-08", "2021-01-11"])), 10)
    np.testing.assert_allclose(index, [100, 100 * (price + before * 3 / 365.25)], rtol=1e-12)


@pytest.mark.parametrize("percent", [PERCENT, BELOW_ZERO, BELOW_ZERO / 2])
@pytest.mark.parametrize("unit", [1, 0.01])
def test_yields_are_read_in_percent_or_in_decimals(percent, unit):
    data = build_dataset({"AB": percent * unit}, "test", yields={"AB": 5})
    assert_prices(data.prices, bond_index(percent / 100, 5))
    assert ("decimals" in note_of(data, "yield-converted")) == (unit != 1)


def test_a_download_converts_zero_and_negative_yields(yahoo):
    yahoo.replies["^IRX"] = chart("^IRX", BELOW_ZERO)
    for _ in ("from Yahoo", "from the cache"):
        data = download("^IRX", start=DATES[5], yields={"^irx": 0.25})
        assert_prices(data.prices, bond_index(BELOW_ZERO[5:] / 100, 0.25), DATES[5:])
        assert kinds(data) == {"yield-converted"}


@pytest.mark.parametrize(
    ("code", "years"),
    [
        ("^TNX", 10),
        ("^IRX", 0.25),
        ("DGS30", 30),
        ("dgs6mo", 0.5),
        ("GS1", 1),
        ("TB3MS", 0.25),
        ("DTB6", 0.5),
        ("DTB1YR", 1),
        ("DFII5", 5),
        ("GS", None),
        ("DGS", None),
        ("TNX", None),
    ],
)
def test_treasury_codes(code, years):
    assert treasury_maturity(code) == years


@pytest.mark.parametrize(
    ("name", "source", "header", "years"),
    [
        ("DGS2", "test", None, 2),
        ("Close", "^TYX.csv.gz", None, 30),
        ("Bund", "test", "Bund 5Y yield", 5),
        ("Bills", "test", "Rate (3 months)", 0.25),
        ("Rate", "test", "Rate", 10),
    ],
)
def test_a_yield_is_left_as_a_price_with_a_warning_whose_remedy_converts_it(name, source, header, years):
    headers = {name: header} if header else None
    data = build_dataset({name: PERCENT}, source, yield_headers=headers)
    assert_prices(data.prices, PERCENT)
    changes = note_of(data, "yield-as-price").remedy.changes
    assert changes == {"yields": ((name, years),)}
    assert kinds(build_dataset({name: PERCENT}, source, yield_headers=headers, **changes)) == {
        "yield-converted"
    }


def test_a_high_yield_funds_price_is_no_yield():
    assert (
        build_dataset({"HY": pd.Series(CLOSES, DATES)}, "test", yield_headers={"HY": "High Yield"}).notes
        == ()
    )


def test_the_remedy_keeps_the_yields_that_are_already_converted():
    data = build_dataset({"^FVX": PERCENT, "^TNX": PERCENT}, "test", yields={"^FVX": 5})
    assert kinds(data.only("^FVX")) == {"yield-converted"}
    note = note_of(pickle.loads(pickle.dumps(data.only("^TNX"))), "yield-as-price")
    assert note.remedy.changes == {"yields": (("^FVX", 5), ("^TNX", 10))}
    assert note.endswith('set yields={"^FVX": 5, "^TNX": 10}.')
    assert as_flags(note).endswith("set --yields '^FVX=5,^TNX=10'.")
    assert as_controls(note, {}).endswith("set “Yields” to “^FVX=5,^TNX=10”.")


@pytest.mark.parametrize(
    ("yields", "words"),
    [
        ({"^TYX": 30}, "not among the assets"),
        ({"^TNX": 10, "^tnx": 5}, "twice"),
        *[({"^TNX": years}, "number of years") for years in (0, -1, 101, np.nan, "10", True, None)],
        *[(yields, "name and its maturity") for yields in ("^TNX", 10, ["^TNX"], True)],
    ],
)
def test_bad_yields_are_refused_before_any_request(yahoo, yields, words):
    with pytest.raises(RegimeError, match=words):
        download("^TNX", yields=yields)
    assert yahoo.requests == []


@pytest.mark.parametrize(
    ("values", "keywords", "words"),
    [
        (PERCENT * 100, {"yields": {"DGS10": 10}}, f"{100 * PERCENT.max():g}.*yields"),
        (PERCENT, {"yields": {"DGS10": 10}, "compounded": True}, "kind=.prices."),
    ],
)
def test_values_that_cannot_be_used_are_refused(values, keywords, words):
    with pytest.raises(RegimeError, match=words):
        build_dataset({"DGS10": values}, "test", **keywords)


def test_the_refusal_of_negative_prices_offers_to_read_them_as_yields():
    with pytest.raises(SuspectedYield) as refusal:
        build_dataset({"DGS10": BELOW_ZERO}, "test")
    assert refusal.value.maturities == {"DGS10": 10}
    assert yields_keyword({"DGS10": 10}) in message_of(refusal.value).parts


def test_a_spike_is_dropped_from_the_yields_before_they_are_converted():
    spiked = PERCENT.mask(PERCENT.index == DATES[20], 9.0)
    data = without_spikes(build_dataset({"AB": spiked}, "test", yields={"AB": 10}))
    assert_prices(data.prices, bond_index(PERCENT.drop(DATES[20]) / 100, 10), DATES.delete(20))


@pytest.mark.parametrize(("years", "is_stuck"), [(10, True), (0.25, False)])
def test_a_stuck_long_yield_is_noticed_though_its_index_accrues(years, is_stuck):
    data = build_dataset(
        {"AB": PERCENT.mask(PERCENT.index > DATES[-6]).ffill()}, "test", yields={"AB": years}
    )
    assert ("stuck-quotes" in kinds(data)) == is_stuck


def test_the_real_ten_year_yield_gives_the_returns_of_a_treasury_fund(shared):
    index = from_bars(real_bars(shared, "^TNX"), yields={"AB": 10}).prices["AB"]
    assert index.iloc[-1] == pytest.approx(232.26, abs=0.005)
    fund = pd.read_csv(shared / "etfs_daily.csv.gz", index_col=0, parse_dates=True)["IEF"]
    returns = build_dataset({"index": index, "fund": fund}, "test").returns()
    assert returns.corr().iloc[0, 1] == pytest.approx(0.95, abs=0.005)
