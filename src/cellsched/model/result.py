"""What solve, evaluate and replan return."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.model.schedule import Operation, Schedule


class Progress(NamedTuple):
    """The state of a run at one moment. The third entry is the objective's `value`; infinite until there is a plan."""

    seconds: float
    evaluations: int
    makespan: float
    lower_bound: float

    @property
    def value(self) -> float:
        """The third entry, by the name that fits every objective."""
        return self.makespan


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A plan, its value under the objective, and how far that can be from the best possible.

    `lower_bound`, `gap` and `status` speak of the value, and `status` is "optimal" only if that is proven.
    `history` has a point for each improvement of the value. `interrupted` tells that Ctrl-C ended the run.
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
    _value: float | None = field(default=None, repr=False)  # None for the makespan
    # For reports: the best value found without the pins, the plan that ran before, and remarks on how it was made.
    _unpinned: float | None = field(default=None, repr=False)
    _replaced: tuple[Operation, ...] | None = field(default=None, repr=False)
    _remarks: tuple[tuple[str, str], ...] = field(default=(), repr=False)  # each with its label

    @property
    def objective(self) -> str:
        return self.instance.objective

    @property
    def value(self) -> float:
        """The plan's value under the objective."""
        return self.makespan if self._value is None else self._value

    @property
    def gap(self) -> float:
        """The largest share of the value that a better plan could save."""
        return (self.value - self.lower_bound) / self.value if self.value else 0.0

    @property
    def job_ends(self) -> Mapping[str, float]:
        """When each job ends on the last machine that it visits."""
        return self.schedule._job_ends

    @cached_property
    def schedule(self) -> Schedule:
        """The start and end of every setup and job on every machine."""
        return self._make_schedule()
