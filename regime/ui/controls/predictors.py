"""The choice of predictors."""

import contextlib

from regime.data.tickers import is_ticker
from regime.errors import RegimeError
from regime.study import Study
from regime.study.codecs import MAX_PREDICTORS
from regime.study.predictors import LEVEL, LOG, RETURN, Predictor
from regime.topics.common.glossary import GLOSSARY
from regime.ui import backend, state, widgets
from regime.ui.text import PREDICTOR_LAG, PREDICTORS, plain
from regime.variables import MAX_LAG_DAYS

_SUGGESTED = ("^VIX", "^TNX")


def draw(study: Study | None) -> None:
    """The series and, once one is chosen, what is taken of them and how late they are published."""
    chosen = state.settings()
    if chosen.model or not (chosen.predictors or chosen.spec().takes_predictors):
        return
    in_use = [Predictor.parse(name) for name in chosen.predictors]
    series = list(dict.fromkeys(one.series for one in in_use))
    options = [*(study.whole.prices if study else ()), *_SUGGESTED, *series]
    with contextlib.suppress(RegimeError):
        options = [*backend.column_names(chosen), *options]

    def choose(names: list[str]) -> None:
        names = [name if name in options or not is_ticker(name) else name.upper() for name in names]
        kept = [one for one in in_use if one.series in names]
        added = [Predictor(name, LOG if name == "^VIX" else LEVEL) for name in names if name not in series]
        _store([*kept, *added])

    help = f"{GLOSSARY['Predictor']} Pick a column of your data, or type any ticker."
    keywords = {
        "accept_new_options": True,
        "max_selections": MAX_PREDICTORS,
        "placeholder": "A ticker or a column",
    }
    widgets.choices(PREDICTORS.label, "predictors", options, help, value=series, store=choose, **keywords)
    for place, one in enumerate(in_use):
        widgets.segments(
            plain(f"Of {one.series}, use the"),
            f"predictor-form-{place}",
            {form: form.capitalize() for form in (LEVEL, LOG, RETURN)},
            "The log suits a volatility index, the level a rate or a spread, and the last return a price.",
            value=one.form,
            store=lambda form, old=one: _store(
                [old._replace(form=form) if new == old else new for new in in_use]
            ),
            width="stretch",
        )
    if in_use:
        help = "The calendar days from a value's date until it is known. A market price has none."
        widgets.number(
            PREDICTOR_LAG.label,
            "predictor_lag",
            (0, MAX_LAG_DAYS),
            help,
            store=lambda days: state.update(predictor_lag=days or 0),
        )


def _store(predictors: list[Predictor]) -> None:
    names = tuple(dict.fromkeys(map(str, predictors)))
    state.update(predictors=names, **({} if names else {"predictor_lag": 0}))
