import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from regime import RegimeError
from regime.data import Dataset, select
from regime.data.checks import build_dataset
from regime.notes import Severity, info
from tests.data.datasets import kinds
from tests.data.invented import CLOSES, DATES, assert_prices, noted

CLEAN = pd.Series(CLOSES, DATES)
LATER = np.arange(45) >= 20


def test_clean_prices_get_no_notes():
    data = build_dataset({"AB": CLEAN[::-1]}, "test")
    assert_prices(data.prices)
    assert data.notes == ()


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        (CLEAN / np.where(LATER, 2, 1), "unadjusted split"),
        (CLEAN * np.where(LATER, 100, 1), "pence and pounds"),
        (CLEAN.mask(LATER & (np.arange(45) < 28)).ffill(), "unchanged on 8 dates"),
        (CLEAN.drop(DATES[10:25]), "2021-01-15 to 2021-02-08"),
    ],
)
def test_doubtful_prices_are_noted_and_left_alone(prices, words):
    data = build_dataset({"AB": prices}, "test")
    assert_prices(data.prices, prices, prices.index)
    assert len(data.notes) == 1 and words in data.notes[0]


def test_the_last_price_of_a_repeated_date_is_kept():
    data = build_dataset({"AB": pd.concat([CLEAN[3:4] + 1, CLEAN])}, "test")
    assert_prices(data.prices)
    assert noted(data, "On 2021-01-07 the rows disagree")


def test_calendars_are_aligned_before_returns_are_taken():
    data = build_dataset({"AB": CLEAN, "CD": CLEAN[5:].drop(DATES[10])}, "test")
    np.testing.assert_allclose(data.returns().loc[DATES[11]], np.log(CLOSES[11] / CLOSES[9]))
    assert noted(data, "starts on 2021-01-11, because CD has no earlier prices")
    assert noted(data, "1 for AB")


def test_too_little_is_refused():
    with pytest.raises(RegimeError, match="0 dates in common"):
        build_dataset({"AB": CLEAN[:20], "CD": CLEAN[20:]}, "test")
    with pytest.raises(RegimeError, match="CD has 0 positive prices"):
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
        with pytest.raises(RegimeError, match=r"no asset .* Choose from AB\."):
            part.only(name)


def test_notes_follow_the_selected_dates():
    prices = (CLEAN / np.where(LATER, 2, 1)).mask(DATES.isin(DATES[[3, 30]]))
    data = build_dataset({"AB": prices}, "test", [info("dated", "Early.").about("AB", DATES[[4, 2]])])
    assert kinds(data) == {"dated", "missing-prices", "possible-split"}
    (note,) = select(data, DATES[21]).notes
    assert (note, note.severity) == ("AB: dropped 1 row without a price (2021-02-15).", Severity.INFO)
    assert kinds(select(data, DATES[4], DATES[19])) == {"dated"}


def test_a_dataset_made_from_prices_has_no_other_history():
    data = Dataset(pd.DataFrame({"AB": CLEAN, "CD": 2 * CLEAN}), ("Mine.",))
    assert_prices(data.only("AB").prices)
    assert [(note, note.kind) for note in select(data, DATES[5]).notes] == [("Mine.", "source")]
    loaded = build_dataset({"AB": 3 * CLEAN}, "test")
    assert_prices(replace(loaded, prices=data.prices).only("AB").prices)
