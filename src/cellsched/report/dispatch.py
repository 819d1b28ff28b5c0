"""The lists of work for each machine, shared setter, operator and tool, and for work outside."""

import math
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from cellsched.model.calendar import WEEKDAYS
from cellsched.model.operations import Activity, Kind
from cellsched.model.result import Result
from cellsched.model.tolerances import is_later
from cellsched.model.windows import Span
from cellsched.planning.remarks import of_work
from cellsched.report.lateness import at_risk, delays_of, due_text
from cellsched.report.long_waits import long_waits
from cellsched.report.marks import Lane, LaneKind, lanes_of
from cellsched.report.people import People, back_at
from cellsched.report.shifts import Period, Periods
from cellsched.report.stops import Standstill, merged
from cellsched.report.travels import Travels
from cellsched.report.wording import Delays, clock_text, is_planners, moment, number, to_minute

_NEAR = timedelta(days=5)
_MOST_REPEATS = 10  # of one line; a stop may last for years


class Line(NamedTuple):
    kind: Literal["order", "setup", "stop"]
    start: float
    end: float
    time: float  # without pauses
    machine: str
    group: str
    task: str  # the order's name, or such as "Setup by Setter A" or "Down: Oil change"
    quantity: float | None = None
    late_by: str = ""
    remark: str = ""
    details: Sequence[str] = ()  # an order's, under Dispatch.headings
    source: str = ""  # the group that a setup changes from, if that is known
    is_continued: bool = False  # it repeats a line of an earlier shift
    resources: Sequence[str] = ()
    purpose: str = ""  # in a cell with routes, the order and the step that a setup is for


class Section(NamedTuple):
    """The lines of one shift: those that it takes over, and then those that begin in it."""

    shift: str  # with its day
    shift_name: str
    lines: list[Line]
    begins: float = 0.0  # in working time


class WorkList(NamedTuple):
    name: str
    title: str
    kind: LaneKind
    sections: list[Section]

    @property
    def is_setter(self) -> bool:
        """Whether it lists only setups, with the groups that they change from and to."""
        return self.kind == "setter"


class Dispatch:
    """Work that had ended when the plan was made is left out; the schedule has it."""

    def __init__(self, result: Result, most_rows: int | None = None) -> None:
        """With `most_rows`, the lists end with the shift in which so many rows of the schedule have started."""
        instance, plan, shop = result.instance, result.plan, result.instance.shop
        self._plan, self._shop = plan, shop
        self._is_shared = instance.staffing == "shared"
        self._jobs = {job.name: job for job in (*(entry.job for entry in shop.left_out), *instance.jobs)}
        wording = Delays(shop)
        self._late_by = {job: wording.text(delay) for job, delay in delays_of(instance, result.job_ends).items()}
        self._over = {row for row in result.schedule.activities[: len(plan.committed)] if row.end <= plan.now}
        self.has_quantities = any(job.quantity is not None for job in instance.jobs)
        self.has_dues = any(job.due is not None for job in instance.jobs)
        notes = list(dict.fromkeys(heading for job in instance.jobs for heading in job.notes))
        self._at_risk = at_risk(instance, result.job_ends)
        self._long_waits = long_waits(result.schedule)
        self._people = People(shop, result.makespan)
        self._passages = Travels(result.schedule).passages() if instance.has_routes else {}
        self.has_steps = instance.has_routes
        self._has_resources = bool(instance.resources)
        self.headings = ["Due"] * self.has_dues + notes
        self._no_details = [""] * len(self.headings)
        if self._has_resources:
            self.headings.insert(0, "With")
        if self._passages:
            self.headings[:0] = ["Step", "Comes from", "Goes to"]
        self._details = {
            name: [due_text(job, shop, briefly=True)] * self.has_dues
            + [job.notes.get(heading, "") for heading in notes]
            for name, job in self._jobs.items()
        }
        since = f"from {moment(plan.now, shop, ending=False)}" if shop.calendar or plan.now else ""
        self._periods = Periods(shop)
        self._period_at = cache(self._found_period)  # most work goes on at the beginning of a shift
        self._times: dict[Period, Span] = {}
        self._until = self._end_of_lists(result, most_rows)
        if self._until < result.makespan:
            since = f"{since} only until {moment(self._until, shop)}".lstrip()
        spans = "spans are working time" if of_work(shop) else ""
        self.subtitle = ", ".join(filter(None, ["Dispatch list", instance.name, since, spans]))

        lanes = lanes_of(result.schedule)
        self._source_of = self._sources(lanes)
        by_lane = [self._by_period(lane) for lane in lanes]
        # A stop alone gives no shift a list, unless it begins there.
        used = {period for own in by_lane for period, lines in own.items() if not all(map(_is_old_stop, lines))}
        self.lists = [
            work
            for lane, own in zip(lanes, by_lane, strict=True)
            for work in self._lists_of(lane, {period: own[period] for period in sorted(used & own.keys())})
        ]
        self.shifts = [period.name for period in sorted(used) if period.name]
        self.has_remarks = any(line.remark for own in self.lists for part in own.sections for line in part.lines)

    def _end_of_lists(self, result: Result, most_rows: int | None) -> float:
        starts = np.sort(result.schedule.start[result.schedule.start >= self._plan.now])
        if most_rows is None or len(starts) <= most_rows or (last := float(starts[most_rows])) >= result.makespan:
            return result.makespan
        return min(self._times[self._period_at(last)][1], result.makespan) if self._shop.calendar else last

    def when(self, time: float, section: Section, ending: bool = True) -> str:
        """Return a time for a section's table. Its heading has the date, so the weekday tells a day that is near."""
        calendar = self._shop.calendar
        if calendar is None:
            return number(time)
        clock = to_minute(calendar.clock(time, ending))
        if abs(clock - calendar.clock(section.begins)) < _NEAR:
            return f"{WEEKDAYS[clock.weekday()][:3]} {clock:%H:%M}"
        return clock_text(clock, briefly=True)

    def filled(self, lines: Sequence[Line]) -> list[int]:
        """Return the indices of the headings under which some lines have anything."""
        details = [line.details for line in lines if line.details]
        return [index for index, cells in enumerate(zip(*details, strict=True)) if any(cells)]

    def _sources(self, lanes: list[Lane]) -> dict[Activity, str]:
        sources = {}
        for lane in (lane for lane in lanes if lane.kind == "machine"):
            group = self._shop.current_groups.get(lane.name, "")
            for row in lane.rows:
                if row.kind == Kind.SETUP:
                    sources[row] = group
                group = row.group
        return sources

    def _lines_of(self, lane: Lane) -> list[Line]:
        lines = [self._line(row) for row in lane.rows if self._is_listed(row)]
        listed = (stop for stop in lane.stops if stop.kind in ("down", "service") and stop.end > self._plan.now)
        stops = [self._stop(lane, stop) for stop in listed if stop.start < self._until]
        return sorted(lines + stops, key=lambda line: line.start)

    def _lists_of(self, lane: Lane, by_period: dict[Period, list[Line]]) -> Iterator[WorkList]:
        """Operators who take over from each other have a list each."""
        names = self._people.behind(lane.name) if lane.kind == "resource" else [lane.name]
        sections: dict[str, list[Section]] = {name: [] for name in names}
        for period, lines in by_period.items():
            begins = max(self._plan.now, self._times[period][0])
            by_name: dict[str, list[Line]] = {}
            for line in lines:
                time = max(line.start, begins)
                name = self._people.at(lane.name, time) if lane.kind == "resource" else lane.name
                by_name.setdefault(name, []).append(self._with_helpers(line, lane, time))
            for name, own in by_name.items():
                sections[name].append(Section(period.name, period.shift_name, own, begins))
        for name, parts in sections.items():
            about = "setups" if lane.kind == "setter" else lane.worker
            title = f"{name} ({lane.centre})" if lane.centre and lane.centre not in name else name
            yield WorkList(name, f"{title}: {about}" if about else title, lane.kind, parts)

    def _with_helpers(self, line: Line, lane: Lane, time: float) -> Line:
        """A resource works with a machine, and a machine with the tools and the operators who are there."""
        if not line.resources:
            return line
        helpers = [] if lane.kind == "machine" else [line.machine]
        helpers += [self._people.at(name, time) for name in line.resources if name != lane.name]
        details = list(line.details)
        details[self.headings.index("With")] = ", ".join(helpers)
        return line._replace(details=details)

    def _is_listed(self, row: Activity) -> bool:
        is_idle = row.kind == Kind.SETUP and row.start == row.end
        needs_nobody = is_idle and (bool(self._passages) or (self._is_shared and row.worker is None))
        return not (needs_nobody or row.end > row.start >= self._until or row in self._over)

    def _by_period(self, lane: Lane) -> dict[Period, list[Line]]:
        """A shift sees only its own page, which must show what it finds on the machine."""
        idle = merged((stop.start, stop.end) for stop in lane.stops if stop.kind in ("off", "away"))
        found: dict[Period, list[Line]] = {}
        period = None
        for line in self._lines_of(lane):
            # Work under way belongs to the present shift. A step that takes no time may lie after the last shift.
            start = max(line.start, self._plan.now)
            if period is None or (line.start != line.end and start >= self._times[period][1]):
                period = self._period_at(start)
            found.setdefault(period, []).append(line)
            later = period
            for _ in range(_MOST_REPEATS if line.machine else 0):
                resumes = back_at(idle, self._times[later][1])
                if resumes == math.inf or not is_later(min(line.end, self._until), resumes):
                    break
                later = self._period_at(resumes)
                remark = "; ".join(filter(None, ["continued", line.remark]))
                found.setdefault(later, []).append(line._replace(remark=remark, is_continued=True))
        return found

    def _found_period(self, time: float) -> Period:
        period = self._periods.at(time)
        if period not in self._times:
            to_time = self._shop.working_time
            self._times[period] = (to_time(period.begins), to_time(period.ends)) if period.name else (0.0, math.inf)
        return period

    def _line(self, row: Activity) -> Line:
        shared = row.start, row.end, row.duration, row.machine, row.group
        remarks = [f"pauses until {moment(row.resumed, self._shop, ending=False, briefly=True)}"] if row.paused else []
        if row.kind == Kind.SETUP or row.job is None:
            is_own = row.worker in (None, self._plan.workers.get(row.machine))
            task = "Setup" if is_own else f"Setup by {row.worker}"
            details = self._details_of(row) if row.resources else ()
            passage = self._passages.get((row.job or "", row.step))
            purpose = f"{row.job}, {passage.step}" if passage else ""
            return Line(
                "setup", *shared, task, remark="; ".join(remarks), details=details, source=self._source_of[row],
                resources=row.resources, purpose=purpose,
            )  # fmt: skip
        late_by = self._late_by.get(row.job, "")
        if late_by or row.job in self._at_risk:
            remarks.insert(0, f"LATE by {late_by}" if late_by else "at risk")
        if wait := self._long_waits.get((row.job, row.step)):
            remarks.append(f"WAITS TOO LONG: {wait}")
        if row.left > row.end:
            remarks.append("waits here for room")
        job = self._jobs.get(row.job)
        if job and job.release and 0 < row.start == self._shop.release_time(job):
            remarks.append("material comes only then" if is_planners(self._shop) else "released only then")
        quantity = job.quantity if job else None
        details = self._details_of(row)
        return Line("order", *shared, row.job, quantity, late_by, "; ".join(remarks), details, resources=row.resources)

    def _details_of(self, row: Activity) -> list[str]:
        """Return a row's cells under the headings. Whom it is done with depends on the shift."""
        details: list[str] = []
        if self._passages:
            details += self._passages[row.job or "", row.step] if row.is_step else ("", "", "")
        if self._has_resources:
            details.append("")
        return details + (self._details.get(row.job or "", self._no_details) if row.is_step else self._no_details)

    @staticmethod
    def _stop(lane: Lane, stop: Standstill) -> Line:
        task = f"Down: {stop.about}" if stop.about else "Down"
        if stop.kind == "service":
            task = "Service"
        return Line("stop", stop.start, stop.end, stop.end - stop.start, lane.name, "", task)


def _is_old_stop(line: Line) -> bool:
    return line.kind == "stop" and line.is_continued
