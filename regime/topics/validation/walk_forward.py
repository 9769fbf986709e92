"""Does it hold out of sample? The walk-forward, and its scores against the baselines."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from regime.analysis.backtests import SIGNIFICANT
from regime.analysis.folds import default_refit_every
from regime.analysis.walk import Target, Walk, run_walk
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Chart
from regime.exhibits.table import P_VALUE, Table, number
from regime.notes import Note
from regime.study import FIT, SUBJECT, Study, analysis
from regime.study.settings import arguments_of
from regime.topics.common import captions, cautions, words
from regime.topics.common.exhibits import advantage_chart
from regime.topics.common.glossary import GLOSSARY
from regime.topics.validation.holdout import MIN_FORECASTS, instability_notes, start_notes

SETTINGS = (*FIT, *SUBJECT, "split", *arguments_of("walk_forward"))

# By whether the regime model is ahead, and whether the difference is significant.
_OUTCOMES = {
    (False, True): "loses to {}",
    (False, False): "is behind {}, but not significantly",
    (True, False): "is ahead of {}, but not significantly",
    (True, True): "beats {}",
}


def refit_every(study: Study) -> int:
    """The returns between refits. By default it refits yearly, and at least 4 times."""
    return study.settings.refit_every or default_refit_every(study.observations, study.split_row)


def usual_window(study: Study) -> int:
    """The length that a rolling window starts with: five years, or 60 returns, if there are that many."""
    return max(8, min(study.split_row, max(60, round(5 * study.periods_per_year))))


def _seconds(study: Study) -> float:
    """Roughly how long it takes, with two GARCH baselines a refit."""
    refits = (len(study.returns) - study.split_row) / refit_every(study)
    each = study.spec.optimise_seconds(len(study.returns)) + 0.02 + 2e-6 * len(study.returns)
    return study.search_seconds + refits * each


@analysis(*SETTINGS, activity="Refitting and forecasting", seconds=_seconds)
def run(study: Study) -> Walk:
    """The walk-forward from the split. Its start knows only the returns before that."""
    spec = study.in_sample.spec_from(*study.start)
    plan = (study.split_row, refit_every(study), study.settings.window)
    return run_walk(study.observations, spec, Target(study.weighting), *plan, study.progress)


def footer(study: Study) -> str:
    """The footer of figures that come from the walk-forward."""
    return captions.refits_footer(study.in_sample, study)


def _with_failures_counted(notes: Sequence[Note]) -> list[str]:
    """The notes, with all but the first two of many failed refits as a count."""
    failures = [note for note in notes if note.kind == "failed-refit"]
    if len(failures) <= 3:
        return list(notes)
    others = [note for note in notes if note not in failures]
    return [*others, *failures[:2], f"{len(failures) - 2} more refits failed."]


def notes(study: Study) -> list[str]:
    """The walk-forward's own notes, and a warning if its refits differ from the fit in use."""
    notes = _with_failures_counted(run(study).notes)
    if study.regime_model.supplied:
        return [
            Note("refitted", "This tests new fits, not the supplied model. A walk-forward has to refit."),
            *notes,
        ]
    return [
        *cautions.poor_start(
            study.in_sample, "The first fit of the walk-forward test", study.settings.window
        ),
        *instability_notes(study, run(study).models.iloc[-1], "The latest model of the walk-forward test"),
        *start_notes(study),
        *notes,
    ]


def _is_too_short(study: Study) -> bool:
    return run(study).scores["regimes"].count() < MIN_FORECASTS


def _baseline_name(name: str) -> str:
    return {"normal": "a single normal", "single": "one regime"}.get(name) or words.MODEL_NAMES[name]


def _verdict(row: pd.Series) -> str:
    if pd.isna(row["advantage"]):
        return ""
    if not row["p_value"] < SIGNIFICANT:
        return "No clear difference"
    return "Regime model is better" if row["advantage"] > 0 else "Regime model is worse"


def tiles(study: Study) -> list[Tile]:
    """The regime model against each baseline."""
    found = _with_single_regime(study).comparison().iloc[1:]
    help = f"By the mean log score. {GLOSSARY['Walk-forward']}"

    def outcome(row: pd.Series) -> str:
        if pd.isna(row["advantage"]) or _is_too_short(study):
            return "Untested"
        return (
            "Similar" if not row["p_value"] < SIGNIFICANT else "Better" if row["advantage"] > 0 else "Worse"
        )

    return [
        Tile(
            f"Against {_baseline_name(name).removeprefix('a single ')}",
            outcome(row),
            number(3).show(row["advantage"]),
            help,
        )
        for name, row in found.iterrows()
    ]


def headline(study: Study) -> str:
    """How the regime model's forecasts compare with each baseline's, starting with those that beat it."""
    benchmarks = run(study).comparison().iloc[1:].dropna(subset="advantage")
    if benchmarks.empty or _is_too_short(study):
        return (
            f"The walk-forward has {words.count(run(study).scores['regimes'].count(), 'forecast')}, "
            "too few to judge by."
        )
    groups: dict[tuple[bool, bool], list[str]] = {outcome: [] for outcome in _OUTCOMES}
    for name, row in benchmarks.iterrows():
        groups[row["advantage"] > 0, row["p_value"] < SIGNIFICANT].append(_baseline_name(name))
    clauses = [_OUTCOMES[outcome].format(words.listing(names)) for outcome, names in groups.items() if names]
    verdict = f"Forecasting {study.subject.name} one {study.period} ahead, the regime model {'; it '.join(clauses)}."
    return " ".join([verdict, *_what_switching_added(study)])


def _without_switching(study: Study) -> Walk | None:
    """The walk-forward of the same GARCH family with one regime, or None under any other family."""
    if not study.spec.family.has_garch or study.spec.regimes == 1:
        return None
    return run(study.varied(regimes=1, family=study.spec.family.name))


def _with_single_regime(study: Study) -> Walk:
    """The walk-forward, with the one-regime GARCH model added to its baselines."""
    walk, single = run(study), _without_switching(study)
    return replace(walk, scores=walk.scores.assign(single=single.scores["regimes"])) if single else walk


def _what_switching_added(study: Study) -> list[str]:
    if _without_switching(study) is None:
        return []
    row = _with_single_regime(study).comparison().loc["single"]
    advantage, is_clear = number(4).show(row["advantage"]), row["p_value"] < SIGNIFICANT
    detail = f"the mean log score differs from that of the same GARCH model with one regime by {advantage}"
    if not is_clear:
        return [f"Regime switching made no significant difference: {detail}."]
    return [f"Regime switching {'helped' if row['advantage'] > 0 else 'made the forecasts worse'}: {detail}."]


def score_chart(study: Study) -> Chart:
    """The regime model's cumulative advantage in log score over each baseline."""
    scores = _with_single_regime(study).scores
    gains = {
        f"Against {_baseline_name(name)}": scores["regimes"] - scores[name] for name in scores.columns[1:]
    }
    note = "A rising line means that the regime model forecasts better, and a falling one that the baseline does."
    return advantage_chart("walk-scores", "advantage over each baseline", study, gains, note)


def score_table(study: Study) -> Table:
    """Mean scores and Diebold–Mariano tests."""
    found, window = _with_single_regime(study).comparison().dropna(subset="score"), study.settings.window
    formats = {
        "Mean log score": number(3),
        "Regime model's advantage": number(3),
        "Diebold–Mariano": number(2),
        "p-value": P_VALUE,
    }
    frame = found.set_axis(list(formats), axis=1).assign(
        Verdict=["" if _is_too_short(study) else _verdict(row) for _, row in found.iterrows()]
    )
    past = f"the last {words.count(window, study.period)}" if window else "all earlier returns"
    note = (
        f"Higher is better. Every model is refitted every {words.count(refit_every(study), study.period)} "
        f"on {past}. Verdicts are at the 5% level."
    )
    return Table(
        "walk-tests",
        "One-step forecasts compared",
        frame.rename(words.MODEL_NAMES).rename_axis("Model"),
        formats,
        note,
    )
