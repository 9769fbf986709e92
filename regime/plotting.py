"""`regime.plot`: a fit's main chart, for notebooks."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from regime.analysis import agreement
from regime.calibration.fit import Fit
from regime.errors import RegimeError
from regime.exhibits.chart import Axis, Chart, Line, Panel
from regime.exhibits.palette import SERIES
from regime.model.holdings import Weighting
from regime.model.predictive import forecast_volatilities
from regime.observations import Observations
from regime.study.legend import Legend
from regime.topics.common import exhibits

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_TITLE_HEIGHT = 36


def plot(fit: Fit, asset: str | int | None = None, *, dark: bool = False) -> "Figure":
    """The main chart of a fit, as a Plotly figure: one asset's history, shaded by regime with hindsight.

    A fit holds no prices, so the upper panel sums the returns, which gives the log of the price. Under a GARCH
    family it has the volatility instead. Every figure is in the returns' own unit. `asset` is a name or a
    position, and by default the first. Hovering gives the regime and its probability.

    Example:
        >>> import regime
        >>> figure = regime.plot(regime.calibrate(regime.sample("sp500")))
        >>> "S&amp;P 500 by regime" in figure.layout.title.text
        True
    """
    from regime.exhibits.render.screen import figure
    from regime.exhibits.render.screen_traces import DARK, LIGHT, plain

    if not isinstance(fit, Fit):
        raise RegimeError(
            f"plot takes a fit, not a {type(fit).__name__}. Pass what regime.calibrate returns."
        )
    chart = _chart(fit, _place(fit.data, asset))
    drawn = figure(chart, dark)
    height = drawn.layout.height + _TITLE_HEIGHT
    # A notebook has no page around the figure to give it a title or a background.
    return drawn.update_layout(
        title={"text": f"<b>{plain(chart.title)}</b>", "x": 0.01, "y": 1 - 12 / height, "yanchor": "top"},
        height=height,
        legend={"y": 1 - _TITLE_HEIGHT / height},
        margin={"t": _TITLE_HEIGHT + 32},
        paper_bgcolor=(DARK if dark else LIGHT).paper,
    )


def _place(returns: Observations, asset: str | int | None) -> int:
    if asset is None:
        return 0
    if (place := returns.position_of(asset)) is not None:
        return place
    if isinstance(asset, int | np.integer) and 0 <= asset < returns.asset_count:
        return int(asset)
    known = ", ".join(returns.titles)
    raise RegimeError(f"The fit has no asset {asset!r}. Give one of {known}, or its position from 0.")


def _chart(fit: Fit, place: int) -> Chart:
    model, returns = fit.model, fit.returns.iloc[:, place].to_numpy()
    found = fit.run_filter()
    path = agreement.display_path(found)
    dates = fit.data.dates
    x = pd.RangeIndex(len(returns)) if dates is None else dates
    names = fit.data.assets
    name = names[place] if names else "Returns"
    legend = Legend.of(model)
    hover_states = exhibits.hover_states(exhibits.HINDSIGHT, x, path + 1, found.smoothed, legend)
    along = Axis("Row" if dates is None else "Date")
    if model.emission.has_garch:
        expected = Line("Expected volatility", x, forecast_volatilities(found, Weighting.unit()), SERIES[0])
        up = Axis("Volatility per period" if dates is None else "Annualised volatility")
        panel = Panel([expected], up, height=2, hover_states=hover_states)
        return Chart("volatility", f"{name}: volatility through time", [panel], along)
    first_step = x[1] - x[0] if len(x) > 1 else x[0] - x[0]
    shading = exhibits.spans(x.insert(0, x[0] - first_step), path + 1, legend)
    total = Line(name, x, np.nancumsum(returns))
    moves = Line("Return", x, returns, width="thin", legend=False)
    panels = [
        Panel([*shading, total], Axis("Cumulative return"), height=2, hover_states=hover_states),
        Panel([*shading, moves], Axis("Return"), hover_states=hover_states),
    ]
    return Chart("regimes", f"{name} by regime", panels, along)
