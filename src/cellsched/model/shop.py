"""What a planner's workbook knows beyond the problem itself: its clock, its shifts and its progress."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property

from cellsched.model import hooks
from cellsched.model.calendar import Calendar, Shift, Worked
from cellsched.model.parts import Job, Moment, Worker
from cellsched.model.progress import Reported, Unreported


@dataclass(frozen=True)
class LeftOut:
    """A job that is listed but not to be planned."""

    job: Job  # its times are empty if the list no longer has them
    group: str
    status: str  # "done", "cancelled", "on hold" or "no pieces"

    def __post_init__(self) -> None:
        if isinstance(self.job.times, list):  # an instance does the same for its own jobs
            object.__setattr__(self, "job", replace(self.job, times=tuple(self.job.times)))


@dataclass(frozen=True)
class Changeover:
    """The setups between two groups of which at least one has no open job."""

    source: str | None  # None for an empty machine
    target: str
    times: tuple[float | None, ...]  # per machine; None where forbidden or unknown


@dataclass(frozen=True)
class Stop:
    """Why a machine is down, for the chart and the lists. The instance's `downtime` has the same times."""

    machine: str
    begins: Moment
    ends: Moment
    reason: str


@hooks.stored
@dataclass(frozen=True)
class Shop:
    """What a workbook adds to an instance, for reports and replanning. Readers set it; pass it on unchanged."""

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
    reading: tuple[str, ...] = field(default=(), compare=False)  # how the file was read, line by line
    reading_in_brief: str = field(default="", compare=False)
    worker_shifts: Mapping[str, tuple[Shift, ...]] = field(default_factory=dict)  # outside them, a worker is away
    machine_shifts: Mapping[str, tuple[Shift, ...]] = field(default_factory=dict)  # outside them, a machine is down
    stops: tuple[Stop, ...] = ()
    rush: tuple[str, ...] = ()  # jobs that run first, as if they were pinned
    pieces_done: Mapping[str, float] | None = None  # by job, on the machine after the last that it has left
    reports: tuple[Reported, ...] = ()  # the progress of single operations, and statuses such as "not started"
    reported_at: Moment | None = None  # when the progress was as reported
    unreported: Unreported | None = None
    frozen_for: float = 0.0  # a working time
    past: Worked | None = None  # set by replanning
    closed: tuple[date, ...] = ()  # days on which no shift begins
    time_zone: str | None = None  # like "Europe/Berlin"; without one, the clocks never change
    sources: tuple[str, ...] = field(default=(), compare=False, repr=False)  # the files that it was read from
    due_days: Mapping[str, date] = field(default_factory=dict, compare=False, repr=False)  # each Due without a time

    @cached_property
    def calendar(self) -> Calendar | None:
        if self.start is None:
            return None
        return Calendar(self.start, self.shifts, self.time_unit or "minutes", self.past, self.closed, self.time_zone)

    def working_time(self, moment: Moment) -> float:
        """Return a moment as a working time. Only a shop with a start has clock times."""
        if isinstance(moment, datetime):
            assert self.calendar
            return self.calendar.working_time(moment)
        return float(moment)

    def due_time(self, job: Job) -> float | None:
        """Return the working time at which a job is due."""
        if job.due is None or (isinstance(job.due, datetime) and not self.calendar):
            return None
        return self.working_time(job.due)

    def release_time(self, job: Job) -> float:
        return max(0.0, self.working_time(job.release))
