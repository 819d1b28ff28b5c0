"""What the benchmarks share: their arguments, the checker, and the two baselines."""

import argparse
import csv
import json
import platform
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from baselines import annealer, check_plan, check_queues, prototype
from cellsched import Instance, Result, read
from cellsched.formats.instance_json import instance_text
from cellsched.formats.plan_json import plan_text
from cellsched.kernels.common.builds import uses_avx2
from cellsched.study.generator import PATTERNS, draw

T = TypeVar("T")
_missed: list[str] = []


def main(description: str | None, *parts: Callable[[argparse.Namespace], object], needs_data: bool = True) -> None:
    """Run the parts that the command line names, or all. The exit status is 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=description)
    if needs_data:
        parser.add_argument("data", type=Path, help="the data folder; docs/benchmarks.md gives its layout")
    parser.add_argument("--only", action="append", choices=[part.__name__ for part in parts])
    parser.add_argument("--other", help="a Python that has another release of cellsched, for regression.py")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--processes", type=int, default=1, help="one-thread runs at a time, in the search benchmark")
    parser.add_argument("--plots", type=Path, help="the folder for the plots of makespan against time")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", ".*(the table is square|factories, but is solved as one)")  # both are meant
    print(f"{platform.machine()}, Python {platform.python_version()}, AVX2: {uses_avx2()}")
    for part in parts:
        if not arguments.only or part.__name__ in arguments.only:
            print(f"\n## {part.__name__}", flush=True)
            part(arguments)
    sys.exit(bool(_missed))


def timed(call: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return call(), time.perf_counter() - started


def generated(n_groups: int, n_machines: int, pattern: str, seed: int = 0, jobs: tuple[int, int] = (2, 10)) -> Instance:
    rng = np.random.default_rng([seed, n_groups, n_machines, PATTERNS.index(pattern)])
    return draw(f"{n_groups}x{n_machines}-{pattern}", n_machines, (n_groups, n_groups), jobs, pattern, 0.9, rng)


def measured(*arguments: object, address_space: int | None = None) -> tuple[int, str, float, float]:
    """Run Python with these arguments. Return its exit status, its output, its seconds and its peak memory in MB."""
    limit = f"ulimit -v {address_space // 1024}; " if address_space else ""
    # Through a small process of its own: a child's peak counts the memory of the parent that it was forked from.
    probe = (
        "import os, subprocess, sys, time; t = time.perf_counter(); p = subprocess.Popen(sys.argv[1:]); "
        "_, s, u = os.wait4(p.pid, 0); print(os.waitstatus_to_exitcode(s), time.perf_counter() - t, u.ru_maxrss)"
    )
    command = [sys.executable, "-S", "-c", probe, "sh", "-c", limit + 'exec "$@" 2>&1', "sh", sys.executable]
    *output, last = subprocess.check_output([*command, *map(str, arguments)], text=True).splitlines()
    status, seconds, kilobytes = last.split()
    return int(status), "\n".join(output), float(seconds), int(kilobytes) * 1024 / 1e6


def checked(result: Result) -> float:
    """Return the value as the independent checker recomputes it. Raises if the plan or its claims are wrong."""
    checker = check_queues if result.instance.has_routes else check_plan
    return float(checker.check(json.loads(instance_text(result.instance)), json.loads(plan_text(result))))


def annealed(instance: Instance, seconds: float, seed: int) -> float:
    data = json.loads(instance_text(instance))
    return float(check_plan.check(data, annealer.run(data, seconds, seed)))


def prototyped(instance: Instance, search: float, proof: float, seed: int) -> dict[str, Any]:
    n_groups, n_machines = len(instance.groups), len(instance.machines)
    defaults = {
        "learning_rate": 1,
        "workers": [{"name": f"W{number}", "setup_factor": 1} for number in range(n_machines)],
        "setups": np.zeros((n_groups, n_groups, n_machines)).tolist(),
        "initial_setups": np.zeros((n_groups, n_machines)).tolist(),
    }
    return dict(prototype.run(defaults | json.loads(instance_text(instance)), search, proof, seed))


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def paper_optima(data: Path) -> dict[str, float]:
    return {row["instance"]: float(row["optimum"]) for row in rows_of(data / "paper_optima.csv")}


def paper_instances(data: Path) -> list[Instance]:
    return [read(path) for path in sorted((data / "paper").glob("*.json"))]


def verdict(claim: str, holds: object) -> None:
    print(f"{'met   ' if holds else 'MISSED'} {claim}", flush=True)
    if not holds:
        _missed.append(claim)
