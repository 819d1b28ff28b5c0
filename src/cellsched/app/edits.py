"""What was edited between two readings of a workbook, in the planner's words."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from cellsched.model.instance import Instance
from cellsched.model.parts import Job, Window, same
from cellsched.planning.rewriting import restricted
from cellsched.report.lateness import due_text
from cellsched.report.wording import counted, number, some_of, words_of

_MOST_NAMED = 6


def _downtime(cell: Instance) -> dict[str, list[Window]]:
    """Hours outside a shift are listed as far ahead as there is work, so they differ after any edit of the orders."""
    listed = zip(cell.machines, cell.downtime or (), strict=False)
    stops = {name: cell.shop.beyond_shifts(own, cell.shop.machine_shifts.get(name, ())) for name, own in listed}
    return {name: own for name, own in stops.items() if own}


def _absences(name: str, cell: Instance) -> list[Window]:
    away = next(worker.away for worker in cell.workers if worker.name == name)
    return cell.shop.beyond_shifts(away, cell.shop.worker_shifts.get(name, ()))


_OF_A_JOB: dict[str, Callable[[Job, Instance], Any]] = {
    "Due date": lambda job, _: job.due,
    "Quantity": lambda job, _: job.quantity,
    "Times": lambda job, _: job.times,
    "Priority": lambda job, _: job.weight,
    "Earliest start": lambda job, _: job.release,
    "Family": lambda job, cell: cell.group_of[job.name],
    "Rush": lambda job, cell: job.name in cell.shop.rush,
    "Progress": lambda job, cell: [
        (own or {}).get(job.name) for own in (cell.shop.done_through, cell.shop.pieces_done)
    ],
    "Other columns": lambda job, _: {heading: text for heading, text in job.notes.items() if heading != "Priority"},
}
_OF_THE_CELL: dict[str, Callable[[Instance], Any]] = {
    "the machines": lambda cell: cell.machines,
    "when machines are available": lambda cell: cell.available_from,
    "the families that machines are set up for": lambda cell: dict(cell.shop.current_groups),
    "the room before machines": lambda cell: cell.buffers,
    "the shifts": lambda cell: (cell.shop.shifts, cell.shop.closed, dict(cell.shop.machine_shifts)),
    "the time zone": lambda cell: cell.shop.time_zone,
    "the Start": lambda cell: cell.shop.start,
    "the time unit": lambda cell: cell.shop.time_unit,
    "the Goal": lambda cell: cell.objective,
    "the frozen time": lambda cell: cell.shop.frozen_for,
    "the rules": lambda cell: (cell.split_groups, cell.skip_zero_times, cell.staffing),
    "the learning": lambda cell: (cell.learning_rate, cell.learning_floor, cell.setups_done),
}


def edits_between(old: Instance, new: Instance) -> list[str]:
    """Return a line for each kind of edit."""
    if old is new:
        return []
    changed = [name for name, part in _OF_THE_CELL.items() if not same(part(old), part(new))]
    changed += ["the setup times"] * _have_other_setups(old, new)
    lines = [*_job_edits(old, new), *_worker_edits(old, new)]
    before, after = _downtime(old), _downtime(new)
    if stopped := [name for name in new.machines if before.get(name) != after.get(name)]:
        lines.append(f"Downtime changed: {some_of(stopped, _MOST_NAMED)}")
    return [*lines, f"Changed: {', '.join(changed)}"] if changed else lines


def _job_edits(old: Instance, new: Instance) -> Iterator[str]:
    word, before = words_of(new.shop).job, {job.name: job for job in old.jobs}
    if added := [job.name for job in new.jobs if job.name not in before]:
        yield f"{counted(len(added), f'new {word}')}: {some_of(added, _MOST_NAMED)}"
    statuses = {entry.job.name: entry.status for entry in new.shop.left_out}
    gone = {name: statuses.get(name, "removed") for name in before if name not in new.job_index}
    for status in dict.fromkeys(gone.values()):
        yield f"{status.capitalize()}: {some_of([name for name in gone if gone[name] == status], _MOST_NAMED)}"
    for label, part in _OF_A_JOB.items():
        jobs = [job for job in new.jobs if job.name in before and part(before[job.name], old) != part(job, new)]
        if label == "Times":
            jobs = [job for job in jobs if not _follows_quantity(before[job.name], job)]
        if jobs:
            yield f"{label} changed: {some_of([job.name + _now(label, job, new) for job in jobs], _MOST_NAMED)}"


def _follows_quantity(old: Job, new: Job) -> bool:
    """A lot's times change with its quantity, though nobody has edited them."""
    factor = (new.quantity or 1) / (old.quantity or 1)
    pairs = itertools.zip_longest(old.times, new.times, fillvalue=math.nan)
    return all(math.isclose(before * factor, after) for before, after in pairs)


def _now(label: str, job: Job, cell: Instance) -> str:
    if label == "Due date":
        return f" (now {due_text(job, cell.shop) or 'none'})"
    return f" (now {number(job.quantity)})" if label == "Quantity" and job.quantity else ""


def _worker_edits(old: Instance, new: Instance) -> Iterator[str]:
    before, after = ({worker.name: replace(worker, away=()) for worker in cell.workers} for cell in (old, new))
    both, old_shifts, new_shifts = (
        [name for name in after if name in before],
        old.shop.worker_shifts,
        new.shop.worker_shifts,
    )
    kinds = {
        "Now present": [name for name in after if name not in before],
        "No longer present": [name for name in before if name not in after],
        "Skills changed": [name for name in both if after[name] != before[name]],
        "Hours changed": [name for name in both if old_shifts.get(name) != new_shifts.get(name)],
        "Absence changed": [name for name in both if _absences(name, old) != _absences(name, new)],
    }
    yield from (f"{kind}: {some_of(names, _MOST_NAMED)}" for kind, names in kinds.items() if names)


def _have_other_setups(old: Instance, new: Instance) -> bool:
    """Only families that both have are compared."""
    shared = [name for name in new.group_index if name in old.group_index]

    def tables(cell: Instance) -> tuple[Any, Any]:
        rows = [cell.group_index[name] for name in shared]
        between, initial = cell.setups, cell.initial_setups
        return None if between is None else restricted(between, rows), None if initial is None else initial[rows]

    return bool(shared) and not all(map(same, tables(old), tables(new)))
