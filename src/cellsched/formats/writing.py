"""Writes results, plans and instances, in the format that the extension names."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from cellsched.formats.files import PathLike, as_path, check_writable, write_atomically
from cellsched.formats.inputs import inputs_read, looks_like_input
from cellsched.formats.instance_json import instance_text
from cellsched.formats.plan_json import plan_text
from cellsched.formats.schedule_csv import schedule_csv
from cellsched.model.errors import InputError, located
from cellsched.model.instance import ROUTE_FEATURES, Instance
from cellsched.model.plan import Plan
from cellsched.model.result import Result

if TYPE_CHECKING:
    from cellsched.planning.what_if import WhatIf

EXTENSIONS = {  # by the name of the class, as WhatIf is slow to import
    "Result": (".json", ".xlsx", ".csv", ".html", ".svg", ".png", ".pdf"),
    "Instance": (".json", ".xlsx", ".lp", ".mps"),
    "Plan": (".json",),
    "WhatIf": (".json", ".csv", ".xlsx", ".html"),
}


def write(content: "Result | Instance | Plan | WhatIf", path: PathLike) -> Path:
    """Write a file, whole or not at all, and return its path: another one if Excel has the file open.

    A result goes to .json, .xlsx, .csv (the schedule), .html, or .svg, .png and .pdf (the chart). An instance
    goes to .json or .xlsx, and its MILP to .lp or .mps. A plan goes to .json, and the answer of `what_if` to
    .json, .csv, .xlsx or .html. A result overwrites no instance, and no workbook or table other than an earlier
    result. Nothing overwrites a file that the program has read an instance from, except an instance saved as JSON.
    """
    path = as_path(path)
    if (kind := next((kind for kind in type(content).__mro__ if kind.__name__ in EXTENSIONS), None)) is None:
        expected = "a Result, an Instance, a Plan or a WhatIf"
        raise InputError(f"a {type(content).__name__} cannot be written; expected {expected}")
    origin = content if isinstance(content, Result | Instance | Plan) else content.base
    instance = origin.instance if isinstance(origin, Result) else origin
    sources = [Path(source) for source in instance.shop.sources] if isinstance(instance, Instance) else []
    is_saved_again = kind is Instance and path.suffix.lower() == ".json"  # which loses nothing
    check_output(path, kind, [] if is_saved_again else [*sources, *inputs_read()])
    with located(path):
        if isinstance(content, Instance):
            data = _instance_bytes(content, path.suffix.lower())
        elif not isinstance(content, Result | Plan):
            from cellsched.formats.what_if import what_if_bytes

            data = what_if_bytes(content, path.suffix.lower())
        elif isinstance(content, Plan) or path.suffix.lower() == ".json":
            data = plan_text(content).encode()
        else:
            data = _report_bytes(content, path.suffix.lower())
    return write_atomically(path, data)


def check_output(path: Path, kind: type, inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in EXTENSIONS[kind.__name__]:
        raise InputError(f"{path}: the extension tells the format; expected {', '.join(EXTENSIONS[kind.__name__])}")
    check_writable(path, inputs)
    # An input that this program has not read shows by its content.
    if kind is not Instance and looks_like_input(path):
        raise InputError(f"{path}: this is an input or a file of your own, and is not overwritten; choose another name")


def _instance_bytes(instance: Instance, extension: str) -> bytes:
    if extension == ".json":
        return instance_text(instance).encode()
    if extension == ".xlsx":
        from cellsched.formats.workbook.instance_writer import instance_workbook

        return instance_workbook(instance)
    if beyond := sorted(instance.features & ROUTE_FEATURES):
        raise InputError(f"the MILP is that of a line, and cannot hold {', '.join(beyond)}; write .json or .xlsx")
    from cellsched.methods.milp import model_file

    return model_file(instance, extension)


def _report_bytes(result: Result, extension: str) -> bytes:
    if extension == ".csv":
        return schedule_csv(result.schedule)
    if extension == ".xlsx":
        from cellsched.formats.workbook.plan_writer import plan_workbook

        return plan_workbook(result)
    if extension == ".html":
        from cellsched.report.page import page

        return page(result).encode()
    from cellsched.report.gantt import chart_bytes

    return chart_bytes(result, extension[1:])
