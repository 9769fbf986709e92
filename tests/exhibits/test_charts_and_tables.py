"""The descriptions of charts and tables: their validation, colours and formats."""

import datetime
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from regime.exhibits.chart import Chart, Heatmap, Histogram, Line, Panel, Points, ReferenceLine
from regime.exhibits.palette import ALERT, RAMP, SERIES, graded_colours
from regime.exhibits.render.geometry import Scale
from regime.exhibits.table import AMOUNT, DATE, INTEGER, P_VALUE, TEXT, THREE_FIGURES, Table, number, percent
from tests.examples import shown
from tests.exhibits import examples
from tests.facts import names, refused

LINE = Line("a", [1, 2], [3, 4])
HEATMAP = Heatmap("a", ["r"], ["c"], [[1]])


@pytest.mark.parametrize(
    ("make", "facts"),
    [
        (lambda: Line("a", [1, 2], [3]), ["'a'", "(2,)", "(1,)"]),
        (lambda: Points("a", [1], [3], low=[2]), ["'a'", "both", "low", "high"]),
        (lambda: Histogram("a", [1, 2], [3, 4]), ["'a'", "heights"]),
        (lambda: ReferenceLine("a"), ["'a'", "x", "y"]),
        (lambda: Heatmap("a", ["r"], ["c"], [[1, 2]]), ["'a'", "row", "column"]),
        (lambda: Panel([HEATMAP, LINE]), ["heatmap", "panel"]),
        (lambda: Chart("k", "t", [Panel([LINE])] * 9), ["'t'", 9, 8]),
        (lambda: Chart("k", "t", [Panel([LINE])], horizontal=True), ["'t'", "horizontal", "Bars"]),
        (lambda: Chart("k", "t", [Panel([LINE]), Panel([HEATMAP])]), ["'t'", "heatmaps"]),
        (lambda: Scale.of(Chart("k", "t", [Panel([LINE, ReferenceLine(x="a")])])), ["'t'", "x"]),
        (lambda: Table("k", "t", pd.DataFrame({"a": [1]}), {"b": TEXT}), ["'t'", "'b'"]),
        (lambda: Table("k", "t", pd.DataFrame({"a": [1]}), row_formats=[TEXT] * 2), ["'t'", "row"]),
        (lambda: graded_colours(9), [9, 8]),
    ],
)
def test_a_faulty_description_is_refused(make, facts):
    with refused(*facts):
        make()


@pytest.mark.parametrize("count", range(2, 9))
def test_graded_colours_run_from_blue_to_red_and_are_reserved(count):
    colours = graded_colours(count)
    assert len(set(colours)) == count
    assert colours[0] == RAMP[0] and colours[-1] in RAMP[-2:]
    assert not set(colours) & {*SERIES, ALERT}


@pytest.mark.parametrize(
    ("form", "value", "text"),
    [
        (percent(), -0.00001, "0.0%"),
        (percent(), -0.254, "−25.4%"),
        (number(), -np.inf, "−∞"),
        (number(), 2e20, "2.00e+20"),
        (number(), np.nan, "–"),
        (number(), "n-a", "n-a"),
        (INTEGER, np.int64(12345), "12,345"),
        (P_VALUE, 0.0004, "< 0.001"),
        (P_VALUE, 0.0512, "0.051"),
        (DATE, pd.NaT, "–"),
        (DATE, datetime.date(1871, 1, 31), "1871-01-31"),
        (DATE, pd.Timestamp("2024-03-04 10:00"), "2024-03-04 10:00"),
        (TEXT, np.True_, "Yes"),
    ],
)
def test_values_are_formatted(form, value, text):
    assert form.show(value) == text


def test_a_table_shows_its_labels_and_formats_by_row():
    table = examples.parameters()
    assert list(shown(table)) == ["Figure", "Calm", "Turbulent"]
    assert list(shown(table)["Turbulent"]) == ["31.0%", "−25.4%", "∞", "< 0.001"]
    assert [column.heading for column in table.columns if column.is_numeric] == ["Calm", "Turbulent"]


def test_an_asset_named_like_another_column_is_not_lost():
    frame = pd.DataFrame({"Regime": [0.5]}, index=pd.Index(["Calm"], name="Regime"))
    assert shown(Table("k", "t", frame)) == {"Regime": ["Calm"], "Regime (2)": ["0.50"]}


def test_light_modules_load_no_heavy_library():
    code = (
        "import sys, regime.exhibits.document\n"
        "from regime.exhibits.render import csv_files, file_names, latex\n"
        "print(*{'plotly', 'matplotlib', 'xlsxwriter', 'jinja2', 'streamlit'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize(
    ("latest", "first_row", "rows"), [("top", 0, 30), ("bottom", 70, 30), (None, 0, 100)]
)
def test_a_long_table_prints_its_latest_rows(latest, first_row, rows):
    printed = Table("k", "Title", pd.DataFrame({"a": range(100)}), latest=latest).printed()
    assert printed.frame["a"].tolist() == list(range(first_row, first_row + rows))
    assert names(printed.note, 30, 100) == bool(latest)


def test_a_column_of_amounts_is_written_in_one_way():
    frame = pd.DataFrame({"large": [1_104_000, 998_400, -55.23, np.nan], "small": [55.23, 0, 1, np.nan]})
    large, small, nothing = Table("amounts", "Amounts", frame.assign(nothing=0.0), AMOUNT).columns
    assert set(nothing.strings()) == {"0"}
    assert large.strings() == ["1,100,000", "998,000", "−55", "–"]
    assert small.strings() == ["55.23", "0.00", "1.00", "–"]


def test_significant_figures_suit_any_size():
    values = [0.00018912, 0.15, 154.87, 999.9, 1314.1, 2.5e30]
    assert list(map(THREE_FIGURES.show, values)) == ["0.000189", "0.150", "155", "1,000", "1,310", "2.50e+30"]
