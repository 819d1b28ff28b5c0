"""What solve, evaluate and replan return."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.model.schedule import Operation, Schedule

OPTIMALITY_TOLERANCE = 1e-9  # relative to the makespan


class Progress(NamedTuple):
    """The state of a run at one moment. `makespan` is infinite until there is a plan."""

    seconds: float
    evaluations: int
    makespan: float
    lower_bound: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A plan, its makespan, and how far that can be from the best possible.

    `status` is "optimal" only if that is proven. `history` has a point for each improvement of the
    makespan. `interrupted` tells that Ctrl-C ended the run.
    """

    instance: Instance
    plan: Plan = field(repr=False)
    makespan: float
    lower_bound: float
    status: Literal["optimal", "feasible"]
    method: str
    seed: int | None = None
    seconds: float = 0.0
    iterations: int = 0
    evaluations: int = 0
    history: tuple[Progress, ...] = field(default=(), repr=False)
    interrupted: bool = False
    _make_schedule: Callable[[], Schedule] = field(repr=False)
    # For reports: the makespan of the work as listed, the best found without the pins, and the plan that ran before.
    _as_listed: Callable[[], float | None] = field(repr=False)
    _unpinned: float | None = field(default=None, repr=False)
    _replaced: tuple[Operation, ...] | None = field(default=None, repr=False)

    @property
    def gap(self) -> float:
        """The largest share of the makespan that a better plan could save."""
        return (self.makespan - self.lower_bound) / self.makespan if self.makespan else 0.0

    @cached_property
    def schedule(self) -> Schedule:
        """The start and end of every setup and job on every machine."""
        return self._make_schedule()
