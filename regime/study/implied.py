"""The settings that follow from the user's own, so that whatever reads them need not know how they were chosen."""

from dataclasses import replace

from regime.model.position import Position
from regime.observations import Valuation
from regime.study.settings import PORTFOLIO, Settings


def implied(given: Settings) -> Settings:
    """The settings with the subject, the currency's label and the choice to synchronise made explicit."""
    forecast = PORTFOLIO if given.holdings and not given.asset else given.forecast
    synchronise = forecast == PORTFOLIO if given.synchronise is None else given.synchronise
    return replace(given, forecast=forecast, synchronise=synchronise, currency=given.currency or given.base)


def with_values(settings: Settings, valued: Valuation, portfolio: Position, asset: str) -> Settings:
    """The settings with weights in place of their holdings, and with the subject's value as the position."""
    amounts, size = valued.amounts, portfolio.value
    if size and settings.forecast != PORTFOLIO and len(amounts) > 1:
        size = amounts[asset] if amounts[asset] > 0 else None
    return replace(
        settings,
        holdings=None,
        weights=tuple(portfolio.weights.tolist()),
        cash_held=portfolio.cash,
        position=size if valued.is_money else settings.position,
        currency=settings.currency or valued.currency,
    )
