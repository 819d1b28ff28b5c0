"""The rows of a stored plan, as they were planned."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.errors import Faults, InputError, located, suggestion
from cellsched.model.instance import Instance
from cellsched.model.operations import Operation
from cellsched.model.parts import Group, Job, Worker
from cellsched.model.plan import Plan
from cellsched.model.shop import Changeover
from cellsched.planning.replan.under_way import is_same_time, lot_time
from cellsched.planning.rest import setups_from_closed_group
from cellsched.planning.rewriting import Tables, rewritten, tables_of
from cellsched.planning.state import FloorState
from cellsched.planning.timetable import schedule_of


def planned_rows(instance: Instance, plan: Plan, now: float) -> tuple[Operation, ...]:
    """Return the rows as they were planned or, if the plan has none or was edited since, as the instance gives them."""
    recorded = plan.as_planned().rows
    known = {row.machine for row in (*plan.committed, *recorded)} | plan.workers.keys()
    may_skip = instance.skip_zero_times or plan.as_planned().made_for or not recorded
    if known - set(instance.machines) or (known != set(instance.machines) and (plan.workers or not may_skip)):
        raise InputError(f"the running plan is for other machines: {_other_machines(instance, known)}; solve anew")
    if not plan.sequence:
        return tuple(plan.committed)
    if are_rows_of(instance, plan, recorded):
        rows = (*plan.committed, *recorded)
        _require_same_line(instance, rows)
        return rows
    with located("the running plan"):
        return tuple(schedule_of(as_it_was(instance, plan, now), plan))


def _other_machines(instance: Instance, known: set[str]) -> str:
    gone, added = sorted(known - set(instance.machines)), [name for name in instance.machines if name not in known]
    return " and ".join(f"it {verb} {', '.join(names)}" for verb, names in (("has", gone), ("lacks", added)) if names)


def are_rows_of(instance: Instance, plan: Plan, rows: Sequence[Operation]) -> bool:
    """Tell whether nobody has changed the sequence or the workers since the rows were stored."""
    stored = dict.fromkeys((row.group, row.job) for row in rows if row.job is not None)
    has_work = {job.name for job in instance.jobs if any(job.times) or not instance.skip_zero_times}
    steps = [(group, job) for group, jobs in plan.sequence for job in jobs]
    if list(stored) != [step for step in steps if step in stored or step[1] in has_work]:
        return False
    if not plan.rounds:
        return not plan.workers or all(row.worker == plan.workers.get(row.machine) for row in rows)
    setups = sorted((row for row in rows if row.job is None and row.worker), key=lambda row: (row.start, row.end))
    groups = dict(enumerate((batch.group for batch in plan.sequence), 1))
    return all(
        [(row.group, row.machine) for row in setups if row.worker == name]
        == [(groups.get(batch), machine) for batch, machine in plan.rounds.get(name, ())]
        for name in {*plan.rounds, *(row.worker or "" for row in setups)}
    )


def _require_same_line(instance: Instance, rows: Sequence[Operation]) -> None:
    index = {name: number for number, name in enumerate(instance.machines)}
    for one, other in itertools.pairwise(rows):
        if one.job and one.job == other.job and one.end < other.end and index[one.machine] > index[other.machine]:
            raise InputError(f"the running plan has machine {one.machine} before {other.machine}; solve anew")


def as_it_was(instance: Instance, plan: Plan, now: float) -> Instance:
    """Return the instance with the plan's own jobs and workers, of whom some are no longer open or present."""
    members = _old_jobs(instance, plan, now)
    groups = [Group(name, list(own.values())) for name, own in members.items()]
    targets, set_up_for = list(members), FloorState(instance, plan.committed).set_up_for
    _require_closed_setups(instance, plan, set_up_for)

    def rewrite(between: Floats, initial: Floats) -> Tables:
        table = _setups_among(instance, [*targets, None], targets, between, initial)
        return table[:-1], table[-1]

    # A time after now is a breakdown, which the running plan did not know of.
    available = [time if time <= now else 0.0 for time in instance.available_from.tolist()]
    earlier = rewritten(instance, groups, rewrite, available_from=available)
    sources = [group for group in dict.fromkeys(set_up_for) if group is not None and group not in members]
    table = _setups_among(instance, sources, targets, *tables_of(instance, None)).tolist()
    changeovers = tuple(
        Changeover(source, target, tuple(times))
        for source, row in zip(sources, table, strict=True)
        for target, times in zip(targets, row, strict=True)
    )
    earlier = earlier.derived(shop=replace(earlier.shop, other_changeovers=changeovers, pieces_done=None))
    return _with_old_workers(earlier, instance, plan)


def _old_jobs(instance: Instance, plan: Plan, now: float) -> dict[str, dict[str, Job]]:
    """Return each group's jobs, with the times that the plan has stored for them, or else with their present ones."""
    jobs = {job.name: job for job in (*(entry.job for entry in instance.shop.left_out), *instance.jobs)}
    rows_of: dict[str | None, dict[str, Operation]] = {}
    for row in (*plan.committed, *plan.as_planned().rows):
        rows_of.setdefault(row.job, {})[row.machine] = row
    whole = {row.job for row in plan.as_planned().rows}
    steps = {name: group for group, names in plan.sequence for name in names}
    committed = {row.job: row.group for row in plan.committed if row.job and row.job not in steps and row.end > now}
    committed = {name: group for name, group in committed.items() if _is_through(instance, rows_of[name])}
    members: dict[str, dict[str, Job]] = {}
    faults = Faults()
    for name, group in (steps | committed).items():
        job = jobs.get(name, Job(name, ()))
        if name in whole or name in committed:
            job = replace(job, times=_old_times(job, [rows_of[name].get(machine) for machine in instance.machines]))
        elif name not in jobs and whole and name not in rows_of:
            faults.add(f"sequence: there is no job {name}{suggestion(name, jobs)}")
        elif not job.times:
            faults.add(f"job {name} has no times any more; keep its row, and set its status")
        members.setdefault(group, {})[name] = replace(job, quantity=None)
    faults.raise_if_any()
    return members


def _is_through(instance: Instance, rows: Mapping[str, Operation]) -> bool:
    """A job that was cancelled in the line has rows on the first machines only."""
    return instance.skip_zero_times or instance.machines[-1] in rows


def _old_times(job: Job, rows: Sequence[Operation | None]) -> list[float]:
    """A present time stands where it differs from the stored one by rounding alone."""
    stored = [(max(0.0, lot_time(row)), row.end) if row else (0.0, 0.0) for row in rows]
    present = job.times or [0.0] * len(rows)
    return [time if is_same_time(time, old, end) else old for time, (old, end) in zip(present, stored, strict=True)]


def _setups_among(
    instance: Instance, sources: Sequence[str | None], targets: Sequence[str], between: Floats, initial: Floats
) -> Floats:
    """Return [source, target, machine], also for groups without an open job. None is a machine as it began."""
    index, current = instance.group_index, instance.shop.current_groups
    closed = {(entry.source, entry.target): entry.times for entry in instance.shop.other_changeovers}
    unknown = [0.0 if instance.setups is None else None] * len(instance.machines)

    def times(source: str | None, target: str) -> Iterable[float]:
        if target in index and (source is None or source in index):
            return list((initial if source is None else between[index[source]])[index[target]])
        befores = [source or current.get(machine) for machine in instance.machines]
        found = (0.0 if group == target else closed.get((group, target), unknown)[i] for i, group in enumerate(befores))
        return [np.inf if time is None else time for time in found]

    table = [[times(source, target) for target in targets] for source in sources]
    return np.array(table, dtype=np.float64).reshape(len(sources), len(targets), len(instance.machines))


def _require_closed_setups(instance: Instance, plan: Plan, set_up_for: Sequence[str | None]) -> None:
    """Name a setup that is no longer given, which would otherwise be taken for a forbidden one."""
    groups, is_open = [batch.group for batch in plan.sequence], instance.group_index.keys() | {None}
    needed: list[tuple[str | None, str, int]] = [(*pair, 0) for pair in itertools.pairwise(groups)]
    for machine, (name, source) in enumerate(zip(instance.machines, set_up_for, strict=True)):
        if not {source, groups[0]} <= is_open:
            needed.append((source or instance.shop.current_groups.get(name), groups[0], machine))
    for source, target, machine in needed:
        if source != target and not {source, target} <= is_open:
            setups_from_closed_group(instance, source, [target], machine)


def _with_old_workers(earlier: Instance, instance: Instance, plan: Plan) -> Instance:
    stands_at: dict[str, str] = {}
    for machine, name in plan.workers.items():
        if stands_at.setdefault(name, machine) != machine:
            raise InputError(f"{name} stands at both {stands_at[name]} and {machine}; a worker serves one machine")
    absent = [replace(worker, setups=None, initial_setups=None) for worker in instance.shop.absent]
    known = {worker.name: worker for worker in (*absent, *earlier.workers)}
    named = [*dict.fromkeys(plan.workers.values()), *(name for name, own in plan.rounds.items() if own)]
    if not plan.workers and not named:  # an edit of the sequence has dropped the rounds
        present = {worker.name for worker in earlier.workers}
        named = [row.worker for row in plan.as_planned().rows if row.worker and row.worker not in present]
    if not named and instance.staffing == "shared":
        return earlier
    if not plan.workers and named:
        named = list(dict.fromkeys([*named, *(worker.name for worker in earlier.workers)]))
    workers = []
    for worker in (known.get(name, Worker(name)) for name in named):
        factors = [worker.factor_on(machine) or 1.0 for machine in range(len(instance.machines))]
        workers.append(replace(worker, setup_factor=factors))
    staffing = "shared" if named and not plan.workers else "fixed"
    return earlier.derived(workers=workers, staffing=staffing, shop=replace(earlier.shop, absent=()))
