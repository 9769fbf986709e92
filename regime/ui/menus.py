"""The menus beside a chart's or a table's title: the period shown, and its downloads."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from regime.exhibits.chart import Chart
from regime.exhibits.period import date_span
from regime.exhibits.render.csv_files import chart_csv, table_csv
from regime.exhibits.render.file_names import safe_name
from regime.exhibits.render.latex import table_latex
from regime.exhibits.table import Table
from regime.study import Study
from regime.study.settings import Settings
from regime.topics.common.presentation import font_warning
from regime.ui import display_controls, state, widgets
from regime.ui.text import plain

SIZES = {"page": "Page", "slide": "Slide", "column": "Journal column"}
_IMAGES = {
    "png": "An image at 300 dpi.",
    "svg": "A vector image for slides and the web.",
    "pdf": "A vector image for LaTeX.",
}


def set_study(study: Study | None) -> None:
    """Say whose subject this page's files are named after. None is for a page that shows no data of the visitor's."""
    st.session_state["page-study"] = study


def download(label: str, build: Callable[[], bytes], name: str, help: str, primary: bool = False) -> None:
    """A button that builds its file only when clicked. The page's subject goes before the file's name."""
    study = st.session_state.get("page-study")
    st.download_button(
        label,
        build,
        f"{safe_name(study.subject.title)}-{name}" if study else name,
        key=f"download-{name}",
        help=help,
        on_click="ignore",
        type="primary" if primary else "secondary",
    )


def image_style(key: str) -> tuple[str, bool]:
    """Controls for the size and colours of exported charts, which all charts share."""
    size, greyscale = widgets.remembered("size", "page"), widgets.remembered("greyscale", False)
    widgets.segments("Chart size", f"size-{key}", SIZES, "The width that the chart is drawn for.", **size)
    widgets.toggle(
        "Greyscale",
        f"greyscale-{key}",
        "Tell series apart by pattern, for printing without colour.",
        **greyscale,
    )
    return size["value"], greyscale["value"]


def period_menu(item: Chart | Table) -> None:
    """Draw the choice of period, if the item has dates. Pass it before it is cut to a period."""
    if (span := date_span(item)) is None:
        return
    first, last = span
    with st.popover(
        display_controls.period_label(state.settings().period),
        type="tertiary",
        key=f"period-{item.key}",
    ):
        display_controls.period(item.key, first.date(), last.date())


@st.fragment
def download_menu(item: Chart | Table, footer: str, drawn_under: Settings) -> None:
    """The download menu. It is filled only while open, which halves what each run sends.

    `drawn_under` are the settings that the item was made with.
    """
    if state.settings() != drawn_under:
        st.rerun()  # a new name or title is for the whole page, and the link
    menu = st.popover(
        "Download",
        type="tertiary",
        key=f"menu-{item.key}",
        on_change="rerun",
    )
    if menu.open:
        with menu, widgets.stretched():
            _downloads(item, footer)


def _image(format: str, chart: Chart, footer: str, size: str, greyscale: bool) -> bytes:
    from regime.exhibits.render.image import chart_file

    return chart_file(chart, format, footer, size, greyscale)


def _downloads(item: Chart | Table, footer: str) -> None:
    display_controls.title(item.key, item.title)
    if study := st.session_state.get("page-study"):
        display_controls.subject_name(item.key, study)
    files: list[tuple[str, str, Callable[[], bytes], str]]
    if isinstance(item, Chart):
        style = image_style(item.key)
        help = "Turn this off for a thesis or a paper, where the figure has its own caption."
        has_text = widgets.remembered("captioned", True)
        widgets.toggle("Title and footer", f"captioned-{item.key}", help, **has_text)
        drawn = (item, footer) if has_text["value"] else (replace(item, title="", note=""), "")
        files = [
            (kind.upper(), kind, partial(_image, kind, *drawn, *style), help)
            for kind, help in _IMAGES.items()
        ]
        files.append(("CSV", "csv", partial(chart_csv, item), "The chart's data, over the period shown."))
        if warning := font_warning(item.title, footer, *(study.names if study else ())):
            st.warning(plain(warning), width=380)
    else:
        files = [
            ("CSV", "csv", partial(table_csv, item), "The unrounded values."),
            ("LaTeX", "tex", partial(table_latex, item, footer), "A booktabs table."),
        ]
    with st.container(horizontal=True):
        for label, suffix, build, help in files:
            download(label, build, f"{item.key}.{suffix}", help)
