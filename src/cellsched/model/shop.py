"""What a planner's workbook knows beyond the problem itself. No method reads it; reports and replanning do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from cellsched.model.calendar import Calendar, Shift
from cellsched.model.parts import Job, Worker


@dataclass(frozen=True)
class LeftOut:
    """A job that is listed but not to be planned."""

    job: Job  # its times are empty if the list no longer has them
    group: str
    status: str  # "done", "cancelled", "on hold" or "no pieces"


@dataclass(frozen=True)
class Changeover:
    """The setups between two groups of which at least one has no open job."""

    source: str | None  # None for an empty machine
    target: str
    times: tuple[float | None, ...]  # per machine; None where forbidden or unknown


@dataclass(frozen=True)
class Shop:
    time_unit: str | None = None
    start: datetime | None = None
    shifts: tuple[Shift, ...] = ()
    current_groups: Mapping[str, str] = field(default_factory=dict)  # by machine; already in initial_setups
    listed_order: tuple[str, ...] = ()  # the jobs as a workbook lists them, unless that is group by group
    left_out: tuple[LeftOut, ...] = ()
    absent: tuple[Worker, ...] = ()
    other_changeovers: tuple[Changeover, ...] = ()
    done_through: Mapping[str, str] | None = None  # the last machine that each job has left, if that is reported
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def calendar(self) -> Calendar | None:
        return Calendar(self.start, self.shifts, self.time_unit or "minutes") if self.start else None

    def due_time(self, job: Job) -> float | None:
        """Return the working time at which a job is due."""
        if isinstance(job.due, datetime):
            return self.calendar.working_time(job.due) if self.calendar else None
        return job.due
