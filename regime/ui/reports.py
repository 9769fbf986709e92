"""The Export page's first tab: the files, how they look, and the choice of contents."""

from functools import partial

import streamlit as st

from regime.errors import RegimeError
from regime.report import assembly, files, headings, selection
from regime.report.folder import zip_bytes
from regime.study import Study
from regime.study.contents import PRESETS, Contents
from regime.study.labels import REPORT
from regime.topics import words
from regime.ui import labels, menus, state, status
from regime.ui.text import plain


def draw(study: Study) -> None:
    """The buttons first. No file is built until it is asked for."""
    menus.set_subject(menus.Subject(study, headings.subject(study)))
    printed, filed = selection.printed_items(study), selection.filed_items(study)
    buttons, messages = st.container(horizontal=True), st.container()
    size, greyscale = _looks(study)
    with buttons:
        help = "One page: today's regime, the main chart, the risk and its record, and the cautions."
        build = partial(files.brief_file, study, greyscale)
        menus.download("Brief (PDF)", build, "brief.pdf", help, primary=True)
    _contents(study, printed)
    with messages, status.guarded():
        if warning := files.font_warning(study):
            st.warning(plain(warning))
        seconds = assembly.seconds(study, filed)
        status.refuse_if_endless(seconds)
        if seconds > status.ASK_SECONDS:
            st.caption(
                f"The analyses will take up to {words.duration(seconds)}, unless you have run them already."
            )
        with buttons:
            if printed:
                _reports(study, printed, greyscale)
            _workbook(study, filed)
            slot = st.empty()
        help = "The brief, the reports, the workbook, the model, the script, and each chart and table in every format."
        if status.pressed(slot, "Build a ZIP of everything", help):
            archive = _archive(study, printed, filed, size, greyscale)
            with slot:
                menus.download(
                    "Download the ZIP", lambda: archive, "regime.zip", "It is ready.", primary=True
                )


def _looks(study: Study) -> tuple[str, bool]:
    """What changes the files and refits nothing. Return the charts' size, and whether they are in greyscale."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels.title(REPORT, headings.title(study), width=300)
        labels.asset_name(REPORT, study, width=190)
        labels.position(190)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        dates = study.prices.index
        labels.period(REPORT, dates[0].date(), dates[-1].date())
        return menus.image_style("export")


def _reports(study: Study, printed: list[str], greyscale: bool) -> None:
    report = partial(assembly.document, study, printed)
    menus.download(
        "Report (Word)",
        lambda: files.word_file(report(), greyscale),
        "report.docx",
        "The ticked contents, with headings and tables that you can edit.",
    )
    menus.download(
        "Report (HTML)",
        lambda: files.html_file(report(), greyscale),
        "report.html",
        "The same as one file that opens offline. Print it for a PDF.",
    )


def _workbook(study: Study, filed: list[str]) -> None:
    menus.download(
        "Workbook (Excel)",
        lambda: files.workbook_file(study, assembly.document(study, filed)),
        "tables.xlsx",
        "The tables in full, and the regime on every date.",
    )


def _archive(study: Study, printed: list[str], filed: list[str], size: str, greyscale: bool) -> bytes:
    with status.progress_bar("Running the analyses") as progress:
        document = assembly.document(study, filed, progress)
        shorter = assembly.document(study, printed)
    with status.progress_bar("Drawing the charts") as progress:
        return zip_bytes(files.all_files(study, document, size, greyscale, progress, printed=shorter))


def _tick(study: Study, name: str, wanted: bool) -> None:
    state.update(contents=selection.ticked(study, state.settings().contents, name, wanted))


def _contents(study: Study, printed: list[str]) -> None:
    """The presets, and a tick box for each chart and table."""
    chosen = study.settings.contents
    try:
        selection.check(chosen)
    except RegimeError as refusal:
        st.warning(f"Part of the link was ignored. {plain(str(refusal))}")
    st.subheader("Contents", anchor=False)
    preset = chosen.preset if chosen == Contents(chosen.preset) else None
    st.segmented_control(
        "Start from",
        PRESETS,
        format_func=str.capitalize,
        required=True,
        help="Brief is what the one-page brief holds, and usual is about eight pages. The link keeps your choice.",
        **state.mirror("contents", preset, lambda name: state.update(contents=Contents(name))),
    )
    if chosen.preset == "usual":
        st.caption(
            "Beside the usual report, the workbook and the ZIP also hold every other item that is quick."
        )
    with st.container(horizontal=True, gap="medium"):
        for topic in selection.topics(study):
            with st.container(width=215, gap=None):
                st.markdown(f"**{topic.title}**")
                for name in topic.items:
                    keywords = state.mirror(f"tick-{name}", name in printed, partial(_tick, study, name))
                    st.checkbox(name, help="Include this in the files.", **keywords)
