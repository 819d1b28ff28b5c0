"""Names everything that is wrong with a plan for an instance."""

from collections import Counter
from collections.abc import Mapping

from cellsched.model.errors import Faults, InputError, suggestion
from cellsched.model.instance import Instance
from cellsched.model.limits import MAX_BATCHES, MAX_OPERATIONS, MAX_ROUND_SETUPS, check_count
from cellsched.model.plan import Plan
from cellsched.planning.state import finished_jobs

_MOST_HINTS = 20  # each compares a name with all others


def require(value: object, kind: type, what: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{what} is of type {type(value).__name__}; expected a cellsched.{kind.__name__}")


def check_plan(instance: Instance, plan: Plan) -> None:
    check_count(len(plan.sequence), MAX_BATCHES, "batches in the sequence")
    check_count(sum(map(len, plan.rounds.values())), MAX_ROUND_SETUPS, "setups in the rounds")
    faults = Faults()
    check_count(sum(map(len, [*plan.queues.values(), *plan.uses.values()])), MAX_OPERATIONS, "steps in the queues")
    if not plan.queues:
        check_sequence(instance, plan, faults)
    elif not instance.has_routes:
        faults.add("queues: this line takes the jobs in one sequence; give a sequence, or set overtaking")
    if instance.staffing == "fixed":
        check_crew(instance, plan.workers, "workers", faults)
        if any(plan.rounds.values()):
            faults.add('rounds: they need staffing "shared"; with a fixed crew, give a worker for each machine')
    elif plan.workers:
        faults.add("workers: the workers are shared, so no machine has one of its own; give rounds, or neither")
    faults.raise_if_any()


def check_sequence(instance: Instance, plan: Plan, faults: Faults) -> None:
    committed = finished_jobs(instance, plan.committed)
    left_out = {entry.job.name: entry.status for entry in instance.shop.left_out}
    counts, n_hints = Counter(plan.jobs), 0
    for group, jobs in plan.sequence:
        if group not in instance.group_index and not all(job in left_out for job in jobs):
            faults.add(f"sequence: there is no group {group}{suggestion(group, instance.group_index)}")
        for job in jobs:
            home = instance.group_of.get(job)
            if job in left_out:
                faults.add(f"sequence: job {job} is not to be planned ({left_out[job]}); remove it, or use replan")
            elif home is None:
                n_hints += 1
                hint = suggestion(job, instance.group_of.keys() - counts.keys()) if n_hints <= _MOST_HINTS else ""
                faults.add(f"sequence: there is no job {job}{hint}")
            elif home != group and group in instance.group_index:
                faults.add(f"sequence: job {job} stands under group {group}, but belongs to {home}")
            elif job in committed:
                faults.add(f"sequence: job {job} is already part of the committed work; remove it")
            elif counts[job] > 1:
                faults.add(f"sequence: job {job} stands there {counts[job]} times; expected once")
    for job, group in instance.group_of.items():
        if job not in counts and job not in committed:
            faults.add(f"sequence: job {job} of group {group} is missing")


def check_crew(instance: Instance, crew: Mapping[str, str], what: str, faults: Faults, whole: bool = True) -> None:
    workers = {worker.name: worker for worker in instance.workers}
    absent = {worker.name for worker in instance.shop.absent}
    stands_at: dict[str, str] = {}
    for machine, name in crew.items():
        if machine not in instance.machines:
            faults.add(f"{what}: there is no machine {machine}{suggestion(machine, instance.machines)}")
        elif name in absent:
            faults.add(f"{what}: {name}, at machine {machine}, is not present")
        elif name not in workers:
            faults.add(f"{what}: there is no worker {name}{suggestion(name, workers)}")
        elif workers[name].factor_on(instance.machines.index(machine)) is None:
            faults.add(f"{what}: {name} is not qualified for machine {machine}")
        elif stands_at.setdefault(name, machine) != machine and instance.staffing == "fixed":
            faults.add(f"{what}: {name} stands at both {stands_at[name]} and {machine}; a worker serves one machine")
    for machine in instance.machines if whole and workers else ():
        if machine not in crew:
            faults.add(f"{what}: machine {machine} has no worker")
