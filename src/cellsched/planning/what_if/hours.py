"""The lever that changes the calendar: an hour more each day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial

from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.instance import Instance
from cellsched.model.parts import Group, Moment, Window
from cellsched.planning.what_if.lever import Lever, Situation

_HOUR = 3600
_DAY = 86400


def longer_days(situation: Situation) -> Iterator[Lever]:
    """Yield the lever, if the cell has shifts that can be longer."""
    instance = situation.instance
    plan = situation.result.plan
    shifts = instance.shop.shifts
    if instance.shop.calendar and _lengthened(shifts, shifts) != shifts:
        settled_until = max([plan.now, *(row.end for row in plan.committed)])
        yield Lever("hours", "An hour more each day", partial(_with_longer_days, instance, settled_until))


def _spans_on(day: str | date, shifts: Sequence[Shift]) -> list[tuple[int, int]]:
    spans = [shift.span for shift in shifts if shift.day == day]
    return spans if spans or isinstance(day, str) else _spans_on(WEEKDAYS[day.weekday()], shifts)


def _lengthened(shifts: Sequence[Shift], hours: Sequence[Shift]) -> tuple[Shift, ...]:
    """Add an hour to each shift that closes a day of `hours`, or as much as there is before the next day opens."""

    def longer(shift: Shift) -> Shift:
        day, (begins, ends) = shift.day, shift.span
        if ends < max((end for _, end in _spans_on(day, hours)), default=0):
            return shift
        next_day = WEEKDAYS[(WEEKDAYS.index(day) + 1) % 7] if isinstance(day, str) else day + timedelta(1)
        reopens = min((_DAY + begin for begin, _ in _spans_on(next_day, hours)), default=2 * _DAY)
        ends = max(ends, min(ends + _HOUR, reopens, begins + _DAY))
        return replace(shift, ends=(datetime.min + timedelta(seconds=ends)).time())

    return tuple(map(longer, shifts))


def _with_longer_days(instance: Instance, settled_until: float) -> Instance:
    """Every machine runs an hour longer, and the workers who close the day stay. No moment moves on the clock."""
    old = instance.shop
    calendar = instance.shop.calendar
    assert calendar

    def on_clock(moment: Moment, ending: bool = True) -> Moment:
        return moment if isinstance(moment, datetime) or moment <= 0 else calendar.clock(moment, ending)

    def pinned(window: Window) -> Window:
        return on_clock(window[0], ending=window[0] == window[1]), on_clock(window[1])

    past = old.past
    if settled_until:
        until = calendar.clock(settled_until, ending=True)
        past = calendar.worked(max(until, past.until) if past else until)
    new = replace(
        old,
        past=past,
        shifts=_lengthened(old.shifts, old.shifts),
        worker_shifts={name: _lengthened(own, old.shifts) for name, own in old.worker_shifts.items()},
        machine_shifts={name: _lengthened(own, own) for name, own in old.machine_shifts.items()},
        stops=tuple(
            replace(stop, begins=begins, ends=ends)
            for stop in old.stops
            for begins, ends in [pinned((stop.begins, stop.ends))]
        ),
    )

    workers = [replace(worker, away=list(map(pinned, worker.away))) for worker in instance.workers]
    resources = [replace(resource, away=list(map(pinned, resource.away))) for resource in instance.resources]
    downtime = [list(map(pinned, windows)) for windows in instance.downtime or ()]
    groups = [
        Group(group.name, [
            replace(job, due=job.due and on_clock(job.due), release=on_clock(job.release, ending=False))
            for job in group.jobs
        ])
        for group in instance.groups
    ]  # fmt: skip
    available = [new.working_time(on_clock(time, ending=False)) for time in instance.available_from.tolist()]
    return instance.derived(
        shop=new,
        groups=groups,
        workers=workers,
        resources=resources,
        downtime=downtime or None,
        available_from=available,
    )
