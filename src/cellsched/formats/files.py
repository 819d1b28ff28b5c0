"""Writes a file whole or not at all."""

import contextlib
import functools
import itertools
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from cellsched.formats.inputs import input_files
from cellsched.model.errors import InputError

PathLike = str | os.PathLike[str]
ABANDONED_SECONDS = 3600  # no file takes so long to write
_RENAME_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"expected the path of a file, not {path!r:.60}")
    return Path(path)


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Report what would make writing fail, before any time is spent on the content."""
    with reporting(path):
        for source in inputs:
            for file in input_files(source):
                if path.exists() and file.exists() and path.samefile(file):
                    raise InputError(f"{path}: this is an input, and is not overwritten; choose another name")
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; expected the name of a file")
        if not path.parent.is_dir():
            raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written: the file is read-only")
        probe = _temporary(_target(path))
        probe.touch(exist_ok=False)
        probe.unlink()


def write_atomically(path: Path, data: bytes) -> Path:
    """Write the file, and return its path: a new one beside it if a spreadsheet program holds it open."""
    with reporting(path):
        target = _target(path)
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a device or a pipe, which must not be replaced
            return path
        temporary = _temporary(target)
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            if not _is_open_elsewhere(target):
                with contextlib.suppress(PermissionError):  # how Windows says that it is open
                    rename(temporary, target)
                    return path
            names = (path.with_stem(f"{path.stem} ({number})") for number in itertools.count(2))
            return rename(temporary, next(name for name in names if not name.exists()))
        finally:
            temporary.unlink(missing_ok=True)


def rename(source: Path, target: Path) -> Path:
    """On Windows a virus scanner or a sync client holds a new file for a moment."""
    for seconds in _RENAME_PAUSES:
        with contextlib.suppress(PermissionError):
            return source.replace(target)
        time.sleep(seconds)
    return source.replace(target)


@contextlib.contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a plain message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _target(path: Path) -> Path:
    """Return the file that links lead to. For a loop, `resolve` alone fails in a different way in each Python."""
    with contextlib.suppress(FileNotFoundError):
        path.stat()
    return Path(os.path.realpath(path))


def _temporary(path: Path) -> Path:
    _remove_abandoned(path.parent)
    return path.with_name(f".cellsched-{os.urandom(6).hex()}.tmp")


@functools.cache  # once for each folder, as a study writes thousands of files into one
def _remove_abandoned(folder: Path) -> None:
    """Remove the temporary files of programs that were killed."""
    with contextlib.suppress(OSError):
        for file in folder.glob(".cellsched-????????????.tmp"):
            if time.time() - file.stat().st_mtime > ABANDONED_SECONDS:
                file.unlink()


def _is_open_elsewhere(path: Path) -> bool:
    """Excel and LibreOffice leave a lock file beside a file that they have open."""
    locks = f"~${path.name}", f".~lock.{path.name}#"
    return path.exists() and any(os.path.lexists(path.with_name(lock)) for lock in locks)
