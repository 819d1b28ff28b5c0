"""What a lever is, and what all kinds of them need to know."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cellsched.model.calendar import WEEKDAYS
from cellsched.model.instance import Instance
from cellsched.model.parts import Group, Job, Moment
from cellsched.model.result import Result
from cellsched.model.step import Step
from cellsched.planning.remarks import amount, is_late


class Lever(NamedTuple):
    kind: str
    description: str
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
