"""What did the real-time signal say on each date?"""

import numpy as np
import pandas as pd

from regime.analysis.strategy import signals
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Chart
from regime.exhibits.table import number
from regime.study import Study
from regime.topics import strategy
from regime.topics.common import captions, exhibits, words
from regime.topics.common.exhibits import DATES, price_panel
from regime.topics.validation import walk_forward
from regime.topics.validation.holdout import MIN_FORECASTS


def _signal(study: Study, threshold: float) -> pd.Series:
    found = walk_forward.run(study)
    return pd.Series(
        signals.with_hysteresis(found.sorted_probabilities, threshold) + 1, found.probabilities.index
    )


def _changes(signal: pd.Series) -> pd.Index:
    return signal.index[1:][np.diff(signal) != 0]


def tiles(study: Study) -> list[Tile]:
    """The signal's regime, its last change, and how often it changes."""
    signal = _signal(study, study.settings.threshold)
    since = captions.short_when(study, signal.index[:1].append(_changes(signal))[-1])
    return [
        Tile("Signal", strategy.ranked_legend(study).names[signal.iloc[-1] - 1], "in real time"),
        Tile("Since", since),
        Tile(
            "Switches",
            f"{len(_changes(signal)):,}",
            f"in {words.count(len(signal) / study.periods_per_year, 'year')}",
        ),
    ]


def headline(study: Study) -> str:
    """The signal's regime, its last change, and how much less often it switches than the likeliest regime does."""
    if study.spec.regimes == 1:
        return "With one regime there is no signal."
    steady, raw = _signal(study, study.settings.threshold), _signal(study, 0)
    name = strategy.ranked_legend(study).names[steady.iloc[-1] - 1]
    since = f"and has not changed since the signal began in {steady.index[0]:%B %Y}"
    if len(changes := _changes(steady)):
        since = f"and last changed at the close of {captions.when(study, changes[-1])}"
    if len(steady) < max(MIN_FORECASTS, study.periods_per_year):  # too short for a yearly rate
        return f"The real-time signal shows the “{name}” regime, {since}."
    steady_rate, raw_rate = (
        number(1).show(np.count_nonzero(np.diff(one)) / len(one) * study.periods_per_year)
        for one in (steady, raw)
    )
    return (
        f"The real-time signal shows the “{name}” regime, {since}. It changes only when the filtered probability of "
        f"another regime reaches {words.level(study.settings.threshold)}, so it switches {steady_rate} times a year. "
        f"Simply following the most likely regime would mean {raw_rate} switches a year."
    )


def chart(study: Study) -> Chart:
    """Prices, shaded by the signal."""
    signal, legend = _signal(study, study.settings.threshold), strategy.ranked_legend(study)
    hover_states = exhibits.hover_states(
        "Signal", signal.index, signal.to_numpy(), walk_forward.run(study).sorted_probabilities, legend
    )
    panel = price_panel(study, signal, legend, hover_states=hover_states)
    note = (
        "The shading is the signal at each date's close. It uses only the returns up to that date, and a model that "
        "was fitted on earlier returns. The model is refitted over time, so its regimes are ranked by volatility."
    )
    return Chart("signal", f"{study.subject.title}: the real-time signal", [panel], DATES, note)
