"""Risk, watchlists, range GARCH and portfolios in the library."""

import functools

import regime
from tests.release import recording
from tests.release.recording import FORECAST_FIELDS, fields, given_model, plain
from tests.release.recording_1_1_0 import (
    DERIVED_FIELDS,
    LAST_FITTED,
    MEMBERS,
    MODEL_FIELDS,
    last_values,
    members,
    saved_model,
    saved_path,
    short_walk,
    weekly,
)
from tests.release.recording_1_2_0.data import canned_yahoo, price_files

RELEASE = "1_2_0"
FUNCTIONS = (*recording.FUNCTIONS, "plot", "read_frame", "risk", "watchlist", "with_ranges")
RISK_FIELDS = (
    "value_at_risk expected_shortfall adjustment volatility weights gross_exposure net_exposure "
    "contributions backtest verdict"
)
LONG, SHORT = {"NASDAQ": 60, "WTI": 40}, {"S&P 500": 130, "NASDAQ": -30}
DOCUMENTED_NAMES = {"Calm", "Turbulent", "Extreme", "Up", "Down"}
# How each saved model was made.
SAVED = {
    "range-garch": lambda: regime.risk(ranged(last=LAST_FITTED)).model,
    "range-garch-2-regimes": lambda: (
        regime.calibrate(
            ranged(last=LAST_FITTED, asset="S&P 500"), family="range-garch", method="hamilton"
        ).model
    ),
    "long-portfolio": lambda: regime.risk(weekly().loc[:LAST_FITTED], LONG).model,
    "with-shorts": lambda: regime.risk(weekly().loc[:LAST_FITTED], SHORT).model,
}


@functools.cache
def weekly_ranges():
    return regime.sample("markets").ranges("weekly")


def ranged(first=None, last=None, asset="NASDAQ"):
    """An asset's weekly returns with their ranges."""
    return regime.with_ranges(weekly().loc[first:last, [asset]], weekly_ranges())


def recent_daily():
    """A dataset of three years of the S&P 500's closes."""
    return regime.read_frame(regime.sample("sp500").prices.loc["2016":])


def save_missing_models():
    """An existing file is never replaced, because it stands for the files that users hold."""
    for name, make in SAVED.items():
        if not (path := saved_path(name, RELEASE)).exists():
            path.parent.mkdir(exist_ok=True)
            path.write_text(make().to_json())


def arguments():
    data, fit, walk = regime.sample("paper"), regime.calibrate(weekly(), 1, 1), short_walk()
    owners = {
        "Model": (given_model(), (*recording.MODEL_METHODS, *MEMBERS)),
        "Dataset": (data, ("returns", "ranges", "only")),
        "Fit": (fit, ("summary", "estimates")),
        "Walk": (walk, ("comparison", "backtest", "strategy")),
    }
    callables = {name: getattr(regime, name) for name in FUNCTIONS}
    for kind, (owner, names) in owners.items():
        callables |= {f"{kind}.{name}": getattr(owner, name) for name in names}
    return recording.signatures(callables, with_defaults=True)


def risk_report(report):
    return fields(report, RISK_FIELDS) | {
        "breaches": int(report.backtest["breach"].sum()),
        "model": fields(report.model, "family regimes components frequency"),
        "is text": [
            isinstance(text, str) for text in (report.reason, report.summary(), "".join(report.notes))
        ],
    }


def risks():
    returns, nasdaq = weekly(), weekly()["NASDAQ"]
    cases = {
        "default": regime.risk(regime.sample("sp500")),
        "no ranges": regime.risk(recent_daily(), horizon=2),
        "by position": regime.risk(returns, [50, 30, 20], 3, 0.95, "gjr-garch", "2010-01-01", 200, False, 4),
        "equal weights": regime.risk(returns, horizon=2),
        "named weights": regime.risk(returns, weights=LONG, horizon=2, start="2006-01-01", refit_every=300),
        "one holding with ranges": regime.risk(regime.with_ranges(returns, weekly_ranges()), [0, 1, 0], 2),
        "scaled by net exposure": regime.risk(returns, SHORT, 2),
        "scaled by gross exposure": regime.risk(returns, [100, -98, 0], 2),
        "one short": regime.risk(nasdaq, -1, 2),
        "unadjusted": regime.risk(recent_daily(), horizon=2, adjust=False, seed=1),
        "mixture": regime.risk(nasdaq, horizon=2, level=0.9, family="mixture"),
        "student-t": regime.risk(nasdaq, horizon=2, level=0.975, family="student-t"),
        "no dates": regime.risk(nasdaq.to_numpy(), horizon=2),
        "few returns": regime.risk(nasdaq[-60:], horizon=2),
    }
    return {name: risk_report(report) for name, report in cases.items()}


def risks_of_own_models():
    returns, nasdaq = weekly(), weekly()["NASDAQ"]
    fit, pair = regime.calibrate(nasdaq, components=1), returns[["NASDAQ", "WTI"]]
    brief = {"horizon": 2, "refit_every": 200}
    cases = {
        "a fit": regime.risk(nasdaq, model=fit, **brief),
        "a what-if": regime.risk(nasdaq, model=fit, regime=1, **brief),
        "a model made by hand": regime.risk(recent_daily(), horizon=2, model=given_model(), regime=2),
        "a model of calm years": regime.risk(
            nasdaq["2004":], horizon=2, model=regime.calibrate(nasdaq["2004":"2006"], 1, 1).model
        ),
        "a model of the holding": regime.risk(pair, [1, 0], 2, model=saved_model("threshold-garch")),
        "a short under GARCH": regime.risk(nasdaq, -1, 2, model=saved_model("threshold-garch")),
        "a fit of several assets": regime.risk(pair, LONG, model=regime.calibrate(pair, 2, 1), **brief),
        "a model of several assets": regime.risk(pair, LONG, 2, model=saved_model("mixture")),
    }
    return {name: risk_report(report) for name, report in cases.items()}


def range_garch():
    data, fit = regime.sample("nasdaq"), regime.calibrate(ranged(), 1, family="range-garch")
    arrays = regime.with_ranges(weekly()["NASDAQ"].to_numpy(), weekly_ranges()["NASDAQ"].to_numpy())
    fits = {
        "with_ranges": fit,
        "arrays": regime.calibrate(arrays, 1, family="range-garch"),
        "a dataset": regime.calibrate(data, 1, family="range-garch"),
    }
    found = {
        name: fields(one, "log_likelihood converged aic bic observations")
        | {"model": fields(one.model, MODEL_FIELDS)}
        for name, one in fits.items()
    }
    options = {"regimes": 1, "family": "range-garch"}
    walk = regime.walk_forward(ranged(), "2015-01-01", 104, baselines=False, **options)
    return found | {
        "validation": plain(regime.validate(ranged(), "2015-01-01", **options).scores),
        "walk": fields(walk, "scores value_at_risk expected_shortfall"),
        "plot": {"includes": last_values(regime.plot(fit))},
    }


def datasets_as_returns():
    data = regime.sample("us-market")
    fit = regime.calibrate(data, components=1)
    walk = regime.walk_forward(data, "2010-01-01", 60, baselines=False, components=1)
    return members(fit.model, data) | {
        "validation": plain(regime.validate(data, "2000-01-01", components=1).scores),
        "walk": plain(walk.scores),
    }


def saved_models():
    """What each saved model gives on its own sample and after it."""
    found = {}
    for name in SAVED:
        model = saved_model(name, RELEASE)
        found[name] = fields(model, f"{MODEL_FIELDS} {DERIVED_FIELDS}")
        if weights := {"long-portfolio": LONG, "with-shorts": SHORT}.get(name):
            found[name]["risk"] = risk_report(regime.risk(weekly(), weights, 2, model=model))
            continue
        between = functools.partial(ranged, asset=model.assets[0])
        found[name] |= {
            "its sample": members(model, between(last=LAST_FITTED)),
            "following on": members(model, between("2009-01-01", "2009-01-10")),
            "including its last date": members(model, between("2008-12-15", "2009-01-10")),
            "simulate": fields(model.simulate(3, 1), "regimes returns"),
            "risk": risk_report(regime.risk(between(), horizon=2, model=model)),
        }
    return found


def portfolios():
    """The library's weighted sums of log returns."""
    returns, found = weekly(), {}
    for name, weights in {"by position": [0.5, 0.3, 0.2], "a short": {"NASDAQ": 1.5, "WTI": -0.5}}.items():
        fit = regime.calibrate(returns, components=1, driver=weights)
        walk = regime.walk_forward(returns, "2015-01-01", 104, asset=weights, components=1)
        found[name] = {
            "calibrate": fields(fit, "log_likelihood aic") | fields(fit.model, f"driver {DERIVED_FIELDS}"),
            "forecast": fields(regime.forecast(fit.model, returns, 2, weights=weights), FORECAST_FIELDS),
            "walk_forward": fields(walk, "scores returns value_at_risk expected_shortfall")
            | {"comparison": plain(walk.comparison()), "backtest": plain(walk.backtest())},
            "strategy": plain(walk.strategy().summary()),
        }
    return found


def regime_name(name):
    """A regime's name if it is documented. Any other may be reworded."""
    return name if name in DOCUMENTED_NAMES else isinstance(name, str)


def watched(table):
    """A watchlist's rows. Of the notes, it keeps only that each stale or failed market has one."""
    explained = table["note"][table["status"] != "ok"].map(lambda note: isinstance(note, str) and note != "")
    return (
        {"order": list(table.index)}
        | plain(table)
        | {
            "regime": plain(table["regime"].astype(object).map(regime_name)),
            "note": plain(explained),
        }
    )


def watchlists():
    markets, quick = regime.sample("markets"), {"components": 1, "horizon": 1}
    dates = {"frequency": "weekly", "start": "2008-01-01", "end": "2016-06-30", "horizon": 2}
    every = {"method": "hamilton", "penalty": 0.5, "seed": 2, "level": 0.95, "adjust": False}
    cases = {
        "a dataset": regime.watchlist(markets, frequency="monthly"),
        "every keyword": regime.watchlist(markets, 3, 1, risk_model="regimes", **dates, **every),
        "garch": regime.watchlist(markets, 1, family="gjr-garch", **dates),
        "a risk family": regime.watchlist(markets.only("WTI"), 2, 1, risk_model="student-t", **dates),
    }
    with price_files() as folder:
        listed = [regime.read_file(folder / f"{name}.csv") for name in ("gold", "old", "short", "rates")]
        cases["a list of datasets"] = regime.watchlist(listed, **quick)
    with canned_yahoo() as yahoo:
        cases["tickers"] = regime.watchlist("aapl ^TNX UNKNOWN", **quick)
        cases["corrected"] = regime.watchlist(
            ["^TNX", "SPIKED"], yields={"^TNX": 2}, drop_spikes=True, **quick
        )
        yahoo.failure = "rate limit"
        cases["a failed refresh"] = regime.watchlist("AAPL", refresh=True, **quick)
    return {name: watched(table) for name, table in cases.items()}


def refusals():
    """Whether each documented refusal is a `RegimeError`."""

    def is_refused(call):
        try:
            call()
        except regime.RegimeError:
            return True
        return False

    nasdaq, ranges = weekly()[["NASDAQ"]], weekly_ranges()
    calls = {
        "risk of percentages": lambda: regime.risk(100 * nasdaq),
        "risk at a level under 0.5": lambda: regime.risk(nasdaq, level=0.4),
        "risk with a family and a model": lambda: regime.risk(nasdaq, family="mixture", model=given_model()),
        "range GARCH without ranges": lambda: regime.calibrate(nasdaq, 1, family="range-garch"),
        "ranges that lack a date": lambda: regime.with_ranges(nasdaq, ranges[1:]),
        "ranges that lack an asset": lambda: regime.with_ranges(weekly(), ranges[["NASDAQ"]]),
        "ranges that are too small": lambda: regime.with_ranges(nasdaq, ranges / 100),
        "ranges that are too large": lambda: regime.with_ranges(nasdaq, ranges * 100),
        "only an unknown asset": lambda: regime.sample("paper").only("Unknown"),
    }
    return {name: is_refused(call) for name, call in calls.items()}


PARTS = (
    arguments,
    risks,
    risks_of_own_models,
    range_garch,
    datasets_as_returns,
    saved_models,
    portfolios,
    watchlists,
    refusals,
)
