"""The report and the brief open with a few findings, all about the one subject."""

import pytest

import regime
from regime.exhibits.document import Document, Section
from regime.keywords import Keyword, Message, as_flags
from regime.report import assembly, brief, selection
from regime.study import Study
from regime.study.reconciliation import with_model
from regime.study.settings import Settings
from regime.topics.portfolio import contributions
from tests.examples import study_of
from tests.facts import names

pytestmark = pytest.mark.slow
PORTFOLIO = {"sample": "markets", "frequency": "weekly", "forecast": "portfolio", "driver": "portfolio"}


def test_the_usual_report_opens_with_the_regime_the_risk_the_verdict_and_the_contributions():
    study = study_of(**PORTFOLIO, weights="50,30,20", position="1e7", currency="EUR", refit_every="150")
    report = assembly.document(study, selection.printed_items(study))
    expected = regime.risk(study.asset_observations, [50, 30, 20], horizon=13, refit_every=150, family="auto")
    regime_finding, risk_finding, verdict, largest, crisis = report.findings
    assert report.findings == brief.document(study).findings and len(report.cautions) <= 1
    assert all("the portfolio" in finding for finding in report.findings[:4]) and "regime" in regime_finding
    worst = regime.stress(regime.sample("markets"), [50, 30, 20])["portfolio"].min()
    assert names(crisis, f"−{-worst:.1%}")
    loss = f"EUR {10 * expected.value_at_risk[1]:.3g} million"
    assert names(risk_finding, loss) and report.tiles[1][0].value == loss
    *shared, crises = brief.document(study).tiles
    assert (report.tiles, report.verdict.outcome) == (shared, expected.verdict)
    replays = regime.stress(regime.sample("markets"), [50, 30, 20])["portfolio"]
    assert crises[0].value == f"−{-replays[crises[0].label]:.1%}"
    assert names(contributions.tiles(study)[0].detail, "EUR 10 million")
    assert expected.verdict.capitalize() in verdict and expected.reason in verdict
    assert names(largest, f"{expected.contributions['share'].max():.0%}")
    main = [section for section in report.sections if not section.title.startswith("Appendix")]
    assert report.sections[: len(main)] == main and "Appendix: Strategy" in [
        one.title for one in report.sections
    ]
    assert "likelihood" not in " ".join([*report.findings, *(section.headline for section in main)])


@pytest.mark.parametrize("family", ["mixture", "gjr-garch"])
def test_contributions_add_up_today_and_in_each_regime(family):
    study = study_of(**PORTFOLIO, weights="50,30,20", position="1e6", family=family)
    today = contributions.table(study, max_rows=1).frame
    assert list(today.index[1:]) == ["2 others", "Total"]
    assert today["VaR 99% in money"].tolist() == pytest.approx(
        (1e6 * today["Share of risk"] * today.loc["Total", "VaR 99%"]).tolist()
    )
    by_regime = (
        contributions.regime_table(study).frame.groupby(level="Regime", sort=False).sum(numeric_only=True)
    )
    assert by_regime["Share of risk"].tolist() == pytest.approx([1, 1])
    supposed = [
        regime.risk(study.asset_observations, [50, 30, 20], 1, model=study.model, regime=j) for j in (1, 2)
    ]
    assert by_regime["VaR 99%"].tolist() == pytest.approx([one.value_at_risk[1] for one in supposed])


def test_each_section_of_a_loaded_models_report_has_its_own_true_footer(sp500):
    study = Study(
        regime.sample("nasdaq"), Settings(model=regime.calibrate(sp500, 2, 1).model, refit_every=800)
    )
    report = assembly.document(study, ["regime-figures", "walk-tests"])
    applied, refitted = (section.footer for section in report.sections)
    assert names(applied, "not refitted") and names(refitted, "refitted") and not names(refitted, "not")
    assert "refitted" not in report.footer and list(report.footers.values()) == [applied, refitted]


def test_each_weight_stays_with_its_asset_when_a_model_is_loaded_and_dropped():
    data = regime.sample("markets")
    model = regime.calibrate(data.returns()[["WTI", "S&P 500", "NASDAQ"]], 1, 1).model
    loaded = with_model(Settings(weights=(70, 20, 10)), data, model)
    for settings in (loaded, loaded.changed(model=None)):
        assert Study(data, settings).portfolio.weights.to_dict() == {
            "S&P 500": 0.7,
            "NASDAQ": 0.2,
            "WTI": 0.1,
        }


def test_a_documents_keywords_can_be_put_in_the_readers_terms():
    note = Message("Set ", Keyword("drop_spikes", True))
    section = Section("", note, [], [note])
    found = Document("", cautions=[note], notes=[note], sections=[section]).reworded(as_flags)
    texts = [*found.cautions, *found.notes, found.sections[0].headline, *found.sections[0].cautions]
    assert texts == [as_flags(note)] * 4
