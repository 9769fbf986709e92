import datetime as dt
import json
from concurrent.futures import ThreadPoolExecutor

import curl_cffi
import numpy as np
import pandas as pd
import pytest
import requests
import yfinance as yf

from regime import RegimeError
from regime.data import cache, download, parse_tickers, select
from regime.data import yahoo as client
from regime.data.downloads import MarketDownloader
from regime.data.failures import Failure, TimedOut, TooFewPrices, Unavailable, UnknownTicker
from tests import yahoo_mock
from tests.data.datasets import kinds, note_of
from tests.yahoo_mock import chart, invented_closes, seconds


@pytest.fixture
def yahoo(yahoo, monkeypatch):
    monkeypatch.setattr(client, "PAUSES", (0,))
    return yahoo


def result_of(reply):
    return reply["chart"]["result"][0]


def served_from_copies(data):
    return [note.assets[0] for note in data.notes if note.kind == "cached-copy"]


def age_cache(ticker):
    history = cache.load(ticker)
    then = history.downloaded - dt.timedelta(days=3)
    cache.store(ticker, cache.History(history.closes, then))
    return str(then.date())


def test_tickers_are_read_as_people_type_them():
    typed = " spy,tlt; ^gspc  brk-b\n7203.t EURUSD=X, $aapl SPY m&m.ns"
    assert parse_tickers(typed) == ["SPY", "TLT", "^GSPC", "BRK-B", "7203.T", "EURUSD=X", "AAPL", "M&M.NS"]


@pytest.mark.parametrize("text", ["", " , ", "A/B", "..", "A?x=1", "A#", "A%2F", "ß", "A" * 40])
def test_text_that_is_no_ticker_is_refused_before_any_request(yahoo, text):
    with pytest.raises(RegimeError, match="ticker"):
        download(text)
    assert yahoo.requests == []


def test_too_many_tickers_are_refused():
    tickers = [f"A{letter}{other}" for letter in "ABC" for other in "ABCDEFGHIJKLMNOPQ"]
    assert len(parse_tickers(" ".join(tickers[:50]))) == 50
    for ask in (
        lambda: parse_tickers(" ".join(tickers)),
        lambda: download(*tickers),
        lambda: download(tickers),
    ):
        with pytest.raises(RegimeError, match=r"51\b.*\b50"):
            ask()


@pytest.mark.parametrize("ticker", ["^GSPC", "7203.T", "BTC-USD"])
def test_adjusted_closes_on_the_exchanges_dates_with_both_ends(yahoo, ticker):
    data = download(ticker.lower(), start="2021-03-01", end="2021-06-30")
    expected = invented_closes(ticker)["2021-03-01":"2021-06-30"]
    assert list(data.prices.index) == list(expected.index)
    np.testing.assert_allclose(data.prices[ticker], expected)
    assert (data.source, data.notes) == (f"Yahoo Finance: {ticker}", ())


def test_several_tickers_share_their_common_dates(yahoo):
    data = download("spy, tlt", "BTC-USD")
    assert list(data.prices) == ["SPY", "TLT", "BTC-USD"]
    assert data.prices.index[0] == pd.Timestamp("2018-01-01")
    assert data.prices.index.day_of_week.max() == 4
    assert note_of(data, "late-start").assets == ("BTC-USD",)


def test_todays_bar_is_left_out_while_the_market_is_open(yahoo):
    now = pd.Timestamp.now("UTC")
    dates = pd.date_range(end=now.date(), periods=6)
    session = (int(now.normalize().timestamp()), int(now.timestamp()) + 3600)
    yahoo.replies["LIVE"] = chart("LIVE", pd.Series(np.arange(50.0, 56), dates), "UTC", "00:00", session)
    assert download("LIVE").prices["LIVE"].tolist() == [50, 51, 52, 53, 54]


@pytest.mark.parametrize(
    ("failure", "error", "cause", "fact"),
    [
        ("rate limit", Unavailable, "rate-limit", ""),
        ("no network", Unavailable, "network", ""),
        ("time-out", TimedOut, "time-out", ""),
        ("outage", Unavailable, "outage", ""),
        ("server error", Failure, "server-error", "500"),
        ("JSON server error", Failure, "server-error", "500"),
        ("unauthorised", Failure, "denied", "401"),
        ("blocked", Failure, "denied", "403"),
        ("certificate", Unavailable, "certificate", "REQUESTS_CA_BUNDLE"),
        ("handshake", Unavailable, "handshake", "REQUESTS_CA_BUNDLE"),
        ("proxy", Unavailable, "proxy", "HTTPS_PROXY"),
        ("proxy login", Unavailable, "proxy", "HTTPS_PROXY"),
        ("bad request", Failure, "refused", "Invalid input"),
        ("missing page", Failure, "unreadable", ""),
        ("other JSON", Failure, "unreadable", ""),
        ("empty", TooFewPrices, None, ""),
        ("one bar", TooFewPrices, None, " 1 "),
    ],
)
def test_each_failure_is_named_and_not_remembered(yahoo, failure, error, cause, fact):
    yahoo.failure = failure
    with pytest.raises(RegimeError, match=f"7203.T.*{fact}|{fact}.*7203.T") as refusal:
        download("7203.T")
    assert (type(refusal.value), getattr(refusal.value, "cause", None)) == (error, cause)
    assert 1 <= len(yahoo.requests) <= 4
    yahoo.failure = None
    assert len(download("7203.T").prices) == len(invented_closes("7203.T"))
    assert yf.config.debug.hide_exceptions


@pytest.mark.parametrize(
    ("ticker", "error"),
    [
        ("APPLE", UnknownTicker),
        ("NOSUCH", UnknownTicker),
        ("LIMITED", Unavailable),
        ("OFFLINE", Unavailable),
        ("OUTAGE", Unavailable),
        ("EMPTY", TooFewPrices),
    ],
)
def test_the_ticker_that_failed_is_named(yahoo, ticker, error):
    with pytest.raises(error, match=ticker):
        download("7203.T", ticker.lower())


@pytest.mark.parametrize("failure", ["time-out", "rate limit", "server error"])
def test_an_empty_day_does_not_hide_why_the_history_failed(yahoo, failure):
    answer, empty = yahoo.answer, chart("SPY", invented_closes("SPY")[:0])
    yahoo.answer = lambda url, params: (200, empty) if "range" in params else answer(url, params)
    yahoo.failures["SPY"] = failure
    with pytest.raises(Failure):
        download("SPY")


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (requests.ConnectionError(), "network"),
        (requests.ReadTimeout(), "time-out"),
        (requests.exceptions.ProxyError(), "proxy"),
        (requests.exceptions.SSLError(), "handshake"),
        (requests.exceptions.SSLError("[SSL: CERTIFICATE_VERIFY_FAILED]"), "certificate"),
    ],
)
def test_the_errors_of_plain_requests_are_named_too(yahoo, monkeypatch, error, cause):
    def fail(*arguments, **keywords):
        raise error

    monkeypatch.setattr(requests.Session, "request", fail)
    monkeypatch.setattr(yf.data, "requests", requests)
    monkeypatch.setattr(yf.data.YfData(), "_session", requests.Session())
    with pytest.raises(Failure) as refusal:
        download("SPY")
    assert refusal.value.cause == cause


ISIN = "US0000000001"


def test_an_isin_is_looked_up_whatever_the_state_of_yfinances_database(yahoo, tmp_path):
    (tmp_path / "isin-tkr.db").write_bytes(b"not a database" * 100)
    yahoo_mock.reset_yfinance(tmp_path)
    with pytest.raises(UnknownTicker):
        download(ISIN)
    yahoo.suggestions[ISIN.lower()] = [{"symbol": "AAPL"}]
    np.testing.assert_array_equal(download(ISIN).prices[ISIN], invented_closes("AAPL"))


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        ("JSON server error", "server-error"),
        ("server error", "server-error"),
        ("unauthorised", "denied"),
        ("outage", "outage"),
        ("other JSON", "unreadable"),
        ("rate limit", "rate-limit"),
    ],
)
def test_a_failed_search_does_not_make_an_isin_unknown(yahoo, failure, cause):
    yahoo.failure = failure
    with pytest.raises(Failure, match=ISIN) as refusal:
        download(ISIN)
    assert refusal.value.cause == cause


DAY = seconds("2023-03-01 09:30")


@pytest.mark.parametrize(
    "damage",
    [
        lambda result: result.update(events={"dividends": {"1": {"date": DAY, "amount": None}}}),
        lambda result: result.update(events={"dividends": {"1": {"date": DAY, "amount": "n/a"}, "2": None}}),
        lambda result: result.update(events={"dividends": {"1": {"date": None, "amount": 1}}}),
        lambda result: result.update(events={"dividends": {"1": {"date": 10**18, "amount": 1}}}),
        lambda result: result.update(events={"dividends": {"1": {"date": DAY, "amount": 1e6}}}),
        lambda result: result.update(
            events={"splits": {"1": {"date": DAY, "numerator": 0, "denominator": 0}}}
        ),
        lambda result: result.update(events={"splits": {"1": {"date": DAY}}, "capitalGains": [1]}),
        lambda result: result.update(events=None),
        lambda result: result["meta"].pop("currency"),
        lambda result: result["meta"].pop("instrumentType"),
        lambda result: result["meta"].update(currentTradingPeriod={"regular": None}, firstTradeDate=10**18),
        lambda result: result["meta"].update(exchangeTimezoneName=None, gmtoffset=-18000),
        lambda result: result["indicators"]["quote"][0].update(volume=[1], open=None),
    ],
)
def test_an_odd_field_costs_no_price(yahoo, damage):
    yahoo.replies["X"] = chart("X", invented_closes("AAPL"))
    damage(result_of(yahoo.replies["X"]))
    data = download("X")
    assert (data.prices["X"].to_dict(), data.notes) == (invented_closes("AAPL").to_dict(), ())


def test_closes_that_do_not_match_their_dates_are_refused(yahoo):
    yahoo.replies["X"] = chart("X", invented_closes("AAPL"))
    result_of(yahoo.replies["X"])["timestamp"].pop(7)
    with pytest.raises(Failure) as refusal:
        download("X")
    assert refusal.value.cause == "unreadable"


def test_a_bar_that_is_stamped_an_hour_before_midnight_belongs_to_the_next_day(yahoo):
    closes = invented_closes("AAPL")["2024":]
    yahoo.replies["X"] = chart("X", closes.shift(-1, freq="D"), "America/Sao_Paulo", "23:00")
    assert download("X").prices["X"].to_dict() == closes.to_dict()


def ask_each(tickers):
    """What a list of markets gets for each ticker: the kinds of its notes, or the cause of its failure."""
    downloader, outcomes = MarketDownloader(tickers, None, refresh=True), []
    for ticker in tickers:
        try:
            outcomes.append(kinds(downloader.obtain(ticker).data))
        except RegimeError as refusal:
            outcomes.append(getattr(refusal, "cause", None))
    return outcomes


@pytest.mark.parametrize(
    "failure",
    ["server error", "blocked", "unauthorised", "bad request", "other JSON", "time-out", "rate limit"],
)
def test_a_list_of_markets_stops_asking_after_five_failures_in_a_row(yahoo, failure):
    download("AAPL")
    yahoo.failure, yahoo.requests = failure, []
    assert ask_each([*"ABCDEFG", "AAPL"])[5:] == ["not-tried", "not-tried", {"cached-copy"}]
    assert set(yahoo.requests) == set("ABCDE")


def test_failures_count_even_where_a_copy_stands_in(yahoo):
    yahoo.replies = {ticker: chart(ticker, invented_closes("AAPL")[:50]) for ticker in "ABCDEFG"}
    download(*"ABCDEFG")
    yahoo.failure, yahoo.requests = "server error", []
    assert ask_each([*"ABCDEFG"]) == [{"cached-copy"}] * 7
    assert set(yahoo.requests) == set("ABCDE")


@pytest.mark.parametrize("answered", ["AAPL", "NOSUCH"])
def test_an_answer_ends_a_run_of_failures(yahoo, answered):
    yahoo.failures = dict.fromkeys("ABCDEFGH", "server error")
    assert ask_each([*"ABCD", answered, *"EFGH", "7203.T"])[-1] == set()


def test_a_span_that_is_refused_is_asked_for_again_as_99_years(yahoo):
    yahoo.failure = "100 years"
    assert len(download("7203.T").prices) == len(invented_closes("7203.T"))
    refused, *_, granted = yahoo.spans  # yfinance itself repeats a request that fails
    assert refused > 100
    assert granted == pytest.approx(99, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "failure", ["JSON server error", "server error", "unauthorised", "bad request", "other JSON", "time-out"]
)
def test_one_tickers_failure_does_not_hold_back_the_next(yahoo, failure):
    download("7203.T", "AAPL")
    yahoo.failures["7203.T"] = failure
    yahoo.replies["AAPL"] = chart("AAPL", invented_closes("AAPL") / 2)
    data = download("7203.T", "AAPL", refresh=True)
    np.testing.assert_allclose(data.prices["AAPL"], invented_closes("AAPL") / 2)
    assert served_from_copies(data) == ["7203.T"]


def test_two_time_outs_spare_the_third_ticker_the_wait(yahoo):
    download("7203.T", "AAPL", "BTC-USD")
    yahoo.failure, yahoo.requests = "time-out", []
    assert served_from_copies(download("7203.T", "AAPL", "BTC-USD", refresh=True)) == [
        "7203.T",
        "AAPL",
        "BTC-USD",
    ]
    assert set(yahoo.requests) == {"7203.T", "AAPL"}


def test_only_tickers_are_suggested(yahoo):
    yahoo.suggestions["acme"] = [
        {"symbol": "../x"},
        {"symbol": "A B"},
        {"symbol": "ACM", "shortname": "Acme"},
    ]
    with pytest.raises(UnknownTicker, match=r"ACM.*Acme") as refusal:
        download("acme")
    assert (refusal.value.ticker, refusal.value.suggestions) == ("ACME", {"ACM": "Acme"})


def test_refresh_must_be_true_or_false(yahoo):
    with pytest.raises(RegimeError, match=r"refresh.*'no'"):
        download("SPY", refresh="no")


def test_an_empty_range_says_which_dates_exist(yahoo):
    with pytest.raises(RegimeError, match=r"7203.T.*2020-01-06.*2024-12-31"):
        download("7203.T", end="2010-01-01")


def test_changing_dates_costs_no_request_until_the_copy_expires(yahoo):
    download("7203.T", start="2024-01-01")
    yahoo.requests.clear()
    assert download("7203.T", end="2020-12-31").prices.index[0] == pd.Timestamp("2020-01-06")
    assert yahoo.requests == []

    age_cache("7203.T")
    yahoo.replies["7203.T"] = chart("7203.T", invented_closes("7203.T") / 2, "Asia/Tokyo")
    np.testing.assert_allclose(download("7203.T").prices["7203.T"], invented_closes("7203.T") / 2)


def test_a_failure_serves_cached_copies_with_their_date(yahoo):
    fresh = download("7203.T", "BTC-USD")
    dates = [age_cache("7203.T"), age_cache("BTC-USD")]
    yahoo.failure, yahoo.requests = "rate limit", []
    stale = download("7203.T", "BTC-USD")
    pd.testing.assert_frame_equal(stale.prices, fresh.prices)
    assert served_from_copies(stale) == ["7203.T", "BTC-USD"]
    assert all(date in note for date, note in zip(dates, stale.notes, strict=False))
    assert set(yahoo.requests) == {"7203.T"}


def test_offline_uses_the_cache_and_nothing_else(yahoo, monkeypatch):
    download("7203.T")
    date = age_cache("7203.T")
    yahoo.requests.clear()
    with monkeypatch.context() as patch:
        patch.setenv("REGIME_OFFLINE", "1")
        assert date in note_of(download("7203.T"), "cached-copy")
        with pytest.raises(RegimeError, match=r"SPY.*REGIME_OFFLINE"):
            download("SPY")
    assert yahoo.requests == []


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:15_000] + b"\x07" * 8 + b[15_008:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_corrupt_cache_file_is_replaced(yahoo, damage):
    sound = download("7203.T")
    path = cache.path_of("7203.T")
    path.write_bytes(damage(path.read_bytes()))
    assert cache.load("7203.T") is None
    pd.testing.assert_frame_equal(download("7203.T").prices, sound.prices)
    assert cache.load("7203.T") is not None


def test_a_cache_file_serves_only_its_own_ticker_and_version(yahoo):
    download("7203.T")
    content = cache.path_of("7203.T").read_bytes()
    cache.path_of("SPY").write_bytes(content)
    assert cache.load("SPY") is None
    cache.path_of("7203.T").rename(cache.path_of("7203.T", 1))
    assert cache.load("7203.T") is None


def test_an_unwritable_cache_is_only_a_note(yahoo):
    cache.path_of("7203.T").parent.write_text("a file where the folder should be")
    assert "REGIME_CACHE_DIR" in note_of(download("7203.T"), "cache-unwritable")


def test_a_corrupt_yfinance_database_does_not_stop_a_download(yahoo, tmp_path):
    for name in ("tkr-tz.db", "cookies.db"):
        (tmp_path / name).write_bytes(b"not a database" * 100)
    yahoo_mock.reset_yfinance(tmp_path)
    assert len(download("7203.T").prices) == len(invented_closes("7203.T"))


def test_readers_never_see_half_a_write(yahoo):
    closes, now = invented_closes("7203.T"), dt.datetime.now().astimezone()

    def write_and_read(factor):
        cache.store("7203.T", cache.History(closes * factor, now))
        return np.ptp(cache.load("7203.T").closes.to_numpy() / closes.to_numpy())

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(write_and_read, range(1, 30))) < 1e-9
    assert list(cache.path_of("7203.T").parent.iterdir()) == [cache.path_of("7203.T")]


def test_a_vanished_trading_day_is_a_warning_until_it_returns(yahoo):
    closes = invented_closes("AAPL")
    stray = pd.concat([closes, pd.Series({pd.Timestamp("2024-12-21"): closes["2024-12-20"]})]).sort_index()
    yahoo.replies["X"] = chart("X", stray)
    download("X")
    for reply in (closes.drop("2024-06-05"), closes.mask(closes.index == "2024-06-05")):
        yahoo.replies["X"] = chart("X", reply)
        for data in (download("X", refresh=True), download("X")):
            assert list(note_of(data, "vanished-days").dates) == [pd.Timestamp("2024-06-05")]
    assert download("X", start="2024-07").notes == ()
    yahoo.replies["X"] = chart("X", closes)
    assert download("X", refresh=True).notes == ()


@pytest.mark.parametrize(("adjusted", "paid", "is_doubled"), [(11, 6, True), (6, 6, False), (11, 11, False)])
def test_a_capital_gain_that_is_taken_off_twice(yahoo, adjusted, paid, is_doubled):
    """The gain is 5% of the price. The adjustment and the price's real fall are given in percent."""
    returns = invented_closes("AAPL")["2024":] ** 0.2
    is_before = returns.index < "2024-12-17"
    closes = returns * np.where(is_before, 1, 1 - paid / 100)
    yahoo.replies["FUND"] = chart(
        "FUND",
        closes * np.where(is_before, 1 - adjusted / 100, 1),
        bars=closes.to_frame("close"),
        gains={"2024-12-17": 0.05 * closes["2024-12-16"]},
        instrumentType="MUTUALFUND",
    )
    data = download("FUND")
    assert kinds(data) == ({"capital-gain-doubled"} if is_doubled else set())
    assert all(list(note.dates) == [pd.Timestamp("2024-12-17")] for note in data.notes)
    assert select(data, end="2024-12-16").notes == ()


def test_the_guard_stops_libcurl(yahoo):
    with pytest.raises(yahoo_mock.RealConnection):
        curl_cffi.Curl().perform()


@pytest.mark.parametrize("name", ["AAPL_2020_split_dividend", "EURUSD", "IBM_1962", "INRX_nulls", "MSFT_1y"])
def test_recorded_replies(yahoo, shared, name):
    reply = json.loads((shared / "yahoo" / f"chart_{name}.json").read_text())
    result = reply["chart"]["result"][0]
    ticker, zone = result["meta"]["symbol"], result["meta"]["exchangeTimezoneName"]
    dates = pd.to_datetime(result["timestamp"], unit="s", utc=True).tz_convert(zone).date
    expected = pd.Series(result["indicators"]["adjclose"][0]["adjclose"], dates, dtype=float).dropna()
    yahoo.replies[ticker] = reply
    data = download(ticker)
    prices = data.prices[ticker]
    assert ("late-closes-suspected" in kinds(data)) == ticker.endswith("=X")
    assert list(prices.index.date) == list(expected.index)
    np.testing.assert_allclose(prices, expected)


@pytest.mark.parametrize(
    ("name", "error"), [("AAPL_empty_range", TooFewPrices), ("not_found", UnknownTicker)]
)
def test_recorded_failures(yahoo, shared, name, error):
    yahoo.replies["AAPL"] = json.loads((shared / "yahoo" / f"chart_{name}.json").read_text())
    with pytest.raises(error):
        download("AAPL")
