"""The rows of the running plan: as they were stored or, after an edit by hand, as it now gives them."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cellsched.model.errors import Faults, InputError, located, suggestion
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind, Operations
from cellsched.model.parts import Group, Job, Worker
from cellsched.model.plan import Plan, batches_of
from cellsched.model.shop import Changeover
from cellsched.model.tolerances import is_later
from cellsched.planning.replan.planned_queues import are_rows_of_queues, queues_timed_as_they_were
from cellsched.planning.replan.under_way import is_same_time, lot_time
from cellsched.planning.rest import setups_from_closed_group
from cellsched.planning.rewriting import rewritten, setups_among, tables_of
from cellsched.planning.state import FloorState, in_time, listed_jobs, with_steps
from cellsched.planning.timetable import schedule_of


class Followed(NamedTuple):
    """The plan that the floor follows. Rows have their steps, and stand in the order of time."""

    plan: Plan
    rows: list[Activity]
    stored: list[Activity]  # the times that its file shows, or else the same rows
    is_edited: bool = False  # by hand
    restored: Sequence[str] = ()  # jobs that have begun, but were deleted from its sequence
    differs_from: float | None = None  # the time from which an edit has changed its past

    def stored_table(self) -> Operations:
        """Return `stored` as a table. The plan's own columns lack only the steps, and save making them anew."""
        table = self.plan.as_planned().rows.after(self.plan.committed)
        if len(table) != len(self.stored):
            return Operations.of(self.stored)
        index = {job: number for number, job in enumerate(table.names.jobs)}
        jobs = [index.get(row.job or "", -1) for row in self.stored]
        columns = table.take(np.lexsort((table.end, table.start))).columns
        return Operations(table.names, **columns | {"job": jobs, "step": [row.step for row in self.stored]})


def followed(instance: Instance, plan: Plan, now: float) -> Followed:
    """Return a plan with its rows. An edit among the rows to come holds from now, and any other from the start."""
    planned = plan.as_planned().rows.activities
    stored = _numbered(instance, (*plan.committed.activities, *planned))
    _require_same_machines(instance, plan, stored)
    listed = set(plan.jobs)
    deleted = (row.job for row in planned if row.is_step and row.job not in listed and is_later(now, row.start))
    restored = {} if plan.queues else dict.fromkeys(deleted)
    plan = _with_jobs_restored(plan, planned, restored) if restored else plan
    are_its_rows = are_rows_of_queues(plan, planned) if plan.queues else _are_rows_of(instance, plan, planned)
    if not (plan.jobs or planned) or are_its_rows:
        return Followed(plan, stored, stored, restored=list(filter(None, restored)))

    with located("the running plan"):
        time_again = queues_timed_as_they_were if plan.queues else _timed_as_it_was
        rows = _numbered(instance, time_again(instance, plan, now))
    if not planned:
        return Followed(plan, rows, rows)
    begun = [row for row in stored if is_later(now, row.start)]
    ahead, differs_from = _rows_after(begun, rows, compares_workers=bool(plan.workers or plan.rounds))
    if differs_from is None:
        delay = max(0.0, now - min((row.start for row in ahead), default=now))
        rows = begun + [row._replace(start=row.start + delay, end=row.end + delay) for row in ahead]
    return Followed(plan, rows, stored, True, list(filter(None, restored)), differs_from)


def _numbered(instance: Instance, rows: Sequence[Activity]) -> list[Activity]:
    return sorted(with_steps(instance, rows), key=in_time)


def _rows_after(
    begun: Sequence[Activity], rows: Sequence[Activity], compares_workers: bool
) -> tuple[list[Activity], float | None]:
    """Return the rows that follow the begun ones, or else the first time at which a machine does not open with them."""
    to_match: dict[object, list[Activity]] = {}
    for row in reversed(begun):
        to_match.setdefault(row.machine or (row.job, row.step), []).append(row)
    ahead = []
    for row in rows:
        place = row.machine or (row.job, row.step)  # work outside has no order
        if not to_match.get(place):
            ahead.append(row)
            continue
        old = to_match[place].pop()
        is_same = (old.kind, old.group) == (row.kind, row.group) and (old.job == row.job or not row.is_step)
        if not is_same or (compares_workers and old.worker != row.worker):
            return [], min(old.start, row.start)
    return ahead, None


def _require_same_machines(instance: Instance, plan: Plan, rows: Sequence[Activity]) -> None:
    known = {row.machine for row in rows if row.machine} | plan.workers.keys()
    gone = sorted(known - set(instance.machines))
    added = [name for name in instance.machines if name not in known] if plan.workers and not plan.queues else []
    if gone or added:
        texts = (f"it {verb} {', '.join(names)}" for verb, names in (("has", gone), ("lacks", added)) if names)
        raise InputError(f"the running plan is for other machines: {' and '.join(texts)}; solve anew")
    last: dict[str | None, Activity] = {}
    for row in (row for row in rows if row.is_step and row.step and row.end > row.start):
        if (before := last.get(row.job)) and before.step > row.step:
            raise InputError(f"the running plan has machine {before.machine} before {row.machine}; solve anew")
        last[row.job] = row


def _with_jobs_restored(plan: Plan, planned: Sequence[Activity], deleted: dict[str | None, None]) -> Plan:
    """Put each behind the job that it followed: a planner who clears away finished rows undoes no work."""
    groups = {row.job: row.group for row in planned if row.is_step and row.job}
    listed = set(plan.jobs)
    followers: dict[str | None, list[str]] = {}
    before = None
    for job in groups:
        if job in deleted:
            followers.setdefault(before, []).append(job)
        elif job in listed:
            before = job
    jobs = [*followers.get(None, ()), *(name for job in plan.jobs for name in (job, *followers.get(job, ())))]
    groups |= {job: group for group, own in plan.sequence for job in own}
    return replace(plan, sequence=batches_of(jobs, groups.__getitem__))


def _are_rows_of(instance: Instance, plan: Plan, rows: Sequence[Activity]) -> bool:
    """Tell whether nobody has changed the sequence or the workers since the rows were stored."""
    stored = dict.fromkeys((row.group, row.job) for row in rows if row.is_step)
    has_steps = {job.name for job in instance.jobs if any(job.times) or not instance.skip_zero_times}
    listed = [(group, job) for group, jobs in plan.sequence for job in jobs]
    if list(stored) != [entry for entry in listed if entry in stored or entry[1] in has_steps]:
        return False
    if not plan.rounds:
        return not plan.workers or all(row.worker == plan.workers.get(row.machine) for row in rows)
    made: dict[str, list[tuple[str | None, str]]] = {}
    for row in sorted(rows, key=in_time):
        if row.kind == Kind.SETUP and row.worker:
            made.setdefault(row.worker, []).append((row.group, row.machine))
    groups = dict(enumerate((batch.group for batch in plan.sequence), 1))
    return made == {name: [(groups.get(batch), at) for batch, at in own] for name, own in plan.rounds.items() if own}


def _timed_as_it_was(instance: Instance, plan: Plan, now: float) -> Sequence[Activity]:
    if not plan.sequence:
        return plan.committed.activities
    earlier = _as_it_was(instance, plan, now)
    committed = Operations.of(with_steps(earlier, plan.committed.activities))
    return schedule_of(earlier, replace(plan, committed=committed)).activities


def _as_it_was(instance: Instance, plan: Plan, now: float) -> Instance:
    """Return the instance with the plan's own jobs and workers, of whom some are no longer open or present."""
    groups = _old_groups(instance, plan)
    names = [group.name for group in groups]
    set_up_for = FloorState.after(instance, plan.committed).set_up_for
    _require_closed_setups(instance, plan, set_up_for)
    # A time after now is a breakdown, which the running plan did not know of.
    available = [time if time <= now else 0.0 for time in instance.available_from.tolist()]
    earlier = rewritten(instance, groups, partial(setups_among, instance, names), available_from=available)

    closed = [group for group in dict.fromkeys(set_up_for) if group is not None and group not in names]
    between, _ = setups_among(instance, [*names, *closed], *tables_of(instance, None))
    pairs = itertools.product(enumerate(closed, len(names)), enumerate(names))
    changeovers = tuple(Changeover(source, target, tuple(between[i, k].tolist())) for (i, source), (k, target) in pairs)
    earlier = earlier.derived(shop=replace(earlier.shop, other_changeovers=changeovers, absent=()))
    return _with_old_workers(earlier, instance.shop.absent, plan)


def _old_groups(instance: Instance, plan: Plan) -> list[Group]:
    """Return the sequence's jobs, with the times that the plan has stored for them, or else with their present ones."""
    jobs = listed_jobs(instance)
    planned = plan.as_planned().rows
    have_rows = set(planned.names.jobs)
    rows = {(row.job, row.machine): row for row in (*plan.committed.activities, *planned.activities) if row.is_step}
    members: dict[str, dict[str, Job]] = {}
    faults = Faults()
    for group, name in ((group, name) for group, names in plan.sequence for name in names):
        job = jobs.get(name, Job(name))
        if name in have_rows:
            present = job.times or [0.0] * len(instance.machines)
            own = [rows.get((name, machine)) for machine in instance.machines]
            job = replace(job, times=list(map(_old_time, present, own)))
        elif name not in jobs and have_rows:
            faults.add(f"sequence: there is no job {name}{suggestion(name, jobs)}")
        elif not job.times:
            faults.add(f"job {name} has no times any more; keep its row, and set its status")
        members.setdefault(group, {})[name] = replace(job, quantity=None)
    faults.raise_if_any()
    return [Group(group, list(own.values())) for group, own in members.items()]


def _old_time(present: float, row: Activity | None) -> float:
    """The present time stands where it differs from the stored one by rounding alone."""
    if row is None:
        return 0.0
    return present if is_same_time(present, lot_time(row), row.end) else max(0.0, lot_time(row))


def _require_closed_setups(instance: Instance, plan: Plan, set_up_for: Sequence[str | None]) -> None:
    """Name a setup that is no longer given, which would otherwise be taken for a forbidden one."""
    groups = [batch.group for batch in plan.sequence]
    is_open = instance.group_index.keys() | {None}
    needed: list[tuple[str | None, str, int]] = [(*pair, 0) for pair in itertools.pairwise(groups)]
    for machine, (name, source) in enumerate(zip(instance.machines, set_up_for, strict=True)):
        if not {source, groups[0]} <= is_open:
            needed.append((source or instance.shop.current_groups.get(name), groups[0], machine))
    for source, target, machine in needed:
        if source != target and not {source, target} <= is_open:
            setups_from_closed_group(instance, source, [target], machine)


def _with_old_workers(earlier: Instance, absent: Sequence[Worker], plan: Plan) -> Instance:
    """Everybody whom the plan names was there, and could set up any machine."""
    stands_at: dict[str, str] = {}
    for machine, name in plan.workers.items():
        if stands_at.setdefault(name, machine) != machine:
            raise InputError(f"{name} stands at both {stands_at[name]} and {machine}; a worker serves one machine")
    present = {worker.name: worker for worker in earlier.workers}
    known = {worker.name: replace(worker, setups=None, initial_setups=None) for worker in absent} | present
    named = [*stands_at, *(name for name, own in plan.rounds.items() if own)]
    if not named:  # an edit of the sequence may have dropped the rounds
        named = [name for name in plan.as_planned().rows.names.workers if name not in present]
    if not named and earlier.staffing == "shared":
        return earlier
    is_shared = bool(named) and not plan.workers
    workers = []
    for name in dict.fromkeys([*named, *present] if is_shared else named):
        worker = known.get(name, Worker(name))
        workers.append(replace(worker, setup_factor=[worker.factor_on(i) or 1.0 for i in range(len(earlier.machines))]))
    return earlier.derived(workers=workers, staffing="shared" if is_shared else "fixed")
