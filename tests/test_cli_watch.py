"""`regime watch`, and several files as the source of the other commands."""

import errno
import io
import json
import os

import pandas as pd
import pytest

import regime
from regime.cli import main
from tests import yahoo_mock
from tests.examples import prices
from tests.facts import names


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Two files of one asset each, of which the second starts later."""
    monkeypatch.chdir(tmp_path)
    frame = prices(["Gold", "=Oil"])
    frame["Gold"].rename("Close").to_csv("Gold.csv")
    frame["=Oil"].rename("Close").iloc[100:].to_csv("=Oil.csv")
    return ["Gold.csv", "=Oil.csv"]


def test_json_and_csv_hold_the_librarys_figures(files, capsys):
    expected = regime.watchlist([regime.read_file(name) for name in files], components=1)
    assert main(["watch", *files, "--components", "1", "--json"]) == 0
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)["markets"]).T
    assert printed["value_at_risk"].to_dict() == expected["value_at_risk"].to_dict()
    assert list(printed) == list(expected)
    assert main(["watch", *files, "--components", "1", "--csv", "--out", "list.csv"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="market")
    assert table.equals(pd.read_csv("list.csv", index_col="market"))
    assert table.loc["'=Oil", "volatility"] == pytest.approx(expected.loc["=Oil", "volatility"])


def test_the_exit_status_tells_of_failures(yahoo, capsys):
    assert main(["watch", "NOSUCH", "LIMITED", "AAPL", "--components", "1"]) == 3
    printed = capsys.readouterr()
    assert names(printed.out.splitlines()[0], 0, 1) and names(printed.out, "limit")
    assert names(printed.err, "NOSUCH", "LIMITED") and not names(printed.err, "AAPL")
    assert main(["watch", "NOSUCH", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["markets"]["NOSUCH"]["regime"] is None


def test_a_stale_download_keeps_its_figures_but_fails_the_job(yahoo, capsys):
    closes = yahoo_mock.invented_closes("AAPL")[:-100]
    yahoo.replies["GONE"], last = yahoo_mock.chart("GONE", closes), closes.index[-1]
    assert main(["watch", "AAPL", "GONE", "--components", "1", "--json"]) == 3
    row = json.loads(capsys.readouterr().out)["markets"]["GONE"]
    assert row["status"] == "stale" and row["regime"] and names(row["note"], f"{last.day} {last:%B %Y}")


@pytest.mark.parametrize(
    ("words", "facts"),
    [
        ("sample:markets --out list.doc", ["--out", ".xlsx"]),
        ("sample:markets --assets Gold", ["--assets", "S&P 500"]),
        ("sample:markets --drop-spikes", ["--drop-spikes"]),
        ("prices.csv SPY", ["SOURCE"]),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(words, facts, capsys):
    assert main(["watch", *words.split()]) == 1
    assert names(capsys.readouterr().err, *facts)


def test_several_files_are_a_portfolio(files, capsys):
    assert main(["risk", *files, "--weights", "60,40", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    report = regime.risk(regime.read_frame(prices(["Gold", "=Oil"]).iloc[100:]), [60, 40])
    assert list(regime.read_file(files).prices) == ["Gold", "=Oil"]
    assert printed["weights"] == {"Gold": 0.6, "=Oil": 0.4}
    assert printed["value_at_risk"][0] == pytest.approx(report.value_at_risk[1], rel=1e-4)


def test_an_untested_market_says_why(files, capsys):
    assert main(["watch", *files, "--components", "1", "--split", "2030-01-01", "--json"]) == 0
    row = json.loads(capsys.readouterr().out)["markets"]["Gold"]
    assert row["verdict"] == "untested" and names(row["note"], "2030-01-01")


def test_a_failed_write_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (out := tmp_path / "list.csv").write_text("yesterday")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert main(["watch", "sample:sp500", "--out", str(out)]) == 1
    assert list(tmp_path.iterdir()) == [out] and out.read_text() == "yesterday"


def test_a_name_that_no_font_has_gets_a_warning(tmp_path, capsys):
    unassigned = "\U0003fff0"
    renamed = json.dumps({"S&P 500": f"Index {unassigned}"})
    assert main(["watch", "sample:sp500", "--names", renamed, "--out", str(tmp_path / "list.pdf")]) == 0
    assert unassigned in capsys.readouterr().err


def test_too_many_tickers_are_refused_with_the_limit(capsys):
    assert main(["watch", *(f"T{number}" for number in range(100, 151))]) == 1
    assert names(capsys.readouterr().err, 50)
