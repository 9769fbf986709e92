"""One page for a meeting: today's regime, the risk and its verdict, the contributions, and any warning."""

from regime.exhibits.chart import Chart
from regime.exhibits.document import Document, Section
from regime.exhibits.table import Table
from regime.report import summary
from regime.study import Study
from regime.topics.common import captions, cautions
from regime.topics.common.presentation import present
from regime.topics.forecast import losses
from regime.topics.portfolio import contributions
from regime.topics.regimes import overview
from regime.version import VERSION

_MAX_HOLDINGS = 5


def document(study: Study) -> Document:
    """The brief, whatever contents were chosen for the report."""
    on_the_way = (1, 10) if study.frequency == "daily" else (1,)  # ten days is the regulators' horizon
    items: list[Chart | Table] = [
        overview.main_chart(study),
        overview.regime_table(study),
        losses.risk_table(study, on_the_way),
    ]
    notes: list[str] = list(cautions.corrections(summary.notes(study)))
    if contributions.applies(study):
        items.append(contributions.table(study, _MAX_HOLDINGS))
    if study.subject.is_portfolio:
        notes.insert(0, captions.weights(study))
    return Document(
        title=summary.title(study),
        subtitle=captions.models(study),
        tiles=summary.tiles(study),
        verdict=summary.verdict(study),
        findings=summary.findings(study),
        cautions=summary.warnings(study),
        sections=[Section("", "", [present(item, study.settings) for item in items])],
        notes=notes,
        footer=f"Source: {captions.sample(study)} · Regime {VERSION}",
    )
