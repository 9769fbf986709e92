"""`regime scenarios`, its files, and the script that repeats it."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import regime
from regime.cli import main
from regime.report import scenario_files, selection
from regime.report.script import scenario_code
from regime.study import Study, scenarios
from regime.study.settings import Settings
from regime.topics.scenarios import saver
from tests.examples import AWKWARD_NAMES, prices, study_of
from tests.facts import names
from tests.scenarios.exact import TSE, TSE_TEXT

TYPED = ("--parameters", TSE_TEXT, "--paths", 500)
MARKETS = {"sample": "markets", "frequency": "monthly", "components": "1", "paths": "200"}
PORTFOLIO = MARKETS | {"weights": "50,10,20", "cash_held": "20", "forecast": "portfolio"}


@pytest.fixture
def run(capsys):
    def run(*words):
        assert main(["scenarios", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def percentiles(printed):
    return pd.DataFrame(printed["percentiles"]).T.to_numpy()


def test_a_typed_in_model_gives_the_librarys_figures(run):
    printed = run(
        *TYPED, "--fee", 0.03, "--cash-flow", -0.1, "--guarantee", 0.8, "--start-regime", 2, "--seed", 4
    )
    expected = regime.scenarios(TSE, paths=500, fee=0.03, cash_flow=-0.1, start=2, seed=4)
    guarantee = expected.guarantee(0.8)
    assert percentiles(printed) == pytest.approx(expected.percentiles().to_numpy())
    assert list(printed["ruin"].values()) == expected.ruin.tolist()
    assert printed["guarantee"].pop("std_error") == pytest.approx(guarantee.attrs["std_error"])
    assert printed["guarantee"] == pytest.approx({"level": 0.8, **guarantee})
    assert (printed["verdict"], printed["backtest"]) == ("untested", [])


def test_inflation_gives_todays_money_and_a_withdrawal_that_rises_with_prices(run):
    printed = run("--parameters", "0.005,1e-12", "--paths", 2, "--inflation", 0.03, "--cash-flow", -0.04)
    wealth = 1.0
    for month in range(1, 121):
        wealth = wealth * np.exp(0.005) - 0.04 / 12 * 1.03 ** (month / 12)
    assert printed["percentiles"]["10"]["0.5"] == pytest.approx(wealth / 1.03**10)


@pytest.mark.slow
def test_holdings_and_cash_give_the_librarys_figures_and_a_test_out_of_sample(run, tmp_path):
    frame = prices(["A", "B"], 300, "W")
    frame.to_csv(path := tmp_path / "prices.csv")
    printed = run(path, "--holdings", "A=10,B=5", "--cash-held", 400, "--paths", 200, "--drift", 0.05)
    data = regime.read_frame(frame)
    held = regime.portfolio(data, holdings={"A": 10, "B": 5}, cash=400)
    expected = regime.scenarios(data, paths=200, weights=held, drift=0.05)
    assert printed["position"] == pytest.approx(frame.iloc[-1] @ [10, 5] + 400)
    assert percentiles(printed) == pytest.approx(expected.percentiles().to_numpy(), rel=1e-6)
    assert printed["drift"]["used"] == pytest.approx(0.05) and printed["drift"]["std_error"] > 0
    assert {row["months"] for row in printed["backtest"]} == {1, 3, 12}


def test_the_text_has_the_outcomes_in_money(capsys):
    assert main(["scenarios", "--parameters", "0.005,1e-12", "--paths", "2", "--position", "100k"]) == 0
    assert names(capsys.readouterr().out, 182_000, "inflation", "lognormal", "CTE95")


def test_the_files_hold_the_paths(run, tmp_path):
    run(*TYPED, "--years", 2, "--fee", 0.02, "--out", tmp_path)
    returns = regime.scenarios(TSE, 2, 500).returns[..., 0]
    gross = np.loadtxt(tmp_path / "scenarios-asset.csv", delimiter=",")
    assert gross == pytest.approx(np.column_stack([np.ones(500), np.exp(returns)]))
    table = pd.read_parquet(tmp_path / "scenarios.parquet")
    assert table.pivot(index="path", columns="month", values="asset").to_numpy() == pytest.approx(returns)


def test_each_asset_has_its_own_file_and_column_whatever_its_name():
    assets = [*AWKWARD_NAMES, "month"]
    study = Study(regime.read_frame(prices(assets)), Settings(regimes=1, components=1, years=1, paths=3))
    returns, files = scenarios.paths(study).returns, scenario_files.academy_files(study)
    assert len(files) == len(assets) and not any(set(name) & set("/\\<$") for name in files)
    for place, content in enumerate(files.values()):
        assert np.loadtxt(io.BytesIO(content), delimiter=",")[:, 1:] == pytest.approx(
            np.exp(returns[..., place])
        )
    table = pd.read_parquet(io.BytesIO(scenario_files.parquet_file(study)))
    assert table.columns.is_unique and list(table.columns[2:-1]) == assets[:-1]
    assert (table.iloc[:, 2:].to_numpy() == returns.reshape(36, -1)).all()


@pytest.mark.parametrize(
    ("words", "facts"),
    [
        ((*TYPED, "sample:sp500"), ("--parameters", "SOURCE")),
        ((*TYPED, "--regimes", 3), ("--parameters", "--regimes")),
        ((*TYPED, "--uncertainty"), ("--uncertainty", "fit")),
        ((*TYPED, "--currency", "EUR"), ("--position",)),
        ((*TYPED, "--start-regime", "today"), ("long run",)),
        ((*TYPED, "--out", ""), ("--out",)),
        ((*TYPED, "--drift", 6), ("drift", 1)),
        (("--parameters", "0.01,0.03,0.1"), ("parameters", "standard deviation")),
        (("--parameters", "0.01,0.03,4/0,0.05,20"), ("chances", 1)),
        (("--parameters", "1.26,0.035"), ("percentages", 100)),
        (("sample:markets", "--years", 50, "--paths", 50_000), (60_000_000, "--paths", "33333")),
    ],
)
def test_bad_flags_are_refused_with_a_remedy(capsys, words, facts):
    assert main(["scenarios", *map(str, words)]) == 1
    assert names(capsys.readouterr().err, *facts)


@pytest.mark.slow
@pytest.mark.parametrize(
    "link",
    [
        {"parameters": TSE_TEXT, "start_regime": "2", "position": "5000", "guarantee": "0.9", "paths": "200"},
        PORTFOLIO
        | {"fee": "0.01", "cash_flow": "-0.05", "inflation": "0.02", "drift": "0.06", "years": "25"},
        PORTFOLIO | {"family": "threshold-garch", "frequency": "weekly", "regimes": "1"},
        MARKETS | {"asset": "WTI", "start_regime": "long-run", "uncertainty": "yes", "seed": "3"},
        {"sample": "paper", "model": "paper", "paths": "200"},
    ],
)
def test_the_script_repeats_the_scenarios(link):
    study, made = study_of(**link), {}
    exec(scenario_code(study), made)
    expected, chosen = scenarios.run(study), study.settings
    assert made["scenarios"].wealth == pytest.approx(expected.wealth, rel=1e-6)
    assert np.allclose(made["percentiles"], (chosen.position or 1) * expected.percentiles())
    assert np.allclose(made["guarantee"], expected.guarantee(chosen.guarantee))
    assert np.allclose(made["drawdowns"], saver.drawdowns(study), atol=1e-6)


def test_another_fee_cash_flow_inflation_or_sum_simulates_nothing(monkeypatch):
    study = study_of(parameters=TSE_TEXT, paths="100")
    first = scenarios.run(study)
    monkeypatch.setattr("regime.analysis.scenarios.paths.draw_months", None)
    for step in range(1, 7):
        varied = study.varied(fee=step / 100, cash_flow=-step / 100, inflation=0.02, position=100.0 * step)
        assert saver.fan_chart(varied) and scenarios.run(varied).returns is first.returns
        assert (scenarios.run(varied).wealth[:, -1] < first.wealth[:, -1]).all()


def test_converted_prices_and_a_price_index_are_noted():
    frame = prices(["Fund", "Rate"], 200, "ME")
    data = regime.read_frame(frame[["Fund"]]).converted("EUR", {"Fund": "USD"}, {"USD": frame["Rate"] / 100})
    converted = Study(data, Settings(base="EUR", paths=10))
    studies = converted, study_of(**MARKETS), study_of(**MARKETS, drift="0.07")
    assert [{note.kind for note in saver.notes(study)} for study in studies] == [
        {"unhedged"},
        {"dividends"},
        set(),
    ]


def test_a_report_has_scenarios_once_any_of_their_settings_is_chosen():
    plain, chosen = study_of(sample="paper"), study_of(sample="paper", cash_flow="-0.04")
    added = set(selection.printed_items(chosen)) - set(selection.printed_items(plain))
    assert added == {"wealth-fan", "ruin", "wealth-lognormal", "guarantee", "long-term-tests"}


@pytest.mark.slow
def test_a_report_without_scenarios_says_that_their_flags_had_no_effect(capsys, tmp_path):
    assert (
        main(["report", "sample:paper", "--years", "30", "--contents", "none", "--out", str(tmp_path)]) == 0
    )
    assert names(capsys.readouterr().err, "scenarios", "--contents")
