"""Every page at laptop and phone widths, and several visitors at once."""

import pytest
from playwright.sync_api import expect

import regime
from tests.browser import driver
from tests.examples import PAGES, price_file

pytestmark = pytest.mark.slow

OVERFLOW = """() => {
    const main = document.querySelector('[data-testid="stMain"]');
    return main.scrollWidth - main.clientWidth;
}"""


@pytest.mark.parametrize("page", PAGES)
def test_a_page_fits_a_dark_phone(visit, page):
    visitor = visit(f"{page}?sample=markets&start=2012-01-01", width=390, height=844, scheme="dark")
    expect(visitor.answer).to_be_in_viewport()
    assert visitor.page.evaluate(OVERFLOW) == 0
    assert visitor.page.get_by_test_id("stAlertContentError").count() == 0


def test_fourteen_assets_and_six_regimes(visit):
    visitor = visit("portfolio?regimes=6&components=1").upload(
        "funds.csv", price_file([f"Fund {i}" for i in range(14)], 900)
    )
    expect(visitor.page.locator(".st-key-item-correlations .hm")).to_have_count(6)
    assert visitor.page.evaluate(OVERFLOW) == 0


@pytest.mark.parametrize(
    ("link", "said"),
    [
        ("?sample=paper", "As of 2007"),
        ("?regimes=1", "With one regime"),
        ("?start=2018-11-14", "few observations per parameter"),
        ("?start=2018-12-24", "Too few returns"),
        ("validation?split=1999-01-08", "move it later"),
        ("validation?split=2018-12-31", "over the 1 day from"),
    ],
)
def test_little_data_gives_an_answer_or_a_remedy(visit, link, said):
    expect(visit(link).main).to_contain_text(said)


def test_eight_visitors_at_once_each_get_their_own_fit(browser, address):
    cases = [
        (name, regimes, seed)
        for seed, name in enumerate(("sp500", "nasdaq", "wti", "us-market"))
        for regimes in (2, 3)
    ]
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
