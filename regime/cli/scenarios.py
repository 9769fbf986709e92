"""`regime scenarios`."""

import json
from argparse import Namespace
from contextlib import suppress
from typing import Any

import pandas as pd

from regime.cli import printing
from regime.cli.arguments import flag_of
from regime.cli.loading import check_currency, load_study
from regime.cli.terminal import progress_line, warn_if_slow
from regime.errors import RegimeError
from regime.notes import Note, by_severity
from regime.report import scenario_files
from regime.report.folder import write_folder
from regime.study import Study, scenarios
from regime.study.settings import Settings, parse
from regime.topics.common import cautions
from regime.topics.scenarios import actuary, check, saver, terms


def print_scenarios(arguments: Namespace) -> None:
    """Print the outcomes, the guarantee and the test out of sample, and write the paths if asked."""
    if arguments.out == "":
        raise RegimeError("--out is empty. Give a folder, or leave it out.")
    study, notes = load_study(arguments) if arguments.parameters is None else (_typed_study(arguments), [])
    warn_if_slow(
        scenarios.paths.seconds(study) + (scenarios.check.seconds(study) if check.applies(study) else 0)
    )
    with progress_line("Simulating") as progress:
        scenarios.paths(study, progress=progress)
    if arguments.out:
        files = scenario_files.academy_files(study) | {
            scenario_files.PARQUET: scenario_files.parquet_file(study)
        }
        write_folder(files, arguments.out)
    scores = None
    if check.applies(study):
        notes += cautions.all_notes(study)
        # If the test is refused, its headline says why.
        with progress_line("Testing out of sample") as progress, suppress(RegimeError):
            scores = scenarios.check(study, progress=progress).scores
    notes = by_severity([*notes, *saver.notes(study)])
    print(_json(study, notes, scores) if arguments.json else _text(study, notes, scores))


def _typed_study(arguments: Namespace) -> Study:
    """The study of --parameters. Whatever concerns data or a fit is refused."""
    given = {name: value for name, value in vars(arguments).items() if value not in (None, False, [])}
    if unused := [name for name in given if name not in (*scenarios.WITHOUT_DATA, "command", "json", "out")]:
        other = "SOURCE" if unused[0] == "source" else flag_of(unused[0])
        raise RegimeError(
            f"--parameters is a model with no data, so {other} does not apply. Leave one of them out."
        )
    check_currency(given)
    chosen = {name: parse(name, given[name]) for name in scenarios.WITHOUT_DATA if name in given}
    return scenarios.without_data(Settings(**chosen))


def _text(study: Study, notes: list[Note], scores: pd.DataFrame | None) -> str:
    has_data = check.applies(study)
    tables = [
        actuary.percentile_table,
        actuary.lognormal_table,
        actuary.calibration_table,
        actuary.guarantee_table,
    ]
    parts = [terms.footer(study), *(printing.subject_lines(study) if has_data else [])]
    parts += printing.note_lines(notes, severe=True)
    parts += [
        printing.tile_text(saver.tiles(study), check.badge(study) if has_data else None),
        saver.headline(study),
    ]
    parts += [printing.table_text(table(study)) for table in tables]
    parts += [check.headline(study)] if has_data else []
    parts += [] if scores is None else [printing.table_text(check.table(study))]
    return "\n\n".join([*parts, *printing.note_lines(notes, severe=False)])


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(printing.json_rows(table.reset_index()).values())


def _json(study: Study, notes: list[Note], scores: pd.DataFrame | None) -> str:
    """The figures under the names that `regime.scenarios` gives them, as multiples of the starting wealth."""
    chosen, run, paths = study.settings, scenarios.run(study), scenarios.paths(study)
    guarantee, percentiles = run.guarantee(chosen.guarantee), run.percentiles()
    has_data = check.applies(study)
    content = printing.subject_json(study) if has_data else {}
    names = ("years", "paths", "seed", "uncertainty", "fee", "cash_flow", "inflation", "position", "currency")
    content |= {name: getattr(chosen, name) for name in names}
    content |= {
        "start": paths.plan.start,
        "drift": printing.json_values(
            {"used": paths.drift, "fitted": paths.source.drift, "std_error": paths.source.drift_error}
        ),
        "percentiles": printing.json_rows(percentiles),
        "lognormal": printing.json_rows(scenarios.lognormal(study).percentiles()),
        "ruin": run.ruin.to_dict(),
        "worst_drawdown": pd.Series(saver.drawdowns(study)).quantile(percentiles.columns).to_dict(),
        "guarantee": {
            "level": chosen.guarantee,
            **guarantee,
            "std_error": printing.json_values(guarantee.attrs["std_error"]),
        },
        "calibration": _rows(run.calibration()),
        "verdict": check.badge(study).outcome if has_data else "untested",
        "reason": check.headline(study) if has_data else "A typed-in model has no data to be tested on.",
        "backtest": [] if scores is None else _rows(scores),
        "notes": [printing.with_flag(note) for note in notes],
        "model": json.loads(run.model.to_json()),
    }
    return printing.as_json(content)
