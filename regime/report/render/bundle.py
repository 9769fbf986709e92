"""Every file of a report, gathered in memory."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from regime.errors import RegimeError
from regime.jobs import Progress
from regime.report.document import Document
from regime.report.render.csv_files import chart_csv, table_csv
from regime.report.render.html import report_html
from regime.report.render.image import chart_files
from regime.report.render.latex import table_latex
from regime.report.render.names import distinct_names, safe_name
from regime.report.render.workbook import workbook
from regime.report.table import Table


def bundle(
    document: Document,
    extra_files: Mapping[str, bytes] | None = None,
    extra_tables: Sequence[Table] = (),
    size: str = "page",
    greyscale: bool = False,
    progress: Progress | None = None,
) -> dict[str, bytes]:
    """Return report.html, tables.xlsx and every chart and table in every format, by relative path.

    `extra_files` go beside the report. `extra_tables`, too long to print, go only in the workbook and CSV
    files. `progress` is called with the steps done and the steps in all.
    """
    charts, tables = document.charts, [*document.tables, *extra_tables]
    tell, steps = progress or (lambda done, total: None), len(charts) + 3
    files: dict[str, bytes] = {}
    tell(0, steps)
    for place, name in enumerate(distinct_names(chart.key for chart in charts)):
        images = chart_files(charts[place], ["png", "svg", "pdf"], document.footer, size, greyscale)
        files |= {f"charts/{name}.{suffix}": content for suffix, content in images.items()}
        files[f"charts/{name}.csv"] = chart_csv(charts[place])
        tell(place + 1, steps)
    for place, name in enumerate(distinct_names(table.key for table in tables)):
        files[f"tables/{name}.csv"] = table_csv(tables[place])
        if place < len(document.tables):
            files[f"tables/{name}.tex"] = table_latex(tables[place])
    tell(steps - 2, steps)
    files["tables.xlsx"] = workbook(tables, document.footer)
    tell(steps - 1, steps)
    files["report.html"] = report_html(document, greyscale)
    for given, content in (extra_files or {}).items():
        suffix = PurePosixPath(given).suffix
        name = safe_name(given.removesuffix(suffix)) + (f".{safe_name(suffix)}" if suffix else "")
        if name.casefold() in {path.partition("/")[0].casefold() for path in files}:
            raise RegimeError(f"The report already has a file called {name}. Give {given!r} another name.")
        files[name] = content
    tell(steps, steps)
    return files
