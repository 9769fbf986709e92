"""Turn a command's flags into a study, or a list of markets. A flag that would have no effect is refused or noted."""

import os
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from regime.analysis.resolved import default_family
from regime.cli.arguments import flag_of
from regime.cli.terminal import progress_line
from regime.data import FILE_KEYWORDS, Dataset, read_holdings, select
from regime.data.holdings import Holdings
from regime.data.markets import Markets
from regime.errors import RegimeError
from regime.families import FAMILIES
from regime.keywords import Keyword, Message, as_flags
from regime.model import Model
from regime.notes import Note, info
from regime.study import Study
from regime.study.edits import with_own_tickers
from regime.study.pasted_weights import named_weights
from regime.study.predictors import RETURN, Predictor
from regime.study.reconciliation import reconcile, with_model
from regime.study.settings import (
    AUTO,
    DECLARATIONS,
    JOINT,
    LOADED,
    OWN,
    PORTFOLIO,
    REFITTED,
    REGIMES,
    Settings,
    parse,
)
from regime.study.source import CORRECTIONS, FILE_LIKE, Loader
from regime.wording import listing


def load_study(arguments: Namespace) -> tuple[Study, list[Note]]:
    """The study that the flags describe, and a note for each flag that has less effect than it seems to."""
    given = _given(arguments)
    for name in ("asset", "driver"):
        if given.get(name) == "":
            raise RegimeError(f"{flag_of(name)} is empty. Give an asset's name, or leave it out.")
    check_currency(given)
    settings, notes = _settings(given), _unused_flags(given)
    if "holdings" in given:
        settings = replace(settings, holdings=(held := _holdings(given["holdings"])))
        # The valuation has its own note on what cannot be priced.
        notes += [note for note in held.notes if note.kind != "unpriced-holdings"]
    settings = _with_source(settings, arguments.source, arguments.refresh)
    asked = replace(settings, model=(model := _saved(arguments.model)))
    if reason := asked.unused_predictors:
        raise RegimeError(reason)
    with progress_line("Loading"):
        data = asked.load(Loader(arguments.refresh), settings.assets)
    if assets := _assets_beside_predictors(asked, data, given):
        settings = replace(settings, assets=assets)
        notes.append(
            info("predictor-only", "The predictors are not modelled as assets unless --assets names them.")
        )
    settings = _with_subject(settings, data, given)
    if model:
        _check_against_model(settings, model, given)
        settings = with_model(settings, data, model)
        # In `regime risk`, a family can only be the saved model's.
        if settings.risk_model == AUTO or (arguments.command == "risk" and settings.risk_model in FAMILIES):
            settings = replace(settings, risk_model=LOADED)
        notes += _unused_with_model(given)
    elif settings.risk_model in (LOADED, REFITTED):
        raise RegimeError(f"--risk-model {settings.risk_model} needs a saved model. Give --model too.")
    settings.check_size(has_components="components" in given)
    settings, misfits = reconcile(settings, data)
    if misfits:
        raise RegimeError(
            " ".join(as_flags(Message(one, " Check ", Keyword(one.kind), ".")) for one in misfits)
        )
    study = Study(data, settings)
    # Only `regime risk --family auto` asks for the recommended model, which may change between releases.
    is_recommended = arguments.command == "risk" and "risk_model" in given
    if settings.risk_model == AUTO and not is_recommended and study.position.weighting.asset is None:
        study = study.varied(risk_model=default_family(study.position))
    if settings.synchronise and not study.is_synchronised:
        notes.append(info("unused-flag", "No market here leads another, so --synchronise had no effect."))
    if "driver" in given and not model:
        if study.regime_model.columns is None:
            raise RegimeError(
                f"--driver does not apply to {settings.family}, which is fitted to the subject alone. Leave it out."
            )
        if len(study.assets) == 1:
            notes.append(Note("unused-flag", "There is only one asset, so --driver had no effect."))
    return study, notes


def check_currency(given: dict[str, Any]) -> None:
    """Refuse a label for amounts where there are none."""
    if "currency" in given and not {"position", "holdings"} & given.keys():
        raise RegimeError("--currency labels a position. Give --position too, or leave it out.")


def _given(arguments: Namespace) -> dict[str, Any]:
    """The values of the flags that were given. `--init search` is the same as no `--init`."""
    return {
        name: value
        for name, value in vars(arguments).items()
        if value is not None and (name, value) != ("init", "search")
    }


def _settings(given: dict[str, Any]) -> Settings:
    """The settings that need no data to be read. `fit` and `report` take their risk from the regime model."""
    defaults = {"horizon": "10"} if given["command"] in ("risk", "watch") else {"risk_model": REGIMES}
    defaults |= {"driver": OWN if given["command"] in ("stress", "scenarios") else JOINT, "synchronise": "no"}
    texts = defaults | ({"contents": "everything"} if given.get("all") else {}) | given
    flagged = [
        name
        for name, declaration in DECLARATIONS.items()
        if declaration.flag and name not in ("weights", "holdings")
    ]
    reading = [(name, given[name]) for name in FILE_KEYWORDS if name in given]
    return Settings(
        **{name: parse(name, texts[name]) for name in flagged if name in texts},
        reading=tuple((name, tuple(value) if name == "columns" else value) for name, value in reading),
        assets=tuple(given.get("assets", ())) or None,
    )


def _assets_beside_predictors(settings: Settings, data: Dataset, given: dict[str, Any]) -> tuple[str, ...]:
    """The data's other columns, if some are predictors and nothing says which the assets are."""
    used = {one.series for one in map(Predictor.parse, settings.spec().predictors) if one.form != RETURN}
    used -= {given.get("asset"), given.get("driver"), *((settings.model and settings.model.assets) or ())}
    if {"assets", "weights", "holdings"} & given.keys() or used.isdisjoint(data.prices):
        return ()
    return tuple(name for name in data.prices if name not in used)


def _with_subject(settings: Settings, data: Dataset, given: dict[str, Any]) -> Settings:
    """Read the weights, and choose the portfolio as the subject if they are given and no asset is."""
    columns = list(select(data, assets=settings.assets).prices.columns)
    if text := given.get("weights"):
        weights = named_weights(text, columns) if "=" in text else parse("weights", text)
        settings = replace(settings, weights=weights)
    elif "weights" in given:
        raise RegimeError("--weights is empty. Give one weight for each asset, such as 60,40.")
    is_asset_asked = given.get("forecast", "asset" if "asset" in given else None) == "asset"
    if is_asset_asked and settings.holdings:
        settings = replace(settings, asset=settings.asset or columns[0])
    if not is_asset_asked:
        is_portfolio_by_default = given["command"] in ("risk", "stress", "scenarios")
        is_portfolio = is_portfolio_by_default or {"weights", "holdings", "forecast"} & given.keys()
        return replace(settings, forecast=PORTFOLIO) if is_portfolio else settings
    # A report's appendix describes the portfolio, whatever its subject is.
    is_used = settings.driver == PORTFOLIO or given["command"] == "report"
    if "weights" in given and len(columns) > 1 and not is_used:
        asked = "--forecast asset" if "forecast" in given else "--asset"
        raise RegimeError(
            f"--weights describes a portfolio, but {asked} asks about one asset. Leave one of them out."
        )
    return settings


def _unused_flags(given: dict[str, Any]) -> list[Note]:
    """A note for each flag that has little or no effect beside the others."""
    texts = []
    if "port" in given or given["no_browser"]:
        texts.append(
            "--port and --no-browser apply only to the dashboard, so they have no effect on a command."
        )
    if "year_end" in given and given.get("frequency") not in ("quarterly", "annual"):
        texts.append("--year-end applies only with --frequency quarterly or annual, so it had no effect.")
    if "asset" in given and given.get("forecast") == PORTFOLIO:
        texts.append(
            "The figures are for the portfolio. --asset only chooses the market for a report's betas."
        )
    return [Note("unused-flag", text) for text in texts]


def _check_against_model(settings: Settings, model: Model, given: dict[str, Any]) -> None:
    """Refuse a flag that asks for another model than the saved one."""
    saved = {"family": model.family, "regimes": model.regimes, "components": model.components}
    asked = {name: getattr(settings, name) for name in saved if name in given}
    if given["command"] == "risk" and settings.risk_model in FAMILIES:
        asked["family"] = settings.risk_model
    for name, value in asked.items():
        if value != saved[name]:
            raise RegimeError(
                f"{flag_of(name)} is {value}, but the saved model's is {saved[name]}, and --model applies it as it is. "
                f"Leave out {flag_of(name)}, or leave out --model to fit a new model."
            )


def _unused_with_model(given: dict[str, Any]) -> list[Note]:
    refitting = () if given["command"] == "report" else ("method", "penalty")  # a report's comparisons refit
    unused = [flag_of(name) for name in ("driver", "init", *refitting) if name in given]
    if not unused:
        return []
    text = f"--model applies the saved model as it is, so {listing(unused)} had no effect."
    return [Note("unused-flag", text)]


def _holdings(text: str) -> Holdings:
    return parse("holdings", text) if "=" in text and not os.path.isfile(text) else read_holdings(text)


def _saved(path: str | None) -> Model | None:
    try:
        return None if path is None else Model.from_json(Path(path).read_bytes())
    except OSError as error:
        raise RegimeError(f"Cannot open the model {path!r}: {error.strerror}. Check the path.") from error


def _with_source(settings: Settings, source: list[str], refresh: bool) -> Settings:
    """Record the source in the settings. A mistyped file name is never sent to Yahoo as a ticker."""
    if not source and settings.holdings:
        return with_own_tickers(settings, settings.holdings)
    samples = [word for word in source if word.startswith("sample:")]
    files = [
        word for word in source if word not in samples and (os.path.isfile(word) or FILE_LIKE.search(word))
    ]
    if (samples and len(source) > 1) or 0 < len(files) < len(source):
        raise RegimeError("SOURCE mixes several sources. Give files, one sample, or tickers.")
    if (samples or files) and refresh:
        raise RegimeError("--refresh applies only to tickers. Leave it out.")
    if files:
        return replace(settings, file="\n".join(files))
    if settings.reading:
        raise RegimeError(f"{flag_of(settings.reading[0][0])} applies only to a file. Leave it out.")
    if samples and (unused := [name for name in CORRECTIONS if getattr(settings, name)]):
        raise RegimeError(f"{flag_of(unused[0])} does not apply to a sample. Leave it out.")
    if samples:
        return replace(settings, sample=samples[0].removeprefix("sample:"))
    return replace(settings, ticker=parse("ticker", " ".join(source)))


def load_markets(arguments: Namespace) -> tuple[Markets, Settings, list[Note]]:
    """The markets and the settings that the flags of `regime watch` describe, and the notes on those flags."""
    given = _given(arguments)
    settings = _with_source(_settings(given), arguments.source, arguments.refresh)
    settings.check_size(has_components="components" in given)
    with progress_line("Loading") as progress:
        markets = settings.markets(Loader(arguments.refresh, progress))
    for name in (*(settings.assets or ()), *dict(settings.names)):
        if name not in markets:
            raise RegimeError(f"--assets and --names must name markets, and these are {listing(markets)}.")
    return {name: markets[name] for name in settings.assets or markets}, settings, _unused_flags(given)
