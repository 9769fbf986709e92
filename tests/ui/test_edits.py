"""An edit changes only what was edited, whatever replaces settings can be undone, and what is saved comes back."""

import io
import re
import subprocess
import sys
import zipfile

import pytest
import streamlit as st

from regime.amounts import is_amount
from regime.wording import amount
from tests.examples import price_file
from tests.facts import names
from tests.release.recording_1_2_0.data import canned_yahoo
from tests.release.recording_1_2_0.links import page_text, shows
from tests.ui.test_pages import key, link, press, text, tiles
from tests.ui.test_watchlist import table, upload

pytestmark = pytest.mark.slow
QUICK = {"frequency": "monthly", "components": "1", "refit_every": "100"}
HELD = QUICK | {"ticker": "SPY TLT", "weights": "60,40", "forecast": "portfolio", "position": "25000000"}


def enter(app, name, value):
    """Change the control of this name, of whatever kind it is."""
    wanted = key(app, name)
    next(one for one in app._tree if getattr(one, "key", None) == wanted).set_value(value).run()
    assert not app.exception
    return app


def go(app, page):
    assert not app.switch_page(f"pages/{page}.py").run().exception
    return app


@pytest.fixture
def downloads(monkeypatch):
    """What builds the file of each download button that has been drawn, by its label."""
    found, draw = {}, st.download_button

    def record(label, build, *arguments, **keywords):
        found[label] = build
        return draw(label, build, *arguments, **keywords)

    monkeypatch.setattr(st, "download_button", record)
    return found


def load(app, saved):
    go(app, "export").file_uploader(key="model-file").set_value(
        ("model.json", saved, "application/json")
    ).run()
    assert not app.exception
    return app


def figures(app):
    """The figures of the regimes, the tiles of the risk, and the verdict."""
    regimes = [(value, re.findall(r"\d+", detail)) for value, detail in tiles(go(app, "regimes")).values()]
    verdicts = [one.value for one in go(app, "forecast").markdown if re.match(r":\w+-badge", one.value)]
    assert regimes and verdicts and not app.error
    return regimes, tiles(app), verdicts


def test_a_ticker_joins_and_leaves_and_the_others_keep_what_was_theirs(open_page, yahoo):
    kept = {"names": '{"TLT": "Bonds"}', "drop_spikes": "yes"}
    app = open_page("forecast", **HELD, **kept)
    before, shown = link(app), tiles(app)
    enter(app, "ticker", "^GSPC SPY TLT")
    assert link(app) == before | {"ticker": "^GSPC SPY TLT", "weights": "0,60,40"}
    assert link(enter(app, "new-weight-^GSPC", 25.0))["weights"] == "25,60,40"
    assert not [box for box in app.number_input if "new-weight" in box.key]
    assert link(enter(app, "ticker", "SPY TLT")) == before and tiles(app) == shown


def test_a_yield_keeps_its_maturity_when_another_ticker_comes_and_goes(open_page):
    with canned_yahoo():
        app = open_page(**QUICK, ticker="^TNX", yields="^TNX=7", drop_spikes="yes")
        before = link(app)
        for tickers in ("SPIKED ^TNX", "^TNX"):
            assert link(enter(app, "ticker", tickers)) == before | {"ticker": tickers} and not app.error


def test_units_stay_held_through_an_edit_and_a_saved_model(open_page, yahoo, downloads):
    app = open_page("export", **QUICK, holdings="SPY=100,TLT=50", cash_held=2000, base="USD")
    saved, expected = downloads["Save this model (JSON)"](), figures(app)
    assert figures(enter(enter(app, "ticker", "SPY TLT ^GSPC"), "ticker", "SPY TLT")) == expected
    assert figures(load(open_page("export"), saved)) == expected


@pytest.mark.parametrize(
    ("page", "more", "button"),
    [
        ("paper", {}, "Use the paper's set-up"),
        ("paper", {}, "Apply the published model"),
        ("regimes", {}, "Reset the settings"),
        ("compare", {"tab": "families", "family": "gjr-garch"}, "Use "),
        ("compare", {"tab": "model-size", "regimes": "4"}, "Use "),
        ("initialisation", {"sliders": "paper~a1_90_10"}, "Reset the sliders"),
        ("validation", {"init": "random1"}, "Use the best fit"),
    ],
)
def test_a_button_that_replaces_settings_can_be_undone(open_page, page, more, button):
    app = open_page(page, **QUICK, sample="markets", weights="60,10,30", forecast="portfolio", **more)
    before = app.session_state["settings"]
    press(app, button)
    assert app.session_state["settings"] != before
    press(app, "Undo")
    assert app.session_state["settings"] == before and "Undo" not in [one.label for one in app.button]


def test_a_ready_made_list_and_an_experiments_start_can_be_undone(open_page, yahoo):
    app = open_page("watchlist", **HELD)
    before = link(app)
    assert "weights" not in link(enter(app, "list", "Asset classes"))
    press(app, "Undo")
    assert link(app) == before

    app = open_page("initialisation", **QUICK, tab="experiments", sliders="paper~a1_90_10")
    press(app, "Try both algorithms")
    press(app, "Watch the plain run")
    assert link(app)["plain_em"] == "yes"
    press(app, "Undo")
    assert "plain_em" not in link(app) and link(app)["sliders"] == "paper~a1_90_10"


def test_a_file_returns_with_its_corrections_and_a_column_is_swapped_in_one_step(open_page, yahoo):
    app = open_page(components=1, file="funds.csv", reading='{"columns": ["A"]}')
    upload(app, {"funds.csv": price_file(["A", "B", "C"])})
    corrected, shown = link(enter(app, "file-column-1", "B")), tiles(app)
    assert app.session_state["settings"].reading == (("columns", ("B",)),)
    assert not {"file", "reading"} & link(enter(app, "ticker", "AAPL")).keys()
    assert "file" not in link(enter(app, "ticker", ""))
    press(app, "Use this file")
    assert link(app) == corrected and tiles(app) == shown


def test_the_same_tickers_give_one_answer_however_they_were_reached(open_page, yahoo):
    tickers = "AAPL SPY TLT"
    typed = enter(open_page(), "ticker", tickers)
    bookmarked = go(open_page("watchlist", ticker=tickers), "regimes")
    reset = open_page(ticker=tickers, driver="jointly", **QUICK)
    press(reset, "Reset the settings")
    assert tiles(typed) == tiles(bookmarked) == tiles(reset) == tiles(open_page(ticker=tickers))
    assert "Regime" in tiles(typed)


@pytest.mark.parametrize("more", [{}, {"family": "gjr-garch", "regimes": "1"}], ids=["mixture", "garch"])
def test_a_saved_model_brings_back_the_figures_whichever_comes_first(open_page, downloads, more):
    contents = {"funds.csv": price_file(["A", "B"], 1500)}
    chosen = {"weights": "70,30", "forecast": "portfolio", "position": "25000000", "horizon": "2"}
    app = upload(open_page("export", file="funds.csv", components=1, **chosen, **more), contents)
    saved, expected = downloads["Save this model (JSON)"](), figures(app)
    assert "Untested" not in str(expected)
    assert figures(load(upload(open_page("export"), contents), saved)) == expected
    assert figures(upload(load(open_page("export"), saved), contents)) == expected


def test_loading_a_model_leaves_the_position_and_its_risk_alone(open_page, downloads):
    open_page("export", sample="markets", **QUICK, regimes=3, weights="10,10,80", position=5)
    saved = downloads["Save this model (JSON)"]()
    app = open_page(
        "forecast", sample="markets", **QUICK, weights="60,10,30", forecast="portfolio", position=1e6
    )
    _, *risk = figures(app)
    assert list(figures(load(app, saved))[1:]) == risk
    assert link(app)["weights"] == "60,10,30" and app.session_state["settings"].model.regimes == 3


def test_the_script_runs_as_downloaded_and_prints_the_figures_of_the_pages(open_page, downloads, tmp_path):
    chosen = {
        "file": "funds.csv",
        "components": 1,
        "weights": "70,30",
        "forecast": "portfolio",
        "position": 25e6,
    }
    contents = {"funds.csv": price_file(["A", "B"], 1500)}
    app = upload(open_page("export", **chosen, horizon=2, contents="none", delay=2), contents)
    load(app, downloads["Save this model (JSON)"]())
    press(app, "Everything (ZIP)")
    zipfile.ZipFile(io.BytesIO(downloads["Download the ZIP"]())).extractall(tmp_path)
    assert (tmp_path / "analysis.py").read_bytes() == downloads["Script (Python)"]()
    (tmp_path / "model.json").unlink()
    run = subprocess.run([sys.executable, "analysis.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr

    printed = [
        float(word.replace(",", "")) for word in run.stdout.split() if is_amount(word) and word[-1].isdigit()
    ]
    money = tiles(go(app, "forecast"))["1-day VaR 99%"][0]
    assert money in [amount(figure) for figure in printed]
    for value, held in (tiles(go(app, "strategy"))[label] for label in ("Yearly return", "Worst drawdown")):
        assert all(any(shows(part, figure) for figure in printed) for part in (value, held))


@pytest.mark.parametrize(("typed", "size"), [("25m", 25e6), ("$8,750,000", 8.75e6), ("1.200.000", 1.2e6)])
def test_a_position_is_read_as_it_was_typed(open_page, typed, size):
    app = enter(open_page("forecast", **QUICK), "position", typed)
    assert float(link(app)["position"]) == size
    assert names(enter(app, "position", "1.200").error[0].value.replace("\\", ""), "1.200")
    assert float(link(app)["position"]) == size


def test_a_misspelt_ticker_has_its_own_row_and_its_spelling_is_offered(open_page, yahoo):
    app = open_page("watchlist", ticker="SPY BRK/B", **QUICK)
    assert table(app)["Regime"].eq("Failed").to_dict() == {"SPY": False, "BRK/B": True}
    assert names(page_text(app), "BRK/B", "BRK-B")
    press(app, "Use BRK-B")
    assert link(app)["ticker"] == "SPY BRK-B"


def test_draw_again_draws_another_start_from_a_link(open_page):
    app = open_page("initialisation", **QUICK, sliders="random1")
    before = [slider.value for slider in app.slider]
    press(app, "Draw again")
    assert link(app)["sliders"] == "random2" and [slider.value for slider in app.slider] != before


def test_a_yield_shown_alone_is_still_called_a_bond(open_page):
    with canned_yahoo():
        app = open_page(ticker="AAPL ^TNX", market="AAPL", **QUICK)
        assert names(text(enter(app, "market", "^TNX")), "^TNX", "10-year", "bond")
