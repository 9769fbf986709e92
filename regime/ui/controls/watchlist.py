"""The Watchlist page's controls: the ready-made lists, the fitting with its progress, the table and the files."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from regime.data.downloads import is_offline
from regime.data.markets import Markets
from regime.errors import RegimeError
from regime.exhibits.render.text import text_width
from regime.exhibits.table import Table
from regime.notes import Severity, info
from regime.report import watchlist as files
from regime.study.settings import Settings
from regime.topics.common import cautions, words
from regime.topics.watchlist import overview
from regime.topics.watchlist.rows import Row, compute_rows
from regime.ui import backend, display, menus, page, source, state, status, widgets, yahoo_panel
from regime.ui.text import for_page, in_page_terms, plain

LISTS = {
    "World indices": "^GSPC ^IXIC ^GSPTSE ^BVSP ^FTSE ^GDAXI ^FCHI ^N225 ^HSI ^BSESN ^AXJO",
    "US sectors": "XLB XLC XLE XLF XLI XLK XLP XLRE XLU XLV XLY",
    "Asset classes": "SPY EFA EEM TLT LQD HYG GLD DBC VNQ UUP",
    "Currencies": "EURUSD=X GBPUSD=X JPY=X CHF=X AUDUSD=X CAD=X",
}
_MARKETS_SAMPLE, _ITS_MEMBERS = "markets", ("sp500", "nasdaq", "wti")
_MIN_NOTES_IN_SIGHT, _MAX_NAME_PIXELS = 4, 150
_HELP = {
    "Probability": "The probability of this regime on the last date.",
    "Since": "The first date of the current regime. Later prices can revise it.",
    "Volatility": "The risk model's forecast for the next period, annualised.",
    "Its percentile": "The share of this market's own past forecasts that were no higher than today's.",
    "Backtest": "The verdict on this value at risk when it is tested out of sample.",
}


def ready_made_lists() -> None:
    """A button for each list of tickers."""
    chosen = state.settings()
    current = next(
        (name for name, tickers in LISTS.items() if tickers == chosen.ticker and not chosen.file), None
    )
    st.pills(
        "Ready-made lists",
        list(LISTS),
        help="Or give your own tickers or files in the sidebar. The link holds the tickers, so a bookmark of this "
        "page reopens the same list with the latest prices.",
        **state.mirror("list", current, _choose_list),
    )


def _choose_list(name: str | None) -> None:
    backend.forget_failure()
    state.adopt(state.settings().changed(ticker=LISTS.get(name or "")), "The list replaced your markets.")


def watch() -> tuple[list[Row], Settings]:
    """The rows for the visitor's source, and the settings that gave them. The samples stand in if no download works."""
    chosen = state.settings()
    if chosen.is_sample and chosen.sample in _ITS_MEMBERS:
        chosen = chosen.changed(sample=_MARKETS_SAMPLE)
    try:
        with status.progress_bar("Downloading") as progress:
            markets = backend.markets(chosen, progress)
    except RegimeError as refusal:
        st.error(for_page(refusal))
        if chosen.yields:
            widgets.offer("Clear the yields", "Forget your maturities.", {"yields": ()})
        raise status.Halt from refusal
    if not chosen.file and all(isinstance(data, RegimeError) for data in markets.values()):
        _explain_failed_downloads(markets)
        chosen = chosen.changed(sample=_MARKETS_SAMPLE)
        markets = backend.markets(chosen)
    st.session_state["market-failures"] = [data for data in markets.values() if isinstance(data, RegimeError)]
    with status.progress_bar("Fitting the markets") as progress:
        caches = {"cache": backend.RESULTS, "summaries": backend.SUMMARIES}
        return compute_rows(markets, chosen, progress, confirm=status.refuse_if_too_long, **caches), chosen


def _explain_failed_downloads(markets: Markets) -> None:
    first, *others = (for_page(refusal) for refusal in markets.values() if isinstance(refusal, RegimeError))
    st.error(f"No ticker could be downloaded, so the samples are shown in their place. {first}")
    if others:
        st.expander(words.count(len(others), "more ticker"), type="compact").caption("  \n".join(others))
    if not is_offline():
        yahoo_panel.try_again()


def context(rows: list[Row], chosen: Settings) -> None:
    """The source and the models, the time of the download, and the file's panel."""
    downloads = [row.data for row in rows if row.data and row.data.downloaded]
    own = [
        info("own-start", "Each market is fitted by the search, so your own start or model is not used here.")
    ]
    notes = [*overview.notes(rows), *(own if not chosen.uses_search else [])]
    oldest = min(downloads, key=lambda data: data.downloaded or 0, default=None)
    source = "Yahoo Finance" if downloads else "Samples" if chosen.is_sample else "Your files"
    page.about(source, overview.footer(rows, chosen), notes, oldest, by_market=True)


def table(rows: list[Row], markets: Table) -> None:
    """The table, which sorts by any column. A click on a market's name opens its own pages."""
    columns: dict[str, pd.Series] = {}
    config: dict[str, Any] = {}
    for column in overview.without_notes(markets).columns:
        columns[column.heading], config[column.heading] = display.sortable(column)
        config[column.heading]["help"] = _HELP.get(column.heading)
    frame = pd.DataFrame(columns)
    # A button would draw ":material/" in a name as an icon, so an invisible character breaks it up.
    frame["Market"] = frame["Market"].str.replace(":material/", ":\u2060material/")
    width = int(min(8 * max(text_width(row.label) for row in rows), _MAX_NAME_PIXELS)) + 28
    config["Market"] = st.column_config.ButtonColumn(
        width=width,
        pinned=True,
        help="Click a name to open its own pages.",
        alignment="left",
        type="tertiary",
        key="opened-market",
    )
    if any(row.remarks for row in rows):
        frame["Notes"] = [len(row.remarks) or None for row in rows]
        config["Notes"] = st.column_config.NumberColumn(
            format="%d", help="How many of the notes below concern it."
        )
    styled = frame.style.apply(lambda _: list(map(_tint, rows)), subset="Regime")
    st.dataframe(styled, hide_index=True, height="content", placeholder="–", column_config=config)
    if (click := st.session_state.get("opened-market")) and (own := rows[click.row].settings):
        source.open_market(own)
        st.switch_page("pages/regimes.py")


def _tint(row: Row) -> str:
    return (
        f"background-color: {row.regimes.legend.colours[row.regimes.now.regime - 1]}38" if row.regimes else ""
    )


def notes(rows: list[Row]) -> None:
    """The markets' notes. Beyond the failures and the first few, they are folded away."""
    found = cautions.warnings(overview.notes(rows))
    failures = sum(note.severity == Severity.INVALID for note in found)
    display.warnings(found, "-markets", max(_MIN_NOTES_IN_SIGHT, failures))
    with st.container(horizontal=True):
        for failure in st.session_state["market-failures"]:
            yahoo_panel.suggest(failure, most=1)


def downloads(rows: list[Row], chosen: Settings) -> None:
    """The buttons for the PDF and the workbook."""
    with st.container(horizontal=True, width="content"):
        for label, build, name, help in (
            ("One-page PDF", files.pdf, "watchlist.pdf", "The answer, the table and the chart."),
            ("Excel", files.excel, "watchlist.xlsx", "The table, with its figures unrounded."),
        ):
            menus.download(label, partial(build, rows, chosen, in_page_terms), name, help)
    if warning := files.font_warning(rows, chosen):
        st.caption(plain(warning))
