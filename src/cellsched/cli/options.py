"""The arguments and flags that several commands share."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import cellsched
from cellsched.model.errors import InputError, shown
from cellsched.model.instance import Instance

InstancePath = Annotated[
    Path,
    Argument(metavar="INSTANCE", help="A workbook, a folder of CSV files, JSON, benchmark text, or paper:NAME."),
]
PlanPath = Annotated[Path, Argument(metavar="PLAN", help="A plan, as JSON or as a workbook.")]
Format = Annotated[
    str | None, Option(metavar="NAME", help="Where the content is ambiguous: fsdgs, sdst, taillard or orlib.")
]
Outputs = Annotated[
    list[Path] | None,
    Option("--output", "-o", metavar="FILE", help="Write .json, .xlsx, .csv, .html, .svg, .png or .pdf. Repeatable."),
]
AsJson = Annotated[bool, Option("--json", help="Print the plan as JSON, and nothing else.")]
MethodName = Annotated[
    str, Option(metavar="NAME", help="auto, ig, exact, ea, ea-random-crew, pso, gsa, milp, or your own module:Class.")
]
Settings = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="A method's setting. Repeatable.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of all random choices.")]
Threads = Annotated[int | None, Option(metavar="N", help="Threads to use. [default: the usable cores]")]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Stop after S seconds. [default: 10, if no other budget]")]
Iterations = Annotated[int | None, Option(metavar="N", help="Stop after N iterations.")]
Evaluations = Annotated[int | None, Option(metavar="N", help="Stop after pricing N candidate plans.")]
Start = Annotated[Path | None, Option(metavar="PLAN", help="Improve this plan; the result is never worse.")]
First = Annotated[
    list[str] | None, Option(metavar="GROUP_OR_JOB", help="Run this family or rush order first. Repeatable.")
]
Assign = Annotated[list[str] | None, Option(metavar="MACHINE=WORKER", help="Fix a machine's worker. Repeatable.")]


def instance_at(path: Path, format: str | None) -> Instance:
    if str(path).startswith("paper:"):
        return cellsched.paper_instance(str(path).removeprefix("paper:"))
    return cellsched.read(path, format)


def pairs(entries: list[str] | None, flag: str, keys: tuple[str, ...] = ()) -> dict[str, str]:
    """Split KEY=VALUE entries. Known `keys` may hold an equals sign themselves."""
    found: dict[str, str] = {}
    for entry in entries or ():
        key = max((key for key in keys if entry.startswith(key + "=")), key=len, default=entry.split("=")[0])
        if not key or key == entry:
            raise InputError(f"{flag} is {shown(entry)}; expected a name, an equals sign and a value")
        if key in found:
            raise InputError(f"{flag} names {key} twice")
        found[key] = entry[len(key) + 1 :]
    return found


def settings_from(entries: list[str] | None) -> dict[str, Any]:
    return {key.strip(): _literal(text.strip()) for key, text in pairs(entries, "--set").items()}


def _literal(text: str) -> Any:
    for reading in (lambda: json.loads(text.lower().replace("none", "null")), lambda: float(text)):
        try:
            value = reading()
        except (ValueError, RecursionError):
            continue
        return json.loads(text) if isinstance(value, str) else value
    return text
