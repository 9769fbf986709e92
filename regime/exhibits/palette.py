"""The colours of every chart. Apart from INK, they are the same in the light theme, the dark theme and exports."""

from regime.errors import whole_number

INK = "#1F2933"
"""The data itself, such as prices. It is the one colour that turns light on a dark theme."""

MUTED = "#8A94A0"
"""Background series, such as histograms and reference lines."""

ALERT = "#E0245E"
"""Breaches and failures."""

ACCENT, TINT, CAUTION_TINT = "#0072B2", "#F3F6F9", "#FFF3DF"
"""A document's accent colour, and the backgrounds of its findings and of its cautions."""

SERIES = ("#8E63CE", "#A67C3D", "#D983B8", "#5E8C8A", "#7A7F2B")
"""Colours for baselines, methods and assets. RAMP has none of these hues."""

RAMP = ("#0072B2", "#7CCBF5", "#009E73", "#9CCB6B", "#EED836", "#E69F00", "#D55E00", "#8E1B5B")
"""Colours for ranked states, the mildest first, based on Okabe and Ito's colour-blind-safe palette.

When five or six are used, adjacent ones also differ in lightness.
"""

DIVERGING = ("#2166AC", "#92C5DE", "#F7F7F7", "#F4A582", "#B2182B")
"""Heatmap colours from the most negative value, through zero, to the most positive."""

SEQUENTIAL = ("#F6F4FA", "#B9A6DC", "#54308F")
"""Heatmap colours from the lowest value to the highest."""

_RAMP_INDICES = (
    (0,),
    (0, 6),
    (0, 5, 6),
    (0, 1, 5, 6),
    (0, 1, 2, 4, 6),
    (0, 1, 2, 4, 6, 7),
    (0, 1, 2, 4, 5, 6, 7),
    (0, 1, 2, 3, 4, 5, 6, 7),
)


def graded_colours(count: int) -> tuple[str, ...]:
    """Return `count` colours of the ramp, from the mildest (blue) to the most severe (red)."""
    count = whole_number("The number of colours", count, 1, len(RAMP))
    return tuple(RAMP[index] for index in _RAMP_INDICES[count - 1])


OUTCOMES = {"pass": "#00795A", "caution": "#A86400", "fail": "#C62842", "untested": "#5B6570"}
"""The colours of verdicts, which are dark enough for white text."""
