"""One run of a study, made here or imported from an outside program."""

import os
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cellsched import __version__
from cellsched.formats.plan_json import plan_entry
from cellsched.formats.reading import read_plan
from cellsched.model.errors import Faults, InputError, located, suggestion
from cellsched.model.instance import Instance
from cellsched.planning.evaluate import evaluate
from cellsched.planning.solve import solve
from cellsched.study.store import Record


@dataclass(frozen=True)
class Task:
    method: str
    parameters: dict[str, Any]
    instance: Instance
    seed: int
    time_limit: float | None
    evaluations: int | None

    def record(self, **outcome: Any) -> Record:
        return Record(
            method=self.method, instance=self.instance.name, seed=self.seed, version=__version__,
            parameters=self.parameters, time_limit=self.time_limit, **outcome,
        )  # fmt: skip


def perform(task: Task) -> Record | None:
    """Return the run's record, also if it failed. An interrupted run has none, so that it is made again."""
    before = _cpu_seconds()
    try:
        result = solve(
            task.instance, task.method, set=task.parameters, seed=task.seed, threads=1, time_limit=task.time_limit,
            evaluations=task.evaluations,
        )  # fmt: skip
    except (Exception, SystemExit) as error:
        return task.record(error=f"{type(error).__name__}: {error}", cpu_seconds=_cpu_seconds() - before)
    if result.interrupted:
        return None
    return task.record(
        makespan=result.makespan, lower_bound=result.lower_bound, status=result.status, seconds=result.seconds,
        cpu_seconds=_cpu_seconds() - before, evaluations=result.evaluations, plan=plan_entry(result.plan),
        history=[(round(point.seconds, 7), point.evaluations, point.makespan) for point in result.history],
    )  # fmt: skip


def _cpu_seconds() -> float:
    """Of this thread, as a cluster's worker may make several runs at once, and of the MILP's process."""
    return time.thread_time() + os.times().children_user + os.times().children_system


def imported(method: str, folder: Path, instances: Mapping[str, Instance]) -> Iterator[Record]:
    """Evaluate the plans named INSTANCE.json or INSTANCE.SEED.json. What they claim of their makespan is ignored."""
    files, faults = sorted(folder.glob("*.json")), Faults()
    if not files:
        raise InputError(f"{folder}: there are no plans here; expected files named INSTANCE.json")
    for path in files:
        numbered = path.stem not in instances and re.fullmatch(r"(.+)\.([0-9]{1,9})", path.stem)
        name, seed = (numbered[1], int(numbered[2])) if numbered else (path.stem, 0)
        if name not in instances:
            faults.add(f"{path}: the study has no instance {name}{suggestion(name, instances)}")
            continue
        run = {"method": method, "instance": name, "seed": seed, "version": __version__}
        try:
            plan = read_plan(path)
            with located(path):
                if plan.committed or len(plan.sequence) > len(instances[name].groups):
                    raise InputError("it splits a group or has committed work, so it cannot be compared")
                result = evaluate(instances[name], plan)
        except InputError as error:
            yield Record(**run, error=str(error))  # type: ignore[arg-type]
        else:
            yield Record(**run, makespan=result.makespan, status=result.status, plan=plan_entry(plan))  # type: ignore[arg-type]
    faults.raise_if_any()
