"""Finding the columns that measure something other than a price: yields, ratios, earnings and the like.

Words alone would lose a fund called Beta, and values alone a fund that tracks another. So most verdicts
need both.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regime.data.files import behaviour
from regime.data.files.vocabulary import PRICE_ROLES, folded_words, is_generic, own_words
from regime.data.limits import MAX_ASSETS

# No asset is called so.
_CERTAIN = re.compile(
    r"\b(ratio|earnings|ebitda|inflation|unemployment|annuali[sz]ed|consumer price|(price|px) to|"
    r"\w+ target price|(interest|bill|funds) rate|real (total|price|tr|dividends?|returns?))\b|"
    r"殖利率|本益比|淨值比|市盈|市净|市销|股息|利回り"
)
# An asset may be called so, and "High Yield" or "Low Volatility" surely is one.
_POSSIBLE = re.compile(
    r"\b(?<!high )(?<!high dividend )(?<!low )(?<!min )(?<!minimum )(?<!smart )"
    r"(yield|yld|ytm|dy|beta|p ?e|per$|p ?b|ptbv|eps|dps|cape|cpi|mv|(market|mkt|book) val(ue)?|volatility|"
    r"ro[ea]|duration|rsi|macd|[se]?ma|code|id|^[de]$)\d*\b"
)
_CEILINGS = {"beta": 4, "yield": 25, "yld": 25, "ytm": 25}  # above these, the word is a part of a name
_KINDS_OF_INDEX = frozenset(folded_words("index ind tot total gross net unadjusted official"))


@dataclass(frozen=True, eq=False)
class Column:
    """A column of numbers.

    Attributes:
        role: What its header says that it holds, if anything.
        asset: The name of its asset, from a row of tickers or from the header's other words.
        ticker: Its cell in a row of tickers, if the file has one.
        values: One asset's latest values, in time order.
    """

    position: int
    header: str
    role: str | None
    asset: str
    ticker: str
    values: np.ndarray

    @cached_property
    def words(self) -> frozenset[str]:
        """The words that tell it from other columns of its role."""
        return own_words(self.header) | frozenset(folded_words(self.ticker))

    @cached_property
    def subject(self) -> frozenset[str]:
        """The words of its asset's name."""
        words = frozenset(folded_words(self.asset))
        if self.role and words - _KINDS_OF_INDEX:  # "AB - PRICE INDEX" is about AB
            return words - _KINDS_OF_INDEX
        return words

    @cached_property
    def is_certain(self) -> bool:
        """Whether its header surely names a measure."""
        return _CERTAIN.search(" ".join(folded_words(self.header))) is not None

    @cached_property
    def hints(self) -> frozenset[str]:
        """The words of its header that may name a measure."""
        return frozenset(found[1] for found in _POSSIBLE.finditer(" ".join(folded_words(self.header))))

    @property
    def is_suspect(self) -> bool:
        """Whether its header may name a measure."""
        return self.is_certain or bool(self.hints)

    @property
    def may_be_price(self) -> bool:
        """Whether its role, if it has one, is a price's, or it is an index of total returns."""
        if self.role == "return":
            return behaviour.is_level(self.values)
        return self.role is None or self.role in PRICE_ROLES


def measures(columns: list[Column]) -> set[int]:
    """The positions of the columns that hold no asset's prices, though their roles do not say so."""
    unsuspected = [column for column in columns if column.may_be_price and not column.is_suspect]
    levels = sum(behaviour.is_level(column.values) for column in unsuspected)
    if 2 * levels < len(unsuspected) and not any(column.role for column in unsuspected):
        return set()  # among returns, Beta and Yield are factors
    repeated = _repeated_fields(columns)
    lists_measures = any(column.is_certain for column in columns)
    uses = Counter(column.header for column in columns if column.header and not column.role)

    prices: list[Column] = []
    found = set()
    for column in sorted(columns, key=_doubt):
        is_field = any(_is_field_of(column, price, repeated) for price in prices)
        if is_field or _is_measure(column, prices, lists_measures, is_repeated=uses[column.header] > 1):
            found.add(column.position)
        elif column.may_be_price:
            prices.append(column)
    if found and all(price.is_suspect and not price.role for price in prices):
        return found | {price.position for price in prices}  # a file of measures alone
    # What is a field of one ticker is so of a ticker that lacks its prices too.
    fields = {column.header for column in columns if column.ticker and column.position in found}
    return found | {column.position for column in columns if column.header in fields and not column.role}


def _doubt(column: Column) -> tuple[int, ...]:
    """An order that has each asset's plainest price before whatever else is said of that asset."""
    suspicion = column.is_certain, bool(column.hints), column.role not in PRICE_ROLES
    wordiness = len(column.words - _KINDS_OF_INDEX), len(column.words)
    return *suspicion, *wordiness, column.role == "adjusted"


def _repeated_fields(columns: list[Column]) -> set[frozenset[str]]:
    """The words that several assets' names are extended by, as "Score" in "AB Score" and "CD Score"."""
    others = [column for column in columns if column.role not in PRICE_ROLES]

    def extensions(assets: list[Column], fields: list[Column]) -> set[frozenset[str]]:
        names, longer_names = {asset.subject for asset in assets}, {field.words for field in fields}
        counts = Counter(longer - name for longer in longer_names for name in names if name and name < longer)
        return {extension for extension, count in counts.items() if count > 1}

    # "US Growth" and "EU Growth" are assets beside "US" and "EU", unless "US PE" and "EU PE" show the layout.
    if extensions(columns, [column for column in others if column.is_suspect]):
        return extensions(columns, others)
    return extensions([column for column in columns if column.role in PRICE_ROLES], others)


def _is_field_of(column: Column, price: Column, repeated: set[frozenset[str]]) -> bool:
    """Whether the column says something else about the asset whose price is `price`."""
    if column.ticker != price.ticker or not price.subject <= column.words | column.subject:
        return False
    if not (price.role in PRICE_ROLES or price.subject):
        return False
    extension = column.words - price.words
    stands_still = behaviour.is_stepwise(column.values) and not behaviour.is_stepwise(price.values)
    if not extension:
        may_be_factor = column.role == "adjusted" and "close" not in folded_words(column.header)
        return may_be_factor and stands_still
    if column.is_certain or column.hints - price.hints:
        return True
    if is_generic(price.header):
        is_quotation = column.role in PRICE_ROLES and behaviour.moves_with(column.values, price.values)
        return not (is_quotation or is_generic(column.header))
    if column.role == "adjusted" and behaviour.moves_with(column.values, price.values):
        return False
    if extension in repeated or stands_still or behaviour.is_rough(column.values):
        return True
    return not behaviour.is_level(column.values) or behaviour.is_derived(column.values, price.values)


def _is_measure(column: Column, prices: list[Column], lists_measures: bool, is_repeated: bool) -> bool:
    """Whether a column is no price, though its name does not make it a field of one asset.

    `lists_measures` says that the file surely has some, and `is_repeated` that another column has its header.
    """
    values = column.values[~np.isnan(column.values)]
    if column.role in ("close", "last") or not len(values):
        return False
    if column.is_certain:
        return True
    if not (column.hints or is_repeated or column.role == "other"):
        is_count = bool((values % 1 == 0).all()) and behaviour.is_rough(values)
        return is_count and not column.role and any(not behaviour.is_rough(p.values) for p in prices)
    if ceilings := [_CEILINGS[word] for word in column.hints if word in _CEILINGS]:
        return bool(np.median(values) < max(ceilings))
    if lists_measures and column.hints and not column.role:
        return True
    if behaviour.is_stepwise(values) or behaviour.is_smooth(values):
        return True
    return any(behaviour.is_derived(column.values, price.values) for price in prices[:MAX_ASSETS])
