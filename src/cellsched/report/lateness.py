"""Which orders are late, and what they waited for."""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind
from cellsched.model.parts import Job
from cellsched.model.result import Result
from cellsched.model.schedule import Schedule
from cellsched.model.shop import Shop
from cellsched.model.tolerances import is_later
from cellsched.model.windows import Span
from cellsched.planning.centres import resource_pools
from cellsched.planning.remarks import late_after
from cellsched.report.changes import Change
from cellsched.report.stops import Standstill, merged, standstills_by_machine
from cellsched.report.travels import Travels
from cellsched.report.wording import Delays, clock_text, is_planners, moment, number, words_of

_CHARGED = ("down", "off", "service", "resource", "setter", "room")  # where several hold, the first counts
_RESOURCE = "a resource"
_MACHINE = "a machine"


class Late(NamedTuple):
    job: str
    group: str
    due: str
    ends: str
    by: float  # working time
    by_text: str
    priority: str  # the planner's word, else the weight; empty if all jobs weigh the same
    waited_for: str  # such as "material", or "a machine (Mill)"
    notes: Mapping[str, str]  # the carried columns, without the priority


def delays_of(instance: Instance, ends: Mapping[str, float]) -> dict[str, float]:
    """Return by how much each late job is late, the latest first."""
    delays = {}
    for job in instance.jobs:
        due = late_after(job, instance.shop)
        end = ends.get(job.name)
        if due is not None and end is not None and is_later(end, due):
            delays[job.name] = end - due
    return dict(sorted(delays.items(), key=lambda entry: -entry[1]))


def at_risk(instance: Instance, ends: Mapping[str, float]) -> dict[str, float]:
    """Return the time to spare of each job that is not late but ends within the margin, the tightest first."""
    shop = instance.shop
    spare = {}
    for job in instance.jobs if shop.margin else ():
        due = late_after(job, shop)
        end = ends.get(job.name)
        if due is not None and end is not None and is_later(end, due - shop.margin) and not is_later(end, due):
            spare[job.name] = max(0.0, due - end)
    return dict(sorted(spare.items(), key=lambda entry: entry[1]))


def due_text(job: Job, shop: Shop, briefly: bool = False) -> str:
    if (due := shop.true_due(job)) is None:
        return ""
    return clock_text(due, briefly) if isinstance(due, datetime) else moment(due, shop, briefly=briefly)


def due_of_change(change: Change, instance: Instance) -> str:
    """Return the due date as it was entered, which may lie outside the shifts, if the job is still open."""
    if change.due is None:
        return ""
    index = instance.job_index.get(change.what)
    return moment(change.due, instance.shop) if index is None else due_text(instance.jobs[index], instance.shop)


def late_orders(result: Result, most: int | None = None) -> list[Late]:
    """Return the late orders, the latest first."""
    instance, shop, ends = result.instance, result.instance.shop, result.job_ends
    delays = dict(itertools.islice(delays_of(instance, ends).items(), most))
    if not delays:
        return []
    waits, wording = _Waits(result.schedule, result.plan.entered), Delays(shop)
    # Among the planner's own priorities, the weight of a blank would read as one of them.
    has_priorities = any("Priority" in job.notes for job in instance.jobs)
    shows_weights = not has_priorities and len({job.weight for job in instance.jobs}) > 1
    return [
        Late(
            job=job.name,
            group=instance.group_of[job.name],
            due=due_text(job, shop),
            ends=moment(ends[job.name], shop),
            by=delays[job.name],
            by_text=wording.text(delays[job.name]),
            priority=number(job.weight) if shows_weights else job.notes.get("Priority", ""),
            waited_for=waits.main_cause(job, due=ends[job.name] - delays[job.name]),
            notes={heading: text for heading, text in job.notes.items() if heading != "Priority"},
        )
        for job in (instance.jobs[instance.job_index[name]] for name in delays)
    ]


def late_table(late: Sequence[Late], shop: Shop) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows that every report shows, without columns that would be empty."""
    words = words_of(shop)
    columns = [
        (f"Late {words.job}", [entry.job for entry in late]),
        (words.group.capitalize(), [entry.group for entry in late]),
        ("Due", [entry.due for entry in late]),
        ("Ends", [entry.ends for entry in late]),
        ("Late by", [entry.by_text for entry in late]),
        ("Priority" if is_planners(shop) else "Weight", [entry.priority for entry in late]),
        ("Waited mostly for", [entry.waited_for for entry in late]),
    ]
    carried = dict.fromkeys(heading for entry in late for heading in entry.notes)
    columns += [(heading, [entry.notes.get(heading, "") for entry in late]) for heading in carried]
    filled = [(heading, cells) for heading, cells in columns if any(cells)]
    return [heading for heading, _ in filled], [list(row) for row in zip(*(cells for _, cells in filled), strict=True)]


class _Cover:
    """Tells how much of any stretch of time lies within some spans."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._spans = merged(spans)
        self._before = [0.0, *itertools.accumulate(end - start for start, end in self._spans)]

    def within(self, start: float, end: float) -> float:
        return self._until(end) - self._until(start) if self._spans and start < end else 0.0

    def _until(self, time: float) -> float:
        count = bisect.bisect_left(self._spans, (time,))
        return self._before[count] - max(0.0, self._spans[count - 1][1] - time) if count else 0.0


class _Waits:
    """Charges each moment that a job waits for a machine to what that machine is doing then."""

    def __init__(self, schedule: Schedule, entered: Mapping[str, float]) -> None:
        self._entered = entered
        self._schedule = schedule
        self._shop = schedule.instance.shop
        self._travels = Travels(schedule)
        stops = standstills_by_machine(schedule)
        self._covers = {machine: self._nested_covers(own) for machine, own in stops.items()}
        self._setter = f"a {words_of(self._shop).worker}"
        self._pool_of = {
            name: pool for pool, own in reversed(resource_pools(schedule.instance).items()) for name in own
        }
        self._awaited = self._awaited_by_name(stops) if schedule.instance.has_routes else {}

    @staticmethod
    def _nested_covers(stops: Sequence[Standstill]) -> dict[str, _Cover]:
        """Each holds the one before, so that no moment is charged twice."""
        present = {stop.kind for stop in stops}
        kinds = [kind for kind in _CHARGED if kind in present]
        return {
            kind: _Cover((stop.start, stop.end) for stop in stops if stop.kind in kinds[:count])
            for count, kind in enumerate(kinds, 1)
        }

    def _awaited_by_name(self, stops: Mapping[str, Sequence[Standstill]]) -> dict[tuple[str, str], dict[str, _Cover]]:
        """Return, for a cause and a machine, when that machine waits for each setter or resource."""
        spans: dict[tuple[str, str], dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
        for machine, own in stops.items():
            for stop in own:
                if stop.kind == "resource":
                    spans[_RESOURCE, machine][stop.about].append((stop.start, stop.end))
        for row in self._schedule.take(self._schedule.asked < self._schedule.start).activities:
            spans[self._setter, row.machine][row.worker or row.machine].append((row.asked, row.start))
        return {key: {name: _Cover(own) for name, own in by_name.items()} for key, by_name in spans.items()}

    def main_cause(self, job: Job, due: float) -> str:
        """Say what a job has lost most time to, counted from when it could first have started."""
        rows = self._travels.of_job[job.name]
        release = self._shop.release_time(job)
        entered = self._entered.get(job.name, 0.0)
        lost: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        work = sum(row.duration for row in rows if row.kind == Kind.JOB)
        # Material that came in good time, and then lay about, is not the cause.
        if not rows or not is_later(rows[0].start, release) or is_later(release + work, due):
            lost["material" if is_planners(self._shop) else "its release"][""] = max(0.0, release - entered)
        if job.after:
            ends = self._schedule.job_ends
            part = max(job.after, key=ends.__getitem__)
            lost["a part"][part] = max(0.0, ends[part] - max(release, entered))
        for cause, name, time in self._losses(job, rows):
            lost[cause][name] += time
        cause = max(lost, key=lambda name: sum(lost[name].values()), default="")
        if entered - due > sum(lost[cause].values()):
            return f"nothing; it was overdue {'when it was entered' if entered else 'at the start'}"
        if not is_later(work + sum(lost[cause].values()), work):
            return "nothing; it is due too soon"
        name = max(lost[cause], key=lost[cause].__getitem__)
        return f"{cause} ({name})" if name else cause

    def _losses(self, job: Job, rows: Sequence[Activity]) -> Iterator[tuple[str, str, float]]:
        """Yield each time that a job loses on its route, with the cause and a name."""
        goes_on = [*(row.ready for row in rows[1:]), self._schedule.job_ends[job.name]]
        leaves = 0.0
        for row, until in zip(rows, goes_on, strict=False):
            if row.kind == Kind.OUTSIDE:
                yield "work outside", self._travels.name_of(row), row.duration
                continue
            for cause, time in self._causes(row, row.ready, min(max(leaves, row.ready), row.start)):
                yield *self._as_known(cause, self._name_behind(cause, row)), time
            if job.route and (step := self._travels.step_of(row)) and step.wait:
                yield "a wait", f"after {self._travels.name_of(row)}", max(0.0, until - row.end)
            leaves = row.left if row.left > row.end else 0.0

    def _as_known(self, cause: str, name: str) -> tuple[str, str]:
        """Any machine of a work centre would have served, and any resource of a skill or a tool."""
        shop = self._shop
        if cause == _MACHINE and name in shop.work_centres:
            return "a work centre", shop.work_centres[name]
        if cause == _RESOURCE and name in shop.tools:
            return "a tool", shop.tools[name]
        if cause == _RESOURCE and any(operator.resource == name for operator in shop.operators):
            return "an operator", self._pool_of[name]
        return cause, name

    def _name_behind(self, cause: str, row: Activity) -> str:
        """Return the setter or the resource that a row's machine waited for longest meanwhile, or else the machine."""
        if (covers := self._awaited.get((cause, row.machine))) is None:
            return row.machine
        return max(covers, key=lambda name: covers[name].within(row.ready, row.end))

    def _causes(self, row: Activity, ready: float, leaves: float) -> list[tuple[str, float]]:
        """From `ready` until it `leaves`, the job holds the machine before for lack of room."""
        covers = self._covers[row.machine]
        waited = _apart(covers, ready, row.start)
        if leaves > ready:
            held = _apart(covers, ready, leaves)
            waited["room"] += leaves - ready - sum(held.values())
        if row.paused:
            paused = _apart(covers, row.start, row.end)
            waited["down"] += paused["down"]
            waited["resource"] += paused["resource"]
        causes = [
            ("a repair", waited["down"]),
            ("a service", waited["service"]),
            (_RESOURCE, waited["resource"]),
            (self._setter, waited["setter"]),
            ("room", waited["room"]),
        ]
        busy = max(0.0, row.start - ready) + row.paused - sum(time for _, time in causes)
        return [(_MACHINE, busy), *(entry for entry in causes if entry[1])]


def _apart(nested: Mapping[str, _Cover], start: float, end: float) -> dict[str, float]:
    """Return the time of each kind of standstill within a stretch of time."""
    times = dict.fromkeys(_CHARGED, 0.0)
    before = 0.0
    for kind, cover in nested.items():
        within = cover.within(start, end)
        times[kind] = within - before
        before = within
    return times
