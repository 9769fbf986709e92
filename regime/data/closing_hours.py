"""Markets that close at different hours. One that closes early catches up with the others a day later.

The returns alone show which those are. See Burns, Engle and Mezrich (1998), "Correlations and volatilities of
asynchronous data".
"""

from statistics import NormalDist

import numpy as np
import pandas as pd

from regime.data.tickers import exchange_of
from regime.data.wording import listed
from regime.keywords import Keyword
from regime.notes import Note, Remedy, info
from regime.periods import frequency_of

MIN_RETURNS, _ESTIMATE_EVERY = 250, 21
_MAX_DEVIATIONS = 4
_MIN_SCORE, _MIN_STANDARD_SCORE = 0.1, 4
_FEW_PAIRS = 12  # those of four assets, in both orders


def _leaders(returns: np.ndarray, are_apart: np.ndarray) -> tuple[dict[int, int], np.ndarray]:
    """The column that leads each lagging column of returns (T, n), and those returns without their extremes.

    j leads i if i's return follows j's last one much more than the reverse, and `are_apart` (n, n) allows it.
    """
    centred = returns - returns.mean(axis=0)
    limits = _MAX_DEVIATIONS * np.sqrt(np.einsum("ti,ti->i", centred, centred) / len(centred))
    clipped = np.clip(centred, -limits, limits, out=centred)
    sizes = np.maximum(np.sqrt(np.einsum("ti,ti->i", clipped, clipped)), 1e-150)
    lagged = clipped[1:].T @ clipped[:-1] / np.outer(sizes, sizes)
    scores = (lagged - lagged.T) * are_apart
    least = max(_MIN_SCORE, _least_score(are_apart) / np.sqrt(len(returns)))
    return {int(i): int(scores[i].argmax()) for i in np.flatnonzero(scores.max(axis=1) > least)}, clipped


def _least_score(are_apart: np.ndarray) -> float:
    """The score, times √T, that shows a lead. Among many pairs it rises, so that chance finds none (Bonferroni)."""
    chance, pairs = NormalDist(0, 2**0.5), max(int(are_apart.sum() - are_apart.trace()), _FEW_PAIRS)
    return -chance.inv_cdf(chance.cdf(-_MIN_STANDARD_SCORE) * _FEW_PAIRS / pairs)


def _are_apart(names: pd.Index, are_tickers: bool) -> np.ndarray:
    """Which assets (n, n) may close at different hours. Tickers of one exchange do not."""
    exchanges = [exchange_of(name) if are_tickers else None for name in names]
    return np.array([[one is None or one != other for other in exchanges] for one in exchanges])


def is_led_by(prices: pd.Series, other: pd.Series) -> bool:
    """Whether daily prices follow another series a day late, in either direction."""
    both = pd.concat([prices.apply(np.log), other], axis=1, join="inner").dropna()
    if len(both) <= MIN_RETURNS + 1 or frequency_of(both.index) != "daily":
        return False
    changes = np.diff(both.to_numpy(float), axis=0)
    changes[:, 1] *= np.sign(changes[:, 0] @ changes[:, 1])
    return 0 in _leaders(changes, np.ones((2, 2)))[0]


def catch_up(prices: pd.DataFrame, are_tickers: bool) -> pd.DataFrame:
    """The log return that each asset has yet to make at each close, by a regression on the earlier returns alone."""
    returns = np.diff(np.log(prices.to_numpy(float)), axis=0)
    expected, are_apart = np.zeros(prices.shape), _are_apart(prices.columns, are_tickers)
    for first in range(MIN_RETURNS, len(returns), _ESTIMATE_EVERY) if are_apart.any() else ():
        leaders, past = _leaders(returns[:first], are_apart)
        later = returns[first : first + _ESTIMATE_EVERY]
        for asset, leader in leaders.items():
            known = past[:-1, [leader, asset]]
            slopes = np.linalg.pinv(known.T @ known) @ (known.T @ past[1:, asset])
            expected[first + 1 : first + 1 + len(later), asset] = later[:, [leader, asset]] @ slopes
    return pd.DataFrame(expected, prices.index, prices.columns)


def closing_notes(prices: pd.DataFrame, are_tickers: bool, synchronised: list[str] | None) -> list[Note]:
    """Which assets were synchronised or, if that was not asked for, a warning where one market leads another."""
    if synchronised is not None:
        text = f"The closes of {listed(synchronised)} are synchronised with those of the markets that close later."
        return [info("synchronised", text)] if synchronised else []
    if prices.shape[1] < 2 or len(prices) <= MIN_RETURNS + 1 or frequency_of(prices.index) != "daily":
        return []
    leaders, _ = _leaders(
        np.diff(np.log(prices.to_numpy(float)), axis=0), _are_apart(prices.columns, are_tickers)
    )
    if not leaders:
        return []
    late = tuple(prices.columns[list(leaders)])
    pairs = (f"{prices.columns[asset]} follows {prices.columns[leader]}" for asset, leader in leaders.items())
    note = Note(
        "unsynchronised",
        f"{listed(pairs, 3)} a day late. Where markets close at different hours, daily correlations are too low, and "
        "so a portfolio's risk is wrong. To correct that, use ",
        Keyword("synchronise", True, "data.synchronised()"),
        ".",
        remedy=Remedy("Synchronise", {"synchronise": True}),
    )
    # Any market that closes later could have shown the same lead.
    return [note.changed(sides=(late, tuple(prices.columns.drop(list(late)))))]
