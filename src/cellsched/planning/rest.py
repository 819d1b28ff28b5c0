"""The work that is left after a plan's committed rows, as an ordinary instance."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.errors import Faults, InputError, suggestion
from cellsched.model.instance import Instance
from cellsched.model.objective import OBJECTIVES, Score
from cellsched.model.parts import Group
from cellsched.model.plan import Plan
from cellsched.model.schedule import Operation
from cellsched.planning.rewriting import Tables, restricted, rewritten
from cellsched.timing._timeline import score_of_ends
from cellsched.timing.rules import features_of, job_terms
from cellsched.timing.start import Start


@dataclass(frozen=True)
class Rest:
    instance: Instance
    start: Start = field(default_factory=Start)

    @property
    def features(self) -> frozenset[str]:
        return features_of(self.instance, self.start)


def rest_of(instance: Instance, committed: Sequence[Operation], now: float) -> Rest | None:
    """Return what is left to plan, or None if nothing is."""
    if not committed and not now:
        return Rest(instance)
    free_at, set_up_for = machine_states(instance, committed)
    started = {row.job for row in committed}
    left = [Group(group.name, [job for job in group.jobs if job.name not in started]) for group in instance.groups]
    origin = [index for index, group in enumerate(left) if group.jobs]
    if not origin:
        return None
    names = [left[index].name for index in origin]

    def rewrite(between: Floats, initial: Floats) -> Tables:
        opening = initial[origin]
        for machine, source in enumerate(set_up_for):
            if source in instance._group_index:
                opening[:, machine] = between[instance._group_index[source], origin, machine]
            elif source is not None:
                opening[:, machine] = setups_from_closed_group(instance, source, names, machine)
        return restricted(between, origin), opening

    available = np.maximum(np.maximum(free_at, instance.available_from), now)
    made = setups_made(committed, by_worker=bool(instance.workers))
    makers = [worker.name for worker in instance.workers] or instance.machines
    rest = rewritten(instance, [left[index] for index in origin], rewrite, available_from=available)
    return Rest(rest, Start([made[name] for name in makers], settled=settled_score(instance, committed)))


def settled_score(instance: Instance, committed: Sequence[Operation]) -> Score:
    """Return the totals of the committed jobs. One that is no longer open counts for the makespan alone."""
    ends = {row.job: row.end for row in sorted(committed, key=lambda row: row.end) if row.job is not None}
    jobs = [job for job in instance.jobs if job.name in ends]
    times = np.array([ends[job.name] for job in jobs], dtype=np.float64)
    score = score_of_ends(OBJECTIVES.index(instance.objective), job_terms(jobs, instance.shop), times)
    makespan = max(ends.values(), default=0.0)
    return score._replace(makespan=makespan, value=makespan if instance.objective == "makespan" else score.value)


def setups_made(rows: Sequence[Operation], by_worker: bool) -> Counter[str | None]:
    return Counter(row.worker if by_worker else row.machine for row in rows if row.job is None)


def machine_states(instance: Instance, rows: Sequence[Operation]) -> tuple[list[float], list[str | None]]:
    """Return when each machine ends its last row, and the group that it is then set up for."""
    index, faults = {name: number for number, name in enumerate(instance.machines)}, Faults()
    free_at = [0.0] * len(index)
    set_up_for: list[str | None] = [None] * len(index)
    for row in rows:
        if row.machine not in index:
            faults.add(f"committed: there is no machine {row.machine}{suggestion(row.machine, index)}")
        elif row.end >= free_at[index[row.machine]]:
            free_at[index[row.machine]], set_up_for[index[row.machine]] = row.end, row.group
    faults.raise_if_any()
    return free_at, set_up_for


def setups_from_closed_group(
    instance: Instance, source: str | None, targets: Sequence[str], machine: int
) -> list[float]:
    """Return the nominal setups after a group that has no open job any more."""
    known = {entry.target: entry.times[machine] for entry in instance.shop.other_changeovers if entry.source == source}
    if not known and instance.setups is None:
        return [0.0] * len(targets)
    for target in targets:
        if target not in known:
            raise InputError(
                f"the plan needs the setup from {source or 'the start'} to {target} on machine "
                f"{instance.machines[machine]}, which is no longer given; keep both groups among the setups"
            )
    return [np.inf if (time := known[target]) is None else time for target in targets]


def on_clock_of(instance: Instance, plan: Plan) -> Instance:
    """Return the instance with its times counted from the plan's start, if its own start has been moved since."""
    shop = instance.shop
    if plan._start is None or shop.calendar is None or shop.start == plan._start:
        return instance
    moved = replace(shop, start=plan._start)
    assert moved.calendar is not None
    available = [
        max(0.0, moved.calendar.working_time(shop.calendar.clock(time))) if time else 0.0
        for time in instance.available_from.tolist()
    ]
    return instance.replace(shop=moved, available_from=available)
