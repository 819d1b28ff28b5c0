"""A running plan that was edited by hand, so that its stored rows no longer show its sequence or its workers."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.operations import Operation
from cellsched.model.plan import Plan, batches_of
from cellsched.model.tolerances import is_later
from cellsched.planning.alignment import digest_of
from cellsched.planning.replan.drafts import carried_draft, with_old_setters
from cellsched.planning.replan.planned import are_rows_of, as_it_was
from cellsched.planning.replan.running import Running
from cellsched.planning.replan.under_way import is_same_time
from cellsched.planning.rest import rest_after
from cellsched.planning.timetable import schedule_of, timed


def deleted_begun_jobs(plan: Plan, now: float) -> list[str]:
    """Return the jobs that have begun by the stored rows, but are no longer in the sequence."""
    listed = set(plan.jobs)
    begun = (
        row.job for row in plan.as_planned().rows if row.job and row.job not in listed and is_later(now, row.start)
    )
    return list(dict.fromkeys(begun))


def with_begun_jobs(plan: Plan, now: float) -> Plan:
    """Put them back, each behind the job that it followed: a planner who clears away finished rows undoes no work."""
    if not (deleted := set(deleted_begun_jobs(plan, now))):
        return plan
    groups = {row.job: row.group for row in plan.as_planned().rows if row.job is not None}
    listed, followers = set(plan.jobs), dict[str | None, list[str]]()
    before = None
    for job in groups:
        if job in deleted:
            followers.setdefault(before, []).append(job)
        elif job in listed:
            before = job
    jobs = [*followers.get(None, ()), *(name for job in plan.jobs for name in (job, *followers.get(job, ())))]
    groups |= {job: group for group, own in plan.sequence for job in own}
    return replace(plan, sequence=batches_of(jobs, groups.__getitem__))


def with_stored_past(instance: Instance, plan: Plan, now: float) -> Plan:
    """Return the plan as from now on if timing it would move its past, though nothing that has begun was edited."""
    stored = plan.as_planned().rows
    if not stored or are_rows_of(instance, plan, stored) or not _is_edited_ahead(plan, stored, now):
        return plan
    try:
        earlier = as_it_was(instance, plan, now)
        edited = tuple(schedule_of(earlier, plan))
        if first_change_of_past(plan, edited, now) is None:
            return plan
        running = Running(earlier, plan, (*plan.committed, *stored), now)
        draft = carried_draft(running, plan.workers, 0.0)
        if rest := rest_after(earlier, draft):
            with_setters = Running(earlier, plan, edited, plan.now) if plan.rounds else running
            draft = with_old_setters(with_setters, rest, draft, at_any_cost=bool(plan.rounds))
        found = timed(earlier, draft)
    except (InputError, NoPlanError):
        return plan  # planned_rows names the fault, or the summary the past that has moved
    # An edited setup that is committed would go back to its old setter. Under new rules that may happen anyway.
    is_same_cell = plan.as_planned().made_for == digest_of(instance)
    if plan.rounds and is_same_cell and _setups_made(found.schedule) != _setups_made(edited):
        return plan
    return replace(
        found.plan, first=plan.first, assign=plan.assign, start=plan.start, timebase=plan.timebase,
        as_planned=replace(plan.as_planned(), rows=found.schedule.take(slice(len(draft.committed), None))),
    )  # fmt: skip


def _setups_made(rows: Iterable[Operation]) -> Counter[tuple[str | None, str, str]]:
    return Counter((row.worker, row.machine, row.group) for row in rows if row.job is None and row.worker)


def first_change_of_past(plan: Plan, rows: Iterable[Operation], now: float) -> float | None:
    """Return the time from which the rows that have begun differ from those that the plan has stored."""
    if not (stored := plan.as_planned().rows):
        return None
    old, new = (_begun_by_machine(own, now) for own in ((*plan.committed, *stored), rows))
    changes = []
    for machine in old.keys() | new.keys():
        ones, others = old.get(machine, []), new.get(machine, [])
        n_same = next((n for n, pair in enumerate(zip(ones, others, strict=False)) if not _are_same(*pair, now)), None)
        n_same = min(len(ones), len(others)) if n_same is None else n_same
        changes += [own[n_same].start for own in (ones, others) if n_same < len(own)]
    return min(changes, default=None)


def _begun_by_machine(rows: Iterable[Operation], now: float) -> dict[str, list[Operation]]:
    found: dict[str, list[Operation]] = {}
    for row in rows:
        if is_later(now, row.start):
            found.setdefault(row.machine, []).append(row)
    return found


def _are_same(one: Operation, other: Operation, now: float) -> bool:
    times = (one.start, other.start), (one.end, other.end)
    return one[:4] == other[:4] and all(is_same_time(*pair, now) for pair in times)


def _is_edited_ahead(plan: Plan, stored: Sequence[Operation], now: float) -> bool:
    """Tell whether the workers stand, and the sequence up to the last job that has begun or is being set up for."""
    if plan.workers and any(row.worker != plan.workers.get(row.machine) for row in stored):
        return False
    if plan.rounds and not _rounds_open_as_stored(plan, stored, now):
        return False
    reached, set_up = set[str](), set[str]()
    for row in stored:
        if row.job is None:
            set_up |= {row.machine} if is_later(now, row.start) else set()
        elif is_later(now, row.start) or row.machine in set_up:
            reached.add(row.job)
            set_up.discard(row.machine)
    old = dict.fromkeys((row.group, row.job) for row in stored if row.job is not None)
    new = [(group, job) for group, jobs in plan.sequence for job in jobs if (group, job) in old]
    n_reached = max((number for number, (_, job) in enumerate(old, 1) if job in reached), default=0)
    return list(old)[:n_reached] == new[:n_reached]


def _rounds_open_as_stored(plan: Plan, stored: Sequence[Operation], now: float) -> bool:
    groups = dict(enumerate((batch.group for batch in plan.sequence), 1))
    begun: dict[str, list[tuple[str, str]]] = {}
    for row in sorted(stored, key=lambda row: (row.start, row.end)):
        if row.job is None and row.worker and is_later(now, row.start):
            begun.setdefault(row.worker, []).append((row.group, row.machine))
    return all(
        own == [(groups.get(batch), machine) for batch, machine in plan.rounds.get(name, ())[: len(own)]]
        for name, own in begun.items()
    )
