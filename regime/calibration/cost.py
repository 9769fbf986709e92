"""Rough running times on one core of a recent machine, to plan work and to warn before it starts."""

from regime.calibration.kernels.primitives import Sizes

SHORT_RUN = 10
_SCIPY_STEP_SECONDS = 150e-6


def effort(observations: int, regimes: int, components: int) -> tuple[int, int]:
    """How many starts a search tries and finishes. The fewer the returns for the model's size, the more optima."""
    freedom = regimes + components - 2
    if freedom == 0:
        return 1, 1
    if observations <= 1000 * max(1, freedom - 1):
        return min(32 * freedom, 96), min(12 * freedom, 24)
    return min(8 * freedom, 32), min(4 * freedom, 8)


def pass_seconds(observations: int, sizes: Sizes) -> float:
    """One E-step and M-step."""
    regimes, components, assets = sizes
    each = 5 + 1.2 * regimes**2 + regimes * components * (1 + 0.4 * assets + 0.12 * assets**2)
    return 1e-9 * (observations * each + regimes * components * assets**2 * (assets + 100))


def climb_seconds(observations: int, sizes: Sizes, method: str) -> float:
    """One start run to convergence."""
    passes = 10 + 8 * (sizes[0] * sizes[1]) ** 1.3
    return passes * (pass_seconds(observations, sizes) + _SCIPY_STEP_SECONDS * (method == "hamilton"))


def search_seconds(observations: int, sizes: Sizes, method: str) -> float:
    """A default calibration."""
    tried, finished = effort(observations, *sizes[:2])
    return tried * SHORT_RUN * pass_seconds(observations, sizes) + finished * climb_seconds(
        observations, sizes, method
    )


def worth_threads(observations: int, sizes: Sizes, method: str = "baum-welch") -> bool:
    """Whether fits spend their time in the kernels. If not, threads only fight over the GIL, and lose."""
    return pass_seconds(observations, sizes) > (_SCIPY_STEP_SECONDS if method == "hamilton" else 20e-6)
