"""A model as the dashboard saves it: with the settings that bring back the same figures.

They are a link's parameters, under the key "view". The library and the commands read only the model.
"""

import json
from collections.abc import Sequence
from dataclasses import fields, replace

from regime.model import Model
from regime.study.edits import follow_assets
from regime.study.settings import AUTO, DECLARATIONS, REFITTED, Settings, as_text, from_text
from regime.study.source import Source
from regime.study.study import Study

_OF_THE_FIT = ("model", "init", "sliders", "plain_em", "in_sample")
_OF_THE_SOURCE = (*(one.name for one in fields(Source)), "start", "end", "split", "titles")


def saved_text(study: Study, model: Model) -> str:
    """The JSON of the study's model, with its settings."""
    chosen = replace(study.given, previous_assets=tuple(study.assets))
    if chosen.risk_model == AUTO and not (study.has_risk_model or chosen.scenario or study.fit.is_supplied):
        # Its backtest, and so its adjustment, needs refits.
        chosen = replace(chosen, risk_model=REFITTED)
    view = {name: text for name, text in as_text(chosen).items() if name not in _OF_THE_FIT}
    return model.to_json().removesuffix("\n}\n") + f',\n  "view": {json.dumps(view)}\n}}\n'


def restored(settings: Settings, assets: Sequence[str], content: bytes) -> Settings:
    """The settings, with those of a saved model wherever the user has made no choice. `assets` are the user's own.

    The saved source is taken only if the user has chosen none. On another source, its dates are left out.
    """
    view = json.loads(content).get("view")
    if not isinstance(view, dict):
        return settings
    saved, _ = from_text(
        {name: text for name, text in view.items() if isinstance(text, str) and name not in _OF_THE_FIT}
    )
    if settings.source_only() != Settings():
        saved, _ = follow_assets(saved, assets)
        if (saved.files, set(saved.tickers), saved.is_sample and saved.sample) != (
            settings.files,
            set(settings.tickers),
            settings.is_sample and settings.sample,
        ):
            saved = replace(saved, **{name: getattr(Settings, name) for name in _OF_THE_SOURCE})
    unset = [name for name in DECLARATIONS if getattr(settings, name) == getattr(Settings, name)]
    return replace(settings, **{name: getattr(saved, name) for name in unset})
