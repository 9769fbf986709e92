"""Explanatory variables: read them, match them to the returns' rows, and refuse those that cannot be used.

A predictor drives the move to the next date, so each row gets the last value that was known on its date. A regressor
explains the return of its own date, so it is matched exactly. A model lists the `Variable`s that it uses, and their
values travel in `Observations.variables`, so every split and refit takes them along.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from regime import periods
from regime.dates import dates_of, label_text
from regime.errors import RegimeError, whole_number
from regime.keywords import Keyword, Message
from regime.notes import Note, Severity
from regime.observations import Observations, PriceData
from regime.wording import listing

Variables: TypeAlias = pd.DataFrame | pd.Series | np.ndarray | Mapping[str, pd.Series]

MAX_VARIABLES, MAX_LAG_DAYS = 24, 3660
_MAX_VALUE = 1e100  # its square must still be finite
ROUTINE_SHARE = 0.05  # of dates without a value
_DAY = pd.Timedelta(days=1)

PREDICTOR, REGRESSOR, LAG = "predictor", "regressor", "lag"


class Given(TypedDict, total=False):
    """The keywords that give the values of each kind of variable."""

    predictors: Variables | None
    regressors: Variables | None


class Variable(NamedTuple):
    """One input that a model needs on every date. The kind "lag" is an earlier return, so it needs no values."""

    kind: str
    name: str
    delay: int = 0  # the days from a value's date until it is published


def names_of(used: Sequence[Variable], kind: str) -> tuple[str, ...]:
    """The names of the variables of one kind."""
    return tuple(one.name for one in used if one.kind == kind)


def predictors_of(names: Sequence[str], delays: Sequence[int]) -> tuple[Variable, ...]:
    """Predictors with these names and publication lags."""
    return tuple(Variable(PREDICTOR, *pair) for pair in zip(names, delays, strict=True))


class Terms(NamedTuple):
    """The right-hand side of a regression: this many of the return's own lags, and then the regressors."""

    lags: int = 0
    regressors: tuple[str, ...] = ()

    @classmethod
    def of(cls, used: Sequence[Variable]) -> "Terms":
        """Those among a model's variables."""
        return cls(len(names_of(used, LAG)), names_of(used, REGRESSOR))

    def __bool__(self) -> bool:
        return bool(self.lags or self.regressors)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(Variable(LAG if k < self.lags else REGRESSOR, name) for k, name in enumerate(self.names))

    @property
    def names(self) -> tuple[str, ...]:
        return *(f"lag {lag + 1}" for lag in range(self.lags)), *self.regressors

    def design(self, observations: Observations) -> np.ndarray:
        """Their values (T, m) for one asset's returns, NaN where unknown."""
        padded = np.pad(observations.values[:, 0], (self.lags, 0), constant_values=np.nan)
        lagged = [padded[self.lags - lag : -lag] for lag in range(1, self.lags + 1)]
        regressors = values_of(observations, self.variables, REGRESSOR)
        return np.column_stack(lagged if regressors is None else [*lagged, regressors])

    def explained(self, observations: Observations) -> np.ndarray:
        """The returns (T, n), with NaN where a term is unknown."""
        if not self:
            return observations.values
        return np.where(
            np.isnan(self.design(observations)).any(axis=1, keepdims=True), np.nan, observations.values
        )


class LeastSquares(NamedTuple):
    """One regression for all dates: the terms' means and standard deviations, and their coefficients."""

    centres: np.ndarray
    scales: np.ndarray
    coefficients: np.ndarray

    def residuals(self, values: np.ndarray, design: np.ndarray) -> np.ndarray:
        """The values (T, 1) less the effect of the centred terms."""
        return values - np.einsum("tm,m->t", design - self.centres, self.coefficients)[:, None]


def least_squares(values: np.ndarray, design: np.ndarray) -> LeastSquares:
    """Regress values (T, 1) on a constant and a design (T, m), which must be known wherever they are."""
    is_known = ~np.isnan(values[:, 0])
    centres, scales = design[is_known].mean(axis=0), design[is_known].std(axis=0)
    standardised = (design[is_known] - centres) / scales
    products = np.einsum("ti,tj->ij", standardised, np.hstack([standardised, values[is_known]]))
    return LeastSquares(centres, scales, np.linalg.solve(products[:, :-1], products[:, -1]) / scales)


def read(kind: str, given: Any, names: Sequence[str] | None = None) -> dict[str, pd.Series]:
    """The variables of one kind as floats, by name. Given a model's `names`, they are those, in that order."""
    if isinstance(given, str) or (
        not isinstance(given, pd.DataFrame | pd.Series) and isinstance(given, PriceData)
    ):
        raise RegimeError(
            f"{kind}s is a {type(given).__name__}. Give the values themselves, such as data.prices or data.returns()."
        )
    try:
        items = given.items() if isinstance(given, Mapping) else pd.DataFrame(given).items()
        columns = [(label, pd.Series(values)) for label, values in items]
        if any(column.dtype.kind in "mMc" for _, column in columns):
            raise TypeError("dates and complex numbers are not values")
        columns = [(label, column.astype("Float64").astype(float)) for label, column in columns]
    except (TypeError, ValueError) as error:
        raise RegimeError(
            f"The {kind}s are not a table of numbers ({error}). Give a Series, or a DataFrame or array with a column "
            "for each, and keep dates in the index."
        ) from error
    own = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label, _ in columns]
    is_unnamed = own == [str(place) for place in range(len(own))]
    if is_unnamed:
        own = [f"{kind} {place + 1}" for place in range(len(own))]
    if names is not None and len(names) == len(own) and (is_unnamed or names[0] == f"{kind} 1"):
        own = list(names)
    if not 1 <= len(own) <= MAX_VARIABLES:
        raise RegimeError(f"There are {len(own)} {kind}s. Give from 1 to {MAX_VARIABLES}, each as a column.")
    if len(set(own)) < len(own):
        raise RegimeError(f"The {kind}s repeat a name. Give each its own.")
    if names is not None and set(names) != set(own):
        raise RegimeError(
            f"The model's {kind}s are {listing(names)}, but these are {listing(own)}. Give the same ones, with the "
            "same names."
        )
    found = {name: column for name, (_, column) in zip(own, columns, strict=True)}
    for name, column in found.items():
        if (is_infinite := column.abs() > _MAX_VALUE).any():
            raise RegimeError(
                f"The {kind} “{name}” is infinite at {label_text(is_infinite.idxmax())}. Set that value to NaN."
            )
    return {name: found[name] for name in names or own}


def declare(
    start: Sequence[Variable], given: Mapping[str, Any], predictor_lag: Any, lags: Any
) -> tuple[Variable, ...]:
    """The variables that the keywords of `calibrate` ask for. Those of a `start` are kept, and name the values."""
    kinds = {kind: [one for one in start if one.kind == kind] for kind in (PREDICTOR, LAG, *_MATCHERS)}
    for kind, values in by_kind(given).items():
        kinds[kind] = kinds[kind] or [Variable(kind, name) for name in read(kind, values)]
    if predictor_lag is not None:
        if PREDICTOR not in by_kind(given):
            cause = Keyword("predictor_lag"), " delays the predictors. Set "
            raise RegimeError(Message(*cause, Keyword("predictors"), " too, or leave it out."))
        names = names_of(kinds[PREDICTOR], PREDICTOR)
        kinds[PREDICTOR] = list(predictors_of(names, _publication_lags(predictor_lag, names)))
    if lags is not None:
        kinds[LAG] = list(Terms(whole_number("lags", lags, 0, MAX_VARIABLES)).variables)
    used = tuple(one for own in kinds.values() for one in own)
    terms, earlier = Terms.of(used), Terms.of(start)
    if earlier and terms != earlier:
        raise RegimeError(
            f"The start is a regression on {listing(earlier.names)}. Give the same lags and regressors, or start "
            "from the search."
        )
    for name in terms.regressors:
        if name in ("mean", "intercept", "volatility", "variance") or terms.names.count(name) > 1:
            raise RegimeError(
                f"The regressor “{name}” has the name of one of the model's own parameters. Rename it."
            )
    return used


def _publication_lags(lag: Any, names: Sequence[str]) -> tuple[int, ...]:
    """Each predictor's lag in days, from one number for all or from a mapping by name."""
    by_name = lag if isinstance(lag, Mapping) else dict.fromkeys(names, lag)
    if unknown := [name for name in by_name if name not in names]:
        raise RegimeError(
            f"predictor_lag names {unknown[0]!r}, which is no predictor. Give {listing(names)}."
        )
    return tuple(
        whole_number("predictor_lag, in days,", by_name.get(name, 0), 0, MAX_LAG_DAYS) for name in names
    )


def read_used(kind: str, given: Any, used: Sequence[Variable]) -> dict[str, pd.Series]:
    """A caller's values of a model's variables of one kind, in the model's order."""
    if not (names := names_of(used, kind)):
        raise RegimeError(f"The model has no {kind}s. Leave them out, or calibrate a model with them.")
    return read(kind, given, names)


def by_kind(given: Mapping[str, Any]) -> dict[str, Any]:
    """What the keywords of `Given` hold, by kind of variable. Those that are None are left out."""
    if unknown := [keyword for keyword in given if keyword not in Given.__annotations__]:
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    return {keyword.removesuffix("s"): values for keyword, values in given.items() if values is not None}


def attach(returns: Observations, used: Sequence[Variable], given: Mapping[str, Any]) -> Observations:
    """The returns with a caller's values of a model's variables, by the keywords of `Given`, matched to their dates."""
    for kind, values in by_kind(given).items():
        matched, notes = {}, []
        own = [one for one in used if one.kind == kind]
        for column, variable in zip(read_used(kind, values, used).values(), own, strict=True):
            matched[variable.name], found = _MATCHERS[kind](returns, variable, column)
            notes += found
        tables = {**returns.variables, kind: pd.DataFrame(matched)}
        returns = replace(returns, variables=tables, warnings=(*returns.warnings, *notes))
    return returns


def blank_rows(steps: int, used: Sequence[Variable], given: Mapping[str, Any]) -> Observations:
    """Returns of zero, with a row of a caller's values of a model's variables for each step of a simulation."""
    tables = {kind: pd.DataFrame(read_used(kind, values, used)) for kind, values in by_kind(given).items()}
    for kind, table in tables.items():
        if len(table) != steps:
            raise RegimeError(
                f"There are {len(table):,} rows of {kind}s for {steps:,} steps. Give one for each."
            )
        if _MATCHERS[kind] is _match_same_date and table.isna().any(axis=None):
            raise RegimeError(f"Some of the {kind}s' values are missing. Give one for every step.")
    filled = {kind: table.ffill() for kind, table in tables.items()}
    return replace(Observations.of(np.zeros(steps)), variables=filled)


def _match_last_known(
    returns: Observations, variable: Variable, column: pd.Series
) -> tuple[np.ndarray, list[Note]]:
    """The last value known on each date, which is NaN before the first, and notes on any gaps."""
    (kind, name, lag), notes = variable, []
    dated = _by_date(kind, name, column)
    if returns.dates is not None and dated is not None:
        matched, is_missing = _last_known(returns.dates, dated.dropna(), lag)
        notes += _early_date_notes(returns.dates, name, dated.dropna(), lag)
        first, last = _local(returns.dates[[0, -1]])
        within = dated[_local(dated.index).to_series().between(first, last).to_numpy()]
        _require_mostly_known(kind, name, within.isna().to_numpy())
    elif lag:
        raise RegimeError(
            "predictor_lag is in days, so the returns and the predictors must both have dates. Give them dates, "
            "or shift the predictors by rows yourself."
        )
    else:
        rows = _by_row(kind, column, returns)
        matched, is_missing = rows.ffill().to_numpy(), rows.isna().to_numpy()
    _require_mostly_known(kind, name, is_missing)
    if is_missing.any():
        text = (
            f"The {kind} “{name}” has no recent value on {is_missing.sum():,} of {len(returns):,} dates. Its "
            "last value is used there, or its mean before it has one."
        )
        matters = is_missing[-1] or is_missing.mean() > ROUTINE_SHARE
        notes.append(Note(f"missing-{kind}", text, severity=Severity.WARNING if matters else Severity.INFO))
    return matched, notes


def _match_same_date(
    returns: Observations, variable: Variable, column: pd.Series
) -> tuple[np.ndarray, list[Note]]:
    """The value on each date, which is NaN where there is none."""
    kind, name, _ = variable
    dated = _by_date(kind, name, column)
    if returns.dates is None or dated is None:
        matched = _by_row(kind, column, returns).to_numpy()
    else:
        theirs = periods.frequency_of(dated.index)
        if min(len(dated), len(returns)) > 4 and theirs != returns.frequency:
            raise RegimeError(
                f"The {kind} “{name}” is {theirs or 'intraday'} and the returns are "
                f"{returns.frequency or 'intraday'}. Give both at the same frequency, on the same dates."
            )
        our_dates, their_dates = _comparable(returns.dates, pd.DatetimeIndex(dated.index))
        matched = dated.groupby(their_dates).last().reindex(our_dates).to_numpy()
    _require_mostly_known(kind, name, np.isnan(matched))
    return matched, []


_MATCHERS: dict[str, Callable[[Observations, Variable, pd.Series], tuple[np.ndarray, list[Note]]]] = {
    PREDICTOR: _match_last_known,
    REGRESSOR: _match_same_date,
}


def values_of(observations: Observations, used: Sequence[Variable], kind: str) -> np.ndarray | None:
    """The values (T, m) of a model's variables of one kind, or None if it has none."""
    if not (names := names_of(used, kind)):
        return None
    matched = observations.variables.get(kind)
    if matched is None or tuple(matched.columns) != names:
        raise RegimeError(
            Message(
                f"The model needs its {kind}s, {listing(names)}, on the dates of the returns. Give them as ",
                Keyword(f"{kind}s"),
                ", or use a model that has none.",
            )
        )
    return np.ascontiguousarray(matched.to_numpy())


def require_known_ahead(used: Sequence[Variable]) -> None:
    """Refuse to look beyond the sample with any variable but a predictor, which can be held at its last value."""
    if names := [one.name for one in used if one.kind != PREDICTOR]:
        raise RegimeError(
            f"The model is a regression on {listing(names, 4)}, and gives no forecasts, risk figures or "
            "scenarios. Use a model without lags and regressors, or draw histories with its simulate method."
        )


def same_date_notes(used: Sequence[Variable]) -> list[Note]:
    """A warning that scores which know a variable of their own date are no forecasts."""
    return [
        Note(
            f"known-{kind}s",
            f"Each score takes that date's {listing(names, 4)} as known, which the baselines do not. It is a "
            f"forecast only if the {kind}s were known in advance, so lag any that were not.",
        )
        for kind, match in _MATCHERS.items()
        if match is _match_same_date and (names := names_of(used, kind))
    ]


def require_usable(kind: str, names: Sequence[str], values: np.ndarray) -> None:
    """Refuse variables (T, m) whose effects cannot be estimated: mostly missing, constant or collinear ones."""
    for name, column in zip(names, values.T, strict=True):
        _require_mostly_known(kind, name, np.isnan(column))
        if np.nanstd(column) <= max(1e-10 * np.nanmax(np.abs(column)), 1e-100):
            raise RegimeError(
                f"The {kind} “{name}” is constant on the dates fitted, and the model has its own constant. Leave it "
                "out, or choose dates over which it moves."
            )
    complete = values[~np.isnan(values).any(axis=1)]
    if len(complete) < len(names) + 2:
        raise RegimeError(
            f"The {kind}s are known together on too few dates. Use more dates, or fewer {kind}s."
        )
    scaled = (complete - complete.mean(axis=0)) / np.nanstd(values, axis=0)
    eigenvalues, eigenvectors = np.linalg.eigh(np.einsum("ti,tj->ij", scaled, scaled) / len(scaled))
    if eigenvalues[0] < 1e-10:
        tied = [
            f"“{name}”" for name, share in zip(names, eigenvectors[:, 0], strict=True) if abs(share) > 0.01
        ]
        raise RegimeError(
            f"{listing(tied)} are collinear: each is an exact combination of the rest and a constant. Leave one "
            f"{kind} out."
        )


def _require_mostly_known(kind: str, name: str, is_missing: np.ndarray) -> None:
    if 2 * is_missing.sum() > len(is_missing):
        sparse = " If it is only published less often, drop its empty rows." * (kind == PREDICTOR)
        raise RegimeError(
            f"The {kind} “{name}” is mostly missing: it has no value for {is_missing.sum():,} of {len(is_missing):,} "
            f"dates. Choose dates that it covers, or leave it out.{sparse}"
        )


def _by_date(kind: str, name: str, column: pd.Series) -> pd.Series | None:
    """A variable in the order of its dates, or None if it has none."""
    if (dates := dates_of(column.index)) is None:
        return None
    if dates.hasnans or not dates.is_unique:
        raise RegimeError(f"The {kind} “{name}” has a missing or repeated date. Give each value its own.")
    return column.set_axis(dates).sort_index()


def _by_row(kind: str, column: pd.Series, returns: Observations) -> pd.Series:
    """A variable on the returns' rows, where either lacks dates: by label if they share labels, or else by position."""
    has_labels = returns.is_labelled and returns.dates is None and column.index.is_unique
    if has_labels and returns.index.isin(column.index).all():
        return column.reindex(returns.index)
    if len(column) != len(returns):
        raise RegimeError(
            f"There are {len(column):,} rows of {kind}s and {len(returns):,} returns. Give one row for each return, "
            "or give both with their dates."
        )
    return column


def _local(dates: pd.Index) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(dates).tz_localize(None).as_unit("us")


def _comparable(
    ours: pd.DatetimeIndex, theirs: pd.DatetimeIndex
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """The returns' dates and a variable's on one clock. Unless the returns are intraday, that counts whole days."""
    if periods.frequency_of(ours) or (len(ours) == 1 and ours.is_normalized):
        return _local(ours).normalize(), _local(theirs).normalize()
    if ours.tz is not None and theirs.tz is not None and not theirs.is_normalized:
        ours, theirs = ours.tz_convert("UTC"), theirs.tz_convert("UTC")
    return _local(ours), _local(theirs)


def _last_known(dates: pd.DatetimeIndex, column: pd.Series, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The last value published by each date, and whether there is none or the next is long overdue."""
    if column.empty:
        return np.full(len(dates), np.nan), np.ones(len(dates), bool)
    stamps = pd.DatetimeIndex(column.index)
    ours, theirs = _comparable(dates, stamps)
    # A value with no time of day is known when its day ends, which is after that day's intraday returns.
    published = theirs + (lag + (stamps.is_normalized and not ours.is_normalized)) * _DAY
    rows = published.searchsorted(ours, side="right") - 1
    is_overdue = (ours - published[rows]) / _DAY > 7 + 2 * np.nan_to_num(periods.typical_gap(stamps))
    return np.where(rows < 0, np.nan, column.to_numpy()[rows]), (rows < 0) | is_overdue


def _early_date_notes(dates: pd.DatetimeIndex, name: str, column: pd.Series, lag: int) -> list[Note]:
    """Warn of a series that is dated by the first day of each month or quarter, as statistical offices date theirs."""
    stamps = pd.DatetimeIndex(column.index)
    if len(stamps) < 3 or (stamps.day > 1).any() or (dates.day == 1).all():
        return []
    if lag >= (days := round(periods.typical_gap(stamps))) - 1:
        return []
    text = (
        f"The predictor “{name}” is dated by the first day of each period, when its value may not have been known "
        "yet. If it was not, the results use hindsight. Give the days until publication: set "
    )
    return [Note("early-predictor", Message(text, Keyword("predictor_lag", days + 15), ", say."))]
