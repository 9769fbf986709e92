"""`regime fit` and `regime report`."""

import json
import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from regime import compiled
from regime.cli import arguments as flags
from regime.cli import printing
from regime.data import FILE_KEYWORDS, Dataset, download, read_file, sample
from regime.errors import RegimeError
from regime.jobs import Progress
from regime.model import Model
from regime.report import assembly
from regime.report.folder import write_folder
from regime.study import Study
from regime.study.fitting import reconciled
from regime.study.settings import Settings, parse
from regime.topics import holdout, words

_FILE_LIKE = re.compile(
    r"[/\\]|\.(csv|tsv|txt|dat|xls[xmb]?|ods|gz|zip|json|jsonl|parquet|pq)$", re.IGNORECASE
)
_WARN_SECONDS = 30


def fit(arguments: Namespace) -> None:
    """Print today's regime and risk, and the calibration."""
    study = _study(arguments)
    if arguments.json:
        print(json.dumps(printing.as_json(study), indent=2))
    else:
        print(printing.as_text(study))


def report(arguments: Namespace) -> None:
    """Write every file, or none."""
    study = _study(arguments)
    if study.settings.split:  # a split that was asked for must be honoured, not explained away in a section
        holdout.lead(study)
    everything = [name for topic in assembly.topics(study) for name in topic.items]
    chosen = everything if arguments.all else assembly.usual_items(study)
    _warn(assembly.seconds(study, chosen))
    with _progress("Analysing") as progress:
        document = assembly.document(study, chosen, progress)
    with _progress("Drawing") as progress:
        files = assembly.all_files(study, document, arguments.size, arguments.greyscale, progress)
    write_folder(files, arguments.out)
    written = f"Wrote {len(files)} files. Open {Path(arguments.out, 'report.html')}"
    print(*printing.download_lines(study.data), written, sep="\n")


def _study(arguments: Namespace) -> Study:
    given = {
        name: value
        for name, value in vars(arguments).items()
        if value is not None and (name, value) != ("init", "search")
    }
    values = {
        name: parse(name, given[name])
        for name in flags.DATA | flags.MODEL | flags.RISK | flags.REPORT | flags.STRATEGY
        if name in given
    }
    reading = tuple(
        (name, tuple(given[name]) if name == "columns" else given[name])
        for name in FILE_KEYWORDS
        if name in given
    )
    settings = Settings(
        **values,
        reading=reading,
        hindsight=given.get("hindsight", False),
        assets=tuple(given.get("assets", ())) or None,
        model=_saved(arguments.model),
    )
    settings, data = _load(arguments.source, settings, arguments.refresh)
    if "components" in given and settings.components > 1 and not settings.design(1).family.has_components:
        raise RegimeError(
            f"--components applies only to a mixture, not to {settings.design(1).family.name}. Leave it out."
        )
    study = Study(data, settings)
    if misfits := reconciled(settings, data)[1]:
        assets = f" The assets are {words.listing(study.assets)}." if "asset" in misfits[0] else ""
        raise RegimeError(f"{misfits[0]}{assets}")
    _warn(0 if settings.model else study.search_seconds)
    with _progress("Calibrating"):
        _ = study.fit
    return study


def _saved(path: str | None) -> Model | None:
    try:
        return None if path is None else Model.from_json(Path(path).read_bytes())
    except OSError as error:
        raise RegimeError(f"Cannot open the model {path!r}: {error.strerror}. Check the path.") from error


def _load(source: list[str], settings: Settings, refresh: bool) -> tuple[Settings, Dataset]:
    """A mistyped file name is never sent to Yahoo as a ticker."""
    is_local = [
        word.startswith("sample:") or os.path.isfile(word) or bool(_FILE_LIKE.search(word)) for word in source
    ]
    if any(is_local) and len(source) > 1:
        raise RegimeError("SOURCE mixes several sources. Give one file, one sample, or tickers.")
    if is_local[0] and refresh:
        raise RegimeError("--refresh applies only to tickers. Leave it out.")
    if is_local[0] and not source[0].startswith("sample:"):
        return replace(settings, file=source[0]), read_file(source[0], **dict(settings.reading))
    if settings.reading:
        raise RegimeError(
            f"--{settings.reading[0][0].replace('_', '-')} applies only to a file. Leave it out."
        )
    if is_local[0]:
        name = source[0].removeprefix("sample:")
        return replace(settings, sample=name), sample(name)
    settings = replace(settings, ticker=parse("ticker", " ".join(source)))
    with _progress("Downloading"):
        return settings, download(*source, refresh=refresh)


def _warn(seconds: float) -> None:
    if seconds > _WARN_SECONDS:
        print(f"regime: this will take about {words.duration(seconds)}.", file=sys.stderr)


@contextmanager
def _progress(doing: str) -> Iterator[Progress]:
    """One line that rewrites itself on a terminal, and nothing in a pipe."""

    def show(text: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{text:<40}\r{text}", end="", file=sys.stderr, flush=True)

    show(f"{doing}...")
    try:
        with compiled.announcing(lambda: show("Compiling for this computer, once...")):
            yield lambda done, total: show(f"{doing}... {done}/{total}")
    finally:
        show("")
