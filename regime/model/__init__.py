"""`Model`, which joins a chain to a family, and the checks on the returns that it is given."""

from regime.model.model import Model

__all__ = ["Model"]
