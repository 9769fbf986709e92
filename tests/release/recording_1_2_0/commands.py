"""The four commands: their flags, their JSON, their exit statuses and their files."""

import csv
import html
import json
import re
import tempfile
from pathlib import Path

import pandas as pd

import regime
from tests.release.recording import SEMICOLONS, printed, run, written
from tests.release.recording_1_1_0 import csv_numbers, saved_path
from tests.release.recording_1_2_0.data import canned_yahoo, price_files
from tests.release.recording_1_2_0.library import RELEASE, regime_name, watched

WEEKLY = "sample:markets --frequency weekly --horizon 2"
NASDAQ = "sample:nasdaq --frequency weekly --horizon 2 --assets NASDAQ"
QUICK = "--components 1 --horizon 1"
PORTFOLIO = f"{WEEKLY} --components 1 --weights 50,30,20"


def flags():
    """The flags that each help lists, without those that its sentences only mention."""
    found = {}
    for command in ("", "fit", "risk", "watch", "report"):
        entries = re.findall(r"^  (-.*?)(?:  |$)", printed(*command.split(), "--help"), re.MULTILINE)
        found[command] = dict.fromkeys(re.findall(r"--[a-z-]*[a-z]", " ".join(entries)), True)
    return found


def figures(command, options, *words):
    """A command's JSON. Of its sentences, and of figures that may change, only the type is kept."""
    found = json.loads(printed(command, *options.split(), *words, "--json"))
    for name in found.keys() & {
        "source",
        "notes",
        "reason",
        "advice",
        "headline",
        "iterations",
        "downloaded",
    }:
        found[name] = type(found[name]).__name__
    if names := found.get("names"):
        found["names"] = [regime_name(name) for name in names]
    if model := found.get("model"):
        found["model"] = {name: model[name] for name in ("format", "family", "assets", "frequency")}
    if backtest := found.get("backtest"):
        dates = list(backtest)
        found["backtest"] = {date: backtest[date] for date in (dates[0], dates[-1])}
        found["backtest dates"] = len(dates)
        found["backtest breaches"] = sum(row["breach"] for row in backtest.values())
    if markets := found.get("markets"):
        found["markets"] = watched(pd.DataFrame.from_dict(markets, orient="index"))
    return found


def risk_json():
    every = (
        "--assets WTI NASDAQ --weights NASDAQ=70,WTI=30 --start 2001-01-01 --end 2016-06-30 --family gjr-garch "
        "--split 2008-01-01 --refit-every 200 --seed 3 --level 0.95 --position 250 --currency EUR --no-adjust"
    )
    found = {
        "default": figures("risk", "sample:markets --start 2015-01-01"),
        "every flag": figures("risk", f"{WEEKLY} {every}", "--names", '{"WTI": "Crude"}'),
        "one asset": figures("risk", f"{WEEKLY} --asset NASDAQ"),
        "--risk-model": figures("risk", f"{NASDAQ} --risk-model student-t"),
        "one short": figures("risk", f"{NASDAQ} --weights=-1"),
        "--year-end": figures("risk", "sample:us-market --frequency quarterly --year-end 1 --horizon 1"),
        "range GARCH": figures("risk", f"{NASDAQ} --model", saved_path("range-garch", RELEASE)),
        "a portfolio's model": figures(
            "risk", f"{WEEKLY} --weights 0,60,40 --model", saved_path("long-portfolio", RELEASE)
        ),
    }
    with price_files() as folder:
        both, saved = [folder / "gold.csv", folder / "oil.csv"], folder / "saved.json"
        saved.write_text(printed("risk", *both, "--end", "2020-06-30", "--horizon", 1, "--json"))
        found["nightly"] = figures("risk", "--horizon 1 --position 100 --model", saved, *both)
        found["output as a model"] = regime.Model.from_json(saved.read_text()).family
    with canned_yahoo():
        corrected = "SPIKED ^TNX --yields ^TNX=10 --drop-spikes --refresh --horizon 1"
        found["tickers"] = figures("risk", corrected)
    return found


def fit_json():
    found = {
        "default": figures("fit", f"{NASDAQ} --components 1 --position 250"),
        "auto": figures("fit", f"{NASDAQ} --components 1 --risk-model auto --level 0.9"),
        "--no-adjust": figures("fit", f"{NASDAQ} --components 1 --risk-model auto --level 0.9 --no-adjust"),
        "a risk family": figures("fit", f"{WEEKLY} --components 1 --asset WTI --risk-model gjr-garch"),
        "range GARCH": figures("fit", f"{NASDAQ} --family range-garch --regimes 1"),
        "saved range GARCH": figures("fit", f"{NASDAQ} --model", saved_path("range-garch", RELEASE)),
        "GARCH of a portfolio": figures("fit", f"{WEEKLY} --family gjr-garch --regimes 1 --weights 50,30,20"),
        "a portfolio's risk model": figures("fit", f"{PORTFOLIO} --risk-model auto"),
        "a withheld shortfall": figures("fit", f"{NASDAQ} --weights=-1 --model", saved_path("gjr-garch"))[
            "risk"
        ],
    }
    with price_files() as folder:
        semicolons = folder / "semicolons.csv"
        semicolons.write_text(
            SEMICOLONS + "".join(f"{day}/02/2021;x;1{day % 7}0,5\n" for day in range(10, 29))
        )
        reading = (
            "--date-column Day --date-order dmy --kind prices --decimal , --columns Fund --encoding utf-8"
        )
        found |= {
            "several files": figures("fit", QUICK, folder / "gold.csv", folder / "oil.csv"),
            "--yields": figures("fit", f"{QUICK} --yields DGS10=10", folder / "rates.csv"),
            "--drop-spikes": figures("fit", f"{QUICK} --drop-spikes", folder / "spiked.csv"),
            "reading": figures("fit", f"{QUICK} --regimes 1 {reading}", semicolons),
        }
    return found


def watch_json():
    every = (
        "--assets WTI NASDAQ --start 2005-01-01 --end 2016-06-30 --regimes 3 --components 1 --method hamilton "
        "--penalty 0.5 --seed 2 --risk-model gjr-garch --level 0.95 --no-adjust"
    )
    found = {
        "every flag": figures("watch", f"{WEEKLY} {every}"),
        "--family": figures("watch", f"{WEEKLY} --assets NASDAQ --family range-garch --regimes 1"),
    }
    with price_files() as folder:
        found["files"] = figures("watch", "", *(folder / f"{name}.csv" for name in ("gold", "old", "rates")))
    with canned_yahoo():
        found["tickers"] = figures("watch", f"SPIKED ^TNX --yields ^TNX=2 --drop-spikes {QUICK}")
    return found


def watch_files():
    """What `--csv` prints, and how each kind of file that `--out` writes begins."""
    with price_files() as folder:
        words = ["watch", folder / "gold.csv", folder / "oil.csv", *QUICK.split()]
        text = printed(*words, "--csv", "--out", folder / "out.csv")
        found = {"--csv": {"headings": {"includes": next(csv.reader(text.splitlines()))}}}
        found["--csv"]["is what --out writes"] = text == (folder / "out.csv").read_text(encoding="utf-8-sig")
        found["out.csv"] = csv_numbers(folder / "out.csv")
        for name in ("out.xlsx", "out.pdf"):
            printed(*words, "--out", folder / name)
            found[name] = (folder / name).read_bytes()[:2].decode()
    return found


def statuses():
    """Each command's exit status, and whether it still prints. A refusal is one line on standard error."""

    def outcome(options, *words):
        status, output, error = run(*options.split(), *words)
        found = {"status": status, "prints": bool(output)}
        return found if output else found | {"lines of error": len(error.splitlines())}

    model = saved_path("range-garch", RELEASE)
    found = {
        f"{name} with an unknown flag": outcome(f"{name} sample:paper --unknown")
        for name in ("fit", "risk", "watch", "report")
    }
    found |= {
        "risk with too few weights": outcome("risk sample:markets --weights 60,40"),
        "risk of another family than the model's": outcome(
            "risk sample:nasdaq --family mixture --model", model
        ),
        "fit of another size than the model's": outcome("fit sample:nasdaq --regimes 3 --model", model),
        "watch refused": outcome("watch sample:paper --regimes 9"),
    }
    with price_files() as folder:
        gold, old, short = (folder / f"{name}.csv" for name in ("gold", "old", "short"))
        found |= {
            "report of an unknown item": outcome(
                "report sample:paper --contents unknown --out", folder / "out"
            ),
            "risk as text": outcome("risk --horizon 1", gold),
            "watch a file that ends early": outcome(f"watch {QUICK}", gold, old),
            "watch a file that fails": outcome(f"watch {QUICK}", gold, short),
            "watch only failures": outcome(f"watch {QUICK}", short),
        }
    with canned_yahoo() as yahoo:
        found["watch an unknown ticker"] = outcome(f"watch SPIKED UNKNOWN {QUICK}")
        yahoo.failure = "rate limit"
        found["watch a stale download"] = outcome(f"watch SPIKED --refresh {QUICK}")
    return found


def reported(options, stems, titled=()):
    """The files of a report of these stems, the numbers in its tables, and which stems show their titles."""
    titles = json.dumps({stem: f"Title of {stem}." for stem in titled})
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        printed("report", *options.split(), "--contents", ",".join(stems), "--titles", titles, "--out", out)
        text = html.unescape((out / "report.html").read_text(encoding="utf-8"))
        tables = [path for stem in stems if (path := out / "tables" / f"{stem}.csv").exists()]
        return {
            "files": written(out),
            "titles": {stem: f"Title of {stem}." in text for stem in titled},
            "tables": {path.stem: csv_numbers(path) for path in tables},
        }


def risk_reports():
    """Reports whose risk comes from the risk model, which is fitted to a portfolio's true return."""
    stems = ("risk", "risk-backtest", "risk-tests", "risk-shares", "contributions", "regime-contributions")
    options = f"{PORTFOLIO} --risk-model auto --level 0.95 --refit-every 200"
    adjusted = reported(options, stems, titled=stems)
    del adjusted["tables"]["regime-contributions"]  # its figures are the regime model's
    unadjusted = reported(f"{options} --no-adjust", ["risk", "risk-tests"])
    return {"portfolio": adjusted, "--no-adjust": unadjusted["tables"]}


def portfolio_commands():
    """Figures of a portfolio under a model of its assets."""
    stems = "regime-contributions risk-tests strategy"
    return {
        "fit --weights": figures("fit", f"{WEEKLY} --components 1 --weights WTI=20,NASDAQ=80"),
        "report --weights": reported(f"{PORTFOLIO} --refit-every 200", stems.split())["tables"],
    }


PARTS = (flags, risk_json, fit_json, watch_json, watch_files, statuses, risk_reports, portfolio_commands)
