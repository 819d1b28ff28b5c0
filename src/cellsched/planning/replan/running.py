"""The plan that is running at a given moment: its rows, its past, and what it still meant to do."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from cellsched.model.instance import Instance
from cellsched.model.operations import Operation
from cellsched.model.plan import Batch, Plan
from cellsched.planning.replan.past import Past
from cellsched.planning.state import FloorState


@dataclass(frozen=True)
class Running:
    """Rows go by their index in `rows`, which has each machine's and each job's in the order of time."""

    instance: Instance
    plan: Plan
    rows: Sequence[Operation]
    now: float

    @cached_property
    def past(self) -> Past:
        return Past(self.instance, self.plan, self.rows, self.now)

    @cached_property
    def state(self) -> FloorState:
        return FloorState(self.instance, self.past.rows, self.now)

    @cached_property
    def machine_of(self) -> list[int]:
        index = {name: number for number, name in enumerate(self.instance.machines)}
        return [index[row.machine] for row in self.rows]

    @cached_property
    def groups(self) -> dict[str, str]:
        """The group of each of the plan's jobs, in the plan's order."""
        planned = {job: group for group, jobs in self.plan.sequence for job in jobs}
        last_first: dict[str, str] = {}
        for row in reversed(self.plan.committed):
            if row.job is not None and row.job not in planned:
                last_first.setdefault(row.job, row.group)
        return dict(reversed(last_first.items())) | planned

    @cached_property
    def new_jobs(self) -> dict[str, str]:
        return {job: group for job, group in self.instance.group_of.items() if self.groups.get(job) != group}

    @cached_property
    def waiting(self) -> dict[tuple[str, int], int]:
        """The row of each job and machine that is still to come."""
        state, jobs = self.state, self.instance.jobs
        to_come = {(job.name, machine) for job in jobs for machine in state.route_left(job)}
        keys = ((row.job or "", machine) for row, machine in zip(self.rows, self.machine_of, strict=True))
        return {key: index for index, key in enumerate(keys) if key in to_come}

    @cached_property
    def before(self) -> list[int | None]:
        """For each row, the one before it on its machine."""
        found, last = [], dict[str, int]()
        for index, row in enumerate(self.rows):
            found.append(last.get(row.machine))
            last[row.machine] = index
        return found

    @cached_property
    def setup_before(self) -> dict[int, int]:
        """For each row that is the first to come of its batch on its machine, the setup, if that has not begun."""
        found, open_setups, waiting = {}, dict[str, int](), set(self.waiting.values())
        for index, row in enumerate(self.rows):
            if row.job is None:
                open_setups.pop(row.machine, None)
                if index not in self.past.begun:
                    open_setups[row.machine] = index
            elif index in waiting and row.machine in open_setups and row.job not in self.new_jobs:
                found[index] = open_setups.pop(row.machine)
        return found

    def old_setup(self, job: str, machine: int) -> Operation | None:
        index = self.setup_before.get(self.waiting.get((job, machine), -1))
        return None if index is None else self.rows[index]

    def is_idle(self, setup: int) -> bool:
        """Tell whether a setup leaves its machine's group as it is. That takes no time, but a worker learns from it."""
        before = self.before[setup]
        return before is not None and self.rows[before].group == self.rows[setup].group

    def batches_left(self, finished: Collection[str]) -> list[Batch]:
        """Return the old order of what is left, with each new job at the end of its group's last batch."""
        group_of = self.instance.group_of
        old = (job for job in self.groups if job in group_of and job not in finished and job not in self.new_jobs)
        batches = [(group, list(jobs)) for group, jobs in itertools.groupby(old, group_of.__getitem__)]
        last = dict(batches)
        for job, group in self.new_jobs.items():
            if job not in finished:
                if group not in last:
                    batches.append((group, last.setdefault(group, [])))
                last[group].append(job)
        return [Batch(*batch) for batch in batches]
