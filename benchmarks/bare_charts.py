"""The peer of a page that is seen again: two Streamlit pages, of which one has only some saved Plotly figures."""

import json
import os
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st


@st.cache_resource
def figures() -> list[go.Figure]:
    """The figures, read once."""
    return [
        go.Figure(one, _validate=False) for one in json.loads(Path(os.environ["FIGURES_FILE"]).read_bytes())
    ]


def charts() -> None:
    """Draw them all."""
    st.title("Regimes")
    for place, figure in enumerate(figures()):
        st.plotly_chart(figure, theme=None, key=f"chart-{place}")


def other() -> None:
    """Draw a page to come back from."""
    st.title("Export")


st.set_page_config(layout="wide")
st.navigation([st.Page(charts, title="Regimes"), st.Page(other, title="Export")], position="top").run()
