"""The commands report the risk of the holding that was asked about, and say which that is."""

import json

import numpy as np
import pandas as pd
import pytest

import regime
from regime.cli import main
from regime.observations import Observations
from tests.facts import names

pytestmark = pytest.mark.slow
MARKETS = ("sample:markets", "--frequency", "weekly")


@pytest.fixture
def run(capsys):
    def run(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture(scope="module")
def returns():
    return regime.sample("markets").returns("weekly")


@pytest.fixture
def saved(tmp_path, returns):
    """A model of the S&P 500 and oil, in that order."""
    path = tmp_path / "model.json"
    path.write_text(regime.calibrate(returns[["S&P 500", "WTI"]], components=1).model.to_json())
    return path


def test_the_risk_command_gives_the_librarys_report_under_the_same_names(run, returns):
    printed = run("risk", *MARKETS, "--weights", "WTI=25,NASDAQ=75", "--position", 1e6, "--currency", "USD")
    report = regime.risk(returns, {"WTI": 25, "NASDAQ": 75})
    assert (printed["subject"], printed["weights"]) == (
        "portfolio",
        {"S&P 500": 0, "NASDAQ": 0.75, "WTI": 0.25},
    )
    assert printed["value_at_risk"] == report.value_at_risk.tolist()
    assert printed["expected_shortfall"] == report.expected_shortfall.tolist()
    assert (printed["verdict"], printed["volatility"]) == (report.verdict, report.volatility)
    assert printed["contributions"] == report.contributions.to_dict(orient="index")
    assert sum(row["breach"] for row in printed["backtest"].values()) == report.backtest["breach"].sum()
    assert printed["risk_in_money"]["value_at_risk"][0] == pytest.approx(1e6 * report.value_at_risk[1])


def test_a_portfolios_saved_risk_model_is_applied_and_tested_only_on_later_dates(run, tmp_path):
    weights = ("--weights", "50,30,20")
    (tmp_path / "saved.json").write_text(json.dumps(run("risk", *MARKETS, *weights, "--end", "2012-12-31")))
    printed = run("risk", *MARKETS, *weights, "--model", tmp_path / "saved.json")
    assert printed["model"] == json.loads((tmp_path / "saved.json").read_text())["model"]
    assert min(printed["backtest"]).startswith("2013-01")


@pytest.mark.parametrize("command", ["fit", "risk"])
def test_weights_follow_the_assets_as_given_and_not_the_saved_models_order(run, saved, command):
    def value_at_risk(*flags):
        printed = run(command, *MARKETS, "--model", saved, "--assets", *flags)
        return printed["weights"], printed.get("risk", printed)["value_at_risk"][0]

    oil_first = value_at_risk("WTI", "S&P 500", "--weights", "90,10")
    assert oil_first == value_at_risk("S&P 500", "WTI", "--weights", "10,90")
    assert oil_first[0] == {"WTI": 0.9, "S&P 500": 0.1}
    assert oil_first[1] > 1.5 * value_at_risk("S&P 500", "WTI", "--weights", "90,10")[1]


def test_weights_alone_select_the_portfolio_and_its_volatility(run, returns):
    printed = run("fit", *MARKETS, "--weights", "20,0,80", "--components", "1")
    assert printed == run(
        "fit", *MARKETS, "--weights", "20,0,80", "--components", "1", "--forecast", "portfolio"
    )
    outlook = regime.forecast(
        regime.calibrate(returns, components=1).model, returns, 1, weights=[0.2, 0, 0.8]
    )
    assert printed["volatility"] == pytest.approx(
        outlook.volatility[1] * np.sqrt(printed["periods_per_year"])
    )


def test_a_short_loses_when_the_price_rises(run, sp500):
    printed = run("fit", "sample:sp500", "--weights=-1", "--components", "1", "--horizon", "1")
    rise = regime.forecast(regime.calibrate(sp500, components=1).model, sp500, 1).quantiles[0.99][1]
    assert printed["risk"]["value_at_risk"] == pytest.approx([np.expm1(rise)])
    assert (printed["weights"], printed["net_exposure"]) == ({"S&P 500": -1}, -1)


@pytest.mark.parametrize(
    ("weights", "gross"), [("100,-98,0", 1), ("100,-99,0", 1), ("130,-30,0", 1.6), ("1,-1,0", 1)]
)
def test_weights_are_never_levered_beyond_four_times(run, weights, gross):
    assert run("risk", *MARKETS, "--weights", weights)["gross_exposure"] == pytest.approx(gross)


def test_an_infinite_shortfall_is_withheld_with_its_reason(run):
    printed = run("fit", *MARKETS, "--family", "student-t", "--weights=130,-30,0", "--position", 100)
    assert (
        set(printed["risk"]["expected_shortfall"])
        == set(printed["risk_in_money"]["expected_shortfall"])
        == {None}
    )
    assert any("infinite" in note for note in printed["notes"])


def test_no_flag_beside_a_saved_model_is_ignored_in_silence(run, saved, capsys):
    applied = ("fit", *MARKETS, "--assets", "S&P 500", "WTI", "--model", str(saved))
    printed = run(*applied, "--regimes", "2", "--method", "hamilton")
    assert printed["converged"] is None and any(
        names(note, "--method", "--model") for note in printed["notes"]
    )
    for flags in (("--regimes", "3"), ("--family", "student-t"), ("--components", "2")):
        assert main([*applied, *flags]) == 1
        assert names(capsys.readouterr().err, *flags, "--model")


def test_fit_keeps_the_regime_models_risk_unless_another_is_asked_for(run, sp500):
    usual, asked = (
        run("fit", "sample:sp500", "--horizon", 10, *flags)
        for flags in ((), ("--risk-model", "threshold-garch"))
    )
    assert (usual["risk_model"], usual["model"]) == ("regimes", asked["model"]) and "regime risk" in usual[
        "advice"
    ]
    assert (
        asked["risk"]["value_at_risk"] == regime.risk(sp500, family="threshold-garch").value_at_risk.tolist()
    )


def test_a_yield_is_warned_of_and_converted_by_its_flag(run, tmp_path):
    levels = 3 + 0.04 * np.random.default_rng(0).normal(size=400).cumsum()
    path = tmp_path / "rates.csv"
    pd.Series(levels.round(2), pd.bdate_range("2020", periods=400, name="Date"), name="DGS10").to_csv(path)
    assert any("--yields DGS10=10" in note for note in run("risk", path)["notes"])
    converted = run("risk", path, "--yields", "DGS10=10")
    assert (
        converted["value_at_risk"]
        == regime.risk(regime.read_file(path, yields={"DGS10": 10})).value_at_risk.tolist()
    )


def test_named_weights_are_scaled_once_and_the_note_quotes_them_as_given(run):
    printed = run("risk", *MARKETS, "--weights", "WTI=4000000,NASDAQ=-3000000")
    assert printed["weights"] == {"S&P 500": 0, "NASDAQ": -3 / 7, "WTI": 4 / 7}
    assert any(names(note, 1_000_000, 7_000_000) for note in printed["notes"])


@pytest.mark.parametrize("first", ["Gold=", "Gold=x", "Gold"])
def test_a_first_weight_that_cannot_be_read_is_not_skipped_as_a_heading(first, capsys):
    assert main(["risk", *MARKETS, "--weights", f"{first},WTI=40"]) == 1
    assert names(capsys.readouterr().err, f"“{first}”", "number")


def test_a_saved_model_of_a_short_in_one_asset_is_applied_to_the_shorts_returns(run, tmp_path):
    returns = regime.sample("markets").only("WTI").returns(MARKETS[-1])
    short = (*MARKETS, "--assets", "WTI", "--weights=-1")
    (tmp_path / "saved.json").write_text(json.dumps(run("risk", *short)))
    model = regime.Model.from_json((tmp_path / "saved.json").read_text())
    printed = run("fit", *short, "--model", tmp_path / "saved.json")
    assert printed["log_likelihood"] == pytest.approx(model.log_likelihood(-np.expm1(returns["WTI"])))


def test_the_regime_models_own_figures_stay_unadjusted_with_a_saved_model(run, tmp_path):
    (tmp_path / "saved.json").write_text(json.dumps(run("fit", "sample:sp500", "--end", "2006-12-31")))
    applied = ("risk", "sample:sp500", "--model", tmp_path / "saved.json")
    assert run(*applied)["adjustment"] > 1 == run(*applied, "--risk-model", "regimes")["adjustment"]


def test_fit_gives_the_adjustment_and_the_unadjusted_count_beside_an_adjusted_figure(run, capsys):
    flags = ("sample:sp500", "--frequency", "weekly", "--risk-model", "auto", "--horizon", "10")
    printed = run("risk", *flags)
    reason = printed["reason"]
    weekly = Observations.of_dataset(regime.sample("sp500"), "weekly")
    unadjusted = int(regime.risk(weekly, adjust=False).backtest["breach"].sum())
    assert unadjusted != sum(row["breach"] for row in printed["backtest"].values())
    assert names(reason, f"{printed['adjustment']:.2f}", unadjusted)
    assert any(reason in note for note in run("fit", *flags)["notes"])
    assert main(["fit", *flags]) == 0 and reason in capsys.readouterr().out
    too_early = run("fit", *flags, "--split", "2000-01-01")
    assert too_early["adjustment"] == 1 and any(
        names(note, "untested", 51, 100) for note in too_early["notes"]
    )


def test_fit_says_when_a_saved_model_has_seen_the_dates_after_the_split(run, saved, capsys):
    flags = ("fit", *MARKETS, "--assets", "S&P 500", "WTI", "--model", str(saved), "--split", "2010-01-01")
    [note] = [note for note in run(*flags)["notes"] if names(note, "28 December 2018", "not")]
    assert main(flags) == 0 and note in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "facts"),
    [
        ("fit sample:paper --year-end 6", ["--year-end", "--frequency"]),
        ("risk sample:paper --year-end 6", ["--year-end", "--frequency"]),
        ("watch sample:paper --year-end 6", ["--year-end", "--frequency"]),
        ("fit sample:paper --driver portfolio", ["--driver"]),
        ("--port 8600 fit sample:paper", ["--port", "dashboard"]),
    ],
)
def test_a_flag_that_has_no_effect_is_noted(words, facts, capsys):
    assert main(words.split()) == 0
    assert any(names(line, *facts) for line in "".join(capsys.readouterr()).splitlines())


def test_the_prices_of_a_single_day_are_backtested_as_in_the_library(run, tmp_path):
    minutes = pd.date_range("2024-03-04 09:30", periods=390, freq="min", name="Date")
    levels = 100 * np.exp(4e-4 * np.random.default_rng(0).standard_t(5, 390).cumsum())
    pd.Series(levels, minutes, name="X").to_csv(path := tmp_path / "day.csv")
    printed, report = run("risk", path), regime.risk(regime.read_file(path))
    assert len(printed["backtest"]) == len(report.backtest) == 117
    assert printed["value_at_risk"] == report.value_at_risk.tolist()


@pytest.mark.parametrize("flag", ["--asset", "--driver"])
def test_an_empty_name_does_not_choose_an_asset(flag, capsys):
    assert main(["fit", *MARKETS, flag, ""]) == 1
    assert names(capsys.readouterr().err, flag, "empty")


def test_weights_may_be_amounts_of_money(capsys):
    assert main(["risk", "sample:markets", "--weights", "6000000,1000000,3000000", "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out)["weights"].values()) == pytest.approx([0.6, 0.1, 0.3])
