"""A visitor's settings: kept in the session, mirrored by the widgets and written to the link."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from regime.notes import Note
from regime.study.edits import edited
from regime.study.settings import Settings, as_text, from_text
from regime.wording import listing

# Servers and proxies refuse much longer addresses.
_MAX_VALUE_LENGTH = 4000
_MAX_VIEWS = 100
_NOT_MISSED = ("market", "scenario", "previous_assets", "ticker", "file", "forecast")
# What the visitor calls a setting, where its name will not do.
_CALLED = {
    "asset": "subject",
    "assets": "choice of assets",
    "reading": "corrections to the file",
    "drop_spikes": "choice to drop spikes",
    "driver": "source of the regimes",
    "init": "start",
    "model": "loaded model",
    "refit_every": "interval between refits",
    "pair": "pair of assets",
}


def settings() -> Settings:
    """The visitor's settings, which come from the link on their first run."""
    if "settings" not in st.session_state:
        _read_link()
    return st.session_state["settings"]


def _read_link() -> None:
    given = st.query_params.to_dict()
    tab = given.pop("tab", None)
    # A link leaves out what is too long for it, so a view that was seen before is taken as it was.
    seen = st.session_state.setdefault("views", {}).get(frozenset(given.items()))
    chosen, refusals = (seen, []) if seen else from_text(given)
    adopt(chosen)
    st.session_state.update({"refusals": refusals, "from-link": True, "tab": tab})


def follow_link(page: str) -> None:
    """Take the settings from the address if the browser has gone back or forward. Following the menu empties it."""
    given, st.session_state["page"] = st.query_params.to_dict(), page
    last_page, written, view = st.session_state.get("address", (page, given, None))
    is_edited = view != (st.session_state.get("settings"), st.session_state.get("tab"))
    if given != written and not is_edited and (given or page == last_page):
        _read_link()


def adopt(new: Settings, undoable: str = "") -> None:
    """Replace the settings with the visitor's choice. `undoable` says what that did, beside an Undo button."""
    old = st.session_state.get("settings", new)
    if old.file and not new.file:  # for their return to the files
        st.session_state["file-settings"] = replace(
            old, previous_assets=old.previous_assets or _assets_in_use()
        )
    undo = (undoable, old) if undoable and new != old else None
    st.session_state.update(
        {"settings": new, "before": old, "refusals": [], "from-link": False, "undo": undo}
    )


def update(undoable: str = "", /, **changes: Any) -> None:
    """Change some settings. If that resets others that the visitor had chosen, it can be undone."""
    old = settings()
    new = edited(old, _assets_in_use(), **changes)
    was, now = as_text(old), as_text(new)
    # A start can keep its preset and lose its sliders.
    lost = [
        name for name in was if name not in now or (name in ("init", "sliders") and now[name] != was[name])
    ]
    adopt(new, undoable or _cleared([name for name in lost if name not in changes]))


def _cleared(names: Sequence[str]) -> str:
    """A sentence on the settings that an action took away, or nothing if none of them will be missed."""
    missed = [_CALLED.get(name, name.replace("_", " ")) for name in names if name not in _NOT_MISSED]
    return f"That cleared your {listing(missed, 4)}." if missed else ""


def _assets_in_use() -> tuple[str, ...] | None:
    """The assets of the study that was last shown, unless the source has changed since."""
    _, study = st.session_state.get("study", (None, None))
    chosen = st.session_state["settings"]
    is_current = study and (study.given.source_only(), study.given.assets) == (
        chosen.source_only(),
        chosen.assets,
    )
    return tuple(study.assets) if is_current else None


def correct(fitted: Settings, reasons: Sequence[Note]) -> None:
    """Adopt settings that were corrected to suit the data. If the wrong values came from a link, keep the reasons.

    Otherwise the visitor's last action cleared them, and it can be undone.
    """
    st.session_state["settings"] = fitted
    for reason in reasons:
        if reason.kind == "new-assets":
            st.session_state["unweighted"] = (*st.session_state.get("unweighted", ()), *reason.assets)
        elif st.session_state["from-link"]:
            st.session_state["refusals"].append(reason)
        elif not st.session_state["undo"] and (message := _cleared([reason.kind])):
            st.session_state["undo"] = message, st.session_state["before"]


def link() -> dict[str, str]:
    """The link's parameters."""
    return {name: text for name, text in as_text(settings()).items() if len(text) <= _MAX_VALUE_LENGTH}


def write_link() -> None:
    """Write the settings to the address bar."""
    tab, views = st.session_state.get("tab"), st.session_state.setdefault("views", {})
    wanted = link() | ({"tab": tab} if tab else {})
    views[frozenset(link().items())] = settings()
    if len(views) > _MAX_VIEWS:
        del views[next(iter(views))]
    st.session_state["address"] = st.session_state.get("page"), wanted, (settings(), tab)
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


def tab(page: str, tabs: Mapping[str, str]) -> tuple[str, Any]:
    """Draw tabs, and return the open one's label and container. Only that one need be computed.

    `tabs` gives the spellings that open each in a link, with spaces between. The first is the one that is written.
    """
    labels, asked = list(tabs), st.session_state.get("tab")
    wanted = next((label for label in labels if asked in tabs[label].split()), None)
    st.session_state["tab"] = wanted and asked

    def store(label: str) -> None:
        st.session_state["tab"] = None if label == labels[0] else tabs[label].split()[0]

    wanted = wanted or labels[0]
    return wanted, st.tabs(labels, **mirror(f"tabs-{page}", wanted, store))[labels.index(wanted)]


def without_tabs(spellings: str) -> None:
    """Keep the link's tab only if it is one of these, whose contents are all on the page."""
    if st.session_state.get("tab") not in spellings.split():
        st.session_state["tab"] = None
