"""Exchange rates from Yahoo Finance's currency pairs."""

from collections.abc import Callable

from regime.data.dataset import Dataset
from regime.data.exchange import Rates
from regime.data.failures import Unavailable
from regime.errors import RegimeError
from regime.keywords import Message, message_of

_QUOTED_IN_DOLLARS = ("EUR", "GBP", "AUD", "NZD")  # the market quotes all others by the dollar


def download_rates(download: Callable[[str], Dataset], currency: str, base: str) -> Rates:
    """The base's units for one of a currency. A cross goes through the dollar, whose pairs have the longest history."""
    try:
        if "USD" in (currency, base):
            return _pair(download, currency, base)
        try:
            (first, notes), (second, others) = _pair(download, currency, "USD"), _pair(download, "USD", base)
        except Unavailable:
            raise
        except RegimeError:
            return _pair(download, currency, base)
        return (first * second).dropna(), (*notes, *others)
    except RegimeError as refusal:
        cause = f"There is no exchange rate for {currency} in {base}, so the prices cannot be converted. "
        raise RegimeError(Message(cause, message_of(refusal))) from refusal


def _pair(download: Callable[[str], Dataset], currency: str, base: str) -> Rates:
    """The rates under the first of a pair's spellings that Yahoo has."""
    powers = {f"{currency}{base}=X": 1, f"{base}{currency}=X": -1}
    if base in _QUOTED_IN_DOLLARS and currency == "USD":
        powers = dict(reversed(powers.items()))
    elif "USD" in (currency, base) and currency not in _QUOTED_IN_DOLLARS:
        powers = ({f"{base}=X": 1} if currency == "USD" else {f"{currency}=X": -1}) | powers
    refusals = []
    for ticker, power in powers.items():
        try:
            data = download(ticker)
        except Unavailable:
            raise
        except RegimeError as refusal:
            refusals.append(refusal)
        else:
            return data.prices.iloc[:, 0] ** power, data._warnings(None)
    raise refusals[0]
