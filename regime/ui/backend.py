"""The cached backend: the visitor's data and study, with results shared by all visitors in one bounded memo."""

import hashlib
import threading
import time
from typing import NamedTuple

import numpy as np
import streamlit as st

from regime import compiled
from regime.calibration import calibrate
from regime.data import Dataset, Reading, download, inspect_file, sample
from regime.errors import RegimeError
from regime.study import Study
from regime.study.memo import Memo
from regime.study.settings import Settings
from regime.ui import state

RESULTS = Memo()
_DATASETS = Memo(most_entries=16)
_warm = threading.Event()
_DOWNLOAD_SECONDS = 600  # how long a download is held before the disk cache is asked again


class Upload(NamedTuple):
    """A visitor's file."""

    name: str
    content: bytes
    digest: bytes

    @classmethod
    def of(cls, name: str, content: bytes) -> "Upload":
        """The upload of these bytes."""
        return cls(name, content, hashlib.sha256(content).digest())


def reading(settings: Settings) -> Reading | None:
    """What was understood of the uploaded file, if it is the source."""
    upload = st.session_state.get("upload")
    if upload is None or upload.name != settings.file:
        return None
    with st.spinner("Reading the file…"):
        key = upload.digest, upload.name, settings.reading
        return _DATASETS.recall(
            key, lambda: inspect_file(upload.content, upload.name, **dict(settings.reading))
        )


def dataset(settings: Settings) -> Dataset:
    """The whole of the chosen source. A link can name a sample or tickers, but never a file on the server."""
    if settings.file:
        if (found := reading(settings)) is None:
            raise RegimeError(
                f"This view was made from the file “{settings.file}”, which a link cannot carry. Upload it again."
            )
        if found.dataset is None:
            raise RegimeError(found.problem)
        return found.dataset
    if settings.ticker:
        return _downloaded(settings.ticker)
    return _DATASETS.recall(settings.sample, lambda: sample(settings.sample))


def _downloaded(ticker: str) -> Dataset:
    # A failure stands until the visitor tries again, so that moving a control does not hammer Yahoo.
    failed, message = st.session_state.get("failure", (None, ""))
    if failed == ticker:
        raise RegimeError(message)
    try:
        with st.spinner("Downloading prices…"):
            return _DATASETS.recall((ticker, time.time() // _DOWNLOAD_SECONDS), lambda: download(ticker))
    except RegimeError as refusal:
        st.session_state["failure"] = ticker, str(refusal)
        raise


def forget_failure() -> None:
    """Let the next run ask Yahoo again."""
    st.session_state.pop("failure", None)


def study() -> Study:
    """The visitor's study, which the sidebar and the page share until the data or a setting changes."""
    settings = state.settings()
    data = dataset(settings)
    last_data, last = st.session_state.get("study", (None, None))
    if last_data is data and last.settings == settings:
        return last
    made = Study(data, settings, RESULTS)
    st.session_state["study"] = data, made
    return made


def warm_up() -> None:
    """Compile or load every kernel, once for the process, so that no later click stalls on it."""
    if _warm.is_set():
        return
    message = st.empty()
    if not compiled.is_cached():
        message.info(
            "First launch: compiling the engine for this computer. This takes ten to twenty seconds, once."
        )
    with st.spinner("Starting the engine…"):
        returns = np.random.default_rng(0).normal(size=50)
        model = calibrate(returns, 1, 1).model
        model.viterbi(model.simulate(5).returns)
    _warm.set()
    message.empty()
