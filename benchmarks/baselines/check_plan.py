#!/usr/bin/env python3
"""Recompute a plan of a line in one sequence, from the rules in docs/formats.md: check_plan.py INSTANCE.json PLAN.json

It shares no code with cellsched. It exits 1, with the reason, if the plan is invalid or misreports its figures.
Times are working times (numbers), and shared workers' `rounds` are given. It does not read a replanned plan's
`committed` rows.
"""

import itertools
import json
import math
import sys
from pathlib import Path

TOLERANCE = 1e-6


def require(condition, reason):
    if not condition:
        raise ValueError(reason)


def exceeds(time, limit):
    """Later by more than rounding. A due date, a downtime and an absence are all compared so."""
    return time > limit + 1e-9 * max(time, limit)


def nominal(instance, worker, machine, previous, group):
    """The table's time for a changeover; previous is None for the first. None if it is forbidden."""
    table = {**instance, **worker}.get("initial_setups" if previous is None else "setups")
    if table is None:
        return 0.0
    return (table if previous is None else table[previous])[group][machine]


def factor_on(worker, machine):
    factor = worker.get("setup_factor", 1.0)
    return factor[machine] if isinstance(factor, list) else factor


def setup_time(instance, worker, machine, previous, group, count):
    """The duration of a worker's count-th setup (from 1) in this plan."""
    time = nominal(instance, worker, machine, previous, group)
    require(time is not None, "the plan makes a forbidden changeover")
    return made_by(instance, worker, machine, time, count)


def made_by(instance, worker, machine, time, count):
    """What a nominal time becomes through the worker's factor and learning."""
    own = {**instance, **worker}
    require(factor_on(worker, machine) is not None, "a worker is not qualified")
    done, floor = own.get("setups_done", 0), own.get("learning_floor", 0.0)

    def curve(n):
        return floor + (1 - floor) * n ** math.log2(own.get("learning_rate", 1.0))

    return time * factor_on(worker, machine) * curve(done + count) / curve(done + 1)


def run(time, duration, downtime):
    """(start, end) of work that is ready at `time`. It pauses while the machine is down."""
    start = None
    for stop, resume in sorted(downtime):
        if resume <= time:
            continue
        if not exceeds(time + duration, stop):
            break
        if exceeds(stop, time):
            start, duration = time if start is None else start, duration - (stop - time)
        time = resume
    return time if start is None else start, time + duration


def run_setup(time, duration, downtime, away):
    """As run, but begun only when the worker can stay to its end. A setup of no time does not wait for anybody."""
    for leave, back in sorted(away) if duration else ():
        start, end = run(time, duration, downtime)
        if start < back and exceeds(end, leave):
            time = back
    return run(time, duration, downtime)


def batches_of(instance, plan):
    """[(group number, [job])], with adjacent batches of one group merged."""
    number = {group["name"]: k for k, group in enumerate(instance["groups"])}
    known = {(group["name"], job["name"]): job for group in instance["groups"] for job in group["jobs"]}
    listed = [(step["group"], job) for step in plan["sequence"] for job in step["jobs"]]
    require(sorted(listed) == sorted(known), "every job must run once, in its own group")
    return [
        (number[name], [known[key] for key in keys]) for name, keys in itertools.groupby(listed, lambda key: key[0])
    ]


def lines_of(instance, batches):
    """For each machine, its steps in order: ("setup", batch, previous group, group) and ("job", job)."""
    lines = []
    for machine in range(len(instance["machines"])):
        steps, previous = [], None
        for batch, (group, jobs) in enumerate(batches, 1):
            jobs = [job for job in jobs if job["times"][machine] or not instance.get("skip_zero_times")]
            if jobs and group != previous:
                steps.append(("setup", batch, previous, group))
                previous = group
            steps += [("job", job) for job in jobs]
        lines.append(steps)
    return lines


def crew_of(machines, workers, plan):
    """Each machine's own worker, or {} for each if the instance has none."""
    if workers:
        require(sorted(plan["workers"]) == sorted(machines), "every machine needs exactly one worker")
        require(len(set(plan["workers"].values())) == len(machines), "a worker stands at two machines")
    crew = [workers[plan["workers"][name]] if workers else {} for name in machines]
    require(all(factor_on(worker, i) is not None for i, worker in enumerate(crew)), "a worker is not qualified")
    return crew


def rounds_of(instance, plan, lines):
    """[(worker, [(batch, machine)])]: who makes which setups, in their order."""
    machines, workers = instance["machines"], {worker["name"]: worker for worker in instance.get("workers") or ()}
    setups = {(step[1], i): step for i, line in enumerate(lines) for step in line if step[0] == "setup"}
    if instance.get("staffing") == "shared":
        rounds = [(workers[name], [(b, machines.index(m)) for b, m in own]) for name, own in plan["rounds"].items()]
        needed = [
            (batch, i)
            for (batch, i), step in setups.items()
            if any(nominal(instance, worker, i, *step[2:]) != 0 for worker in workers.values())
        ]
        require(
            sorted(key for _, own in rounds for key in own) == sorted(needed),
            "each setup that takes time needs one worker",
        )
        return rounds
    crew = crew_of(machines, workers, plan)
    return [(worker, [key for key in setups if key[1] == i]) for i, worker in enumerate(crew)]


def completions(instance, plan):
    """Each job's end, when every step starts as early as the plan lets it."""
    batches = batches_of(instance, plan)
    lines = lines_of(instance, batches)
    rounds = rounds_of(instance, plan, lines)
    m = len(lines)
    downtime, room = instance.get("downtime") or [[]] * m, instance.get("buffers")
    room = room if isinstance(room, list) else [room] * m
    visitors = [[step[1]["name"] for step in line if step[0] == "job"] for line in lines]
    place = [{name: k for k, name in enumerate(names)} for names in visitors]
    turn = {key: (q, count) for q, (_, own) in enumerate(rounds) for count, key in enumerate(own)}
    free, at = list(instance.get("available_from") or [0.0] * m), [0] * m
    worker_free, made = [0.0] * len(rounds), [0] * len(rounds)
    start, end = {}, {}

    def route(job):
        return [i for i in range(m) if job["name"] in place[i]]

    def set_up(i, batch, previous, group):
        if (batch, i) in turn:
            q, count = turn[batch, i]
            if made[q] != count:
                return False
            worker = rounds[q][0]
            duration = setup_time(instance, worker, i, previous, group, count + 1)
            ready = max(free[i], worker_free[q])
            free[i] = worker_free[q] = run_setup(ready, duration, downtime[i], worker.get("away", ()))[1]
            made[q] += 1
        return True

    def work(i, job):
        name, path = job["name"], route(job)
        before, after = [h for h in path if h < i], [h for h in path if h > i]
        if before and (name, before[-1]) not in end:
            return False
        arrival = end[name, before[-1]] if before else job.get("release", 0.0)
        start[name, i], end[name, i] = run(max(free[i], arrival), job["times"][i], downtime[i])
        leaves = end[name, i]
        if after and room[after[0]] is not None and (ahead := place[after[0]][name] - room[after[0]]) >= 0:
            if (key := (visitors[after[0]][ahead], after[0])) not in start:
                return False
            leaves = max(leaves, start[key])
        free[i] = leaves
        return True

    while any(at[i] < len(lines[i]) for i in range(m)):
        known = sum(at) + len(end)
        for i, line in enumerate(lines):
            while at[i] < len(line) and (set_up if line[at[i]][0] == "setup" else work)(i, *line[at[i]][1:]):
                at[i] += 1
        require(sum(at) + len(end) > known, "the workers' rounds wait for each other in a circle")
    jobs = [job for _, jobs in batches for job in jobs]
    return [(job, end[job["name"], route(job)[-1]] if route(job) else job.get("release", 0.0)) for job in jobs]


def figures(instance, plan):
    """The plan's value under each objective."""
    return figures_of(completions(instance, plan))


def figures_of(ends):
    late = [(job.get("weight", 1), end - job["due"]) for job, end in ends if "due" in job and exceeds(end, job["due"])]
    return {
        "makespan": max(end for _, end in ends),
        "tardiness": sum(weight * by for weight, by in late),
        "late-jobs": sum(weight for weight, _ in late),
        "max-tardiness": max((by for _, by in late), default=0.0),
        "flow-time": sum(job.get("weight", 1) * (end - job.get("release", 0.0)) for job, end in ends),
    }


def makespan(instance, plan):
    return figures(instance, plan)["makespan"]


def check(instance, plan):
    """Return the plan's value under its objective."""
    return check_figures(figures(instance, plan), plan)


def check_figures(true, plan):
    objective = plan.get("objective", "makespan")
    value, slack = true[objective], TOLERANCE * (true[objective] or true["makespan"])
    require(
        math.isclose(true["makespan"], plan["makespan"], rel_tol=1e-9),
        f"reports {plan['makespan']}, but takes {true['makespan']}",
    )
    require(abs(plan.get("value", plan["makespan"]) - value) <= slack, f"reports another {objective} than {value}")
    bound = plan.get("lower_bound", 0)
    require(bound <= value + slack, "its lower bound is above its value")
    require(plan.get("status") != "optimal" or bound >= value - slack, "it is called optimal with an open gap")
    return value


if __name__ == "__main__":
    try:
        print(check(*(json.loads(Path(name).read_text(encoding="utf-8")) for name in sys.argv[1:3])))
    except ValueError as error:
        sys.exit(f"invalid plan: {error}")
