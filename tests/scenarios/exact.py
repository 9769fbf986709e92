"""Models, and exact values for them that use none of the code under test."""

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

import regime

# Hardy (2001), North American Actuarial Journal 5(2): monthly total returns of the TSE 300.
MEANS, DEVIATIONS, LEAVING = np.array([0.0123, -0.0157]), np.array([0.0347, 0.0778]), (0.0371, 0.2101)
TSE_TEXT = "0.0123,0.0347,0.0371/-0.0157,0.0778,0.2101"
TSE = regime.Model(
    [1, 0],
    [[1 - LEAVING[0], LEAVING[0]], [LEAVING[1], 1 - LEAVING[1]]],
    [[1], [1]],
    MEANS[:, None],
    DEVIATIONS[:, None] ** 2,
    frequency="monthly",
)


def steady(*yearly_log_returns, **keywords):
    """A monthly model whose assets grow at these rates, with no risk to speak of."""
    means, count = np.array(yearly_log_returns) / 12, len(yearly_log_returns)
    return regime.Model(
        [1], [[1]], [[1]], [[means]], [[1e-26 * np.eye(count)]], frequency="monthly", **keywords
    )


class TseWealth:
    """Wealth from a stationary start. Given the months spent in the first regime, it is lognormal."""

    def __init__(self, years, fee=0.0):
        months = 12 * years
        joint = np.zeros((2, months + 1))  # by the next month's regime, and by the months so far in the first
        joint[:, 0] = np.array(LEAVING[::-1]) / sum(LEAVING)
        for _ in range(months):
            joint = TSE.transition.T @ np.array([np.roll(joint[0], 1), joint[1]])
        spent = np.column_stack([np.arange(months + 1), np.arange(months, -1, -1)])
        self.shares, self.means = joint.sum(axis=0), spent @ MEANS - fee * years
        self.deviations = np.sqrt(spent @ DEVIATIONS**2)

    def moment_below(self, value, power=0):
        """E[Wᵖ; W < value]."""
        z = (np.log(value) - self.means) / self.deviations - power * self.deviations
        return self.shares @ (np.exp(power * self.means + (power * self.deviations) ** 2 / 2) * norm.cdf(z))

    def quantile(self, level):
        return brentq(lambda value: self.moment_below(value) - level, 1e-3, 1e3)

    def shortfall(self, value):
        """The mean and the standard deviation of max(value − W, 0)."""
        chance, first, second = (self.moment_below(value, power) for power in range(3))
        mean = value * chance - first
        return mean, np.sqrt(value**2 * chance - 2 * value * first + second - mean**2)

    def guarantee(self):
        """Each figure of a guarantee of 1, with the standard deviation that one path adds to its estimate."""
        chance = self.moment_below(1)
        found = {"probability": (chance, np.sqrt(chance * (1 - chance))), "mean": self.shortfall(1)}
        for name, tail in (("cte90", 0.1), ("cte95", 0.05)):
            threshold = min(self.quantile(tail), 1)
            mean, deviation = self.shortfall(threshold)
            found[name] = 1 - threshold + mean / tail, deviation / tail
        return found


def transform(model, first, periods, loadings, zero_share=0.0):
    """E[exp(loadings · the summed returns)] of a mixture. Imaginary loadings give the characteristic function."""
    exponents = model.means @ loadings + model.covariances @ loadings @ loadings / 2
    each = zero_share + (1 - zero_share) * (model.weights * np.exp(exponents)).sum(axis=1)
    for _ in range(periods):
        first = (first * each) @ model.transition
    return first.sum()


def assert_mean(draws, expected):
    """The draws' mean is within four standard errors of an exact value."""
    assert abs(draws.mean() - expected) < 4 * draws.std() / np.sqrt(len(draws))
