"""`ResolvedModel`: what a question is answered with, decided once. It is a spec to fit, or a supplied model."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from regime.analysis.baselines import MIN_GARCH_RETURNS
from regime.calibration import Fit, ModelSpec, fit_model, specify
from regime.calibration.fit import apply_model
from regime.calibration.screening import MIN_RANGES
from regime.errors import RegimeError
from regime.families import family_named
from regime.families.garch import RangeGarch, ThresholdGarch
from regime.families.student import StudentT
from regime.model import Model
from regime.model.holdings import Weighting
from regime.model.matching import match_columns
from regime.model.position import LONG_ONLY, WITH_SHORTS, Position
from regime.notes import Note
from regime.observations import Observations
from regime.variables import require_known_ahead

AUTO = "auto"
RECENT_RETURNS = 60  # earlier ones hardly affect a forecast


@dataclass(frozen=True, eq=False)
class ResolvedModel:
    """A model, and the returns that it describes.

    Attributes:
        spec: What is fitted or, for a supplied model, what a comparison refits in its place.
        observations: The returns, with their columns in the model's order.
        columns: Where those columns are among a position's assets. None if they are the position's own return.
        supplied: The model, if it is applied as it is.
        notes: What was assumed in choosing it.
        is_simple: Whether it describes the position's simple return, however small its shorts are.
    """

    spec: ModelSpec
    observations: Observations
    columns: list[int] | None
    supplied: Model | None = None
    notes: tuple[Note, ...] = ()
    is_simple: bool = False

    @classmethod
    def of_family(cls, position: Position, family: str | None = None, **options: Any) -> "ResolvedModel":
        """A model of the position's own return. The options are `calibrate`'s.

        GARCH has one regime. The other families keep `calibrate`'s two, since only those move their volatility.
        """
        if family is None or family == AUTO:
            family = choose_family(position).family if family else default_family(position)
        kind, own = family_named(family), position.own_observations
        if np.isnan(own.values).all():
            raise RegimeError(
                "There is no date on which every holding has a return. Leave out the holding that lacks them."
            )
        notes = []
        if kind.has_garch:
            options.setdefault("regimes", 1)
        if kind.has_garch and (count := count_moves(own.values)) < MIN_GARCH_RETURNS:
            text = (
                f"{kind.title} needs at least {MIN_GARCH_RETURNS} price changes and there are {count}, so the risk "
                "model is a Student-t distribution with constant volatility. Use more dates or a higher frequency."
            )
            kind, notes = StudentT, [Note("garch-fallback", text)]
        return cls(specify(own, family=kind.name, **options)[0], own, None, notes=tuple(notes))

    @classmethod
    def of_model(cls, position: Position, model: Model, **options: Any) -> "ResolvedModel":
        """A saved model of the position's assets, of its one holding, or of a portfolio's own return."""
        require_known_ahead(model.parameters.variables)
        spec, assets = ModelSpec.of(model.parameters, **options), position.observations
        if model.assets in ((LONG_ONLY,), (WITH_SHORTS,)) and model.assets != assets.assets:
            return cls(
                spec, position.own_observations, None, model, (_check_portfolio_model(position, model),)
            )
        if model.parameters.asset_count == len(position.held) == 1:
            _check_holding_model(position, model)
            columns = position.held
        else:
            columns, _ = match_columns(model.parameters, assets)
        return cls(spec, assets.select(columns), columns, model)

    @classmethod
    def of_fit(cls, position: Position, fit: Fit, seed: int) -> "ResolvedModel":
        """A user's own calibration, on the returns of the position's assets or on its own return."""
        require_known_ahead(fit.spec.variables)
        found = cls(fit.spec.by_search(seed), position.own_observations, None)
        if fit.data.asset_count > 1 or position.observations.asset_count == 1:
            columns, _ = match_columns(fit.model.parameters, position.observations)
            found = replace(found, observations=position.observations.select(columns), columns=columns)
        elif position.has_short and _are_equal(position.simple_returns.to_numpy()[:, None], fit.data.values):
            found = replace(
                found, observations=replace(found.observations, values=fit.data.values), is_simple=True
            )
        if not _are_equal(found.observations.values, fit.data.values):
            raise RegimeError(
                "model is a fit to other returns. Calibrate on these, or give fit.model to apply it."
            )
        return replace(found, observations=replace(found.observations, variables=fit.data.variables))

    def fit(self) -> Fit:
        """Fit the spec, or apply the supplied model."""
        return (
            apply_model(self.supplied, self.observations)
            if self.supplied
            else fit_model(self.observations, self.spec)
        )

    def weighting(self, position: Position) -> Weighting:
        """How a position's return comes from the model's columns."""
        if self.columns is None:
            power = 1.0 if self.is_simple else position.weighting.own_power
            return Weighting((1.0,), is_sum=True) if power == 1 else Weighting((1.0,), False, power)
        return position.weighting.select(self.columns)


class FamilyChoice(NamedTuple):
    """The name of a family, and a sentence on why it suits a position."""

    family: str
    reason: str


def choose_family(position: Position) -> FamilyChoice:
    """The risk model that we recommend: range GARCH if the recent ranges are mostly known, else threshold GARCH."""
    own = position.own_observations
    recent = own.has_range[~np.isnan(own.values)][-RECENT_RETURNS:]
    if own.range_count == 0:
        cause = f"{'too few holdings have' if len(position.held) > 1 else 'the data has no'} usable highs and lows"
    elif recent.mean() <= 0.5:
        cause = f"only {recent.sum()} of the latest {len(recent)} returns have a usable high and low"
    elif own.range_count < MIN_RANGES:
        cause = f"fewer than {MIN_RANGES} returns have a usable high and low"
    else:
        return FamilyChoice(
            RangeGarch.name,
            "The risk model is Range GARCH, which uses each period's high and low prices as well as its return.",
        )
    return FamilyChoice(
        ThresholdGarch.name,
        "The risk model is Threshold GARCH, in which a fall raises volatility more than a rise. Range GARCH "
        f"also uses high and low prices, but {cause}.",
    )


def default_family(position: Position) -> str:
    """The risk model when none is named. It uses the range of one asset held long, and no portfolio's."""
    return ThresholdGarch.name if position.weighting.asset is None else choose_family(position).family


def _are_equal(ours: np.ndarray, theirs: np.ndarray) -> bool:
    return ours.shape == theirs.shape and np.allclose(ours, theirs, atol=1e-12, equal_nan=True)


def count_moves(returns: np.ndarray) -> int:
    """How many returns are neither missing nor zero. A fit can skip the others."""
    return int((np.abs(returns) > 0).sum())


def _check_holding_model(position: Position, model: Model) -> None:
    """Refuse a saved model of one asset if the data has that asset, and the position holds another."""
    names = position.observations.assets
    if not names or not model.assets:
        return
    fitted, held = model.assets[0], names[position.held[0]]
    if fitted in names and fitted != held:
        raise RegimeError(
            f"The model was fitted to {fitted}, but the position is in {held}. Give the weight to {fitted}, or fit a "
            "new model."
        )


def _check_portfolio_model(position: Position, model: Model) -> Note:
    """Refuse a saved model of another kind of position, and otherwise warn that its weights are unknown."""
    if bool(position.weighting.own_power) != (model.assets == (WITH_SHORTS,)):
        fitted, given = ("without", "has") if model.assets == (LONG_ONLY,) else ("with", "has no")
        raise RegimeError(
            f"The model was fitted to a position {fitted} shorts, and this one {given} shorts. Give the weights that "
            "it was fitted with, or fit a new model."
        )
    return Note(
        "portfolio-model",
        "The model was fitted to a portfolio's own return, and does not record the weights. Its figures hold only "
        "if these are the same weights.",
    )
