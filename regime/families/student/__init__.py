"""One Student's t in each regime, with degrees of freedom of its own."""

from regime.families.student.emission import StudentT

__all__ = ["StudentT"]
