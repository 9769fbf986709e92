"""A broker's file in three currencies, through the commands, the link, the script and every export."""

import io
import json
import zipfile

import numpy as np
import pypdf
import pytest

import regime
from regime.cli import main
from tests.abroad import CLOSES, IN_EUROS
from tests.facts import names

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("abroad")]
ACCOUNT, OWNER = "Z48151623", "Quillfeather"
STATEMENT = f"""Positions of {OWNER}, account {ACCOUNT}

Account,Symbol,Quantity,Market value (EUR)
{ACCOUNT},US,30,
{ACCOUNT},JP.T,2000,
{ACCOUNT},GONE,5,300
{ACCOUNT},Cash,,500
"""
AMOUNTS = IN_EUROS.iloc[-1][["US", "JP.T"]] * [30, 2000]


@pytest.fixture
def statement(tmp_path):
    path = tmp_path / f"{OWNER}-{ACCOUNT}.csv"
    path.write_text(STATEMENT)
    return path


@pytest.fixture
def run(capsys):
    def run(*words):
        assert main([*map(str, words), "--json"]) == 0
        printed = capsys.readouterr()
        assert not any(secret in printed.out + printed.err for secret in (ACCOUNT, OWNER))
        return json.loads(printed.out)

    return run


def warns_of(printed, *facts):
    return any(names(note, *facts) for note in printed["notes"])


def test_the_risk_of_a_file_of_holdings_is_the_librarys(run, statement):
    printed = run("risk", "--holdings", statement, "--base", "EUR", "--synchronise", "--family", "auto")
    data = regime.download("US JP.T", base="EUR").synchronised()
    report = regime.risk(data, holdings=regime.read_holdings(statement), family="auto")
    assert printed["risk_in_money"]["position"] == pytest.approx(AMOUNTS.sum() + 500)
    assert printed["value_at_risk"] == pytest.approx(report.value_at_risk.tolist(), rel=1e-5)
    assert (printed["risk_model"], printed["risk_in_money"]["currency"]) == ("range-garch", "EUR")
    assert warns_of(printed, "GONE", "300.00")


def test_without_the_new_flags_a_command_keeps_its_numbers_and_warns(run):
    printed = run("risk", "US", "JP.T", "--weights", "50,50")
    assert (
        printed["value_at_risk"] == regime.risk(regime.download("US JP.T").returns()).value_at_risk.tolist()
    )
    assert warns_of(printed, "USD", "JPY", "--base") and warns_of(printed, "JP.T", "--synchronise")


@pytest.mark.parametrize(("label", "is_wrong"), [("EUR", True), ("€", True), ("USD", False), ("$", False)])
def test_a_label_in_another_currency_than_the_prices_warns(run, label, is_wrong):
    printed = run("risk", "US", "--position", 1000, "--currency", label, "--horizon", 1)
    assert warns_of(printed, "USD", "--base EUR") == is_wrong


def test_the_stress_command_replays_and_shocks_the_columns_of_a_file(run, tmp_path):
    CLOSES[["US", "DE.DE"]].set_axis(["A", "B"], axis=1).to_csv(
        file := tmp_path / "prices.csv", index_label="Date"
    )
    held = "--base", "EUR", "--currencies", "A=USD,B=EUR", "--weights", "60,30", "--cash-held", 10
    rows = run("stress", file, *held, "--replay", "2021-01-04,2021-06-30", "--shock", "A=-10%")["scenarios"]
    moves = IN_EUROS.loc["2021-06-30"] / IN_EUROS.loc["2021-01-04"] - 1
    assert rows["Your dates"]["portfolio"] == pytest.approx(0.6 * moves["US"] + 0.3 * moves["DE.DE"])
    shocked = [row for row in rows.values() if np.isclose(row["A"], -0.1)]
    assert len(shocked) == 3  # today's correlations, and each regime's


@pytest.mark.parametrize(
    ("words", "facts"),
    [
        (["--holdings", "US=1,JP.T=1"], ["JPY", "--base"]),
        (["US", "--holdings", "US=1", "--weights", "1"], ["holdings", "--weights"]),
        (["US", "DE.DE", "--cash-held", "10"], ["weights", "--cash-held"]),
        (["US", "--base", "SEK"], ["SEK"]),
    ],
)
def test_a_command_refuses_by_name(capsys, words, facts):
    assert main(["risk", *words]) != 0
    assert names(capsys.readouterr().err, *facts)


def text_of(path):
    if path.suffix == ".pdf":
        return " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return " ".join(archive.read(name).decode("latin-1") for name in archive.namelist())
    return path.read_bytes().decode(errors="replace")


def test_a_report_names_no_account_or_owner_and_its_script_repeats_its_risk(run, statement, tmp_path, capsys):
    held = "--holdings", str(statement), "--base", "EUR", "--synchronise"
    folder = tmp_path / "report"
    assert main(["report", *held, "--out", str(folder)]) == 0
    capsys.readouterr()
    texts = {path.name: text_of(path) for path in folder.rglob("*.*")}
    assert not [name for name, text in texts.items() if ACCOUNT in text or OWNER in text]
    assert len(pypdf.PdfReader(io.BytesIO((folder / "brief.pdf").read_bytes())).pages) == 1
    stressed = run("stress", *held)
    worst = min(stressed["scenarios"][name]["portfolio"] for name in stressed["periods"])
    assert names(texts["brief.pdf"], f"−{-worst:.1%}")
    assert names(texts["brief.pdf"], "GONE")
    exec(texts["analysis.py"], scope := {})
    capsys.readouterr()
    in_money = run("fit", *held)["risk_in_money"]["value_at_risk"]
    assert scope["position"] * scope["risk"].value_at_risk[1] == pytest.approx(in_money[0], rel=1e-5)
