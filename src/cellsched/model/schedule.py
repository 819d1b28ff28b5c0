"""A plan with its times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats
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
    """A job, or the setup before a batch if `job` is None. Every machine sees the same steps."""

    group: str
    job: str | None


@dataclass(frozen=True, eq=False)
class Timetable:
    """When each step starts and ends on each machine."""

    steps: tuple[Step, ...]
    start: Floats  # [step, machine]
    end: Floats  # [step, machine]
    arithmetic: Floats  # [setup, machine, (nominal, factor, learning)]

    @cached_property
    def is_setup(self) -> NDArray[np.bool_]:
        return np.array([step.job is None for step in self.steps], dtype=np.bool_)

    def operations(self, machines: Sequence[str], workers: Sequence[str | None]) -> Iterator[Operation]:
        arithmetic = iter(self.arithmetic.tolist())
        for (group, job), starts, ends in zip(self.steps, self.start.tolist(), self.end.tolist(), strict=True):
            terms = next(arithmetic) if job is None else [()] * len(machines)
            for machine, worker, start, end, term in zip(machines, workers, starts, ends, terms, strict=True):
                yield Operation(machine, worker, group, job, start, end, *term)


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Sequence[Operation]):
    """Every setup and every job on every machine, as a sequence of Operation in the order of the plan."""

    machines: tuple[str, ...]
    workers: tuple[str | None, ...]  # per machine, after the committed work
    makespan: float
    _committed: tuple[Operation, ...]
    _timetable: Timetable
    _shop: Shop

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
        return len(self._committed) + self._timetable.start.size

    def __repr__(self) -> str:
        return f"<Schedule: {len(self)} operations, makespan {self.makespan:g}>"
