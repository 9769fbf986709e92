"""The Export page's controls: the files and their contents, saving and loading a model, and the link."""

from dataclasses import replace
from functools import partial
from urllib.parse import urlencode

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from regime.errors import RegimeError
from regime.model import Model
from regime.report import assembly, files, selection, summary
from regime.report.folder import is_inside, zip_bytes
from regime.study import Study
from regime.study.display_options import PRESETS, REPORT, Contents
from regime.study.reconciliation import reconcile, with_model
from regime.study.saved import restored, saved_text
from regime.study.settings import as_text
from regime.topics.common import cautions, words
from regime.ui import backend, display_controls, menus, state, status, widgets
from regime.ui.text import for_page, in_page_terms, plain

_DOCUMENTS = {
    "report.docx": ("Report (Word)", "The ticked contents, with headings and tables that you can edit."),
    "report.html": (
        "Report (HTML)",
        "The same report as one web page that opens offline. Print it for a PDF.",
    ),
    files.WORKBOOK: ("Workbook (Excel)", "The tables in full, and the regime on every date."),
}


def draw(study: Study, buttons: DeltaGenerator) -> None:
    """Draw the files' options, and their download buttons in another place. No file is built until it is asked for."""
    printed, filed = selection.printed_items(study), selection.filed_items(study)
    messages = st.container()
    size, greyscale = _appearance(study)
    with buttons:
        brief_button(study)
    _contents(study, printed)
    with messages, status.guarded():
        if warning := files.font_warning(study):
            st.warning(plain(warning))
        seconds = assembly.seconds(study, filed)
        status.refuse_if_too_long(seconds)
        if seconds > status.ASK_SECONDS:
            st.caption(
                f"The analyses will take up to {words.duration(seconds)}, unless you have run them already."
            )
        with buttons:
            _documents(study, printed, filed, greyscale)
            slot = st.empty()
        help = "The brief, the reports, the workbook, the model, the script, and each chart and table in every format."
        if status.pressed(slot, "Everything (ZIP)", help):
            with buttons:
                archive = _archive(study, printed, filed, size, greyscale)
            with slot:
                menus.download(
                    "Download the ZIP", lambda: archive, "regime.zip", "It is ready.", primary=True
                )


def brief_button(study: Study) -> None:
    """Draw the button that downloads the brief."""
    help = "One page with the regime, the risk, its verdict, any warning, and a portfolio's crises and contributions."
    build = partial(files.brief_file, study, st.session_state.get("greyscale", False), in_page_terms)
    menus.download("Brief (PDF)", build, "brief.pdf", help, primary=True)


def _appearance(study: Study) -> tuple[str, bool]:
    """Draw the controls for how the files look. Return the charts' size, and whether they are in greyscale."""
    with widgets.row():
        display_controls.title(REPORT, summary.title(study), width=300)
        display_controls.subject_name(REPORT, study)
        display_controls.position(study)
    with widgets.row():
        dates = study.subject.prices.index
        display_controls.period(REPORT, dates[0].date(), dates[-1].date())
        return menus.image_style("export")


def _documents(study: Study, printed: list[str], filed: list[str], greyscale: bool) -> None:
    """Draw the buttons that download the reports and the workbook."""

    def build(name: str) -> bytes:
        report = assembly.document(study, filed if name == files.WORKBOOK else printed)
        return files.document_file(name, study, report.reworded(in_page_terms), greyscale)

    for name, (label, help) in _DOCUMENTS.items():
        if printed or name == files.WORKBOOK:
            menus.download(label, partial(build, name), name, help)


def _archive(study: Study, printed: list[str], filed: list[str], size: str, greyscale: bool) -> bytes:
    with status.progress_bar("Running the analyses") as progress:
        document = assembly.document(study, filed, progress)
        shorter = assembly.document(study, printed)
    with status.progress_bar("Drawing the charts") as progress:
        made = files.all_files(
            study, document, size, greyscale, progress, printed=shorter, reword=in_page_terms
        )
    return zip_bytes(_inputs(study) | made | {"model.json": _saved(study)})


def _inputs(study: Study) -> dict[str, bytes]:
    """The uploaded files, where the script looks for them."""
    uploads = st.session_state.get("uploads", {})
    return {
        name: uploads[name].content for name in study.settings.files if is_inside(name) and "/" not in name
    }


def _tick(study: Study, item: str, wanted: bool) -> None:
    state.update(contents=selection.ticked(study, state.settings().contents, item, wanted))


def _contents(study: Study, printed: list[str]) -> None:
    """The presets, and a tick box for each chart and table."""
    chosen = study.settings.contents
    try:
        selection.check(chosen)
    except RegimeError as refusal:
        st.warning(f"Part of the link was ignored. {plain(str(refusal))}")
    st.subheader("Contents", anchor=False)
    preset = chosen.preset if chosen == Contents(chosen.preset) else None
    help = (
        "“Brief” selects only the main chart, the regimes and the risk. “Usual” adds the main charts and an "
    )
    help += "appendix, and its workbook and ZIP hold every other item that is quick to compute."
    options = {name: name.capitalize() for name in PRESETS}
    widgets.segments(
        "Preset",
        "contents",
        options,
        help,
        value=preset,
        store=lambda name: state.update(contents=Contents(name)),
    )
    with st.expander("Choose the charts and tables one by one"), st.container(horizontal=True, gap="medium"):
        for topic in selection.topics(study):
            with st.container(width=215, gap=None):
                st.markdown(f"**{topic.title}**")
                for item in topic.items:
                    keywords = state.mirror(
                        f"tick-{item.id}", item.id in printed, partial(_tick, study, item.id)
                    )
                    st.checkbox(item.label, help="Include this in the files.", **keywords)


def _load() -> None:
    """Apply an uploaded model only if it suits the data, so that a refusal changes nothing."""
    st.session_state["model-refusal"] = None
    if file := st.session_state["model-file"]:
        try:
            model = Model.from_json(file.getvalue())
            settings = restored(state.settings(), backend.study().assets, file.getvalue())
            try:
                data = backend.dataset(settings.changed(model=model))
            except RegimeError:  # the saved source is not at hand, as the page will say
                settings = replace(settings, model=model, init=None)
            else:
                # Until the model is there, a risk model that is made from it would be dropped.
                fitting = replace(reconcile(settings, data)[0], risk_model=settings.risk_model)
                settings = with_model(fitting, data, model)
            state.adopt(settings, "The model was loaded.")
        except RegimeError as refusal:
            st.session_state["model-refusal"] = for_page(refusal)


def _saved(study: Study) -> bytes:
    return saved_text(study, cautions.saved_model(study)).encode()


def model_files(study: Study) -> None:
    """Save the model, or apply a saved one."""
    menus.download(
        "Save this model (JSON)",
        partial(_saved, study),
        "model.json",
        "With your source, weights, position and other settings, so that it brings back these figures.",
    )
    help = "It is applied as it is, with no refitting. Its own settings return wherever you have chosen none."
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
    if left_out := as_text(study.given).keys() - state.link().keys():
        limits.append(
            f"The link leaves out the {words.listing(sorted(left_out))}, "
            "which is too long for it. Share the saved model instead."
        )
    st.caption(" ".join(limits))
