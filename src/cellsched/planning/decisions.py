"""Between plans, which have names, and the decisions that the timeline and the methods work on."""

from dataclasses import replace

import numpy as np

from cellsched._core import Problem, named_plan
from cellsched.model.checks import Ints
from cellsched.model.errors import Faults, suggestion
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.timing.decisions import Decisions
from cellsched.timing.record import Record, record


def decisions_like(instance: Instance, plan: Plan) -> Decisions:
    """Return the sequence and the crew nearest to a plan's. Jobs that it lacks come last; rounds are left out."""
    named = [instance.job_index[job] for job in plan.jobs if job in instance.job_index]
    jobs = list(dict.fromkeys([*named, *range(len(instance.jobs))]))
    place = {plan.workers.get(machine): number for number, machine in enumerate(instance.machines)}
    places = [place.get(worker.name, len(instance.machines)) for worker in instance.workers]
    crew = sorted(range(len(places)), key=places.__getitem__) or list(range(len(instance.machines)))
    return Decisions(np.array(jobs, dtype=np.int32), np.array(crew, dtype=np.int32))


def decisions_of(instance: Instance, problem: Problem, plan: Plan) -> Decisions:
    """Return the decisions of a plan whose sequence is valid. Raises InputError if its rounds do not fit that."""
    decisions = decisions_like(instance, plan)
    if not (problem.is_shared and plan.rounds):
        return decisions
    return decisions._replace(rounds=_rounds_table(instance, problem, plan, decisions))


def _rounds_table(instance: Instance, problem: Problem, plan: Plan, decisions: Decisions) -> Ints:
    needed = {(batch + 1, i) for batch, i in np.argwhere(record(problem, decisions).setters[:, :, 0] >= 0).tolist()}
    workers = {worker.name: number for number, worker in enumerate(instance.workers)}
    machines = {name: number for number, name in enumerate(instance.machines)}
    table = np.full((problem.n_jobs, problem.n_machines, 2), -1, dtype=np.int32)
    faults, given = Faults(), dict[tuple[int, int], str]()
    for name, own in plan.rounds.items():
        if name not in workers and own:
            is_absent = any(worker.name == name for worker in instance.shop.absent)
            cause = f"{name} is not present" if is_absent else f"there is no worker {name}{suggestion(name, workers)}"
            faults.add(f"rounds: {cause}")
        for turn, (batch, machine) in enumerate(own):
            what = f"rounds of {name}: the setup of batch {batch} on {machine}"
            if machine not in machines:
                faults.add(f"rounds of {name}: there is no machine {machine}{suggestion(machine, machines)}")
            elif batch > len(plan.sequence):
                faults.add(f"{what} does not exist; the sequence has {len(plan.sequence)} batches")
            elif (key := (batch, machines[machine])) in given:
                faults.add(f"{what} is already in the round of {given[key]}")
            elif key not in needed:
                faults.add(f"{what} needs nobody, as it takes no time or is not made; remove it")
            else:
                given[key] = name
                jobs = [instance.job_index[job] for job in plan.sequence[batch - 1].jobs]
                table[jobs, machines[machine]] = workers.get(name, -1), turn
    for batch, machine_index in sorted(needed - given.keys()):
        faults.add(
            f"rounds: nobody makes the setup of batch {batch} on {instance.machines[machine_index]}; "
            "add it, or remove the rounds and let the dispatch rule make them"
        )
    faults.raise_if_any()
    return table


def plan_of(instance: Instance, problem: Problem, decisions: Decisions) -> Plan:
    plan = named_plan(instance, decisions)
    return with_rounds(instance, plan, record(problem, decisions)) if problem.is_shared else plan


def with_rounds(instance: Instance, plan: Plan, timed: Record) -> Plan:
    """Return the plan with the rounds that its shared workers made."""
    rounds: dict[str, list[tuple[int, str]]] = {worker.name: [] for worker in instance.workers}
    made = np.argwhere(timed.setters[:, :, 0] >= 0)
    for batch, machine in made[np.argsort(timed.setters[*made.T, 1], kind="stable")].tolist():
        rounds[instance.workers[timed.setters[batch, machine, 0]].name].append((batch + 1, instance.machines[machine]))
    return replace(plan, rounds=rounds, rounds_for=tuple(plan.jobs))
