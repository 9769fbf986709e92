"""Would the regime model's bad outcomes have been right, and were a baseline's better?"""

import pandas as pd

from regime.analysis.backtests import SIGNIFICANT
from regime.analysis.scenarios.comparison import MIN_PERIODS
from regime.errors import RegimeError
from regime.exhibits.answer import Badge
from regime.exhibits.table import INTEGER, P_VALUE, TEXT, Table, framed, number, percent
from regime.keywords import Message, message_of
from regime.study import Study, scenarios
from regime.study.scenarios import GARCH, LOGNORMAL
from regime.study.settings import REGIMES
from regime.topics.common import captions, words
from regime.topics.scenarios import terms

_NAMES = {REGIMES: "Regime model", LOGNORMAL: "Lognormal", GARCH: "Threshold GARCH"}
_RIVALS = {LOGNORMAL: "the lognormal", GARCH: "GARCH"}
_SUBJECT = "Out of sample"


def applies(study: Study) -> bool:
    """A model that was typed in has no data to be tested on."""
    return not study.settings.parameters


def _horizons(rows: pd.DataFrame) -> str:
    months = rows.index.unique("months").tolist()
    return f"{words.listing(months)} month{'s' * (months != [1])}"


def _winners(scores: pd.DataFrame) -> list[str]:
    """A clause for each baseline that had a lower quantile loss than ours."""
    better = scores[scores["excess_loss"] < -1e-9].groupby("model", sort=False)
    return [f"{_RIVALS[str(name)]} did better at {_horizons(rows)}" for name, rows in better]


def _capitalised(clauses: list[str]) -> str:
    text = "; ".join(clauses)
    return text[0].upper() + text[1:]


def badge(study: Study) -> Badge:
    """Fail for too many breaches or a significant loss to a baseline, and caution for any other loss."""
    try:
        scores = scenarios.check(study).scores
    except RegimeError:
        return Badge("untested", _SUBJECT, "Too little data is out of sample")
    ours, winners = scores.xs(REGIMES, level="model"), _winners(scores)
    if ours["too_many"].any():
        return Badge(
            "fail",
            _SUBJECT,
            _capitalised([f"too many breaches at {_horizons(ours[ours['too_many']])}", *winners]),
        )
    if ours["periods"].max() < MIN_PERIODS:
        return Badge(
            "untested",
            _SUBJECT,
            _capitalised([f"only {words.count(ours['periods'].max(), 'period')}", *winners]),
        )
    if winners:
        is_clear = bool(_winners(scores[scores["p_value"] < SIGNIFICANT]))
        return Badge("fail" if is_clear else "caution", _SUBJECT, _capitalised(winners))
    return Badge("pass", _SUBJECT, f"No baseline did better at {_horizons(ours)}")


def headline(study: Study) -> str:
    """Who won, and on how few periods."""
    try:
        first, scores = scenarios.check(study)
    except RegimeError as refusal:
        return Message("The model could not be tested out of sample. ", message_of(refusal))
    ours, winners = scores.xs(REGIMES, level="model"), _winners(scores)
    longest = f"{words.count(ours['periods'].iloc[-1], 'period')} of {words.count(ours.index[-1], 'month')}"
    result = "No baseline had a lower quantile loss."
    if winners:
        clear = _winners(scores[scores["p_value"] < SIGNIFICANT])
        result = f"{_capitalised(winners)}. " + (
            f"By more than chance, {words.listing(clear)}." if clear else "That could be chance."
        )
    if ours["too_many"].any():
        result += (
            f" The regime model was breached significantly too often at {_horizons(ours[ours['too_many']])}."
        )
    no_garch = " There are too few returns for GARCH." * (GARCH not in scores.index.unique("model"))
    return (
        f"Since {captions.when(study, first)}, each model forecast its bad outcome, the 5% quantile, from earlier "
        f"returns alone. {result}{no_garch} The test has only {longest}. It "
        "uses the fitted drift, and no history can test a horizon of decades."
    )


def table(study: Study) -> Table:
    """Each model's breaches and quantile loss, by horizon."""
    scores = scenarios.check(study).scores.reset_index()
    frame, formats = framed(
        {
            "Months": (scores["months"], INTEGER),
            "Model": (scores["model"].map(_NAMES), TEXT),
            "Periods": (scores["periods"], INTEGER),
            "Breaches": (scores["breaches"], INTEGER),
            "Expected": (scores["expected"], number(1)),
            "Quantile loss": (scores["quantile_loss"], percent(3)),
            "Against ours": (scores["excess_loss"].where(scores["model"] != REGIMES), percent()),
            "p-value": (scores["p_value"], P_VALUE),
        }
    )
    note = (
        "The periods do not overlap. A breach is a return below the forecast 5% quantile. A lower quantile loss is "
        "better, so a baseline with a negative figure against ours beat the regime model. The p-value is Diebold and "
        f"Mariano's, and needs {MIN_PERIODS} periods."
    )
    return Table("long-term-tests", terms.titled(study, "bad outcomes out of sample"), frame, formats, note)


def footer(study: Study) -> str:
    """The data, and the fits that were tested."""
    if study.regime_model.supplied:
        return captions.footer(study)
    return f"{captions.sample(study)} · {captions.size(study)}, refitted on earlier returns by {captions.method(study)}"
