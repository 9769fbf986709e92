"""One page for a meeting: today's regime, the risk and its verdict, a portfolio's crises and contributions."""

from regime.exhibits.chart import Chart
from regime.exhibits.document import Document, Section
from regime.exhibits.table import Table
from regime.report import summary
from regime.study import Study
from regime.topics.common import captions, cautions
from regime.topics.common.presentation import present
from regime.topics.forecast import losses
from regime.topics.portfolio import contributions, stress
from regime.topics.regimes import overview
from regime.version import VERSION

_MAX_HOLDINGS = 5


def document(study: Study) -> Document:
    """The brief, whatever contents were chosen for the report."""
    on_the_way = (1, 10) if study.frequency == "daily" else (1,)  # ten days is the regulators' horizon
    tiles = summary.tiles(study)
    items: list[Chart | Table] = [overview.main_chart(study)]
    if study.subject.is_portfolio and stress.has_totals(study):  # the page has no room for both
        tiles.append(stress.tiles(study))
    else:
        items.append(overview.regime_table(study))
    items.append(losses.risk_table(study, on_the_way))
    notes: list[str] = list(cautions.corrections(summary.notes(study)))
    if contributions.applies(study):
        items.append(contributions.table(study, _MAX_HOLDINGS))
    if study.subject.is_portfolio:
        notes.insert(0, captions.weights(study))
    return Document(
        title=summary.title(study),
        subtitle=captions.models(study),
        tiles=tiles,
        verdict=summary.verdict(study),
        findings=summary.findings(study),
        cautions=summary.warnings(study),
        sections=[Section("", "", [present(item, study.settings) for item in items])],
        notes=notes,
        footer=f"Source: {captions.sample(study)} · Regime {VERSION}",
    )
