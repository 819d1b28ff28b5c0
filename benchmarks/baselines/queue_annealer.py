"""Run queue_annealer.cpp, a plan as a JSON line per instance: queue_annealer.py SECONDS SEED FILE...

With 0 seconds it gives the best of twelve dispatch rules.
It takes shared workers or none, no limited room and no resources.
"""

import itertools
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

from baselines.annealer import NEVER, OBJECTIVES
from baselines.check_queues import operations_of, route_of

SOURCE = Path(__file__).with_suffix(".cpp")


def binary():
    path = Path(tempfile.gettempdir()) / "cellsched-queue-annealer"
    if not path.exists() or path.stat().st_mtime < SOURCE.stat().st_mtime:
        subprocess.run(["g++", "-std=c++20", "-O3", "-march=native", SOURCE, "-o", path], check=True)
    return path


def windows(spans):
    return len(spans), *itertools.chain(*sorted(spans))


def flattened(data):
    machines, workers, g = data["machines"], data.get("workers") or [], len(data["groups"])
    jobs = [(k, job) for k, group in enumerate(data["groups"]) for job in group["jobs"]]
    m, index, toolings = len(machines), {job["name"]: j for j, (_, job) in enumerate(jobs)}, {None: -1}
    yield from (len(jobs), m, g, len(workers), OBJECTIVES.index(data.get("objective", "makespan")))
    for k, job in jobs:
        after, route = [index[name] for name in job.get("after", ())], route_of(data, job)
        yield from (
            k,
            job.get("release", 0),
            job.get("due", NEVER),
            job.get("weight", 1),
            len(after),
            *after,
            len(route),
        )
        for own in route:
            yield toolings.setdefault(own.get("tooling"), len(toolings))
            yield from (own.get("setup", 0), own.get("wait", 0), own.get("transfer", 1), len(own["times"]))
            yield from itertools.chain(*((machines.index(name), time) for name, time in own["times"].items()))
    needs_job = data.get("setup_needs_job", False)
    for i in range(m):
        wear = (data.get("wear") or [None] * m)[i] or {}
        yield (data.get("available_from") or [0] * m)[i]
        yield from (wear.get("rate", 0), wear.get("every", NEVER), wear.get("service", 0), wear.get("age", 0))
        yield int(needs_job[i] if isinstance(needs_job, list) else needs_job)
        yield from windows((data.get("downtime") or [[]] * m)[i])
    zeros = [[0] * m] * g
    table = [*(data.get("setups") or [zeros] * g), data.get("initial_setups") or zeros]
    yield from (NEVER if time is None else time for row in table for times in row for time in times)
    n_operations = len(operations_of(data))
    for own in ({**data, **worker} for worker in workers):
        factor = own.get("setup_factor", 1)
        yield from (NEVER if f is None else f for f in (factor if isinstance(factor, list) else [factor] * m))
        floor, done, power = (
            own.get("learning_floor", 0),
            own.get("setups_done", 0),
            math.log2(own.get("learning_rate", 1)),
        )
        curve = [floor + (1 - floor) * (done + count) ** power for count in range(1, n_operations + 1)]
        yield from (value / curve[0] for value in curve)
        yield from windows(own.get("away", ()))


def run(data, seconds, seed=1):
    is_shared = data.get("staffing") == "shared"
    if (
        data.get("buffers") is not None
        or data.get("resources")
        or (not is_shared and (data.get("workers") or data.get("learning_rate", 1) != 1))
    ):
        raise ValueError("the baseline takes shared workers or none, no limited room and no resources")
    text = " ".join(map(str, flattened(data)))
    out = subprocess.run([binary(), str(seconds), str(seed)], input=text, capture_output=True, text=True, check=True)
    (value, makespan, count), *rows = (line.split() for line in out.stdout.splitlines())
    plan = {
        "objective": data.get("objective", "makespan"),
        "value": float(value),
        "makespan": float(makespan),
        "evaluations": int(count),
    }
    keys, plan["queues"] = list(operations_of(data)), {name: [] for name in data["machines"]}
    if is_shared:
        plan["rounds"] = {worker["name"]: [] for worker in data["workers"]}
    for o, machine, setter in (map(int, row) for row in rows):
        if machine >= 0:
            plan["queues"][data["machines"][machine]].append(list(keys[o]))
        if setter >= 0:
            plan["rounds"][data["workers"][setter]["name"]].append(list(keys[o]))
    return plan


if __name__ == "__main__":
    for file in sys.argv[3:]:
        print(json.dumps(run(json.loads(Path(file).read_text()), *sys.argv[1:3])), flush=True)
