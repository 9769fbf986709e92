"""The compiled inner loop of calibration, for any family.

The parameters are one flat vector, `theta`: the square roots of π (R) and of A (R, R), the slopes of any
predictors, and then the family's parameters. The E-step fills another, `statistics`: ∂L/∂π, ∂L/∂A and, in the same
place as its parameters, the family's sufficient statistics. L is the penalised log-likelihood.

Kernels allocate nothing and use no array expressions, which keeps the time to compile short.
"""
