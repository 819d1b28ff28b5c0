"""Which orders are late, and what they waited for."""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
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
from cellsched.report.changes import Change
from cellsched.report.stops import Standstill, merged, standstills_by_machine
from cellsched.report.wording import Delays, clock_text, is_planners, moment, number, words_of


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
        due, end = instance.shop.due_time(job), ends.get(job.name)
        if due is not None and end is not None and is_later(end, due):
            delays[job.name] = end - due
    return dict(sorted(delays.items(), key=lambda entry: -entry[1]))


def due_text(job: Job, shop: Shop, briefly: bool = False) -> str:
    if job.due is None:
        return ""
    return clock_text(job.due, briefly) if isinstance(job.due, datetime) else moment(job.due, shop, briefly=briefly)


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
    has_weights = len({job.weight for job in instance.jobs}) > 1
    return [
        Late(
            job=job.name,
            group=instance.group_of[job.name],
            due=due_text(job, shop),
            ends=moment(ends[job.name], shop),
            by=delays[job.name],
            by_text=wording.text(delays[job.name]),
            priority=job.notes.get("Priority") or number(job.weight) * has_weights,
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
        self._shop = schedule.instance.shop
        self._rows: dict[str | None, list[Activity]] = defaultdict(list)
        for row in schedule.take(schedule.is_step).activities:
            self._rows[row.job].append(row)
        stops = standstills_by_machine(schedule)
        self._covers = {machine: self._nested_covers(own) for machine, own in stops.items()}

    @staticmethod
    def _nested_covers(stops: Sequence[Standstill]) -> list[_Cover]:
        """Each holds the one before, so that no moment is charged twice."""
        kinds = ("down", "off", "setter", "room")
        return [_Cover((s.start, s.end) for s in stops if s.kind in kinds[:count]) for count in (1, 2, 3, 4)]

    def main_cause(self, job: Job, due: float) -> str:
        """Say what a job has lost most time to, counted from when it could first have started."""
        rows = sorted(self._rows[job.name], key=lambda row: row.start)
        release = self._shop.release_time(job)
        entered = self._entered.get(job.name, 0.0)
        lost: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        work = sum(row.duration for row in rows)
        # Material that came in good time, and then lay about, is not the cause.
        if not rows or not is_later(rows[0].start, release) or is_later(release + work, due):
            lost["material" if is_planners(self._shop) else "its release"][""] = max(0.0, release - entered)
        leaves = 0.0
        for row in rows:
            if row.kind == Kind.JOB:
                for cause, time in self._causes(row, row.ready, min(max(leaves, row.ready), row.start)):
                    lost[cause][row.machine] += time
            leaves = row.left if row.left > row.end else 0.0
        cause = max(lost, key=lambda name: sum(lost[name].values()), default="")
        if entered - due > sum(lost[cause].values()):
            return f"nothing; it was overdue {'when it was entered' if entered else 'at the start'}"
        if not is_later(work + sum(lost[cause].values()), work):
            return "nothing; it is due too soon"
        machine = max(lost[cause], key=lost[cause].__getitem__)
        return f"{cause} ({machine})" if machine else cause

    def _causes(self, row: Activity, ready: float, leaves: float) -> list[tuple[str, float]]:
        """From `ready` until it `leaves`, the job holds the machine before for lack of room."""
        covers = self._covers[row.machine]
        down, off, setter, room = (cover.within(leaves, row.start) for cover in covers)
        held_down, held_off, held_setter, _ = (cover.within(ready, leaves) for cover in covers)
        paused_down = covers[0].within(row.start, row.end) if row.paused else 0.0
        repair = down + held_down + paused_down
        setter_time = setter - off + held_setter - held_off
        room_time = room - setter + max(0.0, leaves - ready) - held_setter
        busy = max(0.0, row.start - ready) + row.paused - repair - setter_time - room_time
        worker = words_of(self._shop).worker
        return [("a machine", busy), ("a repair", repair), (f"a {worker}", setter_time), ("room", room_time)]
