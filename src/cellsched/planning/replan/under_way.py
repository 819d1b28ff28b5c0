"""How much is left of the rows that are under way, and when they then end."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind
from cellsched.model.parts import Group, Job
from cellsched.model.step import Step
from cellsched.model.tolerances import LATENESS, is_later
from cellsched.model.windows import overlap
from cellsched.planning.arrivals import after_waits, arrivals_after
from cellsched.planning.pricing import Pricer
from cellsched.planning.rest import Rest
from cellsched.timing.start import Start


class Ongoing(NamedTuple):
    """A row that has begun, with the work that it has left."""

    row: Activity
    left: float
    lot: float | None = None  # the present time of a job's whole lot


def lot_time(row: Activity) -> float:
    """Return the time that a job's row was planned for. Its `nominal` has that, if the row took more or less."""
    return row.duration if row.nominal is None else row.nominal


def is_same_time(one: float, other: float, scale: float = 0.0) -> bool:
    """Tell whether two times differ only by the rounding of times as large as `scale`."""
    return math.isclose(one, other, rel_tol=LATENESS, abs_tol=LATENESS * scale)


def left_as_planned(instance: Instance, row: Activity, now: float, planned_at: float) -> float:
    """Return the work left of a row by its plan. A stop that the plan did not know of has cost work."""
    if row.end <= now:
        return 0.0
    unexplained = row.paused - _stopped(instance, row, row.start, now)
    pause_to_come = min(unexplained, max(0.0, row.resumed - now))
    if row.start < planned_at and row.resumed > now:
        # Its pauses may include an earlier breakdown, of which the instance says nothing any more.
        resumes = max(now, float(instance.available_from[instance.machines.index(row.machine)]))
        stops_until_then = _stopped(instance, row, row.resumed * (1 - LATENESS), row.resumed) > 0
        if stops_until_then and not _stopped(instance, row, row.resumed, row.end):
            pause_to_come = min(pause_to_come, resumes - now + _stopped(instance, row, resumes, row.end))
    return max(0.0, row.end - now - pause_to_come)


def continued(instance: Instance, ongoing: Sequence[Ongoing], now: float, planned_at: float) -> list[Activity]:
    """Return the rows with their ends."""
    outside = [row for row, *_ in ongoing if row.kind == Kind.OUTSIDE]
    on_machines = [each for each in ongoing if each.row.kind != Kind.OUTSIDE]
    resumes = [now] * len(on_machines)
    rows: list[Activity] = []
    for _ in on_machines:  # each round settles one more step of a job that is on several machines
        rows = _on_machines(instance, on_machines, resumes, now, planned_at)
        fed = _fed_from(instance, on_machines, rows)
        if not any(map(is_later, fed, resumes)):
            break
        resumes = list(map(max, fed, resumes))
    return rows + _outside(instance, outside, now)


def _step_of(instance: Instance, row: Activity) -> Step | None:
    index = instance.job_index.get(row.job or "")
    return (
        instance.jobs[index].route[row.step - 1]
        if index is not None and instance.jobs[index].route and row.step
        else None
    )


def _outside(instance: Instance, rows: Sequence[Activity], now: float) -> list[Activity]:
    """Work outside ends when its wait, as it now is, has passed since its start."""
    steps = [_step_of(instance, row) or Step({}, wait=row.duration) for row in rows]
    ends = [max(now, end) for end in after_waits(instance, rows, steps, [row.start for row in rows])]
    return [row if is_same_time(end, row.end) else row._replace(end=end) for row, end in zip(rows, ends, strict=True)]


def _fed_from(instance: Instance, ongoing: Sequence[Ongoing], rows: Sequence[Activity]) -> list[float]:
    """Return from when each row can go on without running dry, if its step before is under way too."""
    steps = [_step_of(instance, row) if row.is_step else None for row in rows]
    arrivals = zip(rows, steps, arrivals_after(instance, rows, steps), strict=True)
    coming = {(row.job, row.step + 1): arrival for row, step, arrival in arrivals if step}
    times = []
    for (row, left, lot), step in zip(ongoing, steps, strict=True):
        if step and (arrival := coming.get((row.job, row.step))):
            times.append(arrival.for_step_of(step.times.get(row.machine, 0.0)) + (lot or left) - left)
        else:
            times.append(0.0)
    return times


def _on_machines(
    instance: Instance, ongoing: Sequence[Ongoing], resumes: Sequence[float], now: float, planned_at: float
) -> list[Activity]:
    """The floor times what each row has left, as the one step of a job of its own."""
    present = {resource.name for resource in instance.resources}
    jobs = []
    for number, ((row, left, _), time) in enumerate(zip(ongoing, resumes, strict=True)):
        step = Step({row.machine: left}, needs=[[name] for name in row.resources if name in present])
        jobs.append(Job(str(number), route=[step], release=time))
    cell = Instance(
        instance.machines,
        [Group("Under way", jobs)],
        available_from=instance.available_from,
        downtime=instance.downtime,
        resources=instance.resources,
        shop=instance.shop,
    )
    pricer = Pricer(Rest(cell, Start(machine_free=[now] * len(cell.machines))), {})
    timed = pricer.of_queues({(job.name, 1): each.row.machine for job, each in zip(jobs, ongoing, strict=True)})
    tails = {}
    for tail, trouble in pricer.rows_of(timed):
        if trouble:
            raise NoPlanError(f"the work on {tail.machine} never ends, as it hardly ever works; check its shifts")
        tails[tail.job] = tail
    return [_joined(instance, each, tails[job.name], now, planned_at) for job, each in zip(jobs, ongoing, strict=True)]


def _joined(instance: Instance, ongoing: Ongoing, tail: Activity, now: float, planned_at: float) -> Activity:
    """Return one row for the work before now and its tail."""
    row, left, lot = ongoing
    if not left:
        tail = tail._replace(start=now, end=now, paused=0.0, resumed=0.0)
    pause_to_come = tail.start - now + tail.paused
    planned_pause_to_come = max(0.0, row.end - now) - left_as_planned(instance, row, now, planned_at)
    is_same_lot = lot is None or is_same_time(lot, lot_time(row), row.end)
    if is_same_lot and is_same_time(tail.end, row.end) and is_same_time(pause_to_come, planned_pause_to_come, row.end):
        return row
    paused_before = max(_stopped(instance, row, row.start, now), row.paused - planned_pause_to_come)
    paused = min(paused_before, now - row.start) + pause_to_come
    resumed = tail.resumed or (tail.start if tail.start > now else min(row.resumed or now, now))
    row = row._replace(end=tail.end, paused=paused, resumed=resumed if paused else 0.0)
    if lot is None:
        return row
    # A row that begins only now has nothing but its nominal to show that it is under way.
    is_plain = is_same_time(row.duration, lot, row.end) and row.start < now
    return row._replace(nominal=None if is_plain else lot)


def _stopped(instance: Instance, row: Activity, start: float, end: float) -> float:
    """Return how much of a stretch of time lies in the downtime of a row's machine, or an absence of its resources."""
    spans = instance.down_windows[instance.machines.index(row.machine)].until(end)
    for resource, away in zip(instance.resources, instance.resource_windows, strict=True):
        if resource.name in row.resources:
            spans += away.until(end)
    return overlap(sorted(spans), start, end)
