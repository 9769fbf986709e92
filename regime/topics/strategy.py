"""Would acting on the regimes have helped?"""

from typing import Any

import numpy as np
import pandas as pd

from regime.analysis.naming import BY_VOLATILITY
from regime.analysis.strategy import performance, signals
from regime.analysis.strategy.backtest import StrategyRun
from regime.errors import RegimeError
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Chart, Heatmap, Line, Mark, Panel
from regime.exhibits.palette import ALERT, INK, MUTED, SERIES, graded_colours
from regime.exhibits.table import Table, number, percent
from regime.keywords import Keyword, Message
from regime.model.relabelling import calmest_first
from regime.notes import Note, Remedy
from regime.study import Study, analysis
from regime.study.legend import Legend
from regime.study.settings import Settings, arguments_of
from regime.topics.common import captions, cautions, words
from regime.topics.common.exhibits import DATES, shading
from regime.topics.common.glossary import GLOSSARY
from regime.topics.validation import walk_forward
from regime.topics.validation.holdout import MIN_FORECASTS

HINDSIGHT = "hindsight"
NAMES = {
    "regimes": "Regime strategy",
    "hold": "Buy and hold",
    "moving-average": "Moving average",
    "volatility-target": "Volatility target",
    HINDSIGHT: "Regimes with hindsight (unattainable)",
}
_THRESHOLDS, _DELAYS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95), (0, 1, 2, 5)


def ranked_legend(study: Study) -> Legend:
    """The names and colours of the regimes by rank of volatility, which is how each refit's are acted on."""
    count = study.spec.regimes
    names = tuple(study.legend.names[j] for j in calmest_first(study.model.parameters))
    if names != BY_VOLATILITY[count - 1]:  # the refits need not have found the same kind of regimes
        middle = (f"Volatility level {rank} of {count}" for rank in range(2, count))
        names = ("Least volatile", *middle, "Most volatile")[:count]
    return Legend(names, graded_colours(count), 0, count - 1)


def exposures(study: Study) -> np.ndarray:
    """By regime, (R, 1) for the subject or (R, n) for weights. By default all when calmest, and none at worst."""
    return np.array(study.settings.exposures or np.linspace(1, 0, study.spec.regimes)[:, None].round(2))


def keywords(study: Study) -> dict[str, Any]:
    """What `strategy` is called with."""
    rows = exposures(study)
    by_regime = rows[:, 0] if rows.shape[1] == 1 else rows
    rule = study.settings.arguments("strategy") | {"exposures": by_regime.tolist()}
    awaits_signal = np.ptp(rows, axis=0).any()
    return rule if awaits_signal else rule | {"delay": Settings.delay}


def can_trade(study: Study) -> bool:
    """False if the regime model describes simple returns, because the strategy compounds log returns."""
    return not (study.weighting.is_sum or study.weighting.power)


@analysis(*walk_forward.SETTINGS, *arguments_of("strategy"), "hindsight")
def run(study: Study) -> StrategyRun:
    """The rule and its benchmarks, and if it was asked for, the same rule on regimes drawn with hindsight."""
    if not can_trade(study):
        raise RegimeError(
            Message(
                "Under this family the strategy cannot trade a portfolio with a short position. Set ",
                Keyword("family", "mixture"),
                ".",
            )
        )
    walk, rule = walk_forward.run(study), keywords(study)
    found = walk.strategy(**rule)
    if rule["delay"] != Settings.delay:  # holding awaits no signal, so the delay does not move it
        _put(found, "hold", walk.strategy(**rule | {"delay": Settings.delay}), "hold")
    if study.settings.hindsight:
        smoothed = study.filter.smoothed[study.split_row :, calmest_first(study.model.parameters)]
        _put(found, HINDSIGHT, found.backtester.run(smoothed), "regimes")
    return found


def _put(found: StrategyRun, name: str, other: StrategyRun, rule: str) -> None:
    """Give a run a rule from another, under this name."""
    for table in ("returns", "exposure", "traded"):
        getattr(found, table)[name] = getattr(other, table)[rule]


def subject(study: Study) -> str:
    """The name of what the benchmark rules hold."""
    return study.subject.name if exposures(study).shape[1] == 1 else "the calmest regime's mix"


def tiles(study: Study) -> list[Tile]:
    """The rule beside holding, and the rule with the highest Sharpe ratio."""
    found = run(study)
    figures = found.summary().drop(HINDSIGHT, errors="ignore")
    shown = {"growth": ("Yearly return", percent()), "worst_drawdown": ("Worst drawdown", percent())}
    shown["sharpe"] = "Sharpe ratio", number(2)
    rule = [
        Tile(label, form.show(figures.at["regimes", name]), f"holding {form.show(figures.at['hold', name])}")
        for name, (label, form) in shown.items()
    ]
    # At a tie, the rule that needs no model wins.
    best = NAMES[figures["sharpe"].round(2).fillna(-np.inf).loc[[*figures.index[1:], "regimes"]].idxmax()]
    help = f"By its Sharpe ratio. {GLOSSARY['Sharpe ratio']}"
    return [*rule, Tile("Best rule", best if len(found.returns) >= MIN_FORECASTS else "Too early", help=help)]


def headline(study: Study) -> str:
    """The rule against holding, whether that could be chance, and any simpler rule that did better."""
    found = run(study)
    if len(found.returns) < MIN_FORECASTS:
        return f"The walk-forward has {words.count(len(found.returns), study.period)}, too few to judge a strategy by."
    figures = found.summary()
    ours, held = figures.loc["regimes"], figures.loc["hold"]
    changes = [
        _change(name, held[column], ours[column])
        for name, column in (("the worst drawdown", "worst_drawdown"), ("the compound return", "growth"))
    ]
    since = captions.when(study, found.returns.index[0])
    opening = f"Compared with holding {subject(study)} since {since}, acting on the regimes"
    verdict = _sharpe_verdict(study, ours["sharpe"], held["sharpe"])
    return " ".join([f"{opening} {' and '.join(changes)} a year.", verdict, *_benchmarks_ahead(figures)])


def _change(figure: str, before: float, after: float) -> str:
    old, new = words.share(before), words.share(after)
    if old == new:
        return f"left {figure} at {old}"
    return f"{'raised' if after > before else 'cut'} {figure} from {old} to {new}"


def _sharpe_verdict(study: Study, ours: float, held: float) -> str:
    found, show = run(study), number(2).show
    if np.isnan(ours):
        return "The rule never invested."
    excess = found.returns - found.backtester.market.interest
    if excess["regimes"].equals(excess["hold"]):
        return "The rule's exposure never changed, so it is the same as holding."
    pair = excess["regimes"].to_numpy(), excess["hold"].to_numpy()
    low, high = performance.sharpe_difference(*pair, found.backtester.periods_per_year, study.settings.seed)
    verdict = "is not statistically significant"
    if low > 0 or high < 0:
        verdict = "is statistically significant"
    interval = f"95% interval for the difference: {show(low)} to {show(high)}"
    return (
        f"The strategy's Sharpe ratio is {show(ours)}, against {show(held)} for buy and hold. The difference "
        f"{verdict} ({interval})."
    )


def _benchmarks_ahead(figures: pd.DataFrame) -> list[str]:
    benchmarks = figures.loc[["moving-average", "volatility-target"], "sharpe"].round(2)
    ahead = benchmarks[benchmarks > round(figures.at["regimes", "sharpe"], 2)]
    if ahead.empty:
        return []
    names = words.listing(
        f"the {NAMES[name].lower()} rule (Sharpe ratio {number(2).show(ratio)})"
        for name, ratio in ahead.items()
    )
    return [f"The strategy was beaten by {names}, with no regime model at all."]


def garch_warning(study: Study) -> list[Note]:
    """A warning, under a GARCH family, that its regimes do not signal calm or turbulence."""
    if not study.spec.family.has_garch:
        return []
    text = (
        f"Under GARCH the regimes tend to last either for years or for a {study.period} or two. They do not mark calm "
        "and turbulent periods, so they make a poor trading signal."
    )
    return [Note("garch-signal", text, remedy=Remedy("Use the normal mixture", {"family": "mixture"}))]


def notes(study: Study) -> list[str]:
    """Notes on the strategy's run, on its signal, on dividends and on the walk-forward."""
    return [
        *garch_warning(study),
        *run(study).notes,
        *_dividends(study),
        *walk_forward.notes(study),
    ]


def _dividends(study: Study) -> list[Note]:
    weights = exposures(study)
    if weights.shape[1] == 1:
        weights = weights * study.position.weights.to_numpy()
    effect = (
        "which understates buy and hold more than the regime strategy, because the strategy is often in cash"
    )
    if (weights < 0).any():
        effect = "which understates the return of a long position and overstates that of a short one"
    held = [study.assets[place] for place in np.flatnonzero(weights.any(axis=0))]
    return cautions.dividends(study, held, effect)


def summary_table(study: Study) -> Table:
    """Each rule's figures."""
    found, chosen = run(study), study.settings
    formats = {
        "Annualised return": percent(),
        "Annualised volatility": percent(),
        "Sharpe ratio": number(2),
        "Worst drawdown": percent(),
        "Turnover (times a year)": number(1),
        "Time invested": percent(0),
    }
    frame = found.summary().set_axis(list(formats), axis=1).rename(NAMES).rename_axis("Rule")
    _, target = found.backtester.volatility_target()
    drift = f"The exposure is reset every {study.period}."
    if np.count_nonzero(found.backtester.rule.weights.any(axis=0)) > 1:
        drift = "The weights drift between trades, so buy and hold is never rebalanced."
    elif study.subject.is_portfolio:
        drift = f"The portfolio is rebalanced every {study.period}, at no cost."
    note = (
        f"Signals are traded with a delay of {words.count(found.backtester.rule.delay, study.period)}. Every rule pays "
        f"{1e4 * chosen.cost:g} basis points on each trade and earns {words.level(chosen.cash)} on cash. {drift} "
        "The moving average is over "
        f"{words.count(found.backtester.average_window, study.period)}. The volatility target never borrows, and aims "
        f"at {words.share(target * np.sqrt(found.backtester.periods_per_year))}, the typical annualised volatility "
        "before trading began."
    )
    return Table("strategy", "The rules compared", frame, formats, note)


def year_table(study: Study) -> Table:
    """Returns by calendar year."""
    returns = run(study).returns
    frame = (1 + returns).groupby(returns.index.year.astype(str).rename("Year")).prod() - 1
    note = "These are simple returns after costs. The first and last years may be incomplete."
    spans = returns.index.to_series().groupby(returns.index.year).agg(["first", "last"]).T.to_numpy()
    frame = frame.rename(columns=NAMES)
    return Table("strategy-years", "Returns by year", frame, percent(), note, latest="bottom", spans=spans)


def trade_table(study: Study) -> Table:
    """Each change of the signal that was acted on, the latest first."""
    found = run(study)
    lag = 1 + found.backtester.rule.delay
    signal = found.signal.to_numpy()[:-lag]
    decided = np.flatnonzero(np.diff(signal, prepend=0))[::-1]
    dates, first_held = found.returns.index, decided + lag
    columns = {
        "Signal date": captions.labels(study, dates[decided]),
        "Regime": ranked_legend(study).named(signal[decided]),
        f"First {study.period} at the new exposure": captions.labels(study, dates[first_held]),
        "Exposure": found.exposure["regimes"].to_numpy()[first_held],
        "Share of wealth traded": found.traded["regimes"].to_numpy()[first_held],
    }
    return Table(
        "strategy-trades",
        "The trades",
        pd.DataFrame(columns),
        percent(0),
        latest="top",
        spans=(dates[decided], dates[first_held]),
    )


def sharpe_grid(study: Study) -> pd.DataFrame:
    """The rule's Sharpe ratio less that of holding over the same dates, by threshold and delay."""
    found, ranked = run(study), walk_forward.run(study).sorted_probabilities
    backtester, rows = found.backtester, {}
    delays = sorted({*_DELAYS, study.settings.delay})
    held = {delay: backtester.sharpe(backtester.hold(delay).returns) for delay in delays}
    for threshold in sorted({*_THRESHOLDS, study.settings.threshold}):
        signal = signals.with_hysteresis(ranked, threshold)
        rows[threshold] = [
            backtester.sharpe(backtester.follow(signal, delay).returns) - held[delay] for delay in delays
        ]
    return pd.DataFrame.from_dict(rows, orient="index", columns=delays)


def grid_headline(study: Study) -> str:
    """How much the threshold and the delay change the Sharpe ratio."""
    leads, show = sharpe_grid(study).stack().dropna(), number(2).show
    if leads.empty:
        return "The rule never invests at any of these settings."
    ahead = (leads.round(2) > 0).sum()
    return (
        f"Of {len(leads)} combinations of switching threshold and trading delay, {ahead or 'none'} gave a higher "
        f"Sharpe ratio than holding from the same date. The difference runs from {show(leads.min())} to "
        f"{show(leads.max())}. The best combination could not have been known in advance."
    )


_COLOURS = {
    "hold": MUTED,
    "moving-average": SERIES[1],
    "volatility-target": SERIES[0],
    HINDSIGHT: ALERT,
    "regimes": INK,
}


def _lines(table: pd.DataFrame) -> list[Mark]:
    """One line for each rule, with the regime rule drawn last."""
    marks: list[Mark] = []
    for name, colour in _COLOURS.items():
        if name == HINDSIGHT and name in table:
            marks.append(Line(NAMES[name], table.index, table[name], colour, dash="dot"))
        elif name == "regimes":
            marks.append(Line(NAMES[name], table.index, table[name], colour, width="thick"))
        elif name in table:
            marks.append(Line(NAMES[name], table.index, table[name], colour))
    return marks


def wealth_chart(study: Study) -> Chart:
    """Wealth under each rule, shaded by the regime whose exposure was held."""
    found, legend, rows = run(study), ranked_legend(study), exposures(study)
    wealth = (1 + found.returns).cumprod()
    sizes = [f": {words.share(row[0], 0)} invested" if len(row) == 1 else "" for row in rows]
    held = legend._replace(names=tuple(name + size for name, size in zip(legend.names, sizes, strict=True)))
    acted_on = found.signal.shift(1 + found.backtester.rule.delay, fill_value=0)
    lowest, highest = wealth.min(axis=None), wealth.max(axis=None)
    wide = bool(lowest > 0 and highest > 5 * lowest)
    axis = Axis("Wealth (start = 100, log scale)" if wide else "Wealth (start = 100)", log=wide, start=100)
    exposure = found.exposure["regimes"]
    panels = [
        Panel([*shading(study, acted_on, held), *_lines(wealth)], axis, height=4),
        Panel([Line("Exposure", exposure.index, exposure, legend=False)], Axis("Exposure", percent=True)),
    ]
    note = (
        "Wealth is after costs. Each model was fitted on earlier returns, and the shading shows the exposure that "
        "was held at the time."
    )
    traded = study.subject.title if rows.shape[1] == 1 else "A mix of the assets"
    return Chart("strategy-wealth", f"{traded}: acting on the regimes", panels, DATES, note, tag="Real time")


def drawdown_chart(study: Study) -> Chart:
    """Each rule's fall from its highest wealth."""
    returns = run(study).returns
    falls = pd.DataFrame(0 - performance.drawdowns(returns.to_numpy()), returns.index, returns.columns)
    panel = Panel(_lines(falls), Axis("Drawdown from peak", percent=True))
    return Chart("strategy-drawdowns", "Drawdowns", [panel], DATES)


def grid_chart(study: Study) -> Chart:
    """The rule's Sharpe ratio less that of holding, at other thresholds and delays."""
    grid = sharpe_grid(study)
    rows, columns = map(words.level, grid.index), (words.count(delay, study.period) for delay in grid.columns)
    heatmap = Heatmap("Advantage in Sharpe ratio", list(rows), list(columns), grid.to_numpy(), diverging=True)
    panel = Panel([heatmap], Axis("Threshold"))
    return Chart(
        "strategy-grid",
        "The rule's Sharpe ratio minus that of holding, by threshold and delay",
        [panel],
        Axis("Delay"),
        grid_headline(study),
    )
