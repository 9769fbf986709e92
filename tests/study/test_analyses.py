"""Each analysis declares every setting that it reads. One that it missed would read as its default, or go stale."""

import gc
import sys
from dataclasses import replace

import pytest

import regime
from regime.analysis.tuning import Start
from regime.data.markets import split
from regime.report import assembly, selection
from regime.study import Analysis, Study, analysis, risk
from regime.study.settings import DECLARATIONS, Settings, from_text
from regime.topics.compare import short_samples
from regime.topics.initialisation import experiments, explanation, steps
from regime.topics.initialisation.run import Run
from regime.topics.regimes import uncertainty
from regime.topics.watchlist.rows import compute_rows

pytestmark = pytest.mark.slow
MARKETS = {
    "sample": "markets",
    "frequency": "weekly",
    "start": "2008-01-01",
    "components": "1",
    "horizon": "2",
}
PORTFOLIO = MARKETS | {"weights": "60,10,30", "forecast": "portfolio"}
CASES = [
    PORTFOLIO,
    PORTFOLIO
    | {"driver": "portfolio", "init": "random1", "plain_em": "yes", "risk_model": "regimes", "window": "300"},
    PORTFOLIO | {"family": "gjr-garch", "regimes": "1", "uncertainty": "yes", "years": "1", "fee": "0.01"},
    MARKETS | {"asset": "WTI", "driver": "NASDAQ", "scenario": "2", "in_sample": "yes", "hindsight": "yes"},
    MARKETS | {"assets": '["WTI"]', "predictors": "return(NASDAQ)", "init": "best~pin_a1-1"},
]
# These copy, compare or key a whole Settings, and read no setting for its value.
BOOKKEEPING = {"only", "changed", "replace", "_replace", "__eq__", "__hash__"}


@pytest.fixture
def reads(monkeypatch):
    """The settings that each analysis has read without declaring them. Every analysis that has run has an entry."""
    running, found = [], {}
    call = Analysis.__call__

    def watched_call(self, study, *arguments, **keywords):
        def compute(restricted, *given):
            running.append((restricted.settings, declared, found.setdefault(self, set())))
            try:
                return original(restricted, *given)
            finally:
                running.pop()

        declared, original = self.declared(study), self.compute
        for settings, allowed, missed in running[
            -1:
        ]:  # what an inner analysis depends on, its caller does too
            if study.settings is settings:
                missed |= declared - allowed
        object.__setattr__(self, "compute", compute)
        try:
            return call(self, study, *arguments, **keywords)
        finally:
            object.__setattr__(self, "compute", original)

    def watched_read(self, name):
        caller = sys._getframe(1)
        if name in DECLARATIONS and running and running[-1][0] is self and name not in running[-1][1]:
            names = {caller.f_code.co_name, caller.f_back.f_code.co_name}
            if not names & {*BOOKKEEPING, "declared", "_settings_of", "_risk_family"}:
                running[-1][2].add(name)
        return object.__getattribute__(self, name)

    monkeypatch.setattr(Analysis, "__call__", watched_call)
    monkeypatch.setattr(Settings, "__getattribute__", watched_read)
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 1)
    return found


def test_a_setting_that_is_read_but_not_declared_is_found(reads):
    @analysis("horizon")
    def direct(study):
        return study.settings.horizon, study.settings.level

    @analysis("horizon")
    def through_the_study(study):
        return study.split

    @analysis()
    def through_another(study):
        return direct(study)

    study = Study(regime.sample("paper"), Settings())
    through_another(study), through_the_study(study)
    assert reads == {
        direct: {"level"},
        through_the_study: {"split"} | reads[through_the_study],
        through_another: {"horizon"},
    }


def test_every_analysis_declares_what_it_reads(reads, monkeypatch):
    monkeypatch.setattr(short_samples, "REPEATS", 2)
    monkeypatch.setattr(uncertainty, "DRAWS", 2)
    monkeypatch.setattr("regime.analysis.scenarios.model.PARAMETER_DRAWS", 2)
    data = regime.sample("markets")
    studies = [Study(data, from_text(texts)[0]) for texts in CASES]
    studies.append(
        Study(data, replace(studies[0].settings, model=studies[0].model, sliders=Start("random2")))
    )
    for study in studies:
        assembly.document(study, selection.preset_items(study, "everything"))
        risk.alternative(study)
        run = Run.of(study)
        steps.recording(run.study, *run.arguments), explanation.parts(run)
        for experiment in experiments.available(run.study):
            experiment.analysis(run.study, *experiment.arguments(run))
        compute_rows(split(data), study.settings)
    assert not "; ".join(f"{one.compute.__qualname__} {missed}" for one, missed in reads.items() if missed)
    ours = [
        one
        for one in gc.get_objects()
        if issubclass(type(one), Analysis) and one.compute.__module__.startswith("regime.")
    ]
    assert [one.compute.__qualname__ for one in ours if one not in reads] == []
