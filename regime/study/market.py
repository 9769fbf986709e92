"""The study of one market of a list: by itself, on all of its own dates, with the model that the user chose."""

from regime.data import Dataset
from regime.data.markets import converted_yields, market_of
from regime.notes import Note
from regime.study.reconciliation import reconcile
from regime.study.settings import Settings
from regime.study.study import Study


def market_settings(settings: Settings, name: str, data: Dataset) -> tuple[Settings, list[Note]]:
    """The settings that show one market alone, and the reasons why any of the user's do not fit it.

    A supplied model and a chosen start describe other returns, so the market is fitted by the search.
    """
    others = [(asset, years) for asset, years in settings.yields if asset.casefold() != name.casefold()]
    yields = (*others, *converted_yields(data).items())
    return reconcile(settings.changed(market=name, yields=yields), data)


def subject_alone(study: Study) -> Study:
    """The study that the watchlist makes of the subject, which must be one asset."""
    name = study.assets[study.asset]
    data = study.cache.get(
        (market_of, study.whole, name), lambda: market_of(study.whole, name), len(study.returns)
    )
    return Study(data, market_settings(study.given, name, data)[0], study.cache)
