"""Files delivered together: as one ZIP, or into a folder, all or none."""

import io
import os
import secrets
import shutil
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from regime.errors import RegimeError


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """Return a ZIP archive of the files, which are keyed by relative path."""
    _check_paths(files)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(files, key=lambda path: ("/" in path, path)):
            archive.writestr(path, files[path])
    return buffer.getvalue()


def write_folder(files: Mapping[str, bytes], directory: str | os.PathLike[str]) -> None:
    """Write the files under `directory`, replacing those of the same names and touching no other.

    If anything fails, or the user interrupts, the directory is left as it was.
    """
    _check_paths(files)
    root = Path(directory)
    try:
        with ExitStack() as undo:
            _make_folders(root, undo)
            # Staging inside the directory keeps each move on one file system, where it is atomic.
            # On Windows, files made in a folder from mkdtemp would stay private to their owner.
            stage = root / f".regime-{secrets.token_hex(8)}"
            stage.mkdir()
            undo.callback(_discard, stage)
            for place, content in enumerate(files.values()):
                (stage / f"new-{place}").write_bytes(content)
            for place, path in enumerate(files):
                _move_in(stage / f"new-{place}", root / path, stage / f"old-{place}", undo)
            undo.pop_all()
    except OSError as error:
        cause = error.strerror or error
        raise RegimeError(f"Cannot write to {root} ({cause}). Choose a folder you can write to.") from error
    shutil.rmtree(stage, ignore_errors=True)


def _move_in(new: Path, target: Path, old: Path, undo: ExitStack) -> None:
    if target.is_dir():
        raise RegimeError(f"{target} is a folder, where a file should go. Move it, or write elsewhere.")
    _make_folders(target.parent, undo)
    if os.path.lexists(target):
        undo.callback(_put_back, old, target)
        _move_aside(target, old)
    else:
        undo.callback(target.unlink, missing_ok=True)
    os.replace(new, target)


def _move_aside(target: Path, old: Path) -> None:
    try:
        os.replace(target, old)
    except PermissionError as error:  # how Windows refuses to move a file that is open
        raise RegimeError(
            f"Cannot replace {target} ({error.strerror or error}). If it is open in Excel or another program, "
            "close it and try again. Otherwise choose a folder you can write to."
        ) from error


def _put_back(old: Path, target: Path) -> None:
    if os.path.lexists(old):
        os.replace(old, target)


def _make_folders(folder: Path, undo: ExitStack) -> None:
    for path in (*reversed(folder.parents), folder):
        if path.is_dir():
            continue
        if os.path.lexists(path):
            raise RegimeError(f"{path} is a file, where a folder should go. Move it, or write elsewhere.")
        path.mkdir()
        undo.callback(_remove_if_empty, path)


def _discard(stage: Path) -> None:
    """Delete the new files. An earlier file that could not be put back is kept, and the stage with it."""
    for path in stage.glob("new-*"):
        path.unlink()
    _remove_if_empty(stage)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _check_paths(files: Mapping[str, bytes]) -> None:
    for path in files:
        if {"", ".", ".."} & set(path.split("/")) or {"\\", ":", "\0"} & set(path):
            raise RegimeError(f"{path!r} is not a path within the folder. Give one such as charts/a.png.")
