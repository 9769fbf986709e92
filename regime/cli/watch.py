"""`regime watch`."""

from argparse import Namespace
from pathlib import Path

from regime.cli.loading import load_markets
from regime.cli.printing import as_json, json_rows, table_text, tile_text
from regime.cli.terminal import progress_line, warn, warn_if_slow
from regime.errors import RegimeError
from regime.exhibits.render.csv_files import table_csv
from regime.exhibits.render.text import printable
from regime.exhibits.table import Table
from regime.keywords import as_flags
from regime.report import watchlist as files
from regime.report.folder import write_file
from regime.study.settings import Settings
from regime.topics.watchlist import overview
from regime.topics.watchlist.rows import Row, as_frame, compute_rows

SOME_FAILED = 3  # the exit status; 1 is a refusal and 2 is a mistake in the flags


def watch(arguments: Namespace) -> int:
    """Print the watchlist, and return the exit status."""
    out = Path(arguments.out) if arguments.out else None
    if out and out.suffix.lower() not in (".csv", ".xlsx", ".pdf"):
        raise RegimeError("--out must name a file that ends in .csv, .xlsx or .pdf.")
    markets, settings, notes = load_markets(arguments)
    for note in notes:
        warn(note)
    with progress_line("Fitting the markets") as progress:
        rows = compute_rows(markets, settings, progress, confirm=warn_if_slow)
    if arguments.csv:
        print(*_csv(rows).decode("utf-8-sig").splitlines(), sep="\n")
    else:
        print(_json(rows, settings) if arguments.json else _text(rows, settings))
    if out:
        _write(out, rows, settings)
    # A file may end on any date, but a download that is out of date has gone wrong.
    failed = [
        row.name for row in rows if row.status == "failed" or (row.status == "stale" and settings.ticker)
    ]
    if not failed:
        return 0
    warn(f"these markets failed or are stale: {printable(', '.join(failed))}.")
    return SOME_FAILED if any(row.regimes for row in rows) else 1


def _text(rows: list[Row], settings: Settings) -> str:
    table = overview.without_notes(overview.table(rows, settings))
    notes = "\n".join(printable(as_flags(note)) for note in overview.notes(rows))
    parts = [
        tile_text(overview.tiles(rows)),
        table_text(table),
        overview.headline(rows),
        notes,
        table.note,
        overview.footer(rows, settings),
    ]
    return "\n\n".join(filter(None, parts))


def _json(rows: list[Row], settings: Settings) -> str:
    content = {
        "headline": overview.headline(rows),
        "level": settings.level,
        "markets": json_rows(as_frame(rows, as_flags)),
    }
    return as_json(content)


def _csv(rows: list[Row]) -> bytes:
    return table_csv(Table("watchlist", "Watchlist", as_frame(rows, as_flags)))


def _write(path: Path, rows: list[Row], settings: Settings) -> None:
    build = {".xlsx": files.excel, ".pdf": files.pdf}.get(path.suffix.lower())
    write_file(build(rows, settings, as_flags) if build else _csv(rows), path)
    if build is files.pdf and (warning := files.font_warning(rows, settings)):
        warn(warning)
