"""Predictors and pins in links, commands, reports and pages."""

import io
import json
from contextlib import redirect_stdout

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

import regime
from regime.analysis.tuning import Start, set_probability
from regime.cli import main
from regime.errors import RegimeError
from regime.report.script import python_code
from regime.study import Study
from regime.study.cache import Cache
from regime.study.saved import saved_text
from regime.study.settings import Settings, as_text, from_text
from regime.study.source import Loader
from regime.topics import outline, switches
from regime.topics.common import cautions
from regime.topics.initialisation.run import Run
from regime.ui import backend
from tests.examples import study_of
from tests.facts import names
from tests.switches.examples import economy, kinds
from tests.ui.test_pages import key, link, press

RETURNS, SPREAD = economy(3000, 3)["plain"][1:] / 100, economy(3000, 3)["stress"] - 20


def table():
    """A fund's prices, a spread that drives its switches, and one that stops doing so and then misleads."""
    turncoat = SPREAD.where(np.arange(3000) < 2100, -SPREAD)
    prices = 100 * np.exp(economy(3000, 3)["plain"].cumsum() / 100)
    return pd.DataFrame({"Fund": prices, "Spread": SPREAD, "Turncoat": turncoat}).rename_axis("Date")


@pytest.fixture
def file(tmp_path):
    table().to_csv(tmp_path / "fund.csv")
    return str(tmp_path / "fund.csv")


def study_from(cache=None, **texts):
    settings, refusals = from_text({"components": "1"} | texts)
    assert refusals == []
    return Study(settings.load(Loader()), settings, cache)


def printed(capsys, *words):
    assert main(["fit", *words, "--components", "1", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(("name", "outcome"), [("Spread", "Helps"), ("Turncoat", "Hurts")])
def test_the_page_gives_the_librarys_tests_and_can_say_either_verdict(file, name, outcome):
    study = study_from(file=file, predictors=name, refit_every="900")
    options = [{"components": 1, "predictors": table()[name]}, {"components": 1}]
    fit, nested = (regime.calibrate(RETURNS, **one) for one in options)
    statistic = 2 * (fit.log_likelihood - nested.log_likelihood)
    assert switches.ratio(study) == pytest.approx((statistic, 2, chi2.sf(statistic, 2)), rel=1e-4)
    ours, theirs = (regime.walk_forward(RETURNS, study.split, 900, baselines=False, **one) for one in options)
    assert switches.verdict(study).gain == pytest.approx(
        (ours.scores - theirs.scores)["regimes"].mean(), rel=1e-3
    )
    assert switches.tiles(study)[0].value == outcome

    calm, *_ = switches.response_chart(study).panels[0].marks
    assert_allclose(calm.y, fit.model.transitions(calm.x)[:, 0, 1], rtol=1e-3)
    for place, panel in enumerate(switches.history_chart(study).panels[:2]):
        (line,) = panel.marks
        assert_allclose(line.y, fit.model.transitions(table()[name][1:])[:, place, 1 - place], rtol=1e-3)
    effects = switches.effect_table(study).frame
    assert_allclose(effects["p-value"], chi2.sf((effects["Slope"] / effects["Standard error"]) ** 2, 1))


def test_a_split_that_leaves_nothing_to_test_gives_no_verdict(file):
    study = study_from(file=file, predictors="Spread", split="2010-01-06")
    assert switches.verdict(study).outcome == "Untested" and "untested" in kinds(switches.notes(study))


def test_other_values_under_the_same_name_are_not_served_from_the_cache(file):
    cache = Cache()
    first = study_from(cache, file=file, predictors="Spread").fit
    table().assign(Spread=table()["Turncoat"]).to_csv(file)
    assert study_from(cache, file=file, predictors="Spread").fit.log_likelihood < first.log_likelihood - 5


def test_the_command_takes_a_column_a_file_or_a_ticker_and_a_saved_model_finds_its_own(
    capsys, file, tmp_path, yahoo
):
    found = printed(capsys, file, "--predictors", "Spread", "--predictor-lag", "2")
    fit = regime.calibrate(RETURNS, components=1, predictors=SPREAD, predictor_lag=2)
    assert found["log_likelihood"] == pytest.approx(fit.log_likelihood)
    assert (
        found["predictors"]["in_sample"]["freedom"] == 2 and found["predictors"]["out_of_sample"]["gain"] > 0
    )
    (tmp_path / "model.json").write_text(json.dumps(found))
    again = printed(capsys, file, "--model", str(tmp_path / "model.json"))
    assert again["log_likelihood"] == pytest.approx(fit.log_likelihood)
    table()["Spread"].to_csv(tmp_path / "spread.csv")
    apart = printed(capsys, file, "--predictors", str(tmp_path / "spread.csv"), "--predictor-lag", "2")
    assert apart["log_likelihood"] == pytest.approx(fit.log_likelihood)
    assert yahoo.requests == []

    found = printed(capsys, "SPY", "TLT", "--frequency", "weekly", "--predictors", "log(TLT),return(^GSPC)")
    predictors = {
        "a": np.log(regime.download("TLT").prices["TLT"]),
        "b": regime.download("^GSPC").returns("weekly")["^GSPC"],
    }
    fit = regime.calibrate(regime.download("SPY").returns("weekly"), components=1, predictors=predictors)
    assert found["model"]["assets"] == ["SPY"] and found["log_likelihood"] == pytest.approx(
        fit.log_likelihood
    )


@pytest.mark.parametrize(
    ("words", "facts"),
    [
        ("--predictors log(Spread)", ["Spread", "level"]),
        ("--predictors Sprd", ["Sprd", "Spread"]),
        ("--predictors Spread,Spread", ["predictors"]),
        ("--predictor-lag 3", ["--predictor-lag", "--predictors"]),
        ("--predictors Spread --regimes 1", ["--regimes 2"]),
        ("--predictors Spread --family gjr-garch", ["--family mixture"]),
    ],
)
def test_the_command_refuses_predictors_that_it_cannot_use(capsys, file, words, facts):
    assert main(["fit", file, *words.split()]) != 0
    assert names(capsys.readouterr().err, *facts)


def test_a_predictor_that_closes_later_than_the_market_gets_a_warning(file):
    news = np.random.default_rng(0).normal(0, 0.01, 3000)
    early = np.exp((news + np.roll(news, 1)).cumsum())
    table().assign(Fund=early, Spread=-news.cumsum()).to_csv(file)
    for lag, is_late in (("0", True), ("1", False)):
        study = study_from(file=file, assets='["Fund"]', predictors="Spread", predictor_lag=lag)
        assert ("late-predictor" in kinds(study.predictors.notes)) == is_late


def test_a_link_keeps_awkward_names_and_says_when_predictors_are_unused():
    for chosen in (("log(^VIX)", "^TNX"), ("a, b", "[c]")):
        assert from_text(as_text(Settings(predictors=chosen))) == (Settings(predictors=chosen), [])
    study = study_of(sample="markets", predictors="WTI", regimes="1", frequency="monthly")
    assert "unused-predictors" in kinds(cautions.all_notes(study)) and not switches.applies(study)


@pytest.mark.slow
def test_every_exhibit_and_the_script_work_with_predictors_and_pins():
    texts = {"predictors": "return(WTI),log(NASDAQ)", "init": "best~a1_90_10~pin_a1-1", "driver": "portfolio"}
    study = study_of(sample="markets", frequency="monthly", components="1", risk_model="regimes", **texts)
    refused = set()
    for topic in outline.TOPICS:
        if topic.applies(study) and topic.title not in ("Families", "Short samples"):
            try:
                _ = topic.headline(study), topic.tiles(study), [item.build(study) for item in topic.items]
            except RegimeError:
                refused.add(topic.title)
    assert refused == {"Scenarios"}
    with redirect_stdout(io.StringIO()):
        exec(python_code(study), scope := {})
    assert scope["fit"].log_likelihood == pytest.approx(study.fit.log_likelihood)
    assert scope["model"].transition[0, 0] == pytest.approx(0.9)


def test_pinned_sliders_stay_where_they_are_in_every_iteration_and_refit():
    text = "paper~a1_90_10~m2.1.1_-5~v1.2.1_12~w1_30_70~pin_a1-1_m2.1.1_v1.2.1_w1-1"
    study = study_of(init=text, frequency="weekly")
    assert str(study.settings.init) == text
    walk = outline.BY_TITLE["Walk-forward"].analysis(study)
    for model in (study.model, *Run.of(study).models([0, 1, 5]).values(), *walk.models):
        year = study.periods_per_year
        annual = model.means[1, 0, 0] * year, np.sqrt(model.covariances[0, 1, 0, 0] * year)
        assert (model.transition[0, 0], model.weights[0, 0]) == pytest.approx((0.9, 0.3))
        assert annual == pytest.approx((-0.05, 0.12), rel=0.002)
    assert study.fit.spec.parameter_count == study.spec.parameter_count - 4


def test_a_move_leaves_the_pins_of_its_row_and_a_model_drops_those_that_it_lacks():
    assert set_probability(np.array([0.5, 0.3, 0.2]), 0, 60, [2]) == pytest.approx([60, 20, 20])
    assert set_probability(np.array([0.5, 0.3, 0.2]), 0, 95, [2]) == pytest.approx([80, 0, 20], abs=1e-3)
    start = Start.parse("best~pin_a1-2_a1-3_pi-1_w1-1_m2.2.1")
    assert start.restricted_to(Settings(components=1, method="hamilton").spec()).pins == ("a1-2",)
    assert from_text({"init": "best~pin_cut"})[1]


@pytest.mark.slow
def test_a_visitor_picks_a_column_changes_its_form_and_removes_it(open_page):
    app = open_page("switches", file="fund.csv", components=1)
    app.session_state["uploads"] = {"fund.csv": backend.Upload.of(table().to_csv().encode())}
    app.run().multiselect(key(app, "predictors")).select("Spread").run()
    assert link(app)["predictors"] == "Spread" and app.metric[0].value == "Helps" and not app.error
    app.number_input(key(app, "predictor_lag")).set_value(5).run()
    app.button_group(key(app, "predictor-form-0")).set_value("log").run()
    assert link(app).items() >= {"predictors": "log(Spread)", "predictor_lag": "5"}.items() and app.error
    press(app, "Remove the predictors")
    assert not app.error and not {"predictors", "predictor_lag"} & link(app).keys()
    press(app, "Try the last return")
    assert link(app)["predictors"] == "return(Fund)" and not app.error


@pytest.mark.slow
def test_a_visitor_pins_a_slider_and_sets_it_free(open_page):
    app = open_page("initialisation", frequency="monthly")
    app.toggle(key(app, "pin-a1-1")).set_value(True).run()
    app.slider(key(app, "a1-1")).set_value(80.0).run()
    assert link(app)["sliders"] == "paper~a1_80_20~pin_a1-1" and not app.error
    assert Run.of(study_of(**link(app))).fit.model.transition[0, 0] == pytest.approx(0.8)
    app.toggle(key(app, "pin-a1-1")).set_value(False).run()
    assert link(app)["sliders"] == "paper~a1_80_20"


@pytest.mark.slow
def test_a_saved_model_brings_its_predictors_to_the_pages(open_page):
    texts = {"sample": "markets", "frequency": "monthly", "components": "1"}
    study = study_of(**texts, predictors="return(WTI)")
    app = open_page("export", tab="model", sample="markets")
    saved = saved_text(study, study.model).encode()
    app.file_uploader(key="model-file").set_value(("model.json", saved, "application/json")).run()
    assert app.session_state["settings"].model == study.model
    for page in ("regimes", "forecast", "switches"):
        assert not app.switch_page(f"pages/{page}.py").run().error and not app.exception
    assert app.metric[0].value == switches.verdict(study).outcome
