"""Deciding whether a file holds prices or returns, and compounding returns into a price index."""

import numpy as np
import pandas as pd

from regime.data.checks import once_a_date
from regime.data.files.columns import doubt_note, is_ticker
from regime.data.files.movement import is_jagged
from regime.data.files.non_prices import Column, Reason, contested
from regime.data.files.vocabulary import PRICE_ROLES, is_log_header
from regime.data.wording import day, days, either, listed, quoted, refusal
from regime.data.yields import SuspectedYield, suspected_maturity
from regime.errors import RegimeError
from regime.keywords import Keyword, Message
from regime.notes import Note, info
from regime.periods import frequency_of, periods_per_year
from regime.wording import count

KINDS = ("prices", "returns", "percent-returns", "log-returns", "percent-log-returns")

# The annualised volatility of the figures as written. Between the two, either unit is believable.
_MAX_DECIMAL_VOLATILITY, _MIN_PERCENT_VOLATILITY = 0.9, 5.0
_MAX_CASH_RETURN = 0.12  # a year
_MAX_DECIMAL_RATE = 0.25
# Some real prices behave so, such as those of electricity. They may be read if the file has no sounder ones.
_LIKE_RATES = (Reason.FALLS_TO_ZERO, Reason.SMOOTH, Reason.STEPS)
_NEITHER = (Reason.RATE, Reason.GROSS_RETURNS)


def choose_kind(
    assets: dict[str, Column], may_drop: bool, notes: list[Note]
) -> tuple[str, dict[str, Reason]]:
    """The one kind that the file's figures are of, and the assets that do not fit it, with the reasons.

    Misfits are refused unless `may_drop`. So is a file that leaves it open which columns are the misfits.
    """
    found = {name: asset.behaviour for name, asset in assets.items()}

    def having(*reasons: Reason) -> dict[str, Column]:
        return {name: assets[name] for name in assets if found[name] in reasons}

    for name, asset in having(Reason.RETURNS).items():
        if any(_are_changes_of(asset, other) for other in having(Reason.PRICES).values()):
            found[name] = Reason.CHANGES
    returns, others = having(Reason.RETURNS), having(Reason.PRICES, Reason.RATE, *_LIKE_RATES)
    rates = [name for name, asset in others.items() if asset.yield_header or asset.role == "other"]
    cash = [n for n in others if returns and n not in rates and _may_be_cash(assets[n], returns)]
    prices = [assets[n] for n in having(Reason.PRICES) if n not in cash and not (returns and n in rates)]

    # Figures that could be either the returns of cash or small prices follow the majority of the rest.
    if len(returns) > len(prices):
        fewest = min(len(asset.known) for asset in returns.values())
        cash = [name for name in cash if not may_drop or len(assets[name].known) >= 0.98 * fewest]
        misfits = {n: Reason.YIELD if n in rates else found[n] for n in assets if n not in (*returns, *cash)}
        doubts = dict.fromkeys(cash, Reason.SMOOTH)
        is_unclear = len(cash) > 1 or len(prices) > 1 or any(_is_headed_as_price(p, returns) for p in prices)
    else:
        unfit = having(*_NEITHER, Reason.RETURNS, Reason.CHANGES)
        kept = having(Reason.PRICES) if may_drop and prices else assets.keys() - unfit.keys()
        misfits = {name: found[name] for name in assets if name not in kept}
        doubts = {n: found[n] for n in assets if n in kept and found[n] not in (Reason.PRICES, *_LIKE_RATES)}
        is_unclear = any(assets[name].role not in PRICE_ROLES for name in doubts)
        is_unclear |= _may_hide_rates(assets, misfits, notes)
        if len(returns) == len(prices) and not all(asset.role == "return" for asset in returns.values()):
            is_unclear |= not all(_is_headed_as_price(asset, returns) for asset in prices)
    neither = [name for name in having(*_NEITHER) if name in misfits]
    if neither and not (may_drop and (prices or returns)):
        raise _neither_kind(neither[0], assets[neither[0]])
    if misfits and not may_drop:
        cause = f"The columns must be all prices or all returns, but these do not fit: {_describe(misfits)}."
        raise refusal(cause, " Choose other columns, or set ", Keyword("kind"), ".")
    if may_drop and (is_unclear or len(neither) > max(len(prices), len(returns))):
        cause = f"It is unclear which columns are assets, because of {_describe(doubts | misfits)}."
        raise contested(cause, (asset.name for asset in assets.values()))
    if len(returns) > len(prices):
        statement = "the values were read as returns, like the other columns, but are as smooth as prices."
        notes += [info("smooth-returns", statement).about(name) for name in cash]
        return _kind_of_returns(returns), misfits
    notes += doubt_note([*having(*_LIKE_RATES).values()] if may_drop and not prices else [])
    return "prices", misfits


def misfits_of(kind: str, assets: dict[str, Column]) -> dict[str, Reason]:
    """The assets that are left out although their kind is given, provided that others remain."""
    fitting = (Reason.PRICES, Reason.RETURNS, *_NEITHER, *(() if kind == "prices" else _LIKE_RATES))
    misfits = {name: asset.behaviour for name, asset in assets.items() if asset.behaviour not in fitting}
    return misfits if len(misfits) < len(assets) else {}


def _is_headed_as_price(asset: Column, returns: dict[str, Column]) -> bool:
    """Whether its header confirms that a column holds prices. A ticker does so beside ordinary words."""
    has_tickers = any(other.header.isupper() for other in returns.values())
    return asset.role in PRICE_ROLES or (is_ticker(asset.header) and not has_tickers)


def _describe(misfits: dict[str, Reason]) -> str:
    return listed(f"{quoted(name)} ({reason})" for name, reason in misfits.items())


def _are_changes_of(returns: Column, prices: Column) -> bool:
    """Whether the returns are those of the prices, or their differences."""
    if not returns.dates.equals(prices.dates):
        return False
    both = pd.DataFrame({"returns": returns.values[1:], "changes": np.diff(prices.values)})
    return bool(both.dropna().tail(500).corr("spearman", min_periods=5).iloc[0, 1] > 0.9)


def _may_be_cash(asset: Column, returns: dict[str, Column]) -> bool:
    """Whether smooth figures are small enough to be returns in the unit of the others, as those of cash are."""
    if not len(asset.known) or all(asset.percent_signs != other.percent_signs for other in returns.values()):
        return False
    unit = 1 if all(_in_percent(other) is False for other in returns.values()) else 100
    return bool(np.abs(asset.known).mean() / unit * _periods(asset) < _MAX_CASH_RETURN)


def _may_hide_rates(assets: dict[str, Column], misfits: dict[str, Reason], notes: list[Note]) -> bool:
    """Whether the misfits cast doubt on the rest, as among the predictors of an index. A lesser doubt is noted.

    Earnings, or a rate that stays above zero, move like a price, so only a header can vouch for them.
    """
    kept = {name: asset for name, asset in assets.items() if name not in misfits and len(asset.known)}
    unknown = [n for n, a in kept.items() if not (a.yield_header or a.role in PRICE_ROLES)]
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


def _neither_kind(name: str, asset: Column) -> RegimeError:
    if asset.behaviour == Reason.GROSS_RETURNS:
        cause = f"{quoted(name)} looks like gross returns, such as 1.01 for a gain of 1%. Subtract 1 from "
        return refusal(cause, "them, or, if they are prices, set ", Keyword("kind", "prices"), ".")
    cause = f"{quoted(name)} looks like a rate or a spread, not like prices or returns."
    kinds = either("kind", "prices", "percent-returns")
    otherwise = Message(" Otherwise choose other columns, or say what it holds: set ", kinds, ".")
    return SuspectedYield.of(
        cause, name, suspected_maturity(name, asset.header, "", pd.Series(asset.values)) or 10, otherwise
    )


def _kind_of_returns(assets: dict[str, Column]) -> str:
    """The unit of a file's returns, or a refusal where percent and decimals are both believable."""
    # The returns of cash are too small to show their unit.
    assets = {name: a for name, a in assets.items() if a.percent_signs or is_jagged(a.known)} or assets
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


def _in_percent(asset: Column) -> bool | None:
    words = asset.header.casefold()
    if asset.percent_signs or "%" in words or "percent" in words:
        # A spreadsheet stores 1% as 0.01, under the same header.
        return asset.percent_signs or _volatility(asset) >= _MAX_DECIMAL_VOLATILITY / 2 or None
    volatility = _volatility(asset)
    if volatility < _MAX_DECIMAL_VOLATILITY and asset.known.min() > -1:
        return False
    return True if volatility > _MIN_PERCENT_VOLATILITY or asset.known.min() <= -1 else None


def _volatility(asset: Column) -> float:
    size = np.sqrt(np.mean(np.clip(asset.known, -1e6, 1e6) ** 2))
    return float(size * np.sqrt(_periods(asset)))


def _periods(asset: Column) -> float:
    return periods_per_year(asset.dates.unique())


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
    known = _without_padding(name, once_a_date(name, returns.dropna(), notes), notes)
    if len(known) < 2:
        raise RegimeError(f"{name} has {count(len(known), 'return')}. Load a longer history.")
    holes = calendar[(calendar > known.index[0]) & (calendar < known.index[-1])].difference(known.index)
    if len(holes):
        dropped = f"dropped {count(len(holes), 'row')} without a return ({days(holes)})."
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


def _without_padding(name: str, returns: pd.Series, notes: list[Note]) -> pd.Series:
    """The returns without a run of zeros at either end that is too long to be chance."""
    moved = np.flatnonzero(returns)
    if not is_jagged(returns.to_numpy()):
        return returns  # cash can earn nothing for years
    chance = 1 - len(moved) / (moved[-1] - moved[0] + 1)
    runs = moved[0], len(returns) - 1 - moved[-1]
    before, after = (run if run > 1 and chance**run < 0.001 else 0 for run in runs)
    life = returns.iloc[before : len(returns) - after]
    if len(padding := returns.index.difference(life.index)):
        dropped = (
            f"dropped {count(len(padding), 'return')} of zero before or after its history ({days(padding)})."
        )
        notes.append(info("placeholders", dropped).about(name))
    return life


def _period_before(dates: pd.DatetimeIndex) -> pd.Timestamp:
    first, gap, frequency = dates[0], (dates[1:] - dates[:-1]).median(), frequency_of(dates)
    if frequency == "daily" and (dates.day_of_week < 5).all():
        return first - pd.offsets.BDay()
    if frequency in (None, "daily", "weekly"):
        return first - (gap if frequency is None else gap.round("D"))
    earlier = first - pd.DateOffset(months=max(1, round(gap.days / 30.4)))
    return earlier + pd.offsets.MonthEnd(0) if (dates.days_in_month - dates.day < 4).all() else earlier
