"""Markets from files: together in one Dataset, or each by itself, so that one failure stops no other."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, BinaryIO, NamedTuple

import pandas as pd

from regime.data.checks import bond_history, without_spikes
from regime.data.dataset import Dataset, NoCommonDates, Origin, origin_of
from regime.data.files.assets import left_out_notes
from regime.data.files.reading import (
    FILE_KEYWORDS,
    Reading,
    check_maturities,
    file_content,
    file_numbers,
    inspect_file,
    why_no_common_dates,
)
from regime.data.files.vocabulary import is_generic, may_be_exchange_rate
from regime.data.limits import MAX_ASSETS
from regime.data.wording import listed
from regime.data.yields import SuspectedYield, parse_yields, treasury_maturity
from regime.errors import RegimeError
from regime.keywords import Message, message_of
from regime.notes import info
from regime.wording import count

File = str | os.PathLike[str] | BinaryIO
Markets = dict[str, Dataset | RegimeError]
"""By name, each market's prices alone, or the reason why it has none."""

_READ_ALONE = info("read-alone", "The assets could not all be read together, so only those in use were.")


class PriceFile(NamedTuple):
    """A file's bytes, or the reason why it cannot be opened, and its name."""

    content: bytes | RegimeError
    name: str

    @classmethod
    def open(cls, file: File) -> "PriceFile":
        """Read a path, or a file that is opened in binary mode."""
        try:
            return cls(*file_content(file))
        except RegimeError as refusal:
            return cls(refusal, PurePath(str(file)).name)


def converted_yields(data: Dataset) -> dict[str, float]:
    """The maturity of each asset that was converted from a yield to a bond."""
    yields = data._origin.yields if data._origin else {}
    return {name: years for name, years in yields.items() if name in data.prices}


def market_of(data: Dataset, name: str) -> Dataset:
    """One asset on all of its own dates. A recognised yield becomes a bond."""
    alone = data.only(name)
    if alone._origin is None:
        return alone
    history = alone._origin.histories[name]
    if not (years := history.suspected_maturity) or may_be_exchange_rate(name):
        return alone
    assert history.suspected_yields is not None
    levels = history.suspected_yields.drop(history.findings.get("spikes-dropped", []))
    bond = bond_history(name, levels, list(history.notes), years)
    bond = replace(bond, currency=history.currency, rates=history.rates, rate_notes=history.rate_notes)
    return alone._origin._replace(histories={name: bond}, yields={name: years}).join()


def read_file(
    file: File | Sequence[File],
    *,
    date_column: str | None = None,
    columns: str | Sequence[str] | None = None,
    date_order: str | None = None,
    kind: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    yields: Mapping[str, float] | None = None,
    drop_spikes: bool = False,
) -> Dataset:
    """Read prices or returns from a CSV, text, Excel, Parquet, Stata or JSON file.

    The keywords settle what the file leaves ambiguous.

    Args:
        file: A path, or a file opened in binary mode. Text may be in a gzip or zip archive. A list of
            files gives their assets on their common dates, and a file's only asset is then named after the file.
        date_column: The name of the column of dates. One without a header is "Column 1", "Column 2"…
        columns: The names of the columns to read. Where the file lists tickers, these may be given too.
        date_order: "dmy", "mdy" or "ymd".
        kind: "prices", "returns" (0.01 is 1%), "percent-returns", "log-returns" or "percent-log-returns".
        decimal: The decimal mark, "." or ",".
        sheet: The name of a workbook's sheet.
        encoding: The encoding of a text file, by any name that Python knows.
        yields: The maturity in years of each column that holds a bond's yield, such as {"DGS10": 10}. It is
            converted to the bond's total return index.
        drop_spikes: Whether to drop a price that jumps and is reversed by the next.

    Examples:
        >>> data = regime.read_file("prices.csv", date_column="Date", kind="prices")
        >>> data.source
        'prices.csv'
    """
    keywords = {name: value for name, value in locals().items() if name in FILE_KEYWORDS}
    if not isinstance(file, list | tuple):
        data = inspect_one([PriceFile.open(file)], yields=yields, **keywords).result()  # type: ignore[arg-type]
    elif file:
        data = read_together([PriceFile.open(one) for one in file], yields=yields, **keywords)
    else:
        raise RegimeError("The list of files is empty. Give one or more.")
    return without_spikes(data, drop_spikes)


def inspect_one(files: Sequence[PriceFile], **keywords: Any) -> Reading:
    """What is understood of the first file. The keywords are those of `inspect_file`."""
    content, name = files[0]
    if isinstance(content, RegimeError):
        raise content
    return inspect_file(content, name, **keywords)


@dataclass(frozen=True, eq=False)
class Columns:
    """Series of numbers by name, which need not be prices."""

    series: dict[str, pd.Series]


def read_columns(files: Sequence[PriceFile], **keywords: Any) -> Columns:
    """The columns of numbers in these files. Of several with one name, it is that of the first file."""
    series: dict[str, pd.Series] = {}
    for content, _ in files:
        if isinstance(content, RegimeError):
            raise content
        series |= {name: one for name, one in file_numbers(content, **keywords).items() if name not in series}
    return Columns(series)


def read_together(files: Sequence[PriceFile], **keywords: Any) -> Dataset:
    """The assets of several files on their common dates. It is refused if any of them has no prices."""
    origins = []
    for data in read_markets(files, name_after_files=True, convert_recognised=False, **keywords).values():
        if isinstance(data, RegimeError):
            raise data
        origins.append(origin_of(data))
    together = Origin(
        {name: history for origin in origins for name, history in origin.histories.items()},
        tuple(note for origin in origins for note in origin.notes),
        {name: years for origin in origins for name, years in origin.yields.items()},
        listed(dict.fromkeys(origin.source for origin in origins), most=4),
    )
    try:
        return together.join()
    except NoCommonDates as refusal:
        raise refusal.reworded(why_no_common_dates(refusal)) from None


def split(*datasets: Dataset) -> Markets:
    """Every asset of these datasets. Among several, one whose header is only "Close" is named after its source."""
    markets: Markets = {}
    for data in datasets:
        for column in data.prices:
            name = file_stem(data.source) if len(datasets) > 1 and is_generic(column) else column
            try:
                _add(markets, name or column, market_of(data, column))
            except RegimeError as refusal:
                _add(markets, name or column, refusal)
    return markets


def read_markets(
    files: Sequence[PriceFile],
    *,
    name_after_files: bool = False,
    convert_recognised: bool = True,
    yields: Any = None,
    **keywords: Any,
) -> Markets:
    """Every asset of these files. The other keywords are those of `read_file`, and apply to each file.

    Args:
        files: Where there are several, a file's only asset takes the file's name.
        name_after_files: Whether it does so even if there is one file.
        convert_recognised: Whether a recognised yield becomes a bond, even if `yields` does not name it.
        yields: Maturities in years, by the market's name.
    """
    given = check_maturities(yields)
    markets: Markets = {}
    for content, file_name in files:
        stem = file_stem(file_name)
        if isinstance(content, RegimeError):
            _add(markets, stem, content)
            continue
        found = _FileReader(content, file_name, given, convert_recognised, keywords).markets()
        for column, data in found.items():
            if name_after_files or len(files) > 1:
                column = stem if len(found) == 1 or is_generic(column) else column
                data = _with_file_name(data, column, file_name)
            _add(markets, column, data)
    if not any(isinstance(data, RegimeError) for data in markets.values()):
        parse_yields(given, list(markets))  # which refuses a name that no market has
    return markets


@dataclass(frozen=True)
class _FileReader:
    """Reads one file's assets, together if it can and otherwise one at a time."""

    content: bytes
    name: str
    yields: Mapping[str, float]
    convert_recognised: bool
    keywords: dict[str, Any]

    def markets(self) -> Markets:
        whole = self._read()
        if data := whole.dataset:
            return {name: data.only(name) for name in data.prices}
        # The columns are already chosen when the assets turn out to share no dates, or one has too few prices.
        chosen = whole.choices["columns"] or ()
        columns = [name for name in chosen if name in whole.columns]
        tickers = [name for name in chosen if name not in whole.columns]
        if chosen and not tickers and len(columns) == 1:
            tickers = [name for name in whole.options["columns"] if name not in whole.columns]
        parts = {name: (*columns, name) for name in tickers} or {name: (name,) for name in columns}
        if len(parts) < 2:
            return {file_stem(self.name): whole.refusal or RegimeError()}
        markets: Markets = {}
        for name, part in parts.items():
            alone = self._read(columns=part, kind=whole.choices["kind"])
            if data := alone.dataset:
                origin = origin_of(data)
                notes = (*origin.notes, *left_out_notes(columns, whole.left_out))
                markets |= dict.fromkeys(data.prices, read_alone(origin._replace(notes=notes)))
            elif alone.refusal:
                markets[name] = alone.refusal
        return markets

    def _read(self, **changes: Any) -> Reading:
        """Read the file, and then again if some of its assets are yields."""
        keywords = self.keywords | changes
        first = inspect_file(self.content, self.name, **keywords)
        offered = _offered_yields(first)
        assets = list(first.dataset.prices if first.dataset else first.choices["columns"] or offered)
        known = assets if changes else [*assets, *first.columns, *first.options["columns"]]
        yields = {}
        if self.convert_recognised:
            # A refusal offers to convert any column that it cannot read, so only a known code counts there.
            codes = {name: years for name in (*assets, *first.left_out) if (years := treasury_maturity(name))}
            sure = {name: years for name, years in offered.items() if not may_be_exchange_rate(name)}
            yields = (sure if first.dataset else {}) | codes
        yields |= {name: years for name, years in self.yields.items() if name in known}
        stem = file_stem(self.name)
        years = self.yields.get(stem) or (treasury_maturity(stem) if self.convert_recognised else None)
        if len(assets) == 1 and not changes and years and assets[0] not in self.yields:
            yields[assets[0]] = years
        return inspect_file(self.content, self.name, yields=yields, **keywords) if yields else first


def read_alone(origin: Origin) -> Dataset:
    """Some assets of a source that cannot be joined as a whole, with a note that says so."""
    return origin._replace(notes=(*origin.notes, _READ_ALONE)).join()


def _offered_yields(reading: Reading) -> dict[str, float]:
    """The maturities that a reading's notes, or its refusal, suggest for the keyword `yields`."""
    if reading.dataset is None:
        return reading.refusal.maturities if isinstance(reading.refusal, SuspectedYield) else {}
    remedies = [note.remedy.changes for note in reading.dataset.notes if note.remedy]
    return dict(pair for changes in remedies for pair in changes.get("yields", ()))


def file_stem(file_name: str) -> str:
    """The name that a file gives its only asset."""
    return PurePath(file_name.removesuffix(".gz").removesuffix(".zip")).stem


def _with_file_name(data: Dataset | RegimeError, name: str, file_name: str) -> Dataset | RegimeError:
    """A refusal, or a dataset's notes on the whole file, after the name of that file."""
    if isinstance(data, SuspectedYield):  # the remedy must name the market, and not its column
        data = SuspectedYield.of(data.cause, name, next(iter(data.maturities.values())), data.otherwise)
    if isinstance(data, RegimeError):
        return data.reworded(Message(f"{file_name}: ", message_of(data)))
    origin = origin_of(data)
    return origin._replace(notes=tuple(note.prefixed(f"{file_name}: ") for note in origin.notes)).join()


def _add(markets: Markets, name: str, data: Dataset | RegimeError) -> None:
    """Add a market under this name, or with a number after it if the name is taken."""
    if len(markets) == MAX_ASSETS:
        raise RegimeError(
            f"There are more than {count(MAX_ASSETS, 'market')}, which is the limit. Give fewer."
        )
    unique, copy = name, 1
    while unique in markets:
        copy += 1
        unique = f"{name} ({copy})"
    markets[unique] = data if isinstance(data, RegimeError) else _rename(data, unique)


def _rename(data: Dataset, name: str) -> Dataset:
    """A dataset of one asset under another name, which its notes use too."""
    (old,) = data.prices.columns
    if old == name:
        return data
    if (origin := data._origin) is None:
        return replace(data, prices=data.prices.set_axis([name], axis=1))
    history = replace(
        origin.histories[old], notes=tuple(note.about(name) for note in origin.histories[old].notes)
    )
    yields = {name: origin.yields[old]} if old in origin.yields else {}
    return origin._replace(histories={name: history}, yields=yields, is_unnamed=False).join()
