"""The levers that change the calendar: an hour more each day, and a shift more for one work centre."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import partial

from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.instance import Instance
from cellsched.model.shop import Operator, Shop
from cellsched.planning.alignment import with_dues_on
from cellsched.planning.centres import resource_pools
from cellsched.planning.remarks import listed
from cellsched.planning.what_if.crew import newcomer_edit, with_newcomer
from cellsched.planning.what_if.lever import Lever, Situation, unused_name

_HOUR = 3600
_DAY = 86400
_SHORTEST_SHIFT = 4 * _HOUR
_LONGEST_SHIFT = 8 * _HOUR


def longer_days(situation: Situation) -> Iterator[Lever]:
    """Yield the lever, if the cell has shifts that can be longer."""
    shop = situation.instance.shop
    longer = _lengthened(shop.shifts, shop.shifts)
    if shop.calendar and longer != shop.shifts:
        changed = [new for new, old in zip(longer, shop.shifts, strict=True) if new != old]
        ends = dict.fromkeys(
            f"{shift.name or f'the shift from {shift.begins:%H:%M}'} to {shift.ends:%H:%M}" for shift in changed
        )
        edit = f"Shifts: under To, {listed(list(ends))}"
        if shop.machine_shifts:
            edit += ", and an hour more for each machine with hours of its own"
        yield Lever("hours", "An hour more each day", edit, partial(_with_longer_days, situation))


def _spans_on(day: str | date, shifts: Sequence[Shift]) -> list[tuple[int, int]]:
    spans = [shift.span for shift in shifts if shift.day == day]
    return spans if spans or isinstance(day, str) else _spans_on(WEEKDAYS[day.weekday()], shifts)


def _lengthened(shifts: Sequence[Shift], hours: Sequence[Shift]) -> tuple[Shift, ...]:
    """Add an hour to each shift that closes a day of `hours`, or as much as there is before the next day opens."""

    def longer(shift: Shift) -> Shift:
        day, (begins, ends) = shift.day, shift.span
        if ends < max((end for _, end in _spans_on(day, hours)), default=0):
            return shift
        return replace(shift, ends=_time_at(max(ends, min(ends + _HOUR, _reopens(day, hours), begins + _DAY))))

    return tuple(map(longer, shifts))


def _reopens(day: str | date, shifts: Sequence[Shift]) -> int:
    """Return when the next day's first shift begins, in seconds from this day's midnight."""
    next_day = WEEKDAYS[(WEEKDAYS.index(day) + 1) % 7] if isinstance(day, str) else day + timedelta(1)
    return min((_DAY + begins for begins, _ in _spans_on(next_day, shifts)), default=2 * _DAY)


def _time_at(second: int) -> time:
    return (datetime.min + timedelta(seconds=second)).time()


def _with_longer_days(situation: Situation) -> Instance:
    """Every machine runs an hour longer, and the people who close the day stay."""
    old = situation.instance.shop
    new = replace(
        old,
        shifts=_lengthened(old.shifts, old.shifts),
        worker_shifts={name: _lengthened(own, old.shifts) for name, own in old.worker_shifts.items()},
        machine_shifts={name: _lengthened(own, own) for name, own in old.machine_shifts.items()},
        operators=tuple(replace(own, shifts=_lengthened(own.shifts, old.shifts)) for own in old.operators),
    )
    return _on_calendar_of(new, situation)


def more_shifts(situation: Situation) -> Iterator[Lever]:
    """Yield a lever for each work centre of a cell with routes that has room for a shift, the busiest first."""
    instance = situation.instance
    shop = instance.shop
    for centre, machines in situation.busiest_centres.items() if instance.has_routes and shop.calendar else ():
        hours = [shift for name in machines for shift in shop.machine_shifts.get(name, shop.shifts)]
        extra = tuple(shift for day in WEEKDAYS if (shift := _next_shift(day, hours, shop.shifts)))
        if not extra:
            continue
        spans = listed(list(dict.fromkeys(f"{shift.begins:%H:%M} to {shift.ends:%H:%M}" for shift in extra)))
        days = listed([str(shift.day)[:3] for shift in extra])
        description = f"A shift more for {centre} ({spans})"
        edit = f"Shifts: with {listed(machines)} under Machine, add their present hours"
        edit += f" and {extra[0].name} from {spans} on {days}"
        setter = f"Extra {situation.worker_word}" if _lacks_setter(situation, machines, extra) else None
        operators = _operators_for(instance, machines, extra)
        if setter:
            edit += f"; {newcomer_edit(instance, setter, f' on shift {extra[0].name}')}"
        if operators:
            people = listed([f"{own.name} with the skill {own.skills[0]}" for own in operators])
            edit += f"; Workers: add {people} on shift {extra[0].name}"
        if setter or operators:
            description += ", staffed"
        yield Lever("shift", description, edit, partial(_with_shift, situation, machines, extra, setter, operators))


def _next_shift(day: str, own: Sequence[Shift], of_cell: Sequence[Shift]) -> Shift | None:
    """Return the shift after a work centre's last one on a day: one that the cell already works, or else a new one."""
    if not (spans := _spans_on(day, own)):
        return None
    closes = max(ends for _, ends in spans)
    if later := [shift for shift in of_cell if shift.day == day and shift.span[0] >= closes]:
        return min(later, key=lambda shift: shift.span)
    ends = min(closes + _LONGEST_SHIFT, _reopens(day, own))
    if closes >= _DAY or ends - closes < _SHORTEST_SHIFT:
        return None
    return Shift(day, _time_at(closes), _time_at(ends), unused_name("Extra", (shift.name for shift in of_cell)))


def _lacks_setter(situation: Situation, machines: Sequence[str], extra: Sequence[Shift]) -> bool:
    instance = situation.instance
    own_shifts = [instance.shop.worker_shifts.get(worker.name) for worker in instance.workers]
    has_setups = any(instance.machines[machine] in machines for machine in situation.machines_with_setups)
    return has_setups and bool(own_shifts) and all(own and extra[0] not in own for own in own_shifts)


def _operators_for(instance: Instance, machines: Sequence[str], extra: tuple[Shift, ...]) -> list[Operator]:
    """Return one for each skill that some machines need and nobody has in a shift. They take over from another."""
    shop = instance.shop
    steps = (step for job in instance.jobs for step in job.route if not step.times.keys().isdisjoint(machines))
    needs = {frozenset(need) for step in steps for need in step.needs}
    return [
        Operator(f"Extra {skill}", (skill,), resources[0], extra)
        for skill, resources in resource_pools(instance).items()
        if frozenset(resources) in needs
        and all(own and extra[0] not in own for own in map(shop.shifts_of_resource, resources))
    ]


def _with_shift(
    situation: Situation,
    machines: Sequence[str],
    extra: tuple[Shift, ...],
    setter: str | None,
    operators: Sequence[Operator],
) -> Instance:
    """The cell works whenever any machine does, so all others get hours of their own."""
    old = situation.instance.shop
    shifts = tuple(dict.fromkeys([*old.shifts, *extra]))
    hours = {name: old.machine_shifts.get(name, old.shifts) for name in situation.instance.machines}
    hours |= {name: (*hours[name], *extra) for name in machines}
    own_hours = {name: own for name, own in hours.items() if set(own) != set(shifts)}
    new = replace(old, shifts=shifts, machine_shifts=own_hours, operators=(*old.operators, *operators))
    instance = _on_calendar_of(new, situation)
    return with_newcomer(instance, setter, extra) if setter else instance


def _on_calendar_of(shop: Shop, situation: Situation) -> Instance:
    """Return the cell with other hours from the plan's now on."""
    instance = situation.instance
    plan = situation.result.plan
    old = instance.shop.calendar
    assert old
    if plan.now:
        until = old.clock(plan.now, ending=True)
        shop = replace(shop, past=old.worked(max(until, shop.past.until) if shop.past else until))
    instance = with_dues_on(shop, instance, old)
    available = [time and shop.working_time(old.clock(time)) for time in instance.available_from.tolist()]
    return instance.derived(available_from=available)
