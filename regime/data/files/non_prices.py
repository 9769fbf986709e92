"""Finding the columns that hold something other than a price: yields, ratios, earnings and the like.

The header alone would lose a fund called Beta, and the values alone a fund that tracks another, so most
decisions need both.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
import pandas as pd

from regime.data.files import movement
from regime.data.files.movement import MAX_RATE, is_jagged, is_level, is_noisy, is_smooth, is_stepwise
from regime.data.files.vocabulary import (
    PRICE_ROLES,
    folded_words,
    is_generic,
    may_be_exchange_rate,
    meaning,
    specific_words,
)
from regime.data.limits import MAX_ASSETS
from regime.data.wording import listed, quoted
from regime.errors import RegimeError
from regime.keywords import Keyword, Message
from regime.properties import cached_property

# No asset is called so, except with a word as in "Inflation Linked" or "Earnings Growth Fund".
_NEVER_AN_ASSET = re.compile(
    r"^(?!.*\b(fund(?! rate)|etf|trust|link(ed|ers?)|protected|hedged)\b).*"
    r"(\b(ratio|earnings|ebitda|inflation|unemployment|annuali[sz]ed|consumer price|(price|px) to|"
    r"\w+ target price|(interest|bill|funds) rate|real (total|price|tr|dividends?|returns?))\b|"
    r"殖利率|本益比|淨值比|市盈|市净|市销|股息|利回り)"
)
# An asset may be called so, and "High Yield" or "Low Volatility" surely is one.
_SOMETIMES_AN_ASSET = re.compile(
    r"\b(?<!high )(?<!high dividend )(?<!low )(?<!min )(?<!minimum )(?<!smart )"
    r"(yield|yld|ytm|dy|beta|p ?e|per$|p ?b|ptbv|eps|dps|cape|cpi|mv|(market|mkt|book) val(ue)?|volatility|"
    r"aum|tna|net assets|ro[ea]|duration|rsi|macd|[se]?ma|code|id|^[de]$)\d*\b"
)
_MAX_RETURN = 100  # the median size, in percent
# Above these, the word is a part of a name.
_MAX_VALUES = {"beta": 4} | dict.fromkeys(["yield", "yld", "ytm"], MAX_RATE)
_KINDS_OF_INDEX = frozenset(folded_words("index ind tot total gross net unadjusted official"))


class Reason(StrEnum):
    """Why a column is left out, in words that follow its name."""

    TEXT = "no plain numbers"
    DATES = "another column of dates"
    ROW_NUMBERS = "a counter"
    NO_HEADER = "no header"
    EMPTY = "only zeros or codes for missing values"
    CONSTANT = "the same number in every row"
    BAR = "an open, high or low, which gives at most the daily range"
    OTHER_PRICE = "another price of the same asset"
    FIELD = "not a price"
    MEASURE = "a ratio or other statistic, not a price"
    YIELD = "a yield or a rate"
    CHANGES = "returns or price changes"
    SPLIT = "prices that are not adjusted for a split"
    # The rest are judged on the values alone, or against them, so they are reported as warnings.
    RETURNS = "looks like returns, not prices"
    GROSS_RETURNS = "looks like gross returns, such as 1.01 for a 1% gain"
    PRICES = "looks like prices, not returns"
    RATE = "looks like a rate or a spread"
    FALLS_TO_ZERO = "falls to zero, like an interest rate"
    MOSTLY_ZERO = "zero on most dates"
    NOISE = "too erratic for a price, like a volume or a spread"
    IDENTIFIER = "whole numbers that run one way, like an identifier"
    STEPS = "changes only now and then, like a statistic"
    SMOOTH = "too smooth for an asset, like a rate or an average"
    DERIVED = "computed from other columns"
    OTHER_ASSET = "may be a second asset, but the file seems to be about one"
    HEADER = "moves like an asset, but is not headed as one"

    @property
    def is_doubtful(self) -> bool:
        """Whether the user may well have wanted the column."""
        return list(Reason).index(self) >= list(Reason).index(Reason.RETURNS)


# What a price can be too, if its header says that it is one.
_POSSIBLE = (Reason.ROW_NUMBERS, Reason.IDENTIFIER, Reason.STEPS, Reason.SMOOTH)


class ContestedColumns(RegimeError):
    """The file does not show which columns to read. `candidates` are the names to choose from."""

    def __init__(self, message: str | None, candidates: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.candidates = tuple(candidates)


def contested(cause: str, candidates: Iterable[str]) -> ContestedColumns:
    """The refusal that asks the user to choose among the candidates."""
    names = tuple(candidates)
    choice = f" to one or more of {listed(map(quoted, names), most=MAX_ASSETS)}."
    return ContestedColumns(Message(cause, " Set ", Keyword("columns"), choice), names)


@dataclass(frozen=True, eq=False)
class Column:
    """One asset's numbers in a column, in time order, with what the file says about them.

    Attributes:
        ticker: Its cell in a row of tickers, if the file has one.
        yield_header: The words that call it a yield or a rate, if any do.
        role: What its header says that it holds, if anything.
        asset: The name of its asset, from a row of tickers or from the header's other words.
    """

    position: int
    name: str
    ticker: str
    yield_header: str | None
    values: np.ndarray
    dates: pd.DatetimeIndex
    percent_signs: bool = False
    header: str = ""
    role: str | None = None
    asset: str = ""

    def titled(self, header: str) -> "Column":
        """The column under this header."""
        role, asset = meaning(header)
        return replace(self, header=header, role=role, asset=self.ticker or asset)

    @cached_property
    def known(self) -> np.ndarray:
        """The values that are not missing."""
        return self.values[~np.isnan(self.values)]

    @cached_property
    def behaviour(self) -> Reason:
        """What the values look like on their own. A price is near the one before it, and a return is not."""
        values = self.known[self.known != 0]
        if len(values) < 2:
            return Reason.PRICES if len(values) else Reason.EMPTY
        size, negatives, is_named = np.median(np.abs(values)), values[values < 0], self.role == "return"
        is_signed = len(negatives) or self.percent_signs
        if (is_named and (is_signed or size < 0.5)) or ((is_signed or is_named) and is_jagged(values)):
            return Reason.RETURNS if size < _MAX_RETURN else Reason.RATE
        if is_named and abs(size - 1) < 0.1 and np.diff(values).std() > values.std():
            return Reason.GROSS_RETURNS
        if self.percent_signs or (len(np.unique(negatives)) > 1 and len(negatives) > 0.2 * len(values)):
            return Reason.RATE
        flaw = _why_not_price(self.known, self.dates[~np.isnan(self.values)])
        is_vouched_for = self.role in PRICE_ROLES and flaw in _POSSIBLE
        return Reason.PRICES if not flaw or is_vouched_for or self.is_rate else flaw

    @cached_property
    def moves_like_price(self) -> bool:
        """Whether its values wander as those of a traded asset do."""
        is_odd = any(test(self.values) for test in (is_stepwise, is_smooth, is_noisy))
        return self.behaviour == Reason.PRICES and is_level(self.values) and not is_odd

    @property
    def moves_like_returns(self) -> bool:
        """Whether its values jump between gains and losses."""
        return self.behaviour == Reason.RETURNS

    @property
    def is_small(self) -> bool:
        """Whether its values could be a rate in percent."""
        return not len(self.known) or bool(np.median(self.known) <= MAX_RATE)

    @property
    def is_rate(self) -> bool:
        """Whether both its header and its size are those of an interest rate."""
        return self.yield_header is not None and not may_be_exchange_rate(self.yield_header) and self.is_small

    @property
    def is_plain_price(self) -> bool:
        """Whether its header is just a kind of price, and nothing names its asset."""
        return self.role in PRICE_ROLES and not self.asset

    def differs_from(self, other: "Column", correlation: float = 0.97) -> bool:
        """Whether it is no quotation or function of the other column. Prices are one above this correlation."""
        if self.moves_like_returns:
            moves = other.values[1:] if other.moves_like_returns else movement.log_changes(other.values)
            return abs(movement.cosine(self.values[1:], moves)) < 0.995
        return other.moves_like_returns or not movement.is_same_asset(self.values, other.values, correlation)

    @cached_property
    def words(self) -> frozenset[str]:
        """The words that tell it from other columns of its role."""
        return specific_words(self.header) | frozenset(folded_words(self.ticker))

    @cached_property
    def asset_words(self) -> frozenset[str]:
        """The words of its asset's name."""
        words = frozenset(folded_words(self.asset))
        if self.role and words - _KINDS_OF_INDEX:  # "AB - PRICE INDEX" is about AB
            return words - _KINDS_OF_INDEX
        return words

    @cached_property
    def is_surely_non_price(self) -> bool:
        """Whether its header surely names a measure."""
        return _NEVER_AN_ASSET.search(" ".join(folded_words(self.header))) is not None

    @cached_property
    def non_price_words(self) -> frozenset[str]:
        """The words of its header that may name a measure."""
        return frozenset(
            match[1] for match in _SOMETIMES_AN_ASSET.finditer(" ".join(folded_words(self.header)))
        )

    @property
    def may_be_non_price(self) -> bool:
        """Whether its header may name a measure."""
        return self.is_surely_non_price or bool(self.non_price_words)

    @property
    def may_be_price(self) -> bool:
        """Whether its role, if it has one, is a price's, or it is an index of total returns."""
        if self.role == "return":
            return is_level(self.values)
        return self.role is None or self.role in PRICE_ROLES


def find_non_prices(columns: list[Column]) -> set[int]:
    """The positions of the columns that hold no asset's prices, though their roles do not say so."""
    unsuspected = [column for column in columns if column.may_be_price and not column.may_be_non_price]
    levels = sum(is_level(column.values) for column in unsuspected)
    if 2 * levels < len(unsuspected) and not any(column.role for column in unsuspected):
        # Among returns, Beta and Earnings Yield are factors, but inflation persists from one row to the next.
        named = [column for column in columns if column.is_surely_non_price]
        return {column.position for column in named if movement.autocorrelation(column.values) > 0.4}
    repeated = _repeated_fields(columns)
    are_statistics = sum(column.is_surely_non_price for column in columns) >= max(1, levels)
    uses = Counter(column.header for column in columns if column.header and not column.role)

    prices: list[Column] = []
    non_prices = set()
    for column in sorted(columns, key=_price_likelihood_order):
        is_field = any(_is_field_of(column, price, repeated) for price in prices)
        if is_field or _is_non_price(column, prices, are_statistics, is_repeated=uses[column.header] > 1):
            non_prices.add(column.position)
        elif column.may_be_price:
            prices.append(column)
    is_curve = sum(column.is_rate for column in columns) > len(prices)
    if non_prices and all((p.may_be_non_price or (is_curve and p.is_small)) and not p.role for p in prices):
        return non_prices | {price.position for price in prices}  # a file of measures or yields alone
    # What is a field of one ticker is so of a ticker that lacks its prices too.
    fields = {column.header for column in columns if column.ticker and column.position in non_prices}
    return non_prices | {column.position for column in columns if column.header in fields and not column.role}


def _price_likelihood_order(column: Column) -> tuple[int, ...]:
    """An order that has each asset's plainest price before whatever else is said of that asset."""
    suspicion = column.is_surely_non_price, bool(column.non_price_words), column.role not in PRICE_ROLES
    wordiness = len(column.words - _KINDS_OF_INDEX), len(column.words)
    return *suspicion, *wordiness, column.role == "adjusted"


def _repeated_fields(columns: list[Column]) -> set[frozenset[str]]:
    """The words that several assets' names are extended by, as "Score" in "AB Score" and "CD Score"."""
    others = [column for column in columns if column.role not in PRICE_ROLES]

    def extensions(assets: list[Column], fields: list[Column]) -> set[frozenset[str]]:
        names, longer_names = {asset.asset_words for asset in assets}, {field.words for field in fields}
        counts = Counter(longer - name for longer in longer_names for name in names if name and name < longer)
        return {extension for extension, count in counts.items() if count > 1}

    # "US Growth" and "EU Growth" are assets beside "US" and "EU", unless "US PE" and "EU PE" show the layout.
    if extensions(columns, [column for column in others if column.may_be_non_price]):
        return extensions(columns, others)
    return extensions([column for column in columns if column.role in PRICE_ROLES], others)


def _is_field_of(column: Column, price: Column, repeated: set[frozenset[str]]) -> bool:
    """Whether the column says something else about the asset whose price is `price`."""
    if column.ticker != price.ticker or not price.asset_words <= column.words | column.asset_words:
        return False
    if not (price.role in PRICE_ROLES or price.asset_words):
        return False
    extension = column.words - price.words
    stands_still = is_stepwise(column.values) and not is_stepwise(price.values)
    if not extension:
        may_be_factor = column.role == "adjusted" and "close" not in folded_words(column.header)
        return may_be_factor and stands_still
    if column.is_surely_non_price or column.non_price_words - price.non_price_words:
        return True
    if is_generic(price.header):
        is_quotation = column.role in PRICE_ROLES and movement.moves_with(column.values, price.values)
        return not (is_quotation or is_generic(column.header))
    if column.role == "adjusted" and movement.moves_with(column.values, price.values):
        return False
    if extension in repeated or stands_still or is_noisy(column.values):
        return True
    return not is_level(column.values) or movement.is_derived(column.values, price.values)


def _is_non_price(column: Column, prices: list[Column], are_statistics: bool, is_repeated: bool) -> bool:
    """Whether a column is no price, though its name does not make it a field of one asset.

    `are_statistics` says that statistics prevail in the file, and `is_repeated` that another column has its header.
    """
    values = column.known
    if column.is_rate and column.role != "return":
        return True
    if column.role in ("close", "last") or not len(values):
        return False
    if column.is_surely_non_price:
        return True
    if not (column.non_price_words or is_repeated or column.role == "other"):
        return False
    if ceilings := [_MAX_VALUES[word] for word in column.non_price_words if word in _MAX_VALUES]:
        return bool(np.median(values) < max(ceilings))
    if are_statistics and column.non_price_words and not column.role:
        return True
    if is_stepwise(values) or is_smooth(values):
        return True
    return any(movement.is_derived(column.values, price.values) for price in prices[:MAX_ASSETS])


def _why_not_price(values: np.ndarray, dates: pd.DatetimeIndex) -> Reason | None:
    if not np.ptp(values):
        return Reason.CONSTANT
    if movement.are_dates(values, dates):
        return Reason.DATES
    if movement.counts_rows(values):
        return Reason.ROW_NUMBERS
    if movement.runs_one_way(values):
        return Reason.IDENTIFIER
    if movement.falls_to_zero(values):
        return Reason.FALLS_TO_ZERO
    if np.mean(np.trim_zeros(values) > 0) < 0.5:  # zeros may stand for the time before a listing
        return Reason.MOSTLY_ZERO
    # Several assets in one column are erratic too, but then the repeated dates are the fault to report.
    if movement.is_erratic(values[values > 0]) and dates.nunique() > 0.9 * len(dates):
        return Reason.NOISE
    if movement.moves_in_steps(values):
        return Reason.STEPS
    return Reason.SMOOTH if movement.drifts(values, dates) else None
