"""The plan that is running at a given moment: its rows, its past, and what it still meant to do."""

import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind, Operations
from cellsched.model.plan import JobStep, Plan
from cellsched.planning.ordering import longest_rising
from cellsched.planning.pricing import setups_of
from cellsched.planning.progress import Standing
from cellsched.planning.recall import recalled
from cellsched.planning.replan.past import Past
from cellsched.planning.state import FloorState


@dataclass(frozen=True)
class Running:
    """`rows` are the plan's, with their steps and in the order of time."""

    instance: Instance
    plan: Plan
    rows: Sequence[Activity]
    now: float
    report: Mapping[str, Standing]

    @cached_property
    def past(self) -> Past:
        """What has happened by now."""
        return Past(self.instance, self.plan, self.rows, self.now, self.report)

    @cached_property
    def state(self) -> FloorState:
        """Where the past leaves the floor."""
        return FloorState(self.instance, self.past.rows, self.now, self.plan.traces)

    @cached_property
    def ahead(self) -> list[Activity]:
        """The rows that have not begun."""
        taken = self.past.taken
        return [row for index, row in enumerate(self.rows) if index not in taken]

    def ahead_until(self, time: float) -> list[Activity]:
        """Return the rows that have not begun, and start no later than a time."""
        return self.ahead[: bisect.bisect_right(self.ahead, time, key=attrgetter("start"))]

    @cached_property
    def to_come(self) -> dict[JobStep, Activity]:
        """The row of each step that is still to be done, in the order of time. A job of another group is a new one."""
        group_of = self.instance.group_of
        steps_done = self.state.steps_done
        rows = (row for row in self.ahead if row.is_step and group_of.get(row.job or "") == row.group)
        return {(row.job, row.step): row for row in rows if row.job and row.step > steps_done.get(row.job, 0)}

    @cached_property
    def setups(self) -> dict[JobStep, Activity]:
        """The setup of each step's batch, if that has not begun."""
        return {key: setup for key, setup in setups_of(self.ahead).items() if key in self.to_come}

    @cached_property
    def old_order(self) -> list[str]:
        """The open jobs that the plan has work for: those that were wholly committed, and then its sequence."""
        group_of = self.instance.group_of
        listed = [job for group, jobs in self.plan.sequence for job in jobs if group_of.get(job) == group]
        in_sequence = set(listed)
        last_first = dict.fromkeys(job for job, _ in reversed(self.to_come))
        return [*reversed([job for job in last_first if job not in in_sequence]), *listed]

    @cached_property
    def new_jobs(self) -> list[str]:
        """The jobs that have steps left, and no place in the plan."""
        placed = {*self.old_order, *self.state.finished}
        if self.instance.has_routes:  # a job without any step stands in no queue
            placed.update(
                job for job, route in zip(self.instance.job_index, self.instance.routes, strict=True) if not route
            )
        return [job.name for job in self.instance.jobs if job.name not in placed]

    @cached_property
    def elapsed(self) -> float:
        """The part of any plan's value that is only the time until now. After months, it would dwarf every gain."""
        if self.instance.objective == "makespan":
            return self.now
        if self.instance.objective != "flow-time":
            return 0.0
        ends = {job: self.state.ready_at(job) for job in self.state.finished}
        release = self.instance.shop.release_time
        jobs = self.instance.jobs
        return sum(job.weight * max(0.0, min(self.now, ends.get(job.name, self.now)) - release(job)) for job in jobs)

    def with_dues_of(self, instance: Instance) -> "Running":
        """Return the same for an instance with other due dates, which change nothing that is known of the plan."""
        other = replace(self, instance=instance)
        vars(other).update(vars(self) | vars(other))
        return other

    def n_moved(self, schedule: Operations) -> int:
        """Return how many of the steps to come have another machine or another place in a new schedule."""
        return recalled("moved", (self, schedule), (), lambda: self._n_moved(schedule))

    def _n_moved(self, schedule: Operations) -> int:
        rows = np.flatnonzero((schedule.kind == Kind.JOB) & (schedule.end >= self.now))
        rows = rows[np.lexsort((schedule.end[rows], schedule.start[rows]))]
        jobs = np.array(schedule.names.jobs, dtype=object)[schedule.job[rows]]
        keys = zip(jobs.tolist(), schedule.step[rows].tolist(), strict=True)
        turns = np.array([self._turns.get(key, -1) for key in keys], dtype=np.intp)
        machines = schedule.machine[rows][turns >= 0]
        turns = turns[turns >= 0]
        old_machines = np.array([row.machine for row in self.to_come.values()], dtype=object)
        count = len(turns)
        for machine, name in enumerate(schedule.names.machines):
            own = turns[machines == machine]
            count -= len(longest_rising(own[old_machines[own] == name].tolist()))
        return count

    @cached_property
    def _turns(self) -> dict[JobStep, int]:
        return {key: turn for turn, key in enumerate(self.to_come)}
