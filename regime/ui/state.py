"""A visitor's settings: kept in the session, mirrored by the widgets and written to the link."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import streamlit as st

from regime.study.settings import Settings, as_text, from_text
from regime.ui.download_registry import DownloadRegistry

# Servers and proxies refuse much longer addresses.
_MAX_VALUE_LENGTH = 4000


def settings() -> Settings:
    """The visitor's settings, which come from the link on their first run."""
    if "settings" not in st.session_state:
        st.session_state["settings"], st.session_state["refusals"] = from_text(st.query_params.to_dict())
        st.session_state["from-link"] = True
        st.session_state["tab"] = st.query_params.get("tab")
    return st.session_state["settings"]


def adopt(new: Settings) -> None:
    """Replace the settings with the visitor's choice, and clear any warning about their link."""
    st.session_state.update({"settings": new, "refusals": [], "from-link": False})
    downloads().mark_stale()


def downloads() -> DownloadRegistry:
    """The registry of the functions behind the visitor's download buttons."""
    return st.session_state.setdefault("downloads", DownloadRegistry())


def update(**changes: Any) -> None:
    """Change some settings, and reset those that depend on them."""
    adopt(settings().changed(**changes))


def correct(fitted: Settings, dropped: Sequence[str]) -> None:
    """Adopt settings that were corrected to suit the data. If the wrong values came from a link, keep the reasons."""
    if fitted != settings():
        st.session_state["settings"] = fitted
        if st.session_state["from-link"]:
            st.session_state["refusals"] += dropped


def link() -> dict[str, str]:
    """The link's parameters."""
    return {name: text for name, text in as_text(settings()).items() if len(text) <= _MAX_VALUE_LENGTH}


def write_link() -> None:
    """Write the settings to the address bar."""
    wanted = link() | ({"tab": st.session_state["tab"]} if st.session_state.get("tab") else {})
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def mirror(key: str, value: Any, store: Callable[[Any], None]) -> dict[str, Any]:
    """The keywords of a widget that shows `value`, and whose changes go to `store`.

    The settings are the truth and a widget only shows them, so links, page switches and one-click
    set-ups need no code of their own.
    """
    # When the value changes by any hand but the widget's own, the widget gets a new key. Otherwise the
    # browser could send back the value that it still showed, as if the visitor had chosen it.
    shown = st.session_state.setdefault("shown", {})
    revision, last = shown.get(key, (0, value))
    revision += last != value
    shown[key] = revision, value
    name = f"input-{key}--{revision}"
    # Set on every run, or a widget that the browser draws late would show its default.
    st.session_state[name] = value

    def changed() -> None:
        chosen = st.session_state[name]
        # Streamlit also calls this for a widget that it had forgotten, when the browser echoes its value.
        if shown[key][0] != revision or shown[key][1] == chosen:
            return
        shown[key] = revision, chosen
        store(chosen)

    return {"key": name, "on_change": changed}


def tab(page: str, labels: Sequence[str], hidden: Collection[str] = ()) -> tuple[str, Any]:
    """Draw tabs, and return the open one's label and container. Only that one need be computed.

    A `hidden` tab is drawn only if the link asks for it.
    """
    slugs = {label.lower().replace(" ", "-"): label for label in labels}
    asked = slugs.get(st.session_state.get("tab") or "")
    labels = [label for label in labels if label not in hidden or label == asked]
    wanted = asked or labels[0]

    def store(label: str) -> None:
        st.session_state["tab"] = (
            None if label == labels[0] and label not in hidden else label.lower().replace(" ", "-")
        )

    store(wanted)
    return wanted, st.tabs(labels, **mirror(f"tabs-{page}", wanted, store))[list(labels).index(wanted)]
