"""What does the regime model expect, and what if the market is in a given regime today?"""

import pandas as pd

from regime.exhibits.chart import Chart
from regime.exhibits.table import Table
from regime.study import Study, risk
from regime.study.settings import REGIMES
from regime.topics.common import captions, words
from regime.topics.common.exhibits import probability_panel
from regime.topics.forecast import losses


def _by_regimes(study: Study) -> Study:
    """The same study, with its forecasts taken from the regime model."""
    return study.varied(risk_model=REGIMES, scenario=study.settings.scenario)


def headline(study: Study) -> str:
    """The chance of each regime at the horizon, and the regime model's value at risk for comparison."""
    found, span = risk.forecast(_by_regimes(study)), words.count(risk.horizon(study), study.period)
    sentences = []
    if study.model.regimes > 1:
        chances = zip(study.legend.names, found.probabilities.iloc[-1], strict=True)
        listed = words.listing(f"{words.chance(chance)} for {name}" for name, chance in chances)
        sentences.append(f"In {span}{captions.supposing(study)}, the regime probabilities are {listed}.")
    if study.has_risk_model:
        ours, theirs = (words.share(one.value_at_risk.iloc[-1]) for one in (risk.forecast(study), found))
        sentences.append(
            f"For comparison only, the regime model's {words.level(found.level)} value at risk of "
            f"{study.subject.name} over {span} is {theirs}, compared with {ours} from the risk model."
        )
    return " ".join(sentences)


def probability_chart(study: Study) -> Chart:
    """Regime probabilities by horizon, from today's."""
    table, scenario = risk.forecast(_by_regimes(study)).probabilities.copy(), study.settings.scenario
    table.loc[0] = (table.columns == scenario).astype(float) if scenario else study.filter.latest
    panel = probability_panel(table.sort_index(), study.legend, "")
    title = f"{study.subject.title}: regime probabilities ahead{captions.supposing(study)}"
    return Chart("regimes-ahead", title, [panel], losses.horizon_axis(study), tag="Regime model")


def scenario_table(study: Study) -> Table:
    """The regime model's risk at the horizon, as it estimates today's regime and supposing each one."""
    cases = {"As estimated": None} | {f"If {name}": place + 1 for place, name, _ in study.legend.entries}
    studies = {name: study.varied(risk_model=REGIMES, scenario=regime) for name, regime in cases.items()}
    if (usual := study.varied(scenario=None)).has_risk_model:
        studies = {"As forecast": usual} | studies
    frame = pd.DataFrame({name: losses.figures(one)[0].iloc[-1] for name, one in studies.items()}).T
    frame.insert(0, "Model", [captions.risk_title(one) for one in studies.values()])
    _, formats = losses.figures(_by_regimes(study))
    note = f"Only {captions.the_model(study)} can suppose a regime. {losses.units(study)}{captions.unadjusted(study)}"
    title = f"{study.subject.title}: what if, over {words.count(risk.horizon(study), study.period)}"
    return Table("what-if", title, frame.rename_axis("Today"), formats, note)
