"""Put a study's chosen charts and tables together as a report."""

import datetime as dt
import platform
from collections.abc import Collection
from importlib import metadata

from regime.data.dataset import download_time
from regime.errors import RegimeError
from regime.exhibits.document import Document, Section
from regime.jobs import Progress
from regime.keywords import Message, message_of
from regime.notes import Severity, one_of_each_kind
from regime.report import selection, summary
from regime.report.script import python_code
from regime.study import Study, risk
from regime.study.settings import as_text
from regime.topics.common import captions, cautions, words
from regime.topics.common.glossary import GLOSSARY
from regime.topics.common.presentation import present
from regime.topics.forecast import backtest
from regime.topics.outline import Topic
from regime.version import VERSION

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "arch", "matplotlib", "yfinance")
# Settings that the report shows in its own words, or by their effect. Any other that is chosen is listed as in a link.
_LISTED_ALREADY = (
    *("regimes", "components", "family", "driver", "method", "penalty", "seed", "init"),
    *("sample", "ticker", "file", "assets", "start", "end", "frequency", "year_end"),
    *("previous_assets", "sliders", "plain_em", "in_sample", "model", "split"),
    *(
        "holdings",
        "cash_held",
        "position",
        "currency",
        "names",
        "titles",
        "contents",
        "asset",
        "forecast",
        "risk_model",
    ),
)
_METHOD = (
    "Shaded regimes and smoothed probabilities use hindsight. Filtered probabilities use the returns up to each date. "
    "Only the backtest, the out-of-sample test and the walk-forward use models that had not seen the returns that they "
    "are judged on.",
    "A mean is annualised by multiplying it by the number of periods in a year, and a volatility by the square root of "
    "that number. Forecasts start from the filtered probabilities, and take the parameters as known.",
)


def seconds(study: Study, chosen: Collection[str]) -> float:
    """Roughly how long the chosen items' analyses take. Sections that share one count it once."""
    analyses = {topic.analysis for topic in _sections_with(study, chosen)}
    return sum(analysis.expected_seconds(study) for analysis in analyses if analysis)


def document(study: Study, chosen: Collection[str], progress: Progress | None = None) -> Document:
    """The report of the chosen items, which opens with the findings whatever they are."""
    wanted, sections = _sections_with(study, chosen), []
    for done, topic in enumerate(wanted):
        if progress:
            progress(done, len(wanted))
        sections.append(_section(study, topic, chosen))
    notes, warnings = summary.notes(study), summary.warnings(study)
    prints_backtest = any(topic.headline is backtest.headline for topic in wanted)
    return Document(
        title=summary.title(study),
        subtitle=captions.both_models_footer(study),
        footer=captions.sample(study),
        cautions=warnings,
        tiles=summary.tiles(study),
        verdict=summary.verdict(study, prints_backtest=prints_backtest),
        findings=summary.findings(study, prints_backtest=prints_backtest),
        sections=sections,
        notes=one_of_each_kind(note for note in notes if note.severity == Severity.INFO),
        method=(*_model_paragraphs(study), *_METHOD),
        settings=_settings(study),
        versions={"Python": platform.python_version(), "regime": VERSION}
        | {name: version(name) for name in _LIBRARIES},
        code=python_code(study),
    )


def _section(study: Study, topic: Topic, chosen: Collection[str]) -> Section:
    """A topic's chosen items. If they cannot be worked out, the section says why."""
    title = f"Appendix: {topic.title}" if topic.is_appendix else topic.title
    try:
        tiles = topic.tiles(study) if topic.is_appendix else ()  # the others' figures open the report
        items = [
            present(item.build(study), study.settings, study.last)
            for item in topic.items
            if item.id in chosen
        ]
        return Section(title, topic.headline(study), items, topic.notes(study), topic.footer(study), tiles)
    except RegimeError as refusal:
        return Section(title, Message("Left out. ", message_of(refusal)), [])


def _sections_with(study: Study, chosen: Collection[str]) -> list[Topic]:
    """The sections that hold a chosen item."""
    return [topic for topic in selection.topics(study) if any(item.id in chosen for item in topic.items)]


def _model_paragraphs(study: Study) -> list[str]:
    family = study.spec.family
    regimes = f"In the regime model, returns follow a hidden Markov chain of regimes. {family.explanation}"
    if not study.regime_model.supplied:
        start = "a chosen start" if study.settings.init else "the best of many starts"
        regimes += f" Its method of fitting is {captions.method(study)}, with {start}."
        if study.settings.penalty != 0:
            regimes += " Chen and Tan's penalty stops any variance from collapsing."
    regimes = " ".join([regimes, *cautions.assumptions(study)])
    if study.spec.driver:
        regimes += (
            f" The regimes come from {captions.driver(study)} alone, and every asset is described under them."
        )
    risk_terms = " ".join(
        GLOSSARY[term] for term in ("Value at risk", "Expected shortfall", "Breach", "Backtest")
    )
    risk_terms += f" {GLOSSARY['Adjustment']}" * risk.is_adjusted(study)
    if not study.has_risk_model:
        return [regimes, risk_terms]
    return [
        regimes,
        f"Forecasts come from {captions.risk_model(study)}, which is fitted to the {study.subject.return_kind}s of "
        f"{study.subject.name}. {study.risk_model.spec.family.explanation}",
        risk_terms,
    ]


def version(package: str) -> str:
    """A package's installed version."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def _asset_names(study: Study) -> list[str]:
    """The assets, with the data's own name after any other, so that the code can be followed."""
    pairs = zip(study.names, study.assets, strict=True)
    return [name if column in name else f"{name} ({column})" for name, column in pairs]


def _settings(study: Study) -> dict[str, object]:
    chosen, dates = study.settings, study.data.prices.index
    shown: dict[str, object] = {
        "Source": study.data.source,
        "Assets": ", ".join(_asset_names(study)),
        "Subject": study.subject.title,
        "Prices": f"{words.day(dates[0])} to {words.day(dates[-1])}",
        "Frequency": study.frequency or "intraday",
        "Years end in": f"{dt.date(2000, chosen.year_end, 1):%B}",
        "Model": captions.models(study),
        "Start": "Chosen, and given in the script below" if chosen.init else "The best of a search",
        "Penalty": f"{study.fit.penalty:.4g}",
        "Seed": chosen.seed,
        "Log-likelihood": f"{study.fit.log_likelihood:,.2f}",
        "Regime model tested from": words.day(study.split),
    }
    if study.fit.is_supplied:  # which was not fitted here
        del shown["Start"], shown["Penalty"]
    if study.subject.is_portfolio:
        shown["Portfolio"] = captions.weights(study)
    if study.data.downloaded:
        shown["Download"] = download_time(study.data.downloaded)
    if chosen.position:
        shown["Position"] = captions.amount(chosen)
    shown |= {
        name.replace("_", " ").capitalize(): text
        for name, text in as_text(study.given).items()
        if name not in _LISTED_ALREADY
    }
    return shown | {"Made on": words.day(dt.date.today())}
