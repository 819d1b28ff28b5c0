"""The arguments and flags that several commands share."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import cellsched
from cellsched.formats.changes import changed, with_objective
from cellsched.formats.instance_json import OPTIONS
from cellsched.formats.json_text import parse
from cellsched.formats.reading import read_quietly
from cellsched.model.errors import InputError, located, shown, suggestion
from cellsched.model.instance import Instance
from cellsched.model.plan import JobStep

InstancePath = Annotated[
    Path,
    Argument(metavar="INSTANCE", help="A workbook, CSV (a file or a folder), JSON, benchmark text, or paper:NAME."),
]
PlanPath = Annotated[Path, Argument(metavar="PLAN", help="A plan, as JSON or as a workbook.")]
Format = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Where the content is ambiguous: taillard (a row per machine), jobs (a row per job), orlib, sdst, "
        "fsdgs, vallada, wtsds, jsp, fjsp or hfs.",
    ),
]
Objective = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="makespan, tardiness, late-jobs, max-tardiness or flow-time. [default: the instance's own]",
    ),
]
Changes = Annotated[
    list[str] | None,
    Option("--with", metavar="KEY=VALUE", help="Replace a key of the instance, as in buffers=0. Repeatable."),
]
Choice = Annotated[
    str | None, Option("--instance", metavar="NAME_OR_NUMBER", help="Pick one from a file that holds several.")
]
Outputs = Annotated[
    list[Path] | None,
    Option("--output", "-o", metavar="FILE", help="Write .json, .xlsx, .csv, .html, .svg, .png or .pdf. Repeatable."),
]
AsJson = Annotated[bool, Option("--json", help="Print the plan as JSON, and nothing else.")]
MethodName = Annotated[
    str,
    Option(
        metavar="NAME",
        help="auto, ig, exact, ea, ea-diverse, ea-random-crew, pso, gsa, milp, tabu, edd, atc, neh, or module:Class.",
    ),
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
On = Annotated[
    list[str] | None, Option("--on", metavar="JOB:STEP=MACHINE", help="Fix the machine of a job's step. Repeatable.")
]


def instance_at(
    path: Path,
    format: str | None,
    objective: str | None = None,
    changes: list[str] | None = None,
    choice: str | None = None,
) -> Instance:
    """Return the instance that the flags name. Its warnings are the caller's to print."""
    values = changes_from(changes, objective)
    if not str(path).startswith("paper:"):
        return read_quietly(path, format, choice, values)
    instance = cellsched.paper_instance(str(path).removeprefix("paper:"))
    with located(path):
        if choice not in (None, "1", instance.name):
            raise InputError(f"there is no instance {shown(choice)} here; it is only one")
        return changed(instance, values)


def changes_from(entries: list[str] | None, objective: str | None) -> dict[str, Any]:
    """Return the keys of --with and --objective. A value is JSON, or else text."""
    keys, changes = (*OPTIONS, "workers", "resources"), {}
    for given, text in pairs(entries, "--with").items():
        key, text = given.strip().replace("-", "_"), text.strip()
        if key not in keys:
            hint = suggestion(key, keys) or f"; expected one of {', '.join(keys)}"
            raise InputError(f"--with: an instance has no key {shown(given)} to replace{hint}")
        if key in changes:
            raise InputError(f"--with names {key} twice")
        with located(f"--with {key}"):
            is_text = key in ("name", "objective", "staffing")
            changes[key] = text if is_text else parse(text) if text.startswith(("[", "{")) else _literal(text)
    return with_objective(changes, objective)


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


def machines_from(entries: list[str] | None) -> dict[JobStep, str]:
    """Return the pins of --on."""
    found: dict[JobStep, str] = {}
    for entry in entries or ():
        if not (parts := re.fullmatch(r"(.+):0*([1-9][0-9]{0,8})=(.+)", entry, re.S)):
            raise InputError(f"--on is {shown(entry)}; expected a job, a step's number and a machine, like S-1:2=L2")
        job, step, machine = parts.groups()
        if (job, int(step)) in found:
            raise InputError(f"--on names job {job}, step {step} twice")
        found[job, int(step)] = machine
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
