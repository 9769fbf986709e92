import random

import numpy as np
import pytest

from regime import RegimeError
from regime.data.tickers import is_ticker
from tests.data.holdings_files.invented import LAYOUTS, content, read, workbook

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]

FILES = [
    *map(content, [*LAYOUTS, "AAA,60\nBBB,30\nCash,10", "Ticker Amount\nAAA $5k\nBBB 7", '{"AAA": 3}']),
    workbook(held=[["Ticker", "Shares"], ["AAA", 1]]),
]
PIECES = [
    *b'\n , ; " - . % ( ) $ 0 e400 1e308 Cash Total Symbol Value Header Short GBX'.split(b" "),
    b" ",
    b"",
]


def damaged(seed):
    draw = random.Random(seed)
    file = draw.choice(FILES)
    for _ in range(draw.randint(1, 6)):
        at = draw.randrange(len(file) + 1)
        piece = draw.choice([*PIECES, draw.randbytes(2), draw.choice(file.split(b"\n"))])
        file = file[:at] + piece + file[at + draw.choice([0, 1, 3, 40]) :]
    return file


def is_read(file):
    try:
        held = read(file)
    except RegimeError:
        return False
    figures = held.positions[["quantity", "value", "weight"]]
    assert figures.index.is_unique and all(map(is_ticker, figures.index))
    assert np.isfinite(figures).any(axis=1).all() and np.isfinite(held.cash)
    return True


def test_a_damaged_file_gives_sound_holdings_or_a_refusal():
    assert 100 < sum(is_read(damaged(seed)) for seed in range(600)) < 600
