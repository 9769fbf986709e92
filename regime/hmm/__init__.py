"""The hidden chain's algorithms.

They are pure functions of an initial vector, a transition matrix and a table of emission densities, and know
nothing of any family. R is the number of regimes, K of components, n of assets and T of dates.
"""
