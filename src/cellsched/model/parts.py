"""The named parts of an instance. They are checked when the Instance is built, which can name their place."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellsched.model import hooks
from cellsched.model.step import Step

Table = Sequence[Any] | NDArray[Any]
Moment = float | datetime  # a working time or, if the instance has a start, a clock time
Window = tuple[Moment, Moment]


@hooks.stored
@dataclass(frozen=True, slots=True)
class Job:
    """A job (an order) with its time on each machine of a line, for the whole lot, or with a `route` of steps.

    `due` and `release` are working times or, if the instance has a start, clock times. A job starts no earlier
    than its release, and without a due date it is never late. `weight` counts in the objectives that are sums.
    It starts only when the jobs in `after` have ended. `quantity` and `notes` are only shown in dispatch lists.
    """

    name: str
    times: Sequence[float] = ()
    _: KW_ONLY
    quantity: float | None = None
    due: Moment | None = None
    notes: Mapping[str, str] = field(default_factory=dict, hash=False)
    weight: float = 1.0
    release: Moment = 0.0
    route: Sequence[Step] = ()
    after: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class Group:
    """A group (a family) of jobs that run together after one setup."""

    name: str
    jobs: Sequence[Job]


@dataclass(frozen=True, eq=False)
class Worker:
    """A worker who sets up machines.

    `setup_factor` multiplies setup times, so lower is faster: one number, or one per machine with None
    for "not qualified". `away` lists the [from, to] in which they make no setup. Each other value replaces
    the instance's for this worker, unless it is None.
    """

    name: str
    setup_factor: float | Sequence[float | None] = 1.0
    _: KW_ONLY
    learning_rate: float | None = None
    learning_floor: float | None = None
    setups_done: float | None = None
    setups: Table | None = None
    initial_setups: Table | None = None
    away: Sequence[Window] = ()

    def factor_on(self, machine: int) -> float | None:
        """Return the factor on the machine with this index, or None if not qualified."""
        return self.setup_factor[machine] if isinstance(self.setup_factor, Sequence) else self.setup_factor

    def __eq__(self, other: object) -> bool:
        names = [part.name for part in fields(self)]
        return isinstance(other, Worker) and all(same(getattr(self, n), getattr(other, n)) for n in names)

    def __hash__(self) -> int:
        return hash(self.name)


def same(one: Any, other: Any) -> bool:
    """Compare two values, either of which may be an array."""
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    return bool(one == other)
