"""How do the regimes seen in real time differ from those drawn with hindsight?"""

import numpy as np
import pandas as pd

from regime.analysis.hindsight import Hindsight, hindsight
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Chart
from regime.exhibits.table import INTEGER, MISSING, Table
from regime.study import Study, analysis
from regime.study.legend import Legend
from regime.topics.common import words
from regime.topics.common.exhibits import DATES, price_panel, spans_of, stretches
from regime.topics.validation import walk_forward


@analysis(*walk_forward.SETTINGS)
def _revisions(study: Study) -> Hindsight:
    return hindsight(walk_forward.run(study), study.observations)


def _hindsight(study: Study) -> tuple[Hindsight, Legend]:
    return _revisions(study), study.legend_of(walk_forward.run(study).models.iloc[-1])


def tiles(study: Study) -> list[Tile]:
    """How often hindsight revised the regime, and how many of the worst regime's episodes were seen, and how late."""
    found, legend = _hindsight(study)
    delays, worst = found.episodes["delay"], legend.names[legend.worst]
    return [
        Tile("Revised by hindsight", words.share(found.revised), f"of {study.period}s"),
        Tile(f"{worst} episodes seen", f"{delays.count()} of {len(delays)}", "before they ended"),
        Tile("Median delay", words.count(delays.median(), study.period) if delays.count() else MISSING),
    ]


def headline(study: Study) -> str:
    """How often the real-time regime was revised, and how late the worst one was seen."""
    found, legend = _hindsight(study)
    if study.spec.regimes == 1:
        return "With one regime there is nothing for hindsight to revise."
    worst, periods, delays = legend.names[legend.worst], f"{study.period}s", found.episodes["delay"]
    sentences = [
        f"The regime seen in real time differs from the one seen with hindsight in {words.share(found.revised)} of "
        f"the {periods}."
    ]
    if delays.empty:
        return sentences[0]
    seen = "1 was recognised" if delays.count() == 1 else f"{delays.count()} were recognised"
    late = f", a median of {words.count(delays.median(), study.period)} late" if delays.count() else ""
    sentences.append(f"Of {words.count(len(delays), f'{worst} episode')}, {seen} before they ended{late}.")
    called = found.real_time == legend.worst + 1
    if called.any():
        withdrawn = words.share((found.later[called] != legend.worst + 1).mean(), 0)
        sentences.append(
            f"Of the {periods} that were labelled {worst} in real time, {withdrawn} were false alarms."
        )
    return " ".join(sentences)


def comparison_chart(study: Study) -> Chart:
    """The same prices, shaded as seen then and as seen now."""
    found, legend = _hindsight(study)
    panels = [
        price_panel(study, found.real_time, legend, title="As seen in real time"),
        price_panel(study, found.later, legend, title="As drawn with hindsight"),
    ]
    note = (
        "The upper panel shows the most likely regime on each date, using only what was known then. The lower panel "
        "shows the most likely sequence of regimes given all the returns (the Viterbi path). It comes from the "
        "walk-forward's last model, so its dates can differ from those on the Regimes page."
    )
    return Chart(
        "hindsight", f"{study.subject.title}: regimes in real time and with hindsight", panels, DATES, note
    )


def delay_table(study: Study) -> Table:
    """How late each episode of the worst regime was recognised."""
    found, legend = _hindsight(study)
    delays, heading = found.episodes["delay"].to_numpy(float), f"Delay ({study.period}s)"
    columns = stretches(study, found.episodes) | {
        heading: delays,
        "Recognised before it ended": np.isfinite(delays),
    }
    title = f"{legend.names[legend.worst]} episodes, and how late each was recognised"
    note = "An episode with no delay shown ended before it was recognised."
    return Table(
        "delays",
        title,
        pd.DataFrame(columns),
        {heading: INTEGER},
        note,
        latest="bottom",
        spans=spans_of(found.episodes),
    )
