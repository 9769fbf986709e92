"""Charts cropped to a range of dates, and their hover labels."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from regime.exhibits.chart import Chart, HoverStates, Line, Panel, Points, ReferenceLine, Shading
from regime.exhibits.period import crop_to_dates, date_span
from regime.exhibits.render.csv_files import chart_csv
from regime.exhibits.render.image import chart_file
from regime.exhibits.render.screen import figure
from tests.exhibits import examples
from tests.exhibits.test_image import svg_texts
from tests.facts import names

DAYS = pd.date_range("2020-01-01", periods=10)
MARKS = [
    Shading("Early", DAYS[[0]], DAYS[[6]], "#0072B2"),
    Shading("<i>Late", DAYS[[6]], DAYS[[9]], "#D55E00"),
    Line("Price", DAYS, [9000, 8000, 7000, 6000, 5000, 11, 12, 13, 14, 15]),
    Points("None", [], []),
    ReferenceLine("Split", x=DAYS[2]),
    ReferenceLine("Floor", y=12),
]
READOUT = HoverStates("State", DAYS[1:], ["Early"] * 6 + ["<i>Late"] * 3, np.linspace(0.6, 1, 9))
CHART = Chart("k", "Title", [Panel(MARKS, hover_states=READOUT)])


def test_only_a_time_series_chart_has_a_date_span():
    assert date_span(CHART) == (DAYS[0], DAYS[-1])
    spans = {name for name, chart in examples.gallery().items() if date_span(chart)}
    assert "history" in spans and not {"fan", "transitions"} & spans


def test_a_period_rescales_the_image_and_cuts_the_shading_and_the_rules():
    cut = crop_to_dates(CHART, DAYS[5], DAYS[8])
    assert {"8,000", "Split"} <= set(svg_texts(chart_file(CHART, "svg")))
    texts = set(svg_texts(chart_file(cut, "svg")))
    assert {"13.0", "Floor"} <= texts and not {"8,000", "Split"} & texts
    paths = [shape.path for shape in figure(cut, False).layout.shapes if shape.path]
    assert paths == ["M2020-01-06,0H2020-01-07V1H2020-01-06Z", "M2020-01-07,0H2020-01-09V1H2020-01-07Z"]


def test_the_csv_has_the_period_alone_with_each_dates_state():
    frame = pd.read_csv(io.BytesIO(chart_csv(crop_to_dates(CHART, DAYS[5], DAYS[8]))))
    assert frame["Price"].tolist() == [11, 12, 13, 14]
    assert frame["Shading"].tolist() == ["Early", "Early", "<i>Late", "<i>Late"]
    assert frame["State: probability"].round(2).tolist() == [0.8, 0.85, 0.9, 0.95]


def test_hovering_gives_the_state_as_text_and_never_claims_certainty():
    (line,) = [trace for trace in figure(CHART, False).data if trace.hovertext]
    assert "%{hovertext}" in line.hovertemplate
    assert names(line.hovertext[6], "State", "<b>Early</b>", "85%")
    assert names(line.hovertext[-1], "State", "<b>&lt;i&gt;Late</b>", "over 99%")


def test_a_downsampled_line_keeps_each_dates_state():
    days = pd.date_range("1950", periods=20_000)
    line = Line("a", days, np.random.default_rng(0).normal(size=len(days)))
    panel = Panel([line], hover_states=HoverStates("Year", days, days.year.astype(str), np.ones(len(days))))
    trace = figure(replace(CHART, panels=[panel]), False).data[0]
    assert len(trace.x) < 6000
    assert [text[9:13] for text in trace.hovertext] == [day[:4] for day in trace.x]
