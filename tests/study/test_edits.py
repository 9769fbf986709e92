"""An edit changes only what was edited."""

import regime
from regime.data.holdings import Holdings
from regime.study import Study, entry
from regime.study.settings import Settings


def test_edited_units_replace_those_held_under_another_spelling():
    data = regime.read_frame(regime.sample("markets").prices.set_axis(["spy", "brk.b", "oil"], axis=1))
    study = Study(data, Settings(holdings=Holdings.of({"SPY": 100, "BRK-B": 10})))
    entered = (50, 10, 0, 0)
    assert entry.figures(study.varied(**entry.changes(study, entry.UNITS, entered)), entry.UNITS) == entered
