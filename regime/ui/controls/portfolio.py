"""The Portfolio page's controls."""

import datetime as dt
from contextlib import suppress
from functools import partial

import streamlit as st

from regime.analysis.risk.stress import MAX_SHOCK, MIN_SHOCK
from regime.errors import RegimeError
from regime.study import Study, entry, risk
from regime.study.settings import PORTFOLIO, parse
from regime.topics.common.glossary import GLOSSARY
from regime.topics.forecast import losses
from regime.topics.portfolio import correlations, stress
from regime.ui import display, state, status, widgets
from regime.ui.text import plain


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


def trade(study: Study) -> None:
    """Draw a trade to try, and the value at risk before and after it."""
    size, options = entry.size_of(study), study.labels | {"": "Cash"}
    largest = study.assets[int(study.portfolio.weights.argmax())]
    sides = []
    with widgets.row():
        for label, default in (("Sell", largest), ("Buy", "")):
            keywords = widgets.remembered(f"trade-{label}", default)
            sides.append(keywords["value"] if keywords["value"] in options else default)
            help = "To try an asset that is not listed, add its ticker in the sidebar."
            widgets.choice(label, f"trade-{label}", options, help, **keywords | {"value": sides[-1]})
        unit = (study.settings.currency or "money") if size else "% of the portfolio"
        keywords = widgets.remembered(f"trade-{unit}", float(f"{0.1 * (size or 100):.1g}"))
        widgets.number(
            plain(f"Amount ({unit})"),
            "trade",
            (0.0, 1e15),
            "How much to move.",
            step=1.0,
            width=220,
            **keywords,
        )
    sold, bought = (side or None for side in sides)
    after = entry.traded(study, sold, bought, (keywords["value"] or 0) / (size or 100))
    if risk.is_adjusted(after):
        with suppress(RegimeError):
            status.run(after, risk.model_backtest)
    display.tiles(losses.trade_tiles(study, after), "-trade")


def replay(study: Study) -> None:
    """Draw the user's own two dates. They take effect once both are given."""
    chosen = study.settings.replay or st.session_state.get("replay-dates", (None, None))

    def store(place: int, date: dt.date | None) -> None:
        first, last = (chosen[0], date) if place else (date, chosen[1])
        st.session_state["replay-dates"] = first, last
        with widgets.refusing("replay"):
            state.update(replay=None)
            if first and last:
                state.update(replay=parse("replay", f"{first},{last}"))

    with widgets.row():
        for place, label in enumerate(("Also replay from", "To")):
            help = "The moves from the close of the first date to that of the second."
            widgets.date(label, f"replay-{place}", help, value=chosen[place], store=partial(store, place))
    widgets.refusal("replay")


def shock(study: Study) -> None:
    """Draw the assets to shock, and a move for each."""
    moves = stress.shock(study)

    def choose(names: list[str]) -> None:
        state.update(shock=tuple((name, moves.get(name, stress.USUAL_SHOCK)) for name in names))

    def store(name: str, percent: float | None) -> None:
        state.update(shock=tuple((moves | {name: round((percent or 0) / 100, 9)}).items()))

    with widgets.row():
        widgets.choices(
            "Shock", "shock", study.labels, GLOSSARY["Shock"], value=list(moves), store=choose, width=340
        )
        for name, move in moves.items():
            keywords = {"value": round(100 * move, 6), "store": partial(store, name), "step": 5.0}
            label, limits = plain(f"{study.name_of(name)} moves (%)"), (100 * MIN_SHOCK, 100.0 * MAX_SHOCK)
            widgets.number(label, f"shock-{name}", limits, "A fall is negative.", **keywords)
