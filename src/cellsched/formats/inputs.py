"""Which files make up an input, and which of those that lie about are our own outputs."""

import os
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from cellsched.model.errors import InputError

TABLES = (".csv", ".tsv")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_OUTPUT_SHEETS = (b'name="Plan data"', b'name="What if"')
_OUTPUT_HEADINGS = (b"machine,worker,kind,", b"rank,description,kind,")

# An instance can be rebuilt from its parts, and then no longer knows its files. So the program remembers them.
_files_read: set[Path] = set()


def remember_input(path: Path) -> tuple[str, ...]:
    """Note that an instance was read from a file or a folder, and return its files."""
    files = [file.resolve() for file in input_files(path)]
    _files_read.update(files)
    return tuple(map(str, files))


def inputs_read() -> list[Path]:
    """Return every file that this program has read an instance from, and that is still there."""
    _files_read.difference_update([file for file in list(_files_read) if not os.path.exists(file)])  # noqa: PTH110
    return list(_files_read)


def names_file(path: Path) -> Path:
    """Return the file beside a workbook or a folder in which its answers may be."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (the answers lie beside a link, not beside its target)
    return whole.parent / f"{whole.name if os.path.isdir(whole) else whole.stem}.names.csv"  # noqa: PTH112


def input_files(path: Path) -> list[Path]:
    """Return the file or a folder's workbooks and CSV files, followed by the file of answers if there is one."""
    try:
        files = [path]
        if path.is_dir():
            listed = (file for file in sorted(path.iterdir()) if file.is_file() and file.name[0] not in ".~")
            files = [file for file in listed if file.suffix.lower() in TABLES + WORKBOOKS and not _is_output(file)]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    return [*files, *filter(os.path.isfile, [names_file(path)])]


def looks_like_input(path: Path) -> bool:
    """Tell an instance, or a workbook or table that we did not write, wherever a program may have it from."""
    opening = _opening(path) if path.is_file() else b""
    if path.suffix.lower() == ".json":
        return b'"cellsched-instance/' in opening
    is_table = path.suffix.lower() in TABLES and re.search(rb"[,;\t|].*[\r\n].*[,;\t|]", opening, re.S)
    return bool(is_table or opening.startswith((b"PK", b"\xd0\xcf"))) and not _is_output(path)


def _opening(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(2**16).removeprefix(b"\xef\xbb\xbf")
    return b""


def _is_output(path: Path) -> bool:
    if path.suffix.lower() in TABLES:
        return _opening(path).replace(b";", b",").startswith(_OUTPUT_HEADINGS)
    with suppress(Exception), zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
        listing = part.read(2**20)
        return any(sheet in listing for sheet in _OUTPUT_SHEETS)
    return False  # if it is damaged, reading it says so
