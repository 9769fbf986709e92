"""The watchlist as a one-page PDF and as an Excel workbook.

In each function, `reword` puts a note's keywords in the reader's terms.
"""

from collections.abc import Callable

from regime.exhibits.document import Document, Section
from regime.study.settings import Settings
from regime.topics.common import presentation
from regime.topics.common.presentation import present
from regime.topics.watchlist import overview
from regime.topics.watchlist.rows import Row
from regime.version import VERSION

# Beyond these numbers of markets, the table leaves no room for the strips, and then for any chart.
_MAX_WITH_STRIPS, _MAX_WITH_CHART = 20, 36
_MAX_PRINTED_NOTES = 8


def pdf(rows: list[Row], settings: Settings, reword: Callable[[str], str] = str) -> bytes:
    """The answer, the table, the chart and the notes on one page."""
    from regime.exhibits.render.image.one_page import one_page_pdf

    table = overview.without_notes(overview.table(rows, settings))
    chart = (
        overview.chart(rows, has_strips=len(rows) <= _MAX_WITH_STRIPS)
        if len(rows) <= _MAX_WITH_CHART
        else None
    )
    notes = [reword(note) for note in overview.notes(rows)]
    if len(notes) > _MAX_PRINTED_NOTES + 1:
        notes[_MAX_PRINTED_NOTES:] = [f"The Excel file has {len(notes) - _MAX_PRINTED_NOTES} more notes."]
    source = overview.source(rows)
    document = Document(
        title="Watchlist",
        subtitle=overview.models(rows, settings),
        tiles=[overview.tiles(rows)],
        findings=[overview.headline(rows)],
        sections=[Section("", "", [present(item, settings) for item in (table, chart) if item])],
        notes=notes,
        footer=f"Source: {source} · Regime {VERSION}" if source else f"Regime {VERSION}",
    )
    return one_page_pdf(document)


def excel(rows: list[Row], settings: Settings, reword: Callable[[str], str] = str) -> bytes:
    """The table with its notes."""
    from regime.exhibits.render.workbook import workbook

    table = present(overview.table(rows, settings, reword), settings)
    sections, notes = [Section("", "", [table])], [reword(note) for note in overview.notes(rows)]
    footer = overview.footer(rows, settings)
    return workbook(
        Document(
            "Watchlist", footer=footer, findings=[overview.headline(rows)], sections=sections, notes=notes
        )
    )


def font_warning(rows: list[Row], settings: Settings) -> str | None:
    """What to say if the PDF cannot show some of the user's own text."""
    texts = [*(row.label for row in rows), *overview.notes(rows), *dict(settings.titles).values()]
    return presentation.font_warning(*texts, overview.source(rows))
