import json
import random
import re

import pytest

import regime
from regime.calibration import fit_model
from regime.families import FAMILIES
from regime.study import study as study_module
from regime.ui import backend
from tests import yahoo_mock
from tests.examples import PAGES, price_file
from tests.facts import names
from tests.release.recording_1_2_0.links import page_text, shows

pytestmark = pytest.mark.slow

# One spelling for each tab. tests/release/test_links.py opens the others.
TABS = {
    "regimes": ["probabilities", "signal", "uncertainty"],
    "distributions": ["all-returns", "simulation"],
    "initialisation": ["chain", "regime-1", "iterations", "how-it-works"],
    "validation": ["one-split", "walk-forward", "value-at-risk"],
    "forecast": ["risk", "backtest", "what-if"],
    "scenarios": ["risks", "percentiles", "guarantee", "out-of-sample", "paths"],
    "watchlist": [""],
    "switches": [""],
    "strategy": ["other-settings"],
    "portfolio": ["your-portfolio", "stress", "trade", "pairs"],
    "compare": ["methods", "families", "model-size"],
    "paper": ["what-differs"],
    "export": ["report"],
}


def text(app):
    elements = [*app.markdown, *app.caption, *app.error, *app.warning, *app.info]
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def tiles(app):
    """Each tile's value and detail, by its label."""
    texts = ([tile.label, tile.value, tile.delta or ""] for tile in app.main.metric)
    plain = ([part.replace("\\", "").replace("\u2060", "") for part in parts] for parts in texts)
    return {label: (value, detail) for label, value, detail in plain}


def press(app, label):
    next(button for button in app.button if button.label.replace("\\", "").startswith(label)).click().run()
    assert not app.exception


def record_fits(monkeypatch):
    """The family of each fit that a study makes from now on."""
    fitted = []

    def recorded(returns, spec):
        fitted.append(spec.family.name)
        return fit_model(returns, spec)

    monkeypatch.setattr(study_module, "fit_model", recorded)
    return fitted


def key(app, name):
    """A widget's key, which counts its revisions."""
    return f"input-{name}--{app.session_state['shown'][name][0]}"


def link(app):
    return {name: value if isinstance(value, str) else value[0] for name, value in app.query_params.items()}


@pytest.mark.parametrize(
    ("page", "figure", "said"),
    [
        ("regimes", ("Turbulent", "92%"), ["Turbulent", "92%", "10 October 2018"]),
        ("distributions", None, ["95%", "S&P 500"]),
        ("initialisation", None, ["S&P 500", "best fit"]),
        ("validation", ("Better", ""), ["beats", "normal"]),
        ("forecast", None, ["31 December 2018", "99%", "S&P 500"]),
        ("scenarios", None, ["10 years", "inflation"]),
        ("strategy", None, ["holding", "S&P 500", "3 January 2013"]),
        ("portfolio", None, ["S&P 500", "100%"]),
        ("compare", None, ["Baum-Welch", "Hamilton"]),
        ("paper", ("26 of 32", "years agree"), ["21 of 21", "11 of 11"]),
        ("export", ("Turbulent", "92%"), ["S&P 500"]),
    ],
)
def test_each_page_leads_with_figures_and_keeps_its_reasons(open_page, page, figure, said):
    app = open_page(page)
    assert 3 <= len(tiles(app)) <= 5 and not app.error
    assert figure in (None, *tiles(app).values())
    assert names(text(app), *said)


def test_the_first_page_has_the_papers_outputs(open_page, sp500):
    stems = ("regimes", "densities", "scores", "regime-volatility")
    app = open_page(titles=json.dumps({stem: f"Stem {stem}" for stem in stems}))
    assert re.findall(r"Stem ([a-z-]+)", text(app)) == list(stems)
    scores = regime.validate(sp500, "2013-01-02").scores.to_numpy().ravel()
    assert all(shows(page_text(app), score) for score in scores)
    assert "initialisation" in [one.proto.page for one in app.main.get("page_link")]


@pytest.mark.parametrize(("page", "tab"), [(page, tab) for page in PAGES for tab in TABS[page]])
def test_every_tab_works_with_several_assets_and_every_control_has_help(open_page, page, tab):
    app = open_page(page, tab=tab, sample="markets", frequency="weekly", start="2010-01-01", asset="WTI")
    assert not app.error
    assert link(app).get("tab", TABS[page][0]) == tab
    kinds = (
        "button",
        "slider",
        "selectbox",
        "multiselect",
        "toggle",
        "checkbox",
        "number_input",
        "date_input",
        "text_input",
        "button_group",
    )
    assert [widget.label for kind in kinds for widget in app.get(kind) if not widget.help] == []


@pytest.mark.parametrize("seed", range(12))
def test_random_sidebar_settings_raise_nothing_on_any_page(open_page, seed):
    draw = random.Random(seed)
    sample = draw.choice(["sp500", "wti", "markets", "us-market", "paper"])
    app = open_page(
        sample=sample, start=draw.choice(["1990-01-01", "2004-06-15", "2016-01-01", "2018-11-15"])
    )
    for name, most in (("regimes", 6), ("components", 3)):
        app.selectbox(key=key(app, f"{name}")).set_value(draw.randint(1, most))
    app.selectbox(key=key(app, "frequency")).set_value(
        draw.choice(app.selectbox(key=key(app, "frequency")).options).lower()
    )
    family = app.selectbox(key=key(app, "family"))
    offered = [name for name in FAMILIES if family.format_func(name) in family.options]
    family.set_value(draw.choice(["mixture", *offered]))
    app.toggle(key=key(app, "penalty")).set_value(draw.random() < 0.7)
    app.date_input(key=key(app, "split")).set_value(draw.choice([None, None, "2005-01-01", "2018-12-20"]))
    app.button_group(key=key(app, "method")).set_value(draw.choice(["baum-welch"] * 3 + ["hamilton"]))
    app.run()
    for page in PAGES:
        app.session_state["tab"] = draw.choice(TABS[page])
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception, (page, link(app))
        assert app.title[0].value.lower() == page


def test_settings_survive_a_page_switch_and_nothing_is_refitted(open_page, monkeypatch):
    app = open_page(sample="markets", seed=41)
    app.selectbox(key=key(app, "regimes")).set_value(3).run()
    app.selectbox(key=key(app, "asset")).set_value("WTI").run()
    app.date_input(key=key(app, "split")).set_value("2010-01-04").run()
    fitted = record_fits(monkeypatch)
    for page in ("distributions", "forecast", "portfolio", "export", "regimes"):
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception
        assert "3 regimes" in text(app)
    assert fitted == []
    assert link(app) == {
        "sample": "markets",
        "seed": "41",
        "regimes": "3",
        "asset": "WTI",
        "split": "2010-01-04",
    }


def test_bad_values_in_a_link_fall_back_with_a_message(open_page):
    app = open_page(regimes=99, start="soon", init="paper~a7_1_2", model="xx", asset="Gold", components=1)
    assert len(app.warning) == 5
    assert "2 regimes × 1 component" in text(app)


@pytest.mark.parametrize(
    ("page", "parameters", "said"),
    [
        ("regimes", {"sample": "paper"}, "As of 2007"),
        ("regimes", {"regimes": 1}, "With one regime"),
        ("regimes", {"start": "2018-11-14"}, "few observations per parameter"),
        ("regimes", {"start": "2018-12-24"}, "Too few returns"),
        ("validation", {"split": "1999-01-08"}, "move it later"),
        ("validation", {"split": "2018-12-31"}, "over the 1 day from"),
    ],
)
def test_little_data_gives_an_answer_or_a_remedy(open_page, page, parameters, said):
    assert said in text(open_page(page, **parameters))


def test_a_link_never_opens_a_file_on_the_server(open_page, tmp_path):
    path = tmp_path / "prices.csv"
    path.write_bytes(price_file())
    for name in ("file", "ticker", "sample"):
        assert "Fund" not in text(open_page(**{name: path}))
    assert "Upload it again" in text(open_page(file="prices.csv"))


def test_the_untouched_sliders_give_the_papers_recipe(open_page, sp500):
    fit = regime.calibrate(sp500, init="paper")
    assert f"in {fit.iterations} iterations (log-likelihood {fit.log_likelihood:,.2f})" in text(
        open_page("initialisation")
    )


def test_sliders_recalibrate_and_can_serve_every_page(open_page):
    app = open_page("initialisation", regimes=3, components=1)
    before = text(app)
    app.slider(key=key(app, "a1-1")).set_value(90.0).run()
    assert text(app) != before
    assert sum(app.slider(key=key(app, f"a1-{j}")).value for j in (1, 2, 3)) == pytest.approx(100, abs=0.11)
    assert "your start" not in text(app.switch_page("pages/forecast.py").run())
    app.switch_page("pages/initialisation.py").run()
    app.toggle(key=key(app, "everywhere")).set_value(True).run()
    assert "not used here" in text(app.switch_page("pages/watchlist.py").run())
    for page in set(PAGES) - {"initialisation", "paper", "watchlist"}:
        assert "Use the best fit" in [one.label for one in app.switch_page(f"pages/{page}.py").run().button]
    press(app.switch_page("pages/initialisation.py").run(), "Reset the sliders")
    assert app.slider(key=key(app, "a1-1")).value == 30.0
    app.button_group(key=key(app, "preset")).set_value("best").run()
    assert "reaches the best fit found" in text(app)


def test_an_experiment_leads_to_its_iterations_and_stepping_refits_nothing(open_page, monkeypatch):
    app = open_page("initialisation", tab="experiments", sample="us-market", components=1)
    press(app, "Try both algorithms")
    press(app, "Watch the plain run")
    assert link(app).items() >= {"tab": "iterations", "plain_em": "yes"}.items()
    monkeypatch.delattr("regime.calibration.calibrator.optimise")
    for label, iteration in (("Next", 1), ("Next", 2), ("Back", 1)):
        press(app, label)
        assert f"Transition matrix A after iteration {iteration}" in text(app)


def test_a_failed_download_keeps_the_settings_and_asks_again_only_when_told(open_page):
    with yahoo_mock.installed() as yahoo:
        yahoo.failure = "rate limit"
        app = open_page(regimes=3)
        assert yahoo.requests == []
        app.text_input(key=key(app, "ticker")).set_value("spy, tlt").run()
        assert "SPY" in app.error[0].value
        assert not app.get("plotly_chart")
        yahoo.failure, asked = None, len(yahoo.requests)
        app.selectbox(key=key(app, "components")).set_value(1).run()
        assert app.error and len(yahoo.requests) == asked
        press(app, "Try again")
        assert "Yahoo Finance: SPY, TLT" in text(app)
        assert "3 regimes × 1 component" in text(app)


def test_an_ambiguous_file_is_settled_in_the_page(open_page):
    rows = [
        f"{day:02}/{month:02}/2020,{100 + (7 * day + 3 * month) % 11}"
        for day in range(1, 6)
        for month in range(1, 6)
    ]
    app = open_page(regimes=1, components=1)
    app.file_uploader(key="uploader").set_value(
        ("odd.csv", "\n".join(["Date,Close", *rows]).encode(), "text/csv")
    ).run()
    assert "Date order" in text(app)
    app.selectbox(key=key(app, "file-date_order")).set_value("dmy").run()
    assert not app.error
    assert "odd.csv · 24 daily log returns" in text(app)


def test_a_saved_model_is_applied_and_a_wrong_one_changes_nothing(open_page, sp500):
    saved = regime.calibrate(sp500, 3, 1).model.to_json()
    app = open_page("export", tab="model", sample="nasdaq")
    newer = json.dumps(json.loads(saved) | {"version": 99})
    monthly = regime.calibrate(regime.sample("us-market").returns()).model.to_json()
    percent = regime.calibrate(100 * sp500).model.to_json()
    for content, said in (
        (newer, "Upgrade"),
        (saved[:200], "damaged"),
        (monthly, "monthly"),
        (percent, "another unit"),
    ):
        app.file_uploader(key="model-file").set_value(
            ("model.json", content.encode(), "application/json")
        ).run()
        assert said in app.error[0].value
        assert "model" not in link(app)
    app.file_uploader(key="model-file").set_value(("model.json", saved.encode(), "application/json")).run()
    origin = "fitted on S&P 500 sample (arch) from 5 January 1999 to 31 December 2018"
    assert f"3 regimes × 1 component, {origin} and not refitted" in text(open_page(**link(app)))


def test_one_click_set_ups(open_page):
    app = open_page("portfolio")
    press(app, "Load the S&P 500")
    assert "correlation of S&P 500 with NASDAQ" in text(app)

    press(app.switch_page("pages/paper.py").run(), "Use the paper's set-up")
    assert "from 1976 to 1996" in text(app) and "(log-likelihood 20.16)" in text(app)
    assert "over the 11 years from 1997" in text(app.switch_page("pages/validation.py").run())
    assert "too few returns to judge" in text(app)
    assert (
        link(app).items()
        >= {"sample": "paper", "year_end": "1", "init": "paper", "split": "1997-02-01"}.items()
    )

    app = open_page("paper")
    press(app, "Apply the published model")
    assert "19 annual log returns" in text(app)
    assert "supplied and not refitted" in text(app)

    app = open_page("compare", tab="model-size", sample="us-market")
    press(app, "Use ")
    assert f"the lowest BIC has {link(app).get('regimes', 2)} regimes" in text(app)
    assert not [button for button in app.button if button.label.startswith("Use ")]


def test_the_bootstrap_and_the_experiment_run_on_a_button(open_page):
    app = open_page(tab="uncertainty", sample="us-market", components=1)
    assert "bootstrap intervals" not in text(app)
    press(app, "Run the bootstrap")
    assert "bootstrap intervals" in text(app)
    app = open_page("compare", tab="short-samples", sample="us-market", components=1)
    press(app, "Run the experiment")
    assert "the claim that Baum-Welch suits short samples" in text(app)


def test_long_work_is_announced_or_refused_before_it_starts(open_page, monkeypatch):
    fitted = record_fits(monkeypatch)
    for rows, said in ((1500, "will take about"), (20_000, "too long")):
        app = open_page(file="wide.csv", regimes=8, components=4, driver="jointly")
        upload = backend.Upload.of(price_file([f"F{i}" for i in range(50)], rows))
        app.session_state["uploads"] = {"wide.csv": upload}
        assert said in text(app.run())
    assert fitted == []


def test_a_long_table_shows_every_column(open_page):
    out_of_sample, in_sample = open_page("validation").dataframe
    for table in (out_of_sample, in_sample):
        assert {"Period", "Regime (hindsight)"} <= set(table.value.columns)
        assert not [
            name
            for name, config in json.loads(table.proto.columns).items()
            if config.get("hidden") and name != "_index"
        ]


def test_a_run_builds_its_study_once(open_page, monkeypatch):
    made = []
    monkeypatch.setattr(backend, "Study", lambda *arguments: made.append(1) or study_module.Study(*arguments))
    open_page("initialisation")
    assert made == [1]
