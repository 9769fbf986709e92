"""The dashboard follows the download cache, and offers only the remedies that can help."""

import pytest

import regime
from tests.yahoo_mock import invented_closes, trading_day

pytestmark = pytest.mark.slow

TUESDAY = "2024-03-05"
CLOSES = invented_closes("AAPL")["2023-01-02":TUESDAY]


def captions(app):
    return (
        " ".join(caption.value for caption in [*app.caption, *app.markdown])
        .replace("\\", "")
        .replace("\u2060", "")
    )


def buttons(app):
    return {button.label.replace("\\", ""): button for button in app.button}


def test_an_open_page_takes_up_the_close_a_minute_later(open_page, yahoo, at):
    at(f"{TUESDAY} 15:59")
    yahoo.replies["X"] = trading_day("X", CLOSES, TUESDAY, "15:59")
    app = open_page(ticker="X")
    yahoo.requests.clear()
    assert "to 4 March 2024" in captions(app.run())
    assert yahoo.requests == []

    closed = at(f"{TUESDAY} 16:00")
    yahoo.replies["X"] = trading_day("X", CLOSES, TUESDAY, "16:00")
    shown = captions(app.run())
    assert "to 5 March 2024" in shown
    assert f"Downloaded {closed.day} March 2024 at {closed:%H:%M}" in shown


def test_a_refresh_here_or_elsewhere_shows_and_a_failed_one_keeps_the_prices(open_page, yahoo, at):
    at("2025-01-02 10:00")
    app = open_page(ticker="AAPL")
    yahoo.requests.clear()
    pressed = at("2025-01-02 10:01")
    assert f"at {pressed:%H:%M}" in captions(buttons(app)["Refresh"].click().run())
    assert yahoo.requests == ["AAPL"]

    elsewhere = at("2025-01-02 10:02")
    regime.download("AAPL", refresh=True)
    assert f"at {elsewhere:%H:%M}" in captions(app.run())

    at("2025-01-02 10:03")
    yahoo.failure = "rate limit"
    shown = captions(buttons(app)["Refresh"].click().run())
    assert f"at {elsewhere:%H:%M}" in shown and "rate limit" in shown
    assert app.get("plotly_chart")


def test_a_suggestion_replaces_only_the_unknown_ticker(open_page, yahoo):
    app = open_page(ticker="apple 7203.T", regimes=1)
    buttons(app)["Use AAPL"].click().run()
    assert "Yahoo Finance: AAPL, 7203.T" in captions(app)
    assert "1 regime " in captions(app)


def test_a_failure_offers_the_sample_and_keeps_the_model(open_page, yahoo):
    helps = [one.help for one in open_page(ticker="btc-usd", components=1).markdown]
    assert any("365 days to a year" in help for help in helps)
    app = buttons(open_page(ticker="apple", regimes=3))["Use the S&P 500 sample"].click().run()
    assert "S&P 500 sample" in captions(app) and "3 regimes" in captions(app)


def test_yahoo_is_offered_only_where_it_can_help(open_page, yahoo, monkeypatch):
    assert "Refresh" not in buttons(open_page())
    assert "Try again" not in buttons(open_page(ticker="AAPL", end="1990-01-01"))
    assert "Try again" in buttons(open_page(ticker="LIMITED"))
    with monkeypatch.context() as patch:
        patch.setenv("REGIME_OFFLINE", "1")
        offline = open_page(ticker="AAPL")
        assert "Downloaded" in captions(offline) and "Refresh" not in buttons(offline)
        assert "Try again" not in buttons(open_page(ticker="SPY"))
