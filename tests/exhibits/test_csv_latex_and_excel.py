"""Tables and charts as CSV, LaTeX and Excel files."""

import datetime
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from regime.exhibits.document import Document
from regime.exhibits.render import workbook as workbook_module
from regime.exhibits.render.csv_files import chart_csv, table_csv
from regime.exhibits.render.latex import escape, table_latex
from regime.exhibits.render.workbook import workbook
from regime.exhibits.table import Table
from tests.exhibits import examples


def read(content):
    exactly = {"float_precision": "round_trip"} if pd.__version__.startswith("2.") else {}
    return pd.read_csv(io.BytesIO(content), **exactly)


def open_workbook(tables):
    return openpyxl.load_workbook(io.BytesIO(workbook(Document("Title", footer="Source: invented"), tables)))


def test_csv_neutralises_formulas_and_leaves_numbers_alone():
    table = examples.episodes(9)
    content = table_csv(table)
    assert content.startswith(
        b"\xef\xbb\xbfAsset,Start,Return,Days\r\n'=1+1,1898-01-01,-0.123456789012,0\r\n"
    )
    assert list(read(content)["Asset"][1:]) == examples.AWKWARD[1:]
    assert read(content)["Return"].equals(table.frame["Return"])


@pytest.mark.parametrize("name", ["=A1", "+1", "-1", "@x", " =A1", "\tx"])
def test_csv_neutralises_headings_and_mixed_columns(name):
    frame = read(table_csv(Table("k", "t", pd.DataFrame({name: [name, -2.5]}))))
    assert frame.to_dict("list") == {f"'{name}": [f"'{name}", "-2.5"]}


def test_a_long_chart_is_written_whole_with_a_row_a_date():
    chart = examples.history(2, 25_000)
    frame = read(chart_csv(chart))
    assert np.array_equal(frame["Return (Daily return)"], chart.panels[1].marks[0].y)
    assert frame["Date"][0] == "1927-12-30"
    turbulent = chart.panels[0].marks[1]
    shading = frame.set_index(pd.to_datetime(frame["Date"]))["Shading"]
    assert set(shading[turbulent.starts]) == {"Turbulent"}
    assert set(shading) == {"Calm", "Turbulent"}


def test_series_on_different_positions_are_written_in_long_format():
    frame = read(chart_csv(examples.densities(2)))
    assert list(frame) == ["Panel", "Series", "Daily return", "Up to", "Value"]
    assert len(frame) == 2 * (40 + 200 + 200)
    bins = frame[frame["Series"] == "Returns"]
    assert ((bins["Up to"] - bins["Daily return"]) * bins["Value"]).sum() == pytest.approx(2)


def test_categories_bands_and_matrices_keep_their_shape():
    assert list(read(chart_csv(examples.assets(["Z", "=A"])))["Name"]) == ["Z", "'=A"]
    assert read(chart_csv(examples.fan()))["95% range, low (Price)"][4] == 2400
    matrix = read(chart_csv(examples.transitions()))
    assert matrix.set_index("From").loc["Turbulent", "Calm"] == 0.03


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("$a_{$", r"\$a\_\{\$"),
        ("50% & up", r"50\% \& up"),
        ("<b>", "$<$b$>$"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("[a]---", "{[}a{]}-{}-{}-"),
        ("π × − – ≥ ² →", r"$\pi$ $\times$ $-$ {--} $\geq$ $^{2}$ $\rightarrow$"),
        ("Nestlé", r"Nestl\'{e}"),
        ("贵州", r"{\ifdefined\Umathcode{}贵州\else{}(U+8D35 U+5DDE)\fi}"),
    ],
)
def test_latex_prints_text_as_written(text, latex):
    assert escape(text) == latex


def test_latex_uses_booktabs_and_plain_ascii():
    latex = table_latex(examples.parameters()).decode("ascii")
    assert r"\begin{tabular}{lrr}" + "\n" + r"\toprule" in latex
    assert r"Mean $\times$ 252 & 0.0\% & $-$25.4\% \\" in latex


def test_long_latex_tables_break_across_pages_and_wide_ones_into_blocks():
    long, wide = table_latex(examples.episodes(60)).decode(), table_latex(examples.matrix()).decode()
    assert r"\begin{longtable}{llrr}" in long and r"\endhead" in long
    assert wide.count("0.75") == 30 and wide.count(r"\label") == 1
    assert max(map(len, re.findall(r"\\begin\{tabular\}\{(\w+)\}", wide))) <= 13


def test_a_latex_table_that_is_a_little_too_wide_stays_whole():
    table = Table("wide", "Wide", pd.DataFrame([[123_456.0] * 7]))
    assert table_latex(table).count(rb"\begin{table}") == 1


def test_a_workbook_of_one_table_opens_on_it():
    assert open_workbook([examples.episodes(9)]).active.title == "Episodes"


def test_the_workbook_holds_real_values_with_formats():
    book = open_workbook([examples.episodes(9), examples.parameters()])
    sheet = book["Episodes"]
    assert (sheet["C2"].value, sheet["C2"].number_format) == (-0.123456789012, "0.00%")
    assert [sheet["B2"].value, sheet["B5"].value] == ["1898-01-01", datetime.datetime(1901, 1, 1)]
    assert sheet.freeze_panes == "A2"
    assert [cell.value for cell in book.worksheets[2]["C"]] == ["Turbulent", 0.31, -0.254, "∞", 0.0002]
    assert book.worksheets[2]["B5"].value is None
    assert [cell.value for cell in book["Contents"][3]][1:] == [
        "Parameters: π → A",
        "In % a year.",
        "Source: invented",
    ]


def test_workbook_text_is_never_a_formula_a_link_or_markup():
    names = [*examples.AWKWARD, "https://example.invalid", "{=1}", "<r><t>&</r>"]
    cells = open_workbook([Table("k", "Names", pd.DataFrame({"=A1": names}))])["Names"]["A"]
    assert [cell.value for cell in cells] == ["=A1", *names]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_sheet_names_are_valid_and_distinct():
    titles = [
        *examples.AWKWARD,
        "",
        "'a'",
        "History",
        "contents",
        "😀" * 40,
        examples.LONG,
        examples.LONG.upper(),
    ]
    names = open_workbook([Table("k", title, pd.DataFrame({"a": []})) for title in titles]).sheetnames
    assert len({name.lower() for name in names} - {"history"}) == len(titles) + 1
    assert all(0 < len(name.encode("utf-16-le")) <= 62 for name in names)


def test_a_table_too_long_for_a_sheet_continues_on_the_next(monkeypatch):
    monkeypatch.setattr(workbook_module, "MAX_ROWS", 4)
    sheets = open_workbook([examples.episodes(9)]).worksheets[1:]
    assert [sheet.title for sheet in sheets] == ["Episodes", "Episodes (2)", "Episodes (3)"]
    assert [cell.value for sheet in sheets for cell in sheet["D"][1:]] == list(range(0, 9000, 1000))
