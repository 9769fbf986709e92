"""The scaled forward and backward recursions over one block of dates, tuned for calibration.

These are the only loops that cannot vectorise, as each date waits for the one before. `regime.hmm` has
the same recursions in a form that is exact for any model and several times slower.
"""

import math

import numpy as np

from regime.calibration.kernels.primitives import on_stack
from regime.compiled import dispatch, routine

# With every transition at least this likely, no date's likelihood underflows and β cannot overflow.
FLOOR = 1e-60
# Rescaling only below this saves a division and a logarithm on nearly every date.
_RESCALE_BELOW = 1e-30


@routine(inline=True)
def _forward(regimes: int, dates: int, chances: np.ndarray, table: np.ndarray, carried: np.ndarray) -> float:
    """Store each date's predicted weights p, then move on by p ← (p ∘ b) A. Return the log of the rescaling."""
    transition, predicted, joint = on_stack(), on_stack(), on_stack()
    for i in range(regimes):
        predicted[i] = carried[i]
        for j in range(regimes):
            transition[i * regimes + j] = chances[regimes + i * regimes + j] + FLOOR
    log_scale = 0.0
    for t in range(dates):
        total = 0.0
        for j in range(regimes):
            table[regimes + j, t] = predicted[j]
            joint[j] = predicted[j] * table[j, t]
            total += joint[j]
        if not _RESCALE_BELOW < total < 1 / _RESCALE_BELOW:
            # The factor goes into the date's densities, where the backward pass finds it unasked.
            log_scale += math.log(total)
            for row in range(2 * regimes, len(table)):
                table[row, t] /= total
            for j in range(regimes):
                table[j, t] /= total
                joint[j] /= total
        for j in range(regimes):
            total = joint[0] * transition[j]
            for i in range(1, regimes):
                total += joint[i] * transition[i * regimes + j]
            predicted[j] = total
    for j in range(regimes):
        carried[j] = predicted[j]
    return log_scale


@routine(inline=True)
def _backward(
    regimes: int, dates: int, chances: np.ndarray, table: np.ndarray, carried: np.ndarray, sums: np.ndarray
) -> None:
    """Multiply the stored weights by β and add Σ αᵢ(t) bⱼ(t + 1) βⱼ(t + 1) to ∂L/∂aᵢⱼ, carrying b ∘ β.

    A component's density times its regime's weight is then its posterior share of the date.
    """
    transition, slopes, ahead, behind = on_stack(), on_stack(), on_stack(), on_stack()
    for i in range(regimes):
        ahead[i] = carried[i]
        for j in range(regimes):
            transition[i * regimes + j] = chances[regimes + i * regimes + j] + FLOOR
            slopes[i * regimes + j] = 0.0
    for step in range(dates):
        t = np.uint64(dates - 1 - step)  # unsigned, or Numba tests each index for a negative
        for i in range(regimes):
            predicted, emission = table[regimes + i, t], table[i, t]
            beta = transition[i * regimes] * ahead[0]
            for j in range(1, regimes):
                beta += transition[i * regimes + j] * ahead[j]
            for j in range(regimes):
                slopes[i * regimes + j] += predicted * emission * ahead[j]
            table[regimes + i, t] = predicted * beta
            behind[i] = emission * beta
        for i in range(regimes):
            ahead[i] = behind[i]
    for i in range(regimes):
        carried[i] = ahead[i]
        for j in range(regimes):
            sums[regimes + i * regimes + j] += slopes[i * regimes + j]


# A constant number of regimes lets the compiler unroll the small loops and hold them in registers. The
# usual sizes are compiled together, so that changing the number of regimes never compiles anything.


@dispatch
def forward(regimes: int, dates: int, chances: np.ndarray, table: np.ndarray, carried: np.ndarray) -> float:
    """The forward recursion over a block."""
    if regimes == 2:
        return _forward(2, dates, chances, table, carried)
    if regimes == 3:
        return _forward(3, dates, chances, table, carried)
    if regimes == 4:
        return _forward(4, dates, chances, table, carried)
    return _forward(regimes, dates, chances, table, carried)


@dispatch
def backward(
    regimes: int, dates: int, chances: np.ndarray, table: np.ndarray, carried: np.ndarray, sums: np.ndarray
) -> None:
    """The backward recursion over a block."""
    if regimes == 2:
        _backward(2, dates, chances, table, carried, sums)
    elif regimes == 3:
        _backward(3, dates, chances, table, carried, sums)
    elif regimes == 4:
        _backward(4, dates, chances, table, carried, sums)
    else:
        _backward(regimes, dates, chances, table, carried, sums)
