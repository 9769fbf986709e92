"""Prices in: the samples, Yahoo Finance and files, and the returns taken from them."""

from functools import partial

from regime.data.dataset import Dataset, notes_at, period_prices, select
from regime.data.downloads import download, parse_tickers
from regime.data.files.reading import FILE_KEYWORDS, Reading, inspect_file, read_frame
from regime.data.files.vocabulary import is_generic
from regime.data.holdings_files.reading import read_holdings
from regime.data.markets import read_file
from regime.data.pairs import download_rates
from regime.data.samples import SAMPLES, sample

Dataset._download_rates = partial(download_rates, download)

__all__ = [
    "FILE_KEYWORDS",
    "SAMPLES",
    "Dataset",
    "Reading",
    "download",
    "inspect_file",
    "is_generic",
    "notes_at",
    "parse_tickers",
    "period_prices",
    "read_file",
    "read_frame",
    "read_holdings",
    "sample",
    "select",
]
