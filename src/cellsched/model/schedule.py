"""A plan with its times."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from cellsched.model import hooks
from cellsched.model.checks import Floats
from cellsched.model.instance import Instance
from cellsched.model.operations import Operations
from cellsched.model.plan import Plan


class Wait(NamedTuple):
    """A machine stands still: it waits for a "setter" for a group, or holds a finished job for lack of "room"."""

    cause: Literal["setter", "room"]
    machine: str
    group: str
    job: str | None
    start: float
    end: float


class Schedule(Operations):
    """Every setup, service and step of a plan: a sequence of Operation, and a table with a NumPy array for each column.

    The committed rows come first. `machine`, `worker`, `group`, `job` and `resources` hold indices into `names`.
    """

    instance: Instance
    machines: tuple[str, ...]
    workers: tuple[str | None, ...]  # per machine, after the committed work; None under shared staffing
    makespan: float
    job_ends: Mapping[str, float]  # with the wait after the last step
    n_committed: int
    since: float  # before this time, rows of jobs that are no longer listed may be missing

    def __init__(
        self, instance: Instance, plan: Plan, planned: Operations, job_ends: Mapping[str, float], makespan: float
    ) -> None:
        """`planned` has the rows after the plan's committed ones. Its names begin with the instance's machines."""
        rows = planned.after(plan.committed)
        super().__init__(rows.names, **rows.columns | {"ready": _ready_times(instance, plan, rows)})
        self.instance = instance
        self.machines = instance.machines
        self.workers = tuple(plan.workers.get(machine) for machine in instance.machines)
        self.makespan = makespan
        self.job_ends = job_ends
        self.n_committed = len(plan.committed)
        self.since = plan.traces.until if plan.traces.until < makespan else 0.0

    @cached_property
    def waits(self) -> tuple[Wait, ...]:
        """The waits for a setter or for room."""
        waits = []
        for row in self.take((self.asked < self.start) | (self.left > self.end)).activities:
            if row.is_step:
                waits.append(Wait("room", row.machine, row.group, row.job, row.end, row.left))
            else:
                waits.append(Wait("setter", row.machine, row.group, None, row.asked, row.start))
        return tuple(waits)

    def __repr__(self) -> str:
        return f"<Schedule: {len(self)} operations, makespan {self.makespan:g}>"


def _ready_times(instance: Instance, plan: Plan, rows: Operations) -> Floats:
    """Return when each row's job was ready for it. Unless that is given, it is when the job's step before ended.

    A job is ready for its first step once it is released and the planner has entered it.
    """
    releases = {job.name: instance.shop.release_time(job) for job in instance.jobs if job.release}
    earliest = np.array([max(releases.get(name, 0.0), plan.entered.get(name, 0.0)) for name in rows.names.jobs])
    steps = np.flatnonzero(rows.is_step)
    if not len(steps):
        return rows.ready
    width = int(rows.step.max()) + 1
    keys = rows.job.astype(np.int64) * width + rows.step
    steps = steps[np.argsort(keys[steps], kind="stable")]
    jobs = rows.job[steps]
    is_first = np.append(True, jobs[1:] != jobs[:-1])
    of_steps = np.where(np.isnan(rows.ready[steps]), np.roll(rows.end[steps], 1), rows.ready[steps])
    of_steps[is_first] = np.fmax(rows.ready[steps], earliest[jobs])[is_first]

    ready = rows.ready.copy()
    ready[steps] = np.minimum(of_steps, rows.start[steps])
    others = np.flatnonzero(np.isnan(ready))
    found = steps[np.searchsorted(keys[steps], keys[others]).clip(max=len(steps) - 1)]
    ready[others] = np.where(keys[found] == keys[others], ready[found], np.nan)
    return ready


hooks.keep_for_pickles(globals(), "Operation", "Step", "Timetable")
