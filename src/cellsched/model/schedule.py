"""A plan with its times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats, Ints
from cellsched.model.instance import Instance
from cellsched.model.shop import Shop


class Operation(NamedTuple):
    """A job on a machine or, if `job` is None, a setup, which takes `nominal` x `factor` x `learning`.

    `paused` is the time between start and end for which the machine was broken down, until `resumed`.
    """

    machine: str
    worker: str | None
    group: str
    job: str | None
    start: float
    end: float
    nominal: float | None = None
    factor: float | None = None
    learning: float | None = None
    paused: float = 0.0
    resumed: float = 0.0


class Step(NamedTuple):
    """A job, or the setup before a batch if `job` is None. Every machine takes its steps in the same order."""

    group: str
    job: str | None


class Wait(NamedTuple):
    """A machine stands still: it waits for a "setter" for a group, or holds a finished job for lack of "room"."""

    cause: str
    machine: str
    group: str
    job: str | None
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Timetable:
    """When each step starts and ends on each machine. The optional tables are [step, machine] too."""

    steps: tuple[Step, ...]
    start: Floats  # [step, machine]; NaN where the machine does not take the step
    end: Floats  # [step, machine]
    arithmetic: Floats  # [setup, machine, (nominal, factor, learning)]
    setter: Ints | None = None  # under shared staffing: an index into `setters`, or -1 for nobody
    setters: tuple[str, ...] = ()
    paused: Floats | None = None
    resumed: Floats | None = None
    waited: Floats | None = None  # since when a setup has waited for its setter, or until when a job waits for room

    @cached_property
    def is_setup(self) -> NDArray[np.bool_]:
        return np.array([step.job is None for step in self.steps], dtype=np.bool_)

    def operations(self, machines: Sequence[str], workers: Sequence[str | None]) -> Iterator[Operation]:
        arithmetic, names, no_terms = iter(self.arithmetic.tolist()), (*self.setters, None), [()] * len(machines)
        with_pauses = set(np.nonzero(self.paused)[0].tolist()) if self.paused is not None else set()
        for index, (group, job) in enumerate(self.steps):
            terms = next(arithmetic) if job is None else no_terms
            crew = workers if self.setter is None else [names[number] for number in self.setter[index].tolist()]
            cells = zip(machines, crew, self.start[index].tolist(), self.end[index].tolist(), terms, strict=True)
            for column, (machine, worker, start, end, term) in enumerate(cells):
                if start == start:
                    row = Operation(machine, worker, group, job, start, end, *term)
                    yield self._with_pause(row, index, column) if index in with_pauses else row

    def _with_pause(self, row: Operation, step: int, machine: int) -> Operation:
        assert self.paused is not None
        assert self.resumed is not None
        return row._replace(paused=float(self.paused[step, machine]), resumed=float(self.resumed[step, machine]))

    def waits(self, machines: Sequence[str]) -> Iterator[Wait]:
        if self.waited is None:
            return
        for step, machine in np.argwhere((self.waited < self.start) | (self.waited > self.end)).tolist():
            (group, job), waited = self.steps[step], float(self.waited[step, machine])
            if job is None:
                yield Wait("setter", machines[machine], group, job, waited, float(self.start[step, machine]))
            else:
                yield Wait("room", machines[machine], group, job, float(self.end[step, machine]), waited)


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Sequence[Operation]):
    """Every setup and every job on every machine, as a sequence of Operation in the order of the plan."""

    machines: tuple[str, ...]
    workers: tuple[str | None, ...]  # per machine, after the committed work; None under shared staffing
    makespan: float
    _committed: tuple[Operation, ...]
    _timetable: Timetable
    _shop: Shop
    _instance: Instance | None = None  # None in a pickle of release 0.1.0

    @cached_property
    def _job_ends(self) -> dict[str, float]:
        """When each job ends on the last machine that it visits, or else its release."""
        ends: dict[str, float] = {}
        for row in self._committed:
            if row.job is not None:
                ends[row.job] = max(row.end, ends.get(row.job, 0.0))
        table = self._timetable
        for (_, job), end in zip(table.steps, np.fmax.reduce(table.end, axis=1).tolist(), strict=True):
            if job is not None and end == end:
                ends[job] = end
        for unseen in (job for job in self._instance.jobs if job.name not in ends) if self._instance else ():
            ends[unseen.name] = self._shop.release_time(unseen)
        return ends

    @cached_property
    def _waits(self) -> tuple[Wait, ...]:
        """The waits for a setter or for room, after the committed work."""
        return tuple(self._timetable.waits(self.machines))

    @cached_property
    def _operations(self) -> tuple[Operation, ...]:
        return (*self._committed, *self._timetable.operations(self.machines, self.workers))

    @overload
    def __getitem__(self, index: int) -> Operation: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Operation]: ...
    def __getitem__(self, index: int | slice) -> Operation | Sequence[Operation]:
        return self._operations[index]

    def __iter__(self) -> Iterator[Operation]:
        return iter(self._operations)

    def __len__(self) -> int:
        return len(self._committed) + int(np.count_nonzero(~np.isnan(self._timetable.start)))

    def __repr__(self) -> str:
        return f"<Schedule: {len(self)} operations, makespan {self.makespan:g}>"
