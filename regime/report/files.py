"""The files that a study becomes. The renderers' libraries load only when a file is asked for."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial

from regime.exhibits.document import Document
from regime.jobs import Progress
from regime.report import brief
from regime.report.processes import run_shared
from regime.study import Study
from regime.topics.common import cautions, presentation
from regime.topics.common.presentation import present
from regime.topics.regimes.overview import dates_table

WORKBOOK = "tables.xlsx"


def brief_file(study: Study, greyscale: bool = False, reword: Callable[[str], str] = str) -> bytes:
    """One page, as a PDF. `reword` puts a note's keywords in the reader's terms."""
    from regime.exhibits.render.image import one_page_pdf

    return one_page_pdf(brief.document(study).reworded(reword), greyscale)


def document_file(name: str, study: Study, report: Document, greyscale: bool = False) -> bytes:
    """The workbook, or the report as "report.html" or "report.docx"."""
    from regime.report import bundle

    if name == WORKBOOK:
        return bundle.workbook_files(report, [present(dates_table(study), study.settings)])[name]
    return bundle.report_files(report, greyscale, [name])[name]


def all_files(
    study: Study,
    report: Document,
    size: str,
    greyscale: bool,
    progress: Progress | None = None,
    *,
    printed: Document | None = None,
    workers: Sequence[Executor] = (),
    reword: Callable[[str], str] = str,
) -> dict[str, bytes]:
    """The brief, the reports, the workbook, the model, the script, and each chart and table in every format.

    `printed` is what the HTML and Word files hold, if not the whole `report`. `workers` are further processes.
    """
    from regime.report import bundle

    dates = present(dates_table(study), study.settings)
    report, printed = report.reworded(reword), (printed or report).reworded(reword)
    jobs: list[Callable[[], bundle.Files]] = [
        partial(bundle.report_files, printed, greyscale),
        *bundle.item_jobs(report, [dates], size, greyscale),
        partial(bundle.brief_files, brief.document(study).reworded(reword), greyscale),
        partial(bundle.workbook_files, report, [dates]),
    ]
    made = {path: content for files in run_shared(jobs, workers, progress) for path, content in files.items()}
    return made | {
        "model.json": cautions.saved_model(study).to_json().encode(),
        "analysis.py": report.code.encode(),
    }


def font_warning(study: Study) -> str | None:
    """What to say if the files cannot show some of the user's own text."""
    chosen = study.settings
    titles = dict(chosen.titles).values()
    return presentation.font_warning(
        *study.names,
        *study.assets,
        *titles,
        *study.data.notes,
        study.subject.name,
        study.data.source,
        chosen.currency or "",
    )
