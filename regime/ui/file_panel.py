"""What was understood of an uploaded file, with the controls to correct it."""

from functools import partial
from typing import Any

import streamlit as st

from regime.data import Reading
from regime.topics import words
from regime.ui import backend, state
from regime.ui.text import plain

_CONTROLS = {
    "date_column": ("Date column", "The column that holds the dates."),
    "columns": ("Value columns", "The columns to read, one an asset."),
    "date_order": ("Date order", "How to read a date such as 01/02/2024."),
    "kind": ("The values are", "Returns are compounded into a price index."),
    "decimal": ("Decimal mark", "Whether 1,234 means about one or about a thousand."),
    "sheet": ("Sheet", "The worksheet to read."),
    "encoding": ("Text encoding", "Change this if the names look garbled."),
}
_MEANINGS = {
    "date_order": {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    "kind": {
        "prices": "Prices",
        "returns": "Returns (0.01 is 1%)",
        "percent-returns": "Returns in percent",
        "log-returns": "Log returns",
        "percent-log-returns": "Log returns in percent",
    },
    "decimal": {".": "Point", ",": "Comma"},
}


def _choose(keyword: str, value: Any) -> None:
    given = (
        {} if keyword in ("sheet", "encoding") else dict(state.settings().reading)
    )  # those rename the columns
    given |= {name: old for name, old in state.settings().reading if name in ("sheet", "encoding")}
    given[keyword] = tuple(value) if isinstance(value, list) else value
    state.update(reading=tuple(sorted(item for item in given.items() if item[1])))


def _summary(found: Reading) -> str:
    if found.dataset is None:
        return "Settle it here: each keyword in the message is one of these controls"
    kind = _MEANINGS["kind"].get(found.choices["kind"], "Prices").lower()
    columns = list(found.choices["columns"] or found.dataset.prices.columns)
    named = words.listing(f"“{name}”" for name in columns) if len(columns) <= 3 else f"{len(columns)} columns"
    return f"Read as {kind} from {named}, on {words.count(len(found.dataset.prices), 'date')}. Check or change this"


def draw() -> None:
    """The panel, if the source is a file. It opens by itself when the file was refused."""
    if (found := backend.reading(state.settings())) is None:
        return
    given = dict(state.settings().reading)
    with st.expander(plain(_summary(found)), expanded=found.dataset is None or bool(given)):
        with st.container(horizontal=True):
            for keyword, (label, help) in _CONTROLS.items():
                chosen = given.get(keyword) or found.choices[keyword]
                picked = list(chosen or []) if keyword == "columns" else [chosen] * bool(chosen)
                if not (options := list(dict.fromkeys([*found.options[keyword], *picked]))):
                    continue
                keywords = state.mirror(
                    f"file-{keyword}", picked if keyword == "columns" else chosen, partial(_choose, keyword)
                )
                if keyword == "columns":
                    st.multiselect(label, options, help=help, width=420, **keywords)
                else:
                    meanings = _MEANINGS.get(keyword) or dict(zip(options, options, strict=True))
                    st.selectbox(
                        label,
                        options,
                        None,
                        meanings.__getitem__,
                        help=help,
                        placeholder="Choose",
                        width=202,
                        **keywords,
                    )
        st.caption("The file's first rows")
        st.dataframe(found.preview.head(5))
        if found.dataset is not None:
            st.caption("The earliest prices, as understood")
            st.dataframe(
                found.dataset.prices.head(5)
                .rename(lambda date: str(date).removesuffix(" 00:00:00"))
                .rename_axis("Date")
            )
