"""Which family forecasts this data best?"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.backtests import SIGNIFICANT, diebold_mariano
from regime.analysis.walk import Walk
from regime.errors import RegimeError
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Chart
from regime.exhibits.table import P_VALUE, Table, number, percent
from regime.families import Family
from regime.study import Study, analysis
from regime.study.study import start_gap
from regime.topics.common import captions, words
from regime.topics.common.exhibits import advantage_chart
from regime.topics.common.glossary import GLOSSARY
from regime.topics.validation import walk_forward
from regime.topics.validation.holdout import MIN_FORECASTS


class Candidate(NamedTuple):
    """A family's walk-forward, and the changes to the settings that adopt it. The family in use needs no changes."""

    family: Family
    changes: dict[str, Any]
    walk: Walk

    @property
    def scores(self) -> pd.Series:
        """The family's log score on each date."""
        return self.walk.scores["regimes"]


def _changes(study: Study) -> dict[Family, dict[str, Any]]:
    """The changes to the settings that adopt each family, starting with the one in use, which needs none."""
    current = study.spec
    others = [family for family in study.families if family is not current.family]
    return {current.family: {}} | {
        family: {"family": family.name, "regimes": min(current.regimes, family.max_regimes)}
        for family in others
    }


def _seconds(study: Study) -> float:
    """Roughly how long the walk-forwards take."""
    changes = _changes(study).values()
    return sum(walk_forward.run.seconds(study.varied(**change)) for change in changes)


@analysis(*walk_forward.SETTINGS, activity="Testing every family", seconds=_seconds)
def run(study: Study) -> list[Candidate]:
    """The walk-forward of the family in use, then of every other that could be fitted."""
    candidates, everyone = [], _changes(study)
    for done, (family, changes) in enumerate(everyone.items()):
        if study.progress:
            study.progress(done, len(everyone))
        try:
            candidates.append(Candidate(family, changes, walk_forward.run(study.varied(**changes))))
        except RegimeError:
            if not changes:
                raise
    return candidates


def _test(gains: pd.Series) -> tuple[float, float]:
    """The mean gain, and the p-value that it is zero."""
    _, p_value = diebold_mariano(gains.dropna().to_numpy())
    return gains.mean(), p_value


def ranked(study: Study) -> list[Candidate]:
    """The candidates in order of mean log score, the best first."""
    return sorted(run(study), key=lambda candidate: -np.nan_to_num(candidate.scores.mean(), nan=-np.inf))


def tiles(study: Study) -> list[Tile]:
    """The best family, the rank of the one in use, and the gap between them."""
    ours, order = run(study)[0], ranked(study)
    place = next(place for place, one in enumerate(order, 1) if one is ours)
    best = order[0].family.title if ours.scores.count() >= MIN_FORECASTS else "Too few returns"
    gain, p_value = _test(order[0].scores - ours.scores)
    detail = "" if place == 1 else "significant" if p_value < SIGNIFICANT else "could be chance"
    return [
        Tile("Forecasts best", best, help=GLOSSARY["Walk-forward"]),
        Tile("In use", ours.family.title, f"{place} of {len(order)}"),
        Tile("Gap in log score", number(3).show(gain), detail, GLOSSARY["Log score"]),
    ]


def headline(study: Study) -> str:
    """The best family, and whether it is clearly better than the one in use."""
    ours, best = run(study)[0], ranked(study)[0]
    if ours.scores.count() < MIN_FORECASTS:
        return f"The walk-forward has {words.count(ours.scores.count(), 'forecast')}, too few to rank the families by."
    opening = f"Forecasting {study.subject.name} one {study.period} ahead, {best.family.title} scores best"
    rate = words.share(best.walk.backtest().loc[("regimes", 0.99), "rate"])
    regimes = words.count(best.changes.get("regimes", study.spec.regimes), "regime")
    breach_rate = (
        f"Fitted with {regimes} and not adjusted for past breaches, its 99% value at risk was breached on {rate} of "
        f"{study.period}s."
    )
    if best is ours:
        return f"{opening}, and is the family in use. {breach_rate}"
    gain, p_value = _test(best.scores - ours.scores)
    clearly = "which is significant" if p_value < SIGNIFICANT else "which could be chance"
    return (
        f"{opening}. Its mean log score is {gain:.3f} higher than that of the current family ({ours.family.title}), "
        f"{clearly}. {breach_rate}"
    )


def rank_table(study: Study) -> Table:
    """The families by score, with their backtests."""
    ours, rows = run(study)[0], {}
    formats = {
        "Mean log score": number(3),
        "Advantage over the family in use": number(3),
        "p-value of the advantage": P_VALUE,
        "99% VaR breached": percent(),
        "Kupiec p-value": P_VALUE,
        "Quantile loss (basis points)": number(2),
    }
    for candidate in ranked(study):
        tests = candidate.walk.tail_scores.reindex([("regimes", 0.99)]).iloc[0]
        gain = (np.nan, np.nan) if candidate is ours else _test(candidate.scores - ours.scores)
        name = f"{candidate.family.title} (in use)" if candidate is ours else candidate.family.title
        rows[name] = [
            candidate.scores.mean(),
            *gain,
            tests["rate"],
            tests["kupiec"],
            10_000 * tests["quantile_loss"],
        ]
    note = (
        f"Each family is tested as the regime model, by a walk-forward from {words.day(study.split)}. A higher log "
        f"score and a lower quantile loss are better. The risk figures come from {captions.risk_model(study)}."
    )
    if len(study.assets) > 1:
        note += f" The GARCH families are fitted on {study.subject.name} alone."
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=list(formats)).rename_axis("Family")
    return Table("families", "The families out of sample", frame, formats, note)


def score_chart(study: Study) -> Chart:
    """Each other family's cumulative advantage in log score over the family in use."""
    ours, *others = run(study)
    gains = {other.family.title: other.scores - ours.scores for other in others}
    note = "A rising line means that the family forecasts better than the one in use."
    return advantage_chart("family-scores", "advantage over the family in use", study, gains, note)


def footer(study: Study) -> str:
    """The footer of these fits, of which only the family in use takes a chosen start."""
    start = captions.start(study, start_gap(study.in_sample, study.settings.window))
    fits = f"{captions.size(study, 'Every family')}, refitted through time"
    fits += ", those without GARCH with the predictors" * bool(study.spec.predictors)
    return captions.new_fits_footer(study, fits + f", the one in use at first{start}" * bool(start))
