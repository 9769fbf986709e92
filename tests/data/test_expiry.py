"""When a cached history is asked for again, which bars count as closes, and what may replace a copy."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

from regime.cli import main
from regime.data import cache, download, sample
from tests.data.datasets import kinds, note_of
from tests.yahoo_mock import chart, invented_closes, seconds, trading_day

PRICES = invented_closes("AAPL")["2023-10-02":]
TUESDAY = "2024-03-05"
CLOSES = PRICES[:TUESDAY]


def last_day(data):
    return str(data.prices.index[-1].date())


def assert_expires(yahoo, at, time, zone="America/New_York"):
    """No request is made a minute before `time`, and one is made then."""
    yahoo.requests.clear()
    at(pd.Timestamp(time) - pd.Timedelta(minutes=1), zone)
    download("X")
    assert yahoo.requests == []
    at(time, zone)
    download("X")
    assert yahoo.requests == ["X"]


def test_a_look_after_the_close_shows_the_fall_that_the_morning_could_not(yahoo, at):
    morning = at(f"{TUESDAY} 10:00")
    yahoo.replies["X"] = trading_day("X", CLOSES, TUESDAY, "10:00")
    early = download("X")
    assert (last_day(early), early.downloaded, early.notes) == ("2024-03-04", morning, ())

    fallen = CLOSES.mask(CLOSES.index == TUESDAY, 0.9 * CLOSES["2024-03-04"])
    yahoo.replies["X"] = trading_day("X", fallen, TUESDAY, "16:00")
    evening = at(f"{TUESDAY} 16:05")
    late = download("X")
    assert late.returns()["X"][TUESDAY] == pytest.approx(np.log(0.9))
    assert (late.downloaded, late.notes) == (evening, ())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("now", "session", "last", "expires"),
    [
        ("2024-03-05 08:00", "2024-03-05", "2024-03-04", "2024-03-05 16:00"),
        ("2024-03-05 08:00", "2024-03-04", "2024-03-04", "2024-03-05 16:00"),
        ("2024-03-05 12:00", "2024-03-05", "2024-03-04", "2024-03-05 16:00"),
        ("2024-03-05 16:01", "2024-03-05", "2024-03-05", "2024-03-05 17:00"),
        ("2024-03-05 18:00", "2024-03-05", "2024-03-05", "2024-03-06 16:00"),
        # The clocks go forward over this weekend.
        ("2024-03-08 18:00", "2024-03-08", "2024-03-08", "2024-03-11 16:00"),
        ("2024-03-09 16:30", "2024-03-08", "2024-03-08", "2024-03-11 16:00"),
        ("2024-03-10 12:00", "2024-03-11", "2024-03-08", "2024-03-11 16:00"),
    ],
)
def test_a_copy_lasts_until_the_next_close(yahoo, at, now, session, last, expires):
    at(now)
    hours = seconds(f"{session} 09:30"), seconds(f"{session} 16:00")
    yahoo.replies["X"] = chart("X", PRICES[:last], session=hours, regularMarketTime=seconds(f"{last} 16:00"))
    data = download("X")
    assert (last_day(data), data.notes) == (last, ())
    assert_expires(yahoo, at, expires)


@pytest.mark.parametrize(("hour", "last"), [(8, "2024-03-04"), (12, "2024-03-04"), (17, TUESDAY)])
def test_a_bar_is_finished_once_its_session_closes(yahoo, at, hour, last):
    at(f"{TUESDAY} {hour}:00", "Asia/Tokyo")
    hours = seconds(f"{TUESDAY} 09:00", "Asia/Tokyo"), seconds(f"{TUESDAY} 15:00", "Asia/Tokyo")
    yahoo.replies["X"] = chart("X", CLOSES, "Asia/Tokyo", "09:00", hours)
    assert last_day(download("X")) == last


def test_a_market_that_never_shuts_expires_on_saturday_too(yahoo, at):
    at("2024-03-09 12:00", "UTC")
    hours = seconds("2024-03-09 00:00", "UTC"), seconds("2024-03-09 23:59", "UTC")
    closes = invented_closes("BTC-USD")["2024-01-01":"2024-03-09"]
    yahoo.replies["X"] = chart("X", closes, "UTC", "00:00", hours)
    assert last_day(download("X")) == "2024-03-08"
    assert_expires(yahoo, at, "2024-03-09 23:59", "UTC")


@pytest.mark.parametrize(
    ("now", "quoted", "last", "is_noted", "expires"),
    [
        ("2024-03-08 12:00", "11:50", "2024-03-07", False, "2024-03-08 17:00"),
        ("2024-03-08 17:05", "16:55", "2024-03-07", True, "2024-03-08 17:20"),
        ("2024-03-08 19:00", "16:59", "2024-03-08", False, "2024-03-11 23:59"),
        ("2024-03-08 19:00", "18:50", "2024-03-07", True, "2024-03-08 23:59"),
        ("2024-03-07 19:00", "18:50", "2024-03-06", True, "2024-03-07 23:59"),
    ],
)
def test_a_futures_week_ends_on_friday_afternoon(yahoo, at, now, quoted, last, is_noted, expires):
    at(now)
    today = now[:10]
    hours = seconds(f"{today} 00:00"), seconds(f"{today} 23:59")
    yahoo.replies["X"] = chart(
        "X", PRICES[:today], stamped="00:00", session=hours, regularMarketTime=seconds(f"{today} {quoted}")
    )
    data = download("X")
    assert (last_day(data), kinds(data)) == (last, {"close-awaited"} if is_noted else set())
    assert_expires(yahoo, at, expires)


@pytest.mark.parametrize(("hour", "last"), [(12, "2024-03-07"), (19, "2024-03-08")])
def test_a_session_that_opens_the_evening_before_is_dated_by_its_close(yahoo, at, hour, last):
    at(f"2024-03-08 {hour}:00")
    hours = seconds("2024-03-07 18:00"), seconds("2024-03-08 17:00")
    yahoo.replies["X"] = chart("X", PRICES[:"2024-03-08"], stamped="00:00", session=hours)
    assert last_day(download("X")) == last


@pytest.mark.parametrize(
    ("last", "has_live_bar", "is_early"),
    [
        ("2024-02-29", False, False),
        ("2024-02-28", False, True),
        ("2024-02-26", True, False),  # as after the lunar new year
        ("2024-02-15", True, True),
    ],
)
def test_bars_that_end_well_before_the_last_quote(yahoo, at, last, has_live_bar, is_early):
    at(f"{TUESDAY} 12:00")
    closes = pd.concat([CLOSES[:last], CLOSES[-1:]]) if has_live_bar else CLOSES[:last]
    yahoo.replies["X"] = trading_day("X", closes, TUESDAY, "12:00")
    assert kinds(download("X")) == ({"bars-end-early"} if is_early else set())
    assert download("X", end="2024-02-01").notes == ()


def test_a_null_last_close_has_a_note_and_is_asked_for_again_soon(yahoo, at):
    at(f"{TUESDAY} 18:00")
    yahoo.replies["X"] = trading_day("X", CLOSES.mask(CLOSES.index == TUESDAY), TUESDAY, "16:00")
    for data in (download("X"), download("X")):
        assert (last_day(data), kinds(data)) == ("2024-03-04", {"close-awaited"})
        assert TUESDAY in data.notes[0] and data.notes[0].assets == ("X",)
    yahoo.replies["X"] = trading_day("X", CLOSES, TUESDAY, "16:00")
    assert_expires(yahoo, at, f"{TUESDAY} 18:15")
    assert (last_day(download("X")), download("X").notes) == (TUESDAY, ())


@pytest.mark.parametrize("close", [0.0, CLOSES.iloc[-2]], ids=["zero", "repeat"])
def test_a_placeholder_for_the_last_close_is_asked_for_again_soon(yahoo, at, close):
    at(f"{TUESDAY} 18:00")
    yahoo.replies["X"] = trading_day("X", CLOSES.mask(CLOSES.index == TUESDAY, close), TUESDAY, "16:00")
    yahoo.replies["X"]["chart"]["result"][0]["indicators"]["quote"][0]["volume"][-1] = 0
    assert last_day(download("X")) == "2024-03-04"
    yahoo.replies["X"] = trading_day("X", CLOSES, TUESDAY, "16:00")
    assert_expires(yahoo, at, f"{TUESDAY} 18:15")
    assert (last_day(download("X")), download("X").notes) == (TUESDAY, ())


def test_a_delayed_quote_is_not_taken_for_the_close(yahoo, at):
    at(f"{TUESDAY} 16:05")
    yahoo.replies["X"] = trading_day("X", CLOSES, TUESDAY, "15:50")
    data = download("X")
    assert last_day(data) == "2024-03-04"
    assert kinds(data) == {"close-awaited"}
    assert_expires(yahoo, at, f"{TUESDAY} 16:20")


def test_the_early_last_trade_of_a_quiet_share_becomes_its_close(yahoo, at):
    at(f"{TUESDAY} 17:00")
    yahoo.replies["X"] = trading_day("X", CLOSES, TUESDAY, "14:10")
    assert (last_day(download("X")), download("X").notes) == (TUESDAY, ())


def test_a_price_that_is_published_late_is_looked_for_hourly(yahoo, at):
    at(f"{TUESDAY} 17:30")
    yahoo.replies["X"] = trading_day("X", CLOSES[:-1], TUESDAY, "08:00")
    download("X")
    assert_expires(yahoo, at, f"{TUESDAY} 18:30")


def test_a_copy_that_does_not_know_its_exchange_expires_soon(yahoo, at):
    yahoo.replies["X"] = trading_day("X", CLOSES, TUESDAY, "16:00")
    at(f"{TUESDAY} 15:50")
    download("X")
    cache.store("X", cache.History(CLOSES[:-1], at(f"{TUESDAY} 15:50")))
    assert_expires(yahoo, at, f"{TUESDAY} 16:05")


def test_refresh_asks_at_once_and_the_oldest_download_gives_the_time(yahoo, at):
    first = at("2025-01-02 10:00")
    download("AAPL", "7203.T")
    second = at("2025-01-02 10:01")
    assert download("AAPL").downloaded == first
    assert download("AAPL", refresh=True).downloaded == second
    assert download("AAPL", "7203.T").downloaded == first
    assert sample("sp500").downloaded is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fragment", "figure"),
    [
        (CLOSES[-1:], " 1 "),
        (CLOSES * np.nan, ""),
        (-CLOSES, ""),
        (CLOSES[-20:], " 20 "),
        (CLOSES.where(np.arange(len(CLOSES)) % 3 == 0), " 38 "),
        (CLOSES[:-1], "2024-03-04"),
    ],
    ids=["one bar", "nulls", "negative", "a month", "holes", "behind"],
)
def test_a_fragment_never_replaces_the_copy(yahoo, at, fragment, figure):
    at(f"{TUESDAY} 18:00")
    yahoo.replies["X"] = trading_day("X", CLOSES, TUESDAY, "16:00")
    whole = download("X")
    yahoo.replies["X"] = trading_day("X", fragment, TUESDAY, "16:00")
    at("2024-03-06 18:00")
    for refresh in (False, True):
        kept = download("X", refresh=refresh)
        pd.testing.assert_frame_equal(kept.prices, whole.prices)
        assert kept.downloaded == whole.downloaded
        assert figure in note_of(kept, "cached-copy")

    yahoo.replies["X"] = trading_day("X", PRICES[:"2024-03-06"], "2024-03-06", "16:00")
    healed = download("X")
    assert (len(healed.prices), healed.notes) == (len(CLOSES) + 1, ())


def test_a_fragment_that_was_cached_is_not_served(yahoo):
    cache.store("AAPL", cache.History(CLOSES[-1:], dt.datetime.now().astimezone()))
    assert len(download("AAPL").prices) == len(invented_closes("AAPL"))


@pytest.mark.parametrize(("second_start", "rows"), [("2024-02-01", 24), ("2024-02-02", len(CLOSES))])
def test_a_cut_is_accepted_if_it_has_the_same_start_a_day_later(yahoo, at, second_start, rows):
    cache.store("X", cache.History(CLOSES, at(f"{TUESDAY} 18:00")))
    yahoo.replies["X"] = chart("X", CLOSES["2024-02-01":])
    for time in ("2024-03-06 18:00", "2024-03-07 17:59"):
        at(time)
        assert len(download("X").prices) == len(CLOSES)
    at("2024-03-07 18:00")
    yahoo.replies["X"] = chart("X", CLOSES[second_start:])
    assert len(download("X").prices) == rows


@pytest.mark.parametrize(
    ("listed", "kind"), [("2024-02-01", "history-truncated"), ("2023-10-02", "cached-copy")]
)
def test_a_cut_is_accepted_at_once_if_yahoo_dates_the_first_trade_there(yahoo, at, listed, kind):
    cache.store("X", cache.History(CLOSES, at(f"{TUESDAY} 18:00")))
    at("2024-03-06 18:00")
    yahoo.replies["X"] = chart("X", CLOSES["2024-02-01":], firstTradeDate=seconds(listed))
    data = download("X")
    assert data.prices.index[0] == pd.Timestamp(listed)
    assert kinds(data) == {kind}


@pytest.mark.slow
def test_the_command_gives_the_time_and_refreshes(yahoo, at, capsys):
    first = at("2025-01-02 10:00")
    assert main(["fit", "AAPL", "--regimes", "1"]) == 0
    assert f"Downloaded {first.day} January 2025 at {first:%H:%M %Z}." in capsys.readouterr().out
    second = at("2025-01-02 10:01")
    assert main(["fit", "AAPL", "--regimes", "1", "--refresh", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["downloaded"] == second.isoformat()


def test_the_command_refreshes_only_tickers(capsys):
    assert main(["fit", "sample:sp500", "--refresh"]) == 1
    assert "--refresh" in capsys.readouterr().err
