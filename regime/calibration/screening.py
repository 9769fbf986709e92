"""Screen the returns before a fit: refuse those that cannot be fitted, and mark those to be skipped."""

from typing import NamedTuple

import numpy as np

from regime.calibration.specification import ModelSpec
from regime.errors import RegimeError, TooFewReturns
from regime.families import Family
from regime.families.elliptical.matrices import moments
from regime.hmm.checks import MAX_ASSETS
from regime.keywords import Keyword, Message
from regime.model.plausibility import implausible_return_notes
from regime.model.zero_returns import ZeroReturns, is_stale, without_stale
from regime.notes import Note, Severity, info
from regime.observations import Observations
from regime.variables import PREDICTOR, REGRESSOR, ROUTINE_SHARE, least_squares, require_usable, values_of

_MIN_ASSET_RETURNS = 30  # one asset among several gets a warning if it has fewer
MIN_RANGES = 100  # with fewer, the response to the range is little more than a guess


class Screened(NamedTuple):
    """Returns that can be fitted. Each asset that is `stale` has its zero returns skipped."""

    observations: Observations
    stale: tuple[bool, ...]
    zero_returns: ZeroReturns | None
    notes: list[Note]

    @property
    def values(self) -> np.ndarray:
        """The returns (T, n), with NaN for the skipped ones."""
        return without_stale(self.observations.values, self.stale)


def screen(observations: Observations, spec: ModelSpec) -> Screened:
    """Check that this specification can be fitted to these returns."""
    given, names = observations.values, observations.titles
    if len(names) > MAX_ASSETS:
        raise RegimeError(
            f"There are {len(names)} assets, and the limit is {MAX_ASSETS}. Choose fewer, and check that "
            "the dates run down the rows."
        )
    _require_length(given, spec)
    _require_variation(given, names)
    _require_independence(given, names)
    if spec.variables and spec.family.has_garch:
        cause = f"The {spec.family.name} family takes no {spec.variables[0].kind}s. Set "
        raise RegimeError(
            Message(cause, Keyword("family", "mixture"), " or ", Keyword("family", "student-t"), ".")
        )
    _require_predictors(observations, spec)
    notes = _missing_notes(given, names) + check_ranges(observations, spec.family)
    stale = tuple(is_stale(column) for column in given.T)
    if spec.terms:  # which may well explain levels, such as an interest rate
        notes += _check_regression(observations, spec, stale)
    else:
        notes = implausible_return_notes(observations) + notes
    if not any(stale):
        return Screened(observations, stale, None, notes + _scarcity_notes(given, names))

    values, zero_returns = without_stale(given, stale), ZeroReturns.estimate(given, stale)
    _require_length(values, spec, " once zeros are skipped")
    _require_moments_free(spec, stale, names)
    if len(names) == 1:
        _require_variation(values, names)
    listed = ", ".join(
        f"{name} ({share:.0%})" for name, share in zip(names, zero_returns.shares, strict=True) if share
    )
    others = " The other assets' returns on those dates are used." if len(names) > 1 else ""
    text = (
        f"Unchanged prices give many returns of exactly zero in {listed}. They are left out of the fit, because they "
        "would otherwise form a regime of their own. Volatilities, forecasts and backtests still count them."
        f"{others} Weekly or monthly returns have fewer zeros."
    )
    notes.append(info("stale-prices", text))
    return Screened(observations, stale, zero_returns, notes + _scarcity_notes(values, names))


def check_ranges(observations: Observations, family: Family) -> list[Note]:
    """If the family uses ranges, refuse returns that have none, and warn of those that have few."""
    if not family.uses_ranges or (count := observations.range_count) >= MIN_RANGES:
        return []
    other = Message("or set ", Keyword("family", "threshold-garch"), ".")
    if count:
        text = f"Only {count} of the returns have a usable range, so the response to the range is uncertain. "
        return [Note("few-ranges", text, "Use more dates that have highs and lows, ", other)]
    cause = f"The {family.name} family needs each period's range from low to high"
    if observations.ranges is None:
        text = (
            f"{cause}. A portfolio, a short position or a plain series of returns has no such range. Give one asset's "
            "prices with their highs and lows (in Python, a Dataset or regime.with_ranges), "
        )
    else:
        text = f"{cause}, but none of these dates has a usable range. Load prices with their highs and lows, "
    raise RegimeError(Message(text, other))


def _require_predictors(observations: Observations, spec: ModelSpec) -> None:
    """Refuse any predictors that this model cannot have, or that these dates cannot estimate."""
    if (predictors := values_of(observations, spec.variables, PREDICTOR)) is None:
        return
    if spec.regimes == 1:
        cause = "Predictors drive the switches between regimes, and this model has one regime. Set "
        raise RegimeError(Message(cause, Keyword("regimes", 2), " or more."))
    require_usable(PREDICTOR, spec.predictors, predictors)


def _check_regression(observations: Observations, spec: ModelSpec, stale: tuple[bool, ...]) -> list[Note]:
    """Refuse a regression that cannot be estimated, and say which returns it leaves out."""
    if observations.asset_count > 1:
        raise RegimeError(
            f"A regression explains one asset, and there are {observations.asset_count}. Give one column of returns."
        )
    design = spec.terms.design(observations)
    values = without_stale(spec.terms.explained(observations), stale)
    _require_length(values, spec, " that have every lag and regressor")
    require_usable(REGRESSOR, spec.terms.names, design[~np.isnan(values[:, 0])])
    if np.nanstd(least_squares(values, design).residuals(values, design)) <= 1e-7 * np.nanstd(values):
        raise RegimeError(
            "The regressors explain the returns exactly, so no error is left to model. Leave out the one that is a "
            "copy of the returns."
        )
    skipped = (np.isnan(design).any(axis=1) & ~np.isnan(observations.values[:, 0]))[spec.terms.lags :].sum()
    text = f"{skipped:,} of the {len(values):,} returns lack a lag or a regressor, and were skipped."
    severity = Severity.WARNING if skipped > ROUTINE_SHARE * len(values) else Severity.INFO
    return [Note("missing-regressor", text, severity=severity)] if skipped else []


def _require_moments_free(spec: ModelSpec, stale: tuple[bool, ...], names: list[str]) -> None:
    """Refuse to fix a reported figure that counts zero returns, which the fit never sees. A zero mean is the same."""
    for (quantity, _, of), value in spec.constraints.fixed:
        is_fitted = (spec.driver is None or len(stale) == 1) and not spec.terms
        if is_fitted and quantity in ("mean", "volatility") and value != 0 and stale[int(of or 0)]:
            raise RegimeError(
                f"The {quantity} of {names[int(of or 0)]} cannot be fixed, because its many zero returns are left out "
                "of the fit. Use weekly or monthly returns, or set the zeros to NaN."
            )


def _missing_notes(values: np.ndarray, names: list[str]) -> list[Note]:
    missing = np.isnan(values)
    empty = missing.all(axis=1)
    notes = []
    if empty.any():
        notes.append(
            info(
                "skipped-returns",
                f"{empty.sum():,} of the {len(values):,} returns are missing, and were skipped.",
            )
        )
    counts = missing.sum(axis=0) - empty.sum()
    if counts.any():
        listed = ", ".join(f"{name} ({count:,})" for name, count in zip(names, counts, strict=True) if count)
        text = f"Some dates have no return in {listed}. The other assets' returns on those dates are used."
        notes.append(info("skipped-returns", text))
    return notes


def _scarcity_notes(values: np.ndarray, names: list[str]) -> list[Note]:
    counts = (~np.isnan(values)).sum(axis=0)
    return [
        Note(
            "few-asset-returns",
            f"There are only {count} usable returns in {name}, so its own figures are little more than a guess. "
            "Leave it out unless you need it.",
        )
        for name, count in zip(names, counts, strict=True)
        if count < min(_MIN_ASSET_RETURNS, counts.max() / 2)
    ]


def _require_length(values: np.ndarray, spec: ModelSpec, when: str = "") -> None:
    count, assets = int((~np.isnan(values).all(axis=1)).sum()), spec.assets
    if count < spec.min_returns:
        raise TooFewReturns(
            f"Too few returns: there are {count}{when}, and {spec.description} of {assets} asset{'s' * (assets > 1)} "
            f"needs at least {spec.min_returns}. Use more dates, a higher frequency or a smaller model."
        )


def _require_variation(values: np.ndarray, names: list[str]) -> None:
    for name, column in zip(names, values.T, strict=True):
        column = column[~np.isnan(column)]
        if len(column) < 2:
            raise RegimeError(
                f"The returns in {name} are missing on {'all dates but one' if len(column) else 'every date'}. "
                "Leave that asset out, or choose dates on which it has prices."
            )
        if column.std() <= max(1e-10 * np.abs(column).max(), 1e-100):
            raise RegimeError(
                f"The returns in {name} are constant, so there is no volatility to model. Leave that "
                "asset out, or choose dates over which its price moves."
            )


def _require_independence(values: np.ndarray, names: list[str]) -> None:
    """Refuse assets that are linearly dependent on the dates that all share, if there are enough to tell."""
    if len(names) == 1:
        return
    complete = values[~np.isnan(values).any(axis=1)]
    if len(complete) < len(names) + 2:
        return
    _, covariance = moments(complete)
    deviations = np.sqrt(np.diag(covariance))
    moving = np.flatnonzero(deviations > 1e-10 * np.abs(complete).max(axis=0))
    if len(moving) < 2:
        return
    correlations = covariance[np.ix_(moving, moving)] / np.outer(deviations[moving], deviations[moving])
    eigenvalues, eigenvectors = np.linalg.eigh(correlations)
    if eigenvalues[0] < 1e-10:
        tied = " and ".join(names[i] for i in moving[np.abs(eigenvectors[:, 0]) > 0.01])
        raise RegimeError(
            f"The returns in {tied} are copies or exact combinations of each other, so their covariance is "
            "singular. Leave one of them out."
        )
