"""The model and its algorithms.

Inference is written as pure functions of an initial vector, a transition matrix and a table of log
emission densities, which know nothing of Gaussians. R is the number of regimes, K of components, n of
assets and T of dates.
"""

from regime.hmm.model import Model

__all__ = ["Model"]
