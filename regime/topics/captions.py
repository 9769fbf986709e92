"""How a study's dates, model and source are named in sentences, tables and footers."""

from typing import Any

import pandas as pd

from regime.analysis.tuning import Start
from regime.periods import period_labels
from regime.study import Study
from regime.topics import words


def labels(study: Study, dates: Any) -> Any:
    """Periods as a table names them: years by number, all others by their last date."""
    stamps = pd.DatetimeIndex(dates)
    if study.frequency == "annual":
        return period_labels(stamps, "annual")
    return stamps


def when(study: Study, date: pd.Timestamp) -> str:
    """A period as a sentence names it."""
    if study.frequency == "annual":
        return labels(study, [date])[0]
    if study.frequency == "monthly":
        return f"{date:%B} {date.year}"
    return words.day(date)


def description(study: Study) -> str:
    """The model in a few words."""
    chosen = study.settings
    size = words.size(*study.sizes[:2])
    if chosen.model:
        return f"{size}, supplied and not refitted"
    fitted = f"{size}, {words.METHOD_NAMES[chosen.method]}"
    if chosen.init is None:
        return fitted
    if chosen.init == Start():
        return f"{fitted} from the paper's recipe"
    return f"{fitted} from a chosen start"


def sample(study: Study) -> str:
    """The source and the dates."""
    dates = study.returns.index
    returns = words.count(len(dates), f"{study.frequency or 'intraday'} log return")
    return f"{study.data.source} · {returns}, {when(study, dates[0])} to {when(study, dates[-1])}"


def footer(study: Study) -> str:
    """The source, the dates and the model."""
    return f"{sample(study)} · {description(study)}"
