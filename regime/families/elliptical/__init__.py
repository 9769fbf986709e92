"""What the mixture and Student's t share: *cells* with a mean and a scale matrix, seen through gaps in the returns.

There are C = R·K cells. Inside the optimiser the returns have mean 0 and covariance I, and a point is

    one number a cell (C) | means (C, n) | whiteners (C, n, n)

A whitener is the lower-triangular P with PᵀP = Σ⁻¹, and a date's distance is d = |P(x − μ)|². The sums are

    Σγ | Σw(x − μ) | Σw(x − μ)(x − μ)ᵀ | Σw

where γ is the cell's posterior share of a date, and w its *pull*: γ itself for a normal, and less for an outlier
under a t.
"""
