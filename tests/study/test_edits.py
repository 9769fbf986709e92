"""An edit changes only what was edited."""

import regime
from regime.data.holdings import Holdings
from regime.study import Study, entry
from regime.study.edits import edited
from regime.study.settings import Settings


def test_edited_units_replace_those_held_under_another_spelling():
    data = regime.read_frame(regime.sample("markets").prices.set_axis(["spy", "brk.b", "oil"], axis=1))
    study = Study(data, Settings(holdings=Holdings.of({"SPY": 100, "BRK-B": 10})))
    entered = (50, 10, 0, 0)
    assert entry.figures(study.varied(**entry.changes(study, entry.UNITS, entered)), entry.UNITS) == entered


def test_a_file_with_points_in_its_name_takes_only_its_own_yield_away():
    settings = Settings(file="us.csv\nus.10y.csv\nspy.csv", yields=(("us", 2), ("us.10y", 10)))
    assert edited(settings, None, file="us.csv\nspy.csv").yields == (("us", 2),)
