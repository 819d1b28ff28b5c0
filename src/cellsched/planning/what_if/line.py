"""The levers that change the line or its material: shorter setups, more room, a stop dropped, earlier releases."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from cellsched.model.instance import Instance
from cellsched.model.operations import Kind
from cellsched.model.parts import Group, Job, Moment, Window, Worker
from cellsched.model.step import Step
from cellsched.model.tolerances import is_later
from cellsched.planning.centres import work_centres
from cellsched.planning.remarks import listed, moment_text
from cellsched.planning.what_if.lever import Lever, Situation, groups_with_steps, late_jobs

_SHORTER_SETUPS = 0.8
_MORE_ROOM = 2
_LONGEST_CLOSURE = 31  # days


def shorter_setups(situation: Situation) -> Iterator[Lever]:
    """Yield a lever for each machine whose setups could be shortened, the longest first."""
    instance = situation.instance
    rows = situation.ahead.take(situation.ahead.kind == Kind.SETUP)
    setting_up = np.bincount(rows.machine, rows.duration, len(instance.machines))
    for machine in sorted(situation.machines_with_changeovers, key=lambda machine: -setting_up[machine]):
        kind = "Changeovers" if instance.has_routes else "Setups"
        description = f"{kind} on {instance.machines[machine]} a fifth shorter"
        edit = f"The sheets of setups: each time for {instance.machines[machine]} x {_SHORTER_SETUPS}"
        yield Lever("setups", description, edit, partial(_with_shorter_setups, instance, machine))


def _with_shorter_setups(instance: Instance, machine: int) -> Instance:
    scale = np.ones(len(instance.machines))
    scale[machine] = _SHORTER_SETUPS

    def tables_of(owner: Instance | Worker) -> dict[str, Any]:
        return {
            key: table * scale for key in ("setups", "initial_setups") if (table := getattr(owner, key)) is not None
        }

    others = tuple(
        replace(entry, times=tuple(time and time * by for time, by in zip(entry.times, scale.tolist(), strict=True)))
        for entry in instance.shop.other_changeovers
    )
    workers = [replace(worker, **tables_of(worker)) for worker in instance.workers]
    shop = replace(instance.shop, other_changeovers=others)
    return instance.derived(workers=workers, shop=shop, **tables_of(instance))


def shorter_step_setups(situation: Situation) -> Iterator[Lever]:
    """A step has one setup for all its machines, so a lever takes all that a work centre can do. Most time first."""
    instance = situation.instance
    steps = [step for job in instance.jobs for step in job.route if step.setup]
    centres = work_centres(instance)
    own = {name: [step for step in steps if not step.times.keys().isdisjoint(centres[name])] for name in centres}
    twins: dict[tuple[int, ...], list[str]] = {}
    for centre in sorted(filter(own.get, own), key=lambda name: -sum(step.setup for step in own[name])):
        twins.setdefault(tuple(map(id, own[centre])), []).append(centre)
    for names in twins.values():
        description = f"Setups of the steps for {listed(names)} a fifth shorter"
        edit = f"Routings: each setup time for {listed(names)} x {_SHORTER_SETUPS}"
        yield Lever("setups", description, edit, partial(_with_shorter_step_setups, instance, centres[names[0]]))


def _with_shorter_step_setups(instance: Instance, machines: Collection[str]) -> Instance:
    def shorter(step: Step) -> Step:
        return step if step.times.keys().isdisjoint(machines) else replace(step, setup=step.setup * _SHORTER_SETUPS)

    return instance.derived(groups=groups_with_steps(instance, shorter))


def more_room(situation: Situation) -> Iterator[Lever]:
    """Yield a lever for each limited buffer."""
    instance = situation.instance
    buffers = instance.buffers or ()
    lots = "lots" if instance.shop.time_unit else "jobs"
    for machine, room in enumerate(buffers):
        if machine and room is not None and room < len(instance.jobs):
            wider = [*buffers[:machine], room + _MORE_ROOM, *buffers[machine + 1 :]]
            description = f"Room for two more {lots} before {instance.machines[machine]}"
            edit = f"Machines: Room before {instance.machines[machine]} to {wider[machine]}"
            yield Lever("room", description, edit, partial(instance.derived, buffers=wider))


def dropped_stops(situation: Situation) -> Iterator[Lever]:
    """A stop that several machines share is one lever. The longest come first; one outside the plan is none."""
    instance = situation.instance
    shop = situation.instance.shop
    reasons = {(stop.machine, (stop.begins, stop.ends)): stop.reason for stop in shop.stops}

    def length(window: Window) -> float:
        start, end = map(shop.working_time, window)
        return min(end, situation.result.makespan) - max(start, situation.now)

    stopped: dict[tuple[Window, str], list[str]] = {}
    for name, windows in zip(instance.machines, instance.downtime or (), strict=False):
        for window in dict.fromkeys(windows):
            if length(window) > 0:
                stopped.setdefault((window, reasons.get((name, window), "")), []).append(name)
    for (window, reason), names in sorted(stopped.items(), key=lambda entry: -length(entry[0][0])):
        where = "all machines" if 1 < len(names) == len(instance.machines) else listed(names)
        stop = f"on {where} from {situation.text_of(window[0])}"
        description = f"No downtime {stop} ({reason})" if reason else f"No downtime {stop}"
        edit = f"Downtime: remove the stop {stop}"
        if situation.now and shop.working_time(window[0]) < situation.now:
            edit = f"Downtime: for the stop {stop}, set To to {moment_text(situation.now, shop).removeprefix('at ')}"
        yield Lever("downtime", description, edit, partial(_without_stop, instance, names, window, situation.now))


def _without_stop(instance: Instance, machines: Collection[str], dropped: Window, now: float) -> Instance:
    """A stop that has begun ends now."""
    shop = instance.shop
    begins = dropped[0]
    ends = shop.calendar.clock(now, ending=True) if shop.calendar and isinstance(begins, datetime) else now
    behind = [(begins, ends)] if now and shop.working_time(begins) < now else []

    def left_of(machine: str, window: Window) -> Sequence[Window]:
        return behind if machine in machines and window == dropped else [window]

    downtime = [
        [part for window in windows for part in left_of(name, window)]
        for name, windows in zip(instance.machines, instance.downtime or (), strict=True)
    ]
    stops = tuple(
        replace(stop, ends=end) for stop in shop.stops for _, end in left_of(stop.machine, (stop.begins, stop.ends))
    )
    return instance.derived(downtime=downtime, shop=replace(shop, stops=stops))


def earlier_material(situation: Situation) -> Iterator[Lever]:
    """All material at once, then that of each job which is late or starts as soon as it may, the late ones first."""
    instance = situation.instance
    shop = situation.instance.shop
    result = situation.result
    begun = {row.job for row in result.plan.committed}
    awaited = [job for job in instance.jobs if job.name not in begun and shop.release_time(job) > situation.now]
    if not awaited:
        return
    earlier = "a day earlier" if shop.time_unit or shop.calendar else f"a day ({situation.day:,.0f}) earlier"
    pull = partial(_with_earlier_material, situation)
    if len(awaited) > 1:
        edit = "Orders: each Earliest start that is still to come, to the same time on the working day before"
        yield Lever("material", f"All material {earlier}", edit, partial(pull, {job.name for job in awaited}))
    late = set(late_jobs(result))
    starts = {row.job: row.start for row in reversed(list(result.schedule))}
    for job in sorted(awaited, key=lambda job: (job.name not in late, -job.weight)):
        is_waited_for = not is_later(starts.get(job.name, 0.0), shop.release_time(job))
        if job.name in late or is_waited_for or len(awaited) == 1:
            edit = f"Orders: Earliest start of {job.name} to {situation.text_of(_day_before(job.release, situation))}"
            yield Lever("material", f"Material for {job.name} {earlier}", edit, partial(pull, {job.name}))


def _with_earlier_material(situation: Situation, names: Collection[str]) -> Instance:
    instance = situation.instance

    def earlier(job: Job) -> Job:
        return replace(job, release=_day_before(job.release, situation)) if job.name in names else job

    return instance.derived(groups=[Group(group.name, list(map(earlier, group.jobs))) for group in instance.groups])


def _day_before(release: Moment, situation: Situation) -> Moment:
    """Return the same time on the working day before, but no time before the start."""
    shop = situation.instance.shop
    if (calendar := shop.calendar) is None:
        return max(0.0, shop.working_time(release) - situation.day)
    moment = release if isinstance(release, datetime) else calendar.clock(release)
    for _ in range(_LONGEST_CLOSURE):
        moment -= timedelta(1)
        opens = calendar.start_of_day(moment.date())
        closes = calendar.end_of_day(moment.date())
        if calendar.working_time(opens) < calendar.working_time(closes):
            break
    return max(moment, calendar.start)
