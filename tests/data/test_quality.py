"""Spikes, jumps, stuck quotes and changes of spacing."""

import numpy as np
import pandas as pd
import pytest

from regime import RegimeError
from regime.data import download, notes_at, select
from regime.data.checks import build_dataset, without_spikes
from regime.notes import Severity
from tests.data.datasets import from_bars, kinds, note_of, real_bars
from tests.data.invented import assert_prices, walk
from tests.yahoo_mock import chart, invented_bars

BARS, PRICES = invented_bars(300)
DATES = PRICES.index
ROWS = np.arange(300)


def dataset(prices, drop_spikes=False, **keywords):
    return without_spikes(build_dataset({"AB": prices}, "test", **keywords), drop_spikes)


@pytest.mark.parametrize("factor", [1.1, 0.5, 100])
@pytest.mark.parametrize("rows", [[100], [1], [298], [100, 102]])
def test_a_spike_is_flagged_and_its_remedy_drops_it(factor, rows):
    spiked = PRICES * np.where(np.isin(ROWS, rows), factor, 1)
    data = dataset(spiked)
    assert_prices(data.prices, spiked, DATES)
    assert kinds(data) == {"spikes"}
    assert list(data.notes[0].dates) == list(DATES[rows])
    assert select(data, DATES[150], DATES[250]).notes == ()
    mended = dataset(spiked, **data.notes[0].remedy.changes)
    assert_prices(mended.prices, PRICES.drop(DATES[rows]), DATES.delete(rows))
    assert kinds(mended) == {"spikes-dropped"}


def test_a_download_drops_spikes_on_request_and_caches_them_all_the_same(yahoo):
    yahoo.replies["X"] = chart("X", PRICES * np.where(ROWS == 100, 1.2, 1))
    assert DATES[100] not in download("X", drop_spikes=True).prices.index
    assert kinds(download("X")) == {"spikes"}
    with pytest.raises(RegimeError, match=r"drop_spikes.*'no'"):
        download("X", drop_spikes="no")


def test_a_reversal_in_a_crash_is_no_spike():
    moves = np.diff(np.log(PRICES), prepend=0) * np.where(abs(ROWS - 150) < 25, 8, 1)
    moves[150:152] = -0.1, 0.1
    assert dataset(pd.Series(np.exp(moves.cumsum()), DATES)).notes == ()


def test_a_jump_within_the_days_range_is_no_split():
    bars = BARS.mul(np.where(ROWS >= 100, 2, 1), axis=0)
    assert kinds(from_bars(bars)) == {"possible-split"}
    bars.loc[DATES[100], ["open", "low"]] /= 2
    assert [(note.kind, note.severity) for note in from_bars(bars).notes] == [("large-move", Severity.INFO)]


def test_a_jump_beside_another_large_move_is_not_called_a_split():
    prices = PRICES * np.select([ROWS < 100, ROWS == 100], [1, 2.1], 1.7)
    assert kinds(dataset(prices)) == {"doubtful-move"}


def test_stuck_quotes_are_a_warning_only_while_they_are_recent():
    prices = PRICES.mask((ROWS > 200) & (ROWS <= 204)).ffill()
    prices.iloc[202] += 1e-6
    data = dataset(prices)
    assert data.notes == select(data, end=DATES[201]).notes == ()
    note = note_of(select(data, end=DATES[206]), "stuck-quotes")
    assert (note.severity, note.remedy.changes) == (Severity.WARNING, {"end": DATES[200].date()})
    assert select(data, **note.remedy.changes).notes == ()


def scaled(factor, *spans):
    """The prices, multiplied by a factor in each span of rows."""
    return PRICES * np.where(np.isin(ROWS, np.r_[spans]), factor, 1)


@pytest.mark.parametrize(
    ("kind", "prices", "rows"),
    [
        ("spikes", scaled(1.2, 50, 200), [50, 200]),
        ("unit-change", scaled(100, slice(50, 200)), [50, 200]),
        ("possible-split", scaled(2, slice(50, 200)), [50, 200]),
        ("doubtful-move", scaled(1.7, slice(50, 300)) * np.where(ROWS == 50, 1.25, 1), [50]),
        ("outliers", scaled(2, slice(50, 200)), [50, 200]),
        ("non-positive-prices", scaled(0, 50, 299), [50, 299]),
        ("missing-prices", scaled(np.nan, 0, 200), [0, 200]),
        ("unchanged-prices", scaled(np.nan, slice(50, 57), 200).ffill(), [*range(50, 57), 200]),
        ("stuck-quotes", scaled(np.nan, slice(290, 293), slice(297, 300)).ffill(), np.r_[290:293, 297:300]),
        ("long-gaps", scaled(np.nan, slice(50, 70), slice(200, 240)).dropna(), [70, 240]),
        ("mixed-spacing", pd.concat([PRICES[:200:5], PRICES[200:]]), [200]),
        ("mixed-spacing-start", pd.concat([PRICES[:200:5], PRICES[200:]]), [200]),
    ],
)
def test_a_note_has_all_the_dates_that_it_flags_and_its_assets(kind, prices, rows):
    alone = dataset(prices, compounded=kind == "outliers")
    note = note_of(alone, kind)
    assert (list(note.dates), note.assets) == (list(DATES[rows]), ("AB",))
    together = build_dataset({"CD": PRICES, "AB": prices}, "test", compounded=kind == "outliers")
    note = note_of(together, kind)
    assert list(note.dates) == list(DATES[rows])
    assert note.assets == (("CD", "AB") if kind.startswith(("long", "mixed")) else ("AB",))


def spaced(*parts):
    dates = pd.DatetimeIndex(
        np.concatenate([pd.date_range(first, last, freq=step) for first, last, step in parts])
    )
    return dataset(pd.Series(walk(level=1e6, size=len(dates)), dates))


@pytest.mark.parametrize(
    ("parts", "frequency", "count"),
    [
        ([("2020-01-03", "2020-12-25", "W-FRI"), ("2020-12-28", "2021-12-31", "B")], "weekly", 104),
        ([("2016-01-04", "2020-12-28", "W-MON"), ("2021-01-04", "2021-03-03", "B")], "weekly", 268),
        ([("2020-01-01", "2020-12-31", "B"), ("2021-01-08", "2021-12-31", "W-FRI")], "weekly", 104),
        ([("2018-01-01", "2020-12-01", "MS"), ("2021-01-04", "2021-12-31", "B")], "monthly", 47),
        ([("2010-01-31", "2020-12-31", "ME"), ("2021-01-04", "2021-03-15", "B")], "monthly", 133),
        ([("2020-01-03", "2020-12-25", "2W-FRI"), ("2020-12-21", "2021-12-31", "B")], "monthly", 23),
        ([("2021-01-01", "2021-12-28", "D"), ("2021-12-29", "2021-12-31 23:00", "h")], "daily", 364),
    ],
)
def test_mixed_spacing_is_a_warning_with_two_remedies_that_work(parts, frequency, count):
    data = spaced(*parts)
    assert kinds(data) == {"mixed-spacing", "mixed-spacing-start"}
    assert note_of(data, "mixed-spacing").remedy.changes == {"frequency": frequency}
    assert len(data.returns(frequency)) == count
    assert notes_at(data, None) == data.notes
    assert notes_at(data, frequency) == notes_at(data, "annual") == ()
    later = select(data, **note_of(data, "mixed-spacing-start").remedy.changes)
    assert later.notes == ()
    assert later.prices.index[0] <= pd.Timestamp(parts[1][0])


def test_a_few_daily_prices_after_weekly_ones_offer_only_the_frequency():
    data = spaced(("2020-01-03", "2020-12-25", "W-FRI"), ("2020-12-28", "2020-12-30", "B"))
    assert kinds(data) == {"mixed-spacing"}
    assert notes_at(data, "daily") == data.notes


REAL_WARNINGS = {
    "AUDUSD=X": {"spikes"},
    "CL=F": {"non-positive-prices"},
    "CNY=X": {"spikes", "stuck-quotes", "unchanged-prices", "long-gaps"},
    "EURCHF=X": {"spikes"},
    "EURUSD=X": {"spikes"},
    "NG=F": {"possible-split"},  # a change of contract
    "XLE": {"possible-split"},  # two for one
    "^TNX": {"yield-as-price"},
}


def test_real_markets_raise_only_their_known_faults(shared):
    paths = sorted((shared / "ohlc").iterdir())
    assert len(paths) > len(REAL_WARNINGS)
    for path in paths:
        ticker = path.name.removesuffix(".csv.gz")
        data = from_bars(real_bars(shared, ticker), ticker)
        warnings = {note.kind for note in data.notes if note.severity > Severity.INFO}
        assert warnings == REAL_WARNINGS.get(ticker, set()), ticker
        assert ("late-closes-corrected" in kinds(data)) == ticker.endswith("=X"), ticker


@pytest.mark.parametrize(("ticker", "date"), [("EURUSD=X", "2008-12-08"), ("CNY=X", "2011-07-18")])
def test_real_spikes_are_dropped(shared, ticker, date):
    bars = real_bars(shared, ticker)
    assert date in note_of(from_bars(bars), "spikes").dates
    assert date not in from_bars(bars, drop_spikes=True).prices.index


def test_a_spike_on_a_date_that_another_asset_lacks_is_not_taken_for_a_split():
    spiked = PRICES.mask(ROWS == 150, PRICES * 6)
    data = build_dataset({"AB": spiked, "CD": PRICES.drop(DATES[150])}, "test")
    assert kinds(data) == {"calendars-differ"}
    assert kinds(data.only("AB")) == {"spikes"}
