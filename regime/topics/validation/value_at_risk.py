"""Is the regime model's value at risk breached as often as it should be?"""

import pandas as pd

from regime.analysis.backtests import BASEL_DATES, TrafficLight, traffic_light
from regime.analysis.risk.verdict import Verdict, judge
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Chart, Panel
from regime.exhibits.palette import ALERT, INK, SERIES
from regime.exhibits.table import INTEGER, P_VALUE, TEXT, Format, Table, number, percent
from regime.study import Study
from regime.topics.common import words
from regime.topics.common.exhibits import DATES, breach_marks, returns_axis
from regime.topics.common.glossary import GLOSSARY
from regime.topics.validation import walk_forward


def _light(study: Study, name: str) -> TrafficLight | None:
    breaches = walk_forward.run(study).breaches(name, 0.99)["breach"].to_numpy()
    return traffic_light(breaches) if study.frequency == "daily" else None


def _verdicts(study: Study) -> dict[float, Verdict]:
    """The verdict at each level that could be tested, by the rules of the risk model's backtest."""
    tables = {level: walk_forward.run(study).breaches("regimes", level) for level in (0.99, 0.95)}
    lights = {0.99: _light(study, "regimes")}
    return {
        level: judge(table, table, lights.get(level), 1, level, study.period)
        for level, table in tables.items()
        if len(table)
    }


def tiles(study: Study) -> list[Tile]:
    """The verdict and the breaches at each level."""
    found = []
    for level, verdict in _verdicts(study).items():
        count = verdict.count
        found.append(Tile(f"{level:.0%} VaR", verdict.outcome.capitalize(), help=verdict.reason))
        found.append(
            Tile("Breaches", f"{count.breaches:,}", f"{count.expected:,.0f} expected", GLOSSARY["Breach"])
        )
    return found


def headline(study: Study) -> str:
    """How often each limit was breached."""
    sentences, whose = [], f"For {study.subject.name}, the regime model's unadjusted"
    for level, verdict in _verdicts(study).items():
        count = verdict.count
        rate = f"{words.share(count.breaches / count.observations)} of {words.count(count.observations, study.period)}"
        sentences.append(f"{whose} {level:.0%} value at risk was breached on {rate}: {verdict.reason}")
        whose = "Its"
    return " ".join(sentences) or "No return out of sample could be tested."


def breach_chart(study: Study) -> Chart:
    """Returns against the value at risk."""
    found = walk_forward.run(study)
    marks = breach_marks(study, found.breaches("regimes", 0.95), 0.95, (SERIES[0], SERIES[0]))
    marks += breach_marks(study, found.breaches("regimes", 0.99), 0.99, (INK, ALERT))[1:]
    title = f"{study.subject.title}: value at risk and its breaches"
    note = "Each value at risk was set from earlier returns alone."
    return Chart("var-breaches", title, [Panel(marks, returns_axis(study))], DATES, note, tag="Regime model")


def _tests_table(key: str, title: str, tests: pd.DataFrame, formats: dict[str, Format], note: str) -> Table:
    """A table of tests under the headings of `formats`, with the model's name and the level as its first columns."""
    frame = (
        tests.rename(words.MODEL_NAMES, level=0)
        .rename_axis(["Model", "Level"])
        .set_axis(list(formats), axis=1)
    )
    return Table(
        key,
        title,
        frame.reset_index().sort_values("Level", kind="stable"),
        formats | {"Level": percent(0)},
        note,
    )


def backtest_table(study: Study) -> Table:
    """Kupiec's and Christoffersen's tests."""
    tests = walk_forward.run(study).backtest().drop(columns="dates")
    formats = {
        "Breaches": INTEGER,
        "Rate": percent(),
        "Kupiec p-value": P_VALUE,
        "Christoffersen p-value": P_VALUE,
    }
    note = (
        "A p-value under 0.05 means that the number of breaches is wrong (Kupiec), or that they are not independent "
        "(Christoffersen)."
    )
    title = f"{study.subject.title}: the regime model's value at risk against the baselines"
    return _tests_table("var-tests", title, tests, formats, note)


def tail_table(study: Study) -> Table:
    """The quantile loss, the test of expected shortfall, and the traffic light."""
    tests = walk_forward.run(study).tail_scores[["quantile_loss", "shortfall_ratio", "shortfall_p"]] * [
        10_000,
        1,
        1,
    ]
    formats = {
        "Quantile loss (basis points)": number(2),
        "Mean breach loss as % of expected shortfall": percent(0),
        "p-value": P_VALUE,
    }
    note = (
        "The quantile loss penalises both breaches and a value at risk that is larger than it needs to be, and lower "
        "is better. Losses beyond the value at risk should average 100% of their expected shortfall, and a p-value "
        "under 0.05 (McNeil–Frey test) says that they were significantly larger."
    )
    if _light(study, "regimes"):
        lights = [_light(study, name) if level == 0.99 else None for name, level in tests.index]
        formats["Basel light"] = TEXT
        tests["light"] = [
            f"{light.zone.capitalize()} ({light.breaches})" if light else "" for light in lights
        ]
        note += (
            f" The Basel traffic light counts breaches of the 99% value at risk in the last {BASEL_DATES} days, "
            "shown in brackets: green is 0 to 4, yellow is 5 to 9, and red is 10 or more."
        )
    return _tests_table("tail-tests", f"{study.subject.title}: tests of the tail", tests, formats, note)
