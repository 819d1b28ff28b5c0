"""The stretches in which a machine, a setter or a resource does no work, and why."""

import bisect
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from cellsched.model.operations import Kind
from cellsched.model.schedule import Schedule
from cellsched.model.tolerances import is_later
from cellsched.model.windows import Span, Windows


class Standstill(NamedTuple):
    """A machine is "down", in "service", "off" its own shifts, or waits for a "setter", a "resource" or "room".

    A setter or a resource is "away".
    """

    kind: Literal["down", "service", "off", "setter", "resource", "room", "away"]
    start: float
    end: float
    about: str = ""  # a downtime's reason, the group that waits for a setter, the resource, or the job without room


def standstills_by_machine(schedule: Schedule) -> dict[str, list[Standstill]]:
    """Return those that begin before the plan ends, in the order of time."""
    found = {machine: _downtime(schedule, index) for index, machine in enumerate(schedule.machines)}
    for row in schedule.take(schedule.kind == Kind.SERVICE):
        found[row.machine].append(Standstill("service", row.start, row.end))
    for machine, stop in _waits_for_resources(schedule):
        found[machine].append(stop)
    for row in schedule.take(slice(schedule.n_committed)):
        # A breakdown that replanning was told of is in no list of downtime.
        pause = Standstill("down", max(row.start, row.resumed - row.paused), row.resumed)
        if row.paused and not any(stop.start < pause.end and pause.start < stop.end for stop in found[row.machine]):
            found[row.machine].append(pause)
    for wait in schedule.waits:
        if is_later(wait.end, wait.start):
            found[wait.machine].append(Standstill(wait.cause, wait.start, wait.end, wait.job or wait.group))
    return {machine: sorted(own, key=lambda stop: stop.start) for machine, own in found.items()}


def _waits_for_resources(schedule: Schedule) -> Iterator[tuple[str, Standstill]]:
    """Yield the times at which a machine has its job, but a resource is at another step or away."""
    if not (schedule.resources >= 0).any():
        return
    instance = schedule.instance
    absences = absences_by_resource(schedule)
    machine_free = dict(zip(instance.machines, instance.available_from.tolist(), strict=True))
    resource_free: dict[str, float] = {}
    for row in map(schedule.activities.__getitem__, np.lexsort((schedule.end, schedule.start)).tolist()):
        for name in row.resources:
            asked = max(machine_free.get(row.machine, 0.0), row.ready)
            served = min(resource_free.get(name, 0.0), row.start)
            if is_later(served, asked):
                yield row.machine, Standstill("resource", asked, served, name)
            away = absences.get(name, [])
            first = bisect.bisect_right(away, asked, key=lambda stop: stop.end)
            last = bisect.bisect_left(away, row.end, key=lambda stop: stop.start)
            for stop in away[first:last]:
                yield row.machine, Standstill("resource", max(asked, stop.start), min(row.end, stop.end), name)
            resource_free[name] = row.end
        machine_free[row.machine] = row.end


def _downtime(schedule: Schedule, index: int) -> list[Standstill]:
    instance, shop, machine = schedule.instance, schedule.instance.shop, schedule.machines[index]
    if not instance.down_windows[index]:
        return []
    reasons = {
        (shop.working_time(stop.begins), shop.working_time(stop.ends)): stop.reason
        for stop in shop.stops
        if stop.machine in (machine, "*")
    }
    shifts = shop.machine_shifts.get(machine, ())
    listed = instance.downtime[index] if instance.downtime else ()
    spans = dict.fromkeys((shop.working_time(start), shop.working_time(end)) for start, end in listed)
    stops = [Standstill("down", max(0.0, start), end, reasons.get((start, end), "")) for start, end in spans]
    if shop.calendar and shifts:
        stops += [Standstill("off", *span) for span in _within(schedule, shop.calendar.off_duty(shifts))]
    return [stop for stop in stops if stop.start < min(stop.end, schedule.makespan)]


def absences_by_worker(schedule: Schedule) -> dict[str, list[Standstill]]:
    instance = schedule.instance
    return {
        worker.name: [Standstill("away", *span) for span in _within(schedule, away)]
        for worker, away in zip(instance.workers, instance.away_windows, strict=True)
    }


def absences_by_resource(schedule: Schedule) -> dict[str, list[Standstill]]:
    """Return the times at which each operator or tool is away, in order."""
    instance = schedule.instance
    return {
        resource.name: [Standstill("away", *span) for span in _within(schedule, away)]
        for resource, away in zip(instance.resources, instance.resource_windows, strict=True)
    }


def _within(schedule: Schedule, windows: Windows) -> list[Span]:
    return merged(span for span in windows.until(schedule.makespan) if span[1] >= schedule.since)


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the same stretches of time, in order, with those that touch or overlap as one."""
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        elif start < end:
            found.append((start, end))
    return found
