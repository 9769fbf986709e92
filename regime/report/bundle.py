"""A report's files as separate jobs, which need no study and so can run in any process."""

from collections.abc import Callable, Sequence
from functools import partial

from regime.exhibits.chart import Chart
from regime.exhibits.document import Document
from regime.exhibits.render.csv_files import chart_csv, table_csv
from regime.exhibits.render.figures import figure_files
from regime.exhibits.render.file_names import distinct_names
from regime.exhibits.render.html import report_html
from regime.exhibits.render.image import chart_files, one_page_pdf
from regime.exhibits.render.latex import table_latex
from regime.exhibits.render.word import report_docx
from regime.exhibits.render.workbook import workbook
from regime.exhibits.table import Table

Files = dict[str, bytes]
"""Contents by relative path."""
_REPORTS = {
    "report.html": (report_html, "svg"),
    "report.docx": (report_docx, "png"),
}  # with their pictures' format


def item_jobs(
    document: Document, extra_tables: Sequence[Table], size: str, greyscale: bool
) -> list[Callable[[], Files]]:
    """A job for each chart, and one for the tables. `extra_tables`, too long to print, are written only as CSV."""
    names = distinct_names(chart.key for chart in document.charts)
    jobs: list[Callable[[], Files]] = [
        partial(_chart_files, chart, name, document.footers[chart], size, greyscale)
        for chart, name in zip(document.charts, names, strict=True)
    ]
    return [*jobs, partial(_table_files, document, extra_tables)]


def report_files(document: Document, greyscale: bool, names: Sequence[str] = tuple(_REPORTS)) -> Files:
    """The HTML and Word reports, which share the layout of each chart."""
    formats = [format for name, (_, format) in _REPORTS.items() if name in names]
    drawn = {chart: figure_files(chart, formats, greyscale) for chart in document.charts}
    return {name: write(document, drawn) for name, (write, _) in _REPORTS.items() if name in names}


def brief_files(document: Document, greyscale: bool) -> Files:
    """The one-page brief."""
    return {"brief.pdf": one_page_pdf(document, greyscale)}


def workbook_files(document: Document, extra_tables: Sequence[Table]) -> Files:
    """The workbook."""
    return {"tables.xlsx": workbook(document, extra_tables)}


def _chart_files(chart: Chart, name: str, footer: str, size: str, greyscale: bool) -> Files:
    contents = chart_files(chart, ["png", "svg", "pdf"], footer, size, greyscale) | {"csv": chart_csv(chart)}
    return {f"charts/{name}.{suffix}": content for suffix, content in contents.items()}


def _table_files(document: Document, extra: Sequence[Table]) -> Files:
    tables, files = [*document.tables, *extra], {}
    for table, name in zip(tables, distinct_names(table.key for table in tables), strict=True):
        files[f"tables/{name}.csv"] = table_csv(table)
        if table not in extra:
            files[f"tables/{name}.tex"] = table_latex(table, document.footers[table])
    return files
