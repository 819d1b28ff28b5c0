"""The state of the floor that a plan starts from. A replan's past is no more than this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cellsched.model.objective import Score


@dataclass(frozen=True)
class Start:
    """What an instance cannot say by its `available_from` and `initial_setups`. By default, nothing has happened.

    "Each worker" means each machine if the instance has no workers.
    """

    setups_made: Sequence[int] = ()  # by each worker; they have learned from these
    worker_free: Sequence[float] = ()  # when each worker ends their last setup
    set_up_for: Sequence[str | None] = ()  # on each machine, a group that needs no setup and takes no position
    recent_starts: Sequence[Sequence[float]] = ()  # on each machine, of its latest jobs, oldest first: for buffers
    ready: Mapping[str, float] = field(default_factory=dict)  # when a job in the line can go on
    machines_left: Mapping[str, int] = field(default_factory=dict)  # how many machines such a job has behind it
    settled: Score = field(default=Score(0, 0.0))  # the totals of the jobs that need no more planning
