"""Why the answers may not be true of the user's data, each with its remedy."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from regime.analysis.agreement import path_shares
from regime.calibration import Fit
from regime.data import notes_at
from regime.data.exchange import currencies_of_label, main_unit
from regime.errors import RegimeError
from regime.keywords import Keyword
from regime.model import Model
from regime.notes import Note, Remedy, Severity, by_severity, info
from regime.periods import FREQUENCIES, frequency_of
from regime.study import Study
from regime.study.market import subject_alone
from regime.study.settings import OWN
from regime.study.study import start_gap
from regime.topics.common import captions, words

_MIN_DURATION = 2.5  # periods
_MIN_PERSISTENCE = 0.2  # the chance of staying in a regime, less its long-run share
_RULED_OUT = 1e-3  # a long-run share
_WITH_DIVIDENDS = re.compile(r"adj|total|\btr\b|\bret\b|return", re.IGNORECASE)
_TOTAL_RETURN_INDEXES = re.compile(r"\^(.*TR|GDAXI|MDAXI|BVSP)")
_SMALL_SAMPLE_SYMPTOMS = {
    "weak-evidence": "a single normal distribution has a better BIC",
    "unclear-regimes": "a regime is too brief or too unclear to be a lasting state",
    "duplicate-regimes": "two regimes are nearly the same",
}


def cautions(study: Study) -> list[Note]:
    """The reasons to doubt that the regimes describe the subject."""
    return [
        *_poor_fit(study),
        *_joint_regimes(study),
        *_own_regime(study),
        *_absorbing_regime(study),
        *_unclear_regimes(study),
    ]


def data_notes(study: Study) -> list[Note]:
    """The notes on the prices and on the subject's weights. How other assets differ from it does not concern it."""
    held = [study.assets[place] for place in study.position.held]
    notes = [
        note
        for note in notes_at(study.data, study.settings.frequency)
        if not note.sides or note.concerns(held)
    ]
    return list(dict.fromkeys([*_mislabelled(study, held), *notes, *study.position.notes]))


def _mislabelled(study: Study, held: list[str]) -> list[Note]:
    """A warning if the amounts are labelled in another currency than the prices are in."""
    quoted, label = study.data.currencies, study.settings.currency or ""
    own = dict.fromkeys(study.data.base or main_unit(code)[0] for name in held if (code := quoted[name]))
    if not (meant := currencies_of_label(label)) or not (
        others := [code for code in own if code not in meant]
    ):
        return []
    return [
        Note(
            "mislabelled-currency",
            f"The amounts are labelled {label}, but the prices are in {words.listing(others)}. The risk of the "
            "exchange rate is left out. To include it, set ",
            Keyword("base", meant[0]),
            ".",
            remedy=Remedy(f"Convert to {meant[0]}", {"base": meant[0]}),
        )
    ]


def dividends(study: Study, held: Sequence[str], effect: str) -> list[Note]:
    """A note if the prices of these assets leave dividends out, or may do so. It ends with the `effect` of that."""
    if study.settings.file:
        if all(_WITH_DIVIDENDS.search(f"{name} {study.name_of(name)}") for name in held):
            return []
        text = f"Unless the file's prices are adjusted for dividends, these returns leave them out, {effect}."
        return [info("dividends", text)]
    if study.settings.is_download:
        bare = [name for name in held if name.startswith("^") and not _TOTAL_RETURN_INDEXES.fullmatch(name)]
    else:
        bare = [name for name in held if name in ("S&P 500", "NASDAQ")]
    if not bare:
        return []
    return [
        info(
            "dividends",
            f"The prices of {words.listing(map(study.name_of, bare))} leave dividends out, {effect}.",
        )
    ]


def all_notes(study: Study) -> list[Note]:
    """Every note on the data, the weights and the regime model, the most severe first."""
    notes = [*_own_regime(study), *data_notes(study), *cautions(study), *study.fit.notes]
    return by_severity(gather_small_sample(notes, study.fit))


def gather_small_sample(notes: Sequence[Note], fit: Fit) -> list[Note]:
    """If the sample is small for the fit's model, replace the warnings that follow from that by a single note."""
    kinds = {note.kind for note in notes}
    if "few-observations" not in kinds:
        return list(notes)
    parameters = fit.spec.parameter_count
    text = (
        f"The sample is small, with few observations per parameter ({fit.observations:,} returns for {parameters:,} "
        "parameters), so the estimates are uncertain."
    )
    if symptoms := [symptom for kind, symptom in _SMALL_SAMPLE_SYMPTOMS.items() if kind in kinds]:
        text += f" Here {words.listing(symptoms)}."
    gathered = [note for note in notes if note.kind in ("few-observations", *_SMALL_SAMPLE_SYMPTOMS)]
    remedy = next((note.remedy for note in gathered if note.remedy), None)
    single = Note(
        "small-sample", f"{text} More data or a smaller model would be more reliable.", remedy=remedy
    )
    return [single, *(note for note in notes if note not in gathered)]


def warnings(notes: Iterable[Note]) -> list[Note]:
    """The notes that may change the answer."""
    return [note for note in notes if note.severity >= Severity.WARNING]


def corrections(notes: Iterable[Note]) -> list[Note]:
    """The routine notes that say how the prices were changed, which every page and file therefore shows."""
    return [
        note
        for note in notes
        if note.kind
        in (
            "yield-converted",
            "late-closes-corrected",
            "spikes-dropped",
            "adjustment-corrected",
            "converted",
            "synchronised",
        )
    ]


def saved_model(study: Study) -> Model:
    """The study's model for saving, which keeps the warning about its start."""
    warning = next(iter(_poor_fit(study)), None)
    return Model.of(replace(study.model.parameters, caution=str(warning))) if warning else study.model


def poor_start(study: Study, fit: str, window: int | None = None) -> list[Note]:
    """A warning if the chosen start ends far below the best fit to the study's latest returns. `fit` names that fit."""
    if not (gap := start_gap(study, window)):
        return []
    text = (
        f"{fit} comes from a start that you chose, and it is only a local optimum: its log-likelihood is "
        f"{gap:,.0f} below the best found. The best fit may give other regimes and figures."
    )
    return [Note("poor-start", text, remedy=Remedy("Use the best fit", {"init": None}))]


def _poor_fit(study: Study) -> list[Note]:
    return [] if study.regime_model.supplied else poor_start(study, "This fit")


def _joint_regimes(study: Study) -> Iterator[Note]:
    found = study.disagreement(study.weighting)
    if found is None or not (found.is_wide or found.differs_today):
        return
    name = study.subject.name
    text = (
        f"These regimes come from all the assets together, and are not those of {name}. A fit to it alone disagrees "
        f"about whether volatility is high on {words.share(found.share, 0)} of the dates"
    )
    if found.differs_today:
        own = "calmer" if found.own_today < 0.5 else "more volatile"
        text += f", including the latest, when its own regime is {own}"
    text += ". A joint fit also responds to the other assets and their correlations."
    yield Note("joint-regimes", text, remedy=Remedy(f"Take the regimes from {name}", {"driver": OWN}))


def _own_regime(study: Study) -> Iterator[Note]:
    """A warning if the regimes come from other holdings, and the asset shown is in another regime by itself."""
    driver, last = study.spec.driver, study.last
    has_other_driver = driver and driver.weights != study.weighting.weights
    if not has_other_driver or (subject := study.subject).is_portfolio or study.fit.is_supplied:
        return
    try:
        alone = subject_alone(study)
        probabilities = alone.filtered.loc[:last].to_numpy()[-1]
    except RegimeError:
        return
    own, shown = int(probabilities.argmax()), int(study.filter.latest.argmax())
    # A colour stands for a rank, whatever the names.
    if alone.legend.colours[own] == study.legend.colours[shown]:
        return
    text = (
        f"These regimes are those of {captions.driver(study)}, which is in the {study.legend.names[shown]} regime on "
        f"{captions.when(study, last)}. Fitted by itself, {subject.name} is in its own {alone.legend.names[own]} "
        f"regime (probability {words.chance(probabilities[own])})."
    )
    yield Note("own-regime", text, remedy=Remedy(f"Take the regimes from {subject.name}", {"driver": OWN}))


def ruled_out(study: Study) -> list[str]:
    """The names of the regimes that occur in the sample but have almost no stationary probability."""
    is_gone = (study.model.stationary < _RULED_OUT) & (study.filter.smoothed.sum(axis=0) > 0.5)
    return [study.legend.names[place] for place in np.flatnonzero(is_gone)]


def _absorbing_regime(study: Study) -> Iterator[Note]:
    if not (gone := ruled_out(study)):
        return
    text = (
        f"The market leaves the {words.listing(gone)} regime and never re-enters it in this sample, so the model "
        "gives that regime no chance of recurring. One sample cannot prove that a regime has gone for good, so "
        "treat the forecast regime probabilities with care."
    )
    own = frequency_of(study.data.prices.index)
    if study.regime_model.supplied or own is None or study.frequency in (own, None):
        yield _with_smaller_model(study, "absorbing-regime", text)
        return
    finer = FREQUENCIES[max(FREQUENCIES.index(own), FREQUENCIES.index(str(study.frequency)) - 2)]
    yield Note("absorbing-regime", text, remedy=Remedy(f"Use {finer} returns", {"frequency": finer}))


def _lacks_persistence(study: Study) -> np.ndarray:
    """Which regimes (R,) are brief, and hardly likelier after themselves than at any other time."""
    staying, share = np.diag(study.model.transition), study.model.stationary
    return (study.model.durations < _MIN_DURATION) & (staying - share < _MIN_PERSISTENCE)


def _unclear_regimes(study: Study) -> Iterator[Note]:
    """A caution for regimes that do not persist. Short spells are no fault, though a path can miss them."""
    model, names = study.model, study.legend.names
    if model.emission.has_garch:  # there the answer itself says what the regimes are
        return
    if len(fleeting := np.flatnonzero(_lacks_persistence(study))):
        verb, pronoun = ("does", "It") if len(fleeting) == 1 else ("do", "Each")
        text = (
            f"{words.listing(names[j] for j in fleeting)} {verb} not persist. {pronoun} is hardly likelier after one "
            f"{study.period} of it than at any other time, so it describes a kind of {study.period}, not a state of "
            "the market."
        )
        yield _with_smaller_model(study, "unclear-regimes", text)
    elif study.misrepresented.any():
        drawn, expected = path_shares(study.filter.path, model.regimes), study.filter.smoothed.mean(axis=0)
        worst = int((np.abs(drawn - expected) * study.misrepresented).argmax())
        text = (
            f"It is uncertain which dates are {names[worst]}. That regime is {words.share(expected[worst], 0)} of the "
            f"sample by the probabilities, but {words.share(drawn[worst], 0)} by the Viterbi path."
        )
        yield info("uncertain-dates", text)


def _with_smaller_model(study: Study, kind: str, text: str) -> Note:
    if study.regime_model.supplied:
        return Note(kind, text)
    model = study.model
    doubtful = int(_lacks_persistence(study).sum())
    regimes = max(model.regimes - max(doubtful, 1), min(2, model.regimes - 1))
    return Note(kind, text, remedy=Remedy(f"Use {words.count(regimes, 'regime')}", {"regimes": regimes}))
