"""What the user chose, and its results, each worked out once when first asked for."""

from regime.study.study import Study

__all__ = ["Study"]
