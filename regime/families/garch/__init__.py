"""Switching GARCH after Haas, Mittnik and Paolella: every regime runs its own recursion, on every date.

With the shock e = x − μ, and h = σᵖ for a power p of 2 (GJR) or 1 (threshold),

    hⱼ(t + 1) = ωⱼ + α⁺ⱼ max(e, 0)ᵖ + α⁻ⱼ max(−e, 0)ᵖ + βⱼ hⱼ(t)

In regime j the shock is σⱼ times Hansen's skewed t. A date with no return leaves every h as it was.
"""

from regime.families.garch.emission import GjrGarch, ThresholdGarch

__all__ = ["GjrGarch", "ThresholdGarch"]
