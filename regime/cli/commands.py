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
from typing import Any

from regime import compiled
from regime.cli import arguments as flags
from regime.data import FILE_KEYWORDS, Dataset, download, read_file, sample
from regime.data.dataset import download_time
from regime.errors import RegimeError
from regime.hmm import Model
from regime.jobs import Progress
from regime.report import assembly
from regime.report.folder import write_folder
from regime.study import Study
from regime.study.settings import Settings, parse, reconciled
from regime.topics import captions, holdout, regimes, words

_FILE_LIKE = re.compile(r"[/\\]|\.(csv|tsv|txt|dat|xls[xmb]?|ods|gz|zip|json)$", re.IGNORECASE)
_WARN_SECONDS = 30


def fit(arguments: Namespace) -> None:
    """Print the calibration."""
    study = _study(arguments)
    if arguments.json:
        print(json.dumps(_as_json(study), indent=2))
        return
    parts = [
        captions.footer(study),
        *_download_time(study.data),
        regimes.lead(study),
        *([holdout.lead(study)] if study.settings.split else []),
    ]
    parts += [f"Regimes: {', '.join(study.legend.numbered)}", study.fit.summary()]
    print(*parts, *(f"Data note: {note}" for note in study.data.notes), sep="\n\n")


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
    print(*_download_time(study.data), written, sep="\n")


def _download_time(data: Dataset) -> list[str]:
    if data.downloaded is None:
        return []
    return [f"{download_time(data.downloaded)}. --refresh asks Yahoo Finance again."]


def _study(arguments: Namespace) -> Study:
    given = {
        name: value
        for name, value in vars(arguments).items()
        if value is not None and (name, value) != ("init", "search")
    }
    values = {
        name: parse(name, given[name]) for name in flags.DATA | flags.MODEL | flags.REPORT if name in given
    }
    reading = tuple(
        (name, tuple(given[name]) if name == "columns" else given[name])
        for name in FILE_KEYWORDS
        if name in given
    )
    settings = Settings(
        **values,
        reading=reading,
        assets=tuple(given.get("assets", ())) or None,
        model=_saved(arguments.model),
    )
    settings, data = _load(arguments.source, settings, arguments.refresh)
    study = Study(data, settings)
    if misfits := reconciled(settings, data)[1]:
        raise RegimeError(f"{misfits[0]} The assets are {words.listing(study.assets)}.")
    _warn(0 if settings.model else study.search_seconds)
    with _progress("Calibrating" if compiled.is_cached() else "Compiling the engine, once"):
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


def _as_json(study: Study) -> dict[str, Any]:
    found, downloaded = study.fit, study.data.downloaded
    content = {
        "source": study.data.source,
        "downloaded": downloaded.isoformat(timespec="seconds") if downloaded else None,
        "first": study.returns.index[0].isoformat(),
        "last": study.returns.index[-1].isoformat(),
        "observations": found.observations,
        "periods_per_year": study.yearly,
        "method": found.method,
        "log_likelihood": found.log_likelihood,
        "aic": found.aic,
        "bic": found.bic,
        "iterations": found.iterations,
        "converged": found.converged,
        "names": study.legend.names,
        "probabilities": study.filtered.iloc[-1].tolist(),
        "notes": [*study.data.notes, *found.notes],
        "model": json.loads(found.model.to_json()),
    }
    return content | (
        {"scores": json.loads(study.validation.scores.to_json(orient="index"))}
        if study.settings.split
        else {}
    )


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
        yield lambda done, total: show(f"{doing}... {done}/{total}")
    finally:
        show("")
