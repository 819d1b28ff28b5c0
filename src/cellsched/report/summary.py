"""The figures of a result that every report shows."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.instance import Instance
from cellsched.model.operations import Kind
from cellsched.model.result import Result
from cellsched.model.schedule import Schedule
from cellsched.model.tolerances import is_later
from cellsched.model.windows import Span, overlap
from cellsched.planning.remarks import of_work
from cellsched.report import goal
from cellsched.report.lateness import Late, at_risk, delays_of, late_orders
from cellsched.report.load import LoadPicture, load_picture
from cellsched.report.long_waits import long_waits
from cellsched.report.stops import Standstill, standstills_by_machine
from cellsched.report.wording import Delays, counted, duration, is_planners, moment, number, percent, some_of, words_of

_SHARES = ("Work", "Setup", "Waiting", "Down", "Idle")
_MOST_NAMED = 20


class Load(NamedTuple):
    """A machine's shares of its own hours, which add up to 1, and the state that the plan leaves it in."""

    machine: str
    worker: str | None
    work: float
    setup: float
    idle: float
    closing_group: str
    waiting: float  # for a setter, a resource or room
    down: float  # or in service


class Setter(NamedTuple):
    worker: str
    setups: int  # in this plan
    setups_after: float  # their count once it is done
    time: float


@dataclass(frozen=True)
class Summary:
    result: Result

    @cached_property
    def loads(self) -> list[Load]:
        """The load of each machine."""
        schedule = self.result.schedule
        span = (schedule.since, schedule.makespan or 1.0)
        length = span[1] - span[0]
        stops = standstills_by_machine(schedule)
        work = _time_by_machine(schedule, Kind.JOB)
        setup = _time_by_machine(schedule, Kind.SETUP)
        closing = _closing_groups(schedule)
        loads = []
        for index, (machine, worker) in enumerate(zip(schedule.machines, schedule.workers, strict=True)):
            # The hours in which only other machines work are none of this one's.
            off = _length([stop for stop in stops[machine] if stop.kind == "off"], span)
            off = off if is_later(length, off) else 0.0
            total = length - off
            stopped = _length([stop for stop in stops[machine] if stop.kind in ("down", "service", "off")], span)
            down = (stopped - off) / total
            still = (_length(stops[machine], span) - off) / total
            working = float(work[index]) / total
            setting = float(setup[index]) / total
            idle = max(0.0, 1 - working - setting - still)
            loads.append(Load(machine, worker, working, setting, idle, closing.get(machine, ""), still - down, down))
        return loads

    @cached_property
    def shares(self) -> dict[str, list[float]]:
        """The loads by heading, with a share for each machine. Waiting and Down are left out if there is none."""
        columns = {name: [getattr(load, name.lower()) for load in self.loads] for name in _SHARES}
        return {name: shares for name, shares in columns.items() if any(shares) or name not in ("Waiting", "Down")}

    @cached_property
    def setups_by_worker(self) -> list[Setter]:
        """The setups of each worker who is present, or has made some."""
        instance = self.result.instance
        schedule = self.result.schedule
        is_made = (schedule.kind == Kind.SETUP) & (schedule.worker >= 0)
        lengths: dict[str, list[float]] = defaultdict(list)
        for index, length in zip(schedule.worker[is_made].tolist(), schedule.duration[is_made].tolist(), strict=True):
            lengths[schedule.names.workers[index]].append(length)
        workers = [*instance.workers, *(worker for worker in instance.shop.absent if lengths[worker.name])]
        forgotten = self.result.plan.traces.setups_by_worker
        setters = []
        for worker in workers:
            own = lengths[worker.name]
            before = instance.setting_of(worker, "setups_done") + forgotten.get(worker.name, 0)
            setters.append(Setter(worker.name, len(own), before + len(own), sum(own)))
        return setters

    @cached_property
    def delays(self) -> dict[str, float]:
        """By how much each late job is late, the latest first."""
        return delays_of(self.result.instance, self.result.job_ends)

    @cached_property
    def late(self) -> list[Late]:
        return late_orders(self.result)

    @cached_property
    def load(self) -> LoadPicture | None:
        """The load by work centre and day, of a cell with routes."""
        return load_picture(self.result) if self.result.instance.has_routes else None

    @cached_property
    def states_goal(self) -> bool:
        return self.result.objective != "makespan" or is_planners(self.result.instance.shop)

    @cached_property
    def headline(self) -> str:
        """The outcome in a line, for a title."""
        result, shop = self.result, self.result.instance.shop
        ends = f", ends {moment(result.makespan, shop)}" if shop.calendar else ""
        if result.objective == "makespan":
            outcome = f"makespan {duration(result.makespan, shop)}{of_work(shop)}"
        elif is_planners(shop):
            outcome = goal.outcome_text(result, self.delays)
        else:
            outcome = goal.exact_value_text(result)
        quality = f", {goal.quality_text(result)}" if result.status == "optimal" else ""
        return outcome + ends * (result.objective == "makespan") + quality

    @cached_property
    def facts(self) -> list[tuple[str, str]]:
        """Labelled lines, the most important first. Those that do not apply are left out, and labels may repeat."""
        result, instance, shop = self.result, self.result.instance, self.result.instance.shop
        pools = [row for row in self.load.rows if row.kind == "resource"] if self.load else []
        resources = [f"{row.name} {percent(row.share)}" for row in pools]
        waits = [f"{job} ({text})" for (job, _), text in long_waits(result.schedule).items()]
        facts = [
            *self._goal_facts(),
            ("At risk", self._risk_text()),
            ("Waits too long", some_of(waits, _MOST_NAMED)),
            ("Makespan", duration(result.makespan, shop) + of_work(shop)),
            ("Ends", moment(result.makespan, shop) if shop.calendar else ""),
            ("Quality", goal.quality_text(result)),
            ("Gain", goal.gain_text(result)),
            ("Pins", goal.pins_text(result)),
            ("Replanned at", moment(result.plan.now, shop, ending=False) if result.plan.now else ""),
            *result.remarks,
            ("Bottleneck", self._bottleneck_text()),
            ("Resources", f"busy: {some_of(resources, 12)}" if resources else ""),
            *self._unplanned_lateness(),
            ("Left out", left_out_text(instance)),
            ("Days", self._day_length()),
            *(("Warning", text) for text in instance.warnings),
        ]
        return [(label, text) for label, text in facts if text]

    def _bottleneck_text(self) -> str:
        if self.load:
            return self.load.text
        busiest = max(self.loads, key=lambda load: load.work + load.setup)
        return f"{busiest.machine}, busy {percent(busiest.work + busiest.setup)} of the time"

    def _risk_text(self) -> str:
        shop = self.result.instance.shop
        if not (spare := at_risk(self.result.instance, self.result.job_ends)):
            return ""
        spans = Delays(shop)
        jobs = [f"{job} ({spans.text(time)} to spare)" for job, time in spare.items()]
        return f"{len(jobs):,} within the margin of {spans.text(shop.margin)}: {some_of(jobs, _MOST_NAMED)}"

    def _goal_facts(self) -> list[tuple[str, str]]:
        result, instance = self.result, self.result.instance
        if not self.states_goal:
            return []
        label = "Goal" if is_planners(instance.shop) else "Objective"
        facts = [(label, f"{goal.goal_name(instance)}: {goal.outcome_text(result, self.delays)}")]
        if result.objective != "makespan":
            facts.append(("Value", goal.exact_value_text(result)))
        return facts

    def _unplanned_lateness(self) -> list[tuple[str, str]]:
        instance, shop = self.result.instance, self.result.instance.shop
        if self.states_goal or not goal.has_due_dates(instance):
            return []
        label = f"Late {words_of(shop).job}s"
        if not self.delays:
            return [(label, "none (due dates are reported, not optimised)")]
        advice = 'they are reported, not optimised; to plan for them, set "objective" to "tardiness"'
        names = some_of(list(self.delays), 5)
        return [(label, f"{goal.lateness_text(instance, self.delays)}: {names}"), ("Due dates", advice)]

    def _day_length(self) -> str:
        if not goal.has_due_dates(self.result.instance) and self.result.objective != "flow-time":
            return ""
        minutes = Delays(self.result.instance.shop).minutes_per_day
        is_used = minutes and (self.delays or self.result.objective == "flow-time")
        return f"delays count working time, and 1 d is {number(minutes / 60)} h of it" if is_used else ""


def _time_by_machine(schedule: Schedule, kind: Kind) -> Floats:
    """A row that began before the time from which the schedule is whole counts with its share after that."""
    rows = schedule.take((schedule.kind == kind) & (schedule.end > np.maximum(schedule.start, schedule.since)))
    shares = np.minimum(1.0, (rows.end - schedule.since) / (rows.end - rows.start))
    return np.bincount(rows.machine, shares * rows.duration, len(schedule.machines)).astype(np.float64)


def _closing_groups(schedule: Schedule) -> dict[str, str]:
    """Return the group that each machine is left with."""
    rows = np.flatnonzero(schedule.kind <= Kind.SETUP)
    rows = rows[np.argsort(schedule.end[rows], kind="stable")]
    last = dict(zip(schedule.machine[rows].tolist(), schedule.group[rows].tolist(), strict=True))
    closing = {schedule.machines[machine]: schedule.names.groups[group] for machine, group in last.items()}
    return {**schedule.instance.shop.current_groups, **closing}


def _length(stops: list[Standstill], span: Span) -> float:
    return overlap(sorted((stop.start, stop.end) for stop in stops), *span)


def size_text(instance: Instance) -> str:
    words = words_of(instance.shop)
    jobs, groups = counted(len(instance.jobs), words.job), counted(len(instance.groups), words.group, words.groups)
    kind = f"shared {words.worker}" if instance.staffing == "shared" else "worker"
    workers = f", {counted(len(instance.workers), kind)}" if instance.workers else ""
    if instance.has_routes:
        jobs += f" of {counted(sum(map(len, instance.routes)), 'step')}"
    resources = f", {counted(len(instance.resources), 'resource')}" if instance.resources else ""
    return f"{jobs} in {groups}, {counted(len(instance.machines), 'machine')}{workers}{resources}"


def left_out_text(instance: Instance) -> str:
    counts = Counter(entry.status for entry in instance.shop.left_out)
    return ", ".join(f"{count:,} {'with ' * (status == 'no pieces')}{status}" for status, count in counts.items())


def rules_in_use(instance: Instance) -> list[str]:
    """Name each rule that goes beyond the paper's problem and has an effect."""
    words, features, shop = words_of(instance.shop), instance.features, instance.shop
    released = sum(shop.release_time(job) > 0 for job in instance.jobs if job.release)
    rooms = zip(instance.machines[1:], (instance.buffers or ())[1:], strict=False)
    down = [machine for machine, own in zip(instance.machines, instance.down_windows, strict=True) if own]
    away = [worker.name for worker, own in zip(instance.workers, instance.away_windows, strict=True) if own]
    worn = [machine for machine, own in zip(instance.machines, instance.wear or (), strict=False) if own]
    rules = {
        "route": f"{words.job}s have routes of their own",
        "overtaking": f"{words.job}s may overtake",
        "after": f"{counted(sum(bool(job.after) for job in instance.jobs), 'assembly', 'assemblies')}",
        "resources": f"the resources {some_of([resource.name for resource in instance.resources], 8)}",
        "setup_needs_job": f"setups wait for their {words.job}",
        "wear": f"wear on {some_of(worn, 8)}",
        "split_groups": f"{words.groups} may be split",
        "release": f"{'an earliest start' if is_planners(shop) else 'a release'} for {counted(released, words.job)}",
        "skip_zero_times": f"{words.job}s skip machines where they have no time",
        "staffing": f"{words.worker}s are shared",
        "away": f"shifts or absences of {some_of(away, 8)}",
        "downtime": f"downtime on {some_of(down, 8)}",
        "buffers": "room for " + some_of([f"{room} before {name}" for name, room in rooms if room is not None], 8),
    }
    return [text for feature, text in rules.items() if feature in features]
