"""Can the value at risk be trusted? The risk model's backtest, and its verdict."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.backtests import BASEL_DATES
from regime.analysis.risk.verdict import factor_text
from regime.errors import RegimeError
from regime.exhibits.answer import Badge
from regime.exhibits.chart import Axis, Chart, Panel
from regime.exhibits.table import INTEGER, P_VALUE, Table, number
from regime.families import FAMILIES
from regime.notes import Note, Remedy
from regime.study import Study, risk
from regime.topics.common import captions, cautions, words
from regime.topics.common.exhibits import DATES, breach_marks


class Assessment(NamedTuple):
    """A backtest's outcome ("pass", "caution", "fail" or "untested"), and the verdict with its reason."""

    outcome: str
    text: str


def why_untested(study: Study) -> str:
    """Why the value at risk has no verdict, or nothing if it has one."""
    try:
        found = risk.backtest(study)
    except RegimeError as refusal:
        return f"Untested: this value at risk could not be backtested. {refusal}"
    return " ".join([str(found.verdict), *found.notes]) if found.verdict.outcome == "untested" else ""


def assess(study: Study) -> Assessment:
    """The verdict on the backtest, with the counts, the reason and any refit that failed."""
    if reason := why_untested(study):
        return Assessment("untested", reason)
    found = risk.backtest(study)
    verdict = found.verdict
    opening = (
        f"{verdict.outcome.capitalize()}: out of sample since {captions.when(study, found.table.index[0])}, the "
        f"one-{study.period} {words.level(found.level)} value at risk of {study.subject.name} had"
    )
    sentences = [opening, verdict.reason, verdict.horizon_reason]
    if failed := sum(note.kind in ("failed-first-fit", "failed-refit") for note in found.notes):
        sentences.append(
            f"The backtest had {words.count(failed, 'fit')} that failed, which its table of tests lists."
        )
    return Assessment(verdict.outcome, " ".join(filter(None, sentences)))


def badge(study: Study) -> Badge:
    """The verdict, on the horizon that was tested, and its main cause."""
    try:
        found = risk.backtest(study)
    except RegimeError:
        return Badge("untested", "Backtest", "It could not be run")
    verdict = found.verdict
    subject = (
        "Backtest"
        if verdict.covers_horizon or verdict.outcome == "untested"
        else f"1-{study.period} backtest"
    )
    return Badge(verdict.outcome, subject, verdict.cause)


def headline(study: Study) -> str:
    """The verdict in words."""
    return assess(study).text


def _refits_regime_model(study: Study) -> bool:
    return study.risk_model is study.regime_model and not study.risk_model.supplied


def notes(study: Study) -> list[Note]:
    """A warning if the backtest's first fit comes from a poor start."""
    if not _refits_regime_model(study):
        return []
    return cautions.poor_start(risk.before_backtest(study), "The backtest's first fit", study.settings.window)


def footer(study: Study) -> str:
    """The footer of the backtest, whose fits are not the one that gives today's figures."""
    if _refits_regime_model(study):
        return captions.refits_footer(risk.before_backtest(study), study)
    return captions.risk_footer(study)


def advice(study: Study) -> list[Note]:
    """After a failed backtest, the risk model that passes it, or that none does."""
    if assess(study).outcome != "fail":
        return []
    if (other := risk.alternative(study)) is None:
        text = "No other family passes this backtest either, so expect larger losses than these figures give."
        return [Note("no-passing-model", text)]
    title = FAMILIES[other.family].title
    loss = risk.forecast(study.varied(risk_model=other.family)).value_at_risk.iloc[0]
    counts = str(other.backtest.verdict.count)
    if adjustment := other.backtest.adjustment:
        counts += f" ({adjustment.count.breaches} before its adjustment, which is now {factor_text(adjustment.factor)})"
    first, test = other.backtest.table.index[0], "the same backtest"
    if first != _tested(study).index[0]:  # a supplied model is tested on the dates after its own sample
        test = f"a backtest from {captions.when(study, first)}"
    text = (
        f"A {title} risk model passes {test}. It has {counts}. Its value at risk for the next {study.period} "
        f"is {words.share(loss, 2)}. It was chosen after seeing this test, which flatters it."
    )
    return [Note("passing-model", text, remedy=Remedy(f"Use {title} for risk", {"risk_model": other.family}))]


def _tested(study: Study) -> pd.DataFrame:
    found = risk.backtest(study)
    if found.table.empty:
        raise RegimeError(" ".join(["There are no returns to backtest this value at risk on.", *found.notes]))
    return found.table


def chart(study: Study) -> Chart:
    """The returns out of sample against the value at risk that was set for each."""
    marks = breach_marks(study, _tested(study), study.settings.level)
    note = f"Each value at risk was set by {captions.risk_model(study)} from earlier returns alone."
    note += " It is adjusted for the breaches before it." * risk.is_adjusted(study)
    panel = Panel(marks, Axis(f"Change in value per {study.period}", percent=True))
    return Chart(
        "risk-backtest",
        f"{study.subject.title}: value at risk and its breaches",
        [panel],
        DATES,
        note,
        tag=captions.risk_title(study),
    )


def table(study: Study) -> Table:
    """The counts and the tests behind the verdict."""
    _tested(study)
    found = risk.backtest(study)
    tests = found.verdict
    formats = {"Observations": INTEGER, "Breaches": INTEGER, "Expected": number(1), "p-value": P_VALUE}
    rows = {f"Breaches of the 1-{study.period} VaR (Kupiec)": list(tests.count)}
    if adjustment := found.adjustment:
        factor = f"the adjustment factor is now {factor_text(adjustment.factor)}"
        rows[f"Breaches of the unadjusted 1-{study.period} VaR ({factor})"] = list(adjustment.count)
    if count := tests.horizon_count:
        p_value = count.p_value if count.is_enough or count.is_too_many else np.nan
        rows[f"Breaches of the {found.horizon}-{study.period} VaR"] = [*count[:-1], p_value]
    rows["Independence of breaches (Christoffersen)"] = [np.nan, np.nan, np.nan, tests.christoffersen]
    rows["Losses beyond expected shortfall (McNeil–Frey)"] = [np.nan, np.nan, np.nan, tests.shortfall_p]
    if light := tests.light:
        rows[f"Basel traffic light: {light.zone}"] = [BASEL_DATES, light.breaches, BASEL_DATES / 100, np.nan]
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=list(formats)).rename_axis("Test")
    note = (
        "A p-value under 0.05 counts against the model. The Basel traffic light affects the verdict only if it is "
        "red. A longer horizon is tested on windows that do not overlap."
    )
    title = f"{study.subject.title}: tests of the {words.level(found.level)} value at risk"
    return Table("risk-tests", title, frame, formats, " ".join([note, *found.notes]))
