"""What `regime fit`, `regime risk` and `regime stress` print, as text and as JSON."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from regime.data.dataset import as_note, download_time
from regime.exhibits.answer import Badge, Tile
from regime.exhibits.table import Table
from regime.keywords import Keyword, Message, as_flags
from regime.notes import Note, Severity, by_severity, one_of_each_kind
from regime.report import summary
from regime.study import Study, risk
from regime.study.settings import DECLARATIONS, REGIMES
from regime.topics import switches
from regime.topics.common import captions, cautions, words
from regime.topics.forecast import backtest, losses
from regime.topics.portfolio import contributions, stress
from regime.topics.regimes import overview, volatility
from regime.topics.validation import holdout
from regime.wording import aligned


def subject_lines(study: Study) -> list[str]:
    """What the figures are for, and when the prices were downloaded, if they were."""
    lines = [f"Subject: {study.subject.title}."]
    if study.subject.is_portfolio:
        lines = [f"{lines[0]} {captions.weights(study)}"]
    if downloaded := study.data.downloaded:
        lines.append(f"{download_time(downloaded)}. --refresh asks Yahoo Finance again.")
    return lines


def advice_lines(study: Study) -> list[str]:
    """Where to get a better value at risk, if this one comes from a regime model without GARCH."""
    if study.has_risk_model or study.spec.family.has_garch:
        return []
    return [
        "These risk figures come from the regime model, which often fails its backtest. `regime risk` gives figures "
        "from a GARCH risk model with their verdict, and --risk-model auto gives those figures here."
    ]


def _verdict(study: Study) -> Note:
    """The backtest's verdict, with any adjustment and the count of breaches without it."""
    outcome, text = backtest.assess(study)
    severity = Severity.INFO if outcome == "pass" else Severity.WARNING
    return Note("verdict", f"Backtest verdict. {text}", severity=severity)


def _risk_model_notes(study: Study) -> list[Note]:
    """The verdict, if `regime fit` was asked for a risk model. The regime model's own figures are not backtested."""
    return [] if study.settings.risk_model == REGIMES else [_verdict(study)]


def _split_notes(study: Study) -> list[Note]:
    """The notes on the test at the split, which say if it is not truly out of sample."""
    return [Note("holdout", text) for text in holdout.notes(study)] if study.settings.split else []


def _switch_notes(study: Study) -> list[Note]:
    return list(map(as_note, switches.notes(study))) if study.settings.predictors else []


def with_flag(note: Note) -> str:
    """A note in the command's terms, with the flag that would remedy it."""
    if note.remedy is None or any(isinstance(part, Keyword) for part in note.parts):
        return as_flags(note)
    name, value = next(iter(note.remedy.changes.items()))
    if (name, value) == ("init", None):
        value = "search"
    elif value is not True:
        value = DECLARATIONS[name].codec.write(value)
    return as_flags(Message(note, " Try ", Keyword(name, value), "."))


def note_lines(notes: Sequence[Note], *, severe: bool) -> list[str]:
    """Either the warnings among the notes, or the routine ones."""
    chosen = [
        note for note in one_of_each_kind(by_severity(notes)) if (note.severity > Severity.INFO) == severe
    ]
    return [f"{'Caution' if severe else 'Note'}: {with_flag(note)}" for note in chosen]


def _shortfall_sentence(study: Study) -> str:
    shortfall = risk.forecast(study).expected_shortfall.iloc[0]
    if np.isnan(shortfall):
        return ""
    money = f" ({captions.amount(study.settings, shortfall)})" if study.settings.position else ""
    return f" The expected shortfall over the next {study.period} is {words.share(shortfall, 2)}{money}."


def table_text(table: Table) -> str:
    """A table in aligned columns, under its title."""
    rows = list(zip(*([column.heading, *column.strings()] for column in table.columns), strict=True))
    return f"{table.title}\n{aligned(rows, [column.is_numeric for column in table.columns])}"


def tile_text(tiles: Sequence[Tile], verdict: Badge | None = None) -> str:
    """Figures in a column, and any verdict under them."""
    rows = [(tile.label, tile.text) for tile in tiles]
    rows += [(verdict.subject, f"{verdict.outcome.capitalize()} ({verdict.cause})")] if verdict else []
    return aligned(rows, [False, False])


def fit_text(study: Study, flag_notes: Sequence[Note]) -> str:
    """Today's regime and risk, with any cautions above them, and then the calibration with its own notes."""
    notes = [*flag_notes, *cautions.data_notes(study), *cautions.cautions(study), *losses.notes(study)]
    notes += [*cautions.assumptions(study), *_switch_notes(study)]
    parts = [
        captions.both_models_footer(study),
        *subject_lines(study),
        *note_lines(notes, severe=True),
    ]
    verdict = None if study.settings.risk_model == REGIMES else backtest.badge(study)
    parts += [
        tile_text([tile for row in summary.tiles(study) for tile in row], verdict),
        overview.headline(study),
        losses.headline(study) + _shortfall_sentence(study),
        *_risk_model_notes(study),
        *advice_lines(study),
    ]
    if study.settings.split:
        parts += [holdout.headline(study), *_split_notes(study)]
    parts += [switches.headline(study)] if study.settings.predictors else []
    parts += [f"Regimes: {', '.join(study.legend.numbered)}", study.fit.summary()]
    return "\n\n".join([*parts, *note_lines(notes, severe=False)])


def _risk_notes(study: Study, flag_notes: Sequence[Note]) -> list[Note]:
    return by_severity(
        [*flag_notes, *backtest.advice(study), *cautions.data_notes(study), *risk.report(study).notes]
    )


def risk_text(study: Study, flag_notes: Sequence[Note]) -> str:
    """The value at risk and its verdict, with any cautions above them, and then the tables."""
    advice = backtest.advice(study)
    notes = [note for note in _risk_notes(study, flag_notes) if note not in advice]
    parts = [captions.risk_footer(study), *subject_lines(study), *note_lines(notes, severe=True)]
    figures = [*losses.tiles(study), *contributions.currency_tiles(study)]
    parts += [tile_text(figures, backtest.badge(study)), losses.headline(study), _verdict(study)]
    parts += [with_flag(note) for note in advice]
    parts.append(table_text(losses.risk_table(study, (1, 10))))
    if contributions.applies(study):
        parts.append(table_text(contributions.table(study)))
    return "\n\n".join([*parts, *note_lines(notes, severe=False)])


def stress_text(study: Study, flag_notes: Sequence[Note]) -> str:
    """The replays and the shock, with any cautions above them."""
    notes = [*flag_notes, *cautions.data_notes(study)]
    parts = [captions.footer(study), *subject_lines(study), *note_lines(notes, severe=True)]
    parts += [stress.headline(study), table_text(stress.table(study))]
    parts += [table_text(stress.shock_table(study))] if stress.has_shocks(study) else []
    return "\n\n".join([*parts, *note_lines(notes, severe=False)])


def as_json(content: dict[str, Any]) -> str:
    """Strict JSON, with dates in ISO format."""
    return json.dumps(content, indent=2, allow_nan=False, default=pd.Timestamp.isoformat)


def json_values(figures: Mapping[Any, Any] | pd.Series) -> dict[Any, Any]:
    """Figures by their labels, with null for one that is missing or withheld."""
    return {label: None if pd.isna(value) else value for label, value in figures.items()}


def json_rows(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """A table's rows by their labels, with null for a missing value."""
    cells = table.astype(object).where(table.notna(), None).to_dict(orient="index")
    return {
        label.isoformat() if isinstance(label, pd.Timestamp) else label: row for label, row in cells.items()
    }


def _losses_json(study: Study, size: float = 1.0) -> dict[str, Any]:
    found = risk.forecast(study)
    return {
        "value_at_risk": list(json_values(size * found.value_at_risk).values()),
        "expected_shortfall": list(json_values(size * found.expected_shortfall).values()),
    }


def subject_json(study: Study) -> dict[str, Any]:
    """The data, and the subject with its weights as used."""
    subject, downloaded = study.subject, study.data.downloaded
    weights = subject.position.weights
    return {
        "source": study.data.source,
        "downloaded": downloaded.isoformat(timespec="seconds") if downloaded else None,
        "first": study.returns.index[0].isoformat(),
        "last": study.last.isoformat(),
        "periods_per_year": study.periods_per_year,
        "subject": subject.column or "portfolio",
        "weights": (weights if subject.is_portfolio else weights[weights != 0]).to_dict(),
        "gross_exposure": subject.position.gross,
        "net_exposure": subject.position.net,
        "cash": subject.position.cash,
        "base": study.data.base,
    }


def _common_json(study: Study) -> dict[str, Any]:
    """The subject, its risk model, and any position in money."""
    chosen = study.settings
    content = subject_json(study) | {
        "currency_share": study.currency_share,
        "adjustment": risk.factor(study),
        "risk_model": study.risk_model.spec.family.name if study.has_risk_model else REGIMES,
    }
    if chosen.position:
        money = {"position": chosen.position, "currency": chosen.currency}
        content["risk_in_money"] = money | _losses_json(study, chosen.position)
    return content


def fit_json(study: Study, flag_notes: Sequence[Note]) -> str:
    """The regime model's figures, the subject's risk, the notes and the saved model."""
    found = study.fit
    notes = [*flag_notes, *cautions.all_notes(study), *losses.notes(study)]
    notes += [*_risk_model_notes(study), *_split_notes(study), *_switch_notes(study)]
    content = _common_json(study) | {
        "observations": found.observations,
        "method": found.method,
        "log_likelihood": found.log_likelihood,
        "aic": found.aic,
        "bic": found.bic,
        "iterations": found.iterations,
        "converged": None if found.is_supplied else found.converged,
        "names": study.legend.keys,
        "probabilities": study.filter.latest.tolist(),
        "volatility": float(volatility.forecasts(study).iloc[-1]),
        "risk": {"level": study.settings.level} | _losses_json(study),
        "advice": " ".join(advice_lines(study)) or None,
        "notes": [with_flag(note) for note in by_severity(notes)],
        "model": json.loads(cautions.saved_model(study).to_json()),
    }
    if study.settings.predictors:
        content["predictors"] = {
            "in_sample": json_values(switches.ratio(study)._asdict()),
            "out_of_sample": json_values(switches.verdict(study)._asdict()),
        }
    if study.settings.split:
        content["scores"] = json.loads(study.validation.scores.to_json(orient="index"))
    return as_json(content)


def risk_json(study: Study, flag_notes: Sequence[Note]) -> str:
    """The figures under the names that `regime.risk` gives them."""
    report = risk.report(study)
    content = {
        **_common_json(study),
        "level": report.level,
        "volatility": report.volatility,
        **_losses_json(study),
        "verdict": report.verdict,
        "reason": report.reason,
        "contributions": json_rows(report.contributions),
        "notes": [with_flag(note) for note in _risk_notes(study, flag_notes)],
        "model": json.loads(report.model.to_json()),
        "backtest": json_rows(report.backtest),
    }
    return as_json(content)


def stress_json(study: Study, flag_notes: Sequence[Note]) -> str:
    """The rows of `regime.stress`, and the dates and the shock behind them."""
    chosen, has_shocks = study.settings, stress.has_shocks(study)
    table = pd.concat([stress.replays(study), *([stress.shocks(study)] if has_shocks else [])])
    content = subject_json(study) | {
        "position": chosen.position,
        "currency": chosen.currency,
        "scenarios": json_rows(table),
        "periods": stress.periods(study),
        "shock": stress.shock(study) if has_shocks else None,
        "notes": [with_flag(note) for note in by_severity([*flag_notes, *cautions.data_notes(study)])],
    }
    return as_json(content)
