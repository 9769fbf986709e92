"""Everything that a user chooses. Each setting is declared once, here.

Its link parameter, its flag, its argument in the generated script and the settings that it resets all come from
that declaration. Only a few flags have other help in some commands, in cli/arguments.py.
"""

import datetime as dt
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from regime.analysis import resolved
from regime.analysis.forecasting import MAX_HORIZON
from regime.analysis.scenarios.model import LONG_RUN, TODAY
from regime.analysis.scenarios.paths import DRIFT_RANGE, MAX_PATHS, MAX_YEARS
from regime.analysis.scenarios.report import CASH_FLOW_RANGE, MAX_GUARANTEE
from regime.analysis.strategy.rule import CASH_RANGE, MAX_COST
from regime.analysis.tuning import Start
from regime.calibration.specification import METHODS, ModelSpec
from regime.data import Dataset
from regime.errors import RegimeError
from regime.families import DEFAULT_FAMILY, FAMILIES
from regime.hmm.checks import MAX_COMPONENTS, MAX_REGIMES
from regime.keywords import Keyword, Message
from regime.model import Model
from regime.periods import FREQUENCIES
from regime.study import codecs
from regime.study.codecs import Codec, number, one_of, whole
from regime.study.declarations import Declaration, Flag, setting
from regime.study.display_options import Between, Contents, Labels, Period
from regime.study.predictors import load_series
from regime.study.source import Loader, Source, tickers_of
from regime.variables import MAX_LAG_DAYS, predictors_of

MAX_DELAY = 21
MAX_RATE = 0.25  # a year, for a fee or for inflation
PORTFOLIO = "portfolio"
OWN, JOINT = "subject", "jointly"  # the drivers that are not holdings
# The risk models that are not families. The last two are a loaded model as it is, and fitted again.
AUTO, REGIMES, LOADED, REFITTED = resolved.AUTO, "regimes", "loaded", "refitted"
LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995)


# The settings that are reset by a change in the regime model's size.
_TIED_TO_SIZE = ("model", "scenario", "start_regime", "init.overrides", "sliders.overrides")


@dataclass(frozen=True)
class Settings(Source):
    """The user's choices, which begin with the source. None leaves a choice to the data."""

    # The returns.
    assets: tuple[str, ...] | None = setting(None, codecs.ASSETS, resets=("weights",))
    # After an edit of the assets, those that `weights` and the like still follow, until the new data is at hand.
    previous_assets: tuple[str, ...] | None = setting(None, codecs.ASSETS)
    start: dt.date | None = setting(
        None, codecs.DATE, Flag("data", "DATE", "the first price to use, as YYYY-MM-DD")
    )
    end: dt.date | None = setting(None, codecs.DATE, Flag("data", "DATE", "the last price to use"))
    frequency: str | None = setting(
        None,
        one_of(*FREQUENCIES),
        Flag("data", "NAME", f"{', '.join(FREQUENCIES)} (default: the data's own)"),
        resets=("horizon", "refit_every", "window"),
        argument_of="returns",
    )
    year_end: int = setting(
        12,
        whole(1, 12),
        Flag("data", "MONTH", "the month, 1 to 12, in which years end (default: 12)"),
        argument_of="returns",
    )
    # None synchronises a portfolio, and leaves one asset as it is.
    synchronise: bool | None = setting(
        None, codecs.YES_OR_NO, Flag("data", None, "allow for markets that close at different hours")
    )

    # The regime model.
    regimes: int = setting(
        2,
        whole(1, MAX_REGIMES),
        Flag("model", "N", "from 1 to 8, or to 4 under GARCH (default: 2)"),
        resets=_TIED_TO_SIZE,
        argument_of="calibrate",
    )
    components: int = setting(
        2,
        whole(1, MAX_COMPONENTS),
        Flag("model", "N", "normal components in each regime of a mixture, from 1 to 4 (default: 2)"),
        resets=_TIED_TO_SIZE,
        argument_of="calibrate",
    )
    family: str = setting(
        DEFAULT_FAMILY,
        one_of(*FAMILIES),
        Flag("model", "NAME", f"{', '.join(FAMILIES)} (default: mixture)"),
        resets=("model", "scenario", "init", "sliders"),
        argument_of="calibrate",
    )
    driver: str | None = setting(
        None,
        Codec("an asset's name, portfolio, subject, jointly, or weights such as 60,40", str),
        Flag(
            "model",
            "WHAT",
            "take the regimes from an asset, portfolio, subject, weights such as 60,40, or jointly (default)",
        ),
        resets=_TIED_TO_SIZE,
        argument_of="calibrate",
    )
    method: str = setting(
        "baum-welch",
        one_of(*METHODS),
        Flag("model", "NAME", "baum-welch (default) or hamilton"),
        argument_of="calibrate",
    )
    penalty: float | None = setting(
        None,
        number(0, 1000),
        Flag(
            "model",
            "WEIGHT",
            "weight of the penalty that stops a variance collapsing to zero; 0 is plain maximum likelihood "
            "(default: 1/sqrt(T))",
        ),
        argument_of="calibrate",
    )
    seed: int = setting(
        0,
        whole(0, 999_999),
        Flag("model", "N", "random seed for the starting points and the simulations (default: 0)"),
        argument_of="calibrate",
    )
    predictors: tuple[str, ...] = setting(
        (),
        codecs.PREDICTORS,
        Flag(
            "model",
            "NAME,NAME",
            "let the switches depend on these tickers, columns or files, each as it is or as in 'log(^VIX)' or "
            "'return(SPY)'",
        ),
        resets=("model",),
        argument_of="calibrate",
    )
    predictor_lag: int = setting(
        0,
        whole(0, MAX_LAG_DAYS),
        Flag("model", "DAYS", "calendar days from a predictor's date until it is published (default: 0)"),
        argument_of="calibrate",
    )
    # The start that every page uses. None is the search.
    init: Start | None = setting(
        None,
        codecs.START,
        Flag(
            "model",
            "START",
            "starting values: search (default, tries many), paper (Mitra's), or the init= value from a dashboard link",
        ),
        resets=("model",),
    )
    # The Initialisation page's own start, its algorithm, which goes with `init`, and whether it stops at the split.
    sliders: Start = setting(Start(), codecs.START)
    plain_em: bool = setting(False, codecs.YES_OR_NO)
    in_sample: bool = setting(False, codecs.YES_OR_NO)
    # A supplied model is applied as it is, with no calibration.
    model: Model | None = setting(None, codecs.MODEL, resets=("init", "scenario"))

    # Testing out of sample.
    split: dt.date | None = setting(
        None,
        codecs.DATE,
        Flag("model", "DATE", "the first date out of sample (by default, tests use the last 30% of returns)"),
    )
    refit_every: int | None = setting(
        None,
        whole(1, 10**7),
        Flag("walk-forward", "N", "periods between the refits of a test (default: a year)"),
        argument_of="walk_forward",
    )
    window: int | None = setting(
        None,
        whole(8, 10**7),
        Flag("walk-forward", "N", "refit on this many returns (default: all of the past)"),
        argument_of="walk_forward",
    )

    # What the user holds, and its risk.
    asset: str | None = setting(
        None,
        Codec("an asset's name", str),
        Flag("risk", "NAME", "with several assets, the one to report on"),
    )
    weights: tuple[float, ...] | None = setting(
        None,
        codecs.WEIGHTS,
        Flag(
            "risk", "W,W", "a portfolio's weights in the order of the assets, as in 60,40, or SPY=60,TLT=40"
        ),
        resets=("holdings",),
    )
    cash_held: float = setting(
        0.0,
        codecs.CASH,
        Flag("risk", "AMOUNT", "cash, in the unit of the weights, or in money beside --holdings"),
    )
    # The subject of every page and file. The name is that of the released flag and link parameter.
    forecast: str = setting(
        "asset",
        one_of("asset", PORTFOLIO),
        Flag(
            "risk",
            "WHAT",
            "asset or portfolio: the subject of every figure (default: portfolio if it has weights)",
        ),
    )
    # `regime fit` and `regime report` default to REGIMES, in cli/loading.py.
    risk_model: str = setting(
        AUTO,
        one_of(AUTO, REGIMES, LOADED, REFITTED, *FAMILIES),
        Flag(
            "risk",
            "NAME",
            "the source of the risk figures: regimes (the regime model, default), auto (the default of regime "
            "risk), or a family's name",
        ),
        resets=("scenario",),
    )
    adjust: bool = setting(
        True,
        codecs.YES_OR_NO,
        Flag("risk", None, "do not widen the value at risk after breaches in its backtest"),
    )
    horizon: int | None = setting(
        None,
        whole(1, MAX_HORIZON),
        Flag(
            "risk", "N", "periods to forecast (default: 21 days, 13 weeks, 12 months, 8 quarters or 5 years)"
        ),
        argument_of="forecast",
    )
    level: float = setting(
        0.99,
        one_of(*LEVELS),
        Flag("risk", "P", "confidence level of the value at risk: 0.9, 0.95, 0.975, 0.99 (default) or 0.995"),
        argument_of="forecast",
    )
    scenario: int | None = setting(None, whole(1, MAX_REGIMES))  # the regime that a what-if supposes today
    position: float | None = setting(
        None,
        codecs.POSITION,
        Flag("risk", "AMOUNT", "today's value of the holding, to give its risk in money too"),
    )
    currency: str | None = setting(
        None,
        codecs.CURRENCY,
        Flag("risk", "LABEL", "a label for the amounts, such as USD; only --base converts"),
    )

    # The user's own stress tests.
    replay: Between | None = setting(
        None, codecs.BETWEEN, Flag("stress", "DATE,DATE", "replay the moves between these two closes too")
    )
    shock: tuple[tuple[str, float], ...] = setting(
        (),
        codecs.SHOCK,
        Flag("stress", "NAME=MOVE", "move these assets, as in SPY=-20%,TLT=5%, and let the rest follow"),
    )

    # The strategy. Each regime's exposure is one number, or a weight for each asset.
    exposures: tuple[tuple[float, ...], ...] | None = setting(
        None,
        codecs.EXPOSURES,
        Flag(
            "strategy",
            "E,E",
            "the share of wealth invested in each regime, calmest first (default: 1,0), or asset weights for each "
            "regime, as in 0.6/0.4,0.2/0.8",
        ),
        argument_of="strategy",
    )
    threshold: float = setting(
        0.8,
        number(0.5, 0.99),
        Flag("strategy", "P", "the probability at which the signal moves to another regime (default: 0.8)"),
        argument_of="strategy",
    )
    delay: int = setting(
        1,
        whole(0, MAX_DELAY),
        Flag("strategy", "N", "periods from a signal to its trade (default: 1)"),
        argument_of="strategy",
    )
    cost: float = setting(
        0.001,
        number(0, MAX_COST),
        Flag(
            "strategy",
            "SHARE",
            "trading cost as a fraction of the amount traded (default: 0.001, or 10 basis points)",
        ),
        argument_of="strategy",
    )
    cash: float = setting(
        0.0,
        number(*CASH_RANGE),
        Flag("strategy", "RATE", "the annual interest rate on cash (default: 0)"),
        argument_of="strategy",
    )
    hindsight: bool = setting(
        False,
        codecs.YES_OR_NO,
        Flag(
            "strategy",
            None,
            "add the same rule on regimes drawn with hindsight, which nobody could have traded",
        ),
    )

    # The scenarios. Their starting wealth is the position.
    years: int = setting(
        10, whole(1, MAX_YEARS), Flag("scenarios", "N", "the horizon, up to 50 (default: 10)")
    )
    paths: int = setting(
        10_000, whole(1, MAX_PATHS), Flag("scenarios", "N", "how many paths to simulate (default: 10000)")
    )
    start_regime: str | int | None = setting(
        None,
        one_of(TODAY, LONG_RUN, *range(1, MAX_REGIMES + 1)),
        Flag("scenarios", "WHAT", "today (default), long-run, or the number of the regime to suppose today"),
    )
    drift: float | None = setting(
        None,
        number(*DRIFT_RANGE),
        Flag(
            "scenarios", "RATE", "the expected yearly return before fees, such as 0.06 (default: as fitted)"
        ),
    )
    uncertainty: bool = setting(
        False, codecs.YES_OR_NO, Flag("scenarios", None, "draw the parameters too, by bootstrap")
    )
    parameters: tuple[tuple[float, ...], ...] | None = setting(
        None,
        codecs.PARAMETERS,
        Flag("scenarios", "ROWS", f"a model with no data: {codecs.PARAMETERS.expected}"),
    )
    fee: float = setting(
        0.0, number(0, MAX_RATE), Flag("scenarios", "RATE", "a yearly fee, such as 0.01 (default: 0)")
    )
    cash_flow: float = setting(
        0.0,
        number(*CASH_FLOW_RANGE),
        Flag("scenarios", "SHARE", "the yearly saving as a share of the starting wealth; -0.04 withdraws 4%"),
    )
    inflation: float = setting(
        0.0,
        number(0, MAX_RATE),
        Flag(
            "scenarios",
            "RATE",
            "give wealth in today's money, and let the cash flow rise at this yearly rate",
        ),
    )
    guarantee: float = setting(
        1.0,
        number(0, MAX_GUARANTEE),
        Flag(
            "scenarios",
            "LEVEL",
            "the final wealth guaranteed, as a multiple of the starting wealth (default: 1)",
        ),
    )

    # What is shown. None of these changes a figure.
    pair: tuple[str, ...] | None = setting(None, codecs.ASSETS)  # the two assets whose correlation is charted
    period: Period | None = setting(
        None,
        codecs.PERIOD,
        Flag(
            "report",
            "SPAN",
            "the dates that charts show, with no refit: 1y, 5y, 10y, all (default) or DATE,DATE",
        ),
    )
    names: Labels = setting(
        (),
        codecs.ASSET_NAMES,
        Flag(
            "data",
            "TEXT",
            """a display name for the asset, or JSON that maps columns to names: '{"SPY": "Equities"}'""",
        ),
    )
    titles: Labels = setting(
        (),
        codecs.TITLES,
        Flag(
            "report",
            "TEXT",
            """the report's title, or titles by file name as JSON: '{"report": "Q4", "fan": "Outlook"}'""",
        ),
    )
    contents: Contents = setting(
        Contents(),
        codecs.CONTENTS,
        Flag(
            "report",
            "WHAT",
            "brief, usual (default), everything or none, then items to add or drop: usual,qq,-fan",
        ),
    )

    def changed(self, **changes: Any) -> "Settings":
        """These settings after some choices, with whatever those choices reset and do not set themselves."""
        resets = {name for chosen in changes for name in DECLARATIONS[chosen].resets}
        values = {name: getattr(Settings, name) for name in resets if name in DECLARATIONS}
        for name in ("init", "sliders"):
            if f"{name}.overrides" in resets and (start := getattr(self, name)):
                values.setdefault(name, Start(start.preset))
        values |= changes
        # The sliders keep a start that is no longer used.
        if self.init and values.get("init", self.init) is None:
            values.setdefault("sliders", self.init)
        return replace(self, **values)

    def load(self, loader: Loader, assets: Sequence[str] | None = None) -> Dataset:
        """The source's prices, with whatever else the predictors need."""
        names = self.spec().predictors if self.model else self.predictors
        return load_series(super().load(loader, assets), names, self, loader)

    def only(self, names: Iterable[str]) -> "Settings":
        """These settings with all but the named ones at their defaults."""
        return Settings(**{name: getattr(self, name) for name in names})

    def source_only(self) -> "Settings":
        """The same source, read in the same way, with every other choice at its default."""
        return self.only(one.name for one in fields(Source))

    def arguments(self, function: str) -> dict[str, Any]:
        """The settings that a library function takes, by keyword."""
        return {name: getattr(self, name) for name in arguments_of(function)}

    def spec(self, assets: int = 1) -> ModelSpec:
        """The spec of the search on this many assets, or that of the supplied model.

        It lacks a driver that the settings choose, since that depends on the data, and predictors that it cannot take.
        """
        options = {"method": self.method, "penalty": self.penalty, "seed": self.seed}
        if self.model:
            return ModelSpec.of(self.model.parameters, **options)
        family = FAMILIES[self.family]
        components = self.components if family.has_components else 1
        fitted_assets = 1 if self.regimes_from != JOINT or family.max_assets == 1 else assets
        spec = ModelSpec(family, self.regimes, components, fitted_assets)._replace(**options)  # type: ignore[arg-type]
        names = self.predictors if spec.takes_predictors else ()
        return spec._replace(variables=predictors_of(names, [self.predictor_lag] * len(names)))

    def check_size(self, *, has_components: bool) -> None:
        """Refuse a size that the family cannot have. `has_components` says whether their number was chosen."""
        family = (spec := self.spec()).family
        if spec.regimes > family.max_regimes:
            raise RegimeError(
                f"The {family.name} family has at most {family.max_regimes} regimes. Give fewer."
            )
        if has_components and self.components > 1 and not family.has_components:
            raise RegimeError(
                Message(
                    Keyword("components"), f" applies only to a mixture, not to {family.name}. Leave it out."
                )
            )

    @property
    def unused_predictors(self) -> Message | None:
        """Why the model does not have the predictors that were chosen, if it does not."""
        spec = self.spec()
        if self.predictor_lag and not self.predictors:
            return Message(
                Keyword("predictor_lag"), " has nothing to delay. Set ", Keyword("predictors"), " too."
            )
        is_used = spec.predictors == self.predictors and set(spec.predictor_lags) == {self.predictor_lag}
        if is_used or not self.predictors:
            return None
        if self.model:
            return Message(
                "A saved model brings its own predictors, or none. Leave out ", Keyword("predictors"), "."
            )
        if spec.family.has_garch:
            return Message(
                f"{spec.family.title} takes no predictors. Set ", Keyword("family", DEFAULT_FAMILY), "."
            )
        return Message("With one regime there are no switches to predict. Set ", Keyword("regimes", 2), ".")

    @property
    def regimes_from(self) -> str:
        """The driver. By default it is the subject, but a sample's assets are fitted jointly, as in the paper."""
        return self.driver or (JOINT if self.is_sample else OWN)

    @property
    def uses_search(self) -> bool:
        """Whether the regime model is the best fit found, and neither a supplied one nor that of a chosen start."""
        return not (self.model or self.init)


DECLARATIONS: dict[str, Declaration] = {one.name: one.metadata["declaration"] for one in fields(Settings)}


def arguments_of(function: str) -> tuple[str, ...]:
    """The names of the settings that a library function takes."""
    return tuple(name for name, declaration in DECLARATIONS.items() if declaration.argument_of == function)


def parse(name: str, text: str) -> Any:
    """Read one setting from its text."""
    codec = DECLARATIONS[name].codec
    try:
        return codec.read(text)
    except (ValueError, KeyError, RecursionError, zlib.error) as error:
        shown = text if len(text) <= 40 else text[:39] + "…"
        remedy = str(error) if isinstance(error, RegimeError) else f"Give {codec.expected}."
        raise RegimeError(f"“{shown}” is not valid for {name.replace('_', ' ')}. {remedy}") from error


def from_text(texts: Mapping[str, str]) -> tuple[Settings, list[str]]:
    """The settings in a link, with defaults in place of bad values, and a refusal for each of those."""
    texts = {name.replace("-", "_"): text for name, text in texts.items()}  # as its flag is spelled
    values: dict[str, Any] = {}
    refusals = []
    for name in DECLARATIONS:
        try:
            values |= {name: parse(name, texts[name])} if name in texts else {}
        except RegimeError as refusal:
            refusals.append(str(refusal))
    if values.get("holdings") and not {"ticker", "file", "sample"} & values.keys():
        values["ticker"] = tickers_of(values["holdings"])
    return Settings(**values), refusals


def as_text(settings: Settings) -> dict[str, str]:
    """The text of each setting that differs from its default."""
    return {
        name: declaration.codec.write(getattr(settings, name))
        for name, declaration in DECLARATIONS.items()
        if getattr(settings, name) != getattr(Settings, name)
    }
