"""What a lever is, and what all kinds of them need to know."""

import itertools
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cellsched.model.calendar import SECONDS_PER_UNIT, WEEKDAYS
from cellsched.model.instance import Instance
from cellsched.model.operations import Operations
from cellsched.model.parts import Group, Job, Moment
from cellsched.model.result import Result
from cellsched.model.step import Step
from cellsched.planning.centres import work_centres
from cellsched.planning.remarks import amount, is_late


class Lever(NamedTuple):
    """One change of the cell. `pull` gives the same cell as a workbook does in which the `edit` is made."""

    kind: str
    description: str
    edit: str
    pull: Callable[[], Instance]  # the changed cell is built only when its turn comes


@dataclass(frozen=True)
class Situation:
    """The plan that all trials start from."""

    result: Result

    @property
    def instance(self) -> Instance:
        return self.result.instance

    @property
    def now(self) -> float:
        return self.result.plan.now

    @property
    def worker_word(self) -> str:
        return "setter" if self.instance.shop.time_unit else "worker"

    @cached_property
    def machines_with_setups(self) -> list[int]:
        """The machines that a worker sets up: between groups, or for a step."""
        steps = (step for job in self.instance.jobs for step in job.route if step.setup)
        names = {name for step in steps for name in step.times}
        return sorted({*self.machines_with_changeovers, *map(self.instance.machines.index, names)})

    @cached_property
    def machines_with_changeovers(self) -> list[int]:
        """The machines that take time to change from one group to another."""
        instance = self.instance
        found = np.zeros(len(self.instance.machines), dtype=np.bool_)
        for owner in (instance, *instance.workers):
            for key in ("setups", "initial_setups"):
                if (table := getattr(owner, key)) is not None:
                    found |= ((table > 0) & (table < np.inf)).reshape(-1, len(found)).any(axis=0)
        for entry in instance.shop.other_changeovers:
            found |= [bool(time) for time in entry.times]
        return [int(machine) for machine in np.flatnonzero(found)]

    @cached_property
    def busiest_centres(self) -> dict[str, list[str]]:
        """The work centres that have work ahead, those with the most for each machine first."""
        rows = self.ahead
        on_machine = rows.machine >= 0
        times = np.bincount(rows.machine[on_machine], rows.duration[on_machine], len(self.instance.machines))
        busy = dict(zip(self.instance.machines, times.tolist(), strict=True))
        centres = work_centres(self.instance)
        load = {centre: statistics.mean(busy[name] for name in machines) for centre, machines in centres.items()}
        return {centre: centres[centre] for centre in sorted(load, key=lambda name: -load[name]) if load[centre]}

    @cached_property
    def ahead(self) -> Operations:
        """The rows that are not committed."""
        schedule = self.result.schedule
        return schedule.take(slice(schedule.n_committed, None))

    @property
    def day(self) -> float:
        """24 hours in the cell's unit. Without a unit, that is taken to be minutes."""
        return SECONDS_PER_UNIT["days"] / SECONDS_PER_UNIT[self.instance.shop.time_unit or "minutes"]

    def text_of(self, moment: Moment) -> str:
        if isinstance(moment, datetime):
            return f"{WEEKDAYS[moment.weekday()][:3]} {moment.isoformat(' ', 'minutes')}"
        return amount(moment, self.instance.shop)


def groups_with_steps(instance: Instance, change: Callable[[Step], Step]) -> list[Group]:
    """Return the groups of a cell with routes with each step changed. A job with `times` gets a route for that."""

    def changed(job: Job) -> Job:
        route = [change(step) for step in instance.route_of(job)]
        return replace(job, times=(), route=route or [Step({})])

    return [Group(group.name, list(map(changed, group.jobs))) for group in instance.groups]


def unused_name(title: str, taken: Iterable[str]) -> str:
    """Return a title, with a number if it is taken."""
    folded = {name.casefold() for name in taken}
    names = itertools.chain([title], (f"{title} {number}" for number in itertools.count(2)))
    return next(name for name in names if name.casefold() not in folded)


def late_jobs(result: Result) -> list[str]:
    """Return the jobs that end after they are due."""
    instance = result.instance
    return [job.name for job in instance.jobs if is_late(instance, job, result.job_ends[job.name])]


def people_and_tools(instance: Instance) -> list[str]:
    """Return the names that a newcomer cannot have."""
    shop = instance.shop
    return [own.name for kind in (instance.workers, shop.absent, instance.resources, shop.operators) for own in kind]
