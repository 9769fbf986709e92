"""Each chart and table of a report in every format, gathered in memory."""

from collections.abc import Sequence

from regime.exhibits.document import Document
from regime.exhibits.render.csv_files import chart_csv, table_csv
from regime.exhibits.render.image import chart_files
from regime.exhibits.render.latex import table_latex
from regime.exhibits.render.names import distinct_names
from regime.exhibits.table import Table
from regime.jobs import Progress


def item_files(
    document: Document,
    extra_tables: Sequence[Table] = (),
    size: str = "page",
    greyscale: bool = False,
    progress: Progress | None = None,
) -> dict[str, bytes]:
    """Return the files by relative path. `extra_tables`, too long to print, are written only as CSV."""
    charts, tables = document.charts, [*document.tables, *extra_tables]
    files: dict[str, bytes] = {}
    for place, name in enumerate(distinct_names(chart.key for chart in charts)):
        images = chart_files(charts[place], ["png", "svg", "pdf"], document.footer, size, greyscale)
        files |= {f"charts/{name}.{suffix}": content for suffix, content in images.items()}
        files[f"charts/{name}.csv"] = chart_csv(charts[place])
        if progress:
            progress(place + 1, len(charts))
    for place, name in enumerate(distinct_names(table.key for table in tables)):
        files[f"tables/{name}.csv"] = table_csv(tables[place])
        if place < len(document.tables):
            files[f"tables/{name}.tex"] = table_latex(tables[place])
    return files
