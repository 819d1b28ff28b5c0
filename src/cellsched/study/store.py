"""A study's folder: its settings, its instances, a file for each finished run, and the report."""

import contextlib
import errno
import hashlib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, TypeVar
from urllib.parse import quote

import msgspec

from cellsched.formats.files import reporting, write_atomically
from cellsched.formats.instance_json import instance_text
from cellsched.formats.reading import read_quietly
from cellsched.formats.text import decoded, read_bytes
from cellsched.model.errors import InputError, located
from cellsched.model.instance import Instance
from cellsched.study.records import Record, Settings

T = TypeVar("T")
_LONGEST_STEM = 64  # a run's path has two, and Windows allows 260 characters in all


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.report_folder = folder / "report"
        self._settings_file = folder / "study.json"

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other studies out. The system frees the lock when this process ends, however it ends."""
        with reporting(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            file = (self.folder / "study.lock").open("ab")
        with file:
            if not _try_to_lock(file):
                raise InputError(
                    f"{self.folder}: another study is running in this folder; wait for it, or choose another folder"
                )
            yield

    def settings(self) -> Settings | None:
        return _load(self._settings_file, Settings) if os.path.lexists(self._settings_file) else None

    def save_settings(self, settings: Settings) -> None:
        _save(self._settings_file, msgspec.json.format(msgspec.json.encode(settings)))

    def has_instance(self, name: str) -> bool:
        return os.path.lexists(self._instance_file(name))

    def instance(self, name: str) -> Instance:
        return read_quietly(self._instance_file(name))

    def add_instance(self, instance: Instance) -> None:
        _save(self._instance_file(instance.name), instance_text(instance).encode())

    def records(self) -> Iterator[Record]:
        for path in sorted(self.folder.glob("runs/*/*.json")):
            yield _load(path, Record)

    def add(self, record: Record) -> None:
        path = _named(self.runs_folder(record.method), record.instance, f".{record.seed}.json")
        _save(path, msgspec.json.encode(record) + b"\n")

    def runs_folder(self, label: str) -> Path:
        return _named(self.folder / "runs", label)

    def save_report(self, files: Mapping[str, bytes], obsolete: Iterable[str]) -> dict[Path, Path]:
        """Write the files, and return where each went that was open in another program."""
        for name in obsolete:
            with contextlib.suppress(OSError):
                (self.report_folder / name).unlink()
        saved = {(path := self.report_folder / name): _save(path, data) for name, data in files.items()}
        return {asked: actual for asked, actual in saved.items() if actual != asked}

    def _instance_file(self, name: str) -> Path:
        return _named(self.folder / "instances", name, ".json")


def _named(folder: Path, name: str, ending: str = "") -> Path:
    """Return a path that any file system takes. A long name is cut, unless an earlier release stored it whole."""
    stem = quote(name, safe="", errors="replace").replace(".", "%2E")
    if len(stem) > _LONGEST_STEM and not os.path.lexists(folder / (stem + ending)):
        digest = hashlib.sha256(stem.encode()).hexdigest()[:16]
        stem = f"{stem[: _LONGEST_STEM - len(digest) - 1]}+{digest}"
    return folder / (stem + ending)


def _try_to_lock(file: IO[bytes]) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some file systems of clusters have no locks, and a study must still run there.
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True


def _save(path: Path, data: bytes) -> Path:
    with reporting(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    return write_atomically(path, data)


def _load(path: Path, kind: type[T]) -> T:
    with located(path):
        try:
            return msgspec.json.decode(decoded(read_bytes(path)), type=kind)
        except (msgspec.MsgspecError, RecursionError) as error:
            raise InputError(f"this file of the study is damaged, or from a newer cellsched: {error}") from None
