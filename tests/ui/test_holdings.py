"""Holdings, currencies, trades and stress tests on the dashboard."""

import io

import pytest

import regime
from regime.study import Study, entry, risk
from regime.study.settings import PORTFOLIO, Settings, as_text, from_text
from tests.abroad import IN_EUROS
from tests.test_cli_holdings import ACCOUNT, OWNER, STATEMENT

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("abroad")]
HELD = {"ticker": "US JP.T", "base": "EUR", "holdings": "US=30,JP.T=2000", "cash-held": "500"}
AMOUNTS = IN_EUROS.iloc[-1][["US", "JP.T"]] * [30, 2000]


@pytest.fixture
def study():
    settings, problems = from_text(HELD)
    assert not problems
    return Study(regime.download("US JP.T", base="EUR"), settings)


def test_the_dashboard_synchronises_a_portfolio_and_uses_its_range_unless_told_not_to(study):
    data = study.whole.synchronised()
    report = regime.risk(data, holdings={"US": 30, "JP.T": 2000}, cash=500, family="auto")
    assert risk.report(study).value_at_risk[1] == pytest.approx(report.value_at_risk[1], rel=1e-5)
    assert (study.settings.position, study.settings.currency) == (pytest.approx(report.position), "EUR")
    assert study.varied(synchronise=False).data.prices.equals(study.whole.prices)


@pytest.mark.parametrize("kind", entry.KINDS)
def test_the_table_holds_the_same_portfolio_in_weights_amounts_or_units(study, kind):
    entered = study.varied(**entry.changes(study, kind, entry.figures(study, kind)))
    assert entered.portfolio.weights.tolist() == pytest.approx(study.portfolio.weights.tolist(), abs=1e-4)
    assert entered.settings.position == pytest.approx(AMOUNTS.sum() + 500, abs=0.02)
    assert entry.kind_of(entered) == kind


def test_a_trade_moves_money_and_keeps_the_total(study):
    after = entry.traded(study, "US", None, 1000 / study.settings.position)
    amounts = after.settings.position * after.portfolio.weights
    assert amounts.tolist() == pytest.approx([AMOUNTS["US"] - 1000, AMOUNTS["JP.T"]])
    assert after.settings.position == pytest.approx(study.settings.position)
    assert risk.forecast(after).value_at_risk[1] < risk.forecast(study).value_at_risk[1]


def test_a_link_holds_a_statements_figures_and_nothing_of_its_owner():
    held = regime.read_holdings(io.BytesIO(STATEMENT.encode()))
    link = as_text(Settings(ticker="US JP.T", holdings=held, forecast=PORTFOLIO))
    assert from_text(link)[0].holdings == held
    assert not any(secret in str(link) for secret in (ACCOUNT, OWNER))


@pytest.mark.parametrize("tab", ["your-portfolio", "stress", "trade"])
def test_each_tab_of_the_portfolio_page_gives_figures_in_euros(open_page, tab):
    app = open_page("portfolio", tab=tab, **HELD)
    assert not app.error
    assert any("EUR" in f"{tile.value} {tile.delta} {tile.proto}" for tile in app.metric)


def test_mixed_currencies_warn_and_the_remedy_converts_without_losing_the_weights(open_page):
    app = open_page("forecast", ticker="US DE.DE", weights="70,30", forecast="portfolio")
    (remedy,) = (button for button in app.button if "USD" in button.label)
    remedy.click().run()
    settings = app.session_state["settings"]
    assert (settings.base, settings.weights) == ("USD", (70, 30))
    assert not [button for button in app.button if "USD" in button.label]
