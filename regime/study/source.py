"""`Source`: where the prices come from and how they are prepared. Only this module knows the kinds of source."""

import copy
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from regime.data import SAMPLES, Dataset, parse_tickers, sample
from regime.data.checks import without_spikes
from regime.data.dataset import NoCommonDates
from regime.data.downloads import Download, MarketDownloader, obtain
from regime.data.markets import (
    Markets,
    PriceFile,
    converted_yields,
    inspect_one,
    read_alone,
    read_markets,
    read_together,
    split,
)
from regime.data.tickers import split_tickers
from regime.errors import RegimeError
from regime.jobs import Progress
from regime.study import codecs
from regime.study.codecs import Codec, one_of
from regime.study.declarations import Flag, setting

Result = TypeVar("Result")

CORRECTIONS = ("yields", "drop_spikes")  # the settings that apply only to the user's own data
# What other assets make meaningless, and what another source does.
TIED_TO_ASSETS = ("assets", "previous_assets", "asset", "weights", "forecast", "pair", "driver", "exposures")
TIED_TO_SOURCE = ("ticker", "file", "market", "reading", *CORRECTIONS, "titles", "names", *TIED_TO_ASSETS)


@dataclass
class Loader:
    """Opens files on this machine and downloads tickers. The dashboard's own reads uploads, and keeps its results."""

    refresh: bool = False
    progress: Progress | None = None

    def read(self, reader: Callable[..., Result], files: Sequence[str], **keywords: Any) -> Result:
        """What a reader makes of these files."""
        return reader([PriceFile.open(path) for path in files], **keywords)

    def download(self, request: tuple[Hashable, ...], fetch: Callable[[], Download]) -> Dataset:
        """The prices for a request, whose first item is its tickers."""
        return fetch().data

    def call(self, function: Callable[..., Result], *arguments: Hashable) -> Result:
        """The result of a function that depends on its arguments alone."""
        return function(*arguments)


@dataclass(frozen=True)
class Source:
    """The file if there is one, else the ticker, else the sample. Its fields are the first of the `Settings`."""

    sample: str = setting("sp500", one_of(*SAMPLES), resets=TIED_TO_SOURCE)
    ticker: str | None = setting(None, codecs.TICKERS, resets=TIED_TO_SOURCE)
    # Several files have a line each.
    file: str | None = setting(None, Codec("a file name", str), resets=TIED_TO_SOURCE)
    # The one market of the source to show alone, on all of its own dates.
    market: str | None = setting(
        None, Codec("a market's name", str), resets=(*TIED_TO_ASSETS, "model", "init", "scenario")
    )
    reading: tuple[tuple[str, Any], ...] = setting((), codecs.READING)  # keywords of read_file
    yields: tuple[tuple[str, float], ...] = setting(
        (),
        codecs.YIELDS,
        Flag("data", "NAME=YEARS", "read these as bond yields of these maturities, such as '^TNX=10,^FVX=5'"),
    )
    drop_spikes: bool = setting(
        False, codecs.YES_OR_NO, Flag("data", None, "drop a price that jumps and comes straight back")
    )

    @property
    def files(self) -> list[str]:
        """The name of each file."""
        return self.file.split("\n") if self.file else []

    @property
    def tickers(self) -> list[str]:
        """Each word that was given as a ticker, whether or not it can be one."""
        return split_tickers(self.ticker) if self.ticker else []

    @property
    def is_sample(self) -> bool:
        """Whether the prices are a sample's, and not the user's own."""
        return not (self.file or self.ticker)

    @property
    def is_download(self) -> bool:
        """Whether the prices come from Yahoo Finance."""
        return bool(self.ticker) and not self.file

    def load(self, loader: Loader, assets: Sequence[str] | None = None) -> Dataset:
        """The chosen market, or every asset on their common dates. If they have none, only `assets` are loaded."""
        if self.market:
            data = self.markets(loader, [self.market]).get(self.market)
            if data is None:
                raise RegimeError(
                    f"The data has no market called “{self.market}”. Choose another under “Market” in the sidebar."
                )
            if isinstance(data, RegimeError):
                raise copy.copy(data)
            return data
        try:
            return self._prepared(loader, self._whole(loader))
        except NoCommonDates as refusal:
            if not assets:
                raise
            return self._prepared(loader, read_alone(refusal.origin.only(assets)))

    def _whole(self, loader: Loader) -> Dataset:
        if len(self.files) > 1:
            return self.read(loader, read_together)
        if self.file:
            return self.read(loader, inspect_one).result()
        if self.ticker:
            parse_tickers(self.ticker)  # text that is no ticker is no failure of Yahoo's, to be tried again
            fetch = partial(obtain, self.ticker, refresh=loader.refresh, yields=self.yields)
            return loader.download((self.ticker, self.yields), fetch)
        return loader.call(sample, self.sample)

    def read(self, loader: Loader, reader: Callable[..., Result]) -> Result:
        """What a reader makes of the files, with the user's keywords."""
        return loader.read(reader, self.files, yields=self.yields, **dict(self.reading))

    def markets(self, loader: Loader, wanted: Sequence[str] | None = None) -> Markets:
        """Each market by itself, or the reason why it has no prices. Only tickers that are `wanted` are downloaded."""
        if self.file:
            found = self.read(loader, read_markets)
        elif self.ticker:
            found = self._download_each(loader, wanted)
        else:
            found = loader.call(split, self._whole(loader))
        return {
            name: data if isinstance(data, RegimeError) else self._prepared(loader, data)
            for name, data in found.items()
        }

    def _download_each(self, loader: Loader, wanted: Sequence[str] | None) -> Markets:
        tickers = self.tickers
        downloader = MarketDownloader(tickers, self.yields, loader.refresh)
        markets: Markets = {}
        for ticker in (ticker for ticker in tickers if wanted is None or ticker in wanted):
            request = ticker, downloader.maturities.get(ticker)
            try:
                parse_tickers(ticker)
                markets[ticker] = loader.download(request, partial(downloader.obtain, ticker))
            except RegimeError as refusal:
                markets[ticker] = copy.copy(refusal)  # without the traceback, since it may be cached
            if loader.progress:
                loader.progress(len(markets), len(tickers))
        return markets

    def _prepared(self, loader: Loader, data: Dataset) -> Dataset:
        return loader.call(without_spikes, data) if self.drop_spikes else data

    def script(self, data: Dataset) -> str:
        """The Python expression that gives `data`, which this source has loaded."""
        alone = f".only({self.market!r})" if self.market else ""
        if self.is_sample:
            return f"regime.sample({self.sample!r}){alone}"
        keywords = {"yields": converted_yields(data), "drop_spikes": self.drop_spikes}
        if not self.file:
            return _call("download", list(data.prices), keywords)
        files: str | list[str] = self.files if len(self.files) > 1 else self.file
        if any(note.kind == "read-alone" for note in data.notes) and len(self.files) == 1:
            keywords, alone = keywords | {"columns": list(data.prices)}, ""
        elif len(self.files) > 1 and self.market:
            files = [data.source]
        return _call("read_file", [files], dict(self.reading) | keywords) + alone


def _call(function: str, arguments: Sequence[object], keywords: dict[str, Any]) -> str:
    given = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in keywords.items() if value)]
    return f"regime.{function}({', '.join(given)})"
