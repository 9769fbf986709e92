"""Is the regime model's value at risk breached as often as it should be?"""

import pandas as pd

from regime.analysis.backtests import BASEL_DATES, TrafficLight, traffic_light
from regime.analysis.risk.verdict import judge
from regime.analysis.walk import VAR_LEVELS
from regime.exhibits.chart import Chart, Line, Mark, Panel, Points
from regime.exhibits.palette import ALERT, MUTED, SERIES
from regime.exhibits.table import INTEGER, P_VALUE, Table, number, percent
from regime.study import Study
from regime.topics.common import words
from regime.topics.common.exhibits import DATES, positions, returns_axis
from regime.topics.validation import walk_forward


def _light(study: Study, name: str) -> TrafficLight | None:
    breaches = walk_forward.run(study).breaches(name, 0.99)["breach"].to_numpy()
    return traffic_light(breaches) if study.frequency == "daily" else None


def headline(study: Study) -> str:
    """How often each limit was breached, judged as the risk model's backtest is."""
    sentences, whose = [], f"For {study.subject.name}, the regime model's unadjusted"
    for level, light in ((0.99, _light(study, "regimes")), (0.95, None)):
        if (table := walk_forward.run(study).breaches("regimes", level)).empty:
            return "No return out of sample could be tested."
        verdict = judge(table, table, light, 1, level, study.period)
        rate = f"{words.share(table['breach'].mean())} of {words.count(len(table), study.period)}"
        sentences.append(f"{whose} {level:.0%} value at risk was breached on {rate}: {verdict.reason}")
        whose = "Its"
    return " ".join(sentences)


def breach_chart(study: Study) -> Chart:
    """Returns against the value at risk."""
    found = walk_forward.run(study)
    dates = positions(study, found.returns.index)
    returns, limits = found.returns.set_axis(dates), -found.value_at_risk["regimes"].set_axis(dates)
    beyond = {level: returns < limits[level] for level in VAR_LEVELS}
    milder = returns[beyond[0.95] & ~beyond[0.99]]
    marks: list[Mark] = [
        Line("Return", returns.index, returns, MUTED, width="thin"),
        Line("95% VaR", limits.index, limits[0.95], SERIES[0]),
        Line("99% VaR", limits.index, limits[0.99]),
        Points("Breach of 95% only", milder.index, milder, SERIES[0]),
        Points("Breach of 99%", returns.index[beyond[0.99]], returns[beyond[0.99]], ALERT),
    ]
    note = "Each value at risk was set from earlier returns alone."
    return Chart(
        "var-breaches",
        f"{study.subject.title}: the regime model's value at risk and its breaches",
        [Panel(marks, returns_axis(study))],
        DATES,
        note,
    )


def _by_model_and_level(tests: pd.DataFrame) -> pd.DataFrame:
    """The tests, with the model's name and the level as their first columns."""
    return tests.rename(words.MODEL_NAMES, level=0).rename_axis(["Model", "Level"]).reset_index()


def backtest_table(study: Study) -> Table:
    """Kupiec's and Christoffersen's tests."""
    tests = walk_forward.run(study).backtest().drop(columns="dates")
    formats = {
        "Breaches": INTEGER,
        "Rate": percent(),
        "Kupiec p-value": P_VALUE,
        "Christoffersen p-value": P_VALUE,
    }
    frame = _by_model_and_level(tests.set_axis(list(formats), axis=1))
    note = (
        "A p-value under 0.05 means that the number of breaches is wrong (Kupiec), or that they are not independent "
        "(Christoffersen)."
    )
    return Table(
        "var-tests",
        f"{study.subject.title}: the regime model's value at risk against the baselines",
        frame.sort_values("Level", kind="stable"),
        formats | {"Level": percent(0)},
        note,
    )


def tail_table(study: Study) -> Table:
    """The quantile loss, the test of expected shortfall, and the traffic light."""
    tests = walk_forward.run(study).tail_scores[["quantile_loss", "shortfall_ratio", "shortfall_p"]]
    formats = {
        "Quantile loss (basis points)": number(2),
        "Mean breach loss as % of expected shortfall": percent(0),
        "p-value": P_VALUE,
    }
    frame = _by_model_and_level(tests.mul([10_000, 1, 1]).set_axis(list(formats), axis=1))
    note = (
        "The quantile loss penalises both breaches and a value at risk that is larger than it needs to be, and lower "
        "is better. Losses beyond the value at risk should average 100% of their expected shortfall, and a p-value "
        "under 0.05 (McNeil–Frey test) says that they were significantly larger."
    )
    if _light(study, "regimes"):
        lights = [_light(study, name) if level == 0.99 else None for name, level in tests.index]
        frame["Basel light"] = [
            f"{light.zone.capitalize()} ({light.breaches})" if light else "" for light in lights
        ]
        note += (
            f" The Basel traffic light counts breaches of the 99% value at risk in the last {BASEL_DATES} days, "
            "shown in brackets: green is 0 to 4, yellow is 5 to 9, and red is 10 or more."
        )
    frame = frame.sort_values("Level", kind="stable")
    return Table(
        "tail-tests",
        f"{study.subject.title}: tests of the tail",
        frame,
        formats | {"Level": percent(0)},
        note,
    )
