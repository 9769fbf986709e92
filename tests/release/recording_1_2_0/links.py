"""Links, with the figures that they show, however a page words, rounds or lays them out.

The figures are the library's, unrounded. Recording checks that the page shows them, and that it
no longer does without each parameter that the link is about.
"""

import base64
import contextlib
import html
import json
import re
import zlib
from typing import NamedTuple

import numpy as np

import regime
from tests.release.recording import plain
from tests.release.recording_1_1_0 import saved_model, saved_path, weekly
from tests.release.recording_1_2_0.data import canned_yahoo, price_files
from tests.release.recording_1_2_0.library import RELEASE

NUMBER = re.compile(r"(\d+(?:,\d{3})*)(?:\.(\d+))?( ?%)?")
TEXTS = ("markdown", "caption", "subheader", "header", "text", "info", "success", "warning", "text_input")
MAX_TABLE_ROWS = 20  # a longer table would hold almost any figure by chance
WEEKS = 365.25 / 7

WEEKLY = {"frequency": "weekly", "components": "1", "refit_every": "200"}
NASDAQ, MARKETS = {"sample": "nasdaq"} | WEEKLY, {"sample": "markets"} | WEEKLY
ONE_ASSET = NASDAQ | {"assets": '["NASDAQ"]', "horizon": "2"}
HOLDINGS = [0.2, 0.3, 0.5]
PORTFOLIO = MARKETS | {"weights": "20,30,50", "forecast": "portfolio", "horizon": "2"}


def page_text(app):
    """The page's sentences, tiles and short tables. A grid's numbers may be fractions or percentages."""
    texts = []
    for element in app.main:
        if element.type in TEXTS:
            texts.append(element.value or "")
        elif element.type == "metric":
            texts += [element.label, element.value, element.delta]
        elif element.type == "html" and element.proto.body.count("<tr") <= MAX_TABLE_ROWS:
            texts.append(html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", element.proto.body)))
        elif element.type in ("dataframe", "table") and len(element.value) <= MAX_TABLE_ROWS:
            for cell in [*element.value.index.astype(str), *element.value.to_numpy(object).ravel()]:
                texts.append(f"{cell} {cell}%" if isinstance(cell, float) else str(cell))
    return " | ".join(texts).replace("\\", "").replace("\u2060", "")


def shows(text, figure):
    """Whether the text has the figure, with either sign, rounded to two significant digits or more."""
    size = abs(figure)
    slack = 1e-3 if size > 100 else 2e-3 * size
    for whole, decimals, percent in NUMBER.findall(text):
        unit, digits = 0.01 if percent else 1, whole.replace(",", "") + decimals
        step = unit / 10 ** len(decimals)
        if int(digits) >= 10 and abs(int(digits) * step - size) <= step / 2 + slack:
            return True
    return False


def visit(open_page, page, parameters):
    """Open a link, and upload any files that it names."""
    with contextlib.ExitStack() as stack:
        if "ticker" in parameters:
            stack.enter_context(canned_yahoo())
        app = open_page(page, **parameters)
        if "file" in parameters:
            folder = stack.enter_context(price_files())
            files = [(name, (folder / name).read_bytes(), "text/csv") for name in parameters["file"].split()]
            app.file_uploader[0].set_value(files).run()
    assert not app.exception
    return app


def missing(app, link):
    """The link's figures, words and parameters that the page or its address lacks."""
    text = page_text(app)
    return [
        *(f"{name}: {figure}" for name, figure in link["figures"].items() if not shows(text, figure)),
        *(word for word in link["words"] if word not in text),
        *(f"{name} in the address" for name in link["kept"] if name not in app.query_params),
    ]


class Link(NamedTuple):
    """`about` holds the parameters under test, `words` the visitor's own, and `stems` the items on show."""

    name: str
    page: str
    setting: dict
    about: dict
    figures: dict
    words: tuple = ()
    stems: str = ""


def losses(report, size=1):
    """The losses for one period, and the value at risk at the horizon."""
    return {
        "value at risk": size * report.value_at_risk[1],
        "expected shortfall": size * report.expected_shortfall[1],
        "value at risk at the horizon": size * report.value_at_risk.iloc[-1],
    }


def volatilities(model, holdings=(1,), periods=WEEKS):
    variances = np.einsum("i,rij,j->r", holdings, model.regime_covariances, holdings)
    return {f"volatility in regime {j}": np.sqrt(periods * one) for j, one in enumerate(variances, 1)}


def fitted(returns, holdings=(1,), periods=WEEKS, **options):
    return volatilities(regime.calibrate(returns, **{"components": 1} | options).model, holdings, periods)


def rows(table):
    return {f"{name} of {market}": table[name][market] for market in table.index for name in table}


def watched(*arguments, **keywords):
    table = regime.watchlist(*arguments, components=1, **keywords)
    return rows(table[["volatility", "value_at_risk"]].dropna())


def packed(name):
    return base64.urlsafe_b64encode(zlib.compress(saved_path(name, RELEASE).read_bytes())).decode()


def source_links():
    brief, daily = {"components": "1", "horizon": "2"}, {"horizon": 2}
    oil = regime.sample("markets").only("WTI").returns("weekly")
    yield Link("market", "regimes", MARKETS, {"market": "WTI"}, fitted(oil))
    span = {"start": "2003-01-01", "end": "2012-12-31"}
    cut = regime.read_frame(regime.sample("nasdaq").prices.loc[span["start"] : span["end"]])
    yield Link("dates", "regimes", NASDAQ, span, fitted(cut.returns("weekly")))
    quarters = regime.sample("us-market").returns("quarterly", year_end=1)
    about = {"sample": "us-market", "frequency": "quarterly", "year_end": "1"}
    yield Link("quarters", "regimes", {"components": "1"}, about, fitted(quarters, periods=4))
    with canned_yahoo():
        risks = {
            "ticker": regime.risk(regime.download("AAPL"), **daily),
            "yields": regime.risk(regime.download("^TNX", yields={"^TNX": 10}), **daily),
            "drop_spikes": regime.risk(regime.download("SPIKED", drop_spikes=True), **daily),
        }
        table = watched("SPIKED ^TNX", yields={"^TNX": 30}, drop_spikes=True)
    yield Link("ticker", "forecast", brief, {"ticker": "AAPL"}, losses(risks["ticker"]))
    yield Link(
        "yields", "forecast", brief | {"ticker": "^TNX"}, {"yields": "^TNX=10"}, losses(risks["yields"])
    )
    about = {"drop_spikes": "yes"}
    yield Link("drop_spikes", "forecast", brief | {"ticker": "SPIKED"}, about, losses(risks["drop_spikes"]))
    about = {"ticker": "SPIKED ^TNX UNKNOWN", "yields": "^TNX=30", "drop_spikes": "yes"}
    yield Link("watchlist of tickers", "watchlist", brief, about, table, ("UNKNOWN",))
    with price_files() as folder:
        one = regime.risk(regime.read_file(folder / "two.csv", columns="oil"), **daily)
        other = regime.risk(regime.read_file(folder / "oil.csv"), **daily)
    about = {"file": "two.csv", "reading": '{"columns": ["oil"]}'}
    yield Link("file", "forecast", brief, about, losses(one))
    about = {"file": "gold.csv\noil.csv", "market": "oil"}
    yield Link("one of several files", "forecast", brief, about, losses(other))


def risk_links():
    nasdaq = regime.sample("nasdaq")
    ranged = regime.with_ranges(nasdaq.returns("weekly"), nasdaq.ranges("weekly"))

    def risk(data=None, weights=None, **keywords):
        return regime.risk(data or ranged, weights, **{"horizon": 2, "refit_every": 200} | keywords)

    sp500, fit = regime.sample("sp500"), regime.calibrate(ranged, components=1)
    yield Link("no parameters", "forecast", {}, {}, losses(regime.risk(sp500, horizon=21)))
    unadjusted = regime.risk(sp500, horizon=21, adjust=False)
    yield Link("adjust", "forecast", {}, {"adjust": "no"}, losses(unadjusted))
    yield Link("risk_model=auto", "forecast", ONE_ASSET | {"risk_model": "auto"}, {}, losses(risk()))
    own = risk(model=fit, adjust=False)
    yield Link("risk_model=regimes", "forecast", ONE_ASSET, {"risk_model": "regimes"}, losses(own))
    for family in ("mixture", "student-t", "gjr-garch", "threshold-garch"):
        about = {"risk_model": family}
        yield Link(f"risk_model={family}", "forecast", ONE_ASSET, about, losses(risk(family=family)))
    setting, garch = ONE_ASSET | {"family": "gjr-garch", "regimes": "1"}, risk(family="gjr-garch")
    yield Link("a GARCH family's risk", "forecast", setting, {}, losses(garch))
    yield Link("risk_model=range-garch", "forecast", setting, {"risk_model": "range-garch"}, losses(risk()))
    what_if = risk(model=fit, regime=1, adjust=False)
    yield Link("scenario", "forecast", ONE_ASSET, {"scenario": "1"}, losses(what_if))
    about = {"level": "0.95", "horizon": "4", "position": "250", "currency": "CHF"}
    yield Link("position", "forecast", ONE_ASSET, about, losses(risk(level=0.95, horizon=4), 250), ("CHF",))
    saved = risk(model=saved_model("range-garch", RELEASE))
    yield Link("a saved range GARCH", "forecast", ONE_ASSET, {"model": packed("range-garch")}, losses(saved))
    setting, about = ONE_ASSET | {"risk_model": "regimes", "regimes": "1"}, {"family": "range-garch"}
    yield Link("family=range-garch", "forecast", setting, about, losses(risk(adjust=False)))

    held, short = (
        regime.risk(weekly(), weights, 2, refit_every=200) for weights in (HOLDINGS, [130, -30, 0])
    )
    subject = {name: PORTFOLIO[name] for name in ("weights", "forecast")}
    yield Link("a portfolio's risk", "forecast", MARKETS | {"horizon": "2"}, subject, losses(held))
    yield Link("a short's risk", "forecast", PORTFOLIO, {"weights": "130,-30,0"}, losses(short))
    shares = rows(held.contributions[["share"]])
    yield Link("contributions", "portfolio", MARKETS, {"weights": "20,30,50"}, shares)
    about = {"risk_model": "gjr-garch", "level": "0.95", "frequency": "weekly"}
    table = watched(regime.sample("markets"), risk_model="gjr-garch", level=0.95, frequency="weekly")
    yield Link("watchlist of the samples", "watchlist", {"components": "1"}, about, table)


def model_links():
    nasdaq, markets = regime.sample("nasdaq").returns("weekly"), weekly()
    about = {"regimes": "3", "names": "Technology"}
    yield Link(
        "regimes", "regimes", NASDAQ | {"seed": "2"}, about, fitted(nasdaq, regimes=3), ("Technology",)
    )
    about = {"asset": "WTI", "driver": "WTI"}
    yield Link("driver", "regimes", MARKETS, about, fitted(markets, [0, 0, 1], driver="WTI"))
    about = {"penalty": "50"}
    setting = NASDAQ | {"method": "hamilton", "period": "5y"}
    yield Link("penalty", "regimes", setting, about, fitted(nasdaq, method="hamilton", penalty=50))
    setting = NASDAQ | {"tab": "parameters", "init": "paper"}
    figures = fitted(nasdaq, init="paper")
    yield Link("distributions", "distributions", setting, {}, figures, stems="densities")
    methods = {
        name: regime.calibrate(nasdaq, components=1, method=name) for name in ("baum-welch", "hamilton")
    }
    likelihoods = {name: fit.log_likelihood for name, fit in methods.items()}
    yield Link("compare", "compare", NASDAQ, {}, likelihoods, stems="methods")
    scores = regime.validate(nasdaq, "2008-01-01", components=1).scores
    figures = rows(scores.loc[["out of sample"]])
    yield Link("split", "validation", NASDAQ, {"split": "2008-01-01"}, figures, stems="scores")

    setting = NASDAQ | {"split": "2008-01-01", "sliders": "best"}
    past = {"log-likelihood": regime.calibrate(nasdaq[:"2007"], components=1).log_likelihood}
    yield Link("in_sample", "initialisation", setting, {"in_sample": "yes"}, past)
    # From this start, plain Baum-Welch stops at a lower optimum than the accelerated one.
    plain_em = regime.calibrate(regime.sample("us-market"), 3, 1, init="paper", accelerate=False)
    setting = {"sample": "us-market", "regimes": "3", "components": "1"}
    figures = {"log-likelihood": plain_em.log_likelihood}
    yield Link("plain_em", "initialisation", setting, {"plain_em": "yes"}, figures)

    walk = regime.walk_forward(nasdaq, "2008-01-01", 200, window=400, baselines=False, components=1)
    summary = walk.strategy([0.8, 0.2], 0.6, 3, 0.01, 0.05).summary()
    about = {"exposures": "0.8,0.2", "threshold": "0.6", "delay": "3", "cost": "0.01", "cash": "0.05"}
    setting = NASDAQ | {"split": "2008-01-01", "hindsight": "yes"}
    figures = rows(summary.loc[["regimes"], ["growth", "volatility", "worst_drawdown"]])
    yield Link("strategy", "strategy", setting, about | {"window": "400"}, figures)
    pair = regime.calibrate(markets, components=1).model.regime_covariances[:, 1:, 1:]
    correlations = pair[:, 0, 1] / np.sqrt(pair[:, 0, 0] * pair[:, 1, 1])
    setting = MARKETS | {"pair": '["NASDAQ", "WTI"]', "tab": "pairs"}
    figures = {"correlation in regime 2": correlations[1]}
    yield Link("pair", "portfolio", setting, {}, figures, stems="pair-correlation")
    yield Link("paper", "paper", {}, {}, {}, stems="paper-regimes")
    setting = PORTFOLIO | {
        "contents": "brief,risk-backtest,risk-tests,risk-shares,regime-contributions,-risk"
    }
    yield Link("export", "export", setting, {"titles": "Review"}, {}, ("Review",))
    about = {"names": '{"portfolio": "Our fund"}'}
    yield Link("the portfolio's name", "forecast", PORTFOLIO, about, {}, ("Our fund",))


def tab_links():
    """The tabs and stems that are new. A tab with no chart or table is known by its place in the address."""
    for page, setting, tab, stems in (
        ("forecast", PORTFOLIO, "contributions", "risk-shares contributions regime-contributions"),
        ("forecast", PORTFOLIO, "backtest", "risk-backtest risk-tests"),
        ("portfolio", PORTFOLIO, "your-portfolio", "risk-shares contributions regime-contributions"),
        (
            "initialisation",
            NASDAQ,
            "iterations",
            "iteration-densities iteration-likelihood iteration-transitions",
        ),
        ("initialisation", NASDAQ, "how-it-works", ""),
        ("initialisation", NASDAQ, "experiments", ""),
    ):
        yield Link(f"tab={tab}", page, setting | {"tab": tab}, {}, {}, stems=stems)
    yield Link("the watchlist's titles", "watchlist", MARKETS, {}, {}, stems="watchlist watchlist-regimes")


def portfolio_links():
    joint = regime.calibrate(weekly(), 2, 1).model
    yield Link("a portfolio's regimes", "regimes", PORTFOLIO, {}, volatilities(joint, HOLDINGS))


def links(open_page):
    for group in (source_links, risk_links, model_links, tab_links, portfolio_links):
        for link in list(group()):
            yield recorded(open_page, link)


def recorded(open_page, link):
    titles = {stem: f"Title of {stem} here" for stem in link.stems.split()}
    setting = link.setting | ({"titles": json.dumps(titles)} if titles else {})
    parameters = setting | link.about
    app = visit(open_page, link.page, parameters)
    entry = {
        "name": link.name,
        "page": link.page,
        "parameters": parameters,
        "figures": {name: plain(figure) for name, figure in link.figures.items()},
        "words": [*link.words, *titles.values()],
        # A tab that is known by its items may be merged into one of another name.
        "kept": [name for name in parameters if name in app.query_params and not (name == "tab" and titles)],
    }
    assert not app.error and missing(app, entry) == [], (link.name, missing(app, entry))
    for name in link.about:
        others = setting | {other: text for other, text in link.about.items() if other != name}
        assert missing(visit(open_page, link.page, others), entry | {"kept": []}), (link.name, name)
    return entry
