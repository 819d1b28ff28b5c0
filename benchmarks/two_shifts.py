"""Puts a generated week on a planner's clock: two shifts with breaks, shared setters and a time zone."""

from dataclasses import replace
from datetime import datetime, time

from cellsched import Instance, Job, Worker
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import Shop

START = datetime(2027, 1, 11, 6)
_HOURS = {"Early": (6, 14), "Late": (14, 22)}
_MACHINES_PER_SETTER = 3


def on_two_shifts(cell: Instance) -> Instance:
    shifts = {name: _weekdays(name, *hours) for name, hours in _HOURS.items()}
    per_shift = -(-len(cell.machines) // _MACHINES_PER_SETTER)
    duties = {f"{name} {number + 1}": own for name, own in shifts.items() for number in range(per_shift)}
    shop = Shop(
        time_unit="minutes",
        start=START,
        shifts=(*shifts["Early"], *shifts["Late"]),
        worker_shifts=duties,
        time_zone="Europe/Berlin",
    )
    groups = [replace(group, jobs=list(map(_with_named_steps, group.jobs))) for group in cell.groups]
    return cell.replace(groups=groups, shop=shop, workers=[Worker(name) for name in duties], staffing="shared")


def _with_named_steps(job: Job) -> Job:
    """A workbook names every step or none."""
    route = [replace(step, name=step.name or f"Op {number}") for number, step in enumerate(job.route, 1)]
    return replace(job, route=route)


def _weekdays(name: str, begins: int, ends: int) -> tuple[Shift, ...]:
    pause = (time(begins + 4), time(begins + 4, 30))
    return tuple(Shift(day, time(begins), time(ends), name, (pause,)) for day in WEEKDAYS[:5])
