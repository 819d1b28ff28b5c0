"""What a planner's workbook knows beyond the problem itself: its clock, its shifts and its progress."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property, lru_cache

from cellsched.model import hooks
from cellsched.model.calendar import Calendar, Shift, Worked
from cellsched.model.parts import Job, Moment, Window, Worker
from cellsched.model.progress import Reported, Unreported

# A calendar unrolls years of shifts, and most copies of a shop keep theirs.
_shared_calendar = lru_cache(maxsize=16)(Calendar)


@dataclass(frozen=True)
class LeftOut:
    """A job that is listed but not to be planned."""

    job: Job  # its times and its route are empty if the list no longer has them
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


@dataclass(frozen=True)
class Operator:
    """A person whom steps need by a skill. Those who take over from each other are one `resource` of the instance.

    The resource is there in the shifts of its operators. Its own `away` has what their absences take out of those.
    """

    name: str
    skills: tuple[str, ...]
    resource: str
    shifts: tuple[Shift, ...] = ()  # none is all the cell's hours
    away: tuple[Window, ...] = ()


@dataclass(frozen=True)
class LongestWait:
    """The most time by the clock from the end of a job's step, from 1, to the start of its next. It is not planned."""

    job: str
    step: int
    time: float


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
    work_centres: Mapping[str, str] = field(default_factory=dict)  # by machine, of those that are in one
    operators: tuple[Operator, ...] = ()
    tools: Mapping[str, str] = field(default_factory=dict)  # by resource, the tool of which it is one
    margin: float = 0.0  # the working time by which each job's `due` lies before its true due date
    true_dues: Mapping[str, Moment] = field(default_factory=dict)  # by job, if there is a margin
    longest_waits: tuple[LongestWait, ...] = ()
    sources: tuple[str, ...] = field(default=(), compare=False, repr=False)  # the files that it was read from
    due_days: Mapping[str, date] = field(default_factory=dict, compare=False, repr=False)  # each Due without a time
    repeats_until: date | None = field(default=None, compare=False, repr=False)  # from then, a reader listed no repeat

    @cached_property
    def calendar(self) -> Calendar | None:
        if self.start is None:
            return None
        unit = self.time_unit or "minutes"
        return _shared_calendar(self.start, tuple(self.shifts), unit, self.past, tuple(self.closed), self.time_zone)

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

    def true_due(self, job: Job) -> Moment | None:
        """Return when a job is late. Between its `due` and this, it is only at risk."""
        return None if job.due is None else self.true_dues.get(job.name, job.due)

    def shifts_of_resource(self, resource: str) -> tuple[Shift, ...]:
        """Return the shifts outside which a resource is away, or none if it is always there."""
        own = [operator.shifts for operator in self.operators if operator.resource == resource]
        return tuple(shift for shifts in own for shift in shifts) if all(own) else ()

    def release_time(self, job: Job) -> float:
        return max(0.0, self.working_time(job.release))
