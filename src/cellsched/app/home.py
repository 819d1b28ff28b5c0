"""The folder for workbooks that have no place of their own: the template, and copies of dropped ones."""

import re
from datetime import datetime
from pathlib import Path

from cellsched.formats.files import reporting, write_atomically
from cellsched.model.errors import InputError, shown

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".json")
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^[. ]|^(?=(?:con|prn|aux|nul|com\d|lpt\d) *\.)', re.I)
_LONGEST_STEM = 60


class Home:
    def __init__(self, folder: Path | None = None) -> None:
        documents = Path.home() / "Documents"
        self._folder = (folder or (documents if documents.is_dir() else Path.home()) / "cellsched").resolve()
        self._dropped = self._folder / "dropped"

    def workbooks(self) -> dict[str, Path]:
        """Return those that were used before, by their names within the folder."""
        files = (file for folder in (self._folder, self._dropped) for file in sorted(folder.glob("[!~.]*")))
        return {file.relative_to(self._folder).as_posix(): file for file in files if file.suffix.lower() in SUFFIXES}

    def holds_copy(self, path: Path) -> bool:
        return path.parent == self._dropped

    def template(self) -> Path:
        """Write a new template. An earlier one may hold the planner's data by now."""
        from cellsched.formats.workbook.template import template_workbook

        with reporting(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
        return write_atomically(_unused(self._folder / "cell.xlsx"), template_workbook())

    def keep_copy(self, name: str, content: bytes) -> Path:
        """A browser does not tell where a file lies. One name is one workbook, so that it finds its plans again."""
        stem, dot, suffix = _NOT_IN_A_NAME.sub("_", name).rpartition(".")
        if not stem or (dot + suffix).lower() not in SUFFIXES:
            raise InputError(f"{shown(name)} is not a workbook; expected one of {', '.join(SUFFIXES)}")
        path = self._dropped / f"{stem[:_LONGEST_STEM]}.{suffix}"
        with reporting(path):
            self._dropped.mkdir(parents=True, exist_ok=True)
            if path.exists():
                if path.read_bytes() == content:
                    return path
                earlier = self._dropped / "earlier"  # the copy itself may have been edited
                earlier.mkdir(exist_ok=True)
                path.rename(_unused(earlier / f"{datetime.now():%Y-%m-%d %H.%M} {path.name}"))
        return write_atomically(path, content)


def _unused(path: Path) -> Path:
    found, number = path, 1
    while found.exists():
        number += 1
        found = path.with_stem(f"{path.stem} {number}")
    return found
