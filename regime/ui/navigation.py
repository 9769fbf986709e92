"""Navigation and each page's heading. This module imports nothing slow."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.navigation.page import StreamlitPage

_GROUPS = {
    "": (
        "Regimes",
        "Initialisation",
        "Validation",
        "Forecast",
        "Scenarios",
        "Portfolio",
        "Watchlist",
        "Export",
    ),
    "More": ("Distributions", "Switches", "Strategy", "Compare", "Paper"),
}
_HERE = Path(__file__).parent
_SCRIPT = (_HERE / "page.js").read_text(encoding="utf-8")
_framed: ContextVar[bool] = ContextVar("framed", default=False)


def _page(title: str, **keywords: Any) -> StreamlitPage:
    return st.Page(f"pages/{title.lower()}.py", title=title, **keywords)


def navigation() -> StreamlitPage:
    """Draw the menu and return the chosen page. A page's address is its file's name."""
    st.set_page_config(page_icon=_HERE / "icon.svg", layout="wide")
    groups = {group: [_page(title) for title in titles] for group, titles in _GROUPS.items()}
    # The default page is served only at the root, so a hidden twin answers at /regimes.
    groups[""][0] = _page("Regimes", url_path="home", default=True)
    groups[""].append(_page("Regimes", visibility="hidden"))
    return st.navigation(groups, position="top")


def heading(page: StreamlitPage) -> None:
    """The style, the logo and the page's title, with places for its subject and for what is said of the data."""
    st.set_page_config(page_title=f"{page.title} · Regime")
    st.html(_HERE / "style.css")
    st.container(key="script").html(f"<script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
    st.logo(_HERE / "logo.svg", icon_image=_HERE / "icon.svg")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="heading"):
        subject = st.empty()
        st.title(page.title, anchor=False, width="content")
        about = st.container(
            horizontal=True, horizontal_alignment="right", vertical_alignment="center", key="about"
        )
    st.session_state["heading-places"] = subject, about


@contextmanager
def loading() -> Iterator[None]:
    """A message for the seconds in which a new server first imports its libraries.

    An unseen tile and chart have the browser load their scripts meanwhile, which would delay the first real ones.
    """
    if "regime.ui.status" in sys.modules:
        yield
        return
    with st.spinner("Loading…"):
        with (place := st.empty()).container(key="unseen"):
            st.metric("Loading", None)
            st.plotly_chart({"data": [{"type": "scatter"}]})
        yield
        place.empty()


def run(page: StreamlitPage) -> None:
    """Run a page's script."""
    token = _framed.set(True)
    try:
        page.run()
    finally:
        _framed.reset(token)


def require() -> None:
    """Start again from app.py if Streamlit skipped it, as it does when a deep link is the first visit."""
    if not _framed.get():
        navigation()
        st.rerun()
