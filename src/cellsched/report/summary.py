"""The figures of a result that every report shows."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cellsched.model.instance import Instance
from cellsched.model.result import Result
from cellsched.planning.baselines import as_listed
from cellsched.report.wording import clock_text, counted, duration, moment, percent, some_of


class Load(NamedTuple):
    """A machine's shares of the makespan, and the state that the plan leaves it in."""

    machine: str
    worker: str | None
    work: float
    setup: float
    idle: float
    closing_group: str


class Late(NamedTuple):
    job: str
    group: str
    due: str
    ends: str
    by: float


@dataclass(frozen=True)
class Summary:
    result: Result

    @cached_property
    def loads(self) -> list[Load]:
        schedule, table = self.result.schedule, self.result.schedule._timetable
        lengths, total = np.nan_to_num(table.end - table.start), schedule.makespan or 1.0
        work = dict(zip(schedule.machines, lengths[~table.is_setup].sum(axis=0).tolist(), strict=True))
        setup = dict(zip(schedule.machines, lengths[table.is_setup].sum(axis=0).tolist(), strict=True))
        closing = {}
        for row in schedule._committed:
            (setup if row.job is None else work)[row.machine] += row.end - row.start - row.paused
            closing[row.machine] = row.group
        return [
            Load(
                machine, worker, work[machine] / total, setup[machine] / total,
                max(0.0, 1 - (work[machine] + setup[machine]) / total),
                table.steps[-1].group if table.steps else closing.get(machine, ""),
            )
            for machine, worker in zip(schedule.machines, schedule.workers, strict=True)
        ]  # fmt: skip

    @cached_property
    def setups_by_worker(self) -> list[tuple[str, int, float]]:
        """Each worker's setups in this plan, and their count once it is done."""
        instance, plan = self.result.instance, self.result.plan
        made = Counter(row.worker for row in plan.committed if row.job is None)
        made.update(dict.fromkeys(plan.workers.values(), len(plan.sequence)))
        workers = [*instance.workers, *(worker for worker in instance.shop.absent if made[worker.name])]
        return [(w.name, made[w.name], made[w.name] + instance._own(w, "setups_done")) for w in workers]

    @cached_property
    def job_ends(self) -> dict[str, float]:
        return dict(self.result.job_ends)

    @cached_property
    def late(self) -> list[Late]:
        instance, shop, late = self.result.instance, self.result.instance.shop, []
        for job in instance.jobs:
            due, end = shop.due_time(job), self.job_ends.get(job.name)
            if due is not None and end is not None and end - due > 1e-9 * end:
                shown = clock_text(job.due) if isinstance(job.due, datetime) else moment(due, shop)
                late.append(Late(job.name, instance._group_of[job.name], shown, moment(end, shop), end - due))
        return sorted(late, key=lambda entry: -entry.by)

    @cached_property
    def facts(self) -> list[tuple[str, str]]:
        """Labelled lines, the most important first. Those that do not apply are left out."""
        result, shop = self.result, self.result.instance.shop
        busiest = min(self.loads, key=lambda load: load.idle)
        facts = {
            "Makespan": duration(result.makespan, shop),
            "Ends": moment(result.makespan, shop) if shop.calendar else "",
            "Quality": self._quality(),
            "Gain": self._gain(),
            "Pins": self._pins(),
            "Replanned at": moment(result.plan.now, shop, ending=False) if result.plan.now else "",
            "Bottleneck": f"{busiest.machine}, busy {percent(1 - busiest.idle)} of the time",
            "Late orders": self._lateness(),
            "Left out": left_out_text(result.instance),
        }
        return [(label, text) for label, text in facts.items() if text]

    def _quality(self) -> str:
        result, plan = self.result, self.result.plan
        scope = " with these pins" if plan.first or plan.assign else " for the work not yet committed" * bool(plan.now)
        if result.status == "optimal":
            return f"proven optimal{scope}"
        if not result.lower_bound:
            return "feasible; this method gives no bound"
        gain, bound = (
            duration(x, result.instance.shop) for x in (result.makespan - result.lower_bound, result.lower_bound)
        )
        return f"at most {gain} ({percent(result.gap)}) could still be gained{scope}; the lower bound is {bound}"

    def _gain(self) -> str:
        baseline, shop = (
            None if self.result.plan._has_past else as_listed(self.result.instance),
            self.result.instance.shop,
        )
        if not (baseline and (listed := baseline.score.makespan)):
            return ""
        gain = listed - self.result.makespan
        if abs(gain) <= 1e-9 * listed:
            return "none over running the orders as listed"
        direction = "shorter" if gain > 0 else "longer"
        return f"{duration(abs(gain), shop)} ({percent(abs(gain) / listed)}) {direction} than the orders as listed"

    def _pins(self) -> str:
        plan, free = self.result.plan, self.result._unpinned
        pins = [f"{name} first" for name in plan.first[:1]] + [f"then {name}" for name in plan.first[1:]]
        text = ", ".join(pins + [f"{worker} at {machine}" for machine, worker in plan.assign.items()])
        if not text or free is None:
            return text
        cost = self.result.makespan - free
        if cost <= 1e-9 * free:
            return f"{text}; they cost nothing"
        return f"{text}; they cost {duration(cost, self.result.instance.shop)} against the best plan found without them"

    def _lateness(self) -> str:
        if all(job.due is None for job in self.result.instance.jobs):
            return ""
        names = some_of([entry.job for entry in self.late], 5)
        return f"{f'{len(self.late):,}: {names}' if names else 'none'} (due dates are reported, not optimised)"


def size_text(instance: Instance) -> str:
    planner = instance.shop.time_unit is not None
    jobs = counted(len(instance.jobs), "order" if planner else "job")
    groups = counted(len(instance.groups), *(("family", "families") if planner else ("group",)))
    workers = f", {counted(len(instance.workers), 'worker')}" if instance.workers else ""
    return f"{jobs} in {groups}, {counted(len(instance.machines), 'machine')}{workers}"


def left_out_text(instance: Instance) -> str:
    counts = Counter(entry.status for entry in instance.shop.left_out)
    return ", ".join(f"{count:,} {'with ' * (status == 'no pieces')}{status}" for status, count in counts.items())
