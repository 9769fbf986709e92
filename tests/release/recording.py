"""What a program can see of Regime through its public interface, as plain data.

This module covers release 1.0.0, and holds what the recordings of all releases share.
"""

import contextlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import regime
from regime.cli import main
from tests.examples import price_file

HERE = Path(__file__).parent
FUNCTIONS = ("calibrate", "download", "forecast", "read_file", "sample", "validate", "walk_forward", "Model")
MODEL_METHODS = ("log_likelihood", "filter", "smooth", "viterbi", "simulate", "to_json", "from_json")
MODEL_FIELDS = (
    "initial transition weights means covariances assets frequency stale regimes components stationary "
    "durations regime_means regime_covariances"
)
FIT_FIELDS = "log_likelihood converged aic bic notes returns observations method penalty"
FORECAST_FIELDS = "probabilities mean volatility quantiles value_at_risk expected_shortfall level paths"
SEMICOLONS = "Day;Note;Fund\n" + "".join(f"0{day}/02/2021;x;10{day},5\n" for day in range(1, 7))


def plain(value):
    """A result as JSON can hold it. A long series keeps its ends, and its length."""
    if isinstance(value, pd.DataFrame):
        return {str(name): plain(column) for name, column in value.items()}
    if isinstance(value, pd.Series):
        ends = value if len(value) <= 20 else value.iloc[[0, 1, -2, -1]]
        return {"length": len(value), "values": {str(label): plain(cell) for label, cell in ends.items()}}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    if isinstance(value, float):
        return None if np.isnan(value) else float(f"{value:.9g}")
    return value


def fields(result, names):
    return {name: plain(getattr(result, name)) for name in names.split()}


def differences(then, now, path=""):
    """Where a later release departs from a recording.

    It may add fields, add to a list under the key `includes`, and stop an optimisation a little apart.
    """
    if path.endswith("/includes") and isinstance(now, list):
        for value in then:
            if all(any(differences(value, candidate)) for candidate in now):
                yield f"{path}: {value!r} is missing"
    elif isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            yield from differences(value, now.get(name, "missing"), f"{path}/{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}/{place}")
    elif isinstance(then, float) and isinstance(now, float):
        tolerance = {"abs": 1e-3} if abs(then) > 100 else {"rel": 2e-3, "abs": 1e-8}
        if now != pytest.approx(then, **tolerance):
            yield f"{path}: {then} became {now}"
    elif then != now:
        yield f"{path}: {then!r} became {now!r}"


def given_model():
    variances = np.array([[0.005, 0.009], [0.014, 0.03]]) ** 2
    means = [[0.001, 0.0], [0.0, -0.002]]
    return regime.Model([0.5, 0.5], [[0.99, 0.01], [0.02, 0.98]], [[0.6, 0.4], [0.8, 0.2]], means, variances)


def sp500():
    return regime.sample("sp500").returns()


def arguments():
    callables = {name: getattr(regime, name) for name in FUNCTIONS}
    callables |= {f"Model.{name}": getattr(given_model(), name) for name in MODEL_METHODS}
    callables["returns"] = regime.sample("paper").returns
    return signatures(callables)


def signatures(callables, with_defaults=False):
    """Each argument's place if it can be given by position, and whether it can be left out."""
    found = {}
    for name, function in callables.items():
        for place, argument in enumerate(inspect.signature(function).parameters.values()):
            described = found[f"{name}: {argument.name}"] = {}
            if argument.kind is not argument.KEYWORD_ONLY and argument.kind is not argument.VAR_KEYWORD:
                described["place"] = place
            if argument.kind is argument.VAR_KEYWORD or (
                argument.kind is argument.VAR_POSITIONAL and place > 0
            ):
                described["optional"] = True
            if argument.default is not argument.empty:
                described["optional"] = True
                if with_defaults:
                    described["default"] = plain(argument.default)
    return found


def datasets():
    found = {}
    for name in ("sp500", "nasdaq", "wti", "markets", "us-market", "paper"):
        data = regime.sample(name)
        found[name] = fields(data, "prices source") | {"returns": plain(data.returns())}
    found["annual"] = plain(regime.sample("sp500").returns("annual", year_end=1))
    keywords = {
        "date_column": "Day",
        "columns": "Fund",
        "date_order": "dmy",
        "kind": "prices",
        "decimal": ",",
    }
    found["file"] = plain(
        regime.read_file(io.BytesIO(SEMICOLONS.encode()), encoding="utf-8", **keywords).prices
    )
    return found


def fits():
    returns, markets = sp500(), regime.sample("markets").returns("weekly")
    cases = {
        "default": regime.calibrate(returns),
        "by position": regime.calibrate(returns, 3, 1, seed=2),
        "hamilton": regime.calibrate(returns, components=1, method="hamilton", penalty=0),
        "several assets": regime.calibrate(markets, components=1),
        "recipe": regime.calibrate(returns, init="paper", max_iter=5, tol=0, accelerate=False),
        "given start": regime.calibrate(returns, init=given_model(), max_iter=5, tol=0, accelerate=False),
    }
    found = {}
    for name, fit in cases.items():
        found[name] = fields(fit, FIT_FIELDS) | {"model": fields(fit.model, MODEL_FIELDS)}
    best = cases["default"].optima[0]
    found["optimum"] = [plain(best.objective), best.model == cases["default"].model, best.reached > 0]
    found["steps"] = fields(cases["given start"], "history iterations")
    found["estimates"] = plain(cases["hamilton"].estimates())
    found["summary"] = [line.split()[0] for line in cases["hamilton"].summary().splitlines()[:5]]
    return found


def inference():
    model, returns = given_model(), sp500()
    found = {name: plain(getattr(model, name)(returns)) for name in MODEL_METHODS[:4]}
    found["array"] = plain(model.filter(returns.to_numpy()))
    found["simulate"] = fields(model.simulate(30), "regimes returns")
    found["simulate from"] = plain(tuple(model.simulate(30, 4, initial=[0, 1])))
    return found


def validation():
    check = regime.validate(sp500(), split="2013-01-01", components=1)
    return fields(check, "scores in_sample out_of_sample") | {"fit": fields(check.fit, FIT_FIELDS)}


def walks():
    markets = regime.sample("markets").returns()
    cases = {
        "default": regime.walk_forward(sp500(), "2017-06-01", components=1),
        "one asset": regime.walk_forward(
            markets, "2018-01-01", 126, window=1000, asset="NASDAQ", baselines=False, components=1
        ),
    }
    found = {}
    for name, walk in cases.items():
        found[name] = fields(walk, "scores probabilities value_at_risk returns notes")
        found[name]["refits"] = [str(date) for date in walk.models.index]
        found[name]["comparison"] = plain(walk.comparison())
        found[name]["backtest"] = plain(walk.backtest())
    return found


def forecasts():
    markets = regime.sample("markets").returns("weekly")
    joint = regime.calibrate(markets, components=1).model
    cases = {
        "default": regime.forecast(given_model(), sp500()),
        "what if": regime.forecast(given_model(), sp500(), 5, level=0.95, regime=1, seed=3),
        "by name": regime.forecast(joint, markets, 2, weights={"WTI": 0.3, "NASDAQ": 0.7}),
        "by position": regime.forecast(joint, markets, 2, weights=[1, 0, 0]),
    }
    return {name: fields(outlook, FORECAST_FIELDS) for name, outlook in cases.items()}


def run(*words):
    """A command's exit status, standard output and standard error."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as output,
        contextlib.redirect_stderr(io.StringIO()) as error,
    ):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
    return status, output.getvalue(), error.getvalue()


def printed(*words):
    status, output, error = run(*words)
    assert status == 0, error
    return output


def written(folder):
    """The files under a folder, and whether each holds anything."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.stat().st_size > 0 for path in paths}


def flags():
    helps = {" ".join(words): printed(*words, "--help") for words in ([], ["fit"], ["report"])}
    return {name: dict.fromkeys(re.findall(r"--[a-z-]*[a-z]", text), True) for name, text in helps.items()}


def json_output():
    every_flag = (
        "sample:markets --start 2001-01-01 --end 2017-12-31 --frequency quarterly --year-end 1 --assets WTI NASDAQ "
        "--regimes 2 --components 1 --method hamilton --init search --penalty 0.5 --seed 3 --split 2012-01-01"
    )
    found = {"every flag": json.loads(printed("fit", *every_flag.split(), "--json"))}
    found["default"] = json.loads(printed("fit", "sample:sp500", "--json"))
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "model.json")
        saved.write_text(given_model().to_json())
        found["saved model"] = json.loads(printed("fit", "sample:nasdaq", "--model", saved, "--json"))
    del found["saved model"]["converged"]  # 1.0.0 gave false, which is wrong of a model that was not fitted
    for content in found.values():
        # These may change, but must stay there and stay of their kind.
        content["iterations"] = type(content["iterations"]).__name__
        content["notes"] = type(content["notes"]).__name__
        content["model"]["version"] = type(content["model"]["version"]).__name__
    return found


def report_files():
    options = (
        "--components 1 --asset B --refit-every 30 --window 100 --horizon 4 --level 0.95 --weights 60,40"
    )
    options += " --forecast portfolio --size column --greyscale"
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "prices.csv"), Path(folder, "out")
        source.write_bytes(price_file(["A", "B"], 200, "W-FRI"))
        printed("report", source, "--out", out, *options.split(), "--all")
        return written(out)


def write_parts(name, parts):
    """Record each part on a line of its own."""
    lines = [f"{json.dumps(part.__name__)}: {json.dumps(part())}" for part in parts]
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_list(name, entries):
    lines = ",\n".join(json.dumps(entry, ensure_ascii=False) for entry in entries)
    (HERE / name).write_text(f"[\n{lines}\n]\n", encoding="utf-8")


def read(name):
    return json.loads((HERE / name).read_text(encoding="utf-8"))


PARTS = (arguments, datasets, fits, inference, validation, walks, forecasts, flags, json_output, report_files)
