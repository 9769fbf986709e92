"""The scaled forward-backward algorithm (Rabiner, 1989), tuned for the E-step of calibration.

`hmm.forward` and `hmm.backward` are the same recursions in a form that is exact for any model, and several times
slower. Here the dates are cut into blocks, so that a block's work stays in the processor's cache.

The forward step is α = p ∘ b and p ← α A, for the predicted probabilities p. The backward step is β = A w and
w ← b ∘ β. Each date waits for the one before, so a single recursion leaves most of the processor idle. Each block is
therefore cut into eight stretches of consecutive dates, which run as the lanes of a vector. That takes three passes:

1. Multiply each stretch's steps into one R × R matrix.
2. Run the recursions from stretch to stretch with those matrices, which gives p and w at every stretch's ends.
3. Run the recursions through each stretch from its ends.

The result is exact. See Hassan, Särkkä and García-Fernández (2021), "Temporal parallelization of inference in hidden
Markov models".
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from regime.compiled import compile_for, kernel, routine
from regime.hmm.vectors import (
    LANES,
    Vector,
    Vectors,
    any_below,
    broadcast,
    if_equal,
    lane_sum,
    maximum,
    stack_vectors,
    vectors_of,
)
from regime.primitives import fast_exp, fast_log, use_widest_vectors

MAX_BLOCK_WIDTH = 736
# This is added to every probability in π and A, so that no date's likelihood underflows.
_PROBABILITY_FLOOR = 1e-60
# A stretch's product is rescaled only below this, which saves a division and a logarithm on nearly every date. A
# density is at most the number of components, so no stretch is long enough for its product to overflow.
_MIN_SCALE = 1e-30
# A log density this far below the date's largest changes no sum. Clipping it there avoids subnormal
# numbers, which are a hundred times slower.
_MIN_LOG_DENSITY = -300.0


class Tables(NamedTuple):
    """The algorithm's input, its output and its buffers. Dates are laid out as `in_blocks` does."""

    densities: np.ndarray  # (blocks, R, width): b(t) times some factor for each date, and 1 on a missing date
    posterior_factors: np.ndarray  # (blocks, R, width): γ(t) / b(t), which turns a density into a posterior
    has_next: np.ndarray  # (blocks, width): 1, but 0 on the last date and in the padding
    scales: np.ndarray  # (blocks, width): c(t), which is 1 unless the product was rescaled on that date
    products: np.ndarray  # (blocks, R, R, LANES): each stretch's matrix
    openings: np.ndarray  # (blocks, R, LANES): p on each stretch's first date
    closings: np.ndarray  # (blocks, R, LANES): w on the date after each stretch's last
    norms: np.ndarray  # (blocks, LANES): each stretch's scaled likelihood, given the earlier ones
    transitions: Any  # (blocks, R², width): the matrix of the move from each date, or None if A is constant
    derivatives: Any  # ∂L/∂ each of those, or None

    @classmethod
    def of(cls, dates: int, regimes: int, is_constant: bool = True) -> "Tables":
        """Allocate the tables for this many dates and regimes."""
        blocks, width = _block_shape(dates)
        densities, posterior_factors = aligned_zeros(2, blocks, regimes, width)
        openings, closings = aligned_zeros(2, blocks, regimes, LANES)
        has_next = in_blocks(np.arange(dates)[:, None] < dates - 1).reshape(blocks, width)
        scales, products = aligned_zeros(blocks, width), aligned_zeros(blocks, regimes, regimes, LANES)
        norms = np.zeros((blocks, LANES))
        by_date = (None, None) if is_constant else aligned_zeros(2, blocks, regimes**2, width)
        return cls(
            densities, posterior_factors, has_next, scales, products, openings, closings, norms, *by_date
        )


def aligned_zeros(*shape: int) -> np.ndarray:
    """An array of zeros that is aligned to a 64-byte cache line, so that no vector load straddles two lines."""
    size = math.prod(shape)
    buffer = np.zeros(size + 7)
    skipped = -buffer.ctypes.data % 64 // 8
    return buffer[skipped : skipped + size].reshape(shape)


def _block_shape(dates: int) -> tuple[int, int]:
    """How many blocks hold this many dates with little padding, and how wide they are.

    The width is an odd multiple of 32, which fills whole vectors. A power of two would cause cache conflicts.
    """
    blocks = math.ceil(dates / MAX_BLOCK_WIDTH)
    width = 32 * (math.ceil(dates / blocks / 32) | 1)
    return math.ceil(dates / width), width


def in_blocks(rows: np.ndarray) -> np.ndarray:
    """Rearrange rows (T, m) into blocks (blocks, m, width), padded with zeros. `position` finds a date in them."""
    blocks, width = _block_shape(len(rows))
    padded = np.zeros((blocks * width, rows.shape[1]))
    padded[: len(rows)] = rows
    out = aligned_zeros(blocks, rows.shape[1], width // LANES, LANES)
    out[:] = padded.reshape(blocks, LANES, width // LANES, -1).transpose(0, 3, 2, 1)
    return out.reshape(blocks, -1, width)


@routine(inline=True)
def position(date: int, width: int) -> tuple[int, int]:
    """A date's block and its column there. A block holds the first date of each stretch, then the second, and so on."""
    block, offset = divmod(date, width)
    lane, step = divmod(offset, width // LANES)
    return block, step * LANES + lane


@routine(inline=True)
def exponentiate(table: np.ndarray, observed: np.ndarray, densities: np.ndarray) -> float:
    """Turn a block's log densities (R·K, width) into densities in place, and sum each regime's into `densities`.

    Each date's densities are divided by their largest, and the sum of the logs of these divisors is returned.
    `observed` is 1 on a date with a return and 0 on any other. All three are aligned, as `aligned_zeros` makes them.
    """
    regimes, steps = len(densities), densities.shape[1] // LANES
    components = len(table) // regimes
    logs, totals, has_return = vectors_of(table), vectors_of(densities), vectors_of(observed)
    log_divisors, floor = broadcast(0.0), broadcast(_MIN_LOG_DENSITY)
    for step in range(steps):
        largest, is_seen = logs[step], has_return[step]
        for c in range(1, len(table)):
            largest = maximum(logs[c * steps + step], largest)
        log_divisors += largest * is_seen
        # The largest density is 1 and needs no exponential, so its row works out the first row's instead.
        first_log, first = logs[step], is_seen
        for c in range(1, len(table)):
            at = c * steps + step
            own = logs[at]
            density = fast_exp(maximum(if_equal(own, largest, first_log, own) - largest, floor)) * is_seen
            logs[at], first = if_equal(own, largest, is_seen, density), if_equal(own, largest, density, first)
        logs[step] = first
        for j in range(regimes):
            total = 1.0 - is_seen
            for k in range(components):
                total += logs[(j * components + k) * steps + step]
            totals[j * steps + step] = total
    return lane_sum(log_divisors)


@routine(inline=True)
def _inner_product(regimes: Any, vector: Vectors, matrix: Vectors, first: int, stride: int) -> Vector:
    """The product of a vector with a row of a flat matrix, if the stride is 1, or with a column, if it is R."""
    total = vector[0] * matrix[first]
    for k in range(1, regimes):
        total += vector[k] * matrix[first + k * stride]
    return total


@routine(inline=True)
def _load_transition(regimes: Any, transitions: Any, block: int, step: int, transition: Vectors) -> None:
    """If A depends on the date, replace it by the matrices of this step of each stretch."""
    if transitions is not None:
        steps, table = transitions.shape[2] // LANES, vectors_of(transitions[block])
        for i in range(regimes * regimes):
            transition[i] = table[i * steps + step] + broadcast(_PROBABILITY_FLOOR)


@routine(inline=True)
def _store_derivatives(regimes: Any, derivatives: Any, block: int, step: int, sums: Vectors) -> None:
    """If A depends on the date, move this step's ∂L/∂A out of the sums and into its table."""
    if derivatives is not None:
        steps, table = derivatives.shape[2] // LANES, vectors_of(derivatives[block])
        for i in range(regimes * regimes):
            table[i * steps + step], sums[i] = sums[i], broadcast(0.0)


@routine(inline=True)
def _multiply_stretches(regimes: Any, transition: Vectors, tables: Tables, block: int) -> float:
    """Store the product of each stretch's matrices c(t) diag b(t) A, and its scales c(t). Return −Σ log c(t)."""
    steps, log_scale = tables.scales.shape[1] // LANES, 0.0
    densities, scales = vectors_of(tables.densities[block]), vectors_of(tables.scales[block])
    product, alpha = stack_vectors(), stack_vectors()
    for i in range(regimes):
        for j in range(regimes):
            product[i * regimes + j] = broadcast(1.0 if i == j else 0.0)
    for step in range(steps):
        _load_transition(regimes, tables.transitions, block, step, transition)
        total = broadcast(0.0)
        for i in range(regimes):
            for j in range(regimes):
                alpha[j] = product[i * regimes + j] * densities[j * steps + step]
            for j in range(regimes):
                product[i * regimes + j] = _inner_product(regimes, alpha, transition, j, regimes)
                total += alpha[j]
        scales[step] = broadcast(1.0)
        if any_below(total, broadcast(_MIN_SCALE)):
            scales[step] = scale = broadcast(1.0) / total
            for i in range(regimes * regimes):
                product[i] *= scale
            for lane in range(LANES):
                log_scale -= math.log(tables.scales[block, step * LANES + lane])
    stored = vectors_of(tables.products[block])
    for i in range(regimes * regimes):
        stored[i] = product[i]
    return log_scale


@routine()
def _join_stretches(initial: np.ndarray, tables: Tables, gradient: np.ndarray) -> float:
    """Run forward-backward with a whole stretch as each step. Write ∂L/∂π, and return the log-likelihood.

    This stores p on each stretch's first date, and w on the date after its last. They are scaled as in Rabiner's
    algorithm, which makes Σ p w = 1 on every date.
    """
    products, openings, closings, norms = tables.products, tables.openings, tables.closings, tables.norms
    regimes, log_likelihood = products.shape[1], 0.0
    state = gradient  # first p, and then w, which on the first date is ∂L/∂π
    for j in range(regimes):
        state[j] = initial[j] + _PROBABILITY_FLOOR
    norm = 1.0
    for block in range(len(products)):
        for lane in range(LANES):
            for j in range(regimes):
                openings[block, j, lane] = state[j] / norm
            norm = 0.0
            for j in range(regimes):
                total = 0.0
                for i in range(regimes):
                    total += openings[block, i, lane] * products[block, i, j, lane]
                state[j] = total
                norm += total
            norms[block, lane] = norm
            log_likelihood += math.log(norm)
    for j in range(regimes):
        state[j] = 1.0
    for block in range(len(products) - 1, -1, -1):
        for lane in range(LANES - 1, -1, -1):
            for j in range(regimes):
                closings[block, j, lane] = state[j] * (1 / norms[block, lane])
            for i in range(regimes):
                total = 0.0
                for j in range(regimes):
                    total += products[block, i, j, lane] * closings[block, j, lane]
                state[i] = total
    return log_likelihood


@routine(inline=True)
def _smooth_stretches(regimes: Any, transition: Vectors, tables: Tables, block: int, sums: Vectors) -> None:
    """Run both recursions through a block's stretches. Store the posterior factors c p β, and add ∂L/∂A to `sums`."""
    steps = tables.scales.shape[1] // LANES
    densities, factors = vectors_of(tables.densities[block]), vectors_of(tables.posterior_factors[block])
    scales, has_next = vectors_of(tables.scales[block]), vectors_of(tables.has_next[block])
    predicted, alpha, weighted_beta, beta = stack_vectors(), stack_vectors(), stack_vectors(), stack_vectors()
    for j in range(regimes):
        predicted[j] = vectors_of(tables.openings[block])[j]
        weighted_beta[j] = vectors_of(tables.closings[block])[j]
    for step in range(steps):
        _load_transition(regimes, tables.transitions, block, step, transition)
        for j in range(regimes):
            factors[j * steps + step] = predicted[j] * scales[step]
            alpha[j] = predicted[j] * (scales[step] * densities[j * steps + step])
        for j in range(regimes):
            predicted[j] = _inner_product(regimes, alpha, transition, j, regimes)
    for step in range(steps - 1, -1, -1):
        _load_transition(regimes, tables.transitions, block, step, transition)
        for i in range(regimes):
            at = i * steps + step
            leaving = factors[at] * densities[at] * has_next[step]  # α(t), or 0 if no transition follows
            for j in range(regimes):
                sums[i * regimes + j] += leaving * weighted_beta[j]
            beta[i] = _inner_product(regimes, weighted_beta, transition, i * regimes, 1)
            factors[at] *= beta[i]
        _store_derivatives(regimes, tables.derivatives, block, step, sums)
        for j in range(regimes):
            weighted_beta[j] = beta[j] * (scales[step] * densities[j * steps + step])


@routine(inline=True)
def _run_passes(regimes: Any, chain: np.ndarray, tables: Tables, statistics: np.ndarray) -> float:
    transition, sums, log_likelihood = stack_vectors(), stack_vectors(), 0.0
    for i in range(regimes * regimes):
        transition[i], sums[i] = broadcast(chain[regimes + i] + _PROBABILITY_FLOOR), broadcast(0.0)
    for block in range(len(tables.densities)):
        log_likelihood += _multiply_stretches(regimes, transition, tables, block)
    log_likelihood += _join_stretches(chain, tables, statistics)
    for block in range(len(tables.densities)):
        _smooth_stretches(regimes, transition, tables, block, sums)
    for i in range(regimes * regimes):
        statistics[regimes + i] = lane_sum(sums[i])
    return log_likelihood


@routine(reorder=True, inline=True)
def _run_one_regime(tables: Tables, statistics: np.ndarray) -> float:
    """With one regime the dates are independent, and γ(t) is 1."""
    log_likelihood = transitions = 0.0
    for block in range(len(tables.densities)):
        densities, factors = tables.densities[block, 0], tables.posterior_factors[block, 0]
        has_next = tables.has_next[block]
        for t in range(len(densities)):
            factors[t] = 1 / densities[t]
            log_likelihood += fast_log(densities[t])
            transitions += has_next[t]
    statistics[0], statistics[1] = 1.0, transitions
    return log_likelihood


@kernel
def forward_backward(chain: np.ndarray, tables: Tables, statistics: np.ndarray) -> float:
    """Fill in the posterior factors, given the densities, and π followed by A in `chain`.

    The result is the log-likelihood of the densities as they stand in the table, where each date's have been divided
    by their largest. The caller adds back the logs of those divisors, which `exponentiate` returns.
    ∂L/∂π and ∂L/∂A go into the first R + R² elements of `statistics`. If the tables have a matrix for each date, those
    are used in place of A, and their derivatives go into the tables.
    """
    use_widest_vectors()
    regimes = tables.densities.shape[1]
    # A constant number of regimes lets the compiler unroll the small loops and hold them in registers. The
    # common sizes are compiled together, so that changing the number of regimes never compiles anything.
    # np.int64 stops Numba from treating each literal as a separate type and compiling the passes for each.
    if regimes == 1:
        return _run_one_regime(tables, statistics)
    if regimes == 2:
        return _run_passes(np.int64(2), chain, tables, statistics)
    if regimes == 3:
        return _run_passes(np.int64(3), chain, tables, statistics)
    if regimes == 4:
        return _run_passes(np.int64(4), chain, tables, statistics)
    if regimes == 5:
        return _run_passes(np.int64(5), chain, tables, statistics)
    if regimes == 6:
        return _run_passes(np.int64(6), chain, tables, statistics)
    return _run_passes(regimes, chain, tables, statistics)


@functools.cache
def forward_backward_address(is_constant: bool) -> int:
    """Where the code of `forward_backward` is. Every family calls that one copy, since it is slow to compile."""
    return compile_for(forward_backward, np.zeros(2), Tables.of(LANES, 2, is_constant), np.zeros(2))
