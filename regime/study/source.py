"""`Source`: where the prices come from and how they are prepared. Only this module knows the kinds of source."""

import copy
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from regime.data import SAMPLES, Dataset, parse_tickers, sample
from regime.data.checks import without_spikes
from regime.data.dataset import NoCommonDates, in_currency, quoted_in
from regime.data.downloads import Download, MarketDownloader, obtain
from regime.data.exchange import Rates
from regime.data.holdings import Holdings
from regime.data.limits import MAX_ASSETS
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
from regime.data.pairs import download_rates
from regime.data.tickers import is_ticker, split_tickers, yahoo_spelling
from regime.errors import RegimeError
from regime.jobs import Progress
from regime.study import codecs
from regime.study.codecs import EVERY_OTHER, Codec, one_of
from regime.study.declarations import Flag, setting

Result = TypeVar("Result")

FILE_LIKE = re.compile(
    r"[/\\]|\.(csv|tsv|txt|dat|xls[xmb]?|ods|gz|zip|json|jsonl|dta|xml|parquet|pq)$", re.IGNORECASE
)
PREDICTORS = ("predictors", "predictor_lag")
CORRECTIONS = ("yields", "drop_spikes")  # the settings that apply only to the user's own data
# The settings that are reset by a change of the assets, and by a change of the source.
TIED_TO_ASSETS = (
    *("assets", "previous_assets", "asset", "forecast", "pair", "driver", "exposures", "shock"),
    *("weights", "holdings", "cash_held"),
)
TIED_TO_SOURCE = (
    "ticker",
    "file",
    "market",
    "reading",
    *CORRECTIONS,
    "currencies",
    "titles",
    "names",
    *TIED_TO_ASSETS,
)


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

    sample: str = setting("sp500", one_of(*SAMPLES), resets=(*TIED_TO_SOURCE, *PREDICTORS))
    ticker: str | None = setting(None, codecs.TICKERS, resets=TIED_TO_SOURCE)
    # Several files have a line each.
    file: str | None = setting(None, Codec("a file name", str), resets=(*TIED_TO_SOURCE, *PREDICTORS))
    # The one market of the source to show alone, on all of its own dates.
    market: str | None = setting(
        None,
        Codec("a market's name", str),
        resets=(*TIED_TO_ASSETS, *PREDICTORS, "model", "init", "scenario"),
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
    base: str | None = setting(
        None,
        codecs.BASE,
        Flag("data", "CURRENCY", "convert every price to this currency, such as EUR"),
        resets=("currency",),
    )
    currencies: tuple[tuple[str, str], ...] = setting(
        (),
        codecs.CURRENCIES,
        Flag("data", "NAME=CODE", "what a file's columns are quoted in: USD, or A=USD,B=GBp"),
    )
    # With holdings, a ticker that has no prices is left out and reported, and not refused.
    holdings: Holdings | None = setting(
        None,
        codecs.HOLDINGS,
        Flag(
            "risk",
            "FILE",
            "a broker's file or your own sheet, or units as in SPY=100,TLT=50; SOURCE is then optional",
        ),
        resets=("weights", "cash_held"),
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
            parse_tickers(self.ticker)  # refused here, so that it is not recorded as a failed download
            options: dict[str, Any] = {
                "needs_currency": bool(self.base or self.holdings),
                "skips_unknown": bool(self.holdings),
            }
            fetch = partial(obtain, self.ticker, refresh=loader.refresh, yields=self.yields, **options)
            return loader.download((self.ticker, self.yields, *options.values()), fetch)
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
        return {name: self._prepared_market(loader, data) for name, data in found.items()}

    def _prepared_market(self, loader: Loader, data: Dataset | RegimeError) -> Dataset | RegimeError:
        try:
            return data if isinstance(data, RegimeError) else self._prepared(loader, data, is_part=True)
        except RegimeError as refusal:
            return copy.copy(refusal)

    def _download_each(self, loader: Loader, wanted: Sequence[str] | None) -> Markets:
        tickers = self.tickers
        downloader = MarketDownloader(tickers, self.yields, loader.refresh, bool(self.base))
        markets: Markets = {}
        for ticker in (ticker for ticker in tickers if wanted is None or ticker in wanted):
            request = ticker, downloader.maturities.get(ticker), bool(self.base)
            try:
                parse_tickers(ticker)
                markets[ticker] = loader.download(request, partial(downloader.obtain, ticker))
            except RegimeError as refusal:
                markets[ticker] = copy.copy(refusal)  # without the traceback, since it may be cached
            if loader.progress:
                loader.progress(len(markets), len(tickers))
        return markets

    def _prepared(self, loader: Loader, data: Dataset, *, is_part: bool = False) -> Dataset:
        data = loader.call(without_spikes, data) if self.drop_spikes else data
        if quotes := tuple(
            pair for pair in self.currencies if not is_part or pair[0] in (*data.prices, EVERY_OTHER)
        ):
            data = loader.call(_quoted_in, data, quotes)
        if self.base:
            data = loader.call(in_currency, data, self.base, None, None, _Rates(self.drop_spikes, loader))
        return data

    def script(self, data: Dataset) -> str:
        """The Python expression that gives `data`, which this source has loaded."""
        if not self.base or (self.is_download and not self.currencies):
            return self._read_script(data)
        return f"{self._read_script(data)}.converted({self.base!r}, {data.currencies!r})"

    def _read_script(self, data: Dataset) -> str:
        alone = f".only({self.market!r})" if self.market else ""
        if self.is_sample:
            return f"regime.sample({self.sample!r}){alone}"
        keywords = {"yields": converted_yields(data), "drop_spikes": self.drop_spikes}
        if not self.file:
            return _call(
                "download", list(data.prices), keywords | {"base": None if self.currencies else self.base}
            )
        files: str | list[str] = self.files if len(self.files) > 1 else self.file
        if any(note.kind == "read-alone" for note in data.notes) and len(self.files) == 1:
            keywords, alone = keywords | {"columns": list(data.prices)}, ""
        elif len(self.files) > 1 and self.market:
            files = [data.source]
        return _call("read_file", [files], dict(self.reading) | keywords) + alone


@dataclass(frozen=True)
class _Rates:
    """Downloads exchange rates. All that take the same quotes are equal, so that a conversion can be cached."""

    drop_spikes: bool
    loader: Loader = field(compare=False)

    def __call__(self, currency: str, base: str) -> Rates:
        return download_rates(
            lambda pair: Source(ticker=pair, drop_spikes=self.drop_spikes).load(self.loader), currency, base
        )


def _quoted_in(data: Dataset, currencies: tuple[tuple[str, str], ...]) -> Dataset:
    given = dict(currencies)
    usual = given.pop(EVERY_OTHER, None)
    return quoted_in(data, {name: usual for name, code in data.currencies.items() if code is None} | given)


def tickers_of(holdings: Holdings) -> str | None:
    """The tickers that price some holdings. Of more than a portfolio can have, they are those of the largest."""
    rows = holdings.positions
    sizes = rows["value"].fillna(rows["weight"]).abs()[rows["quantity"] != 0]
    sizes = sizes[[is_ticker(yahoo_spelling(symbol.upper())) for symbol in sizes.index]]
    kept = sizes.nlargest(MAX_ASSETS).index if sizes.count() > MAX_ASSETS else sizes.index
    tickers = dict.fromkeys(yahoo_spelling(symbol.upper()) for symbol in sizes.index if symbol in kept)
    return " ".join(tickers) or None


def _call(function: str, arguments: Sequence[object], keywords: dict[str, Any]) -> str:
    given = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in keywords.items() if value)]
    return f"regime.{function}({', '.join(given)})"
