"""Experiments on the start and the algorithm, each with a conclusion that is computed from the user's returns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from regime.analysis.tuning import Start
from regime.calibration.search import SAME_OPTIMUM
from regime.exhibits.table import INTEGER, Table, number, percent
from regime.jobs import run_jobs
from regime.study import CALIBRATION, Analysis, Study
from regime.study.study import calibration
from regime.topics.common import words
from regime.topics.initialisation import result
from regime.topics.initialisation.run import Run

_RANDOM_STARTS = 10
_STAY = 99  # a persistent regime's probability of staying, in percent


class Finding(NamedTuple):
    """An experiment's conclusion, the table of its runs, and the run that is worth a closer look."""

    sentence: str
    table: Table
    name: str
    start: Start
    is_plain: bool


@dataclass
class Experiment:
    """A question, and the analysis that answers it.

    Attributes:
        vary: Makes the runs to compare, by name, from the page's own run.
        conclude: Gives the conclusion from those runs, and the name of the one that is worth a closer look.
    """

    key: str
    question: str
    button: str
    vary: Callable[[Run], dict[str, Run]]
    conclude: Callable[[dict[str, Run]], tuple[str, str]]

    def __post_init__(self) -> None:
        self.analysis = Analysis(self._find, CALIBRATION, "Running the experiment", self._seconds)

    def arguments(self, run: Run) -> list[tuple[str, tuple]]:
        """The arguments of `analysis`. They describe only the runs, so a slider that changes none repeats nothing."""
        return [(name, one.arguments) for name, one in self.vary(run).items()]

    def _seconds(self, study: Study, *arguments: tuple[str, tuple]) -> float:
        return sum(calibration.seconds(study, *one) for _, one in arguments)

    def _find(self, study: Study, *arguments: tuple[str, tuple]) -> Finding:
        runs = {name: Run(study, *one) for name, one in arguments}
        rows = run_jobs(_row, runs.values(), study.progress, threaded=False)
        frame = pd.DataFrame(rows, pd.Index(runs, name="Run"))
        formats = dict(zip(frame.columns, (INTEGER, number(), percent()), strict=False))
        sentence, name = self.conclude(runs)
        table = Table(f"experiment-{self.key}", "Where each run ends", frame, formats)
        return Finding(sentence, table, name, runs[name].start, runs[name].is_plain)


def available(study: Study) -> list[Experiment]:
    """The experiments that make sense for the study's model."""
    return [_PERSISTENCE] * (study.spec.regimes > 1) + [_RANDOM] + [_ACCELERATION] * study.spec.has_em_steps


def _row(run: Run) -> dict[str, object]:
    is_valid = not run.has_collapsed
    row: dict[str, object] = {
        "Iterations": run.fit.iterations,
        "Log-likelihood below the best fit": run.best.log_likelihood - run.fit.log_likelihood
        if is_valid
        else None,
        "Dates in another regime than in the best fit": run.match_best()[1] if is_valid else None,
    }
    return row | {"Result": run.ending}


def _persistence_runs(run: Run) -> dict[str, Run]:
    spec = run.study.spec
    regimes, preset = spec.regimes, "paper" if spec.family.has_components else "random1"

    def staying(percent: float) -> Run:
        start, leaving = Start(preset), (100 - percent) / (regimes - 1)
        for i in range(regimes):
            start = start.with_override(
                f"a{i + 1}", *(percent if j == i else leaving for j in range(regimes))
            )
        return replace(run, start=start)

    if preset == "paper":
        return {"The paper's start": replace(run, start=Start()), "The persistent start": staying(_STAY)}
    return {"A start with no persistence": staying(100 / regimes), "The persistent start": staying(_STAY)}


def _persistence_conclusion(runs: dict[str, Run]) -> tuple[str, str]:
    (name, fleeting), (other_name, persistent) = runs.items()
    lesson = _compare("Persistence", persistent, fleeting)
    return (
        f"{lesson}{name} {result.outcome(fleeting)}. The same start, with a {_STAY}% probability of staying in each "
        f"regime, {result.outcome(persistent)}."
    ), other_name


def _compare(change: str, changed: Run, other: Run) -> str:
    """A sentence on what the change did to the fit, and a space. Nothing if either run has no optimum."""
    if not (changed.fit.converged and other.fit.converged):
        return ""
    if abs(advantage := other.gap - changed.gap) <= SAME_OPTIMUM:
        return f"{change} does not change the likelihood reached here. "
    return f"{change} leads to a {'better' if advantage > 0 else 'worse'} fit here. "


def _random_runs(run: Run) -> dict[str, Run]:
    seeds = range(1, _RANDOM_STARTS + 1)
    return {f"Random start {seed}": replace(run, start=Start(f"random{seed}")) for seed in seeds}


def _random_conclusion(runs: dict[str, Run]) -> tuple[str, str]:
    reached = sum(run.reaches_best for run in runs.values())
    stuck = {name: run for name, run in runs.items() if run.fit.converged and not run.reaches_best}
    worst = max(stuck, key=lambda name: stuck[name].gap, default=next(iter(runs)))
    if reached == len(runs):
        return f"All {reached} random starts reach the best fit found.", worst
    sentence = f"{reached or 'None'} of the {len(runs)} random starts reach{'es' * (reached <= 1)} the best fit found."
    if stuck:
        sentence += (
            f" A local optimum traps {len(stuck)} of them. The worst is below the best fit by "
            f"{stuck[worst].shown_gap}, and puts {words.share(stuck[worst].match_best()[1])} of dates in "
            "another regime."
        )
    if failed := len(runs) - reached - len(stuck):
        sentence += f" In {words.count(failed, 'run')}, the fit collapses or does not converge."
    return f"{sentence} That is why the other pages try many starts by default.", worst


def _acceleration_runs(run: Run) -> dict[str, Run]:
    return {"The plain run": replace(run, is_plain=True), "The accelerated run": replace(run, is_plain=False)}


def _acceleration_conclusion(runs: dict[str, Run]) -> tuple[str, str]:
    (name, plain), (_, accelerated) = runs.items()
    lesson = _compare("Acceleration", accelerated, plain)
    return (
        f"{lesson}From {result.start_name(plain.start)}, plain Baum-Welch {result.outcome(plain)}. "
        f"With acceleration, it {result.outcome(accelerated)}."
    ), name


_PERSISTENCE = Experiment(
    "persistence",
    "Does a start with persistent regimes do better?",
    "Try persistent regimes",
    _persistence_runs,
    _persistence_conclusion,
)
_RANDOM = Experiment(
    "random",
    "How often does a random start find the best fit?",
    f"Try {_RANDOM_STARTS} random starts",
    _random_runs,
    _random_conclusion,
)
_ACCELERATION = Experiment(
    "acceleration",
    "Does acceleration change the answer?",
    "Try both algorithms",
    _acceleration_runs,
    _acceleration_conclusion,
)
