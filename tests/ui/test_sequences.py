"""Seeded sequences of a visitor's actions, beside a plain record of what that visitor has chosen."""

import json
import random
from copy import deepcopy
from dataclasses import dataclass, field

import pytest

from tests.ui.test_edits import QUICK, enter, go
from tests.ui.test_pages import link, press, tiles

pytestmark = pytest.mark.slow
TICKERS = ("SPY", "TLT", "QQQ", "^GSPC", "BTC-USD")
STEPS = 20


@dataclass
class Choices:
    tickers: list = field(default_factory=lambda: ["SPY", "TLT"])
    weights: dict = field(default_factory=lambda: {"SPY": 60, "TLT": 40})
    names: dict = field(default_factory=dict)
    subject: str = ""  # the portfolio
    position: float | None = None
    drop_spikes: bool = False
    regimes: int = 2


def chosen_in(app):
    """What the dashboard holds, in the same terms."""
    _, study = app.session_state["study"]
    given = study.given
    assert given == app.session_state["settings"]
    weights = {name: weight for name, weight in zip(study.assets, given.weights, strict=True) if weight}
    subject = study.subject.column or ""
    return Choices(
        study.assets, weights, dict(given.names), subject, given.position, given.drop_spikes, given.regimes
    )


class Visitor:
    """Each action is done to the dashboard and to the record. `past` is the browser's history."""

    def __init__(self, open_page, seed):
        self.open_page, self.draw, self.chosen, self.past = open_page, random.Random(seed), Choices(), []
        self.app = open_page("forecast", **QUICK, ticker="SPY TLT", weights="60,40", forecast="portfolio")

    def _type_tickers(self):
        enter(self.app, "ticker", " ".join(self.chosen.tickers))

    def add_a_ticker(self):
        tickers = self.chosen.tickers
        if others := [name for name in TICKERS if name not in tickers]:
            tickers.insert(self.draw.randint(0, len(tickers)), added := self.draw.choice(others))
            self._type_tickers()
            if weight := self.draw.choice([0, 15, 30]):
                self.chosen.weights[added] = weight
                enter(self.app, f"new-weight-{added}", float(weight))

    def remove_a_ticker(self):
        chosen = self.chosen
        name = self.draw.choice(chosen.tickers)
        if len(chosen.tickers) > 2 and name != chosen.subject and chosen.weights.keys() - {name}:
            chosen.tickers.remove(name)
            chosen.weights.pop(name, None)
            chosen.names.pop(name, None)
            self._type_tickers()

    def reorder_the_tickers(self):
        self.draw.shuffle(self.chosen.tickers)
        self._type_tickers()

    def paste_weights(self):
        weights = {name: self.draw.randint(1, 9) * 10 for name in self.draw.sample(self.chosen.tickers, 2)}
        self.chosen.weights, self.chosen.subject = weights, ""
        self.app.text_area(key="pasted").set_value("\n".join(f"{name}\t{weights[name]}" for name in weights))
        press(self.app, "Use these weights")

    def choose_the_subject(self):
        self.chosen.subject = self.draw.choice(["", *self.chosen.tickers])
        enter(self.app, "asset", self.chosen.subject)

    def name_the_subject(self):
        name = self.chosen.names[self.chosen.subject or "portfolio"] = f"Fund {self.draw.randint(1, 10**6)}"
        enter(self.app, "name-sidebar", name)

    def size_the_position(self):
        millions = self.draw.randint(1, 99)
        self.chosen.position = 1e6 * millions
        enter(self.app, "position", f"{millions}m")

    def switch_spikes(self):
        self.chosen.drop_spikes ^= True
        enter(self.app, "drop_spikes", self.chosen.drop_spikes)

    def change_the_regimes(self):
        self.chosen.regimes = self.draw.randint(1, 3)
        enter(self.app, "regimes", self.chosen.regimes)

    def look_at_another_page(self):
        go(go(self.app, self.draw.choice(["regimes", "portfolio", "watchlist", "export"])), "forecast")

    def replace_and_undo(self):
        self.draw.choice(
            [
                lambda: press(self.app, "Reset the settings"),
                lambda: enter(self.app, "sample", "nasdaq"),
                lambda: enter(self.app, "ticker", "AAPL"),
                lambda: press(go(self.app, "paper"), "Use the paper's set-up"),
            ]
        )()
        press(self.app, "Undo")
        go(self.app, "forecast")

    def mistype_a_ticker(self):
        assert enter(self.app, "ticker", " ".join([*self.chosen.tickers, "NOSUCH"])).error
        self._type_tickers()

    def go_back(self):
        if len(self.past) > 1:
            self.past.pop()
            address, self.chosen = self.past.pop()
            self.app.query_params.clear()
            self.app.query_params.update(address)
            self.app.run()


ACTIONS = [name for name in vars(Visitor) if not name.startswith("_")]


@pytest.mark.parametrize("seed", range(4))
def test_no_sequence_of_actions_loses_or_changes_a_choice(open_page, yahoo, seed):
    visitor, done = Visitor(open_page, seed), []
    for action in visitor.draw.sample(ACTIONS * 2, STEPS):
        getattr(visitor, action)()
        done.append(action)
        assert not visitor.app.exception and not visitor.app.error, done
        assert chosen_in(visitor.app) == visitor.chosen, done
        visitor.past.append((link(visitor.app), deepcopy(visitor.chosen)))

    # The same choices, written straight into a link, give the same figures.
    chosen = visitor.chosen
    direct = {
        "ticker": " ".join(chosen.tickers),
        "weights": ",".join(str(chosen.weights.get(name, 0)) for name in chosen.tickers),
        "names": json.dumps(chosen.names),
        "drop_spikes": "yes" if chosen.drop_spikes else "no",
        "regimes": chosen.regimes,
    }
    direct |= {"asset": chosen.subject} if chosen.subject else {"forecast": "portfolio"}
    direct |= {"position": chosen.position} if chosen.position else {}
    for page in ("forecast", "regimes"):
        shown = tiles(go(visitor.app, page))
        assert (
            shown == tiles(open_page(page, **QUICK, **direct)) == tiles(open_page(page, **link(visitor.app)))
        )
