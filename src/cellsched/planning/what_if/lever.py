"""What a lever is, and what all kinds of them need to know."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cellsched.model.calendar import WEEKDAYS
from cellsched.model.instance import Instance
from cellsched.model.parts import Moment
from cellsched.model.result import Result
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


def late_jobs(result: Result) -> list[str]:
    """Return the jobs that end after they are due."""
    instance = result.instance
    return [job.name for job in instance.jobs if is_late(instance, job, result.job_ends[job.name])]
