"""The Watchlist page, one market alone on the other pages, and several uploaded files."""

import numpy as np
import pytest

from tests.examples import price_file, prices
from tests.facts import names
from tests.ui.test_pages import key, link, press, text

pytestmark = pytest.mark.slow


def upload(app, contents):
    app.file_uploader(key="uploader").set_value(
        [(name, data, "text/csv") for name, data in contents.items()]
    ).run()
    assert not app.exception
    return app


def table(app):
    return app.dataframe[-1].value.set_index("Market")


def test_the_samples_stand_in_when_nothing_can_be_downloaded(open_page):
    app = open_page("watchlist", ticker="SPY TLT", components=1)
    assert "the samples are shown" in app.error[0].value
    assert set(table(app).index) == {"S&P 500", "NASDAQ", "WTI"} and link(app)["ticker"] == "SPY TLT"


def test_a_failed_ticker_is_not_asked_for_again_until_refresh(open_page, yahoo):
    app = open_page("watchlist", ticker="AAPL LIMITED", components=1)
    assert table(app)["Regime"]["LIMITED"] == "Failed" and names(
        app.warning[0].value, "LIMITED", "rate limit"
    )
    yahoo.requests.clear()
    assert not app.run().exception and not yahoo.requests
    press(app, "Refresh")
    assert set(yahoo.requests) == {"LIMITED", "AAPL"}


def test_markets_without_common_dates_have_rows_and_pages_of_their_own(open_page):
    frame = prices(["Early", "Late"], 1200)
    frame.iloc[600:, 0] = frame.iloc[:600, 1] = np.nan
    contents = {"wide.csv": frame.to_csv().encode()}
    row = table(upload(open_page("watchlist", file="wide.csv", components=1), contents)).loc["Early"]
    app = upload(open_page("forecast", file="wide.csv", market="Early", components=1), contents)
    assert f"value at risk of Early is {row['1-day VaR 99%']}%" in text(app)
    app.selectbox(key=key(app, "market")).set_value("").run()
    assert "0 dates in common" in app.error[0].value and "market" not in link(app)


def test_a_link_keeps_its_portfolio_while_its_files_arrive(open_page):
    app = open_page("forecast", file="Gold.csv\nOil.csv", weights="70,30", forecast="portfolio", components=1)
    oil = {"Oil.csv": price_file(["Close"], 500)}
    assert "the file “Gold.csv”" in text(upload(app, oil))
    upload(app, oil | {"Gold.csv": price_file(["Close"])})
    assert "value at risk of the portfolio" in text(app) and link(app)["weights"] == "70,30"
