"""Every section, chart and table that a report can hold, named without computing any of them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from regime.exhibits.chart import Chart
from regime.exhibits.table import Table
from regime.study import Study, risk
from regime.topics import paper, strategy
from regime.topics.common import captions, cautions
from regime.topics.compare import families, methods, short_samples, sizes
from regime.topics.distributions import densities, diagnostics
from regime.topics.forecast import backtest, losses, regime_outlook
from regime.topics.initialisation import result as initialisation
from regime.topics.portfolio import contributions, correlations
from regime.topics.regimes import overview, uncertainty, volatility
from regime.topics.validation import hindsight, holdout, value_at_risk, walk_forward

Builder = Callable[[Study], Chart | Table]


class Item(NamedTuple):
    """A chart or a table. Links and flags hold its `id`, which must never change. Its `label` is for the tick box."""

    id: str
    label: str
    build: Builder


class Topic(NamedTuple):
    """A section of the report.

    Attributes:
        applies: Whether a study can have it.
        usual: Whether it is made without being asked for, provided that it is quick.
        seconds: Roughly how long its analysis takes.
        footer: The data and the model behind its figures.
        is_appendix: Whether it is technical, or about something other than the subject, and so comes last.
    """

    title: str
    headline: Callable[[Study], str]
    items: list[Item]
    applies: Callable[[Study], bool] = lambda _: True
    usual: Callable[[Study], bool] = lambda _: True
    seconds: Callable[[Study], float] = lambda _: 0.0
    notes: Callable[[Study], Sequence[str]] = lambda _: []
    footer: Callable[[Study], str] = captions.footer
    is_appendix: bool = True


def _is_fitted(study: Study) -> bool:
    return study.settings.model is None


def _on_request(_: Study) -> bool:
    return False


def _walk_topic(title: str, headline: Callable[[Study], str], items: list[Item]) -> Topic:
    return Topic(
        title,
        headline,
        items,
        usual=_is_fitted,
        seconds=walk_forward.run.seconds,
        notes=walk_forward.notes,
        footer=captions.refitted_footer,
    )


TOPICS = (
    Topic(
        "Regimes",
        overview.headline,
        [
            Item("regimes", "Prices by regime", overview.history_chart),
            Item("probabilities", "Probabilities", overview.probability_chart),
            Item("regime-figures", "Regime figures", overview.regime_table),
            Item("transitions", "Transition matrix", overview.transition_table),
            Item("episodes", "Episodes", overview.episode_table),
        ],
        is_appendix=False,
    ),
    Topic(
        "Volatility",
        volatility.headline,
        [Item("volatility", "Volatility through time", volatility.history_chart)],
        footer=captions.risk_footer,
        is_appendix=False,
    ),
    Topic(
        "Forecast",
        losses.headline,
        [
            Item("fan", "Fan chart", losses.fan_chart),
            Item("risk", "Risk by horizon", losses.risk_table),
            Item("term-structure", "Term structure", losses.volatility_chart),
        ],
        footer=captions.risk_footer,
        is_appendix=False,
    ),
    Topic(
        "Backtest",
        backtest.headline,
        [
            Item("risk-backtest", "Breaches of the value at risk", backtest.chart),
            Item("risk-tests", "Tests of the value at risk", backtest.table),
        ],
        seconds=risk.model_backtest.seconds,
        footer=captions.risk_footer,
        is_appendix=False,
    ),
    Topic(
        "Contributions",
        contributions.headline,
        [
            Item("risk-shares", "Shares of risk", contributions.chart),
            Item("contributions", "Contributions today", contributions.table),
            Item("regime-contributions", "Contributions by regime", contributions.regime_table),
        ],
        contributions.applies,
        footer=captions.both_models_footer,
        is_appendix=False,
    ),
    Topic(
        "Regime outlook",
        regime_outlook.headline,
        [
            Item("regimes-ahead", "Regimes ahead", regime_outlook.probability_chart),
            Item("what-if", "What if", regime_outlook.scenario_table),
        ],
        is_appendix=False,
    ),
    Topic(
        "Uncertainty",
        lambda _: "",
        [Item("intervals", "Intervals", uncertainty.interval_table)],
        _is_fitted,
        seconds=uncertainty.intervals.seconds,
    ),
    Topic(
        "Bootstrap",
        lambda _: "",
        [Item("bootstrap", "Bootstrap intervals", uncertainty.bootstrap_table)],
        _is_fitted,
        _on_request,
        uncertainty.run_bootstrap.seconds,
    ),
    Topic(
        "Distributions",
        densities.headline,
        [
            Item("densities", "Densities by regime", densities.regime_chart),
            Item("overall-density", "Overall density", densities.overall_chart),
            Item("initial", "Initial probabilities", densities.initial_table),
            Item("means", "Means", densities.mean_table),
            Item("deviations", "Standard deviations", densities.deviation_table),
            Item("shape", "Mixture weights or distribution parameters", densities.shape_table),
        ],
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
        _is_fitted,
        lambda study: study.settings.init is not None,
        footer=initialisation.footer,
    ),
    Topic(
        "Out of sample",
        holdout.headline,
        [
            Item("split", "Split chart", holdout.split_chart),
            Item("scores", "Likelihood per return", holdout.score_table),
            Item("in-sample", "In-sample sequence", holdout.in_sample_table),
            Item("out-of-sample", "Out-of-sample sequence", holdout.out_of_sample_table),
        ],
        notes=holdout.notes,
    ),
    _walk_topic(
        "Walk-forward",
        walk_forward.headline,
        [
            Item("walk-scores", "Advantage over baselines", walk_forward.score_chart),
            Item("walk-tests", "Forecast tests", walk_forward.score_table),
        ],
    ),
    _walk_topic(
        "Regime model's value at risk",
        value_at_risk.headline,
        [
            Item("var-breaches", "Breaches", value_at_risk.breach_chart),
            Item("var-tests", "Backtests", value_at_risk.backtest_table),
            Item("tail-tests", "Tail tests", value_at_risk.tail_table),
        ],
    ),
    _walk_topic(
        "Hindsight",
        hindsight.headline,
        [
            Item("hindsight", "Real time against hindsight", hindsight.comparison_chart),
            Item("delays", "Delays in recognising a regime", hindsight.delay_table),
        ],
    ),
    Topic(
        "Families",
        families.headline,
        [
            Item("families", "Families ranked", families.rank_table),
            Item("family-scores", "Advantage of each family", families.score_chart),
        ],
        seconds=families.seconds,
        notes=cautions.refitting_notes,
        footer=captions.refitted_footer,
    ),
    _walk_topic(
        "Strategy",
        lambda study: f"{strategy.headline(study)} {strategy.grid_headline(study)}",
        [
            Item("strategy-wealth", "Wealth", strategy.wealth_chart),
            Item("strategy", "Rules compared", strategy.summary_table),
            Item("strategy-drawdowns", "Drawdowns", strategy.drawdown_chart),
            Item("strategy-grid", "Sensitivity to threshold and delay", strategy.grid_chart),
            Item("strategy-years", "Returns by year", strategy.year_table),
            Item("strategy-trades", "Trades", strategy.trade_table),
        ],
    )._replace(
        applies=lambda study: study.specification.regimes > 1,
        notes=lambda study: [*strategy.garch_warning(study), *strategy.notes(study)],
    ),
    Topic(
        "Correlations",
        correlations.headline,
        [
            Item("correlations", "Correlation matrices", correlations.correlation_chart),
            Item("pairs", "Correlations that change most", correlations.pair_table),
            Item("pair-correlation", "One correlation over time", correlations.pair_chart),
            Item("volatilities", "Asset volatilities", correlations.volatility_chart),
            Item("assets", "Returns and betas", correlations.asset_table),
            Item("portfolio", "Portfolio figures", correlations.risk_table),
        ],
        lambda study: study.observations.asset_count > 1,
    ),
    Topic(
        "Baum-Welch or Hamilton",
        methods.headline,
        [
            Item("methods", "The two methods", methods.fit_table),
            Item("method-regimes", "Regimes by method", methods.path_chart),
            Item("method-parameters", "Parameters by method", methods.parameters_table),
            Item("method-differences", "Dates on which the methods differ", methods.difference_table),
        ],
        usual=_on_request,
        seconds=methods.run.seconds,
        notes=methods.notes,
        footer=captions.refitted_footer,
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
        seconds=sizes.fit_sizes.seconds,
        notes=cautions.refitting_notes,
        footer=captions.refitted_footer,
    ),
    Topic(
        "Short samples",
        short_samples.headline,
        [
            Item("short-samples-error", "Parameter error", short_samples.error_chart),
            Item("short-samples-recovered", "Regimes recovered", short_samples.recovered_chart),
        ],
        lambda study: study.specification.regimes > 1,
        _on_request,
        short_samples.run.seconds,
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
    ),
)
