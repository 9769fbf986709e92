"""Prices in: the samples, Yahoo Finance and files, and the returns taken from them."""

from regime.data.dataset import Dataset, period_prices, select
from regime.data.samples import SAMPLES, sample

__all__ = ["SAMPLES", "Dataset", "period_prices", "sample", "select"]
