"""The families, the driver, the cautions and the strategy, as a visitor meets them."""

import pytest

import regime
from regime.families import FAMILIES
from tests.examples import PAGES, price_file, study_of
from tests.ui.test_pages import TABS, key, link, press, text, tiles

pytestmark = pytest.mark.slow
FUNDS = [f"Fund {number}" for number in range(7)]


@pytest.mark.parametrize("family", list(FAMILIES)[1:])
def test_every_page_and_tab_works_under_each_family(open_page, family):
    app = open_page(family=family, frequency="weekly", refit_every=200, init="random1~a1_80_20")
    for page in PAGES:
        for tab in TABS[page]:
            app.session_state["tab"] = tab
            app.switch_page(f"pages/{page}.py").run()
            assert not app.exception and not app.error, (page, tab)
    assert "components" not in link(app) and "Components" not in [box.label for box in app.selectbox]
    app.session_state["tab"] = None
    assert "sliders for means and volatilities need the normal mixture" in text(
        app.switch_page("pages/initialisation.py").run()
    )


def test_a_failed_backtest_offers_a_risk_model_that_passes_and_leaves_the_regimes_alone(open_page):
    app = open_page(
        "forecast", risk_model="regimes", components=1, split="2003-01-01", refit_every=1008, horizon=1
    )
    assert "Fail: " in text(app) and "significantly too many" in text(app)
    press(app, "Use ")
    assert "Pass: " in text(app) and "family" not in link(app) and "passes the same backtest" not in text(app)
    assert "Turbulent" in text(app.switch_page("pages/regimes.py").run())


def test_a_family_is_adopted_from_the_comparison(open_page):
    app = open_page(
        "validation", tab="walk-forward", family="gjr-garch", split="2007-01-01", refit_every=1008
    )
    assert "Regime switching made no significant difference" in text(app)
    app.session_state["tab"] = "families"
    press(app.switch_page("pages/compare.py").run(), "Use Student-t")
    assert link(app)["family"] == "student-t"


@pytest.mark.parametrize(
    ("family", "weights"), [("mixture", "50 30 20"), ("gjr-garch", "50 30 20"), ("student-t", "100 -98 0")]
)
def test_entering_weights_makes_every_page_about_the_portfolio(open_page, family, weights):
    app = open_page(
        "forecast",
        sample="markets",
        family=family,
        asset="WTI",
        driver="subject",
        frequency="weekly",
        refit_every=150,
    )
    assert "value at risk of WTI" in text(app)
    app.text_area(key="pasted").set_value(weights)
    press(app, "Use these weights")
    assert link(app)["forecast"] == "portfolio"
    tabs = TABS | {"compare": ["methods"]}
    for page in (
        "regimes",
        "distributions",
        "validation",
        "forecast",
        "strategy",
        "portfolio",
        "compare",
        "export",
    ):
        for tab in tabs[page]:
            app.session_state["tab"] = tab
            app.switch_page(f"pages/{page}.py").run()
            assert not app.exception and not app.error, (page, tab)
            said = " ".join(element.value for element in app.main.markdown)
            if page in ("regimes", "distributions", "validation", "strategy"):
                assert "WTI" not in said and "portfolio" in said.lower(), (page, tab)


def test_own_assets_take_their_regimes_from_the_subject_unless_a_joint_fit_is_asked_for(open_page):
    upload = ("funds.csv", price_file(FUNDS), "text/csv")
    app, linked = open_page(components=1), open_page(file="funds.csv", components=1)
    for one in (app, linked):
        one.file_uploader(key="uploader").set_value(upload).run()
    assert link(app) == link(linked) and tiles(app) == tiles(linked) and "Regime" in tiles(app)
    app.selectbox(key=key(app, "asset")).set_value("Fund 3").run()
    assert "Fund 3 is in the" in text(app)
    app.selectbox(key=key(app, "driver")).set_value("jointly").run()
    app.selectbox(key=key(app, "asset")).set_value("Fund 1").run()
    assert link(app)["driver"] == "jointly" and "Joint regime" in tiles(app)
    for page in PAGES:
        assert not app.switch_page(f"pages/{page}.py").run().exception and not app.error


def test_a_poor_start_warns_on_every_page_until_it_is_dropped(open_page):
    start = "paper~m1.1.1_690~m1.2.1_690~v1.1.1_2~v1.2.1_2"
    app, gap = (
        open_page(init=start),
        round(study_of().fit.log_likelihood - study_of(init=start).fit.log_likelihood),
    )
    assert gap > 400
    for page in ("regimes", "distributions", "export"):
        assert f"log-likelihood is {gap} below the best" in text(app.switch_page(f"pages/{page}.py").run())
    press(app, "Use the best fit")
    assert "init" not in link(app) and "below the best" not in text(app)


def test_a_rule_is_changed_without_a_refit_and_kept_in_the_link(open_page, monkeypatch):
    app = open_page("strategy", sample="markets", frequency="weekly", components=1)
    monkeypatch.setattr("regime.topics.validation.walk_forward.run_walk", None)
    app.slider(key=key(app, "exposure-2")).set_value(100.0).run()
    assert "it is the same as holding" in text(app)
    app.slider(key=key(app, "threshold")).set_value(65.0).run()
    app.number_input(key=key(app, "cost")).set_value(25.0).run()
    app.toggle(key=key(app, "hindsight")).set_value(True).run()
    assert (
        link(app).items()
        >= {"exposures": "1,1", "threshold": "0.65", "cost": "0.0025", "hindsight": "yes"}.items()
    )
    app.selectbox(key=key(app, "mix")).set_value(True).run()
    assert (
        not app.exception
        and "the calmest regime's mix" in text(app)
        and "S&P 500 and NASDAQ leave dividends out" in text(app)
    )


def test_the_automatic_risk_model_uses_ranges_where_there_are_some_and_says_so(open_page):
    app = open_page("forecast", sample="markets", frequency="weekly", horizon=1)
    expected = regime.risk(regime.sample("markets").returns("weekly"), {"WTI": 1}, horizon=1)
    assert "The risk model is Range GARCH" in text(app) and "Without it, the backtest had" in text(app)
    app.selectbox(key=key(app, "asset")).set_value("WTI").run()
    assert "The risk model is Threshold GARCH" in text(app)
    assert "but the data has no usable highs and lows" in text(app)
    assert f"{expected.value_at_risk[1]:.1%} over the next week" in text(app)
    assert "Range GARCH" not in app.selectbox(key=key(app, "family")).options
    app.toggle(key=key(app, "adjust")).set_value(False).run()
    assert link(app)["adjust"] == "no" and "Without it" not in text(app)
    assert f"{expected.value_at_risk[1] / expected.adjustment:.1%} over the next week" in text(app)
