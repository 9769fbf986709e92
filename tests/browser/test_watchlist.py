"""An analyst's morning: the watchlist of several files, one market's own pages, and the way back."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_layout import faults_of_layout
from tests.examples import price_file

pytestmark = pytest.mark.slow


def test_a_click_opens_a_market_alone_and_the_list_is_kept(visit):
    contents = {"Gold.csv": price_file(["Close"], 700), "Oil.csv": price_file(["Close"], 400)}
    visitor = visit("watchlist?components=1&ticker=AAPL")
    assert faults_of_layout(visitor) == []  # one market's chart is the lowest of all
    visitor.upload_several(contents)
    expect(visitor.answer).to_contain_text("of 2")
    assert visitor.download("One-page PDF").startswith(b"%PDF")

    grid = visitor.page.locator(".st-key-item-watchlist").get_by_test_id("stDataFrame")
    for _ in range(2):  # the first click only focuses the table
        if "watchlist" in visitor.page.url:
            grid.click(position={"x": 25, "y": 52}, delay=150)
            visitor.settle()
    expect(visitor.page.locator("h1")).to_have_text("Regimes")
    expect(visitor.about()).to_contain_text("Oil.csv · 399 daily log returns")  # whose regime changed last
    visitor.page.keyboard.press("Escape")
    assert visitor.link["market"] == "Oil"

    expect(visitor.go("Watchlist").answer).to_contain_text("of 2")
    expect(visitor.go("Regimes").about()).to_contain_text("Gold.csv and Oil.csv · 399 daily log returns")
