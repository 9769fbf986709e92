"""Every section, chart and table that a report can hold, named without computing any of them."""

from collections.abc import Callable
from typing import NamedTuple

from regime.exhibits.chart import Chart
from regime.exhibits.table import Table
from regime.study import Study
from regime.topics import (
    adequacy,
    breaches,
    cautions,
    distributions,
    families,
    forecast,
    holdout,
    initialisation,
    methods,
    paper,
    portfolio,
    record,
    regimes,
    revisions,
    short_samples,
    sizes,
    strategy,
    strategy_charts,
    uncertainty,
    volatility,
    walk,
)

Builder = Callable[[Study], Chart | Table]
QUICK_SECONDS = 20


class Topic(NamedTuple):
    """A section. `applies` says whether a study can have it, and `usual` whether it is made unasked."""

    title: str
    lead: Callable[[Study], str]
    items: dict[str, Builder]
    applies: Callable[[Study], bool] = lambda _: True
    usual: Callable[[Study], bool] = lambda _: True
    seconds: Callable[[Study], float] = lambda _: 0.0
    caveats: Callable[[Study], list[str]] = lambda _: []


def _is_fitted(study: Study) -> bool:
    return study.settings.model is None


def _walk_topic(title: str, lead: Callable[[Study], str], items: dict[str, Builder]) -> Topic:
    def usual(study: Study) -> bool:
        return _is_fitted(study) and (study.knows(walk.key(study)) or walk.seconds(study) < QUICK_SECONDS)

    return Topic(title, lead, items, usual=usual, seconds=walk.seconds, caveats=walk.caveats)


def _has_record(study: Study) -> bool:
    return study.has_split and (study.knows(record.key(study)) or record.seconds(study) < QUICK_SECONDS)


def record_sentence(study: Study) -> str:
    """How the value at risk fared out of sample, unless finding out would be slow."""
    if _has_record(study):
        return record.lead(study)
    return "This value at risk has not been tested out of sample."


def record_caveats(study: Study) -> list[str]:
    """The family with a clearly better record, if there is one."""
    return [caution.text for caution in record.better(study)] if _has_record(study) else []


def _forecast_lead(study: Study) -> str:
    return f"{forecast.lead(study)} {record_sentence(study)}"


TOPICS = (
    Topic(
        "Regimes",
        regimes.lead,
        {
            "Prices by regime": regimes.history_chart,
            "Probabilities": regimes.probability_chart,
            "Regime figures": regimes.regime_table,
            "Transition matrix": regimes.transition_table,
            "Episodes": regimes.episode_table,
        },
    ),
    Topic("Volatility", volatility.lead, {"Volatility through time": volatility.history_chart}),
    Topic(
        "Forecast",
        _forecast_lead,
        {
            "Fan chart": forecast.fan_chart,
            "Risk by horizon": forecast.risk_table,
            "Regimes ahead": forecast.probability_chart,
            "Term structure": forecast.volatility_chart,
            "What if": forecast.scenario_table,
        },
        caveats=record_caveats,
    ),
    Topic(
        "Uncertainty",
        lambda _: "",
        {"Intervals": uncertainty.interval_table},
        _is_fitted,
        lambda study: uncertainty.interval_seconds(study) < QUICK_SECONDS,
        uncertainty.interval_seconds,
    ),
    Topic(
        "Bootstrap",
        lambda _: "",
        {"Bootstrap intervals": uncertainty.bootstrap_table},
        _is_fitted,
        lambda study: study.knows(study.key("bootstrap")),
        uncertainty.bootstrap_seconds,
    ),
    Topic(
        "Distributions",
        distributions.lead,
        {
            "Densities by regime": distributions.regime_chart,
            "Overall density": distributions.overall_chart,
            "Initial probabilities": distributions.initial_table,
            "Means": distributions.mean_table,
            "Standard deviations": distributions.deviation_table,
            "Weights or shape": distributions.shape_table,
        },
    ),
    Topic(
        "Checks of the fit",
        adequacy.simulation_lead,
        {
            "Simulated statistics": adequacy.simulation_table,
            "Volatility clustering": adequacy.clustering_chart,
            "QQ plot": adequacy.qq_chart,
            "Residual autocorrelation": adequacy.residual_chart,
        },
    ),
    Topic(
        "Initialisation",
        initialisation.lead,
        {
            "Starting densities": initialisation.density_chart,
            "Likelihood by iteration": initialisation.history_chart,
            "Starting parameters": initialisation.start_table,
        },
        _is_fitted,
        lambda study: study.settings.init is not None,
    ),
    Topic(
        "Out of sample",
        holdout.lead,
        {
            "Split chart": holdout.split_chart,
            "Likelihood per return": holdout.score_table,
            "In-sample sequence": holdout.in_sample_table,
            "Out-of-sample sequence": holdout.out_of_sample_table,
        },
        caveats=holdout.caveats,
    ),
    _walk_topic(
        "Walk-forward",
        walk.lead,
        {"Lead over baselines": walk.score_chart, "Forecast tests": walk.score_table},
    ),
    _walk_topic(
        "Value at risk",
        breaches.lead,
        {
            "Breaches": breaches.breach_chart,
            "Backtests": breaches.backtest_table,
            "Tail tests": breaches.tail_table,
        },
    ),
    _walk_topic(
        "Hindsight",
        revisions.lead,
        {"Real time against hindsight": revisions.comparison_chart, "Delays": revisions.delay_table},
    ),
    Topic(
        "Families",
        families.lead,
        {"Families ranked": families.rank_table, "Lead of each family": families.score_chart},
        usual=lambda study: study.knows(families.key(study)) or families.seconds(study) < QUICK_SECONDS,
        seconds=families.seconds,
        caveats=cautions.of_refitting,
    ),
    _walk_topic(
        "Strategy",
        lambda study: f"{strategy.lead(study)} {strategy.grid_lead(study)}",
        {
            "Wealth": strategy_charts.wealth_chart,
            "Rules compared": strategy.summary_table,
            "Drawdowns": strategy_charts.drawdown_chart,
            "Other settings": strategy_charts.grid_chart,
            "Returns by year": strategy.year_table,
            "Trades": strategy.trade_table,
        },
    )._replace(
        applies=lambda study: study.design.regimes > 1,
        caveats=lambda study: [
            *(caution.text for caution in strategy.unsuited(study)),
            *strategy.caveats(study),
        ],
    ),
    Topic(
        "Portfolio",
        portfolio.lead,
        {
            "Correlation matrices": portfolio.correlation_chart,
            "Changing pairs": portfolio.pair_table,
            "Pair over time": portfolio.pair_chart,
            "Asset volatilities": portfolio.volatility_chart,
            "Returns and betas": portfolio.asset_table,
            "Portfolio figures": portfolio.risk_table,
        },
        lambda study: len(study.assets) > 1,
    ),
    Topic(
        "Baum-Welch or Hamilton",
        methods.lead,
        {
            "The two methods": methods.fit_table,
            "Regimes by method": methods.path_chart,
            "Parameters by method": methods.parameters_table,
            "Differences": methods.difference_table,
        },
        usual=lambda study: study.knows(study.key("methods")),
        seconds=methods.seconds,
        caveats=cautions.of_refitting,
    ),
    Topic(
        "Model size",
        sizes.lead,
        {
            "Sizes chart": sizes.grid_chart,
            "Sizes table": sizes.grid_table,
            "Local optima": sizes.optima_table,
        },
        usual=lambda study: study.knows(sizes.key(study)),
        seconds=sizes.seconds,
        caveats=cautions.of_refitting,
    ),
    Topic(
        "Short samples",
        short_samples.lead,
        {"Parameter error": short_samples.error_chart, "Regimes recovered": short_samples.recovered_chart},
        lambda study: study.design.regimes > 1,
        lambda study: study.knows(short_samples.key(study)),
        short_samples.seconds,
    ),
    Topic(
        "The paper",
        lambda _: paper.lead(),
        {
            "Published regimes": lambda _: paper.sequence_chart(),
            "Agreement": lambda _: paper.match_table(),
            "Published parameters": lambda _: paper.parameter_table(),
            "Year by year": lambda _: paper.sequence_table(),
            "Collapse": lambda _: paper.collapse_chart(),
        },
        lambda study: study.settings.sample == "paper" and not (study.settings.file or study.settings.ticker),
    ),
)
