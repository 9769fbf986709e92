"""The first screen of every page, at laptop and phone widths, and several visitors at once."""

import pytest
from playwright.sync_api import expect

import regime
from tests.browser import driver
from tests.examples import PAGES

pytestmark = pytest.mark.slow

OVERFLOW = """() => {
    const main = document.querySelector('[data-testid="stMain"]');
    return main.scrollWidth - main.clientWidth;
}"""
# The words that are shown above a height, apart from the menu and the sidebar. A figure is a word.
WORDS_ABOVE = """(bottom) => {
    const texts = document.createTreeWalker(document.querySelector('[data-testid="stMain"]'), NodeFilter.SHOW_TEXT);
    const words = [], range = document.createRange();
    for (let text; (text = texts.nextNode()); ) {
        range.selectNode(text);
        const box = range.getBoundingClientRect(), holder = text.parentElement;
        const isShown = box.width && holder.checkVisibility({visibilityProperty: true, opacityProperty: true});
        if (isShown && box.top < bottom && !holder.closest('[data-testid="stIconMaterial"]'))
            words.push(...text.data.split(/\\s+/).filter(word => /[\\p{L}\\d]/u.test(word)));
    }
    return words;
}"""
# The pairs of titles, of axes and panels, that are drawn over each other.
COLLISIONS = """() => [...document.querySelectorAll('.js-plotly-plot')].flatMap(chart => {
    const titles = [...chart.querySelectorAll('.infolayer > [class^="g-"] text, .annotation-text')];
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
    return titles.flatMap((one, i) => titles.slice(0, i)
        .filter(other => meet(one.getBoundingClientRect(), other.getBoundingClientRect()))
        .map(other => [one.textContent, other.textContent]));
})"""
# The labels that hang below their chart.
CLIPPED = """() => [...document.querySelectorAll('.js-plotly-plot .xtick text')].filter(
    label => label.getBoundingClientRect().bottom > label.closest('svg').getBoundingClientRect().bottom + 2
).map(label => label.textContent)"""
PORTFOLIO = (
    "sample=markets&start=2005-01-01&driver=subject&weights=60,10,30&forecast=portfolio&position=25000000"
)


def faults_of_layout(visitor):
    faults = (
        visitor.page.evaluate(COLLISIONS)
        + visitor.page.get_by_test_id("stAlertContentError").all_inner_texts()
    )
    return faults + visitor.page.evaluate(CLIPPED) + ["too wide"] * (visitor.page.evaluate(OVERFLOW) > 0)


@pytest.mark.parametrize("link", ["", f"{PORTFOLIO}&currency=USD"], ids=["one asset", "a portfolio"])
def test_the_first_screen_of_every_page_has_its_tiles_few_words_and_its_whole_chart(visit, link):
    visitor = visit(f"?{link}", width=1440, height=900)
    for page in PAGES:
        tiles = visitor.go(page.capitalize()).answer.get_by_test_id("stMetric")
        chart = visitor.main.locator(".js-plotly-plot").first.bounding_box()
        words = visitor.page.evaluate(WORDS_ABOVE, chart["y"])
        assert 3 <= tiles.count() <= 5 and tiles.last.bounding_box()["y"] < chart["y"], page
        assert len(words) < 50 and sum(word.endswith(".") for word in words) <= 1, (page, words)
        assert chart["y"] + chart["height"] <= 900 and faults_of_layout(visitor) == [], page
    if link:  # the Back button then shows each page on a dark phone
        visitor.use_screen(390, 844, "dark")
        for page in PAGES[::-1]:
            expect(visitor.settle().page.locator("h1")).to_have_text(page.capitalize())
            expect(visitor.answer).to_be_in_viewport()
            assert faults_of_layout(visitor) == [], page
            visitor.page.go_back()


def test_on_a_phone_a_chart_has_no_toolbar_and_a_swipe_scrolls_the_page(visit):
    visitor = visit(width=390, height=844)
    plot = visitor.item("regimes").locator(".js-plotly-plot")
    plot.locator(".nsewdrag").first.hover(force=True)
    expect(plot.locator(".modebar")).to_be_hidden()
    span, box = "plot => plot._fullLayout.xaxis.range", plot.locator(".nsewdrag").first.bounding_box()
    dates, top = plot.evaluate(span), visitor.main.evaluate("main => main.scrollTop")
    touch = visitor.page.context.new_cdp_session(visitor.page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 8, "touchEnd"]):
        finger = {"x": box["x"] + 60 + 4 * step, "y": box["y"] + box["height"] - 10 - 12 * step}
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger] * (kind != "touchEnd")})
    assert (
        visitor.settle().main.evaluate("main => main.scrollTop") > top + 40 and plot.evaluate(span) == dates
    )


def test_nothing_covers_a_long_tables_menus(visit):
    visitor = visit("validation")
    item = visitor.item("out-of-sample")
    item.get_by_test_id("stDataFrame").hover()
    toolbar = item.get_by_test_id("stElementToolbarButton").last
    expect(toolbar).to_be_visible()
    period = item.get_by_role("button", name="All dates")
    assert toolbar.bounding_box()["x"] + toolbar.bounding_box()["width"] <= period.bounding_box()["x"]
    period.click()
    assert visitor.click("5 years", "radio").link == {"period": "5y"}


def test_visitors_at_once_each_get_their_own_fit(browser, address):
    cases = [("sp500", 2, 1), ("sp500", 3, 1), ("nasdaq", 3, 2), ("wti", 3, 3)]
    visitors = [driver.Visitor(browser, address) for _ in cases]
    for visitor, (name, regimes, seed) in zip(visitors, cases, strict=True):
        visitor.page.goto(
            f"{address}/initialisation?sample={name}&regimes={regimes}&seed={seed}&sliders=best",
            wait_until="commit",
        )
    for visitor, (name, regimes, seed) in zip(visitors, cases, strict=True):
        alone = regime.calibrate(regime.sample(name).returns(), regimes, seed=seed)
        expect(visitor.answer).to_contain_text(f"{alone.log_likelihood:,.2f}"[:-1])
        visitor.page.close()
        assert visitor.faults == []
