"""The state of the floor that a plan starts from. A replan's past is no more than this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cellsched.model.objective import Score


class UnderWay(NamedTuple):
    """A job's next step has begun: it goes first on this machine, with no setup or service, for the time left."""

    machine: str
    time_left: float
    resources: Sequence[str] = ()  # one for each need, or none to have them chosen


@dataclass(frozen=True)
class Start:
    """Where the machines, the people and the jobs stand. What is left empty is as the instance has it.

    "Each worker" means each machine if the instance has no workers.
    """

    # For each machine.
    machine_free: Sequence[float] = ()  # it also waits for its `available_from`
    set_up_for: Sequence[str | None] = ()  # the group that needs no changeover; None takes the initial setups
    tooling: Sequence[str | None] = ()
    age: Sequence[float] = ()  # the work since its last service
    recent_starts: Sequence[Sequence[float]] = ()  # of its latest jobs, oldest first: for buffers

    # For each worker, and each resource.
    setups_made: Sequence[int] = ()  # they have learned from these
    worker_free: Sequence[float] = ()
    resource_free: Sequence[float] = ()

    # By job.
    steps_done: Mapping[str, int] = field(default_factory=dict)  # how many steps of its route lie behind it
    ready: Mapping[str, float] = field(default_factory=dict)  # when it can go on or, with no step left, when it ended
    under_way: Mapping[str, UnderWay] = field(default_factory=dict)

    settled: Score = field(default=Score(0, 0.0))  # the totals of the jobs that the instance no longer has
