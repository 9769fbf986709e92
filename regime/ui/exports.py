"""The Export page's other tabs: saving and loading a model, and the link."""

from dataclasses import replace
from urllib.parse import urlencode

import streamlit as st

from regime.errors import RegimeError
from regime.model import Model
from regime.study import Study
from regime.study.settings import as_text
from regime.topics import cautions, words
from regime.ui import backend, menus, state
from regime.ui.terms import worded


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
    menus.download(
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
