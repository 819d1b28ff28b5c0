#!/usr/bin/env python3
"""Recompute a plan with `queues` from the rules in docs/shops.md: check_queues.py INSTANCE.json PLAN.json

It shares no code with cellsched. It exits 1, with the reason, if the plan is invalid or misreports its figures.
A plan with a `sequence` is checked as the queues that it stands for, unless room is limited. Times are working
times (numbers), and `rounds` and `uses` are given. It knows no `wait_in`, and does not read
a replanned plan's `committed` rows.
"""

import functools
import itertools
import json
import math
import operator
import sys
from pathlib import Path

from baselines import check_plan
from baselines.check_plan import exceeds, require, run, run_setup


def route_of(instance, job):
    """A line's job is a route with one machine for each operation."""
    if "route" in job:
        return job["route"]
    visits = zip(instance["machines"], job["times"], strict=True)
    return [{"times": {name: time}} for name, time in visits if time or not instance.get("skip_zero_times")]


def operations_of(instance):
    """{(job's name, number from 1): the operation, with its job and its group's number}."""
    return {
        (job["name"], number): {**operation, "job": job, "group": k}
        for k, group in enumerate(instance["groups"])
        for job in group["jobs"]
        for number, operation in enumerate(route_of(instance, job), 1)
    }


def as_queues(instance, plan):
    """The plan with `queues`, and with rounds that name operations."""
    if "queues" in plan:
        return plan
    operations, machines = operations_of(instance), instance["machines"]
    key_of = {(key[0], name): key for key, operation in operations.items() for name in operation["times"]}
    batches = [[job["name"] for job in jobs] for _, jobs in check_plan.batches_of(instance, plan)]

    def on(machine, jobs):
        return [key_of[job, machine] for job in jobs if (job, machine) in key_of]

    queues = {machine: on(machine, functools.reduce(operator.iadd, batches, [])) for machine in machines}
    rounds = {name: [on(m, batches[b - 1])[0] for b, m in own] for name, own in plan.get("rounds", {}).items()}
    return {**plan, "queues": queues, "rounds": rounds}


def nominal(instance, worker, machine, before, operation):
    """The changeover plus the operation's own setup. None if there is no setup, and infinite if it is forbidden."""
    if operation.get("under_way"):
        require(before is None, "an operation that is under way goes first on its machine")
        return None
    mounted = (
        before.get("tooling") if before else instance.get("current_tooling", {}).get(instance["machines"][machine])
    )
    own = 0 if mounted is not None and mounted == operation.get("tooling") else operation.get("setup", 0)
    if before and before["group"] == operation["group"]:
        return own or None
    changeover = check_plan.nominal(instance, worker, machine, before and before["group"], operation["group"])
    return math.inf if changeover is None else changeover + own


def setup_time(instance, worker, machine, before, operation, count):
    """The duration of a worker's count-th setup (from 1) in this plan."""
    time = nominal(instance, worker, machine, before, operation)
    require(time != math.inf, "the plan makes a forbidden changeover")
    return check_plan.made_by(instance, worker, machine, time, count)


def rounds_of(instance, plan, operations, queues):
    """[(worker, [key])]: who sets up for which operations, in their order."""
    machines, workers = instance["machines"], {worker["name"]: worker for worker in instance.get("workers") or ()}

    def setups(i, worker):
        pairs = zip([None, *(operations[key] for key in queues[i])], queues[i], strict=False)
        return {
            key: time
            for before, key in pairs
            if (time := nominal(instance, worker, i, before, operations[key])) is not None
        }

    if instance.get("staffing") == "shared":
        rounds = [(workers[name], [tuple(key) for key in own]) for name, own in plan["rounds"].items()]
        needed = {
            key
            for i in range(len(machines))
            for worker in workers.values()
            for key, time in setups(i, worker).items()
            if time
        }
        require(
            sorted(key for _, own in rounds for key in own) == sorted(needed),
            "each setup that takes time needs one worker",
        )
        return rounds
    crew = check_plan.crew_of(machines, workers, plan)
    return [(worker, list(setups(i, worker))) for i, worker in enumerate(crew)]


def holdings_of(instance, plan, operations):
    """{key: [(resource, its place in that resource's queue)]}, where each need is met by one resource."""
    resources, held = {own["name"]: own for own in instance.get("resources", ())}, {key: [] for key in operations}
    require(set(plan.get("uses", ())) <= set(resources), "a queue belongs to no resource")
    for name, queue in plan.get("uses", {}).items():
        for place, key in enumerate(queue):
            held[tuple(key)].append((resources[name], place))
    for key, operation in operations.items():
        names, needs = [resource["name"] for resource, _ in held[key]], operation.get("needs", ())
        is_met = any(
            all(name in need for name, need in zip(order, needs, strict=False))
            for order in itertools.permutations(names)
        )
        require(len(set(names)) == len(names) == len(needs) and is_met, "each need takes one resource of its own")
        require(operation["times"] or not needs, "work outside needs no resource")
        require(
            not operation.get("under_way") or not any(place for _, place in held[key]),
            "work that is under way has its resources first",
        )
    return held


def completions(instance, plan):
    """[(job, end)], when every step starts as early as the queues, the rounds and the uses let it."""
    require(instance.get("buffers") is None, "limited room is for lines in one sequence: use check_plan.py")
    plan, operations, machines = as_queues(instance, plan), operations_of(instance), instance["machines"]
    require(set(plan["queues"]) <= set(machines), "a queue belongs to no machine")
    queues = [[tuple(key) for key in plan["queues"].get(name, ())] for name in machines]
    inside = [key for key, operation in operations.items() if operation["times"]]
    require(sorted(key for queue in queues for key in queue) == sorted(inside), "every operation must run once")
    times = {
        key: operations[key]["times"].get(name) for name, queue in zip(machines, queues, strict=False) for key in queue
    }
    require(None not in times.values(), "an operation is on a machine that cannot do it")
    rounds = rounds_of(instance, plan, operations, queues)
    turn = {key: (q, count) for q, (_, own) in enumerate(rounds) for count, key in enumerate(own)}

    m, jobs = len(machines), {job["name"]: job for group in instance["groups"] for job in group["jobs"]}
    downtime, wear = instance.get("downtime") or [[]] * m, [own or {} for own in instance.get("wear") or [None] * m]
    needs_job = instance.get("setup_needs_job", False)
    needs_job = needs_job if isinstance(needs_job, list) else [needs_job] * m
    free, age = list(instance.get("available_from") or [0.0] * m), [own.get("age", 0.0) for own in wear]
    at, phase = [0] * m, ["service"] * m
    worker_free, made, end = [0.0] * len(rounds), [0] * len(rounds), {}
    held, freed = holdings_of(instance, plan, operations), {name: [0.0] for name in plan.get("uses", ())}

    def arrival(name, number):
        """When a job is ready for an operation, or done if that is past its last. None if that is not known yet."""
        if number == 1:
            others = [job_end(other) for other in jobs[name].get("after", ())]
            return None if None in others else max([jobs[name].get("release", 0.0), *others])
        key, before = (name, number - 1), operations[name, number - 1]
        left = end.get(key) if before["times"] else arrival(*key)
        overlap = (1 - before.get("transfer", 1)) * min(times.get(key, 0), times.get((name, number), 0))
        return None if left is None else left + before.get("wait", 0) - overlap

    def job_end(name):
        return arrival(name, len(route_of(instance, jobs[name])) + 1)

    def step(i):
        """Take a machine's next step: a service if one is due, a setup if one is needed, or the operation."""
        key = queues[i][at[i]]
        ready = arrival(*key)
        stops = [*downtime[i], *(span for resource, _ in held[key] for span in resource.get("away", ()))]
        if phase[i] == "service":
            if (
                age[i]
                and not operations[key].get("under_way")
                and exceeds(age[i] + times[key], wear[i].get("every", math.inf))
            ):
                free[i], age[i] = run(free[i], wear[i].get("service", 0), downtime[i])[1], 0.0
            phase[i] = "setup"
        elif phase[i] == "setup":
            if held[key]:
                if ready is None or any(len(freed[resource["name"]]) <= place for resource, place in held[key]):
                    return False
                free[i] = max(free[i], ready, *(freed[resource["name"]][place] for resource, place in held[key]))
            if key in turn:
                q, count = turn[key]
                if made[q] != count or (needs_job[i] and ready is None):
                    return False
                worker, before = rounds[q][0], operations[queues[i][at[i] - 1]] if at[i] else None
                duration = setup_time(instance, worker, i, before, operations[key], count + 1)
                asked = max(free[i], worker_free[q], ready if needs_job[i] else 0)
                free[i] = worker_free[q] = run_setup(asked, duration, stops, worker.get("away", ()))[1]
                made[q] += 1
            phase[i] = "work"
        else:
            if ready is None:
                return False
            duration = times[key] * (1 + wear[i].get("rate", 0) * age[i])
            free[i] = end[key] = run(max(free[i], ready), duration, stops)[1]
            for resource, _ in held[key]:
                freed[resource["name"]].append(end[key])
            age[i], at[i], phase[i] = age[i] + times[key], at[i] + 1, "service"
        return True

    while len(end) < len(inside):
        steps = 0
        for i in range(m):
            while at[i] < len(queues[i]) and step(i):
                steps += 1
        require(steps, "the queues, the rounds and the uses wait for each other in a circle")
    return [(job, job_end(name)) for name, job in jobs.items()]


def figures(instance, plan):
    """The plan's value under each objective."""
    return check_plan.figures_of(completions(instance, plan))


def check(instance, plan):
    """Return the plan's value under its objective."""
    return check_plan.check_figures(figures(instance, plan), plan)


if __name__ == "__main__":
    try:
        print(check(*(json.loads(Path(name).read_text(encoding="utf-8")) for name in sys.argv[1:3])))
    except ValueError as error:
        sys.exit(f"invalid plan: {error}")
