"""What the Initialisation page says and draws, checked against the library."""

import re

import numpy as np
import pytest

import regime
from regime.families import FAMILIES
from regime.study import Study
from regime.study.settings import Settings
from regime.study.study import starting_model
from regime.topics import paper
from regime.topics.common import captions, cautions
from regime.topics.initialisation import experiments, explanation, result, steps
from regime.topics.initialisation.run import Run
from regime.topics.validation import holdout
from tests.examples import study_of
from tests.facts import names

MONTHLY = {"sample": "us-market", "start": "1990-01-01"}
MARKETS = {"sample": "markets", "frequency": "monthly", "components": "1"}
CASES = {
    "accelerated": MONTHLY,
    "plain": MONTHLY | {"plain_em": "yes", "sliders": "paper~a1_90_10"},
    "hamilton": MONTHLY | {"method": "hamilton", "plain_em": "yes"},
    "student-t": MONTHLY | {"family": "student-t", "sliders": "random2", "plain_em": "yes"},
    "garch": MONTHLY | {"family": "gjr-garch", "sliders": "random1"},
    "one regime": MONTHLY | {"regimes": "1"},
    "in sample": MONTHLY | {"in_sample": "yes", "split": "2010-01-01"},
    "joint": MARKETS | {"asset": "WTI"},
    "portfolio": MARKETS | {"driver": "portfolio", "weights": "60,0,40", "plain_em": "yes"},
}


def finding(study, key):
    [experiment] = [one for one in experiments.available(study) if one.key == key]
    return experiment.analysis(study, *experiment.arguments(Run.of(study)))


@pytest.mark.parametrize("case", CASES)
def test_the_iterations_shown_are_those_of_the_fit_reported(case):
    run = Run.of(study := study_of(**CASES[case]))
    models = steps.recording(run.study, *run.arguments)
    returns = study.returns[:"2009"] if case == "in sample" else study.returns
    options = {name: getattr(study.settings, name) for name in ("regimes", "family", "method")} | {
        "driver": study.portfolio if study.settings.driver == "portfolio" else study.settings.driver,
        "components": study.spec.components,
        "init": run.study.spec_from(run.start).init,
        "accelerate": "plain_em" not in CASES[case],
    }
    assert max(models) == run.fit.iterations
    for iteration in [*list(models)[::9], max(models)]:
        stopped = regime.calibrate(returns, max_iter=iteration, **options)
        assert stopped.history[-1] == run.fit.history[iteration]
        assert models[iteration].transition == pytest.approx(stopped.model.transition, abs=1e-8)
        assert run.run_filter(models[iteration]).smoothed == pytest.approx(
            stopped.run_filter().smoothed, abs=1e-7
        )

    first = steps.headline(steps.Step(run, 1, models[1]))
    takes_em_steps = study.settings.method == "baum-welch" and not FAMILIES[study.settings.family].has_garch
    assert names(first, "Baum-Welch" if takes_em_steps else "quasi-Newton")
    assert names(result.footer(study), "Baum-Welch") == takes_em_steps
    assert any(names(part.title, "quasi-Newton") for part in explanation.parts(run)) != takes_em_steps


def test_the_worked_m_step_divides_its_own_counts(sp500):
    m_step = explanation.parts(Run.of(study_of()))[2].numbers.replace(",", "")
    stays, total, before, after = map(float, re.findall(r"\d+\.\d", m_step)[:4])
    stepped = regime.calibrate(sp500, init="paper", max_iter=1).model
    assert before == 60
    assert [100 * stays / total, after] == pytest.approx([100 * stepped.transition[0, 0]] * 2, abs=0.06)


def test_the_headline_gives_the_share_of_dates_on_which_the_fits_differ(sp500):
    # Where the accelerated run ends from this start depends on rounding, but the plain run always gets stuck.
    fits = regime.calibrate(sp500, init="paper", accelerate=False), regime.calibrate(sp500)
    stuck, best = (fit.run_filter().smoothed[:, 0] > 0.5 for fit in fits)
    share = min((stuck != best).mean(), (stuck == best).mean())
    study, likelihoods = study_of(plain_em="yes"), [fit.log_likelihood for fit in fits]
    shown = [tile.value for tile in result.tiles(study)]
    assert shown[1:] == [*(f"{one:,.2f}" for one in likelihoods), f"{share:.1%}"]
    # The gap is that of the likelihoods beside it, and not of the penalised ones, which is 30.79.
    assert names(result.headline(study), f"{likelihoods[1] - likelihoods[0]:.2f}", f"{share:.1%}")
    assert "%" not in result.headline(study_of(sliders="best"))


def test_the_probabilities_are_averaged_only_over_a_long_period():
    for period, size in (("all", 10), ("1y", 1)):
        run = Run.of(study_of(period=period))
        turbulent, _ = steps.probability_chart(steps.Step(run, 1, run.fitted_model)).panels[0].marks
        smoothed = run.fit.run_filter().smoothed[:, run.legend.worst]
        assert turbulent.y == pytest.approx(smoothed.reshape(-1, size).mean(axis=1))


@pytest.mark.parametrize(
    ("settings", "key", "helps"),
    [
        ({"plain_em": "yes"}, "persistence", True),
        ({"components": "1"}, "persistence", False),
        ({"components": "1"}, "acceleration", False),
        ({"sample": "nasdaq"}, "acceleration", True),
    ],
)
def test_an_experiment_concludes_what_its_fits_show(settings, key, helps):
    found = finding(study_of(**settings), key)
    first, second = found.table.frame["Log-likelihood below the best fit"]
    assert names(found.sentence, "better") == (first - second > 1) == helps


def test_the_random_starts_are_counted_and_the_worst_can_be_watched():
    study = study_of(sample="paper", regimes="3")
    found, best = finding(study, "random"), regime.calibrate(study.returns, 3)
    starts = [starting_model(study, found.start.parse(f"random{seed}")) for seed in range(1, 11)]
    fits = [regime.calibrate(study.returns, init=start) for start in starts]
    gaps = np.array([best.history[-1] - fit.history[-1] for fit in fits])
    shown = found.table.frame["Log-likelihood below the best fit"]
    assert shown.tolist() == pytest.approx([best.log_likelihood - fit.log_likelihood for fit in fits])
    assert names(found.sentence, int((gaps > 0.02).sum()), f"{shown.iloc[gaps.argmax()]:.2f}")
    assert str(found.start) == f"random{gaps.argmax() + 1}"


def test_a_collapse_is_not_called_an_optimum():
    study = study_of(sample="paper", penalty="0", sliders="paper~m1.1.1_30.2~v1.1.1_0.1")
    assert result.tiles(study)[0].value == "Collapsed" and not names(result.headline(study), "optimum")
    assert "collapsed" in [note.kind for note in result.warnings(Run.of(study))]
    assert finding(study, "acceleration").table.frame["Result"].tolist() == ["Collapsed"] * 2


def test_a_footer_names_the_start_in_words():
    footer = result.footer(study_of(sliders="paper~a1_96.3_3.7", plain_em="yes", components="1"))
    assert names(footer, "plain", "recipe", "1 change") and "a1_" not in footer


def test_the_papers_set_up_fits_its_own_years_under_one_note():
    study = Study(regime.sample("paper"), paper.set_up(Settings(), None))
    on_paper_page = paper.match_table().frame.loc["Refitted from the recipe", "Log-likelihood, 1976–96"]
    assert Run.of(study).fit.log_likelihood == on_paper_page == pytest.approx(20.16, abs=0.005)
    assert names(result.footer(study), 21, "1976", "1996") and names(captions.brief(study), "1976", "2007")
    for notes in (result.warnings(Run.of(study)), cautions.warnings(cautions.all_notes(study))):
        assert [note.kind for note in notes] == ["small-sample"]
    assert len(study.validation.out_of_sample) == 11
    assert [note.kind for note in holdout.notes(study)] == ["small-sample"]


@pytest.mark.parametrize("start", ["best", "paper~m1.1.1_690~m1.2.1_690~v1.1.1_2~v1.2.1_2"])
def test_the_likelihood_axis_shows_the_end_and_never_magnifies_rounding(start):
    study = study_of(sliders=start)
    [panel] = result.history_chart(study).panels
    low, high = panel.y.range
    assert high - low >= 2 and low < Run.of(study).fit.history[-1] < high
