"""From the screen to a meeting: each journey opens the files that it downloads."""

import io
import zipfile

import docx
import openpyxl
import pandas as pd
import pypdf
import pytest
from PIL import Image
from playwright.sync_api import expect

import regime
from regime.wording import amount
from tests.browser.test_layout import faults_of_layout
from tests.examples import price_file

pytestmark = pytest.mark.slow
MONTHLY = "sample=us-market&start=1990-01-01&components=1"


def pdf_text(content):
    (page,) = pypdf.PdfReader(io.BytesIO(content)).pages
    return " ".join(page.extract_text().split())


def test_recent_years_are_exported_under_the_users_name_and_title_in_every_format(visit):
    visitor = visit(f"?{MONTHLY}")
    item, answer = visitor.item("regimes"), visitor.answer.inner_text()
    item.get_by_role("button", name="All dates").click()
    visitor.click("5 years", "radio").page.keyboard.press("Escape")
    for shown in (item, visitor.item("probabilities")):
        assert (
            shown.locator(".js-plotly-plot").evaluate("plot => plot._fullLayout.xaxis.range[0]")[:4] == "2013"
        )
    assert visitor.answer.inner_text() == answer
    item.locator(".nsewdrag").first.hover(force=True)
    expect(item.locator(".hoverlayer")).to_contain_text("Regime (hindsight): Calm, probability")

    item.get_by_role("button", name="Download").click()
    visitor.control("name-regimes").locator("input").fill("*Shares* $a$")
    frame = pd.read_csv(io.BytesIO(visitor.download("CSV")))  # with no Enter between
    assert (visitor.saved_as, len(frame), frame["Date"][0]) == ("Shares-a-regimes.csv", 61, "2013-11-30")
    expect(visitor.heading).to_contain_text("*Shares* $a$")
    assert round(Image.open(io.BytesIO(visitor.download("PNG"))).info["dpi"][0]) == 300
    assert b"<svg" in visitor.download("SVG")
    visitor.click("Slide", "radio").control("title-regimes").locator("input").fill(
        "<b>Five</b> years \U000f1234"
    )
    text = pdf_text(slide := visitor.download("PDF"))
    assert (
        "<b>Five</b> years" in text and "2016" in text and "2005" not in text and "US market sample" in text
    )
    assert pypdf.PdfReader(io.BytesIO(slide)).pages[0].mediabox.width > 9 * 72
    expect(visitor.page.get_by_test_id("stAlert")).to_contain_text("No font")

    expect(visitor.open(visitor.settle().page.url).item("regimes")).to_contain_text("<b>Five</b> years")
    expect(item.get_by_role("button", name="Last 5 years")).to_be_visible()


def test_the_brief_the_reports_and_the_zip_hold_the_chosen_contents_and_the_money(visit, tmp_path):
    visitor = visit(f"export?{MONTHLY}").enter("position", "CHF 2.5m")
    expect(visitor.main.get_by_test_id("stDownloadButton").first).to_contain_text("Brief (PDF)")
    visitor.control("title-report").locator("input").fill("Fourth quarter")
    brief = pdf_text(visitor.download("Brief (PDF)"))
    assert visitor.saved_as == "US-market-brief.pdf"
    parts = ("Fourth quarter", "November 2018", "by regime", "the regimes", "CHF 2.5 million", "Backtest")
    assert [part for part in (*parts, "Source: US market") if part not in brief] == []
    (report := tmp_path / "report.html").write_bytes(visitor.download("Report (HTML)"))

    visitor.click("Brief", "radio").page.get_by_text("Choose the charts and tables one by one").click()
    visitor.page.get_by_text("Transition matrix").click()
    assert visitor.settle().link["contents"] == "brief,transitions"
    word = docx.Document(io.BytesIO(visitor.download("Report (Word)")))
    headings = [paragraph.text for paragraph in word.paragraphs if paragraph.style.name == "Heading 1"]
    assert headings[headings.index("Findings") + 1 :][:2] == [
        "Regimes",
        "Forecast",
    ] and "Strategy" not in str(headings)
    tables = [table for table in word.tables if table.style.name == "Figures"]
    assert [table.cell(0, 0).text for table in tables[:3]] == ["Regime", "From", "Months ahead"]
    assert tables[2].cell(1, 5).text in brief
    workbook = openpyxl.load_workbook(io.BytesIO(visitor.download("Workbook (Excel)")))
    assert workbook.worksheets[-1].max_row == 1 + 346
    names = zipfile.ZipFile(
        io.BytesIO(visitor.click("Everything (ZIP)").download("Download the ZIP"))
    ).namelist()
    files = {"brief.pdf", "report.docx", "report.html", "tables.xlsx", "model.json", "tables/transitions.tex"}
    assert {*files, "charts/regimes.pdf"} <= set(names) and "charts/densities.png" not in names
    expect(visitor.click("None", "radio").page.get_by_role("button", name="Report (Word)")).to_have_count(0)

    visitor.page.goto(report.as_uri())
    expect(visitor.page.locator("h1")).to_have_text("Fourth quarter")
    printed = [
        page.extract_text() for page in pypdf.PdfReader(io.BytesIO(visitor.page.pdf(format="A4"))).pages
    ]
    assert 9 <= len(printed) <= 12
    assert "regime.calibrate" in "".join(printed) and "volatility by horizon" in "".join(printed)


def test_fourteen_weights_are_pasted_then_edited_in_one_table(visit):
    visitor = visit(f"portfolio?{MONTHLY}&regimes=6")
    visitor.upload("funds.csv", price_file([f"Fund {place}" for place in range(14)], 900))
    expect(visitor.item("correlations").locator(".hm")).to_have_count(6)
    shares = visitor.item("risk-shares")
    expect(shares.locator(".legend .traces")).to_have_count(4)
    assert (
        faults_of_layout(visitor) == [] and shares.bounding_box()["y"] + shares.bounding_box()["height"] < 900
    )
    box = visitor.choose("regimes", "2").page.get_by_role("textbox", name="Or paste weights")
    box.fill("Fund 3\t60%\nGold\t40%")
    expect(visitor.click("Use these weights").page.get_by_test_id("stAlert")).to_contain_text(
        "“Gold” is none"
    )
    expect(box).to_have_value("Fund 3\t60%\nGold\t40%")
    box.fill("Fund 3\t60%\nFund 1\t20%")
    expect(visitor.click("Use these weights").main).to_contain_text("as used: Fund 1 25.0%, Fund 3 75.0%.")

    table = visitor.page.locator(".st-key-weights .dvn-scroller")
    table.click(position={"x": 300, "y": 52})
    visitor.settle().page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.page.evaluate("navigator.clipboard.writeText('30\\n10')")
    visitor.page.keyboard.press("ControlOrMeta+v")
    expect(visitor.main).to_contain_text("as used: Fund 0 30.0%, Fund 1 10.0%, Fund 3 60.0%.")
    visitor.settle().page.keyboard.type("20", delay=300)
    visitor.page.keyboard.press("Enter")
    expect(visitor.main).to_contain_text("as used: Fund 0 22.2%, Fund 1 11.1%, Fund 3 66.7%.")
    visitor.settle().item("portfolio").get_by_role("button", name="Download").click()
    assert "Fund 0 22.2\\%" in visitor.download("LaTeX").decode()
    assert visitor.saved_as == "Portfolio-portfolio.tex"


def test_a_risk_manager_goes_from_an_upload_to_a_brief_that_passes_in_five_actions(visit):
    markets = regime.sample("markets").prices
    weights = {"S&P 500": 60, "NASDAQ": 10, "WTI": 30}
    expected = regime.risk(regime.read_frame(markets), weights, horizon=21)
    assert expected.verdict == "pass"

    visitor = visit().upload("holdings.csv", markets.to_csv().encode())  # 1
    visitor.go("Forecast")  # 2
    pasted = "\n".join(f"{name}\t{weight}" for name, weight in weights.items())
    visitor.page.get_by_role("textbox", name="Or paste weights").fill(pasted)
    visitor.click("Use these weights")  # 3
    visitor.enter("position", "10m")  # 4
    loss = amount(1e7 * expected.value_at_risk[1])
    expect(visitor.answer).to_contain_text(loss)
    expect(visitor.page.locator(".st-key-verdict-pass")).to_be_visible()
    brief = pdf_text(visitor.download("Brief (PDF)"))  # 5

    largest = expected.contributions["share"].idxmax()
    parts = ("Portfolio by regime", "the portfolio is in the", loss, "verdict. Pass", f"come from {largest}")
    assert [part for part in parts if part not in brief] == [] and "Caution" not in brief
