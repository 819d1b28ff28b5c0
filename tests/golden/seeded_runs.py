"""The pinned runs. After a deliberate change of a search, `python tests/golden/seeded_runs.py` writes them anew."""

import hashlib
import json
from pathlib import Path

import numpy as np

import cellsched

HERE = Path(__file__).parent
PINS = HERE / "runs.json"
BUDGETS = {
    "auto": {"iterations": 60},
    "ig": {"iterations": 60},
    "exact": {"iterations": 210},
    "ea": {"evaluations": 4000},
    "ea-random-crew": {"evaluations": 4000},
    "ea-diverse": {"evaluations": 4000},
    "pso": {"evaluations": 4000},
    "gsa": {"evaluations": 4000},
}


class RandomSearch:
    def run(self, evaluator, budget, rng):
        while not budget.exhausted:
            evaluator.makespan(evaluator.random_chromosome(rng))


def cells():
    for name in ("m2-g3-j3-s1-l90-a", "m3-g2-j2-s3-l80-b", "m6-g3-j2-s2-l90-a"):
        yield name, cellsched.paper_instance(name)
    for path in sorted((HERE / "cells").glob("*.json")):
        yield path.stem, cellsched.read(path)


def weeks():
    for path in sorted((HERE / "weeks").glob("*.json")):
        yield f"{path.stem}-week", cellsched.read(path)
    yield "flow-time", cellsched.read(HERE / "cells" / "one-group.json", objective="flow-time")


def shops():
    for path in sorted((HERE / "shops").glob("*.json")):
        yield f"{path.stem}-shop", cellsched.read(path)


def runs():
    """Yield each run's name, its instance, and the keywords of solve."""
    for name, instance in cells():
        for method, budget in BUDGETS.items():
            # One node of a large group can take the prover any time.
            for threads in () if method == "exact" and name.startswith("one-") else (1, 2):
                yield f"{name} {method} {threads}", instance, {"method": method, "threads": threads, "seed": 7} | budget
        first = [instance.jobs[-1].name, instance.groups[0].name][: len(instance.groups)]
        yield f"{name} pinned", instance, {"first": first, "threads": 1, "iterations": 80}
        yield f"{name} own", instance, {"method": RandomSearch(), "evaluations": 50}
    for name, instance in weeks():
        for method in ("ig", "ea"):
            for threads in (1, 2):
                options = {"method": method, "threads": threads, "seed": 7}
                yield f"{name} {method} {threads}", instance, options | BUDGETS[method]
    for name, instance in shops():
        for threads in (1, 2):
            yield f"{name} auto {threads}", instance, {"threads": threads, "seed": 7, "iterations": 200}
    yield (
        "tiny milp",
        cellsched.paper_instance("m2-g1-j1-s2-l90-a"),
        {"method": "milp", "threads": 1, "iterations": 999},
    )


def outcome(instance, options):
    try:
        result = cellsched.solve(instance, **options)
    except cellsched.NoPlanError:
        return None
    makespan = float(np.format_float_positional(result.makespan, 10, fractional=False))
    if result.method == "milp":  # its path belongs to the version of HiGHS
        return [makespan, result.status]
    decisions = json.dumps([result.plan.sequence, sorted(result.plan.workers.items())])
    if result.plan.queues:
        decisions = json.dumps([dict(own) for own in (result.plan.queues, result.plan.rounds, result.plan.uses)])
    return [makespan, result.evaluations, hashlib.sha256(decisions.encode()).hexdigest()[:16]]


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(outcome(instance, options))}" for name, instance, options in runs()]
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
