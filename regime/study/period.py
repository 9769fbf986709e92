"""The dates that charts show, which change nothing in the fit."""

import datetime as dt
from typing import NamedTuple

import pandas as pd

_MOST_YEARS = 200


class LastYears(NamedTuple):
    """So many years up to a chart's last date."""

    years: int

    def __str__(self) -> str:
        return f"{self.years}y"

    def ends(self, latest: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The first and last moments shown of a chart that ends at `latest`."""
        return latest.normalize() - pd.DateOffset(years=self.years), latest


class Between(NamedTuple):
    """Two dates, both included."""

    first: dt.date
    last: dt.date

    def __str__(self) -> str:
        return f"{self.first},{self.last}"

    def ends(self, latest: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The first and last moments shown, whatever the chart's last date."""
        return pd.Timestamp(self.first), pd.Timestamp(dt.datetime.combine(self.last, dt.time.max))


Period = LastYears | Between


def parse_period(text: str) -> Period | None:
    """A period from "5y", from "2008-01-01,2009-12-31", or None from "all"."""
    if text == "all":
        return None
    if text.endswith("y") and 1 <= int(text[:-1]) <= _MOST_YEARS:
        return LastYears(int(text[:-1]))
    first, last = (dt.date.fromisoformat(date.strip()) for date in text.split(","))
    if first >= last:
        raise ValueError(text)
    return Between(first, last)
