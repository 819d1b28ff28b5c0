"""The problem in plain Python, from its definition. It shares no code with cellsched."""

import itertools
import math


def setup_time(data, worker, machine, previous, group, position):
    own = data | worker
    table = own.get("initial_setups" if previous is None else "setups")
    nominal = 0 if table is None else (table if previous is None else table[previous])[group][machine]
    factor = worker.get("setup_factor", 1)
    factor = factor[machine] if isinstance(factor, list) else factor
    if nominal is None or factor is None:
        return math.inf
    floor, done, exponent = (
        own.get("learning_floor", 0),
        own.get("setups_done", 0),
        math.log2(own.get("learning_rate", 1)),
    )
    return (
        nominal
        * factor
        * (floor + (1 - floor) * (done + position) ** exponent)
        / (floor + (1 - floor) * (done + 1) ** exponent)
    )


def run_jobs(free, jobs):
    free = list(free)
    for job in jobs:
        done = 0
        for machine, time in enumerate(job["times"]):
            done = free[machine] = max(done, free[machine]) + time
    return free


def makespan(data, batches, crew):
    """`batches` are (group index, jobs) and `crew` has a worker, or {}, for each machine."""
    free, previous = data.get("available_from", [0] * len(crew)), None
    for position, (group, jobs) in enumerate(batches, 1):
        ready = [free[i] + setup_time(data, worker, i, previous, group, position) for i, worker in enumerate(crew)]
        free, previous = run_jobs(ready, jobs), group
    return free[-1]


def plan_makespan(data, plan):
    index = {group["name"]: number for number, group in enumerate(data["groups"])}
    jobs = {(group["name"], job["name"]): job for group in data["groups"] for job in group["jobs"]}
    assert sorted((group, job) for group, names in plan.sequence for job in names) == sorted(jobs)
    workers = {worker["name"]: worker for worker in data.get("workers", [])}
    assert len(set(plan.workers.values())) == len(plan.workers)
    crew = [workers[plan.workers[machine]] if workers else {} for machine in data["machines"]]
    return makespan(data, [(index[group], [jobs[group, job] for job in names]) for group, names in plan.sequence], crew)


def crews(data):
    n_machines = len(data["machines"])
    return itertools.permutations(data["workers"], n_machines) if data.get("workers") else [[{}] * n_machines]


def optimum(data):
    """Enumerate every crew, group order and job order. Infinite if no plan exists."""
    groups = data["groups"]

    def best_from(crew, free, previous, left):
        if not left:
            return free[-1]
        best, position = math.inf, len(groups) - len(left) + 1
        for group in left:
            ready = [free[i] + setup_time(data, worker, i, previous, group, position) for i, worker in enumerate(crew)]
            if math.inf not in ready:
                for after in {tuple(run_jobs(ready, jobs)) for jobs in itertools.permutations(groups[group]["jobs"])}:
                    best = min(best, best_from(crew, after, group, left - {group}))
        return best

    start = data.get("available_from", [0] * len(data["machines"]))
    return min(best_from(crew, start, None, frozenset(range(len(groups)))) for crew in crews(data))


def pareto_optimum(data, orders=None):
    """A dynamic programme over sets of groups that keeps every front which no other beats on all machines.

    `orders` has each group's job orders, if they are not all of its permutations.
    """
    groups = data["groups"]
    orders = orders or [list(itertools.permutations(group["jobs"])) for group in groups]
    best = math.inf
    for crew in _different_crews(data):
        fronts = {(frozenset(), None): [tuple(data.get("available_from", [0] * len(crew)))]}
        for position in range(1, len(groups) + 1):
            reached = {}
            for (done, previous), frees in fronts.items():
                for group in set(range(len(groups))) - done:
                    setups = [setup_time(data, worker, i, previous, group, position) for i, worker in enumerate(crew)]
                    for free, jobs in itertools.product(frees, orders[group]):
                        front = run_jobs([time + setup for time, setup in zip(free, setups, strict=True)], jobs)
                        if front[-1] < best:
                            reached.setdefault((done | {group}, group), []).append(tuple(front))
            fronts = {state: _unbeaten(found) for state, found in reached.items()}
        best = min([best, *(front[-1] for frees in fronts.values() for front in frees)])
    return best


def _different_crews(data):
    kinds = {}
    for worker in data.get("workers", ()):
        kinds.setdefault(repr(sorted((worker | {"name": ""}).items())), []).append(worker)

    def fill(counts, n_open):
        if not n_open:
            yield []
        for kind in (kind for kind, count in counts.items() if count and n_open):
            yield from ([kinds[kind][0], *rest] for rest in fill(counts | {kind: counts[kind] - 1}, n_open - 1))

    n_machines = len(data["machines"])
    return fill({kind: len(workers) for kind, workers in kinds.items()}, n_machines) if kinds else [[{}] * n_machines]


def _unbeaten(fronts):
    kept = []
    for front in sorted(fronts):
        if not any(all(one <= other for one, other in zip(earlier, front, strict=True)) for earlier in kept):
            kept.append(front)
    return kept
