"""Deciding whether a file holds prices or returns, and compounding returns into a price index."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from regime.data.checks import once_a_date
from regime.data.files.columns import is_ticker
from regime.data.files.non_prices import Reason, contested, why_not_price
from regime.data.files.vocabulary import PRICE_ROLES, is_log_header, meaning
from regime.data.wording import counted, day, days, either, listed, quoted, refusal
from regime.data.yields import SuspectedYield, suspected_maturity
from regime.errors import RegimeError
from regime.keywords import Keyword, Message
from regime.notes import Note, Severity
from regime.periods import frequency_of, periods_per_year

KINDS = ("prices", "returns", "percent-returns", "log-returns", "percent-log-returns")

MISSING_CODES = (-99.99, -999.0, -9999.0, -99.0, -88.0, -77.0, -66.0)  # Kenneth French's and CRSP's
# The annualised volatility of the figures as written. Between the two, either unit is believable.
_MAX_DECIMAL_VOLATILITY, _MIN_PERCENT_VOLATILITY = 0.9, 5.0
_MAX_CASH_RETURN = 0.12  # a year
_MAX_DECIMAL_RATE = 0.25
# Some real prices behave so, such as those of electricity. They are read if the file has no sounder ones.
_WEAK_REASONS = (Reason.FALLS_TO_ZERO, Reason.MOSTLY_ZERO, Reason.NOISE)


@dataclass(frozen=True)
class AssetValues:
    """One asset's numbers in time order, with what the file says about them.

    `bars` has their open, high, low and close, or no columns. `column` is the name of their own column, and
    `yield_header` is its header or the asset's name, whichever speaks of a yield or a rate.
    """

    values: pd.Series
    bars: pd.DataFrame
    column: str
    header: str
    percent_signs: bool
    yield_header: str | None

    @cached_property
    def known(self) -> np.ndarray:
        """The values that are neither missing nor a code for missing."""
        values = self.values.to_numpy()
        return values[~np.isnan(values) & ~np.isin(values, MISSING_CODES)]


def choose_kind(
    assets: dict[str, AssetValues], may_drop: bool, notes: list[Note]
) -> tuple[str, dict[str, Reason]]:
    """The one kind that the file's figures are of, and the assets that do not fit it, with the reasons.

    Misfits are refused unless `may_drop`. So is a file that leaves it open which columns are the misfits.
    """
    found = {name: _behaviour(asset) for name, asset in assets.items()}

    def having(*reasons: Reason) -> dict[str, AssetValues]:
        return {name: assets[name] for name in assets if found[name] in reasons}

    for name, asset in having(Reason.RETURNS).items():
        if any(_are_changes_of(asset, other) for other in having(Reason.PRICES).values()):
            found[name] = Reason.CHANGES
    returns, others = having(Reason.RETURNS), having(Reason.PRICES, Reason.RATE, *_WEAK_REASONS)
    rates = [n for n, asset in others.items() if asset.yield_header or meaning(asset.header).role == "other"]
    cash = [n for n in others if returns and n not in rates and _may_be_cash(assets[n], returns)]
    prices = [n for n in having(Reason.PRICES) if n not in cash and not (returns and n in rates)]

    # Figures that could be either the returns of cash or small prices follow the majority of the rest.
    if len(returns) > len(prices):
        misfits = {n: Reason.YIELD if n in rates else found[n] for n in assets if n not in (*returns, *cash)}
        kind = _kind_of_returns(returns)
        severity = Severity.WARNING if len(cash) > len(returns) else Severity.INFO
        for name in cash:
            statement = (
                "the values were read as returns, like the other columns, but are as smooth as prices."
            )
            notes.append(Note("smooth-returns", statement, severity=severity).about(name))
    else:
        kept = having(Reason.PRICES) if may_drop and prices else having(Reason.PRICES, *_WEAK_REASONS)
        kind, misfits = "prices", {name: found[name] for name in assets if name not in kept}
    neither = [name for name in having(Reason.RATE, Reason.GROSS_RETURNS) if name in misfits]
    if len(neither) > (max(len(prices), len(returns)) if may_drop else 0):
        raise _neither_kind(neither[0], assets[neither[0]], found[neither[0]])
    if misfits and not may_drop:
        cause = f"The columns must be all prices or all returns, but these do not fit: {_describe(misfits)}."
        raise refusal(cause, " Choose other columns, or set ", Keyword("kind"), ".")
    is_tie = len(returns) == len(prices) and not _headers_settle(
        returns.values(), [assets[n] for n in prices]
    )
    if is_tie or (kind == "prices" and _may_hide_rates(assets, misfits, notes)):
        cause = (
            f"It is unclear which columns are assets, because some do not fit the rest: {_describe(misfits)}."
        )
        raise contested(cause, (asset.column for asset in assets.values()))
    return kind, misfits


def _headers_settle(returns: Collection[AssetValues], prices: list[AssetValues]) -> bool:
    """Whether the headers confirm which columns are the prices. A ticker does so beside an ordinary word."""
    has_tickers = any(asset.header.isupper() for asset in returns)
    return all(meaning(asset.header).role for asset in returns) or all(
        meaning(asset.header).role in PRICE_ROLES or (is_ticker(asset.header) and not has_tickers)
        for asset in prices
    )


def _describe(misfits: dict[str, Reason]) -> str:
    return listed(f"{quoted(name)} ({reason})" for name, reason in misfits.items())


def _behaviour(asset: AssetValues) -> Reason:
    """What the figures look like on their own. A price is near the one before it, and a return is not."""
    values = asset.known
    values = values[values != 0]
    if len(values) < 2:
        return Reason.PRICES
    size, negatives = np.median(np.abs(values)), values[values < 0]
    is_named = meaning(asset.header).role == "return"
    is_signed = len(negatives) or asset.percent_signs
    if (is_named and (is_signed or size < 0.5)) or (_is_jagged(asset) and (is_signed or is_named)):
        return Reason.RETURNS
    if is_named and abs(size - 1) < 0.1 and np.diff(values).std() > values.std():
        return Reason.GROSS_RETURNS
    if asset.percent_signs or (len(np.unique(negatives)) > 1 and len(negatives) > 0.2 * len(values)):
        return Reason.RATE
    return (not asset.yield_header and why_not_price(asset.known)) or Reason.PRICES


def _is_jagged(asset: AssetValues) -> bool:
    values = asset.known[asset.known != 0]
    return bool(np.median(np.abs(np.diff(values))) > 0.5 * np.median(np.abs(values)))


def _are_changes_of(returns: AssetValues, prices: AssetValues) -> bool:
    """Whether the returns are those of the prices, or their differences."""
    if not returns.values.index.equals(prices.values.index):
        return False
    both = pd.DataFrame({"returns": returns.values.to_numpy(), "changes": prices.values.diff().to_numpy()})
    return bool(both.dropna().tail(500).corr("spearman", min_periods=5).iloc[0, 1] > 0.9)


def _may_be_cash(asset: AssetValues, returns: dict[str, AssetValues]) -> bool:
    """Whether smooth figures are small enough to be returns in the unit of the others, as those of cash are."""
    if not len(asset.known) or all(asset.percent_signs != other.percent_signs for other in returns.values()):
        return False
    unit = 1 if all(_in_percent(other) is False for other in returns.values()) else 100
    return bool(np.abs(asset.known).mean() / unit * _periods(asset) < _MAX_CASH_RETURN)


def _may_hide_rates(assets: dict[str, AssetValues], misfits: dict[str, Reason], notes: list[Note]) -> bool:
    """Whether the misfits cast doubt on the rest, as among the predictors of an index. A lesser doubt is noted.

    Earnings, or a rate that stays above zero, move like a price, so only a header can vouch for them.
    """
    kept = {name: asset for name, asset in assets.items() if name not in misfits and len(asset.known)}
    unknown = [n for n, a in kept.items() if not (a.yield_header or meaning(a.header).role in PRICE_ROLES)]
    small = [name for name in unknown if kept[name].known.max() < _MAX_DECIMAL_RATE]
    if not any(np.median(asset.known) > 10 for asset in kept.values()):
        small = []
    are_doubtful = small or not all(map(is_ticker, unknown))
    if Reason.FALLS_TO_ZERO in misfits.values() and len(kept) > 1 and are_doubtful:
        return True
    small = [name for name in small if not is_ticker(name)]
    if len(small) > 1 and not {Reason.RATE, Reason.RETURNS}.isdisjoint(misfits.values()):
        return True
    for name in small:
        statement = (
            "the values were read as prices, but are small enough to be a rate. To leave them out, set "
        )
        notes.append(Note("like-a-rate", statement, Keyword("columns"), ".").about(name))
    return False


def _neither_kind(name: str, asset: AssetValues, reason: Reason) -> RegimeError:
    if reason == Reason.GROSS_RETURNS:
        cause = f"{quoted(name)} looks like gross returns, such as 1.01 for a gain of 1%. Subtract 1 from "
        return refusal(cause, "them, or, if they are prices, set ", Keyword("kind", "prices"), ".")
    cause = f"{quoted(name)} looks like a rate or a spread, not like prices or returns."
    kinds = either("kind", "prices", "percent-returns")
    otherwise = Message(" Otherwise choose other columns, or say what it holds: set ", kinds, ".")
    return SuspectedYield.of(
        cause, name, suspected_maturity(name, asset.header, "", asset.values) or 10, otherwise
    )


def _kind_of_returns(assets: dict[str, AssetValues]) -> str:
    """The unit of a file's returns, or a refusal where percent and decimals are both believable."""
    # The returns of cash are too small to show their unit.
    assets = {name: a for name, a in assets.items() if a.percent_signs or _is_jagged(a)} or assets
    logs = {is_log_header(asset.header) for asset in assets.values()}
    units = {_in_percent(asset) for asset in assets.values()} - {None}
    if len(units) != 1 or len(logs) != 1:
        name, asset = next(iter(assets.items()))
        cause = (
            f"The file holds returns, but their unit is ambiguous: {asset.known[0]:g} in {quoted(name)} could be "
            "in percent or in decimals, or the columns may not all use the same unit."
        )
        kinds = either("kind", "percent-returns", "returns")
        raise refusal(cause, " Set ", kinds, ", or the log version of either.")
    return "percent-" * bool(units.pop()) + "log-" * logs.pop() + "returns"


def _in_percent(asset: AssetValues) -> bool | None:
    words = asset.header.casefold()
    if asset.percent_signs or "%" in words or "percent" in words:
        # A spreadsheet stores 1% as 0.01, under the same header.
        return asset.percent_signs or _volatility(asset) >= _MAX_DECIMAL_VOLATILITY / 2 or None
    volatility = _volatility(asset)
    if volatility < _MAX_DECIMAL_VOLATILITY and asset.known.min() > -1:
        return False
    return True if volatility > _MIN_PERCENT_VOLATILITY or asset.known.min() <= -1 else None


def _volatility(asset: AssetValues) -> float:
    size = np.sqrt(np.mean(np.clip(asset.known, -1e6, 1e6) ** 2))
    return float(size * np.sqrt(_periods(asset)))


def _periods(asset: AssetValues) -> float:
    return periods_per_year(asset.values.index.unique())


def growth(returns: np.ndarray, kind: str) -> np.ndarray:
    """The factor by which each return of this kind multiplies the price."""
    rates = returns / 100 if kind.startswith("percent") else returns
    return np.exp(rates) if "log" in kind else 1 + rates


def log_returns(returns: np.ndarray, kind: str) -> np.ndarray:
    """Returns of this kind as log returns in decimals. An impossible one is not finite."""
    with np.errstate(all="ignore"):
        return np.log(growth(returns, kind))


def describe_kind(kind: str) -> str:
    """A kind of returns in words, such as "log returns in percent"."""
    compounding = "log" if "log" in kind else "simple"
    unit = "percent" if "percent" in kind else "decimals"
    return f"{compounding} returns in {unit}"


def compound(name: str, returns: pd.Series, kind: str, notes: list[Note]) -> pd.Series:
    """A price index that stands at 100 one period before the first return."""
    calendar = returns.index.unique()
    missing = returns.isna() | returns.isin(MISSING_CODES)
    known = once_a_date(name, returns[~missing], notes)
    if len(known) < 2:
        raise RegimeError(f"{name} has {counted(len(known), 'return')}. Load a longer history.")
    holes = calendar[(calendar > known.index[0]) & (calendar < known.index[-1])].difference(known.index)
    if len(holes):
        dropped = f"dropped {counted(len(holes), 'row')} without a return ({days(holes)})."
        note = Note("missing-returns", f"{dropped} The price is assumed not to have moved on those dates.")
        notes.append(note.about(name, holes))
    with np.errstate(all="ignore"):
        levels = 100 * np.cumprod(np.r_[1, growth(known.to_numpy(), kind)])
    impossible = ~(np.isfinite(levels) & (levels > 0))[1:]
    if impossible.any():
        at = int(impossible.argmax())
        cause = (
            f"{name} cannot be read as {describe_kind(kind)}: its value of {known.iloc[at]:g} on "
            f"{day(known.index[at])} would take the price to zero, below zero or to infinity."
        )
        raise refusal(cause, " Correct the row, or set ", Keyword("kind"), ".")
    first = calendar.get_loc(known.index[0])
    start = calendar[first - 1] if first else _period_before(calendar)
    return pd.Series(levels, known.index.insert(0, start))


def _period_before(dates: pd.DatetimeIndex) -> pd.Timestamp:
    first, gap, frequency = dates[0], (dates[1:] - dates[:-1]).median(), frequency_of(dates)
    if frequency == "daily" and (dates.day_of_week < 5).all():
        return first - pd.offsets.BDay()
    if frequency in (None, "daily", "weekly"):
        return first - (gap if frequency is None else gap.round("D"))
    earlier = first - pd.DateOffset(months=max(1, round(gap.days / 30.4)))
    return earlier + pd.offsets.MonthEnd(0) if (dates.days_in_month - dates.day < 4).all() else earlier
