"""A document as one self-contained web page that also prints well."""

import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import jinja2
from markupsafe import Markup

from regime.exhibits.chart import Chart
from regime.exhibits.document import Document
from regime.exhibits.palette import OUTCOMES
from regime.exhibits.render.table_layout import MAX_CELL_WIDTH, column_blocks

_CHARACTERS_PER_LINE = 108


def report_html(document: Document, pictures: Mapping[Chart, Mapping[str, bytes]]) -> bytes:
    """Return the report, with the SVG files of `figure_files` embedded. It runs no script and fetches nothing."""
    page = _template().render(
        document=document,
        is_chart=lambda item: isinstance(item, Chart),
        svg=lambda chart: _inline(pictures[chart]["svg"].decode()),
        blocks=lambda table: column_blocks(table, _CHARACTERS_PER_LINE),
        colours=OUTCOMES,
        max_cell_width=MAX_CELL_WIDTH,
    )
    return page.encode(errors="replace")


@cache
def _template() -> jinja2.Template:
    source = (files(__package__) / "report.html.jinja").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(source)


def _inline(svg: str) -> Markup:
    # Every chart uses the same ids for its groups, and a page may not repeat an id.
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :]))
