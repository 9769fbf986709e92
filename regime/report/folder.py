"""Files delivered whole: as one ZIP, or to disk, where each replaces an earlier one only once it is complete."""

import filecmp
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


def write_file(content: bytes, path: Path) -> None:
    """Write one file. If that fails, or the process is killed, any earlier file is left as it was."""
    target = path.resolve()
    draft = target.with_name(f".regime-{secrets.token_hex(8)}")
    try:
        _write_draft(draft, content)
        _replace(draft, target)
    except OSError as error:
        raise RegimeError(
            f"Cannot write {str(path)!r}: {error.strerror or error}. Check the path."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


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
                _write_draft(stage / f"new-{place}", content)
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
        _keep(target, old)
    else:
        undo.callback(target.unlink, missing_ok=True)
    _replace(new, target)


def _write_draft(draft: Path, content: bytes) -> None:
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a full disk may say so only now


def _keep(target: Path, old: Path) -> None:
    """Give a file a second name, so that it can be put back and yet is never missing."""
    try:
        os.link(target, old, follow_symlinks=False)
    except (OSError, NotImplementedError):  # the file system has no hard links
        shutil.copy2(target, copy := old.with_name(f"new-{old.name}"), follow_symlinks=False)
        os.replace(copy, old)


def _replace(new: Path, target: Path) -> None:
    with suppress(OSError):
        shutil.copymode(target, new)
    try:
        os.replace(new, target)
    except PermissionError as error:  # how Windows refuses to move a file that is open
        raise RegimeError(
            f"Cannot replace {target} ({error.strerror or error}). If it is open in Excel or another program, "
            "close it and try again. Otherwise choose a folder you can write to."
        ) from error


def _put_back(old: Path, target: Path) -> None:
    if os.path.lexists(old):
        if not (target.exists() and filecmp.cmp(old, target)):
            os.replace(old, target)
        old.unlink(missing_ok=True)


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


def is_inside(path: str) -> bool:
    """Whether a relative path stays within its folder on every system."""
    return not ({"", ".", ".."} & set(path.split("/")) or {"\\", ":", "\0"} & set(path))


def _check_paths(files: Mapping[str, bytes]) -> None:
    for path in files:
        if not is_inside(path):
            raise RegimeError(f"{path!r} is not a path within the folder. Give one such as charts/a.png.")
