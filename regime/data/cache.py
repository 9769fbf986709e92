"""The download cache: one Parquet file for each ticker's whole history."""

import contextlib
import datetime as dt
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
class History:
    """A ticker's adjusted closes by date, and the moment at which they were downloaded."""

    closes: pd.Series
    downloaded: dt.datetime


def path_of(ticker: str) -> Path:
    """Where the ticker is cached. The prefix keeps a ticker such as CON from naming a Windows device."""
    folder = os.environ.get("REGIME_CACHE_DIR") or platformdirs.user_cache_dir("regime", appauthor=False)
    return Path(folder).expanduser() / f"yahoo-v{FORMAT_VERSION}-{quote(ticker, safe='')}.parquet"


def load(ticker: str) -> History | None:
    """The cached history, or None if there is no sound one."""
    try:
        content = pa.BufferReader(path_of(ticker).read_bytes())
        table = pq.ParquetFile(content, page_checksum_verification=True).read()
        about = table.schema.metadata or {}
        if (
            about[b"version"] != b"%d" % FORMAT_VERSION
            or about[b"ticker"] != ticker.encode()
            or not len(table)
        ):
            return None
        closes = pd.Series(table["close"].to_numpy(), pd.DatetimeIndex(table["date"].to_numpy()), dtype=float)
        return History(closes, dt.datetime.fromisoformat(about[b"downloaded"].decode()).astimezone())
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
        return None


def store(ticker: str, history: History) -> bool:
    """Save the history, and say whether that worked. Readers see the old file or the new, never a part."""
    about = {"version": str(FORMAT_VERSION), "ticker": ticker, "downloaded": history.downloaded.isoformat()}
    table = pa.table(
        {"date": history.closes.index.to_numpy(), "close": history.closes.to_numpy()}, metadata=about
    )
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
