"""The compiled inner loop of calibration, for any family.

A model is one flat vector, a *point*: the roots of π (R) and of A (R, R), as `hmm.roots` describes, and then the
family's own point. The E-step's *sums* are ∂L/∂π, ∂L/∂A and then the family's own sums.

Kernels allocate nothing and use no array expressions, which keeps compiling short.
"""
