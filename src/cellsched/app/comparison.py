"""A plan's main figures, and how they and its orders differ from another plan's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cellsched.model.calendar import SECONDS_PER_UNIT
from cellsched.model.operations import Kind
from cellsched.model.result import Result
from cellsched.model.shop import Shop
from cellsched.model.tolerances import is_later
from cellsched.planning.remarks import of_work
from cellsched.report import goal
from cellsched.report.lateness import delays_of
from cellsched.report.wording import Delays, duration, long_duration, moment, number, words_of

_MOST_ROWS = 500


@dataclass(frozen=True)
class Figure:
    label: str
    value: float  # less is better
    text: str


@dataclass(frozen=True)
class Outcome:
    result: Result

    @cached_property
    def delays(self) -> Mapping[str, float]:
        return delays_of(self.result.instance, self.result.job_ends)

    @cached_property
    def figures(self) -> dict[str, Figure]:
        result, instance, shop = self.result, self.result.instance, self.result.instance.shop
        figures = {}
        if goal.has_due_dates(instance):
            count, total = len(self.delays), sum(self.delays.values())
            figures["late"] = Figure(f"Late {words_of(shop).job}s", count, f"{count:,} of {len(instance.jobs):,}")
            figures["delay"] = Figure("Total delay", total, _hours(total, shop) if total else "none")
        is_weighted = goal.value_name(instance).startswith("weighted")
        if is_weighted or result.objective in ("max-tardiness", "flow-time"):
            text = number(result.value) if result.objective == "late-jobs" else _hours(result.value, shop)
            label = goal.value_name(instance).capitalize()
            figures[result.objective] = Figure(label, result.value, text if result.value else "none")
        figures["end"] = Figure("All done", result.makespan, moment(result.makespan, shop))
        rows = result.schedule
        setups = float((rows.end - rows.start - rows.paused)[rows.kind == Kind.SETUP].sum())
        return figures | {"setups": Figure("Setup time", setups, _hours(setups, shop))}


class Comparison:
    """The two may be of different readings of the workbook, with other units, shifts or starts."""

    def __init__(self, old: Outcome, new: Outcome) -> None:
        self._old, self._new, self._shop = old, new, new.result.instance.shop
        self._on_new_clock = _converter(old.result.instance.shop, self._shop)

    def in_brief(self) -> dict[str, Any]:
        was_late, is_late, open_jobs = self._old.delays, self._new.delays, self._new.result.instance.job_index
        return {
            "figures": [self._figure(key) for key in self._new.figures if key in self._old.figures],
            "becomeLate": [job for job in is_late if job not in was_late],
            "becomeOnTime": [job for job in was_late if job not in is_late and job in open_jobs],
        }

    def in_full(self) -> dict[str, Any]:
        """Add the orders that end at another time: new ones, broken promises, and then by how far they move."""
        old, new, wording = self._old.result, self._new.result, Delays(self._shop)
        ends = {job: self._on_new_clock(end) for job, end in old.job_ends.items()}
        shifts = {job: end - ends[job] for job, end in new.job_ends.items() if job in ends}
        statuses = {entry.job.name: entry.status for entry in self._shop.left_out}
        gone = {job.name for job in old.instance.jobs} - new.instance.job_index.keys()
        promises = {job: self._promise(job) for job in new.instance.job_index}
        jobs = [
            job
            for job, promise in promises.items()
            if job not in ends or promise.startswith("becomes") or _differ(ends[job], new.job_ends[job])
        ]
        rank = {"becomes late": 0, "becomes on time": 1}
        jobs.sort(key=lambda job: (job in ends, rank.get(promises[job], 2), -abs(shifts.get(job, 0))))
        jobs += sorted(gone)

        def row(job: str) -> dict[str, str]:
            before = moment(old.job_ends[job], old.instance.shop, briefly=True) if job in ends else ""
            if job in gone:
                return {"order": job, "change": statuses.get(job, "removed"), "old": before, "new": "", "promise": ""}
            change = "new" if job not in ends else "same end"
            if job in ends and _differ(ends[job], new.job_ends[job]):
                change = f"{wording.text(abs(shifts[job]))} {'later' if shifts[job] > 0 else 'earlier'}"
                change += " (working time)" if of_work(self._shop) else ""
            after = moment(new.job_ends[job], self._shop, briefly=True)
            return {"order": job, "change": change, "old": before, "new": after, "promise": promises[job]}

        crew = [
            f"{machine}: {worker} replaces {old.plan.workers[machine]}"
            for machine, worker in new.plan.workers.items()
            if old.plan.workers.get(machine, worker) != worker
        ]
        return self.in_brief() | {"rows": [row(job) for job in jobs[:_MOST_ROWS]], "count": len(jobs), "crew": crew}

    def _promise(self, job: str) -> str:
        was_late, is_late = job in self._old.delays, job in self._new.delays
        if job not in self._old.result.job_ends and not is_late:
            instance = self._new.result.instance
            return "" if instance.jobs[instance.job_index[job]].due is None else "on time"
        if was_late == is_late:
            return "late" * is_late
        return "becomes late" if is_late else "becomes on time"

    def _figure(self, key: str) -> dict[str, Any]:
        old, new, is_count = self._old.figures[key], self._new.figures[key], key in ("late", "late-jobs")
        scale = 1 if is_count else _seconds(self._old.result.instance.shop) / _seconds(self._shop)
        before = self._on_new_clock(old.value) if key == "end" else old.value * scale
        step = new.value - before if _differ(before, new.value) else 0
        size = number(abs(step)) if is_count else _hours(abs(step), self._shop)
        change = ("+" if step > 0 else "\N{MINUS SIGN}") + size if step else ""
        return {"label": new.label, "old": old.text, "new": new.text, "change": change, "isWorse": step > 0}


def _hours(time: float, shop: Shop) -> str:
    """Parts of a minute are rounded away, but not before a time is turned into hours, which would round it twice."""
    text = long_duration(time, shop)
    if time < 10 or text != duration(time, shop):
        return text
    return duration(round(time, 0 if shop.time_unit in ("seconds", "minutes") else 1), shop)


def _differ(one: float, other: float) -> bool:
    return is_later(one, other) or is_later(other, one)


def _seconds(shop: Shop) -> float:
    return SECONDS_PER_UNIT[shop.time_unit or "minutes"]


def _converter(old: Shop, new: Shop) -> Callable[[float], float]:
    clocks = [(shop.start, shop.shifts, shop.past, shop.closed, shop.time_zone, shop.time_unit) for shop in (old, new)]
    if (calendar := old.calendar) and new.calendar and clocks[0] != clocks[1]:
        return lambda time: new.working_time(calendar.clock(time, ending=True))
    return lambda time: time * _seconds(old) / _seconds(new)
