"""Names everything that is wrong with a plan for an instance."""

from collections import Counter
from collections.abc import Mapping

from cellsched.model.errors import Faults, suggestion
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan

_MOST_HINTS = 20  # each compares a name with all others


def check_sequence(instance: Instance, plan: Plan, faults: Faults) -> None:
    committed = {row.job for row in plan.committed}
    left_out = {entry.job.name: entry.status for entry in instance.shop.left_out}
    counts, n_hints = Counter(plan.jobs), 0
    for group, jobs in plan.sequence:
        if group not in instance._group_index and not all(job in left_out for job in jobs):
            faults.add(f"sequence: there is no group {group}{suggestion(group, instance._group_index)}")
        for job in jobs:
            home = instance._group_of.get(job)
            if job in left_out:
                faults.add(f"sequence: job {job} is not to be planned ({left_out[job]}); remove it, or use replan")
            elif home is None:
                n_hints += 1
                hint = suggestion(job, instance._group_of.keys() - counts.keys()) if n_hints <= _MOST_HINTS else ""
                faults.add(f"sequence: there is no job {job}{hint}")
            elif home != group and group in instance._group_index:
                faults.add(f"sequence: job {job} stands under group {group}, but belongs to {home}")
            elif job in committed:
                faults.add(f"sequence: job {job} is already part of the committed work; remove it")
            elif counts[job] > 1:
                faults.add(f"sequence: job {job} stands there {counts[job]} times; expected once")
    for job, group in instance._group_of.items():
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
        elif stands_at.setdefault(name, machine) != machine:
            faults.add(f"{what}: {name} stands at both {stands_at[name]} and {machine}; a worker serves one machine")
    for machine in instance.machines if whole and workers else ():
        if machine not in crew:
            faults.add(f"{what}: machine {machine} has no worker")


def forbidden_changeover(source: str | None, target: str, machines: list[str]) -> str:
    pair = f"starting with {target}" if source is None else f"the changeover from {source} to {target}"
    return f"{pair} is forbidden on machine{'s' * (len(machines) > 1)} {', '.join(machines)}"
