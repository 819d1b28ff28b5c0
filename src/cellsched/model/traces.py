"""What a plan keeps of work whose order has left the list, so that the floor's state does not depend on that."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Traces:
    """The totals of the rows that a plan has forgotten, all of which ended by `until`, and its steps' toolings.

    `work` is what a machine's forgotten steps have added to its age since it was last `serviced`. Each entry is the end
    and the time of a run of steps, between two that the plan still has. The jobs that the last replan found
    `missing` keep their rows until the next.
    """

    until: float = 0.0
    setups_by_worker: Mapping[str, int] = field(default_factory=dict)
    setups_by_machine: Mapping[str, int] = field(default_factory=dict)
    serviced: Mapping[str, float] = field(default_factory=dict)
    work: Mapping[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    toolings: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict)  # by job, for each of its steps


NO_TRACES = Traces()
