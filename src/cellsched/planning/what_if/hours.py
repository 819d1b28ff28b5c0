"""The lever that changes the calendar: an hour more each day."""

import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial

from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.instance import Instance
from cellsched.model.parts import Group, Moment, Window
from cellsched.model.shop import Shop
from cellsched.model.tolerances import is_later
from cellsched.planning.what_if.lever import Lever, Situation

_HOUR, _DAY = 3600, 86400


def longer_days(situation: Situation) -> Iterator[Lever]:
    instance, plan = situation.instance, situation.result.plan
    shifts = instance.shop.shifts
    if instance.shop.calendar and _lengthened(shifts, shifts) != shifts:
        settled_until = max([plan.now, *(row.end for row in plan.committed)])
        yield Lever("hours", "An hour more each day", partial(_with_longer_days, instance, settled_until))


def own_windows(shop: Shop, windows: Sequence[Window], shifts: Sequence[Shift]) -> list[Window]:
    """Return the absences or stops that do not just repeat the hours outside their owner's shifts.

    They are compared in working time, because the calendar may have gained a past since they were listed.
    """
    if not (windows and shifts and shop.calendar):
        return list(windows)
    off: list[tuple[float, float]] = []
    for start, end in shop.calendar.off_duty(shifts).until(max(shop.working_time(end) for _, end in windows)):
        off.append((off.pop()[0] if off and not is_later(start, off[-1][1]) else start, end))
    stops = {(stop.begins, stop.ends) for stop in shop.stops}

    def is_off_duty(window: Window) -> bool:
        start, end = map(shop.working_time, window)
        index = bisect.bisect_right(off, (start + end) / 2, key=lambda span: span[0]) - 1
        return start < end and index >= 0 and not is_later(off[index][0], start) and not is_later(end, off[index][1])

    return [window for window in windows if window in stops or not is_off_duty(window)]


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
    old, calendar = instance.shop, instance.shop.calendar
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

    def relisted(windows: Sequence[Window], before: Sequence[Shift], after: Sequence[Shift]) -> list[Window]:
        own = own_windows(old, windows, before)
        if len(own) == len(windows):
            return list(map(pinned, own))
        listed_until = max(new.working_time(on_clock(end)) for _, end in windows)
        return [*map(pinned, own), *new.off_duty(after, listed_until)]

    workers = [
        replace(w, away=relisted(w.away, old.worker_shifts.get(w.name, ()), new.worker_shifts.get(w.name, ())))
        for w in instance.workers
    ]
    downtime = [
        relisted(windows, old.machine_shifts.get(name, ()), new.machine_shifts.get(name, ()))
        for name, windows in zip(instance.machines, instance.downtime or (), strict=False)
    ]
    groups = [
        Group(group.name, [
            replace(job, due=job.due and on_clock(job.due), release=on_clock(job.release, ending=False))
            for job in group.jobs
        ])
        for group in instance.groups
    ]  # fmt: skip
    available = [new.working_time(on_clock(time, ending=False)) for time in instance.available_from.tolist()]
    return instance.derived(
        shop=new, groups=groups, workers=workers, downtime=downtime or None, available_from=available
    )
