"""Stress tests: what past crises would do to today's holdings, and what follows from a shock to some of them."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from regime.analysis.agreement import display_path
from regime.analysis.episodes import runs
from regime.analysis.risk.euler import recent_covariance, weighted_covariance
from regime.calibration import calibrate
from regime.dates import label_text
from regime.errors import RegimeError, number_within, whole_number
from regime.model import FilterResult
from regime.model.holdings import Weights
from regime.model.position import Position, portfolio
from regime.notes import Severity
from regime.observations import Returns, is_price_data
from regime.periods import typical_gap
from regime.wording import listing

Period = tuple[pd.Timestamp, pd.Timestamp]
Prices = Mapping[str, pd.Series]
"""Each asset's closes on all of its own dates."""

TOTAL, NOTE = "portfolio", "note"
EPISODE = "Turbulent episode"
# Each runs from a closing high of the S&P 500 to the low that followed.
CRISES: dict[str, Period] = {
    name: (pd.Timestamp(first), pd.Timestamp(last))
    for name, first, last in (
        ("Crash of 1987", "1987-08-25", "1987-12-04"),
        ("Russia and LTCM, 1998", "1998-07-17", "1998-08-31"),
        ("Dot-com bust, 2000–02", "2000-03-24", "2002-10-09"),
        ("Financial crisis, 2008", "2007-10-09", "2009-03-09"),
        ("Euro crisis, 2011", "2011-04-29", "2011-10-03"),
        ("Sell-off, late 2018", "2018-09-20", "2018-12-24"),
        ("Covid, 2020", "2020-02-19", "2020-03-23"),
        ("Inflation, 2022", "2022-01-03", "2022-10-12"),
        ("Tariffs, 2025", "2025-02-19", "2025-04-08"),
    )
}
MIN_SHOCK, MAX_SHOCK = -0.9999, 10
_EPISODES = 3
_LONG_WEEKEND = np.timedelta64(3, "D")
_MAX_AGE = np.timedelta64(10, "D")  # of the close that stands for a date: no market's holiday is longer
_MIN_EXPLAINED = 0.25  # R², under which an estimate says little
_MAX_UNEXPLAINED = 0.2  # the share of the gross exposure that a total may rest on such estimates
_MIN_RETURNS_EACH = 5  # for each asset that an estimate is made from


def replays(position: Position, prices: Prices, periods: Mapping[str, Period]) -> pd.DataFrame:
    """What today's weights would return if they were held from each period's first close to its last."""
    days = _days(periods)
    moves, dates = zip(*(_log_returns(prices[name], days) for name in position.weights.index), strict=True)
    (history, _), rows = _complete(position), {}
    if position.observations.frequency == "daily":  # over a week, it hardly matters when a market closes
        history = pd.DataFrame(history).rolling(5).sum().to_numpy()[4:]
    for name, asked, known, used in zip(periods, days, np.stack(moves, 1), np.stack(dates, 1), strict=True):
        filled, note = _estimated(position, known, history)
        if len(far := used[~np.isnan(known) & (abs(used - asked).max(axis=1) > _MAX_AGE)]):
            note = f"The nearest prices are of {far[0, 0]} and {far[0, 1]}. {note}".rstrip()
        rows[name] = filled, note
    return _table(position, rows)


def lacks_prices(prices: Prices, periods: Mapping[str, Period]) -> pd.DataFrame:
    """Whether each asset, in a column, has no prices for each period."""
    days = _days(periods)
    return pd.DataFrame(
        {name: np.isnan(_log_returns(prices[name], days)[0]) for name in prices}, list(periods)
    )


def _days(periods: Mapping[str, Period]) -> np.ndarray:
    return np.array(list(periods.values()), "datetime64[D]").reshape(-1, 2)


def _log_returns(prices: pd.Series, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log returns (P,) between pairs of days (P, 2), with NaN where there are no prices, and the dates used.

    A day takes the last close by then or, in prices that are less than daily, the nearest.
    """
    dates, gap = prices.index.to_numpy().astype("datetime64[D]"), typical_gap(prices.index)
    if is_sparse := gap > 5:
        rows = abs(dates - days[..., None]).argmin(axis=-1)
    else:
        rows = dates.searchsorted(days, side="right") - 1
    limit = max(_MAX_AGE, np.timedelta64(int(0.6 * gap), "D")) if is_sparse else _MAX_AGE
    is_priced = (rows[:, 0] >= 0) & (abs(dates[rows] - days).max(axis=1) <= limit)
    is_priced &= rows[:, 0] < rows[:, 1] if is_sparse else dates[-1] >= days[:, 1] - _LONG_WEEKEND
    return np.where(is_priced, np.diff(np.log(prices.to_numpy()[rows]))[:, 0], np.nan), dates[rows]


def _estimated(position: Position, moves: np.ndarray, history: np.ndarray) -> tuple[np.ndarray, str]:
    """Log returns (n,) with the unknown ones regressed on the others, or left unknown if that would mislead."""
    is_known, sizes = ~np.isnan(moves), position.weights.abs()
    lacking = ~is_known & (sizes > 0).to_numpy()
    if not lacking.any():
        return moves, ""
    no_total = f"No total: there are no prices of {listing(sizes.index[lacking], 8)} then"
    if not is_known.any() or len(history) < _MIN_RETURNS_EACH * (is_known.sum() + 5):
        return moves, f"{no_total}."
    covariance = np.cov(history.T)
    slopes = _slopes(covariance, is_known)
    explained = (slopes * covariance[:, is_known]).sum(axis=1) / np.maximum(np.diag(covariance), 1e-300)
    if sizes[is_poor := lacking & (explained < _MIN_EXPLAINED)].sum() > _MAX_UNEXPLAINED * sizes.sum():
        poor = listing(sizes.index[is_poor], 8)
        return moves, f"{no_total}, and the others say little of {poor}."
    each = (
        f"{name} (R² {share:.0%})"
        for name, share in zip(sizes.index[lacking], explained[lacking], strict=True)
    )
    filled = np.where(lacking, slopes @ moves[is_known], moves)
    return filled, f"Estimated from the others: {listing(each, 50)}."


def _slopes(covariance: np.ndarray, is_given: np.ndarray) -> np.ndarray:
    """Σ₂₁ Σ₁₁⁻¹, with a row for every asset. Inverting the correlations keeps a low variance from passing for zero."""
    scale = 1 / np.sqrt(np.maximum(np.diag(covariance)[is_given], 1e-300))
    inverse = np.linalg.pinv(
        scale[:, None] * covariance[np.ix_(is_given, is_given)] * scale, 1e-10, hermitian=True
    )
    return (covariance[:, is_given] * scale) @ inverse * scale


def turbulent_periods(position: Position, path: np.ndarray, turbulent: int) -> dict[str, Period]:
    """The worst falls of the position, each from a peak to a trough within one episode of a regime, oldest first."""
    index, observations, falls = position.price_index(), position.observations, []
    if observations.dates is None:
        return {}
    dates = (
        observations.dates.insert(0, observations.base_date or observations.dates[0])
        .tz_localize(None)
        .normalize()
    )
    for start, stop in zip(*runs(path), strict=True):
        if path[start] == turbulent and index[start] > 0:
            values = index[start : stop + 1]
            drawdowns = values / np.maximum.accumulate(values)
            trough = int(drawdowns.argmin())
            falls.append(
                (drawdowns[trough], dates[start + values[: trough + 1].argmax()], dates[start + trough])
            )
    worst = sorted((first, last) for _, first, last in sorted(falls)[:_EPISODES] if first < last)
    return {f"{EPISODE}, {label_text(first)} to {label_text(last)}": (first, last) for first, last in worst}


def usual_periods(prices: Prices, episodes: Mapping[str, Period]) -> dict[str, Period]:
    """The named crises that some asset has prices for, and then any episodes on other dates."""
    named = dict(compress(CRISES.items(), ~lacks_prices(prices, CRISES).all(axis=1)))
    return named | {name: period for name, period in episodes.items() if period not in named.values()}


def shocked(
    position: Position, shocks: Mapping[str, Any], probabilities: np.ndarray | None = None
) -> pd.DataFrame:
    """What follows from each set of simple returns, under today's covariance or that of a regime's probabilities."""
    (history, is_complete), names = _complete(position), position.weights.index
    if len(history) < 2:
        raise RegimeError(
            "There are too few dates on which every asset has a return. Leave out the asset that lacks them."
        )
    if probabilities is None:
        covariance = recent_covariance(history)
    else:
        covariance = weighted_covariance(history, probabilities[is_complete])
    rows = {}
    for name, shock in shocks.items():
        given = np.log1p(_checked_shock(name, shock, names).reindex(names).to_numpy())
        is_given = ~np.isnan(given)
        moves = np.where(is_given, given, _slopes(covariance, is_given) @ given[is_given])
        rows[name] = moves, f"The others follow {listing(names[is_given], 8)}." * (not is_given.all())
    return _table(position, rows)


def _checked_shock(name: str, shock: Any, assets: pd.Index) -> pd.Series:
    if not isinstance(shock, Mapping | pd.Series) or not len(shock):
        raise RegimeError(
            f'The shock “{name}” moves no asset. Give one as in {{"Crash": {{"{assets[0]}": -0.2}}}}.'
        )
    for asset, move in shock.items():
        if asset not in assets:
            raise RegimeError(
                f"The shock “{name}” names {asset!r}, which is no asset. Choose from {listing(assets)}."
            )
        number_within(
            f"The shock to {asset}",
            move,
            MIN_SHOCK,
            MAX_SHOCK,
            "a simple return (-0.2 is a fall of 20%)",
        )
    return pd.Series(shock, dtype=float)


def _complete(position: Position) -> tuple[np.ndarray, np.ndarray]:
    """The log returns on the dates on which every asset has one, and which dates those are."""
    values = position.observations.values
    is_complete = ~np.isnan(values).any(axis=1)
    return values[is_complete], is_complete


def _table(position: Position, rows: Mapping[str, tuple[np.ndarray, str]]) -> pd.DataFrame:
    names = list(position.weights.index)
    if clash := {TOTAL, NOTE} & set(names):
        raise RegimeError(
            f"An asset is called “{min(clash)}”, as a column of the stress tests is. Rename it."
        )
    moves = np.array([move for move, _ in rows.values()]).reshape(len(rows), len(names))
    table = pd.DataFrame(np.expm1(moves), pd.Index(list(rows), name="scenario"), names)
    return table.assign(
        **{TOTAL: position.weighting.changes(moves), NOTE: [note for _, note in rows.values()]}
    )


def stress(
    data: Returns,
    weights: Weights | float | None = None,
    holdings: object = None,
    cash: float = 0,
    periods: Mapping[str, tuple[Any, Any]] | None = None,
    shocks: Mapping[str, Mapping[str, float]] | None = None,
    regime: int | None = None,
) -> pd.DataFrame:
    """What crises would do to today's holdings: a row a scenario, with simple returns by asset, "portfolio" and "note".

    With neither periods nor shocks, it replays named crises and the portfolio's three worst turbulent episodes. Each
    holding's whole history is used. One that had no prices then is estimated from the others or, if they say too
    little of it, there is no total. The note says which.

    Args:
        data, weights, holdings, cash: As for `risk`.
        periods: By name, the two days from whose closes to replay.
        shocks: By name, the simple returns of some assets. The others follow by today's covariances.
        regime: Use the covariances of the portfolio's calm (1) or turbulent (2) regime for the shocks.

    Example:
        >>> import regime
        >>> table = regime.stress(regime.sample("markets"), [60, 10, 30], shocks={"Crash": {"S&P 500": -0.2}})
        >>> table.drop(columns="note").round(2).to_numpy().tolist()
        [[-0.2, -0.25, -0.05, -0.16]]
    """
    position, tables = portfolio(data, weights, holdings=holdings, cash=cash), []
    for argument, given in (("periods", periods), ("shocks", shocks)):
        if given is not None and not (isinstance(given, Mapping) and given):
            raise RegimeError(
                f"{argument} names no scenario. Give a dictionary with a name for each, or leave it out."
            )
    if regime is not None and not shocks:
        raise RegimeError(
            "regime chooses the covariances for shocks, and there are none. Give shocks, or leave it out."
        )
    if repeated := set(periods or ()) & set(shocks or ()):
        raise RegimeError(f"A period and a shock are both called “{min(repeated)}”. Rename one.")
    if periods or not shocks:
        prices = data._own_prices() if is_price_data(data) else _compounded(position)
        chosen = {name: _checked_period(name, period) for name, period in (periods or {}).items()}
        tables.append(replays(position, prices, chosen or usual_periods(prices, _own_episodes(position))))
    if shocks:
        probabilities = None
        if regime is not None:
            column = whole_number("regime", regime, 1, 2) - 1
            probabilities = _regimes(position).smoothed[:, column]
        tables.append(shocked(position, shocks, probabilities))
    table = pd.concat(tables)
    doubts = [note for note in position.notes if note.severity > Severity.INFO and note.dates is None]
    if not shocks:  # over a whole period, it hardly matters when each market closes
        doubts = [note for note in doubts if note.kind != "unsynchronised"]
    return table.assign(**{NOTE: [" ".join(filter(None, [note, *doubts])) for note in table[NOTE]]})


def _regimes(position: Position) -> FilterResult:
    return calibrate(position.own_observations).run_filter()


def _own_episodes(position: Position) -> dict[str, Period]:
    with suppress(RegimeError):  # too few returns have no regimes
        return turbulent_periods(position, display_path(_regimes(position)), 1)
    return {}


def _compounded(position: Position) -> Prices:
    """Prices that have these returns. The first return has no date to start from."""
    observations = position.observations
    if observations.dates is None:
        raise RegimeError(
            "The returns have no dates, so no period can be replayed. Give a Dataset, or only shocks."
        )
    returns = pd.DataFrame(observations.values, observations.dates.tz_localize(None), position.weights.index)
    return {
        name: np.exp(column.dropna().cumsum()) if column.count() else column
        for name, column in returns.items()
    }


def _checked_period(name: str, period: Any) -> Period:
    try:
        if any(not isinstance(end, str | dt.date | np.datetime64) for end in period):
            raise TypeError(period)
        first, last = (pd.Timestamp(end).tz_localize(None).normalize() for end in period)
    except (TypeError, ValueError, AttributeError) as error:
        raise RegimeError(
            f'The period “{name}” is not two dates. Give them as in ("2020-02-19", "2020-03-23").'
        ) from error
    if not first < last:
        raise RegimeError(f"The period “{name}” does not end after it begins. Give the earlier date first.")
    return first, last
