"""What release 1.1.0 added to the library and the command, as plain data."""

import base64
import csv
import functools
import html
import io
import json
import re
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import regime
from tests.release import recording
from tests.release.recording import FORECAST_FIELDS, HERE, fields, flags, given_model, plain, printed

MEMBERS = ("log_likelihood", "filter", "smooth", "viterbi", "volatility", "residuals")
MODEL_FIELDS = "family driver source assets frequency stale regimes components"
DERIVED_FIELDS = "transition stationary durations regime_means regime_covariances"
# Each saved model's assets, and the other arguments that it was calibrated with.
SAVED = {
    "mixture": (["NASDAQ", "WTI"], {}),
    "student-t": (["NASDAQ", "WTI"], {"family": "student-t"}),
    "gjr-garch": (["NASDAQ"], {"family": "gjr-garch"}),
    "threshold-garch": (["NASDAQ"], {"family": "threshold-garch"}),
    "flat-prices": (["NASDAQ", "WTI"], {"components": 1}),
    "driver-asset": (["NASDAQ", "WTI"], {"components": 1, "driver": "WTI"}),
    "driver-weights": (["NASDAQ", "WTI"], {"family": "student-t", "driver": [0.7, 0.3]}),
}
LAST_FITTED = "2008-12-31"


@functools.cache
def weekly():
    return regime.sample("markets").returns("weekly")


def returns_for(name):
    """The returns of a saved model's assets, during its sample and after it."""
    returns = weekly()[SAVED[name][0]].copy()
    if name == "flat-prices":
        returns.iloc[::4, 1] = 0.0
    return returns


def fitted_returns(name):
    return returns_for(name).loc[:LAST_FITTED]


def saved_path(name, release="1_1_0"):
    return HERE / f"models_{release}" / f"{name}.json"


def saved_model(name, release="1_1_0"):
    return regime.Model.from_json(saved_path(name, release).read_text())


def save_missing_models():
    """An existing file is never replaced, because it stands for the files that users hold."""
    for name, (_, options) in SAVED.items():
        if not (path := saved_path(name)).exists():
            path.parent.mkdir(exist_ok=True)
            path.write_text(regime.calibrate(fitted_returns(name), **options).model.to_json())


def short_walk(**options):
    return regime.walk_forward(weekly(), "2015-01-01", 104, baselines=False, components=1, **options)


def arguments():
    callables = {name: getattr(regime, name) for name in (*recording.FUNCTIONS, "plot")}
    callables |= {f"Model.{name}": getattr(given_model(), name) for name in MEMBERS}
    return recording.signatures(callables | {"strategy": short_walk().strategy})


def file_formats():
    prices = regime.sample("markets").prices.iloc[:5]
    files = {"parquet": prices.to_parquet()}
    for orient in ("columns", "index", "split", "table"):
        files[orient] = prices.to_json(orient=orient, date_format="iso").encode()
    files["lines"] = prices.reset_index().to_json(orient="records", lines=True, date_format="iso").encode()
    return {name: plain(regime.read_file(io.BytesIO(content)).prices) for name, content in files.items()}


def downloads():
    """Which calls reach the canned Yahoo, and how they give the time of the download."""
    from tests import yahoo_mock

    command = ["fit", "AAPL", "--frequency", "monthly", "--components", 1, "--json"]
    calls = {
        "first": lambda: regime.download("AAPL").downloaded,
        "again": lambda: regime.download("AAPL").downloaded,
        "refresh": lambda: regime.download("AAPL", refresh=True).downloaded,
        "command": lambda: json.loads(printed(*command))["downloaded"],
        "--refresh": lambda: json.loads(printed(*command, "--refresh"))["downloaded"],
    }
    found = {"sample": regime.sample("paper").downloaded}
    with yahoo_mock.installed() as yahoo:
        for name, call in calls.items():
            yahoo.requests.clear()
            has_zone = pd.Timestamp(call()).tzinfo is not None
            found[name] = {"asks": bool(yahoo.requests), "has a time zone": has_zone}
    return found


def fits():
    import polars

    cases = {name: regime.calibrate(fitted_returns(name), **options) for name, (_, options) in SAVED.items()}
    returns = fitted_returns("mixture")
    with_gaps = returns.copy()
    with_gaps.iloc[::7, 1] = np.nan
    cases |= {
        "driver by named weights": regime.calibrate(returns, 2, 1, driver={"WTI": 0.2, "NASDAQ": 0.8}),
        "given start": regime.calibrate(returns, init=saved_model("driver-weights")),
        "gaps": regime.calibrate(with_gaps, 2, 1),
        "polars": regime.calibrate(polars.DataFrame(returns.to_dict("list")), 2, 1),
    }
    found = {}
    for name, fit in cases.items():
        found[name] = fields(fit, "log_likelihood converged aic bic observations")
        found[name]["model"] = fields(fit.model, MODEL_FIELDS)
    for family in ("student-t", "gjr-garch", "threshold-garch"):
        estimates = regime.calibrate(returns["NASDAQ"], 1, family=family).estimates()
        # The smallest estimates lie near a boundary, where their relative error is large.
        large = estimates["estimate"][estimates["estimate"].abs().between(0.05, 100)]
        found[f"estimates of {family}"] = {"includes": [*estimates.columns, *plain(large.to_numpy())]}
    return found


def members(model, returns, **keywords):
    found = {name: plain(getattr(model, name)(returns, **keywords)) for name in MEMBERS}
    return found | {"forecast": fields(regime.forecast(model, returns, 2, **keywords), FORECAST_FIELDS)}


def saved_models():
    """What each saved model gives, from each place where its chain can start."""
    found = {}
    for name in SAVED:
        model, fitted = saved_model(name), fitted_returns(name)
        later = returns_for(name).iloc[len(fitted) :]
        found[name] = fields(model, f"{MODEL_FIELDS} {DERIVED_FIELDS}") | {
            "its sample": members(model, fitted),
            "following on": members(model, later.iloc[:2]),
            "another date": plain(model.filter(later.iloc[200:])),
            "given probabilities": members(model, later.iloc[:2], initial=[0.9, 0.1]),
            "simulate": fields(model.simulate(3, 1), "regimes returns"),
        }
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found[name]["no dates"] = plain(model.filter(later.to_numpy()[:2]))
        found[name]["warns"] = any(warning.category is UserWarning for warning in caught)
    return found


def inference():
    model, returns = given_model(), recording.sp500()
    found = {name: plain(getattr(model, name)(returns)) for name in ("volatility", "residuals")}
    return found | fields(model, "family driver source") | members(model, returns[:2], initial=[0.1, 0.9])


def last_values(figure):
    """Where each of a Plotly figure's lines ends. Plotly writes long arrays in base 64."""
    arrays = [
        trace["y"] for trace in json.loads(figure.to_json())["data"] if isinstance(trace.get("y"), dict)
    ]
    return [plain(np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])[-1]) for array in arrays]


def plots():
    def describe(fit, *arguments, **keywords):
        figure = regime.plot(fit, *arguments, **keywords)
        return {
            "type": type(figure).__name__,
            "assets": [name for name in weekly() if name in html.unescape(figure.layout.title.text)],
            "last values": {"includes": last_values(figure)},
            "has the default background": figure.layout.paper_bgcolor == background,
        }

    joint = regime.calibrate(weekly(), components=1)
    background = regime.plot(joint).layout.paper_bgcolor
    return {
        "default": describe(joint),
        "by name": describe(joint, asset="WTI", dark=True),
        "by position": describe(joint, 1),
        "garch": describe(regime.calibrate(weekly()["WTI"], 1, family="gjr-garch")),
    }


def walks():
    steps = []
    cases = {
        "one asset": regime.walk_forward(weekly()["NASDAQ"], "2015-01-01", 104, components=1),
        "garch": regime.walk_forward(
            weekly()["NASDAQ"], "2015-01-01", 104, baselines=False, regimes=1, family="threshold-garch"
        ),
        "driver": short_walk(driver="NASDAQ", asset="WTI", progress=lambda *step: steps.append(step)),
    }
    found = {name: fields(walk, "scores value_at_risk expected_shortfall") for name, walk in cases.items()}
    found["progress"] = {"rises": steps == sorted(steps), "finishes": steps[-1][0] == steps[-1][1]}
    check = regime.validate(weekly(), "2015-01-01", family="student-t", driver="NASDAQ")
    return found | {"validation": plain(check.scores)}


def strategies():
    single = regime.walk_forward(weekly()["NASDAQ"], "2008-01-01", 300, baselines=False, components=1)
    several = short_walk()
    cases = {
        "default": single.strategy(),
        "by keyword": single.strategy(exposures=[1.5, -0.5], threshold=0.6, delay=0, cost=0.005, cash=0.03),
        "by position": single.strategy([0.8, 0.2], 0.9, 3, 0, 0.01),
        "several assets": several.strategy(),
        "rows of weights": several.strategy([[0.5, 0.3, 0.2], [0.2, 0, 0]]),
        "named weights": several.strategy([{"NASDAQ": 0.7, "WTI": 0.3}, {"WTI": 0.2}]),
    }
    return {
        name: fields(run, "returns exposure")
        | {"summary": plain(run.summary()), "notes": type(run.notes).__name__}
        for name, run in cases.items()
    }


def json_output():
    def content(options, *words, without=()):
        source = f"sample:{'nasdaq' if '--assets' in options else 'markets'} --frequency weekly --horizon 3"
        found = json.loads(printed("fit", *source.split(), *options.split(), *words, "--json"))
        model = found["model"]
        # The saved models cover the parameters, some of which a fit leaves close to a boundary.
        found["model"] = {name: model[name] for name in ("format", "family", "source", "assets", "frequency")}
        found["model"]["holdings"] = model["driver"] and model["driver"]["holdings"]
        found["notes"] = type(found["notes"]).__name__
        return {name: value for name, value in found.items() if name not in ("iterations", *without)}

    portfolio = "--components 1 --driver portfolio --weights 50,30,20 --forecast portfolio"
    nightly = "--assets NASDAQ --position 2,500 --currency USD --model"
    found = {
        "risk": content("--components 1 --asset WTI --level 0.95 --position 250 --currency EUR"),
        "student-t": content("--family student-t --assets NASDAQ"),
        "gjr-garch": content("--family gjr-garch --regimes 1 --assets NASDAQ", without=["names"]),
        "driver asset": content("--components 1 --driver NASDAQ --asset NASDAQ"),
        # The figures of these two rested on a weighted sum of log returns, so only their models' drivers are recorded.
        "driver weights": {"model": content("--components 1 --driver 60,30,10")["model"]},
        "driver portfolio": {"model": content(portfolio)["model"]},
        "nightly": content(nightly, saved_path("threshold-garch"), without=["names", "converged"]),
    }
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "saved.json")
        saved.write_text(printed("fit", "sample:paper", "--components", 1, "--json"))
        found["output as a model"] = regime.Model.from_json(saved.read_text()).source
        words = ["fit", "sample:paper", "--model", saved, "--position", 100, "--currency", "CHF", "--names"]
        text = printed(*words, "Shares")
        found["text"] = {word: word in text for word in ("Shares", "CHF")}
    return found


def csv_rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))[1:]


def csv_numbers(path):
    """A table's numbers in any order, since its headings may be reworded and it may gain rows and columns."""
    number = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")
    cells = [cell for row in csv_rows(path) for cell in row]
    return {"includes": [plain(float(cell)) for cell in cells if number.fullmatch(cell)]}


def report_options():
    from pypdf import PdfReader

    titles = {"report": "Quarterly review", "volatility": "Our chart", "strategy": "Our table"}
    options = (
        "sample:nasdaq --frequency weekly --assets NASDAQ --components 1 --split 2008-01-01 --refit-every 300 "
        "--horizon 2 --position 250 --currency CHF --period 2008-01-01,2009-12-31 --exposures 0.9,0.2 "
        "--threshold 0.7 --delay 2 --cost 0.004 --cash 0.02 --hindsight "
        "--contents volatility-through-time,risk-by-horizon,rules-compared"
    )
    labels = ["--names", '{"NASDAQ": "Technology"}', "--titles", json.dumps(titles)]
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        printed("report", *options.split(), *labels, "--out", out)
        with zipfile.ZipFile(out / "report.docx") as archive:
            word = archive.read("word/document.xml").decode()
        pages = PdfReader(out / "brief.pdf").pages
        texts = {
            "report.html": html.unescape((out / "report.html").read_text(encoding="utf-8")),
            "report.docx": word,
            "brief.pdf": pages[0].extract_text(),
        }
        dates = [row[0] for row in csv_rows(out / "charts/volatility.csv")]
        return {
            "files": recording.written(out),
            "labels": {
                name: {label: True for label in (*titles.values(), "Technology", "CHF") if label in text}
                for name, text in texts.items()
            },
            "pages of the brief": len(pages),
            "period": [dates[0], dates[-1]],
            "tables": {stem: csv_numbers(out / f"tables/{stem}.csv") for stem in ("risk", "strategy")},
            "model": fields(regime.Model.from_json((out / "model.json").read_text()), MODEL_FIELDS),
        }


PARTS = (
    arguments,
    file_formats,
    downloads,
    fits,
    saved_models,
    inference,
    plots,
    walks,
    strategies,
    flags,
    json_output,
    report_options,
)
