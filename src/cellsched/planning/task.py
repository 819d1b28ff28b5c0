"""What goes down to a search, and what comes back up."""

from dataclasses import dataclass
from typing import NamedTuple

from cellsched.model import tolerances
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.plan import Plan
from cellsched.model.result import Progress
from cellsched.planning.pins import Pins
from cellsched.planning.rest import Rest
from cellsched.planning.timetable import Timed


@dataclass(frozen=True)
class Task:
    """A checked request for a plan."""

    instance: Instance
    rest: Rest | None  # the work that is not committed; None if there is none
    pins: Pins
    start: Plan | None  # it carries the committed work and suggests an order, but need not be valid
    given: Timed | None  # the start, if it is valid


class Found(NamedTuple):
    """A search's best plan, with its committed work, and a bound on any plan under the same pins."""

    plan: Plan
    score: Score
    bound: float
    history: tuple[Progress, ...] = ()
    tolerance: float = tolerances.OPTIMALITY  # the gap within which the method calls a plan optimal
