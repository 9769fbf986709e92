"""Does the walk-forward's value at risk keep its promise?"""

import pandas as pd

from regime.analysis.backtests import SIGNIFICANT
from regime.analysis.baselines import VAR_LEVELS
from regime.exhibits.chart import Chart, Line, Mark, Panel, Points
from regime.exhibits.palette import ALERT, MUTED, SERIES
from regime.exhibits.table import INTEGER, P_VALUE, Table, percent
from regime.study import Study
from regime.topics import walk, words
from regime.topics.common import DATES, returns_axis

_FEWEST_EXPECTED = 2.5  # breaches, below which a test of their rate can hardly fail


def lead(study: Study) -> str:
    """How often each limit was breached, and which tests that fails."""
    tests = walk.run(study).backtest()
    if ("regimes", 0.99) not in tests.index:
        return "No return out of sample could be tested."
    sentences = []
    for level in reversed(VAR_LEVELS):
        row = tests.loc["regimes", level]
        breaches = f"{row['breaches']:,.0f} of {words.count(row['dates'], study.period)}"
        rate, verdict = words.share(row["rate"]), _verdict(row, 1 - level)
        sentences.append(f"The {level:.0%} value at risk was breached on {breaches} ({rate}): {verdict}.")
    return " ".join(sentences)


def _verdict(row: pd.Series, promised: float) -> str:
    if row["kupiec"] < SIGNIFICANT:
        verdict = "significantly too many" if row["rate"] > promised else "significantly too few"
    elif promised * row["dates"] < _FEWEST_EXPECTED:
        verdict = "too short a test to judge by"
    else:
        verdict = "about as promised"
    if row["christoffersen"] < SIGNIFICANT:
        joint = "but" if verdict == "about as promised" else "and"
        verdict += f", {joint} in a pattern that fails the test of independence"
    return verdict


def breach_chart(study: Study) -> Chart:
    """Returns against the value at risk."""
    found = walk.run(study)
    returns, limits = found.returns, -found.value_at_risk["regimes"]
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


def backtest_table(study: Study) -> Table:
    """Kupiec's and Christoffersen's tests."""
    tests = walk.run(study).backtest().drop(columns="dates")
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
