"""Seeded random cells that use every key of the format, and a way to run the program."""

import math
import random
import subprocess
import sys
from pathlib import Path

from cellsched.formats.instance_json import instance_from

ROOT = Path(__file__).parent.parent
GEAR_CELL = ROOT / "examples" / "gear-cell.json"
HEURISTICS = ["ig", "ea", "ea-diverse", "ea-random-crew", "pso", "gsa"]
METHODS = ["auto", "exact", *HEURISTICS, "milp"]


def random_data(seed, groups=(1, 4), jobs=(1, 3), machines=(1, 3), forbids=True, most_plans=math.inf):
    rng = random.Random(seed)
    while True:
        m, sizes = rng.randint(*machines), [rng.randint(*jobs) for _ in range(rng.randint(*groups))]
        n_workers = rng.choice([0, m, m, m + 1, m + 2])
        plans = math.prod(map(math.factorial, [len(sizes), *sizes])) * math.perm(n_workers or m, m if n_workers else 0)
        if plans <= most_plans:
            break
    scale, top = rng.choice([1, 1, 1, 0.1, 1 / 60, 1e-7, 86400.5]), rng.choice([1, 3, 20, 20])
    barred = rng.choice([0, 0, 0.05, 0.2]) if forbids else 0

    def row(top, barred=0):
        return [None if rng.random() < barred else rng.randint(0, top) * scale for _ in range(m)]

    def options(chance):
        setup_top = rng.choice([2, 10, 50])
        values = {
            "initial_setups": [row(setup_top, barred) for _ in sizes],
            "setups": [[row(setup_top, barred) for _ in sizes] for _ in sizes],
            "learning_rate": rng.choice([0.5, 0.8, 0.9, 1]),
            "learning_floor": rng.choice([0, 0, 0.4, 1]),
            "setups_done": rng.choice([0, 0, 3]),
        }
        return {key: value for key, value in values.items() if rng.random() < chance}

    def factor():
        if rng.random() < 0.7:
            return rng.choice([0.5, 1, 1, 1.5])
        return [None if rng.random() < 1.5 * barred else rng.choice([0.75, 1, 2]) for _ in range(m)]

    data = {"format": "cellsched-instance/1", "name": f"cell {seed}", "machines": [f"M{i}" for i in range(m)]}
    data["groups"] = []
    for number, size in enumerate(sizes):
        kinds = [row(top) for _ in range(size)]
        times = kinds if rng.random() < 0.7 else [rng.choice(kinds) for _ in kinds]
        data["groups"].append(
            {"name": f"G{number}", "jobs": [{"name": f"J{number}.{j}", "times": t} for j, t in enumerate(times)]}
        )
    if n_workers:
        own = rng.choice([0, 0, 0.3])
        data["workers"] = [{"name": f"W{w}", "setup_factor": factor(), **options(own)} for w in range(n_workers)]
    if rng.random() < 0.3:
        data["available_from"] = row(30)
    return data | options(0.8)


def random_cell(seed, **sizes):
    data = random_data(seed, **sizes)
    return data, instance_from(data)


def command(*arguments):
    return [sys.executable, "-m", "cellsched", *map(str, arguments)]


def run(*arguments, **options):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, timeout=120, check=False, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


OBJECTIVES = ["makespan", "tardiness", "late-jobs", "max-tardiness", "flow-time"]
RULES = ["release", "split_groups", "skip_zero_times", "downtime", "buffers", "staffing", "away"]


def shop_data(seed, rules=RULES, chance=0.5, most_shared=3, **sizes):
    """A cell with any objective and a mix of rules. Its times are multiples of one step, so ends fall on edges."""
    data, rng = random_data(seed, **sizes), random.Random(f"shop {seed}")
    jobs, m = [job for group in data["groups"] for job in group["jobs"]], len(data["machines"])
    step = min((time for job in jobs for time in job["times"] if time), default=1)
    span = max(4, round(sum(max(job["times"]) for job in jobs) / step) * rng.choice([1, 1, 3]))
    chosen = [rule for rule in rules if rng.random() < chance]

    def windows():
        starts = [rng.randint(0, span) for _ in range(rng.choice([0, 1, 1, 3]))]
        return [[start * step, (start + rng.randint(0, 1 + span // 3)) * step] for start in starts]

    for job in jobs:
        if job is jobs[0] or rng.random() < 0.8:
            job["due"] = rng.randint(-1, span) * step
        if seed % 3:
            job["weight"] = rng.choice([0, 1, 1, 2, 5, 0.5 * (seed % 2)])
        if "release" in chosen and rng.random() < 0.5:
            job["release"] = rng.randint(0, span) * step
        if "skip_zero_times" in chosen:
            job["times"] = [time * (rng.random() < 0.75) for time in job["times"]]
    data["objective"] = rng.choice(OBJECTIVES)
    data |= {rule: True for rule in ("split_groups", "skip_zero_times") if rule in chosen}
    if "downtime" in chosen:
        data["downtime"] = [windows() for _ in range(m)]
    if "buffers" in chosen:
        data["buffers"] = rng.choice([0, 1, [rng.choice([None, 0, 1, 2]) for _ in range(m)]])
    if "staffing" in chosen:
        workers = data.get("workers") or [{"name": f"W{w}"} for w in range(most_shared)]
        data |= {"staffing": "shared", "workers": workers[: rng.randint(1, most_shared)]}
    for worker in data.get("workers", []) if "away" in chosen else ():
        worker["away"] = windows()
    return data


def shop_cell(seed, **options):
    data = shop_data(seed, **options)
    return data, instance_from(data)
