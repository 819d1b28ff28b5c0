"""Brings a stored plan and an edited instance to one spelling, one time unit and one clock."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from cellsched.model.calendar import SECONDS_PER_UNIT, Calendar
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.limits import MAX_DAYS_REPLANNED
from cellsched.model.operations import Operations
from cellsched.model.parts import Group, Job, Moment, Window
from cellsched.model.plan import Batch, Plan, Timebase
from cellsched.model.shop import Shop
from cellsched.model.traces import Traces
from cellsched.planning.state import listed_jobs, with_steps

_TIME_COLUMNS = ("start", "end", "nominal", "paused", "resumed", "ready", "asked", "left")
_RENEWED_AFTER = timedelta(366)


def stamped(plan: Plan, instance: Instance) -> Plan:
    """Return the plan with the clock that its times count on, and with the toolings of its jobs."""
    shop = instance.shop
    timebase = timebase_of(shop) if shop.time_unit or shop.start else None
    traces = replace(plan.traces, toolings=_toolings(plan, instance))
    return replace(plan, start=shop.start, timebase=timebase, traces=traces)


def _toolings(plan: Plan, instance: Instance) -> dict[str, tuple[str | None, ...]]:
    """A job may be deleted once it is done, and its tooling is then still on the machine."""
    known = plan.traces.toolings
    found = {job: known[job] for job in plan.committed.names.jobs if job in known}
    for job in listed_jobs(instance).values():
        if job.route and (job.name in instance.job_index or job.name in found):
            found[job.name] = tuple(step.tooling for step in job.route)
    return {job: toolings for job, toolings in found.items() if any(toolings)}


def timebase_of(shop: Shop) -> Timebase:
    """Return what a plan keeps of a shop's calendar."""
    shifts = tuple(replace(shift, name="") for shift in shop.shifts)
    return Timebase(shop.time_unit or "minutes", shifts, shop.past, shop.closed, shop.time_zone)


def aligned(instance: Instance, plan: Plan, now: Moment | None = None) -> tuple[Instance, Plan]:
    """Return both so that the plan's past, up to `now` or else its own, lies at the clock times that it had."""
    for with_known_names in (_with_known_groups, _with_known_machines, _with_known_resources):
        plan = with_known_names(instance, plan)
    if now is None and not plan.has_past:
        return instance, plan
    plan = _in_unit_of(instance.shop, plan)
    plan = replace(plan, committed=Operations.of(with_steps(instance, plan.committed.activities)))
    return _on_clock_of(instance, plan, plan.now if now is None else now), plan


def calendar_of(plan: Plan, shop: Shop) -> Calendar | None:
    """Return the calendar that a plan was made on. One that does not record its shifts gets the shop's."""
    if plan.start is None or shop.start is None:
        return None
    base = plan.timebase or timebase_of(shop)
    then = Shop(base.unit, plan.start, base.shifts, past=base.past, closed=base.closed, time_zone=base.time_zone)
    return then.calendar


def _with_known_groups(instance: Instance, plan: Plan) -> Plan:
    """A planner may type a family in another letter case."""
    if all(batch.group in instance.group_index for batch in plan.sequence):
        return plan

    def folded(name: str) -> str:
        return " ".join(name.casefold().split())

    known = [*(entry.group for entry in instance.shop.left_out), *instance.group_index]
    spellings = {folded(name): name for name in known} | {name: name for name in known}
    sequence = [
        Batch(spellings.get(group) or spellings.get(folded(group), group), jobs) for group, jobs in plan.sequence
    ]
    return replace(plan, sequence=sequence)


def _with_known_machines(instance: Instance, plan: Plan) -> Plan:
    """A workbook's "Paint" becomes "Paint 1" once its Count is 2."""
    gone = plan.queues.keys() - instance.machines
    new_names = {old: f"{old} 1" for old in gone if instance.shop.work_centres.get(f"{old} 1") == old}
    if not new_names or not plan.queues.keys().isdisjoint(new_names.values()):
        return plan
    return replace(
        _with_rows_renamed(plan, "machines", new_names),
        queues=_with_keys(plan.queues, new_names),
        workers=_with_keys(plan.workers, new_names),
        assign=_with_keys(plan.assign, new_names),
        machine_of={step: new_names.get(name, name) for step, name in plan.machine_of.items()},
        traces=replace(
            plan.traces,
            setups_by_machine=_with_keys(plan.traces.setups_by_machine, new_names),
            serviced=_with_keys(plan.traces.serviced, new_names),
            work=_with_keys(plan.traces.work, new_names),
        ),
    )


def _with_known_resources(instance: Instance, plan: Plan) -> Plan:
    """A workbook's "Jig" becomes "Jig #1" once there are two, and "Ana" becomes "Ana / Carl" once he takes over."""
    shop = instance.shop
    named = {*plan.uses, *plan.committed.names.resources}
    present = [resource.name for resource in instance.resources]
    unclaimed = [name for name in present if name not in named]
    new_names = {}
    for old in sorted(named.difference(present)):
        heirs = [own.resource for own in shop.operators if own.name in old.split(" / ")]
        heirs += [name for name, tool in shop.tools.items() if tool in (old, old.removesuffix(" #1"))]
        if heir := next((name for name in heirs if name in unclaimed), None):
            new_names[old] = heir
            unclaimed.remove(heir)
    if not new_names:
        return plan
    return replace(_with_rows_renamed(plan, "resources", new_names), uses=_with_keys(plan.uses, new_names))


def _with_keys(by_name: Mapping[str, Any], new_names: Mapping[str, str]) -> dict[str, Any]:
    return {new_names.get(name, name): value for name, value in by_name.items()}


def _with_rows_renamed(plan: Plan, kind: str, new_names: Mapping[str, str]) -> Plan:
    def renamed(rows: Operations) -> Operations:
        names = [new_names.get(name, name) for name in getattr(rows.names, kind)]
        return Operations(rows.names._replace(**{kind: names}), **rows.columns)

    stored = plan.as_planned()
    return replace(plan, committed=renamed(plan.committed), as_planned=replace(stored, rows=renamed(stored.rows)))


def _in_unit_of(shop: Shop, plan: Plan) -> Plan:
    unit = shop.time_unit or ("minutes" if shop.start else None)
    if plan.timebase is None or unit is None or unit == plan.timebase.unit:
        return plan
    old = SECONDS_PER_UNIT[plan.timebase.unit]
    new = SECONDS_PER_UNIT[unit]

    def scaled(rows: Operations) -> Operations:
        columns = rows.columns
        return Operations(rows.names, **columns | {key: columns[key] * old / new for key in _TIME_COLUMNS})

    stored = plan.as_planned()
    return replace(
        plan,
        committed=scaled(plan.committed),
        now=plan.now * old / new,
        entered={job: time * old / new for job, time in plan.entered.items()},
        as_planned=replace(stored, rows=scaled(stored.rows)),
        timebase=replace(plan.timebase, unit=unit),
        traces=_scaled_traces(plan.traces, lambda time: time * old / new),
    )


def _scaled_traces(traces: Traces, scaled: Callable[[float], float]) -> Traces:
    serviced = {machine: scaled(time) for machine, time in traces.serviced.items()}
    work = {machine: tuple((scaled(end), scaled(time)) for end, time in own) for machine, own in traces.work.items()}
    return replace(traces, until=scaled(traces.until), serviced=serviced, work=work)


def _on_clock_of(instance: Instance, plan: Plan, now: Moment) -> Instance:
    """Count from the plan's start, and keep the hours that were worked until now."""
    shop = instance.shop
    own = shop.calendar
    if own is None:
        return instance
    is_same_clock = own.start == plan.start and plan.timebase in (None, timebase_of(shop))
    if is_same_clock and not (shop.time_zone or shop.closed):
        return instance
    if (old := own if is_same_clock else calendar_of(plan, shop)) is None:
        return instance
    if not isinstance(now, datetime):
        now = old.clock(now, ending=True) if now else old.start
    _require_not_too_old(old.start, now)
    kept = plan.timebase.past if plan.timebase else None
    # Changes of the clocks are followed for some years from the end of the past, so that has to move on.
    is_stale = bool(shop.time_zone) and now - (kept.until if kept else old.start) > _RENEWED_AFTER
    if is_same_clock and not is_stale:
        return instance
    if not is_stale and kept and plan.timebase == replace(timebase_of(shop), past=kept):
        now = old.start  # the shifts are the same as since then, so no further hours need be listed
    past = old.worked(max(now, kept.until if kept else old.start))
    moved = replace(shop, start=old.start, past=None)
    assert moved.calendar is not None
    is_old = bool(shop.time_zone) and past.until - old.start > _RENEWED_AFTER
    if is_old or moved.calendar.worked(past.until) != past:
        moved = replace(moved, past=past)
    available = [time and max(0.0, moved.working_time(own.clock(time))) for time in instance.available_from.tolist()]
    if own.start != old.start:
        instance = _with_clock_times(instance, own)
        on_clock = {key: getattr(instance.shop, key) for key in ("reports", "reported_at", "true_dues")}
        moved = replace(moved, **on_clock)
    instance = instance.derived(shop=moved, available_from=available)
    return with_dues_on(moved, instance, own) if moved.past else instance


def _require_not_too_old(start: datetime, now: datetime) -> None:
    """A calendar lists only so many days, and a year of them must lie ahead."""
    if (now - start).days > MAX_DAYS_REPLANNED:
        raise InputError(
            f"now is {(now - start).days:,} days after the first plan's Start, {start:%Y-%m-%d}; the limit is "
            f"{MAX_DAYS_REPLANNED:,}. Correct now, or set Start to today, report the progress and solve anew"
        )


def with_dues_on(shop: Shop, instance: Instance, as_read: Calendar) -> Instance:
    """Return the instance in a shop with other hours, which move the end of a due day, and the margin before it.

    A job that was due on a day that is over was due at that day's real end, whatever the shifts say now.
    """
    calendar = shop.calendar
    assert calendar
    true_dues = dict(shop.true_dues)

    def moved(job: Job) -> Job:
        if (due := shop.true_due(job)) is None:
            return job
        day = shop.due_days.get(job.name)
        if day and due == as_read.end_of_day(day):
            due = calendar.end_of_day(day)
        if job.name not in true_dues:
            return job if due == job.due else replace(job, due=due)
        true_dues[job.name] = due
        return replace(job, due=shop.working_time(due) - shop.margin)

    left_out = tuple(replace(entry, job=moved(entry.job)) for entry in shop.left_out)
    groups = [Group(group.name, list(map(moved, group.jobs))) for group in instance.groups]
    return instance.derived(groups=groups, shop=replace(shop, left_out=left_out, true_dues=true_dues))


def _with_clock_times(instance: Instance, calendar: Calendar) -> Instance:
    """Turn the working times, which count from a start that is about to change, into clock times."""

    def on_clock(time: Moment, ending: bool = True) -> Moment:
        return time if isinstance(time, datetime) or time < 0 else calendar.clock(time, ending)

    def if_given(time: Moment | None) -> Moment | None:
        return None if time is None else on_clock(time)

    def windows(own: Iterable[Window]) -> list[Window]:
        return [(on_clock(start), on_clock(end)) for start, end in own]

    def moved(job: Job) -> Job:
        return replace(job, due=if_given(job.due), release=job.release and on_clock(job.release, ending=False))

    shop = instance.shop
    reports = tuple(replace(own, began=if_given(own.began), ended=if_given(own.ended)) for own in shop.reports)
    true_dues = {job: on_clock(due) for job, due in shop.true_dues.items()}
    return instance.derived(
        groups=[Group(group.name, list(map(moved, group.jobs))) for group in instance.groups],
        workers=[replace(worker, away=windows(worker.away)) for worker in instance.workers],
        resources=[replace(resource, away=windows(resource.away)) for resource in instance.resources],
        downtime=[windows(own) for own in instance.downtime] if instance.downtime else None,
        shop=replace(shop, reports=reports, reported_at=if_given(shop.reported_at), true_dues=true_dues),
    )
