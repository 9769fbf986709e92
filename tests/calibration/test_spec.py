"""Every refit takes the spec of the fit that it repeats, so none can drop an option."""

import pytest

import regime
from regime.analysis.bootstrap import bootstrap
from regime.calibration.problem import Problem

RETURNS = regime.sample("markets").returns("weekly")
OPTIONS = {"regimes": 3, "components": 1, "driver": "WTI", "method": "hamilton", "penalty": 0.3}


@pytest.mark.parametrize(
    "refit",
    [
        lambda fit: bootstrap(fit, 2),
        lambda fit: regime.risk(RETURNS, model=fit, horizon=1),
        lambda _: regime.validate(RETURNS, "2015", **OPTIONS),
        lambda _: regime.walk_forward(RETURNS, "2015", 100, baselines=False, **OPTIONS),
    ],
    ids=["bootstrap", "risk", "validate", "walk_forward"],
)
def test_a_refit_poses_the_same_problem(refit, monkeypatch):
    fit, posed, pose = regime.calibrate(RETURNS, **OPTIONS), [], Problem.__init__

    def recorded(self, values, spec, *others, **keywords):
        posed.append(spec._replace(init="search"))
        pose(self, values, spec, *others, **keywords)

    monkeypatch.setattr(Problem, "__init__", recorded)
    refit(fit)
    assert set(posed) == {fit.spec}
