"""Collects a study's instances from files, folders, patterns and the paper's fixed draw."""

import fnmatch
import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cellsched.formats.changes import changed
from cellsched.formats.files import PathLike, as_path
from cellsched.formats.inputs import WORKBOOKS
from cellsched.formats.reading import read_all, read_quietly
from cellsched.model.errors import Faults, InputError, located, suggestion
from cellsched.model.instance import Instance
from cellsched.report.wording import some_of
from cellsched.study.benchmark import paper_instance, paper_instance_names
from cellsched.study.best_known import is_best_known_table

Source = PathLike | Instance
_Found = Iterator[tuple[str, Instance]]  # each with the name of its set

_SURELY_INSTANCES = (".json", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_TABLES = (".csv", ".tsv")
_NO_INSTANCE = re.compile(r"[.]|~\$|(readme|licen[sc]e|copying|thumbs|desktop)(\.\w+)?$|.*\.names\.csv$", re.I)


@dataclass(frozen=True)
class Collector:
    warn: Callable[[str], None]
    changes: Mapping[str, Any]
    format: str | None = None
    choices: Sequence[str] = ()  # of the instances in each file; all, if there are none

    def collect(self, sources: Iterable[Source]) -> tuple[dict[str, Instance], dict[str, str]]:
        """Return the instances by name, and the set that each belongs to."""
        instances: dict[str, Instance] = {}
        set_of: dict[str, str] = {}
        warned: dict[str, list[str]] = {}
        for set_name, instance in (found for source in sources for found in self._in_source(source)):
            if not instance.name:
                raise InputError("each instance needs a name of its own, but one has none")
            if instance.name not in instances:
                instances[instance.name], set_of[instance.name] = instance, set_name
                for warning in instance.warnings:
                    warned.setdefault(warning, []).append(instance.name)
            elif instances[instance.name] != instance:
                raise InputError(f"each instance needs a name of its own, but several are named '{instance.name}'")
        for warning, names in warned.items():
            self.warn(f"{some_of(names, 3)}: {warning}")
        return instances, set_of

    def _in_source(self, source: Source) -> _Found:
        if isinstance(source, Instance):
            yield "", changed(source, self.changes)
            return
        path, text = as_path(source), str(source)
        if os.path.lexists(path) and not text.startswith("paper:"):
            found = list(self._in_folder(path) if path.is_dir() else self._in_file(path))
        else:
            found = list(self._in_draw(text.removeprefix("paper:")))
            if not found:  # no shell has expanded the pattern on Windows, or if it stood in quotes
                matches = [Path(name) for name in sorted(glob.glob(text)) if not _NO_INSTANCE.match(Path(name).name)]  # noqa: PTH207
                found = [entry for match in matches for entry in self._in_source(match)]
        if not found:
            hint = suggestion(text.removeprefix("paper:"), paper_instance_names())
            raise InputError(f"{source}: expected a file, a folder of instances, or a pattern such as 'm6-g3-*'{hint}")
        yield from found

    def _in_draw(self, pattern: str) -> _Found:
        for name in fnmatch.filter(paper_instance_names(), pattern):
            if self.choices:
                raise InputError("--instance picks from a file that holds several; name the others with --instances")
            with located(f"paper:{name}"):
                instance = changed(paper_instance(name), self.changes)
            yield "paper", instance

    def _in_file(self, path: Path) -> _Found:
        chosen = [read_quietly(path, self.format, choice, self.changes) for choice in self.choices]
        instances = chosen or read_all(path, self.format, self.changes)
        set_name = path.stem if chosen or len(instances) > 1 else path.resolve().parent.name
        return ((_encodable(set_name), instance) for instance in instances)

    def _in_folder(self, folder: Path) -> _Found:
        entries = _entries(folder)
        if _is_cell(folder) and any(path.suffix.lower() in WORKBOOKS for path in entries):
            yield from self._in_file(folder)
            return
        tables = [path for path in entries if path.suffix.lower() in _TABLES and not is_best_known_table(path)]
        others = [path for path in entries if path.suffix.lower() not in _TABLES and (path.is_file() or _is_cell(path))]
        found: list[tuple[str, Instance]] = []
        skipped, faults = [], Faults()
        for path in others:
            with faults.collecting():
                try:
                    found += self._in_file(path)
                except InputError as error:
                    if path.suffix.lower() in _SURELY_INSTANCES or path.is_dir():
                        raise
                    skipped.append(error.faults[0])
        faults.raise_if_any()
        # Beside other instances, a table may as well hold results, and numbers by name read as jobs by machines.
        if found and tables:
            skipped.append(f"{some_of([str(path) for path in tables], 3)}: name a CSV file itself if it is a cell")
        elif tables:
            found += self._in_tables(folder, tables)
        for reason in skipped[:5]:
            self.warn(f"skipped {reason}")
        if len(skipped) > 5:
            self.warn(f"skipped {len(skipped) - 5:,} more files in {folder}")
        yield from found

    def _in_tables(self, folder: Path, tables: Sequence[Path]) -> list[tuple[str, Instance]]:
        """CSV files are the sheets of one cell, or else a cell each."""
        if _is_cell(folder):
            return list(self._in_file(folder))
        try:
            return [entry for path in tables for entry in self._in_file(path)]
        except InputError as error:
            try:
                return list(self._in_file(folder))  # its sheets may have other names
            except InputError:
                raise error from None


def _entries(folder: Path) -> list[Path]:
    try:
        return [path for path in sorted(folder.iterdir()) if not _NO_INSTANCE.match(path.name)]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None


def _is_cell(folder: Path) -> bool:
    sheets = {f"{sheet}{suffix}" for sheet in ("orders", "machines") for suffix in (*_TABLES, *WORKBOOKS)}
    return folder.is_dir() and any(path.name.lower() in sheets for path in folder.glob("*"))


def _encodable(name: str) -> str:
    return name.encode(errors="replace").decode()
