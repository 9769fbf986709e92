"""Which of my markets are turbulent, and which have just changed?"""

from functools import partial

import streamlit as st

from regime.topics.watchlist import overview
from regime.ui import page
from regime.ui.controls import watchlist as controls
from regime.ui.display import in_words, show, tiles
from regime.ui.text import in_page_terms

page.begin()
with st.container(key="context", gap="xsmall"):
    rows, settings = controls.watch()
    controls.context(rows, settings)
tiles(overview.tiles(rows))
footer = overview.footer(rows, settings)
if chart := overview.chart(rows):
    show(chart, footer)
show(overview.table(rows, settings, in_page_terms), footer, partial(controls.table, rows))
controls.notes(rows)
with st.container(horizontal=True, vertical_alignment="bottom", horizontal_alignment="distribute"):
    controls.ready_made_lists()
    controls.downloads(rows, settings)
in_words(overview.headline(rows))
