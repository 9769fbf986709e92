"""The cached backend: the visitor's data and study, with results shared by all visitors in one bounded cache."""

import copy
import hashlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from regime import compiled, kernel_cache
from regime.data import Dataset, Reading
from regime.data.downloads import Download
from regime.data.markets import (
    Markets,
    PriceFile,
    inspect_one,
)
from regime.data.wording import listed
from regime.errors import RegimeError
from regime.jobs import Progress
from regime.study import Study
from regime.study.cache import Cache
from regime.study.settings import Settings
from regime.study.source import Loader
from regime.ui import state

RESULTS = Cache()
SUMMARIES = Cache(max_size=10_000_000)  # the figures in the watchlist's rows
_FILES = Cache(max_entries=16)
_PRICES = Cache(max_size=20_000_000)  # samples, downloads, and what is made from them
Result = TypeVar("Result")


class Upload(NamedTuple):
    """A visitor's file."""

    content: bytes
    digest: bytes

    @classmethod
    def of(cls, content: bytes) -> "Upload":
        """The upload of these bytes."""
        return cls(content, hashlib.sha256(content).digest())


class _CachingLoader(Loader):
    """Reads the visitor's uploads, so that a link can never name a file on the server, and keeps every result."""

    def read(self, reader: Callable[..., Result], files: Sequence[str], **keywords: Any) -> Result:
        held = st.session_state.get("uploads", {})
        if missing := [f"“{name}”" for name in files if name not in held]:
            noun, pronoun = ("file", "it") if len(missing) == 1 else ("files", "them")
            raise RegimeError(
                f"This view was made from the {noun} {listed(missing)}, which a link cannot carry. "
                f"Upload {pronoun} again."
            )

        def compute() -> Result | RegimeError:
            try:
                with st.spinner(f"Reading the file{'s' * (len(files) > 1)}…"):
                    return reader([PriceFile(held[name].content, name) for name in files], **keywords)
            except RegimeError as refusal:
                return copy.copy(refusal)  # which is cached too, so that no run reads the files again

        key = reader, *((held[name].digest, name) for name in files), *keywords.items()
        if isinstance(result := _FILES.get(key, compute), RegimeError):
            raise copy.copy(result)
        return result

    def download(self, request: tuple[Hashable, ...], fetch: Callable[[], Download]) -> Dataset:
        # A failure stands until the visitor tries again, so that moving a control does not hammer Yahoo.
        failures = st.session_state.setdefault("failures", {})
        if request in failures:
            raise copy.copy(
                failures[request]
            )  # one that is raised again and again keeps every traceback alive

        # The cache cannot replace a result, so it keeps a dictionary that holds the latest download.
        size = 40_000 * len(str(request[0]).split())
        slot: dict[str, Download] = _PRICES.get(request, dict, size)
        if self.refresh or "latest" not in slot or not slot["latest"].is_current():
            try:
                with st.spinner("Downloading prices…"):
                    slot["latest"] = fetch()
            except RegimeError as refusal:
                failures[request] = copy.copy(refusal)
                raise
        return slot["latest"].data

    def call(self, function: Callable[..., Result], *arguments: Hashable) -> Result:
        size = sum(6 * data.prices.size for data in arguments if isinstance(data, Dataset))
        return _PRICES.get((function, *arguments), partial(function, *arguments), size)


def dataset(settings: Settings) -> Dataset:
    """The whole of the chosen source, or its chosen market."""
    return settings.load(_CachingLoader(st.session_state.pop("refresh", False)), settings.assets)


def markets(settings: Settings, progress: Progress | None = None) -> Markets:
    """Each market of the chosen source by itself."""
    return settings.markets(_CachingLoader(st.session_state.pop("refresh", False), progress))


def market_names(settings: Settings) -> list[str]:
    """The markets of the chosen source, or none if it is refused as a whole. Nothing is downloaded."""
    try:
        return settings.tickers if settings.is_download else list(markets(settings))
    except RegimeError:
        return []


def read_files(settings: Settings) -> dict[str, str]:
    """The uploaded file that each market was read from, for those that could be read."""
    found = markets(settings) if market_names(settings) else {}
    return {name: data.source for name, data in found.items() if isinstance(data, Dataset)}


def reading(settings: Settings) -> tuple[str, Reading] | None:
    """An uploaded file's name, and what was understood of it.

    Of several files it is that of the market shown, or else the first to be refused, or else the first.
    """
    if len(settings.files) > 1:
        sources = read_files(settings)
        shown = sources.get(settings.market or "")
        first = min(settings.files, key=lambda name: (name != shown, name in sources.values()))
        settings = replace(settings, file=first, yields=())
    with suppress(RegimeError):
        if settings.file:
            return settings.file, settings.read(_CachingLoader(), inspect_one)
    return None


def refresh() -> None:
    """Make the next run ask Yahoo, however fresh the cached copy is."""
    forget_failure()
    st.session_state["refresh"] = True


def has_failed() -> bool:
    """Whether the download of the chosen tickers has failed, as opposed to something done with them."""
    chosen = state.settings()
    return any(
        request[0] == (chosen.market or chosen.ticker) for request in st.session_state.get("failures", ())
    )


def forget_failure() -> None:
    """Let the next run ask Yahoo again."""
    st.session_state.pop("failures", None)


def study() -> Study:
    """The visitor's study, which the sidebar and the page share until the data or a setting changes."""
    settings = state.settings()
    data = dataset(settings)
    last_data, last = st.session_state.get("study", (None, None))
    if last_data is data and last.given == settings:
        return last
    made = Study(data, settings, RESULTS)
    _ = made.regime_model  # which refuses a supplied model of other assets
    st.session_state["study"] = data, made
    return made


@contextmanager
def announce_compiling() -> Iterator[None]:
    """Say so if the work in the block has to wait for a family to be compiled."""
    message = st.empty()
    text = "Compiling this family of models for your computer. That can take half a minute, but only once."
    try:
        kernel_cache.await_precompiling(partial(message.info, text))
        with compiled.on_first_compile(partial(message.info, text)):
            yield
    finally:
        message.empty()
