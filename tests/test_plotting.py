"""`regime.plot` draws any fit."""

import base64
import html

import numpy as np
import plotly.graph_objects as go
import pytest

import regime
from regime.families import FAMILIES
from tests.examples import prices
from tests.facts import refused

RETURNS = np.log(prices(["<b>A</b>", "B"], 301)).diff().dropna()
ONE = RETURNS["B"]
FORMS = {
    "dated": ONE,
    "array": ONE.to_numpy(),
    "percent": 100 * ONE,
    "gaps": ONE.mask(np.arange(300) % 17 == 0),
    "zoned": ONE.tz_localize("Asia/Tokyo"),
    "periods": ONE.to_period("D"),
    "labels": ONE.set_axis([f"row {place}" for place in range(300)]),
}


def values(trace):
    return np.frombuffer(base64.b64decode(trace["y"]["bdata"]), trace["y"]["dtype"])


@pytest.mark.parametrize("form", FORMS)
def test_any_returns_are_summed_in_their_own_unit_and_shaded(form):
    fit = regime.calibrate(FORMS[form], components=1)
    figure = regime.plot(fit)
    total = figure.to_dict()["data"][0]
    assert values(total) == pytest.approx(np.nancumsum(FORMS[form]), abs=1e-4)
    assert figure.layout.xaxis.type == ("linear" if form in ("array", "labels") else "date")
    assert len(figure.layout.shapes) == 4
    names = np.array(["Calm", "Turbulent"])[fit.model.viterbi(FORMS[form]).to_numpy() - 1]
    assert [text.split("<b>")[1].split("</b>")[0] for text in total["hovertext"]] == list(names)


def test_an_asset_is_chosen_by_name_or_position_and_stays_text():
    fit = regime.calibrate(RETURNS, components=1, driver="B")
    assert regime.plot(fit, "B").to_json() == regime.plot(fit, 1).to_json() != regime.plot(fit).to_json()
    title = go.Figure(regime.plot(fit, dark=True).to_dict()).layout.title.text
    assert title.count("<b>") == 1 and html.escape("<b>A</b>") in title
    with refused("C", "B"):
        regime.plot(fit, "C")
    with refused("Model", "regime.calibrate"):
        regime.plot(fit.model)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_the_main_chart_under_garch_is_the_volatility(family):
    returns = regime.sample("nasdaq")
    fit = regime.calibrate(returns, family=family)
    figure = regime.plot(fit)
    assert ("volatility" in figure.layout.title.text) == ("garch" in family)
    if "garch" in family:
        expected = fit.model.volatility(returns).to_numpy()[1:, 0]
        drawn = values(figure.to_dict()["data"][0])[:-1]
        assert drawn / expected == pytest.approx(np.sqrt(252), rel=0.01)
