"""What solve, evaluate and replan return."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import InitVar, dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, TypeAlias, TypeVar

from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.model.schedule import Operation, Schedule

if TYPE_CHECKING:  # to a type checker, an InitVar would be no attribute
    _T = TypeVar("_T")
    _Private: TypeAlias = Annotated[_T, "private"]
else:
    _Private = InitVar


class Progress(NamedTuple):
    """The state of a run at one moment. `value` is the objective's, and infinite until there is a plan."""

    seconds: float
    evaluations: int
    value: float
    lower_bound: float


def _no_schedule() -> Schedule:
    raise TypeError("only solve, evaluate and replan make a Result that has a schedule")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A plan, its value under the objective, and how far that can be from the best possible.

    `lower_bound`, `gap` and `status` speak of the value, and `status` is "optimal" only if that is proven.
    `gap` is the largest share of the value that a better plan could save.
    `history` has a point for each improvement of the value. `interrupted` tells that Ctrl-C ended the run.
    """

    instance: Instance
    plan: Plan
    objective: str = field(init=False)
    value: float = field(init=False)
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
    # The private ones are no fields, so that a table of results has no columns for them. `replace` still copies them.
    _make_schedule: _Private[Callable[[], Schedule]] = _no_schedule
    _value: _Private[float | None] = None  # None for the makespan
    # For reports: the best value found without the pins, the plan that ran before, and remarks on how it was made.
    _unpinned: _Private[float | None] = None
    _replaced: _Private[tuple[Operation, ...] | None] = None
    _remarks: _Private[tuple[tuple[str, str], ...]] = ()  # each with its label
    _promised: _Private[Mapping[str, datetime] | None] = None  # the old ends on the clock, if the shifts were edited

    def __post_init__(self, *private: object) -> None:
        names = [name for name in Result.__dataclass_fields__ if name.startswith("_")]
        vars(self).update(zip(names, private, strict=True))
        self._derive()

    def __setstate__(self, state: dict[str, object]) -> None:
        """A pickle of release 0.1.0 lacks the derived fields."""
        vars(self).update(state)
        self._derive()

    def _derive(self) -> None:
        value = self.makespan if self._value is None else self._value
        gap = (value - self.lower_bound) / value if value else 0.0
        vars(self).update(objective=self.instance.objective, value=value, gap=gap)

    def __repr__(self) -> str:
        bound = "optimal" if self.status == "optimal" else f"lower bound {self.lower_bound:g}"
        return f"<Result of {self.method} for {self.instance.name!r}: {self.objective} {self.value:g}, {bound}>"

    def _repr_html_(self) -> str:
        """A notebook shows the summary and the chart. Reports lie above the model, so they are looked up late."""
        return str(importlib.import_module("cellsched.report.notebook").result_html(self))

    @property
    def job_ends(self) -> Mapping[str, float]:
        """When each job ends on the last machine that it visits."""
        return self.schedule._job_ends

    @cached_property
    def schedule(self) -> Schedule:
        """The start and end of every setup and job on every machine."""
        return self._make_schedule()
