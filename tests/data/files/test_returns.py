"""Files of returns, and prices that are checked against the returns beside them."""

import numpy as np
import pandas as pd
import pytest

from regime.data import inspect_file
from tests.data.invented import (
    CLOSES,
    DATES,
    assert_prices,
    frame,
    keywords_in,
    note_of,
    read,
    read_as_csv,
    refused,
    series,
    walk,
    warnings,
)

OTHER = walk(1, 56)
SIMPLE = np.round(np.random.default_rng(5).normal(0, 0.012, 45), 5)


@pytest.mark.parametrize(
    ("header", "cells", "logs"),
    [
        ("AB", SIMPLE, np.log1p(SIMPLE)),
        ("AB", [f"{100 * r:.3f}" for r in SIMPLE], np.log1p(SIMPLE)),
        ("Return", [f"{r:.3%}" if r > 0 else f"({-r:.3%})" for r in SIMPLE], np.log1p(SIMPLE)),
        ("Rendite", [f"{r:.3%}".replace(".", ",").replace("-", "−") for r in SIMPLE], np.log1p(SIMPLE)),
        ("log_return", SIMPLE, SIMPLE),
    ],
)
def test_returns_are_compounded_and_none_is_lost(header, cells, logs):
    data = read(f"Date;{header}", *series(DATES, cells)[1:])
    assert data.prices.index[0] == pd.Timestamp("2021-01-01")
    assert list(data.returns().index) == list(DATES)
    np.testing.assert_allclose(data.returns()[header], logs, atol=1e-12)


def test_an_index_of_month_end_returns_starts_on_a_month_end():
    data = read(*series(pd.date_range("2010-04-30", periods=45, freq="ME"), SIMPLE))
    assert data.prices.index[0] == pd.Timestamp("2010-03-31")
    assert len(data.returns("monthly")) == 45


def test_returns_of_an_unclear_unit_need_kind():
    lines = series(DATES, np.round(15 * SIMPLE, 5))
    with refused("'Close'", remedy="kind"):
        read(*lines)
    np.testing.assert_allclose(
        read(*lines, kind="percent-returns").returns()["Close"], np.log1p(0.15 * SIMPLE)
    )
    np.testing.assert_allclose(read(*lines, kind="log-returns").returns()["Close"], 15 * SIMPLE)


def test_a_total_loss_is_refused():
    with refused("2021-01-04", f"{200 * SIMPLE[0]:g}", remedy="kind"):
        read(*series(DATES, 200 * SIMPLE), kind="returns")


def test_a_negative_oil_price_does_not_make_prices_returns():
    data = read(*series(DATES[:6], [20.5, 19.75, 18.5, -35.25, 9.5, 13.25]))
    assert data.prices["Close"].tolist() == [20.5, 19.75, 18.5, 9.5, 13.25]


RETURNS = np.r_[0.004, CLOSES[1:] / CLOSES[:-1] - 1]


def split(factor):
    return np.round(CLOSES * np.where(np.arange(45) < 20, factor, 1), 4)


def assert_returns(data, returns=RETURNS):
    np.testing.assert_allclose(data.returns().iloc[:, 0], np.log1p(returns), atol=2e-6)


@pytest.mark.parametrize("factor", [4, 1.1, 0.1])
@pytest.mark.parametrize(
    ("price", "header", "figures"),
    [
        ("PRC", "RET", RETURNS), ("DlyPrc", "DlyRet", RETURNS), ("Clsprc", "Dretwd", RETURNS),
        ("Close", "Total Return", 100 * RETURNS), ("Close", "Log return", np.log1p(RETURNS)),
    ],
)  # fmt: skip
def test_returns_beat_prices_that_split(factor, price, header, figures):
    table = frame({price: split(factor), header: np.round(figures, 6)})
    data = read_as_csv(table)
    assert_returns(data)
    assert keywords_in(note_of(data, "split", "2021-02-01", repr(price))) == {"columns": price}
    assert_prices(read_as_csv(table, columns=price).prices, split(factor))


def test_a_split_in_one_share_gives_returns_with_dividends_for_all():
    paid = RETURNS + 0.008 * (np.arange(45) == 30)
    shares = [
        frame({"PERMNO": number, "vwretd": RETURNS[::-1], "PRC": prices, "RETX": RETURNS, "RET": paid})
        for number, prices in ((70001, -CLOSES), (70002, split(2)))
    ]
    table = pd.concat(shares).round(6).astype({"RET": object})
    table.loc[DATES[0], "RET"] = "C"
    reading = inspect_file(table.to_csv().encode(), "shares")
    assert list(reading.dataset.prices) == ["70001", "70002"]
    assert_returns(reading.dataset, paid[1:])
    assert_returns(inspect_file(table.to_csv().encode(), "shares", **reading.choices).dataset, paid[1:])


def test_each_share_of_a_wide_file_gets_its_own_returns():
    others = np.r_[0, OTHER[1:] / OTHER[:-1] - 1]
    table = frame({"AB Close": split(3), "CD Close": OTHER, "CD Return": others, "AB Return": RETURNS})
    returns = read_as_csv(table.round(6)).returns()
    np.testing.assert_allclose(returns[["AB", "CD"]], np.log1p(np.column_stack([RETURNS, others])), atol=2e-6)


@pytest.mark.parametrize(
    "returns",
    [RETURNS, np.where(np.arange(45) == 20, -0.5, RETURNS), RETURNS[::-1]],
    ids=["agreeing", "unadjusted themselves", "of something else"],
)
def test_sound_prices_beat_returns(returns):
    assert_prices(read_as_csv(frame({"Close": CLOSES, "Return": returns.round(6)})).prices)


def test_a_move_over_missing_rows_is_no_split():
    prices = split(1.2)
    table = frame({"Close": prices, "Return": RETURNS.round(6)}).drop(DATES[12:20])
    assert_prices(read_as_csv(table).prices, table["Close"], table.index)


def test_a_quoted_change_only_warns_of_a_split():
    data = read_as_csv(frame({"Close": split(2), "Change %": [f"{change:.2%}" for change in RETURNS]}))
    assert_prices(data.prices, split(2))
    assert keywords_in(note_of(data, "split")) == {"columns": "Change %"}


def test_a_given_return_is_not_called_a_split():
    data = read_as_csv(frame({"AB": np.where(np.arange(45) == 20, 0.6, RETURNS)}), kind="returns")
    note_of(data, "outliers", "+60.0%", "2021-02-01")
    assert warnings(data) == {"outliers"}
