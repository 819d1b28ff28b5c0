"""Reads instances and plans, whose format is told by their content."""

import re
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from cellsched.formats import benchmark_text
from cellsched.formats.changes import changed, instance_from_changed, with_objective
from cellsched.formats.files import PathLike, as_path
from cellsched.formats.inputs import names_file, remember_input
from cellsched.formats.json_text import parse
from cellsched.formats.plan_json import plan_from
from cellsched.formats.text import decoded, read_bytes
from cellsched.model.errors import InputError, located, shown, suggestion
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan

FORMATS = ("json", "workbook", *benchmark_text.FORMATS)
_WORKBOOK_SIGNATURES = (b"PK", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(r'\s*[\[{]|[^{]{0,500}\{\s*"')
_BENCHMARK_OPENING = re.compile(r"\s*(?:\d|number of jobs|factories\b|families\s+\d)", re.I)
_MOST_LISTED = 40
_PICTURES = (".html", ".pdf", ".png", ".svg")
_ONLY_SHOWS = "this file only shows a plan; give the plan's .xlsx or .json file"

# The instances of a file by name. Each is built only when it is asked for.
_Contents = Mapping[str, Callable[[], Instance]]


def read(
    path: PathLike,
    format: str | None = None,
    *,
    instance: str | int | None = None,
    objective: str | None = None,
    **changes: Any,
) -> Instance:
    """Return the instance in a JSON file, a workbook, a CSV file or a folder of them, or a benchmark's text file.

    Raises InputError with every fault and its place. If the file leaves open what can change the plan, that is a
    QuestionError, whose questions are answered on the sheet Names or in NAME.names.csv beside the file.

    Parameters
    ----------
    format
        Needed only where the content is ambiguous: "json", "workbook", "taillard" (a row per machine), "jobs" (a
        row per job), "orlib", "sdst", "fsdgs", "vallada", "wtsds", "jsp", "fjsp" or "hfs".
    instance
        Picks one from a file that holds several, by its name or its number from 1.
    objective
        Replaces the file's objective. In a workbook it acts as the Goal.
    changes
        Replace other top-level keys, as in `buffers=0` or `learning_rate=0.8`.
    """
    found = read_quietly(as_path(path), format, instance, with_objective(changes, objective))
    for warning in found.warnings:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return found


def read_quietly(
    path: Path, format: str | None = None, choice: str | int | None = None, changes: Mapping[str, Any] | None = None
) -> Instance:
    """Return the instance, and leave its warnings to the caller."""
    format = _checked_format(format)
    with located(path):
        instance = _chosen(_contents(path, format, changes or {}), choice)
        vars(instance.shop)["sources"] = remember_input(path)
    return instance


def read_all(path: Path, format: str | None = None, changes: Mapping[str, Any] | None = None) -> list[Instance]:
    """Return every instance that a file holds, and leave their warnings to the caller."""
    format = _checked_format(format)
    with located(path):
        instances = [build() for build in _contents(path, format, changes or {}).values()]
        remember_input(path)
    return instances


def _checked_format(format: str | None) -> str | None:
    if format is not None and (format := str(format).lower()) not in FORMATS:
        raise InputError(f"format is {shown(format)}; expected one of {', '.join(FORMATS)}")
    return format


def _chosen(contents: _Contents, choice: str | int | None) -> Instance:
    names = list(contents)
    if choice is None and len(names) == 1:
        return contents[names[0]]()
    by_key = {str(number): name for number, name in enumerate(names, 1)}
    by_key |= {name.casefold(): name for name in names} | {name: name for name in names}
    if choice is not None and (name := by_key.get(str(choice)) or by_key.get(str(choice).casefold())):
        return contents[name]()
    if len(names) == 1:
        only = contents[names[0]]()
        if only.name == choice:
            return only
        raise InputError(f"there is no instance {shown(choice)} here; it holds only {only.name or names[0]}")
    listed = ", ".join(f"{number} {name}" for number, name in enumerate(names[:_MOST_LISTED], 1))
    listed += f" and {len(names) - _MOST_LISTED:,} more" * (len(names) > _MOST_LISTED)
    if choice is None:
        raise InputError(f"this file holds several instances; pick one with --instance, by number or name: {listed}")
    raise InputError(f"there is no instance {shown(choice)} here, only {listed}{suggestion(choice, names)}")


def _contents(path: Path, format: str | None, changes: Mapping[str, Any]) -> _Contents:
    content = _content(path)
    name = path.resolve().stem.encode(errors="replace").decode()
    if not isinstance(content, str):
        if format not in (None, "workbook"):
            raise InputError(f"this is not in the format {format}")
        return {name: partial(_workbook, path, content, name, changes)}
    if format == "json" or (format is None and _JSON.match(content)):
        return {name: partial(instance_from_changed, parse(content), name, changes)}
    if format in (None, "workbook") and _is_lone_table(path, content):
        return {name: partial(_workbook, path, None, name, changes)}
    if format == "workbook":
        raise InputError(f"this is not in the format {format}")
    if format is None and path.suffix.lower() in (".xls", ".xlsx") and not _BENCHMARK_OPENING.match(content):
        raise InputError(f"this is plain text, although its name ends in {path.suffix}; rename it to {name}.csv")

    def build(part: Callable[[], Instance]) -> Instance:
        return changed(part(), changes)

    parts = benchmark_text.instances_in(content, name, format, _answers(path))
    return {title: partial(build, part) for title, part in parts.items()}


def _answers(path: Path) -> dict[str, str]:
    """Return the rows of NAME.names.csv."""
    if not names_file(path).is_file():
        return {}
    from cellsched.formats.workbook.loading import load_cell
    from cellsched.formats.workbook.names_reader import read_names

    book = load_cell(names_file(path), None)
    read_names(book)
    book.faults.raise_if_any()
    return {key: answer.lower() for key, answer in book.names.items()}


def _is_lone_table(path: Path, text: str) -> bool:
    """Benchmark text is often separated by tabs, and may be named so. A table opens with its headings."""
    suffix = path.suffix.lower()
    return suffix == ".csv" or (suffix == ".tsv" and not _BENCHMARK_OPENING.match(text))


def _workbook(path: Path, content: bytes | None, name: str, changes: Mapping[str, Any]) -> Instance:
    from cellsched.formats.workbook.instance_reader import instance_from_sheets
    from cellsched.formats.workbook.loading import load_cell

    others = dict(changes)
    objective = others.pop("objective", None)
    return changed(instance_from_sheets(load_cell(path, content), name, objective), others)


def read_plan(path: PathLike) -> Plan:
    """Return the plan in a JSON file or a plan workbook. Raises InputError with every fault and its place."""
    return read_plan_and_objective(as_path(path))[0]


def read_plan_and_objective(path: Path) -> tuple[Plan, str | None]:
    """Return a plan, and the objective that it was made for if its file tells."""
    with located(path):
        if path.suffix.lower() in _PICTURES:
            raise InputError(_ONLY_SHOWS)
        content = _content(path)
        if isinstance(content, str):
            if path.suffix.lower() == ".csv" and not content.lstrip().startswith("{"):
                raise InputError(_ONLY_SHOWS)
            data = parse(content)
            return plan_from(data), data.get("objective", "makespan" if "makespan" in data else None)
        from cellsched.formats.workbook.loading import load_sheets
        from cellsched.formats.workbook.plan_reader import objective_from_sheets, plan_from_sheets

        book = load_sheets(path, content)
        return plan_from_sheets(book), objective_from_sheets(book)


def _content(path: Path) -> str | bytes | None:
    """Return a file's text, a workbook's bytes, or None for a folder."""
    try:
        if path.is_dir():
            return None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_SIGNATURES):
        return data
    _refuse_markup(data)
    text = decoded(data)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _refuse_markup(data: bytes) -> None:
    """Many programs export a page or XML under the name .xls, because Excel opens it all the same."""
    opening = data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if re.match(rb"mime-version:|<(?:[?!]|(?:\w+:)?workbook|html|head|meta|body|style|table|div|link|title)", opening):
        is_page = re.search(rb"^mime-version:|<(?:!doctype )?html", opening)
        kind = "XML" if not is_page and re.search(rb"^<\?xml|<(?:\w+:)?workbook", opening) else "HTML"
        raise InputError(f"this file is really {kind}; open it in a spreadsheet program and save it as .xlsx")
