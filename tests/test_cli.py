import io
import json
import subprocess
import sys

import pytest

import regime
from regime.cli import main
from regime.cli.printing import with_flag
from regime.notes import Note, Remedy
from regime.report import bundle
from tests import yahoo_mock
from tests.examples import price_file
from tests.facts import names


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
    lines = capsys.readouterr().out.splitlines()
    assert any(names(line, "TLT", "Turbulent") and not names(line, "SPY") for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "facts"),
    [
        ("fit sample:gold", ["gold", "sp500"]),
        ("fit missing.csv", ["missing.csv", "path"]),
        ("fit SPY", ["SPY", "REGIME_OFFLINE"]),
        ("fit sample:sp500 SPY", ["SOURCE"]),
        ("fit sample:sp500 --regimes 9", ["regimes", 9, 8]),
        ("fit sample:sp500 --start 2018-12-27", ["returns", 2, 8]),
        ("fit sample:markets --family gjr-garch --driver WTI", ["--driver", "gjr-garch"]),
        ("fit sample:markets --asset WTI --weights 1,2,3", ["--asset", "--weights"]),
        ("risk sample:markets --weights Gold=1", ["Gold", "WTI"]),
        ("risk sample:sp500 --drop-spikes", ["--drop-spikes"]),
        ("risk sample:sp500 --yields 10", ["yields", 10, "maturity"]),
        ("fit sample:markets --driver Gold", ["driver", "WTI"]),
        ("fit sample:sp500 --family student-t --components 2", ["--components", "student-t"]),
        ("fit sample:sp500 --family student-t --init paper", ["paper", "mixture"]),
        ("report sample:sp500 --out never --exposures 1,0,0", ["exposure", "regime"]),
        ("fit sample:sp500 --kind prices", ["--kind", "file"]),
        ("fit sample:sp500 --model nowhere.json", ["model", "nowhere.json"]),
        ("report sample:markets --out never --weights 1,2", ["weight", "WTI"]),
        ("fit sample:sp500 --currency USD", ["--currency", "--position"]),
        ("fit sample:sp500 --position 1,2,5", ["position", "1,2,5"]),
        ('fit sample:sp500 --names {"Gold":"x"}', ["S&P 500"]),
        (
            "report sample:sp500 --out never --period 2010-01-01,2009-01-01",
            ["period", "2010-01-01,2009-01-01"],
        ),
        ("report sample:sp500 --out never --contents usual,pie", ["pie", "transitions"]),
        (
            'report sample:sp500 --out never --contents none --titles {"pie":"x"}',
            ["--titles", "pie"],
        ),
        ("report sample:sp500 --out never --split 2030-01-01", ["2030-01-01", "2018-12-31"]),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(words, facts, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(words.split()) == 1
    out, error = capsys.readouterr()
    assert (out, error.count("\n"), list(tmp_path.iterdir())) == ("", 1, [])
    assert names(error, *facts)


@pytest.mark.slow
def test_report_writes_every_format_and_a_failed_run_harms_none(tmp_path, monkeypatch):
    (tmp_path / "prices.csv").write_bytes(price_file(["A", "B"], 200, "W-FRI"))
    command = ["report", str(tmp_path / "prices.csv"), "--out", str(tmp_path / "out"), "--components", "1"]
    assert main(command) == 0

    def written():
        return {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}

    first = written()
    assert {path.suffix for path in first} == {
        ".html",
        ".docx",
        ".xlsx",
        ".json",
        ".py",
        ".png",
        ".svg",
        ".pdf",
        ".csv",
        ".tex",
    }
    page = first[tmp_path / "out" / "report.html"]
    sections = page.split(b'id="section-')[1:]
    assert sections and all(b"<figure" in section for section in sections)  # one that was refused has none
    assert b"QQ" not in page and {tmp_path / "out" / name for name in ("brief.pdf", "charts/qq.png")} <= set(
        first
    )

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(bundle, "workbook", interrupt)
    assert main([*command, "--regimes", "3", "--contents", "regimes"]) == 130
    assert written() == first


@pytest.mark.slow
def test_the_flags_for_a_committee_reach_the_files(tmp_path, capsys):
    (tmp_path / "prices.csv").write_bytes(price_file(["A", "B"], 200, "W-FRI"))
    name = "Bonds \U000f1234"  # which ends in a character that no font has
    shared = [str(tmp_path / "prices.csv"), "--components", "1", "--asset", "B", "--names", name]
    shared += ["--position", "2,000,000", "--currency", "CHF"]
    assert main(["fit", *shared, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    loss = printed["risk_in_money"]["value_at_risk"][0]
    assert loss == pytest.approx(2e6 * printed["risk"]["value_at_risk"][0])

    looks = ["--period", "1y", "--titles", "Fourth quarter", "--contents", "brief,-regime-figures"]
    assert main(["report", *shared, *looks, "--out", str(tmp_path)]) == 0
    assert names(capsys.readouterr().err, "warning", "font", name[-1])
    assert [path.name for path in tmp_path.glob("tables/*.tex")] == ["risk.tex"]
    assert (tmp_path / "charts/regimes.csv").read_text(encoding="utf-8").count("\n") == 1 + 53
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h1>Fourth quarter" in page and f">{round(loss, -2):,.0f}<" in page
    assert name in (tmp_path / "charts/regimes.svg").read_text(encoding="utf-8") and name in page


def test_python_m_regime_gives_help_and_one_line_for_a_wrong_flag():
    def run(*words):
        return subprocess.run([sys.executable, "-m", "regime", *words], capture_output=True, text=True)

    assert "--refit-every" in run("report", "--help").stdout
    wrong = run("fit", "sample:sp500", "--regime", "2")
    assert (wrong.returncode, wrong.stderr.count("\n")) == (2, 1)


def test_the_nightly_job_gives_todays_regime_and_risk_with_no_refit(capsys, tmp_path, sp500):
    assert main(["fit", "sample:sp500", "--start", "2003-12-31", "--end", "2017-12-31", "--json"]) == 0
    (tmp_path / "saved.json").write_text(capsys.readouterr().out)
    latest = [
        "fit",
        "sample:sp500",
        "--model",
        str(tmp_path / "saved.json"),
        "--start",
        "2018-02-01",
        "--end",
        "2018-02-05",
    ]
    assert main([*latest, "--json", "--horizon", "1"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["probabilities"][1] > 0.999 and printed["method"] == "supplied"
    assert printed["risk"]["value_at_risk"] == pytest.approx([1 - 2.71828**-0.061], abs=1e-3)
    assert main(latest) == 0
    text = capsys.readouterr().out
    assert names(text, "2 January 2004", "29 December 2017")
    assert (
        text.splitlines()[0].count("S&P 500 sample (arch)") == 2
    )  # the source of the prices, and the model's


def test_a_daily_model_is_refused_on_hourly_bars(capsys, tmp_path, sp500):
    (tmp_path / "model.json").write_text(regime.calibrate(sp500).model.to_json())
    (tmp_path / "bars.csv").write_bytes(price_file(frequency="h"))
    assert main(["fit", str(tmp_path / "bars.csv"), "--model", str(tmp_path / "model.json")]) == 1
    assert names(capsys.readouterr().err, "daily", "1-hour")


@pytest.mark.slow
def test_a_caution_names_the_flag_that_mends_it(capsys):
    assert main(["fit", "sample:markets", "--asset", "WTI", "--components", "1"]) == 0
    assert names(capsys.readouterr().out, "--driver subject")
    assert main(["fit", "sample:markets", "--asset", "WTI", "--driver", "subject", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["model"]["driver"]["holdings"] == [0, 0, 1]
    assert main(["fit", "sample:markets", "--driver", "1,1,0", "--family", "student-t", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["model"]["driver"]["holdings"] == [0.5, 0.5, 0]


@pytest.mark.parametrize(
    ("terminal", "answer", "status"), [(True, "y\n", 0), (True, "\n", 1), (True, "", 1), (False, "", 0)]
)
def test_a_very_long_fit_is_asked_about_on_a_terminal_and_announced_in_a_pipe(
    monkeypatch, capsys, terminal, answer, status
):
    monkeypatch.setattr("regime.calibration.specification.ModelSpec.search_seconds", lambda *_: 10_000)
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    for stream in (sys.stdin, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: terminal)
    assert main(["fit", "sample:paper"]) == status
    printed = capsys.readouterr()
    assert names(printed.err, "3 hours")
    assert ("[y/N]" in printed.err, bool(printed.out)) == (terminal, status == 0)


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"regimes": 2}, "--regimes 2"),
        ({"regimes": 3}, "--regimes 3"),
        ({"init": None}, "--init search"),
        ({"uncertainty": True}, "--uncertainty"),
    ],
)
def test_a_remedy_is_a_whole_flag_even_if_its_value_is_the_default(changes, flag):
    assert with_flag(Note("any", "A doubt.", remedy=Remedy("Mend it", changes))).endswith(f" {flag}.")
