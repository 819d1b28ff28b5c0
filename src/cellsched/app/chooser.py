"""Finds workbooks by their real paths, which a browser does not tell a page."""

import os
import sys
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import platformdirs

from cellsched.formats.inputs import TABLES, WORKBOOKS
from cellsched.model.errors import InputError

SUFFIXES = (*WORKBOOKS, *TABLES, ".json")
_MOST_LISTED = 1000


def path_from(text: str) -> Path:
    """Return a path as it is typed or pasted. Explorer copies one in quotes."""
    name = text.strip().strip('"')
    if not name or "\0" in name:
        raise InputError("Enter the path of a workbook or a folder.")
    path = Path(os.path.realpath(os.path.expanduser(name)))  # noqa: PTH111 (it leaves an unknown "~name" as it is)
    if not os.path.exists(path):  # noqa: PTH110 (it does not raise for a name that is too long)
        raise InputError(f"There is no file or folder {path}.")
    return path


def usual_folders() -> list[Path]:
    """Return the folders that the system has for the user's files."""
    folders = [platformdirs.user_documents_path(), platformdirs.user_desktop_path(), platformdirs.user_downloads_path()]
    return [folder for folder in dict.fromkeys([*folders, Path.home(), Path.cwd()]) if folder.is_dir()]


def workbooks_in(folder: Path) -> list[Path]:
    return [file for file in _visible(folder) if file.suffix.lower() in SUFFIXES and _is_workbook(file)]


def listing(folder: Path) -> dict[str, Any]:
    """Return what the chooser shows of a folder."""
    if not os.access(folder, os.R_OK | os.X_OK):
        raise InputError(f"The folder {folder} cannot be read.")
    folders = [entry for entry in _visible(folder) if os.path.isdir(entry)]  # noqa: PTH112 (it never raises)
    files = workbooks_in(folder)
    drives = [Path(f"{letter}:\\") for letter in ascii_uppercase] if sys.platform == "win32" else []
    return {
        "path": str(folder),
        "parent": str(folder.parent) if folder.parent != folder else None,
        "places": [_named(place) for place in (*usual_folders(), *filter(os.path.isdir, drives))],
        "folders": [_named(entry) for entry in folders[:_MOST_LISTED]],
        "files": [file_view(file) for file in files[:_MOST_LISTED]],
        "isCut": max(len(folders), len(files)) > _MOST_LISTED,
        "hasTables": any(file.suffix.lower() in TABLES for file in files),
    }


def look_alikes(name: str, size: int, folders: Iterable[Path]) -> list[dict[str, str]]:
    """Return the files in some folders that may be one which was dropped on the page."""
    files = (file for folder in dict.fromkeys(folders) for file in workbooks_in(folder))
    return [file_view(file) for file in files if file.name == name and file.stat().st_size == size]


def file_view(path: Path) -> dict[str, str]:
    return _named(path) | {"saved": f"{datetime.fromtimestamp(path.stat().st_mtime):%Y-%m-%d %H:%M}"}


def _named(path: Path) -> dict[str, str]:
    return {"name": path.name or str(path), "path": str(path)}


def _visible(folder: Path) -> list[Path]:
    """Leave out hidden files, Excel's lock files, and names that are no text."""
    return sorted((entry for entry in folder.glob("[!~.]*") if entry.name.isprintable()), key=_folded_name)


def _folded_name(path: Path) -> str:
    return path.name.casefold()


def _is_workbook(file: Path) -> bool:
    return os.path.isfile(file) and not file.name.lower().endswith(".names.csv")  # noqa: PTH113 (it never raises)
