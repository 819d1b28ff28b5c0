"""Brings a stored plan and an edited instance to one spelling, one time unit and one clock."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime

from cellsched.model.calendar import SECONDS_PER_UNIT, Calendar
from cellsched.model.instance import Instance
from cellsched.model.operations import Operations
from cellsched.model.parts import Group, Job, Moment, Window
from cellsched.model.plan import Batch, Plan, Timebase
from cellsched.model.shop import Shop


def stamped(plan: Plan, instance: Instance) -> Plan:
    """Return the plan with all that it must know of its instance once that has been edited."""
    shop = instance.shop
    base = timebase_of(shop) if shop.time_unit or shop.start else None
    return replace(plan, start=shop.start, timebase=base)


def timebase_of(shop: Shop) -> Timebase:
    shifts = tuple(replace(shift, name="") for shift in shop.shifts)
    return Timebase(shop.time_unit or "minutes", shifts, shop.past, shop.closed, shop.time_zone)


def digest_of(instance: Instance) -> str:
    """Sum up what can make another plan the better one, although it changes no time of a given plan."""
    import hashlib

    shop, machines = instance.shop, range(len(instance.machines))

    def time(moment: Moment | None) -> str:
        is_known = moment is not None and (shop.calendar or not isinstance(moment, datetime))
        return f"{shop.working_time(moment):.9g}" if is_known and moment is not None else ""

    jobs = (*instance.jobs, *(entry.job for entry in shop.left_out if entry.status == "done"))
    workers = sorted(instance.workers, key=lambda worker: worker.name)
    # The windows that only repeat shifts reach as far as the open work could last, so they change as it gets done.
    stops = zip(instance.machines, instance.downtime or [()] * len(machines), strict=True)
    windows = (
        *(shop.beyond_shifts(own, shop.machine_shifts.get(machine, ())) for machine, own in stops),
        *(shop.beyond_shifts(worker.away, shop.worker_shifts.get(worker.name, ())) for worker in workers),
    )
    shifts = (shop.machine_shifts, shop.worker_shifts)
    parts = (
        (instance.objective, instance.split_groups, instance.staffing, instance.buffers),
        sorted((job.name, time(job.due), float(job.weight), time(job.release)) for job in jobs),
        [(worker.name, [worker.factor_on(i) for i in machines]) for worker in workers],
        [sorted(list(map(time, window)) for window in own) for own in windows],
        [sorted((name, sorted((str(s.day), s.stretches) for s in own)) for name, own in by.items()) for by in shifts],
    )
    return "sha256:" + hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


def aligned(instance: Instance, plan: Plan, now: float | datetime | None = None) -> tuple[Instance, Plan]:
    """Return both so that the plan's past, up to `now` or else its own, lies at the clock times that it had."""
    plan = _with_known_groups(instance, plan)
    if now is None and not plan.has_past:
        return instance, plan
    plan = _in_unit_of(instance.shop, plan)
    return _on_clock_of(instance, plan, plan.now if now is None else now), plan


def calendar_of(plan: Plan, shop: Shop) -> Calendar | None:
    """Return the calendar that a plan was made on. One that does not record its shifts gets the shop's."""
    if plan.start is None or shop.start is None:
        return None
    base = plan.timebase or timebase_of(shop)
    return Calendar(plan.start, base.shifts, base.unit, base.past, base.closed, base.time_zone)


def _with_known_groups(instance: Instance, plan: Plan) -> Plan:
    """A planner may type a family in another letter case."""
    if all(batch.group in instance.group_index for batch in plan.sequence):
        return plan
    known = [*(entry.group for entry in instance.shop.left_out), *instance.group_index]
    spellings = {" ".join(name.casefold().split()): name for name in known}
    sequence = [
        Batch(group if group in known else spellings.get(" ".join(group.casefold().split()), group), jobs)
        for group, jobs in plan.sequence
    ]
    return replace(plan, sequence=sequence)


def _in_unit_of(shop: Shop, plan: Plan) -> Plan:
    unit = shop.time_unit or ("minutes" if shop.start else None)
    if plan.timebase is None or unit is None or unit == plan.timebase.unit:
        return plan
    old, new = SECONDS_PER_UNIT[plan.timebase.unit], SECONDS_PER_UNIT[unit]

    stored = plan.as_planned()

    def scaled(rows: Operations) -> Operations:
        keys = ("start", "end", "nominal", "paused", "resumed")
        return Operations(rows.names, **rows.columns | {key: rows.columns[key] * old / new for key in keys})

    return replace(
        plan, committed=scaled(plan.committed), now=plan.now * old / new,
        as_planned=replace(stored, rows=scaled(stored.rows)), timebase=replace(plan.timebase, unit=unit),
    )  # fmt: skip


def _on_clock_of(instance: Instance, plan: Plan, now: float | datetime) -> Instance:
    """Count from the plan's start, and keep the hours that were worked until now."""
    shop, own = instance.shop, instance.shop.calendar
    if own is None or (old := calendar_of(plan, shop)) is None:
        return instance
    kept = plan.timebase.past if plan.timebase else None
    if own.start == old.start and plan.timebase in (None, timebase_of(shop)):
        return instance
    until = now if isinstance(now, datetime) else old.clock(now, ending=True) if now else old.start
    past = old.worked(max(until, kept.until if kept else old.start))
    moved = replace(shop, start=old.start, past=None)
    assert moved.calendar is not None
    if moved.calendar.worked(past.until) != past:
        moved = replace(moved, past=past)
    available = [
        max(0.0, moved.working_time(own.clock(time))) if time else 0.0 for time in instance.available_from.tolist()
    ]
    if own.start != old.start:
        instance = _with_moments(instance, own)
    return _with_past_due_days(instance.derived(shop=moved, available_from=available), own)


def _with_past_due_days(instance: Instance, as_read: Calendar) -> Instance:
    """A job that was due on a day that is over was due at that day's real end, whatever the shifts say now."""
    shop = instance.shop
    if not (shop.past and shop._due_days):
        return instance

    def moved(job: Job) -> Job:
        day = shop._due_days.get(job.name)
        is_as_read = day and job.due == as_read.end_of_day(day)
        return replace(job, due=shop.calendar.end_of_day(day)) if is_as_read and day and shop.calendar else job

    left_out = tuple(replace(entry, job=moved(entry.job)) for entry in shop.left_out)
    groups = [Group(group.name, list(map(moved, group.jobs))) for group in instance.groups]
    return instance.derived(groups=groups, shop=replace(shop, left_out=left_out))


def _with_moments(instance: Instance, calendar: Calendar) -> Instance:
    """Turn the working times, which count from a start that is about to change, into clock times."""

    def on_clock(ending: bool) -> Callable[[Moment], Moment]:
        return lambda time: time if isinstance(time, datetime) or time < 0 else calendar.clock(time, ending)

    begins, ends = on_clock(ending=False), on_clock(ending=True)

    def windows(own: Iterable[Window]) -> list[Window]:
        return [(ends(start), ends(end)) for start, end in own]

    groups = [
        Group(group.name, [
            replace(job, due=None if job.due is None else ends(job.due), release=job.release and begins(job.release))
            for job in group.jobs
        ])
        for group in instance.groups
    ]  # fmt: skip
    workers = [replace(worker, away=windows(worker.away)) for worker in instance.workers]
    downtime = [windows(own) for own in instance.downtime] if instance.downtime else None
    return instance.derived(groups=groups, workers=workers, downtime=downtime)
