"""How does Baum-Welch work? Its first iteration, worked through with the user's own returns.

The symbols are those of Rabiner (1989), "A tutorial on hidden Markov models".
"""

from typing import NamedTuple

import numpy as np

from regime.analysis.tuning import Start
from regime.calibration.specification import TOL
from regime.model import FilterResult, Model
from regime.model.filtering import expected_transitions
from regime.study import CALIBRATION, Study, analysis
from regime.topics.common import captions, words
from regime.topics.initialisation import result
from regime.topics.initialisation.run import Run


class Part(NamedTuple):
    """One idea: what it is in general, its formula in LaTeX if it has one, and its numbers on this data."""

    title: str
    idea: str
    formula: str
    numbers: str


@analysis(*CALIBRATION)
def _first_iteration(study: Study, start: Start, is_plain: bool) -> dict[int, Model]:
    return Run(study, start, is_plain).models([0, 1])


def headline(run: Run) -> str:
    """The idea of the algorithm that fits this model."""
    if reason := result.why_no_em(run.study):
        return f"{reason} It uses the E-step to find the slope of the likelihood, and then moves uphill."
    return (
        "If we knew each date's regime, the parameters would be simple averages. If we knew the parameters, we could "
        "infer the regimes. Baum-Welch starts from a guess, and alternates between the two until nothing improves."
    )


def parts(run: Run) -> list[Part]:
    """The start, the two halves of an iteration, and the rule for stopping."""
    before, after = _first_iteration(run.study, *run.arguments).values()
    inferred = run.run_filter(before)
    update = _quasi_newton_step if result.why_no_em(run.study) else _m_step
    recipe = [_recipe(run, inferred.values)] if run.study.spec.family.has_components else []
    return [*recipe, _e_step(run, inferred), update(run, inferred, after), _stopping(run)]


def _volatilities(run: Run, model: Model) -> np.ndarray:
    """Each regime's annualised volatility, over the returns that are fitted, which may leave out unchanged prices."""
    _, covariances = model.emission.moments()
    return np.sqrt(covariances[:, run.asset, run.asset] * run.study.periods_per_year)


def _shares(values: np.ndarray) -> str:
    return words.listing(map(words.share, values))


def _recipe(run: Run, values: np.ndarray) -> Part:
    title, study = "The starting values in Mitra's paper (“the recipe”)", run.study
    idea = (
        "A fit only improves on its first guess, so where it ends depends on where it starts. The paper treats "
        "gains as an up regime and losses as a down regime, and fits a mixture of normals to each. It sets the "
        "transition matrix A by judgement: the next period is up with probability 60% after an up period, and 70% "
        "after a down one. The initial probabilities π favour the up regime if the first return is a gain."
    )
    if study.spec.regimes == 1:
        return Part(
            title, idea, "", "With one regime there is nothing to split, so all the returns form one group."
        )
    start = Start().with_override("cut", run.start.threshold)
    model = study.preset(start)
    average = np.nanmean(values[~np.isnan(values).all(axis=1)], axis=1)
    whose = "average returns of the assets" if values.shape[1] > 1 else f"returns of {run.asset_name}"
    means = words.listing(words.share(mean, 2) for mean in model.regime_means[:, run.asset])
    division = " Each side is divided equally among its regimes." if model.regimes > 2 else ""
    numbers = (
        f"Of the {len(average):,} {whose} that are fitted, "
        f"{(100 * average > start.threshold).sum():,} are above {start.threshold:g}%.{division} "
        f"For {run.asset_name}, the regimes start with means of {means} per {study.period}, and with annualised "
        f"volatilities of {_shares(_volatilities(run, model))}. The longest expected duration of a regime is "
        f"{words.count(model.durations.max(), study.period)}."
    )
    if run.start.with_override("cut", start.threshold) != start:
        numbers += f" The steps below begin from your own choice, which is {result.start_name(run.start)}."
    return Part(title, idea, "", numbers)


def _e_step(run: Run, inferred: FilterResult) -> Part:
    study, returns = run.study, run.returns.values[:, run.asset]
    idea = (
        "The expectation step holds the parameters fixed. One pass forward through the returns and one pass backward "
        "give γ, the probability of each regime on each date, and ξ, the probability of each move from one date's "
        "regime to the next. Below, q is the hidden regime. The paper writes γ and ξ as Γ and ψ."
    )
    formula = (
        r"\begin{aligned} \gamma_t(i) &= P(q_t = i \mid \text{all returns}) \\ "
        r"\xi_t(i, j) &= P(q_t = i,\ q_{t+1} = j \mid \text{all returns}) \end{aligned}"
    )
    if inferred.parameters.regimes == 1:
        numbers = "With one regime, γ and ξ are 100% on every date."
    else:
        worst = int(np.nanargmin(returns))
        regime = int(inferred.smoothed[worst].argmax())
        counts = words.listing(f"{count:,.1f}" for count in inferred.smoothed.sum(axis=0))
        numbers = (
            f"The lowest return of {run.asset_name} was {words.share(returns[worst])} "
            f"({captions.when(study, study.returns.index[worst])}). In the first E-step, its γ for regime {regime + 1} "
            f"is {words.chance(inferred.smoothed[worst, regime])}. Summing γ over all dates gives the expected "
            f"number of {study.period}s in each regime: {counts}."
        )
    return Part("The E-step: infer the regimes", idea, formula, numbers)


def _m_step(run: Run, inferred: FilterResult, after: Model) -> Part:
    idea = (
        "The maximisation step holds γ and ξ fixed, and treats them as counts. Each entry of A becomes the expected "
        "number of such moves, divided by the expected number of dates in the regime that they leave. π becomes the "
        "first date's γ. Each regime's distribution is fitted to all the returns, weighted by its γ."
    )
    formula = r"a_{ij} = \frac{\sum_{t<T} \xi_t(i, j)}{\sum_{t<T} \gamma_t(i)} \qquad \pi_i = \gamma_1(i)"
    title = "The M-step: update the parameters"
    if run.fit.iterations == 0:
        return Part(
            title, idea, formula, "The first M-step makes a variance collapse, so the fit stops there."
        )
    before, moves, numbers = Model.of(inferred.parameters), expected_transitions(inferred), ""
    place = 0 if moves[0].sum() >= 1 else int(moves.sum(axis=1).argmax())
    if after.regimes > 1:
        numbers = (
            f"By ξ, regime {place + 1} is followed by itself {moves[place, place]:,.1f} times out of "
            f"{moves[place].sum():,.1f}. So the first M-step takes its probability of staying from "
            f"{words.share(before.transition[place, place])} to {words.share(after.transition[place, place])}. "
        )
    numbers += (
        f"The annualised volatility of {run.asset_name} in regime {place + 1} goes from "
        f"{words.share(_volatilities(run, before)[place])} to {words.share(_volatilities(run, after)[place])}."
    )
    return Part(title, idea, formula, numbers)


def _quasi_newton_step(run: Run, inferred: FilterResult, after: Model) -> Part:
    idea = (
        "γ and ξ also give the slope of the log-likelihood in every parameter. L-BFGS estimates the curvature from the "
        "recent slopes, and steps towards the peak that they imply. If the likelihood does not rise, it tries a "
        "shorter step. To see an M-step, choose the Baum-Welch method and the normal mixture in the sidebar."
    )
    numbers = (
        f"The first step takes the log-likelihood from {inferred.log_likelihood:,.2f} to "
        f"{run.run_filter(after).log_likelihood:,.2f}."
    )
    return Part("In place of the M-step: a quasi-Newton step", idea, "", numbers)


def _stopping(run: Run) -> Part:
    idea = (
        f"No iteration can lower the likelihood, and the fit stops when one gains less than {TOL:f}. That is usually "
        "a local optimum: no small change improves it, but a distant set of parameters may be better. So the other "
        "pages try many starts by default, and the best of those is the “best fit found”."
    )
    if run.fit.penalty:
        idea += (
            " What is maximised and compared is the log-likelihood less a small penalty, which stops a variance from "
            "collapsing onto a single return."
        )
    numbers = f"With {result.algorithm_name(run)}, this start {result.outcome(run)}."
    return Part("Repeat until nothing improves", idea, "", numbers)
