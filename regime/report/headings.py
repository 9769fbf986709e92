"""What stands at the head of the report and of the brief alike."""

from regime.study import Study
from regime.study.labels import REPORT
from regime.topics import forecast, words
from regime.topics.cautions import cautions as doubts_about

_MOST_NAMED = 4


def subject(study: Study) -> str:
    """The assets, by name if they are few."""
    return words.listing(study.names) if len(study.names) <= _MOST_NAMED else f"{len(study.names)} assets"


def title(study: Study) -> str:
    """The user's own, or the usual one."""
    return dict(study.settings.titles).get(REPORT, f"Volatility regimes of {subject(study)}")


def cautions(study: Study) -> list[str]:
    """Every doubt about the fit, the gravest first."""
    found = list(study.fit.notes)
    if study.settings.model is None and not study.fit.converged:
        found[0] = f"Do not rely on these figures. {found[0]}"
    doubts = doubts_about(study)
    if forecast.is_portfolio(study):
        doubts += doubts_about(study, of_portfolio=True)
    return list(dict.fromkeys([*found, *(doubt.text for doubt in doubts)]))
