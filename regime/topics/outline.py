"""The one list of sections, charts and tables. Pages and reports both read it, and reading it computes nothing."""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import NamedTuple

from regime.exhibits.answer import Tile
from regime.exhibits.chart import Chart
from regime.exhibits.table import Table
from regime.study import Analysis, Study, risk, scenarios
from regime.topics import paper, strategy
from regime.topics.common import captions
from regime.topics.compare import families, methods, short_samples, sizes
from regime.topics.distributions import densities, diagnostics
from regime.topics.forecast import backtest, losses, regime_outlook
from regime.topics.initialisation import result as initialisation
from regime.topics.portfolio import contributions, correlations, stress
from regime.topics.regimes import overview, signal, uncertainty, volatility
from regime.topics.scenarios import actuary, check, saver, terms
from regime.topics.validation import hindsight, holdout, value_at_risk, walk_forward


def _always(_: Study) -> bool:
    return True


def _on_request(_: Study) -> bool:
    return False


def _if_fitted(study: Study) -> bool:
    return study.regime_model.supplied is None


_if_lasting = overview.has_lasting_regimes


class Item(NamedTuple):
    """A chart or a table.

    Attributes:
        id: Its name. Links and flags hold it, so it may not change.
        label: For its tick box. Links and flags may spell it with hyphens, in place of the name.
        usual: Whether the usual report prints it.
        footer: The data and the model behind it, if not those of its section.
    """

    id: str
    label: str
    build: Callable[[Study], Chart | Table]
    usual: Callable[[Study], bool] = _on_request
    footer: Callable[[Study], str] | None = None


class Topic(NamedTuple):
    """A section of a page, and of the report.

    Attributes:
        headline: Its answer in sentences, which give the reasons behind its `tiles`.
        applies: Whether a study can have it.
        usual: Whether a report makes it without being asked for it, provided that it is quick.
        analysis: Its slow work, if it has any.
        footer: The data and the fits behind its figures.
        is_appendix: Whether it is technical, or about something other than the subject, and so comes last.
    """

    title: str
    headline: Callable[[Study], str]
    items: list[Item]
    applies: Callable[[Study], bool] = _always
    usual: Callable[[Study], bool] = _always
    analysis: Analysis | None = None
    notes: Callable[[Study], Sequence[str]] = lambda _: []
    footer: Callable[[Study], str] = captions.footer
    is_appendix: bool = True
    tiles: Callable[[Study], Sequence[Tile]] = lambda _: []


def _walk_topic(title: str, module: ModuleType, items: list[Item]) -> Topic:
    shared = _always, _if_fitted, walk_forward.run, walk_forward.notes, walk_forward.footer
    return Topic(title, module.headline, items, *shared, tiles=module.tiles)


TOPICS = (
    Topic(
        "Regimes",
        overview.headline,
        [
            Item("regimes", "Prices by regime", overview.history_chart, _if_lasting),
            Item("probabilities", "Probabilities", overview.probability_chart, _if_lasting),
            Item("regime-figures", "Regime figures", overview.regime_table, _always),
            Item("transitions", "Transition matrix", overview.transition_table, _if_lasting),
            Item("regime-volatility", "Volatility by horizon", volatility.horizon_chart, _if_lasting),
            Item("episodes", "Episodes", overview.episode_table),
        ],
        is_appendix=False,
        tiles=overview.tiles,
    ),
    Topic(
        "Volatility",
        volatility.headline,
        [Item("volatility", "Volatility through time", volatility.history_chart, _always)],
        analysis=risk.model,
        footer=captions.risk_footer,
        is_appendix=False,
        tiles=volatility.tiles,
    ),
    Topic(
        "Forecast",
        losses.headline,
        [
            Item("fan", "Fan chart", losses.fan_chart, _always),
            Item("risk", "Risk by horizon", losses.risk_table, _always),
            Item("term-structure", "Term structure", losses.volatility_chart),
        ],
        footer=captions.risk_footer,
        is_appendix=False,
        tiles=losses.tiles,
    ),
    Topic(
        "Backtest",
        backtest.headline,
        [
            Item("risk-backtest", "Breaches of the value at risk", backtest.chart, _always),
            Item("risk-tests", "Tests of the value at risk", backtest.table, _always),
        ],
        analysis=risk.model_backtest,
        notes=backtest.notes,
        footer=backtest.footer,
        is_appendix=False,
    ),
    Topic(
        "Contributions",
        contributions.headline,
        [
            Item("risk-shares", "Shares of risk", contributions.chart, _always),
            Item(
                "contributions",
                "Contributions today",
                contributions.table,
                _always,
                footer=captions.risk_footer,
            ),
            Item(
                "regime-contributions",
                "Contributions by regime",
                contributions.regime_table,
                _always,
                footer=captions.footer,
            ),
        ],
        contributions.applies,
        footer=captions.both_models_footer,
        is_appendix=False,
        tiles=contributions.tiles,
    ),
    Topic(
        "Stress tests",
        stress.headline,
        [
            Item("stress", "Past crises replayed", stress.chart, stress.has_totals),
            Item("replays", "Replays by holding", stress.table, lambda study: bool(study.settings.replay)),
            Item("shocks", "Shocks", stress.shock_table, stress.has_shocks),
        ],
        is_appendix=False,
        tiles=stress.tiles,
    ),
    Topic(
        "Regime outlook",
        regime_outlook.headline,
        [
            Item("regimes-ahead", "Regimes ahead", regime_outlook.probability_chart),
            Item("what-if", "What if", regime_outlook.scenario_table, _if_lasting),
        ],
        is_appendix=False,
    ),
    Topic(
        "Scenarios",
        saver.headline,
        [
            Item("wealth-fan", "Wealth ahead", saver.fan_chart, _always),
            Item(
                "ruin", "Chance of running out", saver.ruin_chart, lambda study: study.settings.cash_flow < 0
            ),
            Item("worst-drawdown", "Worst drawdown", saver.drawdown_chart),
            Item("wealth-percentiles", "Percentiles of wealth", actuary.percentile_table),
            Item("wealth-lognormal", "Against the lognormal", actuary.lognormal_table, _always),
            Item("calibration-points", "Calibration points", actuary.calibration_table),
            Item("guarantee", "Guarantee", actuary.guarantee_table, _always),
        ],
        usual=scenarios.are_chosen,
        analysis=scenarios.paths,
        notes=saver.notes,
        footer=terms.footer,
        tiles=saver.tiles,
    ),
    Topic(
        "Scenarios out of sample",
        check.headline,
        [Item("long-term-tests", "Tests at 1, 3 and 12 months", check.table, _always)],
        check.applies,
        scenarios.are_chosen,
        scenarios.check,
        footer=check.footer,
    ),
    Topic(
        "Uncertainty",
        lambda _: "",
        [Item("intervals", "Intervals", uncertainty.interval_table)],
        _if_fitted,
        analysis=uncertainty.intervals,
    ),
    Topic(
        "Bootstrap",
        lambda _: "",
        [Item("bootstrap", "Bootstrap intervals", uncertainty.bootstrap_table)],
        _if_fitted,
        _on_request,
        uncertainty.run_bootstrap,
    ),
    Topic(
        "Distributions",
        densities.headline,
        [
            Item("densities", "Densities by regime", densities.regime_chart, _always),
            Item("overall-density", "Overall density", densities.overall_chart),
            Item("initial", "Initial probabilities", densities.initial_table),
            Item("means", "Means", densities.mean_table),
            Item("deviations", "Standard deviations", densities.deviation_table),
            Item("shape", "Mixture weights or distribution parameters", densities.shape_table),
        ],
        tiles=densities.tiles,
    ),
    Topic(
        "Checks of the fit",
        diagnostics.simulation_headline,
        [
            Item("simulation", "Simulated statistics", diagnostics.simulation_table),
            Item("clustering", "Volatility clustering", diagnostics.clustering_chart),
            Item("qq", "QQ plot", diagnostics.qq_chart),
            Item("residual-memory", "Residual autocorrelation", diagnostics.residual_chart),
        ],
    ),
    Topic(
        "Initialisation",
        initialisation.headline,
        [
            Item("start-densities", "Starting densities", initialisation.density_chart),
            Item("climb", "Likelihood by iteration", initialisation.history_chart),
            Item("start", "Starting parameters", initialisation.start_table),
        ],
        _if_fitted,
        lambda study: study.settings.init is not None,
        footer=initialisation.footer,
        tiles=initialisation.tiles,
    ),
    Topic(
        "Out of sample",
        holdout.headline,
        [
            Item("split", "Split chart", holdout.split_chart, _if_lasting),
            Item("scores", "Likelihood per return", holdout.score_table, _always),
            Item("out-of-sample", "Out-of-sample sequence", holdout.out_of_sample_table),
            Item("in-sample", "In-sample sequence", holdout.in_sample_table),
        ],
        notes=holdout.notes,
        footer=holdout.footer,
        tiles=holdout.tiles,
    ),
    _walk_topic(
        "Walk-forward",
        walk_forward,
        [
            Item("walk-scores", "Advantage over baselines", walk_forward.score_chart, _always),
            Item("walk-tests", "Forecast tests", walk_forward.score_table, _always),
        ],
    ),
    _walk_topic(
        "Regime model's value at risk",
        value_at_risk,
        [
            Item("var-breaches", "Breaches", value_at_risk.breach_chart),
            Item("var-tests", "Backtests", value_at_risk.backtest_table),
            Item("tail-tests", "Tail tests", value_at_risk.tail_table),
        ],
    ),
    _walk_topic("Real-time signal", signal, [Item("signal", "The signal", signal.chart)])._replace(
        applies=lambda study: study.spec.regimes > 1, usual=_on_request
    ),
    _walk_topic(
        "Hindsight",
        hindsight,
        [
            Item("hindsight", "Real time against hindsight", hindsight.comparison_chart),
            Item("delays", "Delays in recognising a regime", hindsight.delay_table),
        ],
    ),
    Topic(
        "Families",
        families.headline,
        [
            Item("family-scores", "Advantage of each family", families.score_chart),
            Item("families", "Families ranked", families.rank_table),
        ],
        analysis=families.run,
        footer=families.footer,
        tiles=families.tiles,
    ),
    _walk_topic(
        "Strategy",
        strategy,
        [
            Item("strategy-wealth", "Wealth", strategy.wealth_chart, _if_lasting),
            Item("strategy", "Rules compared", strategy.summary_table, _if_lasting),
            Item("strategy-drawdowns", "Drawdowns", strategy.drawdown_chart),
            Item("strategy-grid", "Sensitivity to threshold and delay", strategy.grid_chart),
            Item("strategy-years", "Returns by year", strategy.year_table),
            Item("strategy-trades", "Trades", strategy.trade_table),
        ],
    )._replace(applies=lambda study: study.spec.regimes > 1, notes=strategy.notes),
    Topic(
        "Correlations",
        correlations.headline,
        [
            Item("correlations", "Correlation matrices", correlations.correlation_chart, _always),
            Item("pairs", "Correlations that change most", correlations.pair_table),
            Item("pair-correlation", "One correlation over time", correlations.pair_chart),
            Item("volatilities", "Asset volatilities", correlations.volatility_chart),
            Item("assets", "Returns and betas", correlations.asset_table),
            Item("portfolio", "Portfolio figures", correlations.risk_table, _always),
        ],
        lambda study: study.observations.asset_count > 1,
    ),
    Topic(
        "Baum-Welch or Hamilton",
        methods.headline,
        [
            Item("method-regimes", "Regimes by method", methods.path_chart),
            Item("methods", "The two methods", methods.fit_table),
            Item("method-parameters", "Parameters by method", methods.parameters_table),
            Item("method-differences", "Dates on which the methods differ", methods.difference_table),
        ],
        usual=_on_request,
        analysis=methods.run,
        notes=methods.notes,
        footer=methods.footer,
        tiles=methods.tiles,
    ),
    Topic(
        "Model size",
        sizes.headline,
        [
            Item("model-sizes", "Sizes chart", sizes.grid_chart),
            Item("model-grid", "Sizes table", sizes.grid_table),
            Item("optima", "Local optima", sizes.optima_table),
        ],
        usual=_on_request,
        analysis=sizes.run,
        footer=sizes.footer,
        tiles=sizes.tiles,
    ),
    Topic(
        "Short samples",
        short_samples.headline,
        [
            Item("short-samples-error", "Parameter error", short_samples.error_chart),
            Item("short-samples-recovered", "Regimes recovered", short_samples.recovered_chart),
        ],
        lambda study: study.spec.regimes > 1,
        _on_request,
        short_samples.run,
    ),
    Topic(
        "The paper",
        lambda _: paper.headline(),
        [
            Item("paper-regimes", "Published regimes", lambda _: paper.sequence_chart()),
            Item("paper-matches", "Agreement", lambda _: paper.match_table()),
            Item("paper-parameters", "Published parameters", lambda _: paper.parameter_table()),
            Item("paper-sequence", "Year by year", lambda _: paper.sequence_table()),
            Item("paper-collapse", "Collapse", lambda _: paper.collapse_chart()),
        ],
        lambda study: study.settings.sample == "paper" and study.settings.is_sample,
        footer=lambda _: paper.FOOTER,
        tiles=lambda _: paper.tiles(),
    ),
)


BY_TITLE = {topic.title: topic for topic in TOPICS}
ITEMS = {item.id: item for topic in TOPICS for item in topic.items}
_FOOTERS = {item.id: item.footer or topic.footer for topic in TOPICS for item in topic.items}


def footer(item: str, study: Study) -> str:
    """The data and the fits behind a chart or a table."""
    return _FOOTERS[item](study)
