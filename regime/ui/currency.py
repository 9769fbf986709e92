"""The currency that everything is converted to and labelled in, and those of a file's columns."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from regime.data.exchange import USUAL_CURRENCIES
from regime.errors import RegimeError
from regime.study.codecs import EVERY_OTHER
from regime.study.settings import parse
from regime.ui import backend, state, widgets
from regime.ui.text import CURRENCY, plain

_PENCE = {"GBp": "GBp (pence)"}


def draw() -> None:
    """Draw the choice of currency."""
    base = state.settings().base
    options = {"": "As quoted"} | {code: code for code in filter(None, [*USUAL_CURRENCIES, base])}
    help = (
        "Your own currency. Every price is converted to it, so the risk includes that of the exchange rates."
    )
    widgets.choice(CURRENCY.label, "base", options, help, blank="", store=_choose, accept_new_options=True)


def _choose(text: str | None) -> None:
    with widgets.refusing("base"):
        state.update(base=parse("base", text) if text else None)


def ask() -> None:
    """Ask what each column is quoted in, where a conversion needs that and the source does not say."""
    chosen, unknown = state.settings(), []
    widgets.refusal("base")
    if chosen.base:
        with suppress(RegimeError):
            quoted = backend.dataset(replace(chosen, base=None, currencies=())).currencies
            unknown = [name for name, code in quoted.items() if code is None]
    if not unknown:
        return
    given = dict(chosen.currencies)
    known = {name: code for name in unknown if (code := given.get(name, given.get(EVERY_OTHER)))}

    def store(name: str, code: str) -> None:
        state.update(currencies=tuple((known | {name: code}).items()))

    options = {code: code for code in [chosen.base, *USUAL_CURRENCIES, *known.values()]} | _PENCE
    with st.expander("Quoted in", expanded=len(known) < len(unknown)):
        for name in unknown:
            keywords = {"value": known.get(name), "store": partial(store, name), "index": None}
            widgets.choice(
                plain(name), f"quoted-{name}", options, "The currency of this column's prices.", **keywords
            )
