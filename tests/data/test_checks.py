import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from regime import RegimeError
from regime.data import Dataset, select
from regime.data.checks import build_dataset
from regime.data.dataset import NoCommonDates
from regime.notes import Severity, info
from tests.data.datasets import kinds, note_of
from tests.data.invented import CLOSES, DATES, assert_prices

CLEAN = pd.Series(CLOSES, DATES)
LATER = np.arange(45) >= 20


def test_clean_prices_get_no_notes():
    data = build_dataset({"AB": CLEAN[::-1]}, "test")
    assert_prices(data.prices)
    assert data.notes == ()


@pytest.mark.parametrize(
    ("prices", "kind", "rows"),
    [
        (CLEAN / np.where(LATER, 2, 1), "possible-split", [20]),
        (CLEAN * np.where(LATER, 100, 1), "unit-change", [20]),
        (CLEAN.mask(LATER & (np.arange(45) < 28)).ffill(), "unchanged-prices", range(20, 28)),
        (CLEAN.drop(DATES[10:25]), "long-gaps", [25]),
    ],
)
def test_doubtful_prices_are_noted_and_left_alone(prices, kind, rows):
    data = build_dataset({"AB": prices}, "test")
    assert_prices(data.prices, prices, prices.index)
    assert [(note.kind, list(note.dates)) for note in data.notes] == [(kind, list(DATES[rows]))]


def test_the_last_price_of_a_repeated_date_is_kept():
    data = build_dataset({"AB": pd.concat([CLEAN[3:4] + 1, CLEAN])}, "test")
    assert_prices(data.prices)
    note = note_of(data, "repeated-dates")
    assert (note.severity, list(note.dates)) == (Severity.WARNING, [DATES[3]])


def test_calendars_are_aligned_before_returns_are_taken():
    data = build_dataset({"AB": CLEAN, "CD": CLEAN[5:].drop(DATES[10])}, "test")
    np.testing.assert_allclose(data.returns().loc[DATES[11]], np.log(CLOSES[11] / CLOSES[9]))
    described = [(note.kind, note.assets, list(note.dates)) for note in data.notes]
    assert described == [("late-start", ("CD",), [DATES[5]]), ("calendars-differ", ("AB",), [DATES[10]])]


def test_too_little_is_refused():
    with pytest.raises(NoCommonDates, match=" 0 "):
        build_dataset({"AB": CLEAN[:20], "CD": CLEAN[20:]}, "test")
    with pytest.raises(RegimeError, match=r"CD .*0 "):
        build_dataset({"AB": CLEAN, "CD": -CLEAN}, "test")


def test_only_gives_an_asset_all_its_own_dates_and_its_own_notes():
    notes = [info("general", "On the file."), info("own", "On CD.").about("CD")]
    other = CLEAN[5:].drop(DATES[10]) / np.where(LATER[6:], 2, 1)
    data = pickle.loads(pickle.dumps(build_dataset({"AB": CLEAN, "CD": other}, "test", notes)))
    assert kinds(data) == {"general", "own", "late-start", "calendars-differ", "possible-split"}
    assert len(data.prices) == 39
    pd.testing.assert_frame_equal(data.only("AB").prices, build_dataset({"AB": CLEAN}, "test").prices)
    assert kinds(data.only("AB")) == {"general"}
    assert kinds(data.only("CD")) == {"general", "own", "possible-split"}


def test_select_chooses_the_assets_before_it_joins_their_dates():
    data = build_dataset({"AB": CLEAN, "CD": CLEAN[5:]}, "test")
    part = select(data, DATES[2], DATES[30], ["AB"])
    assert_prices(part.prices, CLOSES[2:31], DATES[2:31])
    assert_prices(data.only("CD", "AB").prices[["AB"]], CLOSES[5:], DATES[5:])
    assert_prices(part.only("AB").prices, CLOSES[2:31], DATES[2:31])
    assert kinds(part) == set()
    assert select(data, assets=["CD"]).notes == select(data, DATES[5]).notes == ()
    for name in ("CD", ["AB"]):
        with pytest.raises(RegimeError, match=f"{name[0]}.*AB"):
            part.only(name)


def test_notes_follow_the_selected_dates():
    prices = (CLEAN / np.where(LATER, 2, 1)).mask(DATES.isin(DATES[[3, 30]]))
    data = build_dataset({"AB": prices}, "test", [info("dated", "Early.").about("AB", DATES[[4, 2]])])
    assert kinds(data) == {"dated", "missing-prices", "possible-split"}
    (note,) = select(data, DATES[21]).notes
    assert (note.kind, note.severity, list(note.dates)) == ("missing-prices", Severity.INFO, [DATES[30]])
    assert [(note.kind, list(note.dates)) for note in select(data, DATES[4], DATES[19]).notes] == [
        ("dated", [DATES[4]])
    ]


def test_a_dataset_made_from_prices_has_no_other_history():
    data = Dataset(pd.DataFrame({"AB": CLEAN, "CD": 2 * CLEAN}), ("Mine.",))
    assert_prices(data.only("AB").prices)
    assert [(note, note.kind) for note in select(data, DATES[5]).notes] == [("Mine.", "source")]
    loaded = build_dataset({"AB": 3 * CLEAN}, "test")
    assert_prices(replace(loaded, prices=data.prices).only("AB").prices)
