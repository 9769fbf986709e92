import json
import subprocess
import sys

import pytest

import regime
from regime.cli import main
from regime.report import assembly
from tests import yahoo_mock
from tests.examples import price_file


def test_fit_prints_the_librarys_calibration_as_json(capsys, sp500):
    assert (
        main(
            ["fit", "sample:sp500", "--json", "--regimes", "3", "--components", "1", "--split", "2010-01-01"]
        )
        == 0
    )
    printed, fit = json.loads(capsys.readouterr().out), regime.calibrate(sp500, 3, 1)
    assert printed["log_likelihood"] == fit.log_likelihood
    assert regime.Model.from_json(json.dumps(printed["model"])) == fit.model
    assert printed["names"] == ["Calm", "Unsettled", "Turbulent"]
    assert printed["scores"]["out of sample"]["regimes"] > printed["scores"]["out of sample"]["normal"]


def test_tickers_and_a_saved_model(capsys, tmp_path, sp500):
    (tmp_path / "model.json").write_text(regime.calibrate(sp500).model.to_json())
    with yahoo_mock.installed():
        assert main(["fit", "spy", "tlt", "--assets", "TLT", "--model", str(tmp_path / "model.json")]) == 0
    assert "TLT is in the" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("fit sample:gold", "no sample called"),
        ("fit missing.csv", "Cannot open"),
        ("fit SPY", "REGIME_OFFLINE"),
        ("fit sample:sp500 SPY", "one file, one sample, or tickers"),
        ("fit sample:sp500 --regimes 9", "from 1 to 8"),
        ("fit sample:sp500 --start 2018-12-27", "Too few returns"),
        ("fit sample:sp500 --kind prices", "only to a file"),
        ("fit sample:sp500 --model nowhere.json", "Cannot open the model"),
        ("report sample:markets --out never --weights 1,2", "one weight for each"),
        ("report sample:sp500 --out never --split 2030-01-01", "leaves no returns"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(words, said, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(words.split()) == 1
    out, error = capsys.readouterr()
    assert (out, error.count("\n"), list(tmp_path.iterdir())) == ("", 1, [])
    assert said in error


def test_report_writes_every_format_and_a_failed_run_harms_none(tmp_path, monkeypatch):
    (tmp_path / "prices.csv").write_bytes(price_file(["A", "B"], 200, "W-FRI"))
    command = ["report", str(tmp_path / "prices.csv"), "--out", str(tmp_path / "out"), "--components", "1"]
    assert main(command) == 0

    def written():
        return {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}

    first = written()
    assert {path.suffix for path in first} == {
        ".html",
        ".xlsx",
        ".json",
        ".py",
        ".png",
        ".svg",
        ".pdf",
        ".csv",
        ".tex",
    }
    assert b"Left out." not in first[tmp_path / "out" / "report.html"]

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(assembly, "usual_items", lambda _: ["Prices by regime"])
    monkeypatch.setattr(assembly, "workbook_file", interrupt)
    assert main([*command, "--regimes", "3"]) == 130
    assert written() == first


def test_python_m_regime_gives_help_and_one_line_for_a_wrong_flag():
    def run(*words):
        return subprocess.run([sys.executable, "-m", "regime", *words], capture_output=True, text=True)

    assert "--refit-every" in run("report", "--help").stdout
    wrong = run("fit", "sample:sp500", "--regime", "2")
    assert (wrong.returncode, wrong.stderr.count("\n")) == (2, 1)
