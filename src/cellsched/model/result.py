"""What solve, evaluate and replan return."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Literal, NamedTuple

from cellsched.model import hooks
from cellsched.model.instance import Instance
from cellsched.model.operations import Operations
from cellsched.model.plan import Plan
from cellsched.model.schedule import Schedule

Remarks = tuple[tuple[str, str], ...]  # each is a label and a text


class Progress(NamedTuple):
    """The state of a run at one moment. `value` is the objective's, and infinite until there is a plan."""

    seconds: float
    evaluations: int
    value: float
    lower_bound: float


@dataclass(frozen=True)
class Replaced:
    """The plan that was running before a replan."""

    rows: Operations
    job_ends: Mapping[str, float]
    # The ends on the clock, if the shifts were edited: they may lie in hours that are no longer worked.
    clock_ends: Mapping[str, datetime] | None = None


@hooks.stored
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A plan, its value under the objective, and how far that can be from the best possible.

    `lower_bound`, `gap` and `status` speak of the value, and `status` is "optimal" only if that is proven.
    `gap` is the largest share of the value that a better plan could save.
    `history` has a point for each improvement of the value. `interrupted` tells that Ctrl-C ended the run.
    `unpinned_value` is the best value that was found without the plan's pins.
    """

    instance: Instance
    plan: Plan
    objective: str = field(init=False)
    value: float
    makespan: float
    lower_bound: float
    gap: float = field(init=False)
    status: Literal["optimal", "feasible"]
    method: str
    seed: int | None = None
    seconds: float = 0.0
    iterations: int = 0
    evaluations: int = 0
    history: tuple[Progress, ...] = ()
    interrupted: bool = False
    unpinned_value: float | None = None
    remarks: Remarks = ()
    replaced: Replaced | None = None
    make_schedule: Callable[[], Schedule]  # a schedule can be large, and many callers need none

    def __post_init__(self) -> None:
        gap = (self.value - self.lower_bound) / self.value if self.value else 0.0
        vars(self).update(objective=self.instance.objective, gap=gap)

    def __repr__(self) -> str:
        bound = "optimal" if self.status == "optimal" else f"lower bound {self.lower_bound:g}"
        return f"<Result of {self.method} for {self.instance.name!r}: {self.objective} {self.value:g}, {bound}>"

    def _repr_html_(self) -> str:
        """A notebook shows the summary and the chart."""
        return hooks.result_html(self)

    @property
    def job_ends(self) -> Mapping[str, float]:
        """When each job ends."""
        return self.schedule.job_ends

    @cached_property
    def schedule(self) -> Schedule:
        """The start and end of every setup and every step of a job."""
        return self.make_schedule()
