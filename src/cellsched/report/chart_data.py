"""The JSON that chart/gantt.js draws."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from cellsched.model.calendar import SECONDS_PER_UNIT
from cellsched.model.operations import Activity, Kind
from cellsched.model.result import Result
from cellsched.model.schedule import Schedule
from cellsched.planning.remarks import late_after, of_work
from cellsched.report.colours import family_colours, family_stripes, ink_on
from cellsched.report.lateness import Late, at_risk, due_text, late_orders
from cellsched.report.marks import Lane, critical_path, lanes_of, short_names, stop_labels, tracks_of
from cellsched.report.travels import Travels
from cellsched.report.wording import unit, words_of

MODULES = Path(__file__).with_name("chart")  # gantt.js and what it imports


def chart_data(result: Result, late: Sequence[Late] | None = None) -> dict[str, Any]:
    """Return all that the chart shows, in types that JSON has. Times are working times.

    `batches` are the plan's sequence. The `batch` of a committed bar, or of a wholly committed order, is -1,
    as is every one in a plan that `hasQueues`.
    A lane's bar is [start, end, family, order or -1 for a setup, batch], all three as indices, and then an object
    if there is more to tell. `breaks` pairs each working time at which work resumes with the clock, in milliseconds.
    A caller who has the `late` orders already can save the work of finding them again.
    """
    schedule, shop = result.schedule, result.instance.shop
    colours = family_colours(schedule)
    stripes = family_stripes(colours)
    family = {name: index for index, name in enumerate(colours)}
    orders = _orders(result, family, late_orders(result) if late is None else late)
    bars = _Bars(result, family, orders)
    return {
        "makespan": schedule.makespan,
        "since": schedule.since,
        "now": result.plan.now,
        "unit": unit(shop),
        "unitMs": 1000 * SECONDS_PER_UNIT[shop.time_unit or "minutes"],
        "breaks": clock_breaks(schedule),
        "words": words_of(shop)._asdict(),
        "stopLabels": stop_labels(schedule),
        "hasQueues": result.instance.has_routes,
        "hasCriticalPath": bool(bars.critical),
        "families": [
            {"name": name, "colour": colour, "ink": ink_on(colour), "stripe": stripes[name]}
            for name, colour in colours.items()
        ],
        "orders": orders,
        "batches": [{"family": family[group], "orders": list(jobs)} for group, jobs in result.plan.sequence],
        "lanes": [
            {
                "name": lane.name,
                "kind": lane.kind,
                "centre": lane.centre,
                "worker": lane.worker,
                "bars": bars.of(lane),
                "stops": [stop._asdict() for stop in lane.stops],
            }
            for lane in lanes_of(schedule)
        ],
    }


def clock_breaks(schedule: Schedule) -> list[list[float]]:
    calendar = schedule.instance.shop.calendar
    breaks = calendar.breaks(schedule.makespan) if calendar else []
    return [[time, (moment - datetime(1970, 1, 1)) / timedelta(milliseconds=1)] for time, moment in breaks]


def _orders(result: Result, family: dict[str, int], late_jobs: Sequence[Late]) -> list[dict[str, Any]]:
    instance, plan = result.instance, result.plan
    places = {row.job: (row.group, -1) for row in result.schedule.activities if row.is_step and row.job}
    places |= {job: (group, batch) for batch, (group, jobs) in enumerate(plan.sequence) for job in jobs}
    orders: dict[str, dict[str, Any]] = {
        name: {"name": name, "family": family[group], "batch": batch, "end": _short(result.job_ends[name])}
        for name, (group, batch) in places.items()
    }
    for job in instance.jobs:
        if job.due is not None and job.name in orders:
            orders[job.name] |= {"due": late_after(job, instance.shop), "dueText": due_text(job, instance.shop)}
    for name, short in short_names(orders).items():
        if short != name:
            orders[name]["short"] = short
    for name in at_risk(instance, result.job_ends).keys() & orders.keys():
        orders[name]["isAtRisk"] = True
    for late in late_jobs:
        if late.job in orders:
            orders[late.job] |= {"lateBy": late.by_text + of_work(instance.shop), "waitedFor": late.waited_for}
    return list(orders.values())


class _Bars:
    def __init__(self, result: Result, family: dict[str, int], orders: list[dict[str, Any]]) -> None:
        schedule = result.schedule
        self.critical = {schedule.activities[index] for index in critical_path(schedule)}
        self._family = family
        self._travels = Travels(schedule) if result.instance.has_routes else None
        self._order = {order["name"]: index for index, order in enumerate(orders)}
        planned = schedule.activities[schedule.n_committed :]
        self._batch_of = {row: orders[self._order[row.job]]["batch"] for row in planned if row.job is not None}

    def of(self, lane: Lane) -> list[list[Any]]:
        if lane.kind == "outside":
            return [self._bar(row, track=track) for row, track in zip(lane.rows, tracks_of(lane.rows), strict=True)]
        if lane.kind == "resource":
            return [self._bar(row, machine=row.machine) for row in lane.rows]
        return [self._bar(row) for row in lane.rows]

    def _bar(self, row: Activity, **more: Any) -> list[Any]:
        if row in self.critical:
            more["critical"] = True
        if self._travels and row.is_step:
            step = self._travels.step_of(row)
            more["step"] = f"{row.step} ({step.name})" if step and step.name else str(row.step)
        if row.resources:
            more["resources"] = row.resources
        if row.paused:
            more["paused"] = row.paused
        if row.kind == Kind.SETUP:
            more |= {"machine": row.machine, "worker": row.worker}
            more |= {"terms": [row.nominal, row.factor, row.learning]} if row.nominal is not None else {}
        order = self._order[row.job or ""] if row.is_step else -1
        bar = [_short(row.start), _short(row.end), self._family[row.group], order, self._batch_of.get(row, -1)]
        return [*bar, more] if more else bar


def _short(time: float) -> float:
    return float(f"{time:.9g}")
