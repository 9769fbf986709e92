"""Would acting on the regimes have helped? The charts, and the real-time signal."""

import numpy as np
import pandas as pd

from regime.analysis.strategy import performance, signals
from regime.exhibits.chart import Axis, Chart, Heatmap, Line, Mark, Panel
from regime.exhibits.palette import ALERT, INK, MUTED, SERIES
from regime.exhibits.table import number
from regime.study import Study
from regime.topics import captions, history, strategy, walk, words
from regime.topics.common import DATES, price_panel, shading
from regime.topics.holdout import FEWEST_TO_JUDGE
from regime.topics.strategy import HINDSIGHT, NAMES

_COLOURS = {
    "hold": MUTED,
    "moving-average": SERIES[1],
    "volatility-target": SERIES[0],
    HINDSIGHT: ALERT,
    "regimes": INK,
}


def _lines(table: pd.DataFrame) -> list[Mark]:
    """A line a rule, with ours on top."""
    marks: list[Mark] = []
    for name, colour in _COLOURS.items():
        if name == HINDSIGHT and name in table:
            marks.append(Line(NAMES[name], table.index, table[name], colour, dash="dot"))
        elif name in table:
            marks.append(
                Line(
                    NAMES[name],
                    table.index,
                    table[name],
                    colour,
                    width="thick" if name == "regimes" else "normal",
                )
            )
    return marks


def wealth_chart(study: Study) -> Chart:
    """Wealth under each rule, shaded by the regime whose exposure was held."""
    found, legend, rows = strategy.run(study), strategy.legend(study), strategy.exposures(study)
    wealth = 100 * (1 + found.returns).cumprod()
    sizes = [f": {words.share(row[0], 0)} invested" if len(row) == 1 else "" for row in rows]
    held = legend._replace(names=tuple(name + size for name, size in zip(legend.names, sizes, strict=True)))
    acted_on = found.signal.shift(1 + study.settings.delay, fill_value=0)
    lowest, highest = wealth.min(axis=None), wealth.max(axis=None)
    wide = bool(lowest > 0 and highest > 5 * lowest)
    axis = Axis("Wealth from 100, log scale" if wide else "Wealth from 100", log=wide)
    exposure = found.exposure["regimes"]
    panels = [
        Panel([*shading(study, acted_on, held), *_lines(wealth)], axis, height=4),
        Panel([Line("Exposure", exposure.index, exposure, legend=False)], Axis("Exposure", percent=True)),
    ]
    note = (
        "After costs. Each model was fitted on earlier returns, and the shading is what was held at the time."
    )
    return Chart("strategy-wealth", f"Acting on the regimes of {captions.driver(study)}", panels, DATES, note)


def drawdown_chart(study: Study) -> Chart:
    """Each rule's fall from its highest wealth."""
    returns = strategy.run(study).returns
    falls = pd.DataFrame(0 - performance.drawdowns(returns.to_numpy()), returns.index, returns.columns)
    panel = Panel(_lines(falls), Axis("Below the highest wealth so far", percent=True))
    return Chart("strategy-drawdowns", "Drawdowns", [panel], DATES)


def grid_chart(study: Study) -> Chart:
    """The lead in Sharpe ratio at other settings."""
    grid = strategy.sharpe_grid(study)
    rows, columns = map(words.level, grid.index), (words.count(delay, study.period) for delay in grid.columns)
    heatmap = Heatmap("Lead in Sharpe ratio", list(rows), list(columns), grid.to_numpy(), diverging=True)
    panel = Panel([heatmap], Axis("Threshold"))
    return Chart(
        "strategy-grid", "The Sharpe ratio less holding's, by threshold and delay", [panel], Axis("Delay")
    )


def _signal(study: Study, threshold: float) -> pd.Series:
    found = walk.run(study)
    return pd.Series(signals.steady(found.ranked, threshold) + 1, found.probabilities.index)


def signal_lead(study: Study) -> str:
    """The steady signal's regime and its last change, and how much steadier it is than the raw one."""
    if study.design.regimes == 1:
        return "With one regime there is no signal."
    steady, raw = _signal(study, study.settings.threshold), _signal(study, 0)
    changes = steady.index[1:][np.diff(steady) != 0]
    name = strategy.legend(study).names[steady.iloc[-1] - 1]
    since = f"and has been since it began in {steady.index[0]:%B %Y}"
    if len(changes):
        since = f"and last changed at the close of {captions.when(study, changes[-1])}"
    if len(steady) < max(FEWEST_TO_JUDGE, study.yearly):  # too short for a yearly rate
        return f"The real-time signal is {name}, {since}."
    steady_rate, raw_rate = (
        number(1).show(np.count_nonzero(np.diff(one)) / len(one) * study.yearly) for one in (steady, raw)
    )
    return (
        f"The real-time signal is {name}, {since}. Waiting for a probability of "
        f"{words.level(study.settings.threshold)}, it switches {steady_rate} times a year, where the likeliest "
        f"regime switches {raw_rate} times."
    )


def signal_chart(study: Study) -> Chart:
    """Prices, shaded by the steady signal."""
    signal, legend = _signal(study, study.settings.threshold), strategy.legend(study)
    readout = history.readout("Signal", signal.index, signal.to_numpy(), walk.run(study).ranked, legend)
    panel = price_panel(study, signal, legend, readout=readout)
    note = "Each date's shading is the signal at its close, from that date's model and the returns up to it."
    return Chart("signal", f"{study.name}: the real-time signal", [panel], DATES, note)
