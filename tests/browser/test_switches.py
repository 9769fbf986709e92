"""The Switches page, once a predictor is chosen."""

import pytest

from tests.browser.test_layout import WORDS_ABOVE, faults_of_layout

pytestmark = pytest.mark.slow


def test_one_click_gives_a_verdict_and_a_whole_chart_on_the_first_screen(visit):
    visitor = visit("switches?ticker=SPY&frequency=weekly", width=1440, height=900).click("Try the VIX")
    assert visitor.link["predictors"] == "log(^VIX)"
    visitor.open(visitor.page.url)  # without the line that offers Undo
    chart = visitor.item("switch-chances").locator(".js-plotly-plot").bounding_box()
    assert visitor.answer.get_by_test_id("stMetric").count() == 4
    assert len(visitor.page.evaluate(WORDS_ABOVE, chart["y"])) < 50
    assert chart["y"] + chart["height"] <= 900 and faults_of_layout(visitor) == []
