"""Between a line's plans, which have names, and the decisions that the timeline and the methods work on."""

from dataclasses import replace

import numpy as np

from cellsched._core import Problem, named_plan
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.timing._timeline import Timeline
from cellsched.timing.decisions import Decisions


def decisions_like(instance: Instance, plan: Plan) -> Decisions:
    """Return the sequence and the crew nearest to a plan's. Jobs that it lacks come last; rounds are left out."""
    named = [instance.job_index[job] for job in plan.jobs if job in instance.job_index]
    jobs = list(dict.fromkeys([*named, *range(len(instance.jobs))]))
    place = {plan.workers.get(machine): number for number, machine in enumerate(instance.machines)}
    places = [place.get(worker.name, len(instance.machines)) for worker in instance.workers]
    crew = sorted(range(len(places)), key=places.__getitem__) or list(range(len(instance.machines)))
    return Decisions(np.array(jobs, dtype=np.int32), np.array(crew, dtype=np.int32))


def decisions_of(instance: Instance, problem: Problem, plan: Plan) -> Decisions:
    """Return the decisions of a valid plan, with its rounds."""
    decisions = decisions_like(instance, plan)
    if not (problem.is_shared and plan.rounds):
        return decisions
    workers = {worker.name: number for number, worker in enumerate(instance.workers)}
    machines = {name: number for number, name in enumerate(instance.machines)}
    rounds = np.full((problem.n_jobs, problem.n_machines, 2), -1, dtype=np.int32)
    for name, own in plan.rounds.items():
        for turn, (batch, machine) in enumerate(own):
            jobs = [instance.job_index[job] for job in plan.sequence[batch - 1].jobs]
            rounds[jobs, machines[machine]] = workers[name], turn
    return decisions._replace(rounds=rounds)


def plan_of(instance: Instance, problem: Problem, decisions: Decisions) -> Plan:
    """Return the Plan for some decisions, with the rounds that its shared workers make."""
    plan = named_plan(instance, decisions)
    if not problem.is_shared:
        return plan
    openers = [instance.job_index[batch.jobs[0]] for batch in plan.sequence]
    setters, turns = np.moveaxis(Timeline(problem).rounds(decisions)[openers], 2, 0)
    rounds: dict[str, list[tuple[int, str]]] = {worker.name: [] for worker in instance.workers}
    made = np.argwhere(setters >= 0)
    for batch, machine in made[np.argsort(turns[setters >= 0], kind="stable")].tolist():
        rounds[instance.workers[setters[batch, machine]].name].append((batch + 1, instance.machines[machine]))
    return replace(plan, rounds=rounds, rounds_for=tuple(plan.jobs))
