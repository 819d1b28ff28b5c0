"""The plan that is running: its rows, and which of its jobs are committed at a given moment."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from cellsched.model.errors import Faults, InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Batch, Plan, batches_of
from cellsched.model.schedule import Operation
from cellsched.planning.floor import Floor


def planned_rows(instance: Instance, plan: Plan, now: float) -> tuple[Operation, ...]:
    """Return the rows as they were planned or, if the plan has none or was edited since, as the instance gives them."""
    recorded = plan._recorded()
    known = {row.machine for row in (*plan.committed, *recorded)} | plan.workers.keys()
    if known and known != set(instance.machines):
        raise InputError(f"the running plan is for other machines: {', '.join(sorted(known))}; solve anew")
    steps = [(group, job) for group, jobs in plan.sequence for job in (None, *jobs)]
    if [row[:4] for row in recorded] == [(m, plan.workers.get(m), *step) for step in steps for m in instance.machines]:
        return (*plan.committed, *recorded)
    jobs = {job.name: job for job in (*(entry.job for entry in instance.shop.left_out), *instance.jobs)}
    # A time after now is a breakdown, which the running plan did not know of.
    available = [max(plan.now, time if time <= now else 0.0) for time in instance.available_from.tolist()]
    floor, faults = Floor(instance, plan.committed, plan.workers, available), Faults()
    for group, names in plan.sequence:
        for name in names:
            if name in jobs and jobs[name].times:
                floor.run(jobs[name], group, instance.machines if name == names[0] else ())
            else:
                faults.add(f"job {name} of the running plan has no times any more; keep its row, and set its status")
    faults.raise_if_any()
    return tuple(floor.rows)


@dataclass(frozen=True)
class Running:
    instance: Instance
    plan: Plan
    rows: Sequence[Operation]
    past: dict[int, Operation]  # by index in rows
    now: float

    @cached_property
    def _groups(self) -> dict[str, str]:
        """The group of each of the plan's jobs, in the plan's order."""
        return {row.job: row.group for row in self.rows if row.job is not None}

    @cached_property
    def new_jobs(self) -> dict[str, str]:
        return {job: group for job, group in self.instance._group_of.items() if self._groups.get(job) != group}

    @cached_property
    def _setups(self) -> list[tuple[int, str, bool]]:
        """Each setup's index, the job that it is for, and whether it leaves the machine's group as it is."""
        found, last = [], dict[str, tuple[int, Operation, bool]]()
        for index, row in enumerate(self.rows):
            before, previous, is_idle = last.get(row.machine, (-1, None, False))
            if previous and previous.job is None and row.job is not None:
                found.append((before, row.job, is_idle))
            last[row.machine] = index, row, previous is not None and previous.group == row.group
        return found

    @cached_property
    def idle_setups(self) -> dict[str, list[str]]:
        """The machines on which a job opens a batch of the group before it. That takes no time, but a position."""
        found: dict[str, list[str]] = {}
        for index, job, is_idle in self._setups:
            if is_idle and index not in self.past:
                found.setdefault(job, []).append(self.rows[index].machine)
        return found

    def committed_jobs(self, rush: Sequence[str], started: Collection[str | None]) -> list[str]:
        """Return the jobs in the line, then the rush jobs or else the rest of the running batch."""
        begun, held = set(started), {row.job for row in self.plan.committed}
        jobs = [job for job in self.new_jobs if job in begun] + [job for job in self._groups if job in begun]
        if rush:
            jobs += [job for job in self.plan.first if job in held] + list(rush)
        else:
            jobs += self._through_running_batch(begun, held)
        return [job for job in dict.fromkeys(jobs) if job in self.instance._job_index]

    def _through_running_batch(self, begun: Collection[str | None], held: Collection[str | None]) -> list[str]:
        reached = {job for index, job, _ in self._setups if index in self.past}.union(filter(None, begun))
        batches = batches_of(self._groups, self._groups.__getitem__)
        if (running := next((batch for batch in reversed(batches) if reached & set(batch.jobs)), None)) is None:
            return [job for job in self._groups if job in held]
        last_machine = self.instance.machines[-1]
        finished = {row.job for row in self.past.values() if row.machine == last_machine and row.end <= self.now}
        # A plan's own batch ends with its committed work, even if the same group goes on.
        own = [job for job in running.jobs if job in held or not reached.isdisjoint(set(running.jobs) - set(held))]
        jobs = [job for job in own if job in self.instance._job_index and job not in self.new_jobs]
        if not finished.issuperset(jobs):
            jobs += [job for job, group in self.new_jobs.items() if group == running.group]
        return jobs + [job for job in self._groups if job in held]

    def batches_left(self, committed: Collection[str | None]) -> list[Batch]:
        """Return the old order of what is left, with each new job at the end of its group's last batch."""
        group_of = self.instance._group_of
        old = (job for job in self._groups if job in group_of and job not in committed and job not in self.new_jobs)
        batches = [(group, list(jobs)) for group, jobs in itertools.groupby(old, group_of.__getitem__)]
        last = dict(batches)
        for job, group in self.new_jobs.items():
            if job not in committed:
                if group not in last:
                    batches.append((group, last.setdefault(group, [])))
                last[group].append(job)
        return [Batch(*batch) for batch in batches]
