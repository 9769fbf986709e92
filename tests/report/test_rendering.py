"""The Word file and the workbook as LibreOffice prints them, and the tables as TeX sets them."""

import html
import io
import itertools
import os
import re
import shutil
import subprocess
from collections import Counter
from typing import NamedTuple

import openpyxl
import pytest

from regime.data import Dataset
from regime.exhibits.render.latex import table_latex
from regime.report import assembly, files, selection, summary
from regime.study import Study
from regime.study.settings import from_text
from tests.examples import AWKWARD_NAMES, prices, study_of
from tests.exhibits import examples
from tests.facts import names

pytestmark = pytest.mark.slow
_WORD = re.compile(r'<word xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(.*?)</word>')


class Word(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float
    text: str

    def covers(self, other):
        across = min(self.right, other.right) - max(self.left, other.left)
        down = min(self.bottom, other.bottom) - max(self.top, other.top)
        return across > 1 and down > 0.5 * min(self.bottom - self.top, other.bottom - other.top)


def run(program, *arguments, cwd):
    if not shutil.which(program):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not on the PATH")
    done = subprocess.run([program, *arguments], cwd=cwd, capture_output=True, timeout=300)
    printed = done.stdout.decode(errors="replace")
    assert done.returncode == 0, printed[-2000:] + done.stderr.decode(errors="replace")
    return printed


def printed_text(pdf):
    """The text of each page, after checking that no word leaves its page or is printed over another."""
    texts = []
    for page in run("pdftotext", "-bbox", pdf.name, "-", cwd=pdf.parent).split("<page ")[1:]:
        width, height = map(float, re.match(r'width="(.+?)" height="(.+?)"', page).groups())
        words = [Word(*map(float, box), html.unescape(text)) for *box, text in _WORD.findall(page)]
        assert [word for word in words if word.right > width or word.bottom > height] == []
        assert [pair for pair in itertools.combinations(words, 2) if pair[0].covers(pair[1])] == []
        texts.append(" ".join(word.text for word in words))
    return texts


def print_in_office(path):
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "pdf", path.name, cwd=path.parent)
    return printed_text(path.with_suffix(".pdf"))


@pytest.fixture(scope="module")
def study():
    """A portfolio whose regimes come with a warning."""
    held = {"weights": "60,10,30", "forecast": "portfolio", "position": "25000000", "currency": "USD"}
    found = study_of(
        sample="markets", frequency="weekly", refit_every="200", period="5y", horizon="52", **held
    )
    assert summary.warnings(found)
    return found


def test_the_word_report_prints_its_figures_then_its_verdict_then_its_sections(study, tmp_path):
    report = assembly.document(study, selection.printed_items(study))
    (path := tmp_path / "report.docx").write_bytes(files.document_file(path.name, study, report))
    pages = print_in_office(path)
    opening = [report.title, report.tiles[1][0].value, report.verdict.cause, report.findings[0][:30]]
    places = [pages[0].index(part) for part in opening]
    assert places == sorted(places)
    assert names(" ".join(pages), *(table.title for table in report.tables))
    printed = Counter(" ".join(pages).split())  # a column that is too narrow breaks a word of its heading
    headings = [column.heading for table in report.tables for column in table.columns]
    assert not Counter(word for word in " ".join(headings).split() if word.isalpha()) - printed
    pictures = run("pdfimages", "-list", "report.pdf", cwd=tmp_path)
    assert len(re.findall(r"^ *\d+ +\d+ image", pictures, re.MULTILINE)) == len(report.charts)


def test_the_workbook_prints_its_contents_its_verdict_and_its_warnings(study, tmp_path):
    report = assembly.document(study, selection.filed_items(study))
    content = files.document_file(files.WORKBOOK, study, report)
    (path := tmp_path / files.WORKBOOK).write_bytes(content)
    text = " ".join(print_in_office(path))
    assert "###" not in text
    assert names(text, str(report.verdict), *(caution[:40].rpartition(" ")[0] for caution in report.cautions))
    # A row that is too low hides the end of its text.
    cells = itertools.chain.from_iterable(openpyxl.load_workbook(io.BytesIO(content))["Contents"].values)
    assert {cell.split()[-1] for cell in cells if cell} <= set(text.split())


def test_every_table_compiles_and_fits_its_page(study, tmp_path):
    awkward = Study(Dataset(prices(AWKWARD_NAMES), (), "a_b & c.csv"), from_text({"components": "1"})[0])
    reports = assembly.document(study, selection.filed_items(study)), assembly.document(awkward, ["assets"])
    tables = [table_latex(table, report.footers[table]) for report in reports for table in report.tables]
    tables += map(table_latex, (examples.parameters(), examples.episodes(90), examples.matrix()))
    preamble = (
        rb"\documentclass[a4paper]{article}\usepackage[margin=2cm]{geometry}\usepackage{booktabs,longtable}"
    )
    (tmp_path / "tables.tex").write_bytes(
        preamble + b"\\begin{document}\n" + b"\\clearpage\n".join(tables) + rb"\end{document}"
    )
    for _ in range(2):  # a long table learns its widths from the first run
        log = run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "tables.tex", cwd=tmp_path)
    assert re.findall(r"Overfull \\hbox \(\d\d+\.\d+pt.*|Float too large.*", log) == []
    text = " ".join(printed_text(tmp_path / "tables.pdf"))
    assert names(text, "50% & up", "<b>x</b>", "28 December 2018")
