"""What was understood of an uploaded file, with the controls to correct it."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from regime.data import Reading
from regime.dates import label_text
from regime.topics.common import words
from regime.ui import backend, state, widgets
from regime.ui.text import FILE_CONTROLS, plain

_HELP = {
    "date_column": "The column that holds the dates.",
    "columns": "The columns to read, one an asset.",
    "date_order": "How to read a date such as 01/02/2024.",
    "kind": "Returns are compounded into a price index.",
    "decimal": "Whether 1,234 means about one or about a thousand.",
    "sheet": "The worksheet to read.",
    "encoding": "Change this if the names look garbled.",
}
_MAX_COLUMN_BOXES = 4
_RENAME_COLUMNS = ("sheet", "encoding")


def draw(heading: DeltaGenerator | None = None, *, by_market: bool = False) -> None:
    """Draw the panel, if the source is a file with something to show. One that was read is a menu in the `heading`.

    Where the markets are used one at a time, `by_market`, it is no fault that they cannot be read together.
    """
    chosen = state.settings()
    if (read := backend.reading(chosen)) is None:
        return
    name, found = read
    given = dict(chosen.reading)
    offered = [keyword for keyword in FILE_CONTROLS if keyword in given or _has_alternative(found, keyword)]
    if found.candidates:  # the choice of columns is what the refusal asks for, so it comes first
        offered = list(dict.fromkeys(["columns", *offered]))
    if not offered and found.preview.empty:
        return
    summary, is_refused = _summary(found, bool(offered)), found.dataset is None
    if is_refused and (by_market or chosen.market) and name in backend.read_files(chosen).values():
        summary, is_refused = "Each market was read by itself", False
    label = f"{name}: {summary}" if len(chosen.files) > 1 else summary
    panel = heading.popover("File", type="tertiary", key="file-menu") if heading and not is_refused else None
    with panel or st.expander(plain(label), expanded=is_refused or bool(given)):
        if panel:
            st.markdown(plain(label), width=640)
        if len(chosen.files) > 1:
            st.caption("A choice that you make here applies to all the files.")
        with st.container(horizontal=True):
            for keyword in offered:
                options = (*(found.candidates if keyword == "columns" else ()), *found.options[keyword])
                _control(keyword, given.get(keyword) or found.choices[keyword], options)
        if found.left_out:
            st.caption("Columns that were left out")
            st.dataframe(pd.Series(found.left_out, name="Reason").rename_axis("Column"))
        if not found.preview.empty:
            st.caption("The file's first rows")
            st.dataframe(found.preview.head(5))
        if found.dataset is not None:
            earliest = found.dataset.prices.head(5).rename(label_text)
            st.caption("The earliest prices, as understood")
            st.dataframe(earliest.rename_axis("Date"))


def _has_alternative(found: Reading, keyword: str) -> bool:
    """Whether the keyword could take another value than the one that was used."""
    options = found.options[keyword]
    return len(options) > 1 or (len(options) == 1 and not found.choices[keyword])


def _summary(found: Reading, has_controls: bool) -> str:
    if found.candidates:
        return "Choose the columns to read"
    if found.dataset is None:
        return "Choose how to read the file" if has_controls else "What the file holds"
    kind = FILE_CONTROLS["kind"].meanings[found.choices["kind"]].lower()
    columns = found.choices["columns"]
    named = words.listing(f"“{name}”" for name in columns) if len(columns) <= 3 else f"{len(columns)} columns"
    dates = words.count(len(found.dataset.prices), "date")
    return f"Read as {kind} from {named}, on {dates}"


def _control(keyword: str, chosen: Any, options: tuple[str, ...]) -> None:
    """The widget for one keyword. A value from a link is listed even if it is wrong, so that it shows."""
    control, picked = FILE_CONTROLS[keyword], list(chosen or []) if keyword == "columns" else [chosen]
    labels = {value: control.meanings.get(value, value) for value in filter(None, [*options, *picked])}
    arguments, store = (control.label, f"file-{keyword}", labels, _HELP[keyword]), partial(_choose, keyword)
    if keyword == "columns" and 0 < len(picked) <= _MAX_COLUMN_BOXES:
        _column_boxes(picked, list(labels))
    elif keyword == "columns":
        widgets.choices(*arguments, value=picked, store=store, width=420)
    else:
        widgets.choice(*arguments, value=chosen, store=store, index=None, placeholder="Choose", width=202)


def _column_boxes(picked: list[str], columns: list[str]) -> None:
    """A box for each column that is read, so that one step swaps it for another, and a box to add one."""

    def store(place: int, name: str) -> None:
        _choose("columns", [*picked[:place], *filter(None, [name]), *picked[place + 1 :]])

    others = {name: name for name in columns if name not in picked}
    for place, name in enumerate([*picked, ""] if others else picked):
        options = {name: name or "None"} | others | ({"": "None"} if len(picked) > 1 else {})
        label = (
            "Another column"
            if not name
            else f"Value column {place + 1}"
            if len(picked) > 1
            else "Value column"
        )
        keywords: dict[str, Any] = {"value": name, "store": partial(store, place), "width": 202}
        widgets.choice(label, f"file-column-{place + 1}", options, _HELP["columns"], **keywords)


def _choose(keyword: str, value: Any) -> None:
    given = dict(state.settings().reading)
    if keyword in _RENAME_COLUMNS:  # what was chosen for the old columns no longer applies
        given = {name: old for name, old in given.items() if name in _RENAME_COLUMNS}
    given[keyword] = tuple(value) if isinstance(value, list) else value
    columns = given.get("columns")
    state.update(
        reading=tuple(sorted((name, chosen) for name, chosen in given.items() if chosen)),
        yields=tuple(pair for pair in state.settings().yields if not columns or pair[0] in columns),
    )
