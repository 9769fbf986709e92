"""The period, names, money and contents change what is shown, and nothing that is fitted."""

import pytest

from regime.exhibits.chart import Chart
from regime.exhibits.period import date_span
from regime.exhibits.render.csv_files import chart_csv, table_csv
from regime.report import assembly, brief, selection
from regime.study import study as study_module
from regime.study.display_options import Contents, LastYears
from regime.study.reconciliation import reconcile
from regime.topics.common import cautions
from regime.topics.common.presentation import present
from regime.topics.forecast import losses, regime_outlook
from regime.topics.regimes import overview
from tests.examples import shown, study_of
from tests.facts import names

pytestmark = pytest.mark.slow

MARKETS = {"sample": "markets", "frequency": "monthly", "components": "1", "asset": "WTI"}


def test_a_name_and_a_period_reach_every_item_with_no_refit(monkeypatch):
    study = study_of(**MARKETS)
    items = selection.quick_items(study)
    before = assembly.document(study, items)
    monkeypatch.setattr(study_module, "fit_model", lambda *_, **__: pytest.fail("refitted"))
    after = assembly.document(study.varied(names=(("WTI", "Crude"),), period=LastYears(1)), items)
    assert [len(section.items) for section in after.sections] == [len(one.items) for one in before.sections]
    assert [text.replace("WTI", "Crude") for text in before.findings] == after.findings
    for item in [*after.charts, *after.tables]:
        data = chart_csv(item) if isinstance(item, Chart) else table_csv(item)
        assert "WTI" not in f"{item.title} {item.note} {data.decode()}", item.key
    starts = [span[0] for chart in after.charts if (span := date_span(chart))]
    assert len(starts) > 8 and {start.strftime("%Y-%m") for start in starts} <= {"2017-11", "2017-12"}
    assert after.code == before.code.replace("of WTI", "of Crude")


def test_a_remedy_follows_the_column_and_a_name_stays_with_its_asset():
    study = study_of(**MARKETS, names="NASDAQ")
    assert study.names == ["S&P 500", "NASDAQ", "NASDAQ (WTI)"]
    [caution] = cautions.cautions(study)
    assert study.varied(**caution.remedy.changes).spec.driver.holdings.tolist() == [0, 0, 1]
    settings, refusals = reconcile(study.settings, study.data)
    assert (settings.names, refusals) == ((("WTI", "NASDAQ"),), [])


def test_a_period_outside_a_chart_shows_all_of_it_and_says_so():
    study = study_of(**MARKETS, period="1980-01-01,1981-01-01")
    whole = overview.history_chart(study)
    chart = present(whole, study.settings)
    assert date_span(chart) == date_span(whole) and names(chart.note.removeprefix(whole.note), "all")


def test_hovering_agrees_with_the_table_of_every_date():
    study = study_of(**MARKETS)
    frame = overview.dates_table(study).frame
    states, chances = overview.history_chart(study).panels[0].hover_states.at(frame.index.to_numpy())
    assert list(states) == list(frame["Regime (hindsight)"])
    assert list(chances) == [
        frame.loc[date, f"{state} (smoothed)"] for date, state in zip(frame.index, states, strict=True)
    ]


def test_money_is_the_share_of_value_times_the_position():
    study = study_of(**MARKETS, forecast="portfolio", position="3e6", currency="EUR")
    for table in (losses.risk_table(study), regime_outlook.scenario_table(study)):
        in_money = table.frame[["VaR 99% in EUR", "Expected shortfall 99% in EUR"]].to_numpy()
        shares = table.frame[["VaR 99%", "Expected shortfall 99%"]].to_numpy()
        assert in_money == pytest.approx(3e6 * shares)
    loss = float(shown(losses.risk_table(study))["VaR 99% in EUR"][-1].replace(",", ""))
    in_words = f"EUR {loss / 1e6:g} million"
    assert names(losses.headline(study), in_words, "EUR 3 million")
    assert losses.tiles(study)[2].value == in_words
    assert len(losses.risk_table(study.varied(position=None)).frame.columns) == 4


@pytest.mark.parametrize(("family", "key"), [("mixture", "regimes"), ("gjr-garch", "volatility")])
def test_the_brief_preset_holds_what_the_brief_does(family, key):
    study = study_of(sample="us-market", start="1990-01-01", family=family, contents="brief")
    for document in (brief.document(study), assembly.document(study, selection.printed_items(study))):
        assert [item.key for item in (*document.charts, *document.tables)] == [key, "regime-figures", "risk"]


def test_the_brief_of_a_portfolio_gives_its_weights():
    study = study_of(**MARKETS, forecast="portfolio", weights="3,1,0")
    assert names(brief.document(study).notes[0], "S&P 500 75.0%", "NASDAQ 25.0%")


def test_ticks_are_kept_as_differences_from_the_preset():
    study = study_of(**MARKETS)
    contents = Contents()
    for name, wanted in (("qq", True), ("fan", False), ("episodes", True), ("episodes", False)):
        contents = selection.ticked(study, contents, name, wanted)
    assert str(contents) == "usual,qq,-fan"
    assert (Contents.parse("-fan,qq"), Contents.parse("qq").preset) == (contents, "none")
    printed, filed = (
        items(study.varied(contents=contents)) for items in (selection.printed_items, selection.filed_items)
    )
    assert set(printed) ^ set(selection.printed_items(study)) == {"qq", "fan"}
    assert set(filed) == set(selection.quick_items(study)) - {"fan"}
