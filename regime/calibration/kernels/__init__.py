"""The compiled inner loop of calibration.

The returns arrive standardised (mean 0, covariance I) and cut into blocks of dates, shape
(blocks, n + 1, width), so that one block's work stays in the processor's nearest cache and every loop
over dates is contiguous. Row n is 1 for an observed date and 0 for a missing one or for padding.

A model is one flat vector, a *point*, with these parts (C = R·K):

    √π (R) | √A (R, R) | √weights (R, K) | means (C, n) | whiteners (C, n, n)

A whitener is the lower-triangular P with PᵀP = Σ⁻¹. A probability is its root squared, over the sum of
its row's squares. So every point is a valid model, and an optimum with a probability of zero is an
ordinary point, which logits would put at infinity.

The E-step's *sums* have the same layout:

    ∂L/∂π | ∂L/∂A | Σγ | Σγ(x − μ) | Σγ(x − μ)(x − μ)ᵀ

Kernels allocate nothing and use no array expressions, which keeps compiling short.
"""
