"""Ways to build a Dataset from bars, and to look at its notes."""

import pandas as pd

from regime.data.checks import build_dataset, without_spikes


def kinds(data):
    return {note.kind for note in data.notes}


def note_of(data, kind):
    (note,) = (note for note in data.notes if note.kind == kind)
    return note


def from_bars(bars, name="AB", drop_spikes=False, **keywords):
    return without_spikes(
        build_dataset({name: bars["close"]}, "test", bars={name: bars}, **keywords), drop_spikes
    )


def real_bars(shared, ticker):
    table = pd.read_csv(shared / "ohlc" / f"{ticker}.csv.gz").dropna(subset="Date").rename(columns=str.lower)
    return table[["open", "high", "low", "close"]].astype(float).set_axis(pd.to_datetime(table["date"]))
