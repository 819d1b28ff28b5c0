"""When a job can go on after a step of the past: its wait, and its first transfer lot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind
from cellsched.model.parts import Group, Job
from cellsched.model.step import Step
from cellsched.timing._routes import Routes
from cellsched.timing.floor import queues_of_sequence, record
from cellsched.timing.routes import pack_routes


class Arrival(NamedTuple):
    """A job on its way from a step. It mirrors the floor's own."""

    time: float  # when the whole lot has arrived; after its last step, the job's end
    lead: float = 0.0  # by how much the first transfer lot is earlier
    share: float = 0.0  # 1 - transfer

    def for_step_of(self, time: float) -> float:
        """Return when a step that takes some time may begin."""
        return self.time - min(self.lead, self.share * time)


def after_waits(
    instance: Instance, rows: Sequence[Activity], steps: Sequence[Step], ends: Sequence[float]
) -> list[float]:
    """Return when the wait of each row's step is over, if it begins at its end. The floor knows the calendars."""
    shop = instance.shop
    over = [end + step.wait for step, end in zip(steps, ends, strict=True)]
    by_calendar = [index for index, step in enumerate(steps) if step.wait and step.wait_in != "working"]
    if not (by_calendar and shop.calendar):
        return over
    jobs = []
    for index in by_calendar:
        route = [Step({}, wait=steps[index].wait, wait_in=steps[index].wait_in)]
        if rows[index].step < len(instance.routes[instance.job_index[rows[index].job or ""]]):
            route.append(Step({}, wait=1))  # the floor ends a last wait differently
        jobs.append(Job(str(index), route=route, release=ends[index]))
    routes = Routes(pack_routes(Instance(["Any"], [Group("Waits", jobs)], shop=shop)))
    queues = queues_of_sequence(routes, np.arange(len(jobs), dtype=np.int32), np.zeros(1, dtype=np.int32))
    timed = record(routes, queues).rows
    waits_end = timed["end"][np.argsort(timed["step"])][routes.packed.first_step[:-1]]
    for index, time in zip(by_calendar, waits_end.tolist(), strict=True):
        over[index] = time
    return over


def arrivals_after(instance: Instance, rows: Sequence[Activity], steps: Sequence[Step | None]) -> list[Arrival]:
    """Return the arrival after each row. Work outside has its wait within its row, and an unknown step has none."""
    plain = Step({})
    known = [step if step and row.kind == Kind.JOB else plain for row, step in zip(rows, steps, strict=True)]
    leads = [(1 - step.transfer) * step.times.get(row.machine, 0.0) for row, step in zip(rows, known, strict=True)]
    whole = after_waits(instance, rows, known, [row.end for row in rows])
    first_ends = [max(0.0, row.end - lead) for row, lead in zip(rows, leads, strict=True)]
    first = after_waits(instance, rows, known, first_ends)
    return [
        Arrival(time, min(lead, time - earliest), 1 - step.transfer)
        for time, earliest, lead, step in zip(whole, first, leads, known, strict=True)
    ]
