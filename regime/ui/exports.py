"""The Export page's parts: the choice of contents, the files, and saving and loading a model."""

from dataclasses import replace
from functools import partial
from urllib.parse import urlencode

import streamlit as st

from regime.errors import RegimeError
from regime.model import Model
from regime.report import assembly
from regime.report.folder import zip_bytes
from regime.study import Study
from regime.study.settings import as_text
from regime.topics import cautions, words
from regime.ui import backend, display, state, status
from regime.ui.terms import worded


def chosen_items(study: Study) -> list[str]:
    """The usual contents, with the visitor's own ticks laid over them."""
    usual, ticks = assembly.usual_items(study), st.session_state.get("ticks", {})
    return [
        name for topic in assembly.topics(study) for name in topic.items if ticks.get(name, name in usual)
    ]


def _tick(name: str, wanted: bool) -> None:
    st.session_state.setdefault("ticks", {})[name] = wanted


def contents(study: Study, chosen: list[str]) -> None:
    """A tick box for each chart and table."""
    with st.container(horizontal=True, gap="medium"):
        for topic in assembly.topics(study):
            with st.container(width=215, gap=None):
                st.markdown(f"**{topic.title}**")
                for name in topic.items:
                    st.checkbox(
                        name,
                        help="Include this in the files.",
                        **state.mirror(f"tick-{name}", name in chosen, partial(_tick, name)),
                    )


def files(study: Study, chosen: list[str]) -> None:
    """The report, the workbook and the ZIP. None is built until it is asked for."""
    seconds = assembly.seconds(study, chosen)
    status.refuse_if_endless(seconds)
    buttons = st.container(horizontal=True)
    if seconds > status.ASK_SECONDS:
        st.warning(
            f"The ticked analyses will take up to {words.duration(seconds)}, unless you have run them already."
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        size, greyscale = display.image_style("export")
    with buttons:
        report = partial(assembly.document, study, chosen)
        display.download(
            "Report (HTML)",
            lambda: assembly.html_file(report(), greyscale),
            "report.html",
            "One file that opens offline. Print it for a PDF.",
            primary=True,
        )
        display.download(
            "Workbook (Excel)",
            lambda: assembly.workbook_file(study, report()),
            "tables.xlsx",
            "The ticked tables, and the regime on every date.",
        )
        slot = st.empty()
    if status.pressed(
        slot,
        "Build a ZIP of everything",
        "The report, the workbook, the model, the script and each chart and table in every format.",
    ):
        with status.progress_bar("Running the analyses") as progress:
            document = report(progress)
        with status.progress_bar("Drawing the charts") as progress:
            archive = zip_bytes(assembly.all_files(study, document, size, greyscale, progress))
        with slot:
            display.download("Download the ZIP", lambda: archive, "regime.zip", "It is ready.", primary=True)


def _load() -> None:
    """Apply an uploaded model only if it suits the data, so that a refusal changes nothing."""
    st.session_state["model-refusal"] = None
    if file := st.session_state["model-file"]:
        try:
            settings = state.settings()
            applying = replace(
                settings,
                model=Model.from_json(file.getvalue()),
                init=None,
                sliders=settings.init or settings.sliders,
                scenario=None,
            )
            Study(backend.dataset(settings), applying)
            state.adopt(applying)
        except RegimeError as refusal:
            st.session_state["model-refusal"] = worded(refusal)


def model_files(study: Study) -> None:
    """Save the model, or apply a saved one."""
    display.download(
        "Save this model (JSON)",
        cautions.saved_model(study).to_json().encode,
        "model.json",
        "With its source, its dates and its state on the last of them.",
        primary=True,
    )
    help = "It is applied to the data in the sidebar as it is, with no refitting."
    file = st.file_uploader(
        "Load a saved model",
        type="json",
        key="model-file",
        help=help,
        max_upload_size=10,
        on_change=_load,
        width=520,
    )
    if file and (refusal := st.session_state.get("model-refusal")):
        st.error(refusal)


def link(study: Study) -> None:
    """The address of this view."""
    query = urlencode(state.link(), safe="~,")
    st.code(
        (st.context.url or "").removesuffix("export") + (f"?{query}" if query else ""), None, wrap_lines=True
    )
    limits = ["The address bar holds the same settings on every page."]
    if study.settings.file:
        limits.append("A link cannot carry your file, so whoever opens it is asked to upload it.")
    if left_out := as_text(study.settings).keys() - state.link().keys():
        limits.append(
            f"The link leaves out the {words.listing(sorted(left_out))}, "
            "which is too long for it. Share the saved model instead."
        )
    st.caption(" ".join(limits))
