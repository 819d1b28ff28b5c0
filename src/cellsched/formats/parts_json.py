"""The parts of an instance in JSON: jobs with their steps, workers, resources, wear and moments."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime
from typing import Any

from cellsched.formats.json_text import has_keys, plain
from cellsched.model.errors import Faults, shown
from cellsched.model.parts import Job, Window, Worker
from cellsched.model.resource import Resource
from cellsched.model.step import Step
from cellsched.model.wear import Wear

_JOB_OPTIONS = tuple(part.name for part in fields(Job) if part.kw_only)
_WORKER_OPTIONS = tuple(part.name for part in fields(Worker))[1:]
_STEP_OPTIONS = tuple(part.name for part in fields(Step) if part.kw_only)
_WEAR_OPTIONS = tuple(part.name for part in fields(Wear))
_BARE_JOB = Job("")
_BARE_STEP = Step({})


def fields_of(
    entry: Any, what: str, required: tuple[str, ...], optional: tuple[str, ...], faults: Faults, shape_faults: Faults
) -> dict[str, Any]:
    """Return an object's known keys. `shape_faults` gets those faults after which it cannot be checked any further."""
    is_whole = isinstance(entry, dict) and all(key in entry for key in required)
    if not has_keys(entry, what, required, optional, faults if is_whole else shape_faults):
        return dict.fromkeys(required)
    return {key: value for key, value in entry.items() if key in required or key in optional}


def moment_from(value: Any, what: str, faults: Faults) -> Any:
    """Turn text into a clock time. The instance checks everything else."""
    if not isinstance(value, str):
        return value
    try:
        return datetime.fromisoformat(value)
    except ValueError:
        faults.add(f'{what} is {shown(value)}; expected a number, or a time like "2027-01-11T14:00"')
        return 0.0


def windows_from(value: Any, what: str, faults: Faults) -> Any:
    if not isinstance(value, list):
        return value
    return [
        [moment_from(time, f"{what}: a time", faults) for time in window] if isinstance(window, list) else window
        for window in value
    ]


def job_from(entry: Any, what: str, faults: Faults, shape_faults: Faults) -> Job:
    has_route = isinstance(entry, dict) and "route" in entry
    required = ("name", "route" if has_route else "times")
    values = fields_of(entry, what, required, ("times", *_JOB_OPTIONS), faults, shape_faults)
    if has_route and values["route"] == []:
        shape_faults.add(f"{what}: route is empty; expected at least one step")
    if isinstance(values.get("route"), list):
        steps = enumerate(values["route"], 1)
        values["route"] = [_step_from(step, f"{what}, step {number}", faults, shape_faults) for number, step in steps]
    for key in ("due", "release"):
        if key in values:
            values[key] = moment_from(values[key], f"{what}: {key}", faults)
    return Job(**values)


def _step_from(entry: Any, what: str, faults: Faults, shape_faults: Faults) -> Step:
    return Step(**fields_of(entry, what, ("times",), _STEP_OPTIONS, faults, shape_faults))


def resource_from(entry: Any, what: str, faults: Faults, shape_faults: Faults) -> Resource:
    values = fields_of(entry, what, ("name",), ("away",), faults, shape_faults)
    if "away" in values:
        values["away"] = windows_from(values["away"], f"{what}: away", faults)
    return Resource(**values)


def wear_from(entry: Any, what: str, faults: Faults) -> Any:
    """Turn an object into a Wear. The instance checks everything else."""
    if not isinstance(entry, dict):
        return entry
    return Wear(**fields_of(entry, what, (), _WEAR_OPTIONS, faults, faults))


def worker_from(entry: Any, what: str, faults: Faults, shape_faults: Faults) -> Worker:
    values = fields_of(entry, what, ("name",), _WORKER_OPTIONS, faults, shape_faults)
    for key in values.keys() - {"name", "setup_factor", "away"}:
        if values[key] is None:
            faults.add(
                f"{what}: {key} is null, which could mean none or the instance's; leave the key out for the latter"
            )
    if "away" in values:
        values["away"] = windows_from(values["away"], f"{what}: away", faults)
    return Worker(**values)


def moment_entry(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime) else plain(value)


def windows_entry(windows: Sequence[Window]) -> list[list[Any]]:
    return [[moment_entry(time) for time in window] for window in windows]


def job_entry(job: Job) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": job.name}
    details = _details(job, _BARE_JOB, _JOB_OPTIONS)
    if details.pop("route", None):
        entry["route"] = [_step_entry(step) for step in job.route]
    else:
        entry["times"] = plain(job.times)
    return entry | {key: moment_entry(value) for key, value in details.items()}


def _step_entry(step: Step) -> dict[str, Any]:
    times = {machine: plain(time) for machine, time in step.times.items()}
    return {"times": times} | {key: plain(value) for key, value in _details(step, _BARE_STEP, _STEP_OPTIONS).items()}


def resource_entry(resource: Resource) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": resource.name}
    if resource.away:
        entry["away"] = windows_entry(resource.away)
    return entry


def wear_entry(wear: Wear | None) -> dict[str, Any] | None:
    if wear is None:
        return None
    return {key: plain(value) for key, value in _details(wear, Wear(), _WEAR_OPTIONS).items()}


def _details(part: object, bare: object, keys: Sequence[str]) -> dict[str, Any]:
    """Return the values of a part that are not at their defaults."""
    return {key: getattr(part, key) for key in keys if getattr(part, key) != getattr(bare, key)}


def worker_entry(worker: Worker) -> dict[str, Any]:
    values = {key: getattr(worker, key) for key in _WORKER_OPTIONS} | {"away": windows_entry(worker.away) or None}
    return {"name": worker.name} | {key: plain(value) for key, value in values.items() if value is not None}
