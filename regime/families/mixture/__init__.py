"""A mixture of normals in each regime, as in Mitra's paper."""

from regime.families.mixture.emission import Mixture

__all__ = ["Mixture"]
