"""Puts committed work that has not begun through the timeline.

The timeline runs one sequence with one crew. Committed work may have several crews, so it goes in waves. A job that
is overtaken has several places in a wave's sequence, so each of its parts is a job of its own there.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cellsched._core import Problem
from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.operations import Operation, Operations
from cellsched.model.parts import Group, Job
from cellsched.model.plan import Plan, batches_of
from cellsched.planning.decisions import decisions_like
from cellsched.planning.replan.commitment import Leg, Task
from cellsched.planning.replan.setters import rounds_to_try
from cellsched.planning.rest import instance_after
from cellsched.planning.staffing import nearest_crew
from cellsched.planning.state import FloorState
from cellsched.planning.timetable import operations_of
from cellsched.planning.validation import setup_troubles
from cellsched.timing.decisions import Decisions
from cellsched.timing.packing import pack
from cellsched.timing.record import Record, record


def rows_after(state: FloorState, legs: Sequence[Leg], crew: Mapping[str, str]) -> list[Operation]:
    """Return the state's rows and those of the legs. `crew` stands where the running plan names nobody."""
    for wave in _waves(state.instance, legs):
        state = replace(state, rows=[*state.rows, *_Wave(state, wave, crew).rows()])
    return list(state.rows)


def _waves(instance: Instance, legs: Sequence[Leg]) -> Iterator[list[Leg]]:
    """A new wave begins where a worker changes machines, or a machine opens another batch of its group."""
    wave: list[Leg] = []
    crew: dict[int, str | None] = {}

    def fits(task: Task) -> bool:
        if task.machine in crew:
            return crew[task.machine] == task.worker and not task.opens_batch
        return task.worker is None or task.worker not in crew.values()

    for leg in legs:
        if instance.staffing == "fixed" and not all(map(fits, leg)):
            yield wave
            wave, crew = [], {}
        wave.append(leg)
        crew |= {task.machine: task.worker for task in leg}
    if wave:
        yield wave


class _Wave:
    def __init__(self, state: FloorState, legs: Sequence[Leg], crew: Mapping[str, str]) -> None:
        self._state, whole = state, state.instance
        self._parts = {str(number): part for number, part in enumerate(_joined(legs))}
        group_of = {name: whole.group_of[_job_of(part).name] for name, part in self._parts.items()}
        members: dict[str, list[Job]] = {}
        for name, part in self._parts.items():
            times = [(part[i].time or 0.0) if i in part else 0.0 for i in range(len(whole.machines))]
            members.setdefault(group_of[name], []).append(Job(name, times))
        self._instance = instance_after(state, [Group(*entry) for entry in members.items()])
        tasks = [task for leg in legs for task in leg]
        old_crew = {whole.machines[task.machine]: task.worker for task in tasks if task.worker}
        wanted = {machine: worker for machine, worker in crew.items() if worker not in old_crew.values()} | old_crew
        self._plan = Plan(batches_of(self._parts, group_of.__getitem__), nearest_crew(whole, wanted))

        reopened = {task.machine for task in tasks if task.opens_batch}
        set_up_for = [None if machine in reopened else group for machine, group in enumerate(state.set_up_for)]
        packed = pack(self._instance, replace(state.start(), set_up_for=set_up_for), n_batches=len(self._parts))
        visits = [[i in self._parts[job.name] for i in range(len(whole.machines))] for job in self._instance.jobs]
        self._packed, self._rules = packed, packed.rules._replace(visits=np.array(visits, dtype=np.uint8))

    def rows(self) -> list[Operation]:
        decisions = decisions_like(self._instance, self._plan)
        times, rows = self._timed(decisions)
        if rows is not None and self._instance.staffing == "shared":
            trials = map(self._timed, rounds_to_try(self._instance, decisions, times, self._old_setup))
            rows = next((found for _, found in trials if found is not None), rows)
        if rows is None:
            plan = replace(self._plan, committed=Operations.of(self._state.rows))
            cause = next(setup_troubles(self._instance, plan, times), "its orders wait for each other, or never end")
            raise NoPlanError(f"the committed work cannot run: {cause}", proven=True)
        return rows

    def _old_setup(self, job: int, machine: int) -> Operation | None:
        task = self._parts[self._instance.jobs[job].name].get(machine)
        return task.setup if task else None

    def _timed(self, decisions: Decisions) -> tuple[Record, list[Operation] | None]:
        """Two waits are known only from a run: of a job's later part, and of a machine that a finished lot holds."""
        state, index = self._state, self._instance.job_index
        real = {name: part for name, part in self._parts.items() if part[min(part)].time is not None}
        ready, free_at = np.zeros(len(index)), np.array(state.free_at)
        for name, part in real.items():
            ready[index[name]] = state.ready_at(_job_of(part))
        for _ in range(2 * (len(self._parts) + len(free_at)) + 2):
            packed = self._packed._replace(available=free_at.copy(), rules=self._rules._replace(ready=ready.copy()))
            times = record(Problem(packed), decisions)
            if times.score.broken:
                break
            rows = self._rows_of(times)
            after, before = FloorState(state.instance, [*state.rows, *rows]), (ready.tolist(), free_at.tolist())
            for name, part in real.items():
                earlier = [row.end for i, row in after.of_job.get(_job_of(part).name, {}).items() if i < min(part)]
                ready[index[name]] = max([ready[index[name]], *earlier])
            for machine, own in enumerate(state.on_machine):
                if own:
                    free_at[machine] = max(free_at[machine], after.cleared_at(machine, own[-1]))
            if (ready.tolist(), free_at.tolist()) == before:
                return times, rows
        return times, None

    def _rows_of(self, times: Record) -> list[Operation]:
        machines, rows = self._instance.machines, []
        index = {name: i for i, name in enumerate(machines)}
        for row in operations_of(self._instance, self._plan, times):
            if row.job is None:
                rows.append(row)
            elif (task := self._parts[row.job][index[row.machine]]).time is not None:
                lot = task.job.times[task.machine]
                rows.append(row._replace(job=task.job.name, nominal=None if task.time == lot else lot))
        return rows


def _joined(legs: Sequence[Leg]) -> list[dict[int, Task]]:
    """Return the tasks by machine for each run of legs of one job."""
    parts: list[dict[int, Task]] = []
    for leg in legs:
        last = parts[-1][max(parts[-1])] if parts else None
        if not (last and last.job is leg[0].job and last.time is not None and leg[0].time is not None):
            parts.append({})
        parts[-1] |= {task.machine: task for task in leg}
    return parts


def _job_of(part: Mapping[int, Task]) -> Job:
    return next(iter(part.values())).job
