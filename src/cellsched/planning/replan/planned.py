"""The rows of a stored plan, as they were planned."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.errors import Faults, InputError, located
from cellsched.model.instance import Instance
from cellsched.model.parts import Group, Job, Worker
from cellsched.model.plan import Plan
from cellsched.model.schedule import Operation
from cellsched.model.shop import Changeover
from cellsched.planning.rest import setups_from_closed_group
from cellsched.planning.rewriting import Tables, rewritten
from cellsched.planning.timetable import schedule_of


def planned_rows(instance: Instance, plan: Plan, now: float) -> tuple[Operation, ...]:
    """Return the rows as they were planned or, if the plan has none or was edited since, as the instance gives them."""
    recorded = plan._recorded()
    known = {row.machine for row in (*plan.committed, *recorded)} | plan.workers.keys()
    may_skip = instance.skip_zero_times or plan._made_for or not recorded
    if known - set(instance.machines) or (known != set(instance.machines) and (plan.workers or not may_skip)):
        raise InputError(f"the running plan is for other machines: {', '.join(sorted(known))}; solve anew")
    if not plan.sequence:
        return tuple(plan.committed)
    if _are_rows_of(instance, plan, recorded):
        rows = (*plan.committed, *recorded)
        _require_same_line(instance, rows)
        return rows
    with located("the running plan"):
        return tuple(schedule_of(_as_it_was(instance, plan, now), plan))


def _are_rows_of(instance: Instance, plan: Plan, rows: Sequence[Operation]) -> bool:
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


def _as_it_was(instance: Instance, plan: Plan, now: float) -> Instance:
    """Return the instance with the plan's own jobs and workers, of whom some are no longer open or present."""
    jobs = {job.name: job for job in (*(entry.job for entry in instance.shop.left_out), *instance.jobs)}
    members: dict[str, dict[str, Job]] = {}
    faults = Faults()
    for group, names in plan.sequence:
        for name in names:
            if name in jobs and jobs[name].times:
                members.setdefault(group, {})[name] = replace(jobs[name], quantity=None)
            else:
                faults.add(f"job {name} has no times any more; keep its row, and set its status")
    faults.raise_if_any()
    names = list(members)
    groups = [Group(name, list(members[name].values())) for name in names]
    last = {row.machine: row.group for row in sorted(plan.committed, key=lambda row: row.end)}
    needed = list(itertools.pairwise(batch.group for batch in plan.sequence))

    def rewrite(between: Floats, initial: Floats) -> Tables:
        index = instance._group_index
        table, opening = np.zeros((len(names), *(shape := (len(names), len(instance.machines))))), np.zeros(shape)
        here, there = ([k for k, name in enumerate(names) if name in index], [index[n] for n in names if n in index])
        table[np.ix_(here, here)], opening[here] = between[np.ix_(there, there)], initial[there]
        pairs = itertools.permutations(names, 2) if instance.skip_zero_times else needed
        for source, target in (pair for pair in pairs if not set(pair) <= index.keys()):
            for machine in range(len(instance.machines)):
                table[names.index(source), names.index(target), machine] = _closed(instance, source, target, machine)
        for machine, name in enumerate(instance.machines):
            for number, target in enumerate(names if instance.skip_zero_times else names[:1]):
                if name in last and {last[name], target} <= index.keys():
                    opening[number, machine] = between[index[last[name]], index[target], machine]
                elif name in last or target not in index:
                    before = last.get(name) or instance.shop.current_groups.get(name)
                    opening[number, machine] = _closed(instance, before, target, machine)
        return table, opening

    # A time after now is a breakdown, which the running plan did not know of.
    available = [time if time <= now else 0.0 for time in instance.available_from.tolist()]
    earlier = rewritten(instance, groups, rewrite, available_from=available)
    # The machines that are set up for a group outside the sequence find their setups among the initial ones.
    return _with_old_workers(_with_openings(earlier, set(last.values()) - set(names)), instance, plan)


def _closed(instance: Instance, source: str | None, target: str, machine: int) -> float:
    return 0.0 if source == target else setups_from_closed_group(instance, source, [target], machine)[0]


def _with_openings(instance: Instance, sources: set[str]) -> Instance:
    assert instance.initial_setups is not None
    rows = zip(instance._group_index, instance.initial_setups.tolist(), strict=True)
    entries = tuple(Changeover(source, target, tuple(times)) for target, times in rows for source in sorted(sources))
    return instance._derived(shop=replace(instance.shop, other_changeovers=entries))


def _with_old_workers(earlier: Instance, instance: Instance, plan: Plan) -> Instance:
    absent = [replace(worker, setups=None, initial_setups=None) for worker in instance.shop.absent]
    known = {worker.name: worker for worker in (*absent, *earlier.workers)}
    named = [*dict.fromkeys(plan.workers.values()), *(name for name, own in plan.rounds.items() if own)]
    if not named and instance.staffing == "shared":
        return earlier
    workers = []
    for worker in (known.get(name, Worker(name)) for name in named):
        factors = [worker.factor_on(machine) or 1.0 for machine in range(len(instance.machines))]
        workers.append(replace(worker, setup_factor=factors))
    staffing = "shared" if named and not plan.workers else "fixed"
    return earlier._derived(workers=workers, staffing=staffing, shop=replace(earlier.shop, absent=()))
