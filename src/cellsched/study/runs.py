"""One run of a study, made here or imported from an outside program."""

import contextlib
import copy
import functools
import os
import platform
import re
import sys
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cellsched import __version__
from cellsched.formats.plan_json import plan_entry
from cellsched.formats.reading import read_plan
from cellsched.model.errors import Faults, InputError, NoPlanError, located, suggestion
from cellsched.model.instance import Instance
from cellsched.model.parts import Group, Job
from cellsched.planning.evaluate import evaluate
from cellsched.planning.solve import solve
from cellsched.study.entrants import Entrant, entrant
from cellsched.study.records import Record

_loaded_hashes: dict[str, str | None] = {}  # of each user's method, when this process first loaded it


@dataclass(frozen=True)
class Task:
    entrant: Entrant
    instance: Instance
    seed: int
    time_limit: float | None
    evaluations: int | None

    def record(self, **outcome: Any) -> Record:
        return Record(
            method=self.entrant.label, instance=self.instance.name, seed=self.seed, version=__version__,
            parameters=self.entrant.parameters, code_hash=self.entrant.code_hash, time_limit=self.time_limit,
            objective=self.instance.objective, **outcome,
        )  # fmt: skip


def perform(task: Task, is_elsewhere: bool = True) -> Record | None:
    """Return the run's record, also if it failed. An interrupted run has none, so that it is made again."""
    method, before = task.entrant, _cpu_seconds()
    try:
        if is_elsewhere:
            _require_same_code(method)
        _warm_up(
            "ea" if method.code_hash or method.name == "milp" else method.name,
            task.instance.objective,
            task.instance.has_routes,
        )
        before = _cpu_seconds()
        result = solve(
            task.instance, method.name if method.own is None else copy.deepcopy(method.own), set=method.settings,
            seed=task.seed, threads=1, time_limit=task.time_limit, evaluations=task.evaluations,
        )  # fmt: skip
    except (Exception, SystemExit) as error:
        return task.record(
            error=_storable(f"{type(error).__name__}: {error}"), traceback=_storable(traceback.format_exc()),
            cpu_seconds=_cpu_seconds() - before, hardware=hardware(),
        )  # fmt: skip
    if result.interrupted:
        return None
    # Windows does not tell the time of a child process, and an unknown time is better than a false one.
    cpu_seconds = None if sys.platform == "win32" and method.name == "milp" else _cpu_seconds() - before
    return task.record(
        value=result.value, makespan=result.makespan, lower_bound=result.lower_bound, status=result.status,
        seconds=result.seconds, cpu_seconds=cpu_seconds, evaluations=result.evaluations, hardware=hardware(),
        history=[(round(point.seconds, 7), point.evaluations, point.value) for point in result.history],
        plan=plan_entry(result.plan),
    )  # fmt: skip


@functools.cache
def _warm_up(method: str, objective: str, has_routes: bool) -> None:
    """Import what a run needs before its clock starts, or the first run of each process would pay for that."""
    groups = [Group(name, [Job(name, [1, 2], due=1)]) for name in "AB"]
    cell = Instance(["M1", "M2"], groups, objective=objective, overtaking=has_routes)
    with contextlib.suppress(InputError, NoPlanError):
        solve(cell, "auto" if has_routes else method, evaluations=10, threads=1)


def _require_same_code(method: Entrant) -> None:
    """The file may be edited while the study runs, and a cluster's worker may hold an older one."""
    if method.code_hash is None or method.own is not None:
        return
    if method.name not in _loaded_hashes:
        _loaded_hashes[method.name] = entrant(method.label, method.name, method.settings).code_hash
    if _loaded_hashes[method.name] != method.code_hash:
        raise InputError(f"this worker has other code for {method.name} than the study began with")


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _cpu_seconds() -> float:
    """With that of ended child processes, as the MILP's. A cluster's worker may make a run on each of its threads."""
    own = time.process_time() if threading.current_thread() is threading.main_thread() else time.thread_time()
    return own + os.times().children_user + os.times().children_system


@functools.cache
def hardware() -> str:
    try:
        found = re.search(r"^model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text(errors="replace"), re.M)
    except OSError:
        found = None
    processor = found[1] if found else platform.processor() or platform.machine()
    system = f"{platform.system()} {platform.machine()}"
    return f"{processor}, {os.cpu_count()} logical cores, {system}, Python {platform.python_version()}"


def imported(label: str, folder: Path, instances: Mapping[str, Instance]) -> Iterator[Record]:
    """Evaluate the plans named INSTANCE.json or INSTANCE.SEED.json. What they claim of their value is ignored."""
    files, faults = sorted(folder.glob("*.json")), Faults()
    if not files:
        raise InputError(f"{folder}: there are no plans here; expected files named INSTANCE.json")
    for path in files:
        numbered = path.stem not in instances and re.fullmatch(r"(.+)\.([0-9]{1,9})", path.stem)
        name, seed = (numbered[1], int(numbered[2])) if numbered else (path.stem, 0)
        if name not in instances:
            faults.add(f"{path}: the study has no instance {name}{suggestion(name, instances)}")
            continue
        instance = instances[name]
        record = functools.partial(
            Record, method=label, instance=name, seed=seed, version=__version__, objective=instance.objective
        )
        try:
            plan = read_plan(path)
            may_split = instance.split_groups or instance.has_routes
            with located(path):
                if plan.committed or (len(plan.sequence) > len(instance.groups) and not may_split):
                    raise InputError("it splits a group or has committed work, so it cannot be compared")
                result = evaluate(instance, plan)
        except InputError as error:
            yield record(error=_storable(str(error)))
        else:
            yield record(value=result.value, makespan=result.makespan, status=result.status, plan=plan_entry(plan))
    faults.raise_if_any()
