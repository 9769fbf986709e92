"""Does it hold out of sample? The walk-forward: scores, value at risk, and what hindsight hides."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from regime.analysis.backtests import SIGNIFICANT
from regime.analysis.baselines import VAR_LEVELS
from regime.analysis.hindsight import Hindsight, hindsight
from regime.analysis.walk import Walk, walk_forward
from regime.calibration.cost import climb_seconds
from regime.jobs import Progress
from regime.report import words
from regime.report.chart import Axis, Chart, Line, Mark, Panel, Points, Rule
from regime.report.content.common import DATES, price_panel, returns_axis
from regime.report.content.holdout import start_caveats
from regime.report.legend import Legend
from regime.report.palette import ALERT, MUTED, SERIES
from regime.report.study import Study
from regime.report.table import INTEGER, P_VALUE, Table, number, percent

# By whether we are ahead, and whether the difference is significant.
_OUTCOMES = {
    (False, True): "loses to {}",
    (False, False): "trails {} by no more than chance",
    (True, False): "leads {} by no more than chance",
    (True, True): "beats {}",
}


def keywords(study: Study) -> dict[str, Any]:
    """What `walk_forward` is called with, calibration aside. By default it refits yearly, and at least 4 times."""
    rows = len(study.returns) - study.split_row
    every = study.settings.refit_every or max(1, min(round(study.yearly), -(-rows // 4)))
    asset = study.name if len(study.assets) > 1 else None
    return {
        "start": str(study.split.date()),
        "refit_every": every,
        "window": study.settings.window,
        "asset": asset,
    }


def usual_window(study: Study) -> int:
    """The length that a rolling window starts with: five years, or 60 returns, if there are that many."""
    return max(8, min(study.split_row, max(60, round(5 * study.yearly))))


def first_start(study: Study) -> Any:
    """The first fit's start, which knows only the returns before the split."""
    return study.init(study.settings.init, study.split_row)


def key(study: Study) -> tuple[Hashable, ...]:
    """What the walk depends on."""
    return study.key("walk", *keywords(study).values())


def seconds(study: Study) -> float:
    """Roughly how long it takes, with two GARCH fits a refit."""
    refits = (len(study.returns) - study.split_row) / keywords(study)["refit_every"]
    each = (
        climb_seconds(len(study.returns), study.sizes, study.settings.method)
        + 0.04
        + 1.5e-5 * len(study.returns)
    )
    return study.search_seconds + refits * each


def run(study: Study, progress: Progress | None = None) -> Walk:
    """The walk-forward from the split."""
    return study.recall(
        key(study),
        lambda: walk_forward(
            study.returns, **keywords(study), progress=progress, init=first_start(study), **study.options
        ),
    )


def caveats(study: Study) -> list[str]:
    """The refits that failed, the first few in full."""
    notes = list(run(study).notes)
    if len(notes) > 5:
        notes[2:-2] = [f"{len(notes) - 4} more refits failed."]
    if study.settings.model:
        return [
            "A walk-forward refits. It uses a model of the supplied one's size, not the supplied model.",
            *notes,
        ]
    return start_caveats(study) + notes


def _rival(name: str) -> str:
    return "a single normal" if name == "normal" else words.RIVALS[name]


def _verdict(row: pd.Series) -> str:
    if pd.isna(row["advantage"]):
        return ""
    if not row["p_value"] < SIGNIFICANT:
        return "No clear difference"
    return "Regimes win" if row["advantage"] > 0 else "Regimes lose"


def lead(study: Study) -> str:
    """A plain verdict, the losses first."""
    rivals = run(study).comparison().iloc[1:].dropna(subset="advantage")
    if rivals.empty:
        return "There are too few forecasts to compare. Move the split earlier."
    groups: dict[tuple[bool, bool], list[str]] = {outcome: [] for outcome in _OUTCOMES}
    for name, row in rivals.iterrows():
        groups[row["advantage"] > 0, row["p_value"] < SIGNIFICANT].append(_rival(name))
    clauses = [_OUTCOMES[outcome].format(words.listing(names)) for outcome, names in groups.items() if names]
    return f"Forecasting {study.name} one {study.period} ahead, the regime model {'; it '.join(clauses)}."


def score_chart(study: Study) -> Chart:
    """The running sum of our score less each baseline's."""
    scores = run(study).scores
    lines = [
        Line(
            f"Against {_rival(name)}",
            scores.index,
            (scores["regimes"] - scores[name]).cumsum().ffill(),
            colour,
        )
        for name, colour in zip(scores.columns[1:], SERIES, strict=False)
        if scores[name].notna().any()
    ]
    note = "A rising line means that the regime model forecasts better, and a falling one that the baseline does."
    panel = Panel([*lines, Rule(y=0)], Axis("Cumulative lead in log score"))
    return Chart(
        "walk-scores", f"{study.name}: the regime model's lead over each baseline", [panel], DATES, note
    )


def score_table(study: Study) -> Table:
    """Mean scores and Diebold–Mariano tests."""
    found, plan = run(study).comparison().dropna(subset="score"), keywords(study)
    formats = {
        "Mean log score": number(3),
        "Regimes' lead": number(3),
        "Diebold–Mariano": number(2),
        "p-value": P_VALUE,
    }
    frame = found.set_axis(list(formats), axis=1).assign(
        Verdict=[_verdict(row) for _, row in found.iterrows()]
    )
    past = (
        f"the last {words.count(plan['window'], study.period)}" if plan["window"] else "all earlier returns"
    )
    note = (
        f"Higher is better. Every model is refitted every {words.count(plan['refit_every'], study.period)} "
        f"on {past}. Verdicts are at the 5% level."
    )
    return Table(
        "walk-tests",
        "One-step forecasts compared",
        frame.rename(words.RIVALS).rename_axis("Model"),
        formats,
        note,
    )


def risk_lead(study: Study) -> str:
    """How often the 99% value at risk was breached."""
    tests = run(study).backtest()
    if ("regimes", 0.99) not in tests.index:
        return "No return out of sample could be tested."
    row = tests.loc["regimes", 0.99]
    rate = (
        "consistent with"
        if row["kupiec"] >= SIGNIFICANT
        else "clearly more than"
        if row["rate"] > 0.01
        else "clearly less than"
    )
    bunched = " The breaches come in clusters." if row["christoffersen"] < SIGNIFICANT else ""
    return (
        f"The 99% value at risk was breached on {row['breaches']:,.0f} of {words.count(row['dates'], study.period)} "
        f"({words.share(row['rate'])}), which is {rate} the 1% that it promises.{bunched}"
    )


def risk_chart(study: Study) -> Chart:
    """Returns against the value at risk."""
    walk = run(study)
    returns, limits = walk.returns, -walk.value_at_risk["regimes"]
    beyond = {level: returns < limits[level] for level in VAR_LEVELS}
    milder = returns[beyond[0.95] & ~beyond[0.99]]
    marks: list[Mark] = [
        Line("Return", returns.index, returns, MUTED, width="thin"),
        Line("95% VaR", limits.index, limits[0.95], SERIES[0]),
        Line("99% VaR", limits.index, limits[0.99]),
        Points("Breach of 95% only", milder.index, milder, SERIES[0]),
        Points("Breach of 99%", returns.index[beyond[0.99]], returns[beyond[0.99]], ALERT),
    ]
    note = "Each limit was set from earlier returns alone."
    return Chart(
        "var-breaches",
        f"{study.name}: value at risk and its breaches",
        [Panel(marks, returns_axis(study))],
        DATES,
        note,
    )


def risk_table(study: Study) -> Table:
    """Kupiec's and Christoffersen's tests."""
    tests = run(study).backtest().drop(columns="dates")
    formats = {
        "Breaches": INTEGER,
        "Rate": percent(),
        "Kupiec p-value": P_VALUE,
        "Christoffersen p-value": P_VALUE,
    }
    frame = tests.set_axis(list(formats), axis=1).reset_index(drop=True)
    frame.insert(0, "Level", [level for _, level in tests.index])
    frame.insert(0, "Model", [words.RIVALS[name] for name, _ in tests.index])
    note = "A p-value under 0.05 rejects the promised rate (Kupiec) or the independence of breaches (Christoffersen)."
    return Table(
        "var-tests",
        "Value at risk backtested",
        frame.sort_values("Level", kind="stable"),
        formats | {"Level": percent(0)},
        note,
    )


def _hindsight(study: Study) -> tuple[Hindsight, Legend]:
    walk = run(study)
    return study.recall((*key(study), "hindsight"), lambda: hindsight(walk, study.returns)), Legend.of(
        walk.models.iloc[-1]
    )


def hindsight_lead(study: Study) -> str:
    """How often the real-time regime was revised, and how late the worst one was seen."""
    found, legend = _hindsight(study)
    revised = (
        f"Hindsight revises the real-time regime in {words.share(found.revised)} of the {study.period}s."
    )
    delays = found.episodes["delay"]
    if delays.empty:
        return revised
    late = f"{delays.count()} were recognised" if delays.count() != 1 else "1 was recognised"
    median = f", a median of {words.count(delays.median(), study.period)} late" if delays.count() else ""
    return (
        f"{revised} Of {words.count(len(delays), f'{legend.names[legend.worst]} episode')}, "
        f"{late} while under way{median}."
    )


def hindsight_chart(study: Study) -> Chart:
    """The same prices, shaded as seen then and as seen now."""
    found, legend = _hindsight(study)
    panels = [
        price_panel(study, found.real_time, legend, title="As seen in real time"),
        price_panel(study, found.later, legend, title="As drawn with hindsight"),
    ]
    note = (
        "Real time is the likeliest regime on each date, from the model and returns of that date. "
        "Hindsight is the last refit's Viterbi path."
    )
    return Chart("hindsight", f"{study.name}: what hindsight hides", panels, DATES, note)


def delay_table(study: Study) -> Table:
    """How late each episode of the worst regime was recognised."""
    found, legend = _hindsight(study)
    rows, length, delay = found.episodes, f"{study.period.capitalize()}s", f"Delay ({study.period}s)"
    columns = {
        "From": study.labels(rows["first"]),
        "To": study.labels(rows["last"]),
        length: rows["periods"].to_numpy(int),
    }
    columns |= {
        delay: rows["delay"].to_numpy(float),
        "Seen while under way": np.isfinite(rows["delay"].to_numpy(float)),
    }
    title = f"{legend.names[legend.worst]} episodes, and when real time saw them"
    return Table(
        "delays",
        title,
        pd.DataFrame(columns),
        {delay: INTEGER},
        "An episode with no delay shown ended before it was recognised.",
    )
