"""The general rules by which columns are chosen, and the refusal where the choice is contested."""

import pickle

import numpy as np
import pandas as pd
import pytest

from regime.data import inspect_file
from regime.data.files.non_prices import ContestedColumns, Reason
from tests.data.invented import (
    CLOSES,
    DATES,
    ISO,
    assert_prices,
    frame,
    keywords_in,
    left_out,
    note_of,
    read,
    read_as_csv,
    refused,
    rows,
    walk,
    warnings,
)

OTHER, THIRD = walk(1, 56), walk(2, 80)
MONTHS = pd.date_range("2010-01-31", periods=45, freq="ME")
EQUITIES = np.random.default_rng(3).normal(0.005, 0.04, 45).round(4)
CASH = np.round(walk(4, 250) / 1e5, 5)
RATE = np.maximum(np.abs(np.linspace(-0.04, 0.04, 45)) - 0.008, 0).round(4)
SPREAD = np.random.default_rng(5).integers(2, 9, 45) / 100


@pytest.mark.parametrize("unit", [1, 100])
@pytest.mark.parametrize(
    "names", [("Equities", "Cash"), ("Equity return", "Cash return"), ("Return", "Cash")]
)
@pytest.mark.parametrize(("dates", "scale"), [(MONTHS, 1), (DATES, 0.05)], ids=["monthly", "daily"])
@pytest.mark.parametrize("order", [1, -1])
def test_smooth_returns_of_cash_are_returns_like_the_rest(unit, names, dates, scale, order):
    returns = frame(dict(zip(names, [EQUITIES * scale**0.5, CASH * scale], strict=True)), dates).iloc[
        :, ::order
    ]
    data = read_as_csv(returns * unit)
    assert list(data.prices) == list(returns)
    np.testing.assert_allclose(data.returns(), np.log1p(returns), atol=1e-12)


@pytest.mark.parametrize("header", ["RF", "Deposit rate"])
def test_an_interest_rate_is_not_compounded_among_returns(header):
    table = frame({"MKT": EQUITIES, "SMB": EQUITIES[::-1], header: CASH}, MONTHS)
    assert list(read_as_csv(table).prices) == ["MKT", "SMB"]
    assert list(left_out(table)) == [header]


def test_a_small_price_beside_its_own_changes_is_a_price():
    table = frame({"Yen": OTHER / 1e4}).assign(Move=lambda t: 100 * t["Yen"].pct_change())
    assert_prices(read_as_csv(table).prices["Yen"], OTHER / 1e4)
    assert left_out(table) == {"Move": Reason.CHANGES}


def test_the_rarer_kind_is_left_out_with_a_warning():
    prices = frame({"AB": CLOSES, "CD": OTHER, "EF": EQUITIES}, MONTHS)
    returns = prices.assign(CD=EQUITIES[::-1])
    assert left_out(prices) == {"EF": Reason.RETURNS}
    assert left_out(returns) == {"AB": Reason.PRICES}
    assert warnings(read_as_csv(prices)) == warnings(read_as_csv(returns)) == {"doubtful-columns"}
    with refused("'EF'", Reason.RETURNS, remedy="kind"):
        read_as_csv(prices, columns=["AB", "EF"])


@pytest.mark.parametrize("name", ["CLOSE", "Close", "Price", "last", "NAV"])
@pytest.mark.parametrize("others", [("AB", ".CD"), ("Gold", "Oil Price")])
def test_an_asset_named_like_a_price_does_not_hide_the_others(name, others):
    table = frame({others[0]: OTHER, name: CLOSES, others[1]: THIRD})
    np.testing.assert_allclose(read_as_csv(table).prices[list(table)], table)
    returns = table.pct_change().dropna()
    np.testing.assert_allclose(read_as_csv(returns).returns()[list(table)], np.log1p(returns), atol=1e-12)


@pytest.mark.parametrize(
    "values",
    [
        pd.Series(CLOSES).ewm(span=20).mean().to_numpy(),
        CLOSES * 731,
        np.r_[CLOSES[0], CLOSES[:-1]],
        SPREAD,
        EQUITIES,
    ],
    ids=["an average", "a multiple", "yesterday's", "a spread", "a signal"],
)
def test_an_unknown_field_does_not_make_the_close_one_asset_of_two(values):
    data = read_as_csv(frame({"Close": CLOSES, "XQ": values}))
    assert_prices(data.prices)
    assert not warnings(data)


def test_an_asset_called_close_does_not_hide_one_that_is_correlated_with_it():
    assert list(read_as_csv(frame({"CLOSE": CLOSES, ".CD": CLOSES * OTHER**0.45})).prices) == ["CLOSE", ".CD"]


def test_another_price_beside_one_assets_bars_gets_a_warning():
    data = read("Date,Open,High,Low,Close,Gold", *rows(ISO + ",{o},{h},{l},{c},{x}"))
    assert_prices(data.prices)
    assert warnings(data) == {"doubtful-columns"}


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (SPREAD, Reason.NOISE),
        (SPREAD * (np.arange(45) % 10 == 0), Reason.MOSTLY_ZERO),
        (RATE, Reason.FALLS_TO_ZERO),
    ],
)
def test_values_overrule_the_header_close_under_a_row_of_kinds(values, reason):
    header = (
        "SYMBOL,AB,ABT,ABS\nNAME,AB PR,AB TR,AB Other\nKIND,Price,Total Return,n.a.\nDATE,Close,Close,Close\n"
    )
    content = header + frame({0: CLOSES, 1: OTHER, 2: values}).to_csv(header=False)
    reading = inspect_file(content.encode(), "file")
    assert list(reading.dataset.prices) == ["AB", "ABT"]
    assert_prices(reading.dataset.prices["AB"])
    assert reading.left_out == {"Close ABS": reason}


def test_zeros_for_missing_prices_do_not_make_a_rate():
    growing = OTHER * 1.1 ** np.arange(45)
    growing[[0, 1, 4, 5, 6, 20]] = 0
    assert list(read_as_csv(frame({"Alder": CLOSES, "Birch": growing})).prices) == ["Alder", "Birch"]


PREDICTORS = {"market": CLOSES, "payout": OTHER, "long": THIRD / 2000}


@pytest.mark.parametrize(
    "columns",
    [
        PREDICTORS | {"short": RATE},
        PREDICTORS | {"short": OTHER[::-1] / 2000, "issues": np.linspace(-0.02, 0.02, 45)},
        {"Gold": CLOSES, "Equities": EQUITIES},
        {f"T{n}": walk(n) for n in range(51)},
    ],
    ids=["a rate at zero", "a signed rate", "as many prices as returns", "too many"],
)
def test_a_contested_choice_is_refused_with_the_candidates(columns):
    table = frame(columns, MONTHS)
    with pytest.raises(ContestedColumns) as refusal:
        read_as_csv(table)
    assert "columns" in keywords_in(refusal.value)
    assert pickle.loads(pickle.dumps(refusal.value)).candidates == tuple(columns)
    reading = inspect_file(table.to_csv().encode(), "file")
    assert reading.candidates == reading.options["columns"] == tuple(columns)
    assert reading.choices["columns"] is None
    assert_prices(read_as_csv(table, columns=reading.candidates[0]).prices, table.iloc[:, 0], MONTHS)


def test_a_price_as_small_as_a_rate_gets_a_warning_unless_it_has_a_ticker():
    assert warnings(read_as_csv(frame(PREDICTORS))) == {"like-a-rate"}
    assert not warnings(read_as_csv(frame({"BTC-USD": CLOSES, "DOGE-USD": THIRD / 2000})))


def test_every_column_that_is_left_out_has_its_reason():
    header = "No,Date,Settled,Open,Close,Adj Close,Volume,Change,P/E,Remark"
    lines = [header, *rows("{i}," + ISO + "," + ISO + ",{o},{c},{c},{v},0.1,{x},fine")]
    reading = inspect_file("\n".join(lines).encode(), "file")
    assert reading.left_out == {
        "No": Reason.ROW_NUMBERS, "Settled": Reason.DATES, "Open": Reason.BAR, "Close": Reason.OTHER_PRICE,
        "Volume": Reason.FIELD, "Change": Reason.CHANGES, "P/E": Reason.MEASURE, "Remark": Reason.TEXT,
    }  # fmt: skip
    note_of(reading.dataset, "left-out", *(f"{name!r} ({why})" for name, why in reading.left_out.items()))
    assert not warnings(reading.dataset)


@pytest.mark.parametrize("others", [["Benchmark"], ["Index"], ["Benchmark Index", "Sector benchmark"]])
def test_a_funds_benchmark_is_left_out_with_a_warning(others):
    table = frame({"NAV": CLOSES} | dict(zip(others, [OTHER, THIRD], strict=False)))
    data = read_as_csv(table)
    assert_prices(data.prices)
    assert warnings(data) == {"doubtful-columns"}
    assert left_out(table) == dict.fromkeys(others, Reason.OTHER_ASSET)


@pytest.mark.parametrize("names", [("NAV", "Units"), ("Close", "VIX"), ("Price", "Yen")])
def test_a_single_column_beside_a_close_is_left_out_with_a_warning(names):
    data = read_as_csv(frame(dict(zip(names, [CLOSES, OTHER], strict=True))))
    assert_prices(data.prices)
    assert warnings(data) == {"doubtful-columns"}


@pytest.mark.parametrize("name", ["AB Close", "Gold price", "SPY"])
def test_a_prices_header_settles_a_tie_with_returns(name):
    data = read_as_csv(frame({name: CLOSES, "Signal": EQUITIES}))
    assert_prices(data.prices)
    assert warnings(data) == {"doubtful-columns"}


def test_tickers_over_both_prices_and_returns_settle_nothing():
    with pytest.raises(ContestedColumns):
        read_as_csv(frame({"SPY": CLOSES, "TLT": EQUITIES}))
