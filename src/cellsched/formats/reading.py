"""Reads instances and plans, whose format is told by their content."""

import re
from pathlib import Path

from cellsched.formats import benchmark_text
from cellsched.formats.files import PathLike, as_path
from cellsched.formats.instance_json import instance_from
from cellsched.formats.json_text import parse
from cellsched.formats.plan_json import plan_from
from cellsched.formats.text import decoded, read_bytes
from cellsched.model.errors import InputError, located, shown
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan

FORMATS = ("json", "workbook", *benchmark_text.FORMATS)
_WORKBOOK_SIGNATURES = (b"PK", b"\xd0\xcf\x11\xe0")


def read(path: PathLike, format: str | None = None) -> Instance:
    """Return the instance in a JSON file, a workbook, a folder of CSV files or a benchmark's text file.

    `format` is needed only where the content is ambiguous: "json", "workbook", "fsdgs", "sdst", "taillard" or
    "orlib". Raises InputError with every fault and its place.
    """
    path = as_path(path)
    if format is not None and (format := str(format).lower()) not in FORMATS:
        raise InputError(f"format is {shown(format)}; expected one of {', '.join(FORMATS)}")
    with located(path):
        instance = _instance_in(path, format)
    vars(instance)["_source"] = path.resolve()
    return instance


def _instance_in(path: Path, format: str | None) -> Instance:
    content = _content(path)
    name = path.resolve().stem.encode(errors="replace").decode()
    if not isinstance(content, str) or format == "workbook":
        from cellsched.formats.workbook.instance_reader import instance_from_sheets
        from cellsched.formats.workbook.loading import load_sheets

        if format not in (None, "workbook") or isinstance(content, str):
            raise InputError(f"this is not in the format {format}")
        return instance_from_sheets(load_sheets(path, content), name)
    if format == "json" or (format is None and re.match(r'\s*[\[{]|[^{]{0,500}\{\s*"', content)):
        data = parse(content)
        del content
        return instance_from(data, name)
    if format is None and path.suffix.lower() == ".csv":
        raise InputError("one CSV file is not a whole cell; give the folder that holds Machines.csv and Orders.csv")
    return benchmark_text.instance_from_text(content, name, format)


def read_plan(path: PathLike) -> Plan:
    """Return the plan in a JSON file or a plan workbook. Raises InputError with every fault and its place."""
    path = as_path(path)
    with located(path):
        content = _content(path)
        if isinstance(content, str):
            return plan_from(parse(content))
        from cellsched.formats.workbook.loading import load_sheets
        from cellsched.formats.workbook.plan_reader import plan_from_sheets

        return plan_from_sheets(load_sheets(path, content))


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
    text = decoded(data)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text
