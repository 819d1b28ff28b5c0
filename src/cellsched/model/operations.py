"""Timed work as a table: a column for each fact, and a row for each setup, service and step of a job."""

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from cellsched.model import hooks
from cellsched.model.checks import Floats, Ints


class Kind(IntEnum):
    """What a row is."""

    JOB = 0  # a step of a job, on a machine
    SETUP = 1
    SERVICE = 2  # for wear
    OUTSIDE = 3  # a step of a job that takes no machine


_STEP_KINDS = (Kind.JOB, Kind.OUTSIDE)  # looking up an enum's members is slow


class Operation(NamedTuple):
    """A job on a machine or, if `job` is None, a setup or a service. Work outside has the machine "".

    A setup takes `nominal` x `factor` x `learning`. `paused` is the time between start and end for which the work
    stood still, until `resumed`.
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


class Activity(NamedTuple):
    """All the columns of one row, by name. Unlike an Operation, a setup or a service names the job that it is for."""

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
    kind: Kind = Kind.JOB
    step: int = 0
    resources: tuple[str, ...] = ()
    ready: float = math.nan
    asked: float = math.nan
    left: float = math.nan

    @classmethod
    def of(cls, row: "Operation | Activity") -> "Activity":
        """Return a row with all columns. An Operation without a job is taken for a setup."""
        if isinstance(row, Activity):
            return row
        if row.job is None:
            return cls(*row, kind=Kind.SETUP)
        return cls(*row, kind=Kind.JOB if row.machine else Kind.OUTSIDE)

    def for_step(self, job: str | None, step: int) -> "Activity":
        """Return the row with another job and step. `_replace` would take four times as long."""
        values = list(self)
        values[_JOB] = job
        values[_STEP] = step
        return tuple.__new__(Activity, values)

    @property
    def is_step(self) -> bool:
        """Whether it is work on the job itself."""
        return self.kind in _STEP_KINDS

    @property
    def duration(self) -> float:
        """Its time without the pauses."""
        return self.end - self.start - self.paused


_JOB = Activity._fields.index("job")
_STEP = Activity._fields.index("step")
Row = TypeVar("Row", Operation, Activity)


class Names(NamedTuple):
    """What the indices in the columns stand for. The index -1 is none."""

    machines: Sequence[str] = ()
    workers: Sequence[str] = ()
    groups: Sequence[str] = ()
    jobs: Sequence[str] = ()
    resources: Sequence[str] = ()


# Each column's type, and what it holds if it is not given.
_COLUMNS: dict[str, tuple[type, float]] = {
    "machine": (np.int32, -1),
    "worker": (np.int32, -1),
    "group": (np.int32, -1),
    "job": (np.int32, -1),
    "start": (np.float64, 0.0),
    "end": (np.float64, 0.0),
    "nominal": (np.float64, math.nan),
    "factor": (np.float64, math.nan),
    "learning": (np.float64, math.nan),
    "paused": (np.float64, 0.0),
    "resumed": (np.float64, 0.0),
    "kind": (np.int8, Kind.JOB),
    "step": (np.int32, 0),
    "resources": (np.int32, -1),
    "ready": (np.float64, math.nan),
    "asked": (np.float64, math.nan),
    "left": (np.float64, math.nan),
}
_NAMED_COLUMNS = ("machine", "worker", "group", "job", "resources")  # in the order of Names


@hooks.stored
class Operations(Sequence[Operation]):
    """A sequence of Operation that is stored as columns. Each is a NumPy array, and has NaN for what is not known.

    The constructor takes the names and any of the columns by keyword, and copies no array that has the right type.
    """

    names: Names
    kind: NDArray[np.int8]
    machine: Ints
    worker: Ints
    group: Ints
    job: Ints  # for a setup or a service, the job that it is for
    step: Ints  # its number in the job's route, from 1; 0 if not known
    resources: Ints  # [row, need]
    start: Floats
    end: Floats
    nominal: Floats  # of a setup; for a job that took more or less than its lot's time, that time
    factor: Floats
    learning: Floats
    paused: Floats
    resumed: Floats
    ready: Floats  # when the job was ready for this step
    asked: Floats  # since when a setup has waited for its setter
    left: Floats  # until when a job held its machine for lack of room

    def __init__(self, names: Names = Names(), **columns: Any) -> None:  # noqa: B008 - a tuple cannot change
        if unknown := columns.keys() - _COLUMNS.keys():
            raise TypeError(f"there is no column {', '.join(sorted(unknown))}")
        n_rows = len(columns.get("start", ()))
        columns.setdefault("resources", np.empty((n_rows, 0), dtype=np.int32))
        self.names = names
        for key, (dtype, default) in _COLUMNS.items():
            column: NDArray[Any] = np.asarray(columns.get(key, default), dtype=dtype)
            setattr(self, key, column if column.ndim else np.broadcast_to(column, n_rows))

    @staticmethod
    def of(rows: Iterable[Operation | Activity]) -> "Operations":
        """Return a table of rows that have names."""
        if isinstance(rows, Operations):
            return rows
        activities = [row if isinstance(row, Activity) else Activity.of(row) for row in rows]
        if not activities:
            return NO_OPERATIONS
        columns: dict[str, Any] = dict(zip(Activity._fields, zip(*activities, strict=True), strict=True))
        width = max(map(len, columns["resources"]))
        padded = {own: (*own, *[None] * (width - len(own))) for own in set(map(tuple, columns["resources"]))}
        columns["resources"] = [name for own in columns["resources"] for name in padded[tuple(own)]]
        names = []
        for key in _NAMED_COLUMNS:
            index = {name: number for number, name in enumerate(dict.fromkeys(filter(None, columns[key])))}
            columns[key] = [index.get(name, -1) for name in columns[key]]
            names.append(tuple(index))
        columns["resources"] = np.reshape(columns["resources"], (len(activities), width))
        return Operations(Names(*names), **columns)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column, by its name."""
        return {key: getattr(self, key) for key in _COLUMNS}

    @property
    def is_step(self) -> NDArray[np.bool_]:
        """Whether each row is work on the job itself."""
        is_step: NDArray[np.bool_] = (self.kind == Kind.JOB) | (self.kind == Kind.OUTSIDE)
        return is_step

    @property
    def duration(self) -> Floats:
        """Each row's time without its pauses."""
        return self.end - self.start - self.paused

    def last_ends(self) -> dict[str, float]:
        """Return when the last step of each job ends, in the order of the jobs' first rows."""
        steps = self.is_step
        latest = np.zeros(len(self.names.jobs))
        np.maximum.at(latest, self.job[steps], self.end[steps])
        ends = latest.tolist()
        return {self.names.jobs[job]: ends[job] for job in dict.fromkeys(self.job[steps].tolist())}

    def take(self, rows: slice | NDArray[Any]) -> "Operations":
        """Return a table of some rows, chosen as NumPy does."""
        return Operations(self.names, **{key: column[rows] for key, column in self.columns.items()})

    def after(self, earlier: "Operations") -> "Operations":
        """Return the rows of another table and then these. This table's names keep their indices."""
        if not earlier:
            return self
        first = earlier.columns
        second = self.columns
        names = []
        for key, own, other in zip(_NAMED_COLUMNS, self.names, earlier.names, strict=True):
            index = {name: number for number, name in enumerate(dict.fromkeys([*own, *other]))}
            first[key] = np.array([*(index[name] for name in other), -1])[first[key]]
            names.append(tuple(index))
        width = max(self.resources.shape[1], earlier.resources.shape[1])
        for columns in (first, second):
            missing = width - columns["resources"].shape[1]
            columns["resources"] = np.pad(columns["resources"], ((0, 0), (0, missing)), constant_values=-1)
        return Operations(Names(*names), **{key: np.concatenate([first[key], second[key]]) for key in _COLUMNS})

    @cached_property
    def activities(self) -> tuple[Activity, ...]:
        """The rows with all their columns."""
        kinds = list(Kind)
        held: list[tuple[str, ...]] = [()] * len(self)
        if names := self.names.resources:
            rows = np.flatnonzero((self.resources >= 0).any(axis=1))
            for row, own in zip(rows.tolist(), self.resources[rows].tolist(), strict=True):
                held[row] = tuple(names[index] for index in own if index >= 0)
        further = [kinds[kind] for kind in self.kind.tolist()], self.step.tolist(), held
        waits = self.ready.tolist(), self.asked.tolist(), self.left.tolist()
        return _tuples(Activity, [*self._fields_of_rows(self.job), *further, *waits])

    @cached_property
    def _rows(self) -> tuple[Operation, ...]:
        return _tuples(Operation, self._fields_of_rows(np.where(self.is_step, self.job, -1)))

    def _fields_of_rows(self, job: Ints) -> list[list[Any]]:
        """Return the columns that an Operation has, as Python's values."""
        names = self.names
        return [
            _named(self.machine, names.machines, ""),
            _named(self.worker, names.workers, None),
            _named(self.group, names.groups, ""),
            _named(job, names.jobs, None),
            self.start.tolist(),
            self.end.tolist(),
            *(_with_none(column) for column in (self.nominal, self.factor, self.learning)),
            self.paused.tolist(),
            self.resumed.tolist(),
        ]

    @overload
    def __getitem__(self, index: int) -> Operation: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Operation]: ...
    def __getitem__(self, index: int | slice) -> Operation | Sequence[Operation]:
        return self._rows[index]

    def __iter__(self) -> Iterator[Operation]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self.start)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Operations | tuple) and self._rows == tuple(other)

    def __hash__(self) -> int:
        return hash(self._rows)

    def __repr__(self) -> str:
        return f"<Operations: {len(self)} rows>"


NO_OPERATIONS = Operations()


def _tuples(kind: type[Row], columns: Sequence[Sequence[Any]]) -> tuple[Row, ...]:
    """Make a row of each entry of some columns. The rows' own constructor takes three times as long."""
    return tuple(map(partial(tuple.__new__, kind), zip(*columns, strict=True)))


def _named(indices: Ints, names: Sequence[str], none: str | None) -> list[Any]:
    found: list[Any] = np.array([*names, none], dtype=object)[indices].tolist()
    return found


def _with_none(column: Floats) -> list[Any]:
    values = column.astype(object)
    values[np.isnan(column)] = None
    found: list[Any] = values.tolist()
    return found
