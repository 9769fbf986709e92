"""The dashboard's peer: a Streamlit page with one slider and one Plotly chart of a price file."""

import os

import pandas as pd
import plotly.graph_objects as go
import streamlit as st


@st.cache_resource
def prices() -> pd.Series:
    """The series, read once."""
    return pd.read_csv(os.environ["PRICE_FILE"], index_col=0, parse_dates=True).iloc[:, 0]


st.title("Bare page")
shift = st.slider("Shift", 0.0, 100.0, 0.0, key="input-slider--0")
st.plotly_chart(go.Figure(go.Scatter(x=prices().index, y=prices() + shift)), key="chart")
