"""Which charts and tables each released spelling of `contents` selects, by their files' stems."""

import functools
import json
import re
import tempfile
from pathlib import Path

from tests.release.recording import read, run

PAPER = "sample:paper --components 1 --init paper --refit-every 20"
MARKETS = "sample:markets --frequency quarterly --components 1 --init paper --refit-every 40"
GARCH = "sample:markets --frequency monthly --assets NASDAQ --family gjr-garch --regimes 1"
ITEMS = (
    "prices-by-regime probabilities regime-figures transition-matrix episodes volatility-through-time "
    "fan-chart risk-by-horizon regimes-ahead term-structure what-if intervals bootstrap-intervals "
    "densities-by-regime overall-density initial-probabilities means standard-deviations weights-or-shape "
    "simulated-statistics volatility-clustering qq-plot residual-autocorrelation starting-densities "
    "likelihood-by-iteration starting-parameters split-chart likelihood-per-return in-sample-sequence "
    "out-of-sample-sequence lead-over-baselines forecast-tests breaches backtests tail-tests "
    "real-time-against-hindsight delays families-ranked lead-of-each-family wealth rules-compared "
    "drawdowns other-settings returns-by-year trades the-two-methods regimes-by-method "
    "parameters-by-method differences sizes-chart sizes-table local-optima parameter-error "
    "regimes-recovered published-regimes agreement published-parameters year-by-year collapse"
)
PORTFOLIO_ITEMS = (
    "correlation-matrices changing-pairs pair-over-time asset-volatilities returns-and-betas "
    "portfolio-figures"
)
SLOWEST = "-bootstrap-intervals,-parameter-error,-regimes-recovered,-families-ranked,-lead-of-each-family"
# A preset may gain or lose other items, so each case names the stems that it is about.
PRESETS = (
    (PAPER, "brief", "regimes regime-figures risk qq"),
    (GARCH, "brief", "volatility regime-figures risk qq"),
    (PAPER, "brief,qq-plot,-risk-by-horizon", "regimes regime-figures risk qq"),
    (PAPER, "none,Episodes, what-if", "episodes what-if regimes"),
    (PAPER, "usual,starting-parameters,-fan-chart", "regimes start fan"),
    (PAPER, "-fan-chart", "regimes fan"),
    (PAPER, f"everything,-fan-chart,{SLOWEST}", "regimes optima methods fan bootstrap"),
)
# From 1.2.0 the stems themselves are spellings too, apart from one.
OTHER_SPELLINGS = {"weights": "shape"}
NEW_STEMS = "risk-backtest risk-tests risk-shares contributions regime-contributions"
PORTFOLIO = f"{MARKETS} --weights 50,30,20"
NEW_PRESETS = (
    (PORTFOLIO, "brief", "regimes regime-figures risk contributions risk-tests"),
    (PAPER, "brief,qq,-risk", "regimes regime-figures risk qq"),
    (PAPER, "usual,qq,-fan", "regimes risk-backtest risk-tests qq fan"),
)


def report(options, contents, titles, folder):
    """Run `regime report` with a title for each of these stems, and return its status and standard error."""
    words = [*options.split(), f"--contents={contents}", "--out", folder]
    if titles:
        words += ["--titles", json.dumps(dict.fromkeys(titles, "Title"))]
    status, _, error = run("report", *words)
    return status, error


def exported_stems(options, contents, titles=()):
    """The stems of the charts and tables that the command writes, apart from the one that it always writes."""
    with tempfile.TemporaryDirectory() as folder:
        status, error = report(options, contents, titles, folder)
        assert status == 0, error
        return {path.stem for path in Path(folder).glob("*/*.csv")} - {"every-date"}


@functools.cache
def refusal_words(options, contents):
    with tempfile.TemporaryDirectory() as folder:
        return set(re.findall(r"[a-z-]+", report(options, contents, ["unknown"], folder)[1]))


def suggested_stems(options, contents):
    """The stems that the refusal of an unknown title offers instead, which takes no time for drawing."""
    return refusal_words(options, contents) - refusal_words(PAPER, "none")


def cases():
    """Each case has the stems that it selects and those that it omits. One item alone omits all the others."""
    items = [(PAPER, item) for item in ITEMS.split()] + [(MARKETS, item) for item in PORTFOLIO_ITEMS.split()]
    for options, item in [*items, ("sample:paper --family student-t", "weights-or-shape")]:
        (stem,) = exported_stems(options, item)
        yield {"contents": item, "selects": [stem], "options": options}
    yield from preset_cases(PRESETS)


def preset_cases(presets):
    for options, contents, stems in presets:
        named, exported = set(stems.split()), exported_stems(options, contents)
        selects, omits = sorted(named & exported), sorted(named - exported)
        yield {"contents": contents, "selects": selects, "omits": omits, "options": options}


def cases_1_2_0():
    """Each new stem alone, the earlier stems together under the options that have them, and the presets."""
    spellings = [(PORTFOLIO, stem) for stem in NEW_STEMS.split()]
    earlier = [case for case in read("contents_1_1_0.json") if "omits" not in case]
    for options in dict.fromkeys(case["options"] for case in earlier):
        stems = every_stem(case for case in earlier if case["options"] == options)
        spellings.append((options, ",".join(sorted(OTHER_SPELLINGS.get(stem, stem) for stem in stems))))
    for options, contents in spellings:
        yield {"contents": contents, "selects": sorted(exported_stems(options, contents)), "options": options}
    yield from preset_cases(NEW_PRESETS)


def every_stem(recorded):
    return {stem for case in recorded for stem in case["selects"]}
