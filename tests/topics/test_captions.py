"""Whatever describes a model describes the fit that is shown."""

import re

import pytest

import regime
from regime.analysis.tuning import Start
from regime.report.script import python_code
from regime.study import Study
from regime.study.settings import Settings
from regime.topics import outline
from regime.topics.initialisation.run import Run
from tests.examples import study_of

pytestmark = pytest.mark.slow
# On the S&P 500, the first ends far below the best fit on the whole sample alone, and the second in sample too.
STUCK_ON_THE_WHOLE, STUCK_ON_BOTH = "paper~a1_30_70", "paper~m1.1.1_690~m1.2.1_690~v1.1.1_2~v1.2.1_2"


def gaps(*texts):
    return {
        int(gap.replace(",", "")) for text in texts for gap in re.findall(r"([\d,]+) below the best", text)
    }


def said_in(title, study):
    topic = outline.BY_TITLE[title]
    return gaps(topic.footer(study)), gaps(*topic.notes(study))


def library_gap(returns, init, **options):
    chosen, best = (
        regime.calibrate(returns, init=start, **options).log_likelihood for start in (init, "search")
    )
    return {round(best - chosen)} if best - chosen > 2 else set()


@pytest.mark.parametrize("init", [STUCK_ON_THE_WHOLE, STUCK_ON_BOTH])
def test_each_section_gives_the_gap_of_its_own_fit(init):
    study = study_of(init=init, risk_model="regimes", window="1000")
    past, start = study.returns[: study.split_row], study.in_sample.fit.spec.init
    whole, inside = library_gap(study.returns, study.fit.spec.init), library_gap(past, start)
    assert whole and whole != inside
    assert said_in("Regimes", study)[0] == whole
    assert said_in("Out of sample", study) == (inside, inside)
    for title in ("Walk-forward", "Hindsight", "Strategy", "Backtest"):
        assert said_in(title, study) == (library_gap(past[-1000:], start),) * 2
    assert said_in("Model size", study) == (set(), set())
    hamilton = library_gap(study.returns, study.fit.spec.init, method="hamilton")
    assert said_in("Baum-Welch or Hamilton", study) == (set(), whole | hamilton)


@pytest.mark.parametrize(
    ("page", "tab", "init", "count"),
    [
        ("regimes", "", STUCK_ON_THE_WHOLE, 1),
        ("validation", "", STUCK_ON_THE_WHOLE, 0),
        ("validation", "", STUCK_ON_BOTH, 1),
        ("compare", "model-size", STUCK_ON_THE_WHOLE, 0),
    ],
)
def test_a_page_warns_only_of_the_fit_that_it_shows(open_page, page, tab, init, count):
    app = open_page(page, init=init, tab=tab)
    assert len(gaps(*(element.value for element in [*app.main.markdown, *app.main.caption]))) == count
    assert sum((button.key or "").startswith("remedy") for button in app.button) == count


def test_the_papers_start_on_bonds_is_known_to_be_stuck_in_sample(shared):
    study = Study(regime.read_file(shared / "ohlc" / "TLT.csv.gz"), Settings(init=Start()))
    inside = library_gap(study.returns[: study.split_row], "paper")
    assert said_in("Out of sample", study) == (inside, inside)


def test_a_plain_run_is_handed_to_the_other_pages_as_it_is():
    study, names = study_of(sample="us-market", init="paper", plain_em="yes"), {}
    plain = regime.calibrate(study.returns, init="paper", accelerate=False)
    assert plain.iterations != regime.calibrate(study.returns, init="paper").iterations
    exec(python_code(study), names)
    assert study.model == Run.of(study).fit.model == names["model"] == plain.model
    assert not study.validation.fit.spec.accelerate
    assert study.varied(init=None).fit.spec.accelerate
