"""Datasets, their notes and the download cache."""

import contextlib
import io
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

import regime
from tests import yahoo_mock
from tests.examples import prices
from tests.release.recording import HERE, SEMICOLONS, plain
from tests.yahoo_mock import LAST_DAY, chart, invented_bars, seconds

PAIR = "MADEUP=X"
CACHED = {"^MADEUP": HERE / "yahoo-v2-%5EMADEUP.parquet", PAIR: HERE / "yahoo-v2-MADEUP%3DX.parquet"}
PAIR_BARS, PAIR_CUT = 150, 110  # how many bars Yahoo sent, and how many of them a later reply lacked
UNDOCUMENTED_KINDS = {"left-out", "compounded", "cached-copy"}


def spiked():
    """Prices with one bad quote."""
    closes = prices(rows=400)["Fund"]
    closes.iloc[-15] *= 1.5
    return closes


def rates():
    """Yields in percent."""
    return (3 + 2 * np.log(prices(rows=400)["Fund"] / 100)).round(3).rename("DGS10")


@contextlib.contextmanager
def canned_yahoo():
    """The canned Yahoo, which also has a yield and a ticker with a bad quote."""
    with yahoo_mock.installed() as yahoo:
        yahoo.replies |= {"^TNX": chart("^TNX", rates()), "SPIKED": chart("SPIKED", spiked())}
        yield yahoo


@contextlib.contextmanager
def price_files():
    """A folder of files, of which `gold.csv` starts later than `oil.csv` and `old.csv` ends before both."""
    both = prices(["gold", "oil"], 400)
    tables = {
        "gold": both["gold"].iloc[60:].rename("Close"),
        "oil": both["oil"].rename("Close"),
        "old": both["oil"].rename("Close").shift(-1000, "B"),
        "short": both["oil"].iloc[-4:].rename("Close"),
        "two": both,
        "spiked": spiked(),
        "rates": rates(),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(Path(folder, f"{name}.csv"))
        yield Path(folder)


def kinds(notes):
    """Each documented kind of note, and whether it is a warning."""
    documented = [note for note in notes if note.kind not in UNDOCUMENTED_KINDS]
    return {"includes": [[note.kind, note.severity > 0] for note in documented]}


def described(data):
    ranges = data.ranges()
    return {
        "assets": list(data.prices),
        "prices": plain(data.prices),
        "ranges": plain(ranges),
        "known ranges": plain(ranges.count()),
        "mean range": plain(ranges.mean()),
        "notes": kinds(data.notes),
    }


def datasets():
    markets = regime.sample("markets")
    return {
        "markets": described(markets),
        "only": described(markets.only("WTI")),
        "only with ranges": described(markets.only(name="NASDAQ")),
        "weekly ranges": plain(markets.ranges("weekly")),
        "annual ranges": plain(regime.sample("sp500").ranges("annual", 1)),
    }


def frames():
    bars, _ = invented_bars(60)
    fields = bars.rename(columns=str.capitalize)
    as_yfinance = pd.concat({"AB": fields, "CD": fields * 2}, axis=1, names=["Ticker", "Price"])
    text = pd.read_csv(io.StringIO(SEMICOLONS), sep=";", dtype=str)
    keywords = {"date_column": "Day", "columns": "Fund", "date_order": "dmy", "decimal": ","}
    returns = 100 * prices(rows=30).pct_change().dropna()
    cases = {
        "frame": regime.read_frame(prices(["A", "B"], 30)),
        "series": regime.read_frame(prices(rows=30)["Fund"]),
        "yfinance": regime.read_frame(as_yfinance.swaplevel(axis=1)),
        "text": regime.read_frame(text, kind="prices", **keywords),
        "drop_spikes": regime.read_frame(spiked(), drop_spikes=True),
        "yields": regime.read_frame(rates(), yields={"DGS10": 5}),
    }
    for kind in ("returns", "percent-returns", "log-returns", "percent-log-returns"):
        cases[kind] = regime.read_frame(returns if "percent" in kind else returns / 100, kind=kind)
    return {name: described(data) for name, data in cases.items()}


def files():
    def read(table, **keywords):
        return regime.read_file(io.BytesIO(table.to_csv().encode()), **keywords)

    workbook, stata = io.BytesIO(), io.BytesIO()
    with pd.ExcelWriter(workbook, engine="xlsxwriter") as writer:
        for name in ("First", "Second"):
            prices([name], 30).to_excel(writer, sheet_name=name)
    prices(rows=30).to_stata(stata)
    with price_files() as folder:
        several = regime.read_file([folder / "gold.csv", str(folder / "oil.csv")])
        cases = {
            "a list": several,
            "one of a list": several.only("oil"),
            "drop_spikes": regime.read_file(folder / "spiked.csv", drop_spikes=True),
            "yields": regime.read_file(folder / "rates.csv", yields={"DGS10": 10}),
            "yields in decimals": read(rates() / 100, yields={"DGS10": 10}),
            "negative yields": read(rates() - 3, yields={"DGS10": 2}),
            "bars": read(invented_bars(60)[0]),
            "late closes": read(invented_bars(300, late_from=150)[0]),
            "sheet": regime.read_file(io.BytesIO(workbook.getvalue()), sheet="Second"),
            "stata": regime.read_file(io.BytesIO(stata.getvalue())),
        }
    return {name: described(data) for name, data in cases.items()}


def checks():
    """The notes on data with each documented fault."""
    bars, closes = invented_bars(300)
    closes, row = closes.rename("AB"), np.arange(300)
    jumped = bars.mul(np.where(row >= 100, 2, 1), axis=0)
    jumped.loc[bars.index[100], ["open", "low"]] /= 2
    stuck = closes.mask(row > 295).ffill()
    stuck.iloc[297] += 1e-6
    faulty = {
        "missing-prices": closes.mask(row == 100),
        "non-positive-prices": closes.mask(row == 100, 0),
        "repeated-dates": pd.concat([closes[:101], closes[100:]]),
        "late-start": pd.DataFrame({"AB": closes, "CD": closes[20:] ** 2}),
        "early-end": pd.DataFrame({"AB": closes, "CD": closes[:-20] ** 2}),
        "calendars-differ": pd.DataFrame({"AB": closes, "CD": closes[row != 100] ** 2}),
        "long-gaps": closes[(row < 100) | (row > 140)],
        "mixed-spacing": closes[(row % 5 == 0) | (row > 200)],
        "unchanged-prices": closes.mask((row > 100) & (row < 125)).ffill(),
        "stuck-quotes": stuck,
        "spikes": spiked(),
        "unit-change": closes * np.where(row >= 100, 100, 1),
        "possible-split": closes / np.where(row >= 100, 2, 1),
        "large-move": jumped,
        "doubtful-move": closes * np.select([row < 100, row == 100], [1, 2.1], 1.7),
        "outliers": closes.pct_change().mask(row == 100, 0.9).dropna().rename("Return"),
        "late-closes-suspected": invented_bars(40, late_from=0)[0],
        "yield-as-price": rates(),
    }
    cases = {kind: regime.read_frame(table) for kind, table in faulty.items()}
    return {kind: {"prices": len(data.prices), "notes": kinds(data.notes)} for kind, data in cases.items()}


def downloads():
    fund = yahoo_mock.invented_closes("AAPL")["2024":] ** 0.2
    is_before = fund.index < "2024-12-17"
    fund *= np.where(is_before, 1, 0.94)
    with canned_yahoo() as yahoo:
        yahoo.replies["FUND"] = chart(
            "FUND",
            fund * np.where(is_before, 0.89, 1),
            bars=fund.to_frame("close"),
            gains={"2024-12-17": 0.05 * fund["2024-12-16"]},
            instrumentType="MUTUALFUND",
        )
        yahoo.replies["EARLY"] = yahoo_mock.trading_day("EARLY", fund[:"2024-11-29"], "2024-12-10", "16:00")
        cases = {
            "ranges": regime.download("qqq, aapl", start="2023-01-03", end="2023-12-29"),
            "yields": regime.download("QQQ ^TNX", yields={"^TNX": 10}),
            "a yield as a price": regime.download("^TNX"),
            "drop_spikes": regime.download("SPIKED", drop_spikes=True),
            "spikes": regime.download("SPIKED"),
            "a doubled gain": regime.download("FUND"),
            "bars that end early": regime.download("EARLY"),
        }
    return {name: described(data) for name, data in cases.items()}


def pair_reply(rows):
    """Some of a currency pair's bars, whose closes are a day late. The session of the last is still open."""
    bars = invented_bars(PAIR_BARS, late_from=0)[0].iloc[rows]
    hours = seconds(LAST_DAY, "UTC"), seconds(f"{LAST_DAY} 23:59", "UTC")
    return chart(PAIR, bars["close"], "UTC", "00:00", hours, bars)


def save_missing_download():
    """Download the pair whole, without a day, and cut short, which fills every field of its file."""
    if CACHED[PAIR].exists():
        return
    every = np.arange(PAIR_BARS)
    with yahoo_mock.installed() as yahoo, yahoo_mock.clock() as stop_at:
        for hour, rows in ((9, every), (10, np.delete(every, 20)), (11, every[PAIR_CUT:])):
            stop_at(f"{LAST_DAY} {hour}:00", "UTC")
            yahoo.replies[PAIR] = pair_reply(rows)
            regime.download(PAIR, refresh=True)
        shutil.copy(Path(os.environ["REGIME_CACHE_DIR"], CACHED[PAIR].name), CACHED[PAIR])


@contextlib.contextmanager
def cached(ticker, **metadata):
    """The canned Yahoo, with a ticker's saved file in the cache. Any metadata takes the place of the file's."""
    with yahoo_mock.installed() as yahoo:
        path = Path(os.environ["REGIME_CACHE_DIR"], CACHED[ticker].name)
        path.parent.mkdir(exist_ok=True)
        shutil.copy(CACHED[ticker], path)
        if metadata:
            table = pq.read_table(path)
            changes = {name.encode(): text.encode() for name, text in metadata.items()}
            pq.write_table(table.replace_schema_metadata(table.schema.metadata | changes), path)
        yield yahoo


def cached_downloads():
    """What each version 2 file gives, and what each field of its metadata does."""
    found = {}
    for ticker in CACHED:
        with cached(ticker) as yahoo:
            yahoo.failure = "rate limit"
            data = regime.download(ticker)
            later = regime.download(ticker, start=data.prices.index[25])
            found[ticker] = described(data) | {
                "every price": plain(data.prices[ticker].to_numpy()),
                "every range": plain(data.ranges()[ticker].to_numpy()),
                "downloaded": pd.Timestamp(data.downloaded).tz_convert("UTC").isoformat(),
                "a note keeps to its dates": all(note.kind != "vanished-days" for note in later.notes),
                "asks once expired": bool(yahoo.requests),
            }
        with cached(ticker, expires="2200-01-01T00:00:00+00:00") as yahoo:
            regime.download(ticker)
            found[ticker]["asks before it expires"] = bool(yahoo.requests)
    for name, first in (("the same short reply", PAIR_CUT), ("another short reply", PAIR_CUT + 5)):
        with cached(PAIR) as yahoo:
            yahoo.replies[PAIR] = pair_reply(slice(first, None))
            found[f"first date after {name}"] = plain(regime.download(PAIR).prices.index[0])
    return found


PARTS = (datasets, frames, files, checks, downloads, cached_downloads)
