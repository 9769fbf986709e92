"""Which columns hold prices, and why the others are left out."""

import numpy as np
import pandas as pd
import pytest

from tests.data.invented import (
    CLOSES,
    assert_prices,
    frame,
    left_out,
    note_of,
    noted,
    read,
    read_as_csv,
    refused,
    rows,
    walk,
    warnings,
)

OTHER, THIRD = walk(1, 56), walk(2, 80)
STEPS = np.where(np.arange(45) < 25, 3.1, 3.4)
VOLUMES = np.random.default_rng(8).lognormal(12, 0.6, 45).round()
SMOOTH = np.round(200 * 1.002 ** np.arange(45), 3)
NOISY = np.round(walk(3, 110) / 100, 4)


def fields(prices):
    """What is published beside a share's price."""
    return {
        "ratio": np.round(prices / STEPS / 10, 3),
        "yield": np.round(prices[0] * STEPS / prices, 2),
        "size": np.round(prices * 731.5, 1),
        "steps": STEPS,
        "noisy": NOISY,
        "volume": VOLUMES,
        "smooth": SMOOTH,
        "signed": np.round(np.linspace(-2, 2, 45), 2),
    }


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("BETA_ADJ_OVERRIDABLE", "noisy"), ("XQ_ADJ_SCORE", "noisy"), ("ADJ_PE_RATIO", "ratio"),
        ("Adjusted EPS", "steps"), ("Adj", "steps"), ("复权因子", "steps"), ("Close Yield", "yield"),
    ],
)  # fmt: skip
def test_a_word_does_not_make_a_field_the_better_price(header, field):
    data = read_as_csv(frame({header: fields(CLOSES)[field], "PX_LAST": CLOSES}))
    assert_prices(data.prices["PX_LAST"])
    assert data.prices.shape[1] == 1 and noted(data, header)


def test_an_adjusted_price_under_a_strange_name_still_wins():
    unadjusted = CLOSES * np.where(np.arange(45) < 20, 2, 1)
    assert_prices(read_as_csv(frame({"Close": unadjusted, "Vendor Adj Close": CLOSES})).prices)


@pytest.mark.parametrize("price", ["{}", "{} - PRICE INDEX", "{} - TOT RETURN IND", "{}_close"])
@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("{} - DIVIDEND YIELD", "yield"), ("{} - PER", "ratio"), ("{} - MARKET VALUE", "size"),
        ("{} P/E", "noisy"), ("{} Price to Book", "noisy"), ("Beta {}", "noisy"), ("{}_SMA20", "smooth"),
        ("{} KGV", "ratio"), ("{} Ausschüttung", "yield"), ("{} Gewinn", "steps"), ("{} Menge", "volume"),
        ("{} Saldo", "signed"),
    ],
)  # fmt: skip
def test_the_fields_beside_each_share_are_no_assets(price, header, field):
    columns = {}
    for name, prices in (("ALDER", CLOSES), ("BIRCH", OTHER)):
        columns |= {price.format(name): prices, header.format(name): fields(prices)[field]}
    data = read_as_csv(frame(columns))
    np.testing.assert_allclose(data.prices, np.column_stack([CLOSES, OTHER]))
    assert noted(data, repr(header.format("BIRCH")))


def test_an_unknown_field_is_told_by_recurring_beside_each_price():
    columns = {"AB Close": CLOSES, "AB Score": THIRD, "CD Close": OTHER, "CD Score": walk(4, 70)}
    assert list(read_as_csv(frame(columns)).prices) == ["AB Close", "CD Close"]


def test_an_unknown_field_is_left_out_beside_a_known_field():
    columns = {}
    for seed, name in enumerate(["AB", "CD"]):
        columns |= {name: walk(seed), f"{name} PE": walk(seed + 2, 15), f"{name} Score": walk(seed + 4, 70)}
    assert list(read_as_csv(frame(columns)).prices) == ["AB", "CD"]
    without_ratios = frame(columns).drop(columns=["AB PE", "CD PE"])
    assert list(read_as_csv(without_ratios).prices) == list(without_ratios)


def test_a_repeated_header_over_multiples_of_prices_is_a_field():
    values = np.column_stack([CLOSES, fields(CLOSES)["ratio"], OTHER, fields(OTHER)["ratio"]])
    assert list(read("Date,Alder,KGV,Birch,KGV", frame(values).to_csv(header=False)).prices) == [
        "Alder",
        "Birch",
    ]


def test_fields_in_a_code_are_no_assets():
    beside = fields(CLOSES)
    columns = {"U:AB(P)": CLOSES, "U:AB(DY)": beside["yield"], "U:AB(MV)": beside["size"], "U:CD(P)": OTHER}
    assert list(read_as_csv(frame(columns)).prices) == ["U:AB(P)", "U:CD(P)"]


def test_every_field_under_a_ticker_belongs_to_it():
    titles = ",".join(["PX_LAST,PE_RATIO,XQ_SCORE,BETA_ADJ_OVERRIDABLE"] * 2)
    values = np.column_stack([CLOSES, CLOSES / 50, THIRD, NOISY, OTHER, OTHER / 4, walk(5), NOISY])
    lines = [",AB Equity,,,,CD Equity,,,", f"Dates,{titles}", frame(values).to_csv(header=False)]
    prices = read(*lines).prices
    assert list(prices) == ["AB Equity", "CD Equity"]
    np.testing.assert_allclose(prices, np.column_stack([CLOSES, OTHER]))
    assert_prices(read(*lines, columns="XQ_SCORE").prices, THIRD)


def test_a_field_does_not_stand_in_for_missing_prices():
    lines = rows("{d:%Y-%m-%d},{c},{x},#N/A N/A,{x}")
    assert list(read(",AB,,CD,", "Dates,PX_LAST,XQ_SCORE,PX_LAST,XQ_SCORE", *lines).prices) == ["AB"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("10Y Yield", "noisy"), ("Long Interest Rate", "noisy"), ("Put/call ratio", "noisy"), ("Beta", "noisy"),
        ("PE", "ratio"), ("EPS", "steps"), ("CPI", "smooth"), ("Menge", "volume"), ("Term premium", "signed"),
    ],
)  # fmt: skip
def test_a_measure_among_assets_is_left_out_and_can_be_asked_for(header, field):
    table = frame({"AB": CLOSES, header: fields(CLOSES)[field], "CD": OTHER})
    data = read_as_csv(table)
    assert list(data.prices) == ["AB", "CD"]
    assert list(left_out(table)) == [header] and noted(data, repr(header))
    assert list(read_as_csv(table, columns=header, kind="prices").prices) == [header]


@pytest.mark.parametrize(
    "names",
    [
        ("Alpha", "Beta", "Gamma"), ("MA", "PE", "DY"), ("C", "D", "E"), ("Gold Price", "Gold Miners", "Silver"),
        ("World", "World High Dividend Yield", "World Minimum Volatility"), ("Real Estate", "Real", "Rate"),
        ("MA Close", "EPS Close", "Ratio Oil Close"), ("Fund", "Fund A", "Enhanced Yield"),
    ],
)  # fmt: skip
def test_assets_named_like_measures_are_kept(names):
    data = read_as_csv(frame(dict(zip(names, [CLOSES, OTHER, THIRD], strict=True))))
    assert tuple(data.prices) == names
    assert data.notes == ()


def test_a_tracker_and_a_cash_fund_are_assets():
    columns = {"AB": CLOSES, "TRACKER": CLOSES / 10, "CASH": STEPS, "BILLS": SMOOTH}
    assert list(read_as_csv(frame(columns)).prices) == list(columns)


def test_factors_named_like_measures_are_kept_among_returns():
    returns = np.random.default_rng(4).normal(0, 0.01, (45, 3)).round(5)
    names = ["Size", "Beta", "Earnings Yield"]
    assert list(read_as_csv(frame(dict(zip(names, returns.T, strict=True)))).prices) == names


def test_a_file_of_measures_alone_is_read_with_a_warning():
    data = read_as_csv(frame({"10Y Yield": NOISY, "P/E": OTHER}))
    np.testing.assert_allclose(data.prices, np.column_stack([NOISY, OTHER]))
    assert {"not-prices", "yield-as-price"} <= warnings(data)
    note_of(data, "not-prices", "'P/E'")


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("Stkcd,Trddt,Opnprc,Clsprc", "{code},{d:%Y-%m-%d},{o},{c}"),
        ("Stkcd,Trddt,Clsprc,Adjprcwd,Markettype", "{code},{d:%Y%m%d},{x},{c},4"),
        ("Firm,Day,Quote", "{code},{d:%Y%m%d},{c}"),
        ("Date,Papier,Notiz", "{d:%Y-%m-%d},{code},{c}"),
        ("", "{code},{d:%Y-%m-%d},{c}"),
    ],
)
def test_numeric_codes_name_the_assets(header, template):
    assets = {"000017": CLOSES, "600123": OTHER}
    lines = [rows(template.replace("{code}", code), closes=closes) for code, closes in assets.items()]
    prices = read(header, *lines[0], *lines[1]).prices
    assert list(prices) == list(assets)
    np.testing.assert_allclose(prices, np.column_stack([CLOSES, OTHER]))


def test_one_securitys_code_is_no_asset_in_a_long_history():
    dates, closes = pd.bdate_range("2015-01-01", periods=600), walk(size=600)
    assert_prices(read("Papier,Date,AB", *rows("4711,{d:%Y-%m-%d},{c}", dates, closes)).prices, closes, dates)


@pytest.mark.parametrize("header", ["Date,Hour,Price", ""])
def test_hours_are_no_codes(header):
    lines = [header, *rows("{d:%Y-%m-%d},1000,{c}"), *rows("{d:%Y-%m-%d},1100,{x}")]
    with refused("45 dates", "2021-01-04"):
        read(*lines)
