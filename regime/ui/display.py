"""Answers, notes, charts and tables on the page, each chart and table with its downloads."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from regime.exhibits.chart import Chart
from regime.exhibits.table import Column, Table
from regime.notes import Note, Severity, by_severity
from regime.study import Study
from regime.topics import outline
from regime.topics.common import words
from regime.topics.common.glossary import GLOSSARY
from regime.topics.common.presentation import present
from regime.ui import menus, state, status, widgets
from regime.ui.text import for_page, plain

_MAX_PLAIN_ROWS = 40
_MAX_NOTES_IN_SIGHT, _MAX_WARNINGS_IN_SIGHT = 2, 3
_NOTE_ICONS = {
    Severity.INFO: ":orange[:material/info:]",
    Severity.WARNING: ":orange[:material/warning:]",
    Severity.INVALID: ":red[:material/cancel:]",
}
_VERDICT_ICONS = {
    "pass": ":green[:material/check_circle:]",
    "caution": ":orange[:material/error:]",
    "fail": ":red[:material/cancel:]",
    "untested": ":gray[:material/help:]",
}


def answer(sentence: str, key: str = "") -> None:
    """The sentence that a page or a part leads with."""
    st.container(key=f"answer{key}").markdown(plain(sentence))


def notes(found: Sequence[str], in_sight: int = _MAX_NOTES_IN_SIGHT) -> None:
    """Show the first notes, and fold the rest away."""
    lines = [f"{_NOTE_ICONS[getattr(note, 'severity', Severity.INFO)]} {for_page(note)}" for note in found]
    if lines:
        st.caption("  \n".join(lines[:in_sight]))
    if rest := lines[in_sight:]:
        st.expander(words.count(len(rest), "more note"), type="compact").caption("  \n".join(rest))


def show_verdict(outcome: str, sentence: str) -> None:
    """The verdict on a backtest, in a box whose colour and icon show its outcome."""
    st.container(key=f"verdict-{outcome}").markdown(f"{_VERDICT_ICONS[outcome]} {plain(sentence)}")


def warnings(found: Sequence[Note], key: str = "") -> None:
    """Show warnings, each with its remedy on a button. Beyond the most severe few, they are folded away."""
    ordered = by_severity(found)
    for place, note in enumerate(ordered[:_MAX_WARNINGS_IN_SIGHT]):
        _warning(note, f"{key}-{place}")
    if rest := ordered[_MAX_WARNINGS_IN_SIGHT:]:
        with st.expander(words.count(len(rest), "more warning"), type="compact"):
            for place, note in enumerate(rest):
                _warning(note, f"{key}-more-{place}")


def _warning(note: Note, key: str) -> None:
    if note.severity == Severity.INVALID:
        st.warning(for_page(note))
        return
    with st.container(horizontal=True, vertical_alignment="center", key=f"caution{key}"):
        st.markdown(f"{_NOTE_ICONS[note.severity]} {for_page(note)}", width="stretch")
        if note.remedy:
            label, changes = note.remedy
            widgets.offer(label, "Change the settings on every page.", changes, key=f"remedy{key}")
        if note.kind in ("own-regime", "joint-regimes"):
            st.page_link("pages/watchlist.py", label="Open the Watchlist", help="Each market's own regime.")


def show(whole: Chart | Table, footer: str, draw_table: Callable[[Table], None] | None = None) -> None:
    """A chart or a table under its title. `footer` goes under the exported chart."""
    study = st.session_state.get("page-study")
    item = present(whole, state.settings(), study and study.last)
    with st.container(gap="xxsmall", key=f"item-{item.key}"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**{plain(item.title)}**", width="stretch")
            menus.period_menu(whole)
            with st.container(width="content"):
                menus.download_menu(item, footer, state.settings())
        if isinstance(item, Chart):
            _chart(item)
        else:
            (draw_table or _table)(item)
        if item.note:
            st.caption(plain(item.note))


def exhibit(study: Study, *ids: str) -> None:
    """Charts and tables of the outline, each with its own footer."""
    for name in ids:
        show(outline.ITEMS[name].build(study), outline.footer(name, study))


def side_by_side(study: Study, *ids: str) -> None:
    """Charts and tables of the outline in columns, which stack on a narrow screen."""
    for column, name in zip(st.columns(max(len(ids), 2), gap="large"), ids, strict=False):
        with column:
            exhibit(study, name)


def section(
    study: Study, title: str, controls: Callable[[Study], None] | None = None, *, leads: bool = True
) -> None:
    """A whole section of the outline, with any controls under its answer. One that `leads` its page names its fits."""
    topic, top = outline.BY_TITLE[title], st.container()
    if controls:
        controls(study)
    if topic.analysis:
        status.run(study, topic.analysis)
    with top:
        lead(study, title, names_fits=leads)
    exhibit(study, *(item.id for item in topic.items))


def lead(study: Study, title: str, *, names_fits: bool = True) -> None:
    """A section's answer and notes. With `names_fits`, the page's caption names the fits that they come from."""
    topic = outline.BY_TITLE[title]
    with st.spinner("Working…"):
        sentence, found, footer = topic.headline(study), topic.notes(study), topic.footer(study)
    if names_fits:
        st.session_state["page-caption"].caption(plain(footer))
    remedied = [note for note in found if isinstance(note, Note) and note.remedy]
    warnings(remedied, "-section")
    if sentence:
        answer(sentence, "" if names_fits else "-section")
    notes([note for note in found if note not in remedied])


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
    elif len(table.frame) > _MAX_PLAIN_ROWS and not table.row_formats:
        shown = {column.heading: sortable(column) for column in table.columns}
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


def sortable(column: Column) -> tuple[pd.Series, Any]:
    """A long table's column as real values, so that it sorts properly, with its format."""
    form = column.formats[0]
    if form.kind == "percent":
        values = (100 * column.values).round(form.digits) + 0.0  # adding zero turns −0.0 into 0.0
        return values, st.column_config.NumberColumn(format=f"%.{form.digits}f%%")
    if form.is_numeric:
        return column.values, st.column_config.NumberColumn(format=f"%.{form.digits}f")
    return pd.Series(column.strings()), st.column_config.TextColumn()


def definition(term: str, *related: str) -> None:
    """One line that defines a term, with the related terms a click away."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="definition"):
        st.caption(plain(GLOSSARY[term]), width="content")
        with st.popover("Learn more", type="tertiary", help="The terms that this page uses."):
            st.markdown("\n\n".join(plain(GLOSSARY[name]) for name in related), width=480)
            st.page_link("pages/initialisation.py", label="Watch Baum-Welch find the regimes")
