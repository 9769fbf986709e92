"""One run of the optimiser from one start, which is what every part of the Initialisation page describes."""

from dataclasses import dataclass

import numpy as np

from regime.analysis.iterations import match_regimes, record_iterations
from regime.analysis.tuning import Start
from regime.calibration import Fit
from regime.calibration.driver import driver_parameters
from regime.calibration.search import SAME_OPTIMUM
from regime.exhibits.chart import Axis
from regime.model import FilterResult, Model
from regime.model.holdings import Weighting
from regime.observations import Observations
from regime.properties import cached_property
from regime.study import CALIBRATION, Study, analysis
from regime.study.legend import Legend
from regime.study.study import starting_model
from regime.topics.common import captions, exhibits


@dataclass(frozen=True)
class Run:
    """A start and an algorithm on a study, which may stop at the split. Its fits are cached, so it is cheap to make.

    With a driver, the models and returns here are the driver's own, because only it has a likelihood.
    """

    study: Study
    start: Start
    is_plain: bool

    @classmethod
    def of(cls, study: Study) -> "Run":
        """The run that the page's controls describe."""
        chosen = study.settings
        start, is_plain = (chosen.init or chosen.sliders).restricted_to(study.spec), chosen.plain_em
        stops = chosen.in_sample and study.rows is None and study.has_split
        return cls(study.in_sample if stops else study, start, is_plain and study.spec.has_em_steps)

    @property
    def arguments(self) -> tuple[Start, bool]:
        """What an analysis needs, besides the study, to make this run again."""
        return self.start, self.is_plain

    @property
    def returns(self) -> Observations:
        """The returns that are fitted."""
        return self.study.driver_returns

    @cached_property
    def fit(self) -> Fit:
        """The fit from this start."""
        return self.study.calibrated(*self.arguments)

    @cached_property
    def best(self) -> Fit:
        """The best fit that the search over many starts finds on the same returns."""
        return self.study.calibrated()

    def models(self, iterations: list[int]) -> dict[int, Model]:
        """The model after each of these iterations."""
        spec = self.fit.spec._replace(driver=None)
        return record_iterations(self.returns, self.starting_model, iterations, spec, self.study.progress)

    @property
    def gap(self) -> float:
        """How far the fit's penalised log-likelihood is below the best fit's. Fits are ranked by it."""
        return float(self.best.history[-1] - self.fit.history[-1])

    @property
    def shown_gap(self) -> str:
        """That gap in words. It is in the log-likelihoods that the pages show, unless the penalty reverses it."""
        plain = self.best.log_likelihood - self.fit.log_likelihood
        if plain * self.gap > 0:
            return f"{abs(plain):,.2f} in log-likelihood"
        return f"{abs(self.gap):,.2f} in penalised log-likelihood"

    @property
    def has_collapsed(self) -> bool:
        """Whether the fit was stopped because a variance was heading for zero."""
        return any(note.kind == "collapsed" for note in self.fit.notes)

    @property
    def reaches_best(self) -> bool:
        """Whether the fit converges to the best optimum found, or to a better one."""
        return self.fit.converged and self.gap <= SAME_OPTIMUM

    @property
    def ending(self) -> str:
        """How the run ends, in a word or two."""
        if self.has_collapsed:
            return "Collapsed"
        if self.start.pins and self.fit.converged and not self.reaches_best:
            return "Held by pins"
        return "Best fit" if self.reaches_best else "Local optimum" if self.fit.converged else "Not converged"

    @property
    def starting_model(self) -> Model:
        """The model before the first iteration."""
        return starting_model(self.study, self.start)

    @cached_property
    def fitted_model(self) -> Model:
        """The model after the last iteration."""
        return Model.of(driver_parameters(self.fit.model.parameters))

    @cached_property
    def legend(self) -> Legend:
        """The names and colours of the fitted regimes, which every iteration shares."""
        return self.study.legend_of(self.fitted_model)

    @property
    def asset(self) -> int:
        """The column of `returns` that the sliders and densities describe."""
        return self.study.asset if self.study.spec.assets > 1 else 0

    @property
    def asset_name(self) -> str:
        """The name of that column: the driver, or one asset of a joint fit."""
        study = self.study
        return study.names[study.asset] if study.spec.assets > 1 else captions.driver(study)

    @property
    def weighting(self) -> Weighting:
        """The weights that select that column."""
        return Weighting.unit(self.asset, self.study.spec.assets)

    @property
    def returns_axis(self) -> Axis:
        """The axis of those returns, which are simple ones if they are those of a position with a short."""
        driver = self.study.spec.driver
        is_simple = self.study.weighting.is_sum or (driver and driver.has_short and not driver.is_sum)
        return exhibits.returns_axis(self.study, kind="simple return" if is_simple else "log return")

    def run_filter(self, model: Model) -> FilterResult:
        """The E-step of a model that was fitted to `returns`."""
        return FilterResult.from_start(model.parameters, self.returns)

    def match_best(self) -> tuple[np.ndarray, float]:
        """The best fit's regime for each of this fit's, and the share of dates on which the likeliest one differs."""
        best = _best_regimes(self.study)
        return match_regimes(_likeliest_regimes(self.fit), best, self.fitted_model.regimes)


def _likeliest_regimes(fit: Fit) -> np.ndarray:
    return fit.run_filter().smoothed.argmax(axis=1)


@analysis(*CALIBRATION)
def _best_regimes(study: Study) -> np.ndarray:
    return _likeliest_regimes(study.calibrated())
