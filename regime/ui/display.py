"""Answers, notes, charts and tables on the page, each chart and table with its downloads."""

import html
import re
from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd
import streamlit as st

from regime.data.dataset import as_note
from regime.exhibits.answer import Badge, Tile
from regime.exhibits.chart import Chart
from regime.exhibits.render.file_names import safe_name
from regime.exhibits.table import Column, Table
from regime.notes import Note, Severity, by_severity, one_of_each_kind
from regime.study import Study
from regime.topics import outline
from regime.topics.common import cautions, words
from regime.topics.common.presentation import present
from regime.ui import menus, state, status, widgets
from regime.ui.text import for_page, in_page_terms, plain

_MAX_PLAIN_ROWS = 40
_MAX_WARNINGS_IN_SIGHT = 2
_BADGE_COLOURS = {"pass": "green", "caution": "orange", "fail": "red", "untested": "gray"}
_FIRST_SENTENCE = re.compile(r"(.{12,}?[.?]) (?=[A-Z“])(.*)")
# What was shown lasts as long as its visitor's study, so that going back to a page makes nothing again.
_EXHIBITS: WeakKeyDictionary[Study, dict[str, tuple[Chart | Table, str]]] = WeakKeyDictionary()
_FIGURES: WeakKeyDictionary[Chart, dict[bool, Any]] = WeakKeyDictionary()


def tiles(figures: Sequence[Tile], key: str = "") -> None:
    """The figures that a page or a part leads with."""
    with st.container(horizontal=True, key=f"answer{key}"):
        for label, value, detail, help in figures:
            keywords: dict[str, Any] = {
                "delta_color": "off",
                "delta_arrow": "off",
                "border": True,
                "height": "stretch",
            }
            st.metric(plain(label), plain(value), plain(detail) or None, help=plain(help) or None, **keywords)


def sentence(text: str) -> None:
    """An answer that has no figures."""
    st.container(key="answer").markdown(plain(text))


def verdict(badge: Badge, tests: Callable[[], None]) -> None:
    """A verdict as a badge, with its cause. Its `tests` are drawn a click away."""
    with st.container(
        horizontal=True, vertical_alignment="center", gap="xsmall", key=f"verdict-{badge.outcome}"
    ):
        st.markdown(plain(badge.subject), width="content")
        st.badge(badge.outcome.capitalize(), color=_BADGE_COLOURS[badge.outcome])  # type: ignore[arg-type]
        st.markdown(plain(badge.cause), width="content")
        with st.popover("Tests", type="tertiary", key="tests"), st.container(width=640):
            tests()


def warnings(found: Sequence[str], key: str = "", in_sight: int = _MAX_WARNINGS_IN_SIGHT) -> None:
    """Show warnings, each on a line with its remedy. Beyond the most severe few, they are folded away."""
    ordered = one_of_each_kind(by_severity(map(as_note, found)))
    for place, note in enumerate(ordered[:in_sight]):
        _warning(note, f"{key}-{place}")
    if rest := ordered[in_sight:]:
        with st.expander(words.count(len(rest), "more warning"), type="compact"):
            for place, note in enumerate(rest):
                _warning(note, f"{key}-more-{place}")


def _warning(note: Note, key: str) -> None:
    if note.severity == Severity.INVALID:
        st.warning(for_page(note))
        return
    text = in_page_terms(note)
    first, rest = found.groups() if (found := _FIRST_SENTENCE.fullmatch(text)) else (text, "")
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key=f"caution{key}"):
        st.markdown(plain(first), width="stretch")
        if rest:
            with st.popover("More", type="tertiary", key=f"more{key}"):
                st.markdown(plain(rest), width=480)
                if note.kind in ("own-regime", "joint-regimes"):
                    st.page_link("pages/watchlist.py", label="See each market's own regime")
        if note.remedy:
            label, changes = note.remedy
            widgets.offer(label, "Change the settings on every page.", changes, key=f"remedy{key}")


def show(whole: Chart | Table, footer: str, draw_table: Callable[[Table], None] | None = None) -> None:
    """A chart or a table under its title, with its note as help. `footer` goes under the exported chart."""
    study = st.session_state.get("page-study")
    item = present(whole, state.settings(), study and study.last)
    title = item.title
    if study and title == whole.title and title.startswith(subject := f"{study.subject.title}: "):
        title = title[len(subject)].upper() + title[len(subject) + 1 :]  # the page has named its subject
    tag = f" :gray-badge[{plain(item.tag)}]" if item.tag else ""
    with st.container(gap="xxsmall", key=f"item-{item.key}"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**{plain(title)}**{tag}", width="stretch", help=plain(item.note) or None)
            menus.period_menu(whole)
            with st.container(width="content"):
                menus.download_menu(item, footer, state.settings())
        if isinstance(item, Chart):
            _chart(item)
        else:
            (draw_table or table)(item)


def exhibit(study: Study, *ids: str) -> None:
    """Charts and tables of the outline, each with its own footer. One that is refused says why."""
    for name in ids:
        with status.guarded():
            if name not in (made := _EXHIBITS.setdefault(study, {})):
                made[name] = outline.ITEMS[name].build(study), outline.footer(name, study)
            show(*made[name])


def side_by_side(study: Study, *ids: str) -> None:
    """Charts and tables of the outline in columns, which stack on a narrow screen."""
    for column, name in zip(st.columns(max(len(ids), 2), gap="large"), ids, strict=False):
        with column:
            exhibit(study, name)


def section(
    study: Study, title: str, controls: Callable[[Study], None] | None = None, *, leads: bool = True
) -> None:
    """A whole section of the outline: its figures, its first chart, any controls, the reasons, and then the rest."""
    first, *rest = (item.id for item in outline.BY_TITLE[title].items)
    top, middle = st.container(), st.container()
    if controls:  # which come first, so that they are there to mend a refusal
        with middle, status.guarded():
            controls(study)
    with top:
        lead(study, title, leads=leads)
        exhibit(study, first)
    reasons(study, title)
    exhibit(study, *rest)


def lead(study: Study, title: str, *, leads: bool = True) -> None:
    """A section's warnings and figures. If it `leads` its page, the page's caption names the fits behind them."""
    topic, key = outline.BY_TITLE[title], "" if leads else f"-{safe_name(title)}"
    if topic.analysis:
        status.run(study, topic.analysis)
    with st.spinner("Working…"):
        figures, found, footer = topic.tiles(study), topic.notes(study), topic.footer(study)
    if leads:
        st.session_state["page-caption"].caption(plain(footer), width=520)
    warnings(cautions.warnings(map(as_note, found)), f"-section{key}")
    if figures:
        tiles(figures, key)


def reasons(study: Study, *titles: str) -> None:
    """The answers of some sections in words, with their routine notes."""
    topics = [outline.BY_TITLE[title] for title in titles]
    routine = [
        note
        for topic in topics
        for note in map(as_note, topic.notes(study))
        if note.severity == Severity.INFO
    ]
    in_words(*(topic.headline(study) for topic in topics), *routine)


def in_words(*paragraphs: str) -> None:
    """Explanations, folded away."""
    if any(paragraphs):
        with st.expander("In words", type="compact"):
            for paragraph in filter(None, paragraphs):
                st.markdown(for_page(paragraph))


def _chart(chart: Chart) -> None:
    from regime.exhibits.render.screen import CONFIG, figure

    if (is_dark := st.context.theme.type == "dark") not in (made := _FIGURES.setdefault(chart, {})):
        made[is_dark] = figure(chart, is_dark)
    st.plotly_chart(
        made[is_dark],
        theme=None,
        config=CONFIG,
        key=f"chart-{chart.key}",
        alt=chart.title,
    )


def table(table: Table) -> None:
    """A table alone. A long one scrolls and sorts."""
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
    if form.kind == "amount":
        return column.values, st.column_config.NumberColumn(format="compact")
    if form.is_numeric:
        return column.values, st.column_config.NumberColumn(format=f"%.{form.digits}f")
    return pd.Series(column.strings()), st.column_config.TextColumn()
