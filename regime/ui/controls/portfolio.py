"""The Portfolio page's controls."""

from functools import partial

from regime.study import Study
from regime.study.settings import PORTFOLIO
from regime.topics.portfolio import correlations
from regime.ui import state, widgets


def pair(study: Study) -> None:
    """The two assets whose correlation is charted."""
    first, second = (study.assets[place] for place in correlations.pair(study))

    def choose(place: int, name: str) -> None:
        state.update(pair=(first, name) if place else (name, first if name == second else second))

    with widgets.row():
        widgets.choice(
            "Correlation of",
            "pair-first",
            study.labels,
            "The first asset of the pair.",
            value=first,
            store=partial(choose, 0),
        )
        others = {column: name for column, name in study.labels.items() if column != first}
        widgets.choice(
            "With",
            "pair-second",
            others,
            "The second asset of the pair.",
            value=second,
            store=partial(choose, 1),
        )


def market(study: Study) -> None:
    """Draw the choice of the asset that betas are measured against, unless the subject is that asset already."""
    if state.settings().forecast == PORTFOLIO:
        keywords = {"value": study.assets[study.asset], "store": lambda column: state.update(asset=column)}
        widgets.choice(
            "Betas to", "market", study.labels, "The asset that stands for the market.", **keywords
        )
