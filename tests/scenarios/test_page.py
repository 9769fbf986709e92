"""The Scenarios page's controls and link."""

import numpy as np
import pytest

import regime
from regime.topics.scenarios import saver
from tests.examples import study_of
from tests.facts import names
from tests.scenarios.exact import TSE, TSE_TEXT
from tests.ui.test_pages import key, link

pytestmark = pytest.mark.slow


def figures(app):
    return [tile.value.replace("\\", "").replace("\u2060", "") for tile in app.metric]


def enter(app, name, value):
    box = app.text_input if isinstance(value, str) else app.number_input
    box(key=key(app, name)).set_value(value).run()
    assert not app.exception


def test_a_saver_gets_the_librarys_figures_and_a_link_that_repeats_them(open_page):
    app = open_page("scenarios", parameters=TSE_TEXT, paths=500)
    for name, value in {
        "position": "200k",
        "withdrawal": "16,000",
        "years": 20,
        "fee": 1.0,
        "drift": 9.0,
    }.items():
        enter(app, name, value)
    run = regime.scenarios(TSE, 20, 500, fee=0.01, cash_flow=-0.08, drift=0.09)
    median, _, ruin, drift = figures(app)
    assert float(median.replace(",", "")) == pytest.approx(200_000 * np.median(run.wealth[:, -1]), rel=0.005)
    assert (ruin, drift) == (f"{run.ruin[20]:.0%}", "9.0%")
    assert figures(open_page("scenarios", **link(app))) == figures(app)

    enter(app, "position", "400k")  # the withdrawal stays as it was in money
    enter(app, "fee", None)
    enter(app, "years", None)
    assert link(app)["cash_flow"] == "-0.04" and not link(app).keys() & {"fee", "years"}


def test_an_outcome_of_nothing_gives_the_year_in_which_the_money_ran_out():
    study = study_of(parameters=TSE_TEXT, paths="500", years="30", cash_flow="-0.15")
    wealth = regime.scenarios(TSE, 30, 500, cash_flow=-0.15).wealth[:, ::12]
    for tile, level in zip(saver.tiles(study), (0.5, 0.05), strict=False):
        assert names(tile.value, int((np.quantile(wealth, level, axis=0) == 0).argmax()))


def test_without_withdrawals_a_loss_is_counted_from_all_that_was_paid_in():
    study = study_of(parameters=TSE_TEXT, paths="500", cash_flow="0.1", drift="0.02", position="1000")
    final = regime.scenarios(TSE, 10, 500, cash_flow=0.1, drift=0.02).wealth[:, -1]
    loss = saver.tiles(study)[2]
    assert loss.value == f"{np.mean(final < 2):.0%}" and names(loss.detail, 2000)


def test_a_cash_flow_is_a_share_unless_there_is_a_sum(open_page):
    app = open_page("scenarios", parameters=TSE_TEXT, paths=50)
    for text in ("12000", "-4%", "lots"):
        enter(app, "saving", text)
        assert app.error and "cash_flow" not in link(app)
    enter(app, "saving", "4%")
    assert not app.error and link(app)["cash_flow"] == "0.04"


def test_a_model_can_be_typed_in_mended_and_dropped(open_page):
    app = open_page("scenarios", sample="paper", paths=50)
    fitted = figures(app)
    app.toggle(key=key(app, "typed")).set_value(True).run()
    enter(app, "typed-0-2", 150.0)
    assert app.error and not app.metric
    enter(app, "typed-0-2", 5.0)
    app.selectbox(key=key(app, "typed-regimes")).set_value(3).run()
    assert not app.error and link(app)["parameters"].startswith("0.0126,0.035,0.05,0/")
    app.toggle(key=key(app, "typed")).set_value(False).run()
    assert figures(app) == fitted


def test_too_many_paths_are_refused_with_the_controls_still_there(open_page):
    app = open_page("scenarios", sample="paper", years=50, paths=200_000)
    assert names(app.error[0].value.replace("\\", "").replace("\u2060", ""), 60_000_000)
    enter(app, "paths", 100)
    assert not app.error and len(app.metric) == 4
