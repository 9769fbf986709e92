"""Answers, notes, charts and tables on the page, each chart and table with its downloads."""

import html
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from regime.exhibits.chart import Chart
from regime.exhibits.render.csv_files import chart_csv, table_csv
from regime.exhibits.render.latex import table_latex
from regime.exhibits.table import Column, Table
from regime.topics.cautions import Caution
from regime.ui import state
from regime.ui.terms import worded
from regime.ui.text import plain

SIZES = {"page": "Page", "slide": "Slide", "column": "Journal column"}
_MOST_PLAIN_ROWS = 40
_NOTES_IN_SIGHT = 2


def answer(sentence: str, key: str = "") -> None:
    """The sentence that a page or a part leads with."""
    st.container(key=f"answer{key}").markdown(plain(sentence))


def notes(sentences: Sequence[str]) -> None:
    """The first notes in plain sight, and the rest a click away."""
    lines = [f":orange[:material/info:] {worded(sentence)}" for sentence in sentences]
    if lines:
        st.caption("  \n".join(lines[:_NOTES_IN_SIGHT]))
    if rest := lines[_NOTES_IN_SIGHT:]:
        st.expander(f"{len(rest)} more note{'s' * (len(rest) > 1)}", type="compact").caption(
            "  \n".join(rest)
        )


def warnings(found: Sequence[Caution], key: str = "") -> None:
    """Cautions in plain sight, each with its remedy on a button."""
    for place, caution in enumerate(found):
        with st.container(horizontal=True, vertical_alignment="center", key=f"caution{key}-{place}"):
            st.markdown(f":orange[:material/warning:] {plain(caution.text)}", width="stretch")
            if caution.changes:
                help = "Change the settings on every page."
                st.button(
                    plain(caution.remedy),
                    help=help,
                    key=f"remedy{key}-{place}",
                    on_click=state.update,
                    kwargs=caution.changes,
                )


def show(item: Chart | Table, footer: str) -> None:
    """A chart or a table under its title. `footer` goes under the exported chart."""
    with st.container(gap="xxsmall", key=f"item-{item.key}"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**{plain(item.title)}**", width="stretch")
            with st.container(width="content"):
                _menu(item, footer)
        if isinstance(item, Chart):
            _chart(item)
        else:
            _table(item)
        if item.note:
            st.caption(plain(item.note))


def side_by_side(items: Sequence[Chart | Table], footer: str) -> None:
    """Items in columns, which stack on a narrow screen."""
    for column, item in zip(st.columns(len(items), gap="large"), items, strict=True):
        with column:
            show(item, footer)


def image_style(key: str) -> tuple[str, bool]:
    """Controls for the size and colours of exported charts, which all charts share."""
    size, greyscale = st.session_state.get("size", "page"), st.session_state.get("greyscale", False)
    st.segmented_control(
        "Chart size",
        list(SIZES),
        format_func=SIZES.__getitem__,
        required=True,
        help="The width that the chart is drawn for.",
        **state.mirror(f"size-{key}", size, lambda value: st.session_state.update(size=value)),
    )
    st.toggle(
        "Greyscale",
        help="Tell series apart by pattern, for printing without colour.",
        **state.mirror(f"greyscale-{key}", greyscale, lambda value: st.session_state.update(greyscale=value)),
    )
    return size, greyscale


def download(label: str, build: Callable[[], bytes], name: str, help: str, primary: bool = False) -> None:
    """A button that builds its file only when clicked."""
    st.download_button(
        label,
        build,
        name,
        key=f"download-{name}",
        help=help,
        on_click="ignore",
        type="primary" if primary else "secondary",
    )


def _image(chart: Chart, format: str, footer: str, size: str, greyscale: bool) -> bytes:
    from regime.exhibits.render.image import chart_file

    return chart_file(chart, format, footer, size, greyscale)


@st.fragment
def _menu(item: Chart | Table, footer: str) -> None:
    """The download menu. It is filled only while open, which halves what each run sends."""
    menu = st.popover(
        "Download",
        type="tertiary",
        icon=":material/download:",
        help="Save this as a file.",
        key=f"menu-{item.key}",
        on_change="rerun",
    )
    if menu.open:
        with menu:
            _downloads(item, footer)


def _downloads(item: Chart | Table, footer: str) -> None:
    files: list[tuple[str, str, Callable[[], bytes], str]]
    if isinstance(item, Chart):
        style = image_style(item.key)
        kinds = {
            "png": "An image at 300 dpi.",
            "svg": "A vector image for slides and the web.",
            "pdf": "A vector image for LaTeX.",
        }
        files = [
            (kind.upper(), kind, partial(_image, item, kind, footer, *style), help)
            for kind, help in kinds.items()
        ]
        files.append(("CSV", "csv", partial(chart_csv, item), "All of the chart's data."))
    else:
        files = [
            ("CSV", "csv", partial(table_csv, item), "The unrounded values."),
            ("LaTeX", "tex", partial(table_latex, item), "A booktabs table."),
        ]
    with st.container(horizontal=True):
        for label, suffix, build, help in files:
            download(label, build, f"{item.key}.{suffix}", help)


def _chart(chart: Chart) -> None:
    from regime.exhibits.render.screen import CONFIG, figure

    st.plotly_chart(
        figure(chart, st.context.theme.type == "dark"),
        theme=None,
        config=CONFIG,
        key=f"chart-{chart.key}",
        alt=chart.title,
    )


def _table(table: Table) -> None:
    if table.frame.empty:
        st.caption("None.")
    elif len(table.frame) > _MOST_PLAIN_ROWS and not table.row_formats:
        shown = {column.heading: _sortable(column) for column in table.columns}
        frame = pd.DataFrame({heading: values for heading, (values, _) in shown.items()})
        st.dataframe(
            frame,
            hide_index=True,
            placeholder="–",
            column_config={heading: config for heading, (_, config) in shown.items()},
        )
    else:
        st.html(_as_html(table))


def _as_html(table: Table) -> str:
    def cell(tag: str, text: str, column: Column) -> str:
        kind = "figure" if column.is_numeric else "brief" if len(text) <= 40 else ""
        return f'<{tag} class="{kind}">{html.escape(text)}</{tag}>'

    head = "".join(cell("th", column.heading, column) for column in table.columns)
    columns = [[cell("td", text, column) for text in column.strings()] for column in table.columns]
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    return (
        '<div class="regime-table" '
        f'tabindex="0"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def _sortable(column: Column) -> tuple[pd.Series, Any]:
    """A long table's column as real values, so that it sorts properly, with its format."""
    form = column.formats[0]
    if form.kind == "percent":  # adding zero turns −0.0 into 0.0
        return (100 * column.values).round(form.digits) + 0.0, st.column_config.NumberColumn(
            format=f"%.{form.digits}f%%"
        )
    if form.is_numeric:
        return column.values, st.column_config.NumberColumn(format=f"%.{form.digits}f")
    return pd.Series(column.strings()), st.column_config.TextColumn()
