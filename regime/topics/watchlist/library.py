"""`regime.watchlist`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from regime.analysis.forecasting import check_forecast_arguments
from regime.data import Dataset
from regime.data.dataset import DateLike, date_range
from regime.data.files.reading import check_maturities
from regime.data.markets import Markets, split
from regime.data.tickers import split_tickers
from regime.errors import RegimeError, flag
from regime.families import DEFAULT_FAMILY
from regime.study.settings import AUTO, Settings, parse
from regime.study.source import CORRECTIONS, Loader, Source
from regime.topics.watchlist.rows import as_frame, compute_rows


def watchlist(
    markets: Dataset | str | Sequence[str] | Sequence[Dataset],
    regimes: int = 2,
    components: int | None = None,
    *,
    family: str = DEFAULT_FAMILY,
    method: str = "baum-welch",
    penalty: float | None = None,
    seed: int = 0,
    risk_model: str = AUTO,
    level: float = 0.99,
    horizon: int = 10,
    adjust: bool = True,
    frequency: str | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    yields: Mapping[str, float] | None = None,
    drop_spikes: bool = False,
    refresh: bool = False,
) -> pd.DataFrame:
    """Each market's own regime and risk, with the most recent changes of regime first.

    Each market is fitted by itself, on all of its own dates, so its figures are those of `calibrate` and `risk` on
    `data.only(name)`. A recognised yield is converted to a bond. A market that fails gets a row that says why.

    Args:
        markets: Up to 50, as a Dataset, as a list of Datasets that need share no dates, or as tickers.
        regimes, components, family, method, penalty, seed: The regime model, as for `calibrate`.
        risk_model: "auto" is the default model of `risk`, or the regime model if that is a GARCH family. It can also
            be "regimes" or a family's name.
        level, horizon, adjust: As for `risk`. The horizon counts only towards the verdict.
        frequency: Of the returns, as for `Dataset.returns`.
        start, end: The first and last day to use.
        yields, drop_spikes, refresh: For tickers, as for `download`.

    Returns:
        A row a market, with these columns. Every figure is a decimal, so a percentile of 0.9 is the 90th.

        - regime, probability and since: the regime on the last date, and the date on which it began.
        - volatility: the forecast for the next period, annualised.
        - percentile: the share of the market's own past forecasts that were no higher.
        - change: the forecast less that of a week earlier, or of a period earlier if that is longer.
        - value_at_risk and verdict: the loss over one period, and the outcome of its backtest.
        - last: the date of the last price.
        - status and note: "ok", "stale" or "failed", and any warning or the reason for the failure.

    Example:
        >>> import regime
        >>> regime.watchlist(regime.sample("markets"))["regime"].sort_index().to_dict()
        {'NASDAQ': 'Turbulent', 'S&P 500': 'Turbulent', 'WTI': 'Turbulent'}
    """
    horizon, level, seed = check_forecast_arguments(horizon, level, seed)
    given: dict[str, Any] = {"regimes": regimes, "components": components, "family": family, "method": method}
    given |= {"penalty": penalty, "risk_model": risk_model, "frequency": frequency}
    chosen: dict[str, Any] = {
        name: parse(name, str(value)) for name, value in given.items() if value is not None
    }
    chosen["start"], chosen["end"] = (date and date.date() for date in date_range(start, end))
    settings = Settings(**chosen, seed=seed, level=level, horizon=horizon, adjust=flag("adjust", adjust))
    settings.check_size(has_components=components is not None)
    source = Source(
        yields=tuple(check_maturities(yields).items()), drop_spikes=flag("drop_spikes", drop_spikes)
    )
    found = _load(markets, source, refresh)
    return as_frame(compute_rows(found, settings))


def _load(markets: object, source: Source, refresh: bool) -> Markets:
    items: list[Any] = list(markets) if isinstance(markets, list | tuple | pd.Index) else [markets]
    if all(isinstance(item, str) for item in items):
        return replace(source, ticker=" ".join(split_tickers(" ".join(items)))).markets(Loader(refresh))
    if not all(isinstance(item, Dataset) for item in items):
        raise RegimeError(
            f"markets is a {type(markets).__name__} that is neither tickers nor Datasets. Give tickers, a Dataset or "
            "a list of Datasets. regime.read_frame makes a Dataset from a DataFrame."
        )
    if unused := [name for name in CORRECTIONS if getattr(source, name)] + ["refresh"] * bool(refresh):
        raise RegimeError(f"{unused[0]} applies only to tickers. Give it when you load the Dataset.")
    return split(*items)
