"""The lists of work for each machine, shared setter and resource, and for work outside."""

import bisect
from collections.abc import Sequence
from typing import Literal, NamedTuple

from cellsched.model.operations import Activity, Kind
from cellsched.model.result import Result
from cellsched.model.tolerances import is_later
from cellsched.planning.remarks import of_work
from cellsched.report.lateness import delays_of, due_text
from cellsched.report.marks import Lane, LaneKind, lanes_of
from cellsched.report.shifts import Period, Periods
from cellsched.report.stops import Standstill
from cellsched.report.travels import Travels
from cellsched.report.wording import Delays, is_planners, moment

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


class Section(NamedTuple):
    """The lines of one shift: those that it takes over, and then those that begin in it."""

    shift: str  # with its day
    shift_name: str
    lines: list[Line]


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

    def __init__(self, result: Result) -> None:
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
        self._passages = Travels(result.schedule).passages() if instance.has_routes else {}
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
        spans = "spans are working time" if of_work(shop) else ""
        self.subtitle = ", ".join(filter(None, ["Dispatch list", instance.name, since, spans]))

        lanes = lanes_of(result.schedule)
        self._source_of = self._sources(lanes)
        self._periods = Periods(shop)
        begun = [self._by_period(self._lines_of(lane)) for lane in lanes]
        self._used = sorted({period for own in begun for period in own})
        self._begins = [shop.working_time(period.begins) if period.name else 0.0 for period in self._used]
        self.lists = [self._list_of(lane, own) for lane, own in zip(lanes, begun, strict=True)]
        self.shifts = [period.name for period in self._used if period.name]
        self.has_remarks = any(line.remark for own in self.lists for part in own.sections for line in part.lines)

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
        lines = [self._line(row, lane) for row in lane.rows if self._is_listed(row)]
        listed = (stop for stop in lane.stops if stop.kind in ("down", "service") and stop.end > self._plan.now)
        stops = [self._stop(lane, stop) for stop in listed]
        return sorted(lines + stops, key=lambda line: line.start)

    def _list_of(self, lane: Lane, begun: dict[Period, list[Line]]) -> WorkList:
        taken_over = self._taken_over(begun)
        sections = [
            Section(period.name, period.shift_name, [*taken_over.get(period, ()), *begun.get(period, ())])
            for period in sorted({*taken_over, *begun})
        ]
        title = f"{lane.name}: {lane.worker}" if lane.worker else lane.name
        return WorkList(lane.name, f"{title}: setups" if lane.kind == "setter" else title, lane.kind, sections)

    def _is_listed(self, row: Activity) -> bool:
        is_idle = row.kind == Kind.SETUP and row.start == row.end
        needs_nobody = is_idle and (bool(self._passages) or (self._is_shared and row.worker is None))
        return row not in self._over and not needs_nobody

    def _by_period(self, lines: list[Line]) -> dict[Period, list[Line]]:
        begun: dict[Period, list[Line]] = {}
        period = None
        for line in lines:
            # Work under way belongs to the present shift. A step that takes no time may lie after the last shift.
            if period is None or line.start != line.end:
                period = self._periods.at(max(line.start, self._plan.now))
            begun.setdefault(period, []).append(line)
        return begun

    def _taken_over(self, begun: dict[Period, list[Line]]) -> dict[Period, list[Line]]:
        """A shift sees only its own page, which must show what it finds on the machine."""
        taken_over: dict[Period, list[Line]] = {}
        for period, lines in begun.items():
            first = bisect.bisect_right(self._used, period)
            for line in lines:
                for index in range(first, min(first + _MOST_REPEATS, len(self._used))):
                    if not is_later(line.end, self._begins[index]):
                        break
                    remark = "; ".join(filter(None, ["continued", line.remark]))
                    taken_over.setdefault(self._used[index], []).append(line._replace(remark=remark, is_continued=True))
        return taken_over

    def _line(self, row: Activity, lane: Lane) -> Line:
        shared = row.start, row.end, row.duration, row.machine, row.group
        remarks = [f"pauses until {moment(row.resumed, self._shop, ending=False, briefly=True)}"] if row.paused else []
        if row.kind == Kind.SETUP or row.job is None:
            is_own = row.worker in (None, self._plan.workers.get(row.machine))
            task = "Setup" if is_own else f"Setup by {row.worker}"
            details = self._details_of(row, lane) if row.resources else ()
            return Line("setup", *shared, task, None, "", "; ".join(remarks), details, self._source_of[row])
        late_by = self._late_by.get(row.job, "")
        remarks = [f"LATE by {late_by}"] * bool(late_by) + remarks
        if row.left > row.end:
            remarks.append("waits here for room")
        job = self._jobs.get(row.job)
        if job and job.release and 0 < row.start == self._shop.release_time(job):
            remarks.append("material comes only then" if is_planners(self._shop) else "released only then")
        quantity = job.quantity if job else None
        return Line("order", *shared, row.job, quantity, late_by, "; ".join(remarks), self._details_of(row, lane))

    def _details_of(self, row: Activity, lane: Lane) -> list[str]:
        """Return a row's cells under the headings. A resource works with a machine, and a machine with resources."""
        details: list[str] = []
        if self._passages:
            details += self._passages[row.job or "", row.step] if row.is_step else ("", "", "")
        if self._has_resources:
            details.append(", ".join(name for name in (row.machine, *row.resources) if name != lane.name))
        return details + (self._details.get(row.job or "", self._no_details) if row.is_step else self._no_details)

    @staticmethod
    def _stop(lane: Lane, stop: Standstill) -> Line:
        task = f"Down: {stop.about}" if stop.about else "Down"
        if stop.kind == "service":
            task = "Service"
        return Line("stop", stop.start, stop.end, stop.end - stop.start, lane.name, "", task)
