"""The title, findings and cautions with which both the report and the brief open."""

from regime.exhibits.answer import Badge, Tile
from regime.keywords import Message
from regime.notes import Note, Severity, by_severity, one_of_each_kind
from regime.study import Analysis, Study, risk
from regime.study.display_options import REPORT
from regime.topics.common import captions, cautions
from regime.topics.forecast import backtest, losses
from regime.topics.portfolio import contributions, stress
from regime.topics.regimes import overview

_QUICK_SECONDS = 20


def title(study: Study) -> str:
    """The user's own title, or the default one."""
    return dict(study.settings.titles).get(REPORT, f"Regimes and risk of {study.subject.name}")


def is_quick(analysis: Analysis | None, study: Study) -> bool:
    """Whether a report runs an analysis without being asked for it."""
    return analysis is None or analysis.expected_seconds(study) < _QUICK_SECONDS


def _runs_backtest(study: Study, prints_backtest: bool) -> bool:
    """A slow backtest is run only if the figures depend on it, or if the document prints it."""
    return prints_backtest or risk.is_adjusted(study) or is_quick(risk.model_backtest, study)


def tiles(study: Study) -> list[list[Tile]]:
    """A row of figures on the regime, and one on the risk, each of which names its model."""
    *figures, forecast = losses.tiles(study)
    return [
        overview.tiles(study),
        [*figures, forecast._replace(label="Forecast volatility", detail=captions.risk_title(study))],
    ]


def verdict(study: Study, *, prints_backtest: bool = False) -> Badge:
    """The verdict on the value at risk."""
    if _runs_backtest(study, prints_backtest):
        return backtest.badge(study)
    return Badge("untested", "Backtest", "It takes too long for a summary")


def findings(study: Study, *, prints_backtest: bool = False) -> list[str]:
    """The reasons: the regime, the risk, the verdict on it, where it comes from, and the worst crisis."""
    verdict = "Untested: the backtest of this model takes too long to be run for a summary."
    if _runs_backtest(study, prints_backtest):
        verdict = backtest.headline(study)
    found = [overview.headline(study), losses.value_at_risk_sentence(study), f"Backtest verdict. {verdict}"]
    shares = contributions.headline if contributions.applies(study) else contributions.currency_sentence
    return [*found, *filter(None, [shares(study), stress.headline(study) * stress.has_totals(study)])]


def notes(study: Study) -> list[Note]:
    """Every note on the data, the weights and both models, the most severe first."""
    advice = (
        backtest.advice(study)
        if is_quick(risk.model_backtest, study) and is_quick(risk.alternative, study)
        else []
    )
    return by_severity([*advice, *cautions.all_notes(study), *losses.notes(study)])


def warnings(study: Study) -> list[str]:
    """The notes that may change the answer."""
    return [
        Message("Do not rely on these figures. ", note) if note.severity == Severity.INVALID else note
        for note in one_of_each_kind(cautions.warnings(notes(study)))
    ]
