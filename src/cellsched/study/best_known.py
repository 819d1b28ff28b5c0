"""Reads a table of best-known values, and finds a study's instances in it."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path, PurePosixPath

from cellsched.formats.files import PathLike, as_path
from cellsched.formats.text import decoded, read_bytes
from cellsched.model.checks import Range
from cellsched.model.errors import Faults, InputError, located, shown
from cellsched.report.wording import some_of

_VALUE = Range(0, 1e300)
_NAME_COLUMNS = ("instance", "file")


def best_known_from(source: PathLike | Mapping[str, float], names: Collection[str]) -> dict[str, float]:
    """Return the values for those of the instances that have one."""
    faults = Faults()
    if isinstance(source, Mapping):
        place: object = "best_known"
        found = {name: source[name] for name in names if name in source}
        for name, value in found.items():
            _VALUE.check(value, f"best_known of {name}", faults)
        faults.raise_if_any()
    else:
        with located(place := as_path(source)):
            found = _from_table(as_path(source), names)
    if not found:
        raise InputError(f"{place}: it has a value for none of the study's instances ({some_of(list(names), 3)})")
    return {name: float(value) for name, value in found.items()}


def is_best_known_table(path: Path) -> bool:
    try:
        return "best_known" in _headings(next(_rows(path))[1])
    except (InputError, StopIteration):
        return False


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    text = decoded(read_bytes(path))
    separator = max(",;\t", key=text.lstrip()[:2000].split("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    try:
        yield from ((reader.line_num, [cell.strip() for cell in row]) for row in reader if any(row))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _headings(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells]


def _from_table(path: Path, names: Collection[str]) -> dict[str, float]:
    rows, faults = _rows(path), Faults()
    headings = _headings(next(rows, (0, []))[1])
    if "best_known" not in headings or not set(_NAME_COLUMNS) & set(headings):
        raise InputError(f"its columns are {shown(', '.join(headings))}; expected instance and best_known")
    found: dict[str, float] = {}
    for line, cells in rows:
        row = dict(zip(headings, cells, strict=False))
        given = [row.get(column, "") for column in _NAME_COLUMNS]
        name = next((name for name in (*given, *(PurePosixPath(x).stem for x in given)) if name in names), None)
        if name is None or not (text := row.get("best_known")):
            continue
        if any(cells[len(headings) :]):
            faults.add(f"line {line}: it has more cells than headings; write numbers without commas, as in 1278.5")
        elif not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", text, re.ASCII) or float(text) not in _VALUE:
            faults.add(f"line {line}: best_known of {name} is {shown(text)}; expected a number such as 1278.5")
        elif found.setdefault(name, float(text)) != float(text):
            faults.add(f"line {line}: {name} has a second value; keep one")
    faults.raise_if_any()
    return found
