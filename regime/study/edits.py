"""An edit of the list of assets changes nothing else. Each that stays keeps its weight, its name and its yield."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from regime.data.holdings import Holdings
from regime.data.markets import file_stem
from regime.errors import RegimeError
from regime.notes import Note
from regime.study.codecs import WEIGHTS, driver_weights
from regime.study.display_options import PORTFOLIO_LABEL, SHOWN
from regime.study.settings import JOINT, OWN, PORTFOLIO, Settings
from regime.study.source import TIED_TO_ASSETS, TIED_TO_SOURCE, tickers_of
from regime.wording import listing

_SOURCES = ("sample", "ticker", "file", "market")


def edited(settings: Settings, in_use: Sequence[str] | None, **changes: Any) -> Settings:
    """The settings after some choices. `in_use` are the assets before them, if the data has shown which those are.

    What belongs to the assets is kept as it is, for `follow_assets` to put in the order of the new data.
    """
    new = settings.changed(**changes)
    kept = {name: getattr(settings, name) for name in TIED_TO_SOURCE if name not in (*changes, "market")}
    if "ticker" in changes and settings.is_download and set(settings.tickers) & set(new.tickers):
        tickers, added = new.tickers, [name for name in new.tickers if name not in settings.tickers]
        in_use = in_use or settings.assets or settings.tickers
        kept["yields"] = tuple(pair for pair in settings.yields if pair[0].upper() in tickers)
        kept["assets"] = settings.assets and tuple(
            name for name in (*settings.assets, *added) if name in tickers
        )
    elif "file" in changes and settings.file and new.file:
        removed = {file_stem(name) for name in settings.files if name not in new.files}
        kept["yields"] = tuple(pair for pair in settings.yields if pair[0] not in removed)
    elif changes.keys() & {"assets", "reading"} and changes.keys().isdisjoint(_SOURCES):
        kept = {name: kept[name] for name in TIED_TO_ASSETS if name in kept}
    else:
        return new
    kept["previous_assets"] = settings.previous_assets or (in_use and tuple(in_use))
    return replace(new, **kept)


def follow_assets(settings: Settings, columns: Sequence[str]) -> tuple[Settings, list[Note]]:
    """The settings for the data's assets after an edit, and a note if some of those have no weight yet."""
    if not (old := settings.previous_assets):
        return settings, []
    chosen = tuple(name for name in settings.assets or () if name in columns) or None
    assets = chosen or tuple(columns)

    def moved(row: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if row is None or len(row) != len(old):
            return row
        by_name = dict(zip(old, row, strict=True))
        return tuple(by_name.get(name, 0.0) for name in assets)

    weights, driver = moved(settings.weights), settings.driver
    if driver and driver not in (*assets, PORTFOLIO, OWN, JOINT):
        row = moved(driver_weights(driver)) or ()
        driver = WEIGHTS.write(row) if any(row) else None
    is_shared, exposures = set(old) & set(assets), settings.exposures
    if exposures and len(exposures[0]) > 1:
        exposures = tuple(moved(row) or () for row in exposures) if is_shared else None
    followed = replace(
        settings,
        previous_assets=None,
        assets=chosen,
        asset=settings.asset if settings.asset in assets else None,
        pair=settings.pair if set(settings.pair or ()) <= set(assets) else None,
        weights=weights if weights and any(weights) else None,
        forecast=settings.forecast if is_shared else Settings.forecast,
        holdings=settings.holdings and settings.holdings.without(set(old) - set(assets)),
        shock=tuple(pair for pair in settings.shock if pair[0] in assets),
        driver=driver,
        exposures=exposures,
        names=tuple(pair for pair in settings.names if pair[0] in (*columns, SHOWN, PORTFOLIO_LABEL)),
    )
    if not (added := [name for name in assets if name not in old and followed.weights]):
        return followed, []
    return followed, [
        Note("new-assets", f"{listing(added, 5)} joined the portfolio with no weight.", assets=added)
    ]


def with_own_tickers(settings: Settings, holdings: Holdings) -> Settings:
    """The settings that download some holdings' prices, by default in the currency of their account."""
    if not (tickers := tickers_of(holdings)):
        raise RegimeError(
            "None of the holdings has a ticker. Give their prices as a file, with a column for each."
        )
    return replace(settings, ticker=tickers, holdings=holdings, base=settings.base or holdings.currency)
