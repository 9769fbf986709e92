"""What only a browser shows: the address and its history, typing, dragging and uploading."""

import re

import pytest
from playwright.sync_api import expect

from tests.examples import AWKWARD_NAMES, price_file

pytestmark = pytest.mark.slow

# Counts the frames, from now on, in which a chart of the player is missing, hidden or faded.
WATCH_FRAMES = """() => {
    const shown = () => [...document.querySelectorAll('.st-key-steady .js-plotly-plot .cartesianlayer')].filter(
        chart => chart.checkVisibility({visibilityProperty: true})
            && getComputedStyle(chart.closest('.stElementContainer')).opacity == 1
    ).length;
    const charts = shown(), look = () => {
        window.flashes += shown() < charts;
        requestAnimationFrame(look);
    };
    window.flashes = 0;
    look();
    return charts;
}"""


def test_a_deep_link_works_as_the_first_visit(visit):
    visitor = visit("validation?regimes=3&split=2010-01-01")
    expect(visitor.answer).to_contain_text("4 Jan 2010")
    expect(visitor.control("regimes").get_by_role("combobox")).to_have_value("3")
    expect(visitor.page.get_by_placeholder("SPY, or several")).to_be_in_viewport()


def test_each_action_is_one_step_of_the_history_and_a_reset_can_be_undone(visit):
    visitor = visit()

    def view():
        return (
            {"sample": "sp500"} | visitor.link,
            visitor.page.locator("h1").inner_text(),
            visitor.answer.inner_text(),
        )

    views = [view()]
    for act in (
        lambda: visitor.enter("ticker", "spy"),
        lambda: visitor.enter_date("end", "2020-06-30"),
        lambda: visitor.go("Distributions"),
        lambda: visitor.choose("regimes", "3"),
    ):
        act()
        views.append(view())
    assert visitor.link == {"ticker": "SPY", "end": "2020-06-30", "regimes": "3"}
    assert len({answer for *_, answer in views}) == len(views)

    visitor.page.get_by_text("Advanced", exact=True).click()
    assert visitor.click("Reset the settings").link == {"ticker": "SPY"}
    visitor.page.get_by_role("button", name="Undo").click()
    assert visitor.settle() and view() == views[-1]
    visitor.back().back()
    for earlier in views[-2::-1]:
        assert visitor.back() and view() == earlier
    visitor.page.go_forward()
    assert visitor.settle() and view() == views[1]


def test_a_failed_ticker_shows_no_other_data_and_its_suggestion_is_one_click(visit):
    visitor = visit("?regimes=3").enter("ticker", "apple")
    expect(visitor.page.get_by_test_id("stAlert")).to_contain_text("AAPL")
    expect(visitor.page.locator(".js-plotly-plot")).to_have_count(0)
    expect(visitor.click("Use AAPL").heading).to_contain_text("AAPL")
    expect(visitor.control("ticker").locator("input")).to_have_value("AAPL")
    assert visitor.link == {"ticker": "AAPL", "regimes": "3"}


def test_a_slider_changes_the_result_the_link_reopens_it_and_the_player_is_steady(visit):
    visitor = visit()
    visitor.page.get_by_role("link", name="Move the starting values").click()
    before = visitor.settle().click("Regime 2", "radio").answer.inner_text()
    chart = visitor.item("climb").locator(".js-line").first
    drawn = chart.get_attribute("d")
    visitor.drag(visitor.control("v2-1-1"), 0.6)
    expect(visitor.answer).not_to_have_text(before, use_inner_text=True)
    expect(chart).not_to_have_attribute("d", drawn)
    visitor.settle().page.get_by_text("Use this start on every page").click()
    moved = visitor.settle().answer.inner_text()
    assert visitor.link["init"].startswith("paper~v2.1.1")
    assert visitor.open(visitor.page.url).answer.inner_text() == moved

    visitor.click("Iterations", "tab").page.get_by_role("button", name="Play").click()
    iteration = visitor.answer.get_by_test_id("stMetricValue").first
    expect(iteration).to_have_text(re.compile(r"^[1-9]"))
    assert visitor.page.evaluate(WATCH_FRAMES) == 3
    expect(iteration).to_have_text(re.compile(r"^([5-9]|\d\d)"))
    assert visitor.page.evaluate("window.flashes") == 0
    paused = visitor.click("Pause").answer.inner_text()
    assert visitor.click("Next").answer.inner_text() != paused == visitor.click("Back").answer.inner_text()


def test_a_file_with_awkward_names_stays_text(visit):
    visitor = visit("?components=1").upload("![](y) :red[z].csv", price_file(AWKWARD_NAMES))
    expect(visitor.about()).to_contain_text("![](y) :\u2060red[z].csv")
    visitor.page.keyboard.press("Escape")
    for name in AWKWARD_NAMES:
        expect(visitor.choose("asset", name).heading).to_contain_text(name)
        expect(visitor.item("regimes").locator(".legend")).to_contain_text(name)
    markup = visitor.go("Portfolio").main.locator("img, b, .katex")
    for tab in ("Holdings", "Correlations"):
        visitor.click(tab, "tab")
        for name in AWKWARD_NAMES:
            expect(visitor.page.get_by_role("tabpanel").locator("visible=true")).to_contain_text(name)
        assert markup.count() == 0
    expect(visitor.click("Stress tests", "tab").item("replays")).to_contain_text("<b>x</b>")
    assert markup.count() == 0


def test_what_the_sidebar_showed_for_one_source_never_becomes_a_setting_for_the_next(visit):
    visitor = visit("?sample=us-market")
    visitor.control("ticker").locator("input").fill("SPY")
    expect(visitor.go("Validation").heading).to_contain_text("SPY")
    assert visitor.link == {"sample": "us-market", "ticker": "SPY"}
    visitor.upload("Bonds.csv", price_file(["Close"], 200, "ME")).upload("Gold.csv", price_file(["Close"]))
    expect(visitor.heading).to_contain_text(re.compile("Gold.*Daily"))
    assert visitor.link == {"sample": "us-market", "file": "Gold.csv"}
