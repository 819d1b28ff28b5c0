"""What the app remembers between its starts, on this computer and for this user."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import msgspec

from cellsched.formats.files import reporting, write_atomically

_MOST_RECENT = 12

Note = TypeVar("Note", bound=msgspec.Struct)


class _Starts(msgspec.Struct):
    port: int = 0
    workbooks: list[str] = []  # the latest first


class Memory:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file = folder / "starts.json"

    @property
    def port(self) -> int:
        """That of the last start, or 0."""
        return recalled(self._file, _Starts).port

    @property
    def workbooks(self) -> list[Path]:
        """Those that were opened, the latest first."""
        return [Path(name) for name in recalled(self._file, _Starts).workbooks]

    def note_port(self, port: int) -> None:
        note(self._file, _Starts(port, recalled(self._file, _Starts).workbooks))

    def note_workbook(self, path: Path) -> None:
        names = [str(other) for other in dict.fromkeys([path, *self.workbooks])]
        note(self._file, _Starts(self.port, names[:_MOST_RECENT]))

    def folder_of(self, workbook: Path) -> Path:
        """Return the folder for the draft of a workbook."""
        return self._folder / hashlib.sha256(os.fsencode(workbook)).hexdigest()[:16]


def recalled(file: Path, kind: type[Note]) -> Note:
    """Return what a file holds, or the defaults if it is missing or damaged."""
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(file.read_bytes(), type=kind)
    return kind()


def note(file: Path, content: msgspec.Struct) -> None:
    with reporting(file):
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_atomically(file, msgspec.json.encode(content))
