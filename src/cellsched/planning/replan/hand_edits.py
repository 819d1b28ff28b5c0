"""A running plan that was edited by hand, so that its stored rows no longer show its sequence or its workers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.model.schedule import Operation
from cellsched.model.tolerances import is_later
from cellsched.planning.replan.drafts import carried_draft, with_old_setters
from cellsched.planning.replan.planned import are_rows_of, as_it_was
from cellsched.planning.replan.running import Running
from cellsched.planning.replan.under_way import is_same_time
from cellsched.planning.rest import rest_after
from cellsched.planning.timetable import schedule_of, timed


def with_stored_past(instance: Instance, plan: Plan, now: float) -> Plan:
    """Return the plan as from now on if timing it would move its past, though no job that has begun was moved."""
    stored = plan._recorded()
    if not stored or are_rows_of(instance, plan, stored) or not _is_edited_ahead(plan, stored, now):
        return plan
    try:
        earlier = as_it_was(instance, plan, now)
        if first_change_of_past(plan, schedule_of(earlier, plan), now) is None:
            return plan
        running = Running(earlier, plan, (*plan.committed, *stored), now)
        draft = carried_draft(running, plan.workers, 0.0 if earlier._has_goal else None)
        if rest := rest_after(earlier, draft):
            draft = with_old_setters(running, rest, draft)
        found = timed(earlier, draft)
    except (InputError, NoPlanError):
        return plan  # planned_rows names the fault, or the summary the past that has moved
    return replace(
        found.plan, first=plan.first, assign=plan.assign, _start=plan._start, _timebase=plan._timebase,
        _made_for=plan._made_for, _recorded=partial(tuple, tuple(found.schedule)[len(draft.committed) :]),
    )  # fmt: skip


def first_change_of_past(plan: Plan, rows: Iterable[Operation], now: float) -> float | None:
    """Return the time from which the rows that have begun differ from those that the plan has stored."""
    if not (stored := plan._recorded()):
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
    ends = min(one.end, now), min(other.end, now)
    return one[:4] == other[:4] and is_same_time(one.start, other.start, now) and is_same_time(*ends, now)


def _is_edited_ahead(plan: Plan, stored: Sequence[Operation], now: float) -> bool:
    """Tell whether the crew stands, and the sequence up to the last job that has begun or is being set up for."""
    if plan.rounds or (plan.workers and any(row.worker != plan.workers.get(row.machine) for row in stored)):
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
