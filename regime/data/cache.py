"""The download cache: one Parquet file for each ticker's whole history."""

import contextlib
import datetime as dt
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
import platformdirs
import pyarrow as pa
import pyarrow.parquet as pq

from regime.notes import Note, Severity

FORMAT_VERSION = 2
_READABLE_VERSIONS = (FORMAT_VERSION, 1)  # in order of preference
_RANGE_COLUMNS = ["open", "high", "low"]


@dataclass(frozen=True)
class Truncation:
    """The first day of a much shorter reply, and the moment at which Yahoo first sent one that starts then."""

    start: dt.date
    seen: dt.datetime


@dataclass(frozen=True)
class History:
    """A ticker's adjusted closes by date, and the moment at which they were downloaded.

    The other fields are optional in a file: when a later close is due, the notes that go with these prices, a
    shorter reply that was turned down, the open, high and low on the scale of the closes, the volumes and the
    currency. The bars may have one more row, with the open of one that was unfinished.
    """

    closes: pd.Series
    downloaded: dt.datetime
    expires: dt.datetime | None = None
    notes: tuple[Note, ...] = ()
    truncation: Truncation | None = None
    bars: pd.DataFrame | None = None
    volumes: pd.Series | None = None
    currency: str | None = None

    def table(self) -> pd.DataFrame:
        """The open, high, low, close and volume by date, with NaN for what is unknown."""
        dates, bars = self.closes.index, {} if self.bars is None else self.bars
        dates = dates if self.bars is None else dates.union(self.bars.index)
        columns = {name: bars.get(name) for name in _RANGE_COLUMNS} | {
            "close": self.closes,
            "volume": self.volumes,
        }
        return pd.DataFrame(
            {name: np.nan if one is None else one for name, one in columns.items()}, dates, dtype=float
        )


def path_of(ticker: str, version: int = FORMAT_VERSION) -> Path:
    """Where the ticker is cached. The prefix keeps a ticker such as CON from naming a Windows device."""
    folder = os.environ.get("REGIME_CACHE_DIR") or platformdirs.user_cache_dir("regime", appauthor=False)
    return Path(folder).expanduser() / f"yahoo-v{version}-{quote(ticker, safe='')}.parquet"


def fingerprint(ticker: str) -> int | None:
    """A number that changes whenever the ticker's file is replaced, or None if there is no file."""
    for version in _READABLE_VERSIONS:
        with contextlib.suppress(OSError):
            status = path_of(ticker, version).stat()
            return hash((status.st_mtime_ns, status.st_ino, status.st_size))
    return None


def load(ticker: str) -> History | None:
    """The cached history, in the newest format that has a sound one, or None."""
    return next(filter(None, (_load_version(ticker, version) for version in _READABLE_VERSIONS)), None)


def _load_version(ticker: str, version: int) -> History | None:
    try:
        content = pa.BufferReader(path_of(ticker, version).read_bytes())
        table = pq.ParquetFile(content, page_checksum_verification=True).read()
        metadata = table.schema.metadata or {}
        fields = {name.decode(): value.decode() for name, value in metadata.items()}
        if fields["version"] != str(version) or fields["ticker"] != ticker or not len(table):
            return None
        dates = pd.DatetimeIndex(table["date"].to_numpy())
        names = ["close", *_RANGE_COLUMNS] if version > 1 else ["close"]
        names += ["volume"] if "volume" in table.column_names else []
        return _history(
            pd.DataFrame({name: table[name].to_numpy() for name in names}, dates, dtype=float), fields
        )
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
        return None


def store(ticker: str, history: History) -> bool:
    """Save the history, and say whether that worked. Readers see the old file or the new, never a part."""
    frame = history.table()
    columns = {"date": frame.index.to_numpy()} | {name: frame[name].to_numpy(dtype=float) for name in frame}
    table = pa.table(columns, metadata=_metadata(ticker, history))
    path, draft = path_of(ticker), None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=path.parent, suffix=".part")
        with os.fdopen(handle, "wb") as file:
            pq.write_table(table, file, write_page_checksum=True)
        os.replace(draft, path)
    except OSError:
        if draft:
            with contextlib.suppress(OSError):
                os.unlink(draft)
        return False
    return True


def _metadata(ticker: str, history: History) -> dict[str, str]:
    fields = {"version": str(FORMAT_VERSION), "ticker": ticker, "downloaded": history.downloaded.isoformat()}
    if history.currency:
        fields["currency"] = history.currency
    if history.expires:
        fields["expires"] = history.expires.isoformat()
    if history.notes:
        fields["notes"] = json.dumps([_note_fields(note) for note in history.notes])
    if history.truncation:
        fields["cut_start"] = history.truncation.start.isoformat()
        fields["cut_seen"] = history.truncation.seen.isoformat()
    return fields


def _note_fields(note: Note) -> dict[str, Any]:
    fields: dict[str, Any] = {"kind": note.kind, "severity": note.severity.name.lower(), "text": str(note)}
    if note.dates is not None:
        fields["dates"] = list(note.dates.strftime("%Y-%m-%d"))
    return fields


def _note(ticker: str, fields: dict[str, Any] | str) -> Note:
    """A stored note. The format puts the ticker in front of its text."""
    if isinstance(fields, str):  # version 1 holds only the text
        fields = {"kind": "source", "severity": "warning", "text": fields}
    text = str(fields["text"]).removeprefix(f"{ticker}: ")
    severity = Severity[str(fields["severity"]).upper()]
    dates = pd.DatetimeIndex(fields["dates"]) if "dates" in fields else None
    return Note(fields["kind"], text, severity=severity).about(ticker, dates)


def _history(frame: pd.DataFrame, fields: dict[str, str]) -> History:
    expires = _parse_time(fields["expires"]) if "expires" in fields else None
    notes = tuple(_note(fields["ticker"], note) for note in json.loads(fields.get("notes", "[]")))
    truncation = None
    if "cut_start" in fields:
        truncation = Truncation(dt.date.fromisoformat(fields["cut_start"]), _parse_time(fields["cut_seen"]))
    closes = frame["close"].loc[: frame["close"].last_valid_index()].rename(None)
    bars = frame.reindex(columns=_RANGE_COLUMNS)
    known = bars if bars.notna().any(axis=None) else None
    downloaded = _parse_time(fields["downloaded"])
    return History(
        closes, downloaded, expires, notes, truncation, known, frame.get("volume"), fields.get("currency")
    )


def _parse_time(text: str) -> dt.datetime:
    return dt.datetime.fromisoformat(text).astimezone()
