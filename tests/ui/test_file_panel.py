"""The panel under an uploaded file offers the controls that can help, and no others."""

import gzip

import numpy as np
import pandas as pd
import pytest

from regime.data import FILE_KEYWORDS, inspect_file
from regime.data.limits import MEGABYTE
from regime.keywords import as_controls
from regime.ui.text import FILE_CONTROLS as CONTROLS
from tests.ui.test_pages import link, text

AMBIGUOUS = b"Date,Close\n01/02/2021,5\n01/03/2021,6\n01/04/2021,7"


def upload(open_page, content):
    app = open_page(file="prices.csv")  # awaits the file, so that no sample is calibrated first
    app.file_uploader(key="uploader").set_value(("prices.csv", content, "text/csv")).run()
    assert app.error and not app.exception
    return app


def controls(app):
    return [widget.label for widget in [*app.selectbox, *app.multiselect] if "input-file-" in widget.key]


def test_a_file_over_the_limit_gets_no_panel(open_page):
    app = upload(open_page, gzip.compress(bytes(MEGABYTE)) * 51)
    assert "50 MB" in app.error[0].value
    assert not controls(app) and not app.main.expander


def test_a_file_without_dates_is_shown_without_controls(open_page):
    app = upload(open_page, b"a,b\nc,d")
    assert not controls(app)
    assert app.dataframe[0].value.to_numpy().tolist() == [["a", "b"], ["c", "d"]]


@pytest.mark.parametrize(
    ("content", "label"),
    [(AMBIGUOUS, "Date order"), (b"Date,Volume\n2021-01-04,5\n2021-01-05,6\n2021-01-06,7", "Value columns")],
)
def test_the_control_that_a_refusal_names_is_there(open_page, content, label):
    assert f"“{label}”" in as_controls(inspect_file(content, "prices.csv").refusal, CONTROLS)
    assert label in controls(upload(open_page, content))


def test_every_keyword_has_a_control():
    assert set(CONTROLS) == set(FILE_KEYWORDS)


def test_a_yield_is_converted_in_one_click(open_page):
    levels = 3 + 0.04 * np.random.default_rng(0).normal(size=300).cumsum()
    rates = pd.Series(levels.round(2), pd.bdate_range("2020", periods=300, name="Date"), name="DGS10")
    app = open_page(file="rates.csv", components=1)
    app.file_uploader(key="uploader").set_value(("rates.csv", rates.to_csv().encode(), "text/csv")).run()
    assert "looks like a yield" in text(app)
    app.button(key="remedy-0").click().run()
    assert link(app)["yields"] == "DGS10=10" and "DGS10 as a 10-year bond" in text(app)
    assert "looks like a yield" not in text(app)
