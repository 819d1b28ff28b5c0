"""Run annealer.cpp, a plan as a JSON line per instance: annealer.py SECONDS SEED FILE..."""

import itertools
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

SOURCE = Path(__file__).with_suffix(".cpp")
OBJECTIVES = ["makespan", "tardiness", "late-jobs", "max-tardiness", "flow-time"]
NEVER = 1e18


def binary():
    path = Path(tempfile.gettempdir()) / "cellsched-annealer"
    if not path.exists() or path.stat().st_mtime < SOURCE.stat().st_mtime:
        subprocess.run(["g++", "-std=c++20", "-O3", "-march=native", SOURCE, "-o", path], check=True)
    return path


def flattened(data, jobs, workers):
    m, g = len(data["machines"]), len(data["groups"])
    zeros = [[0] * m] * g
    flags = [data.get("split_groups", False), data.get("staffing") == "shared", data.get("skip_zero_times", False)]
    yield from (len(jobs), m, g, len(workers), OBJECTIVES.index(data.get("objective", "makespan")), *map(int, flags))
    yield from (k for k, _ in jobs)
    yield from (time for _, job in jobs for time in job["times"])
    for key, default in (("release", 0), ("due", NEVER), ("weight", 1)):
        yield from (job.get(key, default) for _, job in jobs)
    yield from data.get("available_from") or [0] * m
    buffers = data.get("buffers")
    yield from (-1 if room is None else room for room in (buffers if isinstance(buffers, list) else [buffers] * m))
    table = [*(data.get("setups") or [zeros] * g), data.get("initial_setups") or zeros]
    yield from (NEVER if time is None else time for row in table for times in row for time in times)
    for worker in workers:
        factor = worker.get("setup_factor", 1)
        yield from (NEVER if f is None else f for f in (factor if isinstance(factor, list) else [factor] * m))
    for own in ({**data, **worker} for worker in workers):
        floor, done, power = (
            own.get("learning_floor", 0),
            own.get("setups_done", 0),
            math.log2(own.get("learning_rate", 1)),
        )
        curve = [floor + (1 - floor) * (done + count) ** power for count in range(1, len(jobs) * m + 1)]
        yield from (value / curve[0] for value in curve)
        yield from (len(own.get("away", ())), *itertools.chain(*sorted(own.get("away", ()))))
    for windows in data.get("downtime") or [[]] * m:
        yield from (len(windows), *itertools.chain(*sorted(windows)))


def run(data, seconds, seed=1):
    machines, jobs = data["machines"], [(k, job) for k, group in enumerate(data["groups"]) for job in group["jobs"]]
    workers = data.get("workers") or [{}] * len(machines)
    text = " ".join(map(str, flattened(data, jobs, workers)))
    out = subprocess.run([binary(), str(seconds), str(seed)], input=text, capture_output=True, text=True, check=True)
    head, *rows = out.stdout.split("\n")
    (value, makespan, count), (order, crew, log, _) = (
        head.split(),
        ([int(word) for word in row.split()] for row in rows),
    )
    batches = [(k, [jobs[j][1]["name"] for j in js]) for k, js in itertools.groupby(order, lambda j: jobs[j][0])]
    plan = {
        "objective": data.get("objective", "makespan"),
        "value": float(value),
        "makespan": float(makespan),
        "evaluations": int(count),
    }
    plan["sequence"] = [{"group": data["groups"][k]["name"], "jobs": names} for k, names in batches]
    if data.get("staffing") == "shared":
        batch_at = [number for number, (_, names) in enumerate(batches, 1) for _ in names]
        plan["rounds"] = {worker["name"]: [] for worker in workers}
        for q, position, i in zip(log[::3], log[1::3], log[2::3], strict=False):
            plan["rounds"][workers[q]["name"]].append([batch_at[position], machines[i]])
    elif data.get("workers"):
        plan["workers"] = {machine: workers[q]["name"] for machine, q in zip(machines, crew, strict=False)}
    return plan


if __name__ == "__main__":
    for file in sys.argv[3:]:
        print(json.dumps(run(json.loads(Path(file).read_text()), *sys.argv[1:3])), flush=True)
