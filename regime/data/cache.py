"""The download cache: one Parquet file for each ticker's whole history."""

import contextlib
import datetime as dt
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import platformdirs
import pyarrow as pa
import pyarrow.parquet as pq

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Cut:
    """The first day of a much shorter reply, and the moment at which Yahoo first sent one that starts then."""

    start: dt.date
    seen: dt.datetime


@dataclass(frozen=True)
class History:
    """A ticker's adjusted closes by date, and the moment at which they were downloaded.

    The other fields are optional in a file: when a later close is due, the sentences that go with these
    prices, and a shorter reply that was turned down.
    """

    closes: pd.Series
    downloaded: dt.datetime
    expires: dt.datetime | None = None
    notes: tuple[str, ...] = ()
    cut: Cut | None = None


def path_of(ticker: str) -> Path:
    """Where the ticker is cached. The prefix keeps a ticker such as CON from naming a Windows device."""
    folder = os.environ.get("REGIME_CACHE_DIR") or platformdirs.user_cache_dir("regime", appauthor=False)
    return Path(folder).expanduser() / f"yahoo-v{FORMAT_VERSION}-{quote(ticker, safe='')}.parquet"


def edition(ticker: str) -> int | None:
    """A number that changes whenever the ticker's file is replaced, or None if there is no file."""
    try:
        status = path_of(ticker).stat()
    except OSError:
        return None
    return hash((status.st_mtime_ns, status.st_ino, status.st_size))


def load(ticker: str) -> History | None:
    """The cached history, or None if there is no sound one."""
    try:
        content = pa.BufferReader(path_of(ticker).read_bytes())
        table = pq.ParquetFile(content, page_checksum_verification=True).read()
        metadata = table.schema.metadata or {}
        about = {name.decode(): value.decode() for name, value in metadata.items()}
        if about["version"] != str(FORMAT_VERSION) or about["ticker"] != ticker or not len(table):
            return None
        dates = pd.DatetimeIndex(table["date"].to_numpy())
        return _history(pd.Series(table["close"].to_numpy(), dates, dtype=float), about)
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
        return None


def store(ticker: str, history: History) -> bool:
    """Save the history, and say whether that worked. Readers see the old file or the new, never a part."""
    columns = {"date": history.closes.index.to_numpy(), "close": history.closes.to_numpy()}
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
    about = {"version": str(FORMAT_VERSION), "ticker": ticker, "downloaded": history.downloaded.isoformat()}
    if history.expires:
        about["expires"] = history.expires.isoformat()
    if history.notes:
        about["notes"] = json.dumps(history.notes)
    if history.cut:
        about["cut_start"] = history.cut.start.isoformat()
        about["cut_seen"] = history.cut.seen.isoformat()
    return about


def _history(closes: pd.Series, about: dict[str, str]) -> History:
    expires = _moment(about["expires"]) if "expires" in about else None
    notes = tuple(json.loads(about.get("notes", "[]")))
    cut = None
    if "cut_start" in about:
        cut = Cut(dt.date.fromisoformat(about["cut_start"]), _moment(about["cut_seen"]))
    return History(closes, _moment(about["downloaded"]), expires, notes, cut)


def _moment(text: str) -> dt.datetime:
    return dt.datetime.fromisoformat(text).astimezone()
