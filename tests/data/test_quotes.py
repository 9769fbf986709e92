"""A row that is not a real quote never becomes a return, and a real quote is never lost to one."""

import numpy as np
import pandas as pd
import pytest

import regime
from regime.data import cache, download
from regime.data.checks import build_dataset
from regime.data.markets import market_of
from regime.data.yields import bond_index
from regime.notes import Severity
from tests.data.datasets import from_bars, kinds, note_of
from tests.data.invented import assert_prices
from tests.yahoo_mock import chart, invented_bars

BARS = (4 * invented_bars(300)[0]).assign(volume=1000.0 + np.arange(300))
DATES, CLOSES = BARS.index, BARS["close"]
FIELDS = ["open", "high", "low", "close"]
SATURDAY = pd.Timestamp("2024-06-15")


@pytest.fixture(params=["download", "file"])
def load(request, yahoo, tmp_path):
    """A function that sends bars through one kind of source."""

    def load(bars, name="X", **keywords):
        if request.param == "download":
            yahoo.replies[name] = chart(name, bars["close"], bars=bars)
            fresh, cached = download(name, refresh=True, **keywords), download(name, **keywords)
            assert fresh.prices.equals(cached.prices) and fresh.notes == cached.notes
            return cached
        bars[FIELDS].rename(columns=str.title).rename_axis("Date").to_csv(path := tmp_path / f"{name}.csv")
        yields = {"Close": keywords["yields"][name]} if keywords.get("yields") else None
        return regime.read_file(path, kind="prices", columns="Close", yields=yields)

    return load


def placeholder(style, before):
    """What a source writes for a day without a quote, after the bar `before`."""
    flat = dict.fromkeys(FIELDS, before["close"]) | {"volume": 0}
    return pd.Series(
        {
            "blank": dict.fromkeys(flat, np.nan),
            "zeros": dict.fromkeys(flat, 0),
            "zero close": before.to_dict() | {"close": 0},
            "flat": flat,
            "close alone": dict.fromkeys(flat, 0) | {"close": before["close"]},
            "copy": before.to_dict(),
        }[style],
        dtype=float,
    )


STYLES = ["blank", "zeros", "zero close", "flat", "close alone", "copy"]


def with_row(bars, date, row, goes_first=False):
    parts = [bars, pd.DataFrame([row], pd.DatetimeIndex([date]).as_unit("us"))]
    return pd.concat(parts[::-1] if goes_first else parts).sort_index(kind="stable")


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("rows", [[150], [150, 151, 152], [299], [296, 297, 298, 299]])
@pytest.mark.parametrize("is_yield", [False, True], ids=["price", "yield"])
def test_a_placeholder_is_no_return(load, style, rows, is_yield):
    bars, real = BARS.copy(), CLOSES.drop(DATES[rows])
    bars.iloc[rows] = placeholder(style, BARS.iloc[rows[0] - 1]).to_numpy()
    data = load(bars, yields={"X": 10} if is_yield else {})
    assert_prices(data.prices, bond_index(real / 100, 10) if is_yield else real, real.index)
    assert kinds(data) - {"yield-converted"}


@pytest.mark.parametrize("style", ["blank", "zeros", "flat"])
@pytest.mark.parametrize("level", [0.01, CLOSES.iloc[20]])
def test_placeholders_before_the_first_trade_are_no_returns(load, style, level):
    bars = BARS.copy()
    bars.iloc[:20] = placeholder(style, pd.Series({"close": level})).to_numpy()
    assert_prices(load(bars).prices, CLOSES[20:], DATES[20:])


@pytest.mark.parametrize("level", [1, CLOSES.iloc[20]])
def test_closes_that_are_filled_backwards_are_no_returns(level):
    data = build_dataset({"AB": CLOSES.mask(CLOSES.index < DATES[20], level)}, "test")
    assert_prices(data.prices, CLOSES[20:], DATES[20:])
    assert list(note_of(data, "repeated-bars").dates) == list(DATES[:20])


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("row", [150, 299])
@pytest.mark.parametrize("goes_first", [False, True])
@pytest.mark.parametrize("is_yield", [False, True], ids=["price", "yield"])
def test_a_real_quote_wins_on_a_repeated_date(load, style, row, goes_first, is_yield):
    yields = {"X": 10} if is_yield else {}
    data = load(with_row(BARS, DATES[row], placeholder(style, BARS.iloc[row - 1]), goes_first), yields=yields)
    sound = load(BARS, yields=yields)
    assert data.prices.equals(sound.prices) and data.ranges().equals(sound.ranges())


@pytest.mark.parametrize(("count", "severity"), [(2, Severity.INFO), (3, Severity.WARNING)])
def test_a_history_that_ends_in_repeats_is_out_of_date(count, severity):
    bars = BARS.copy()
    bars.iloc[-count:] = placeholder("flat", BARS.iloc[-count - 1]).to_numpy()
    note = note_of(from_bars(bars), "repeated-bars")
    assert (note.severity, note.assets, list(note.dates)) == (severity, ("AB",), list(DATES[-count:]))


def test_a_real_unchanged_close_is_kept(load):
    bars = BARS.copy()
    bars.iloc[[150, 299], 3] = bars["open"].iloc[[150, 299]]
    assert_prices(load(bars).prices, bars["close"], DATES)


@pytest.mark.parametrize("has_ranges", [False, True])
@pytest.mark.parametrize("volume", [0, 50])
def test_the_volume_tells_one_trade_from_none(yahoo, has_ranges, volume):
    bars = BARS.copy() if has_ranges else BARS.assign(open=CLOSES, high=CLOSES, low=CLOSES)
    bars.iloc[150] = [*[CLOSES.iloc[149]] * 4, volume]
    yahoo.replies["X"] = chart("X", bars["close"], bars=bars)
    assert [DATES[150] in download("X").prices.index for _ in range(2)] == [volume > 0] * 2


def test_the_idle_days_of_a_thinly_traded_share_are_kept_with_a_warning():
    bars = BARS.copy()
    for row in range(3, 300, 4):
        bars.iloc[row] = placeholder("flat", bars.iloc[row - 1]).to_numpy()
    data = from_bars(bars)
    assert len(data.prices) == 300 and note_of(data, "unchanged-prices").severity == Severity.WARNING


@pytest.mark.parametrize("rows", [[0], [0, 1], [150], [299]])
@pytest.mark.parametrize("unit", [1, 0.01, -0.1])
def test_a_zero_far_from_the_other_yields_is_missing(rows, unit):
    yields = unit * CLOSES
    data = build_dataset({"AB": yields.mask(DATES.isin(DATES[rows]), 0)}, "test", yields={"AB": 10})
    assert data.prices.equals(
        build_dataset({"AB": yields.drop(DATES[rows])}, "test", yields={"AB": 10}).prices
    )
    note = note_of(data, "placeholder-zeros")
    assert (note.severity, list(note.dates)) == (Severity.WARNING, list(DATES[rows]))


def test_a_yield_that_is_converted_unasked_loses_its_false_zeros_too():
    data = market_of(build_dataset({"^TNX": CLOSES.mask(CLOSES.index == DATES[150], 0)}, "test"), "^TNX")
    assert_prices(data.prices, bond_index(CLOSES.drop(DATES[150]) / 100, 10), DATES.delete(150))
    assert "placeholder-zeros" in kinds(data)


@pytest.mark.parametrize(
    "percent",
    [
        [0.05, 0.03, 0.02, 0, 0.01, 0, 0, 0, -0.01, 0.02, 0.01, 0],
        [0, 0, 0, 0, 0, 0, 0, 0.01, 0.03, 0.02, 0.04, 0.05],
        [1, 1, 0.75, 0.75, 0.5, 0.5, 0, 0, 0, 0, 0, 0],
    ],
)
def test_a_true_yield_of_zero_is_kept(yahoo, percent):
    yields = pd.Series(percent, DATES[:12], dtype=float)
    yahoo.replies["^IRX"] = chart("^IRX", yields)
    assert_prices(download("^IRX", yields={"^IRX": 0.25}).prices, bond_index(yields / 100, 0.25), DATES[:12])


def test_a_reply_of_zeros_does_not_replace_a_copy_of_yields(yahoo):
    yahoo.replies["^TNX"] = chart("^TNX", CLOSES)
    sound = download("^TNX", yields={"^TNX": 10})
    yahoo.replies["^TNX"] = chart("^TNX", 0 * CLOSES)
    assert download("^TNX", yields={"^TNX": 10}, refresh=True).prices.equals(sound.prices)


@pytest.mark.parametrize("shift", [0, -1], ids=["Monday to Friday", "Sunday to Thursday"])
def test_weekends_that_are_filled_forward_are_dropped(shift):
    closes = CLOSES.shift(shift, freq="D")
    data = regime.read_frame(closes.asfreq("D").ffill().rename("AB"))
    assert_prices(data.prices, closes, closes.index)
    assert kinds(data) == {"non-trading-days"}


def test_too_few_quotes_among_placeholders_are_refused():
    with pytest.raises(regime.RegimeError, match=" 1 "):
        build_dataset({"AB": pd.Series(5.0, pd.date_range("2024-06-14", periods=2))}, "test")


def test_weekends_with_returns_of_zero_are_dropped():
    returns = CLOSES.pct_change().dropna()
    data = regime.read_frame(returns.asfreq("D", fill_value=0).rename("AB"), kind="returns")
    np.testing.assert_allclose(np.expm1(data.returns()["AB"]), returns, atol=1e-12)


def test_a_market_that_trades_every_day_keeps_an_unchanged_weekend():
    closes = CLOSES.set_axis(pd.date_range(end="2024-12-31", periods=300))
    closes = closes.mask(closes.index == SATURDAY).ffill()
    assert_prices(build_dataset({"AB": closes}, "test").prices, closes, closes.index)


def test_a_special_session_on_a_saturday_is_kept_and_a_flat_bar_is_not(load):
    session = BARS.loc["2024-06-14"] * 1.001
    assert SATURDAY in load(with_row(BARS, SATURDAY, session)).prices.index
    assert_prices(load(with_row(BARS, SATURDAY, placeholder("flat", session))).prices, CLOSES, DATES)


@pytest.mark.parametrize("date", ["2024-06-15", "2024-06-16", "2024-12-28"])
@pytest.mark.parametrize("width", [0, 0.001])
def test_a_pair_has_no_weekend(load, date, width):
    late, truth = invented_bars(300, late_from=0)
    quote = late["open"][date:].iloc[0]
    bar = pd.Series(quote * np.array([1, 1 + width, 1 - width, 1]), FIELDS)
    data = load(with_row(late, date, bar), "EURUSD=X")
    assert_prices(data.prices, truth[:-1], truth.index[:-1])
    assert list(note_of(data, "non-trading-days").dates) == [pd.Timestamp(date)]


def test_a_pairs_last_saturday_bar_gives_fridays_close_unless_it_is_a_repeat(load):
    late, truth = (part[:"2024-12-27"] for part in invented_bars(300, late_from=0))
    for quote, expected in ((late["close"].iloc[-1], truth[:-1]), (truth.iloc[-1], truth)):
        data = load(with_row(late, "2024-12-28", pd.Series(quote, FIELDS)), "EURUSD=X")
        assert_prices(data.prices, expected, expected.index)


def test_placeholders_that_yahoo_withdraws_are_not_missed(yahoo):
    bars = BARS.copy()
    for row in (150, 299):
        bars.iloc[row] = placeholder("flat", BARS.iloc[row - 1]).to_numpy()
    for sent in (bars, bars.drop(DATES[[150, 299]])):
        yahoo.replies["X"] = chart("X", sent["close"], bars=sent)
        data = download("X", refresh=True)
    assert data.notes == () and len(cache.load("X").closes) == 298


@pytest.mark.parametrize("adjusted", [np.nan, 0])
@pytest.mark.parametrize("row", [0, 100, 299])
def test_a_close_without_an_adjusted_close_is_adjusted_like_its_neighbours(yahoo, adjusted, row):
    truth = CLOSES * np.where(np.arange(300) < 100, 0.995, 1)
    yahoo.replies["X"] = chart("X", truth.mask(truth.index == DATES[row], adjusted), bars=BARS)
    paid = {"date": int(DATES[100].timestamp()) + 15 * 3600, "amount": 0.005 * CLOSES.iloc[99]}
    yahoo.replies["X"]["chart"]["result"][0]["events"] = {"dividends": {"1": paid}}
    assert_prices(download("X").prices, truth, DATES)
