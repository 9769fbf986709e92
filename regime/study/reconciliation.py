"""Make settings fit the data, and each other."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from regime.data import Dataset, select
from regime.data.markets import converted_yields
from regime.data.wording import listed
from regime.model import Model
from regime.notes import Note
from regime.periods import FREQUENCIES, frequency_of
from regime.study.codecs import driver_weights
from regime.study.display_options import PORTFOLIO_LABEL, SHOWN, with_label
from regime.study.edits import follow_assets
from regime.study.settings import AUTO, JOINT, LOADED, OWN, PORTFOLIO, REFITTED, Settings
from regime.study.source import CORRECTIONS
from regime.study.study import Study


def reconcile(settings: Settings, data: Dataset) -> tuple[Settings, list[Note]]:
    """The settings with defaults in place of those that do not fit the data or each other, and the reasons.

    The kind of each reason is the name of its setting, apart from that of `follow_assets`.
    """
    columns = list(data.prices.columns)
    settings, reasons = follow_assets(settings, columns)
    assets = settings.assets if settings.assets and set(settings.assets) <= set(columns) else columns
    own = frequency_of(
        (select(data, assets=assets) if settings.frequency and assets != columns else data).prices.index
    )
    spec = settings.spec(len(assets))
    family = spec.family
    known = f"The assets are {listed(assets)}."
    checks: dict[str, tuple[Callable[[Any], bool], str]] = {
        "assets": (
            lambda names: set(names) <= set(columns),
            f"The data lacks some of the assets named. {known}",
        ),
        "asset": (lambda name: name in assets, f"The data lacks the asset to be shown. {known}"),
        "pair": (
            lambda names: set(names) <= set(assets),
            f"The data lacks the pair of assets named. {known}",
        ),
        "names": (
            lambda names: bool(settings.market) or dict(names).keys() <= {*columns, SHOWN, PORTFOLIO_LABEL},
            f"The data lacks an asset to be renamed. {known}",
        ),
        "driver": (
            lambda text: _can_drive(text, assets),
            f"The driver is none of the assets, nor a weight for each. {known}",
        ),
        "weights": (
            lambda weights: len(weights) == len(assets),
            f"There is not one weight for each asset. {known}",
        ),
        "cash_held": (
            lambda _: bool(settings.holdings) or len(settings.weights or ()) == len(assets),
            "Cash is in the unit of the weights, and there are none.",
        ),
        "shock": (
            lambda moves: dict(moves).keys() <= set(assets),
            f"The data lacks an asset to be shocked. {known}",
        ),
        "scenario": (
            lambda regime: regime <= spec.regimes,
            "The model has no regime of the what-if's number.",
        ),
        "exposures": (
            lambda rows: (
                len(rows) == spec.regimes and len(rows[0]) in (1, min(len(assets), family.max_assets))
            ),
            "There is not one exposure for each regime, with one number or a weight for each asset.",
        ),
        "frequency": (
            lambda frequency: own is None or FREQUENCIES.index(frequency) >= FREQUENCIES.index(own),
            f"The data is {own}, so it gives no {settings.frequency} returns.",
        ),
    }
    if settings.holdings:
        checks["weights"] = (lambda _: False, "The holdings give the weights, so there is no need of others.")
        if settings.holdings.positions["weight"].isna().all():
            checks["position"] = (
                lambda _: False,
                "The holdings give the position's value, so it needs no other.",
            )
    if settings.is_sample and not converted_yields(data):
        checks |= {name: (lambda _: False, f"The samples have no need of {name}.") for name in CORRECTIONS}
    changes: dict[str, Any] = {}
    for name, (fits, reason) in checks.items():
        if getattr(settings, name) and not fits(getattr(settings, name)):
            changes[name] = getattr(Settings, name)
            reasons.append(Note(name, reason))
    if name_given := dict(changes.get("names", settings.names)).get(SHOWN):
        # A name stays with its asset when another is shown.
        shown = settings.asset if settings.asset in assets else assets[0]
        changes["names"] = with_label(with_label(settings.names, SHOWN, ""), str(shown), name_given)
    if spec.regimes > family.max_regimes:
        changes["regimes"] = family.max_regimes
        reasons.append(Note("regimes", f"The {family.name} family has at most {family.max_regimes} regimes."))
    spec = replace(settings, **changes).spec(len(assets))
    for name in ("init", "sliders"):
        start = getattr(settings, name)
        if start == getattr(Settings, name) or start.restricted_to(spec) == start:
            continue
        changes[name] = start.restricted_to(spec)
        if changes[name].preset == start.preset:
            reasons.append(
                Note(name, "Some of the start's values are for a model of another size or method.")
            )
        else:
            reasons.append(Note(name, "The paper's recipe starts only a mixture."))
    if settings.risk_model in (LOADED, REFITTED) and not settings.model:
        changes["risk_model"] = AUTO
    order = settings.model.assets if settings.model else None
    if order and sorted(order) == sorted(assets) and [*order] != [*assets]:
        # The weights are in the model's order, and must stay so if the model is dropped.
        changes["assets"] = order
    return replace(settings, **changes), reasons


def with_model(settings: Settings, data: Dataset, model: Model) -> Settings:
    """The settings that apply a saved model. If it orders the assets differently, each keeps its own weights."""
    columns = list(settings.assets or data.prices.columns)
    applying = settings.changed(model=model, predictors=(), predictor_lag=0)
    study = Study(data, applying)
    assets, _ = study.assets, study.fit  # which refuses a model of other returns
    if assets == columns:
        return applying

    def reorder(row: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(row[columns.index(name)] for name in assets) if len(row) == len(assets) else row

    weights, exposures = applying.weights, applying.exposures
    return replace(
        applying,
        assets=tuple(assets),
        weights=weights and reorder(weights),
        exposures=exposures and tuple(map(reorder, exposures)),
    )


def subject_changes(column: str | None) -> dict[str, Any]:
    """The changes that make an asset the subject, or with None the portfolio."""
    return {"forecast": PORTFOLIO} if column is None else {"forecast": "asset", "asset": column}


def _can_drive(text: str, assets: Sequence[str]) -> bool:
    return text in (*assets, PORTFOLIO, OWN, JOINT) or len(driver_weights(text) or ()) == len(assets)
