"""Does it hold out of sample? The paper's test, with one split."""

import numpy as np
import pandas as pd

from regime.exhibits.answer import Tile
from regime.exhibits.chart import Chart, ReferenceLine
from regime.exhibits.table import INTEGER, Table, number, percent
from regime.model import Model, run_filter
from regime.model.filtering import by_regime
from regime.model.relabelling import align_regimes
from regime.notes import info
from regime.study import Study
from regime.topics.common import captions, cautions, words
from regime.topics.common.exhibits import DATES, positions, price_panel, probability_panel
from regime.topics.common.glossary import GLOSSARY

MIN_FORECASTS = 30
_MAX_DISAGREEMENT = 0.2
_OUTCOMES = {"Better": "beats", "Similar": "is level with", "Worse": "loses to"}


def _outcome(study: Study) -> str | None:
    """How the model fares against a single normal, as a key of `_OUTCOMES`. None if there are too few returns."""
    ours, normal = study.validation.scores.loc["out of sample"]
    if pd.isna(ours) or study.validation.out_of_sample["score"].count() < MIN_FORECASTS:
        return None
    return "Similar" if abs(ours - normal) < 5e-4 else "Better" if ours > normal else "Worse"


def tiles(study: Study) -> list[Tile]:
    """The model against a single normal, and the scores and the dates behind that."""
    found, show = study.validation, number(3).show
    help = f"The log-likelihood per return. {GLOSSARY['Log-likelihood']}"
    scores = [
        Tile(sample.capitalize(), show(ours), f"normal {show(normal)}", help)
        for sample, (ours, normal) in found.scores.iterrows()
    ]
    verdict = Tile("Against one normal", _outcome(study) or "Too few returns", help=GLOSSARY["Out of sample"])
    return [
        verdict,
        *scores[::-1],
        Tile("Tested from", captions.short_when(study, found.out_of_sample.index[0])),
    ]


def headline(study: Study) -> str:
    """The model against a single normal, out of sample."""
    (ours, normal), later = study.validation.scores.loc["out of sample"], study.validation.out_of_sample
    after = f"{words.count(len(later), study.period)} from {captions.when(study, later.index[0])}"
    if pd.isna(ours):
        return f"The {after} hold no return that the model can score."
    scores = f"a log-likelihood per return of {number(3).show(ours)} against {number(3).show(normal)}"
    opening = f"{captions.if_fitted(study, 'Out of sample, over') or 'Over'} the {after}"
    if (outcome := _outcome(study)) is None:
        return f"{opening}, the model has {scores} for a single normal. That is too few returns to judge by."
    sentence = f"{opening}, the regime model of {captions.driver(study)} {_OUTCOMES[outcome]} a single normal"
    sentence += f", with {scores}."
    return sentence + " That is easy to beat, so the walk-forward test also has EWMA and GARCH." * (
        outcome == "Better"
    )


def instability_notes(study: Study, model: Model, which: str) -> list[str]:
    """A warning if a refit divides history so differently that its tests say little of the full-sample fit."""
    # Probabilities, unlike paths, can agree on regimes that are sure on no date.
    theirs = run_filter(align_regimes(model.parameters, study.model.parameters), study.observations).smoothed
    apart = float(np.abs(theirs - study.filter.smoothed).sum(axis=1).mean() / 2)
    if apart < _MAX_DISAGREEMENT:
        return []
    return [
        f"{which} and the full-sample fit give different regimes on about {words.share(apart, 0)} of dates. The "
        "regimes are not stable, so these out-of-sample results say little about the full-sample model that is "
        "shown elsewhere."
    ]


def notes(study: Study) -> list[str]:
    """Notes on the in-sample fit, and on anything that makes the test less than fully out of sample."""
    if supplied := study.regime_model.supplied:
        return [_supplied_note(study, supplied)]
    fit = study.in_sample.fit
    return [
        *cautions.poor_start(study.in_sample, "The in-sample fit"),
        *instability_notes(study, fit.model, "The in-sample fit"),
        *(note.prefixed("In sample: ") for note in cautions.gather_small_sample(fit.notes, fit)),
        *start_notes(study),
    ]


def footer(study: Study) -> str:
    """The footer of figures that come from the in-sample fit."""
    return f"{captions.sample(study)} · {captions.description(study.in_sample)}"


def _supplied_note(study: Study, model: Model) -> str:
    if model.parameters.sample is None:
        return "The model was supplied. These dates are out of sample only if it was fitted on earlier ones."
    ended = f"The supplied model was fitted on returns up to {words.day(model.parameters.sample.last)}"
    if model.parameters.sample.last < study.split:
        return info("supplied-sample", f"{ended}, so the dates after the split are out of sample.")
    return f"{ended}, which is after the split, so this test is not out of sample."


def start_notes(study: Study) -> list[str]:
    """A note if sliders were moved, because the user set them with the out-of-sample returns in view."""
    if study.settings.init and study.settings.init.overrides:
        return ["You set the sliders while seeing all the returns, so this test is not fully out of sample."]
    return []


def split_chart(study: Study) -> Chart:
    """Both parts of the sample under the in-sample model."""
    result = study.validation
    model, split = result.fit.model, ReferenceLine("Split", x=result.in_sample.index[-1])
    legend, path = study.legend_of(model), pd.concat([result.in_sample, result.out_of_sample])["regime"]
    filtered = by_regime(
        run_filter(model.parameters, study.observations).filtered, positions(study, study.returns.index)
    )
    panels = [
        price_panel(study, path, legend, split, title="Regimes with hindsight", height=2),
        probability_panel(filtered, legend, "Filtered probabilities", split),
    ]
    note = (
        "The model was fitted only on the returns before the split. After the split, each filtered probability is "
        "one that could have been known on its date."
    )
    return Chart(
        "split",
        f"{study.subject.title}: regimes in and out of sample",
        panels,
        DATES,
        captions.if_fitted(study, note) or notes(study)[0],
    )


def score_table(study: Study) -> Table:
    """Log-likelihood per observation."""
    result = study.validation
    frame = result.scores.set_axis(["Regime model", "Single normal"], axis=1)
    frame = (
        frame.assign(Advantage=frame["Regime model"] - frame["Single normal"])
        .rename(str.capitalize)
        .rename_axis("Sample")
    )
    frame.insert(
        0, "Number of returns", [part["score"].count() for part in (result.in_sample, result.out_of_sample)]
    )
    formats = dict.fromkeys(frame.columns, number(3)) | {"Number of returns": INTEGER}
    joint = f" The likelihood is that of {captions.driver(study)}." if len(study.assets) > 1 else ""
    note, tag = f"Higher is better. The single normal distribution is fitted in sample only.{joint}", ""
    if supplied := study.regime_model.supplied:
        note, tag = f"{note} {_supplied_note(study, supplied)}", "Not refitted"
    return Table("scores", "Log-likelihood per return, in and out of sample", frame, formats, note, tag=tag)


def _sequence(key: str, title: str, study: Study, part: pd.DataFrame, *, real_time: bool) -> Table:
    legend = study.legend_of(study.validation.fit.model)
    columns = {
        "Period": captions.labels(study, part.index),
        "Return": study.subject.returns[part.index].to_numpy(),
        "Regime (hindsight)": legend.named(part["regime"]),
        "Probability": part["probability"].to_numpy(),
    }
    note = f"{study.subject.return_kind.capitalize()}s of {study.subject.name}."
    if real_time:
        columns["Regime (real time)"] = legend.named(part["real_time"])
        columns["Probability in real time"] = part["real_time_probability"].to_numpy()
        note += " The real-time regime uses no return after its own period."
    return Table(
        key, title, pd.DataFrame(columns), percent(), note, latest="bottom", spans=(part.index, part.index)
    )


def in_sample_table(study: Study) -> Table:
    """The regime of each period in sample, as in the paper's first table."""
    return _sequence(
        "in-sample", "In-sample regime sequence", study, study.validation.in_sample, real_time=False
    )


def out_of_sample_table(study: Study) -> Table:
    """The paper's second table, with the real-time regime beside the hindsight one."""
    part = study.validation.out_of_sample
    return _sequence("out-of-sample", "Out-of-sample regime sequence", study, part, real_time=True)
