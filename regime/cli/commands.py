"""`regime fit`, `regime risk`, `regime stress` and `regime report`."""

import os
from argparse import Namespace
from pathlib import Path

from regime.cli import printing
from regime.cli.loading import load_study
from regime.cli.terminal import progress_line, warn, warn_if_slow
from regime.errors import RegimeError
from regime.exhibits.document import Document
from regime.keywords import as_flags
from regime.notes import Note
from regime.report import assembly, files, processes, selection
from regime.report.folder import write_folder
from regime.study import Study, scenarios
from regime.study.display_options import REPORT
from regime.study.risk import model_backtest
from regime.study.settings import REGIMES
from regime.topics.outline import BY_TITLE
from regime.topics.validation import holdout

_ITEMS_PER_WORKER = 12  # fewer are drawn before another process has started


def fit(arguments: Namespace) -> None:
    """Print today's regime and risk, and the calibration."""
    study, notes = _calibrated_study(arguments)
    if study.settings.risk_model != REGIMES:
        warn_if_slow(model_backtest.seconds(study))
    with progress_line("Forecasting"):
        text = printing.fit_json(study, notes) if arguments.json else printing.fit_text(study, notes)
    print(text)


def risk(arguments: Namespace) -> None:
    """Print the subject's value at risk, its verdict and its contributions."""
    study, notes = load_study(arguments)
    warn_if_slow(model_backtest.seconds(study))
    with progress_line("Backtesting") as progress:
        model_backtest(study, progress=progress)
        text = printing.risk_json(study, notes) if arguments.json else printing.risk_text(study, notes)
    print(text)


def stress(arguments: Namespace) -> None:
    """Print the replays and the shock."""
    study, notes = _calibrated_study(arguments)
    print(printing.stress_json(study, notes) if arguments.json else printing.stress_text(study, notes))


def report(arguments: Namespace) -> None:
    """Write every file, or none."""
    study, notes = _calibrated_study(arguments)
    if study.settings.split:  # a split that was asked for must be honoured, not explained away in a section
        holdout.headline(study)
    selection.check(study.settings.contents)
    printed = selection.printed_items(study)
    filed = selection.preset_items(study, "everything") if arguments.all else selection.filed_items(study)
    if scenarios.are_chosen(study) and not any(item.id in filed for item in BY_TITLE["Scenarios"].items):
        text = "This report leaves the scenarios out, so their flags had no effect. Add wealth-fan to --contents."
        notes.append(Note("unused-flag", text))
    warn_if_slow(assembly.seconds(study, filed))
    with processes.start_workers(min((os.cpu_count() or 1) - 1, len(filed) // _ITEMS_PER_WORKER)) as workers:
        with progress_line("Analysing") as progress:
            document = assembly.document(study, filed, progress)
            shorter = assembly.document(study, printed)  # from results that are now at hand
        _check_titles(study, document)
        with progress_line("Drawing") as progress:
            style = arguments.size, arguments.greyscale
            made = files.all_files(
                study, document, *style, progress, printed=shorter, workers=workers, reword=as_flags
            )
    write_folder(made, arguments.out)
    for warning in filter(None, [*notes, files.font_warning(study)]):
        warn(warning)
    written = f"Wrote {len(made)} files. Open {Path(arguments.out, 'report.html')}"
    lines = [*printing.subject_lines(study), f"{written}, brief.pdf or report.docx"]
    print(*lines, *printing.advice_lines(study), sep="\n")


def _check_titles(study: Study, document: Document) -> None:
    known = [REPORT, *(item.key for section in document.sections for item in section.items)]
    for key, _ in study.settings.titles:
        if key not in known:
            raise RegimeError(f"--titles names “{key}”, which this report lacks. It has {', '.join(known)}.")


def _calibrated_study(arguments: Namespace) -> tuple[Study, list[Note]]:
    study, notes = load_study(arguments)
    warn_if_slow(0 if study.regime_model.supplied else study.search_seconds)
    with progress_line("Calibrating"):
        _ = study.fit
    return study, notes
