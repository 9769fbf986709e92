"""What does hindsight hide?"""

import numpy as np
import pandas as pd

from regime.analysis.hindsight import Hindsight, hindsight
from regime.report import words
from regime.report.chart import Chart
from regime.report.content import walk
from regime.report.content.common import DATES, price_panel
from regime.report.legend import Legend
from regime.report.study import Study
from regime.report.table import INTEGER, Table


def _hindsight(study: Study) -> tuple[Hindsight, Legend]:
    result = walk.run(study)
    return study.recall((*walk.key(study), "hindsight"), lambda: hindsight(result, study.returns)), Legend.of(
        result.models.iloc[-1]
    )


def lead(study: Study) -> str:
    """How often the real-time regime was revised, and how late the worst one was seen."""
    found, legend = _hindsight(study)
    revised = (
        f"Hindsight revises the real-time regime in {words.share(found.revised)} of the {study.period}s."
    )
    delays = found.episodes["delay"]
    if delays.empty:
        return revised
    called = found.real_time == legend.worst + 1
    withdrawn = words.share((found.later[called] != legend.worst + 1).mean(), 0)
    alarms = (
        f" Of the {study.period}s called {legend.names[legend.worst]} at the time, {withdrawn} were false alarms."
        * bool(called.any())
    )
    late = f"{delays.count()} were recognised" if delays.count() != 1 else "1 was recognised"
    median = f", a median of {words.count(delays.median(), study.period)} late" if delays.count() else ""
    return (
        f"{revised} Of {words.count(len(delays), f'{legend.names[legend.worst]} episode')}, "
        f"{late} while under way{median}.{alarms}"
    )


def comparison_chart(study: Study) -> Chart:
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
