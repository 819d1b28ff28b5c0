"""Jobs, workers and moments in JSON, which an instance and its shop both hold."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime
from typing import Any

from cellsched.formats.json_text import has_keys, plain
from cellsched.model.errors import Faults, shown
from cellsched.model.parts import Job, Window, Worker

_JOB_OPTIONS = tuple(part.name for part in fields(Job) if part.kw_only)
_WORKER_OPTIONS = tuple(part.name for part in fields(Worker))[1:]
_BARE_JOB = Job("", ())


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
    values = fields_of(entry, what, ("name", "times"), _JOB_OPTIONS, faults, shape_faults)
    for key in ("due", "release"):
        if key in values:
            values[key] = moment_from(values[key], f"{what}: {key}", faults)
    return Job(**values)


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
    details = {key: value for key in _JOB_OPTIONS if (value := getattr(job, key)) != getattr(_BARE_JOB, key)}
    return {"name": job.name, "times": plain(job.times)} | {key: moment_entry(value) for key, value in details.items()}


def worker_entry(worker: Worker) -> dict[str, Any]:
    values = {key: getattr(worker, key) for key in _WORKER_OPTIONS} | {"away": windows_entry(worker.away) or None}
    return {"name": worker.name} | {key: plain(value) for key, value in values.items() if value is not None}
