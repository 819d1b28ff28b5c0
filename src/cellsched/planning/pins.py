"""Pins, as stages of the jobs or, for the paper's problem, as instances in which every other choice is forbidden."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.errors import Faults, NoPlanError, suggestion
from cellsched.model.instance import Instance
from cellsched.model.operations import Operations
from cellsched.model.parts import Group, Job
from cellsched.model.plan import JobStep, Plan
from cellsched.planning.rest import Rest
from cellsched.planning.rewriting import Tables, restricted, rewritten, tables_of
from cellsched.planning.troubles import forbidden_changeover
from cellsched.planning.validation import check_crew

Part = tuple[int, Sequence[Job]]  # a group's index, and the jobs of it that run together


@dataclass(frozen=True)
class Variant:
    """An instance whose plans all respect the pins. Its groups can be parts of the original ones."""

    instance: Instance
    merged_slots: Sequence[int] = ()
    stages: Mapping[str, int] = field(default_factory=dict)  # the turn of each pinned job


@dataclass(frozen=True)
class Pins:
    """What a search may not change: the groups and jobs that come `first`, a machine's worker, a step's machine.

    The jobs in `order` follow, one by one. They are set by planning itself, and no plan records them.
    """

    first: Sequence[str] = ()
    assign: Mapping[str, str] = field(default_factory=dict)
    order: Sequence[str] = ()
    machine_of: Mapping[JobStep, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.first or self.assign or self.order or self.machine_of)

    @classmethod
    def given(
        cls, first: Sequence[str] | None, assign: Mapping[str, str] | None, machine_of: Mapping[JobStep, str] | None
    ) -> "Pins":
        """Return a caller's pins, or raise InputError if they have the wrong form."""
        if isinstance(first, str):
            first = [first]
        checked = Plan(
            first=() if first is None else first,
            assign={} if assign is None else assign,
            machine_of={} if machine_of is None else machine_of,
        )
        # NumPy's strings become plain ones.
        return replace(cls.of(checked), first=tuple(map(str, checked.first)))

    @classmethod
    def of(cls, plan: Plan) -> "Pins":
        """Return the pins that a plan records."""
        return cls(plan.first, plan.assign, machine_of=plan.machine_of)

    def with_rush_of(self, instance: Instance, but: Collection[str] = ()) -> "Pins":
        """Add the jobs that a workbook marks as rush orders."""
        rush = [job for job in instance.shop.rush if job in instance.job_index and job not in but]
        added = [job for job in rush if job not in self.first and instance.group_of[job] not in self.first]
        return replace(self, first=(*self.first, *added))

    def without(self, names: Collection[str]) -> "Pins":
        """Leave out some of the groups and jobs that come first."""
        return replace(self, first=tuple(name for name in self.first if name not in names))

    def within(self, instance: Instance) -> "Pins":
        """Leave out the groups and jobs that an instance does not have."""
        kept = self.without(set(self.first) - instance.group_index.keys() - instance.job_index.keys())
        return replace(
            kept, machine_of={key: at for key, at in self.machine_of.items() if key[0] in instance.job_index}
        )

    def check(self, instance: Instance) -> None:
        """Raise InputError for each pin that an instance cannot have."""
        if not self:
            return
        faults = Faults()
        check_crew(instance, self.assign, "assign", faults, whole=False)
        statuses = {entry.job.name: entry.status for entry in instance.shop.left_out}
        earlier: set[str] = set()
        for name in self.first:
            is_unknown = name not in instance.group_index and name not in instance.job_index
            if is_unknown and name in statuses:
                faults.add(f"first: job {name} is not to be planned, as its status is {statuses[name]}")
            elif is_unknown:
                hint = suggestion(name, [*instance.group_index, *instance.job_index])
                faults.add(f"first: there is no group or job {name} that is still to be planned{hint}")
            elif name in earlier:
                faults.add(f"first: {name} is named twice")
            elif name not in instance.group_index and instance.group_of[name] in earlier:
                faults.add(f"first: job {name} comes after its whole group {instance.group_of[name]}; name it before")
            earlier.add(name)
        for (job, number), machine in self.machine_of.items():
            if cause := _why_not_on(instance, job, number, machine):
                faults.add(f"job {job}, step {number} cannot be pinned to {machine}: {cause}")
        faults.raise_if_any()

    def check_against(self, committed: Operations) -> None:
        """Raise InputError for each step that is pinned to one machine, but committed on another."""
        faults = Faults()
        for row in committed.activities if self.machine_of else ():
            machine = self.machine_of.get((row.job or "", row.step), row.machine)
            if row.is_step and machine != row.machine:
                cause = f"it is done, under way or frozen on {row.machine}"
                faults.add(f"job {row.job}, step {row.step} cannot be pinned to {machine}: {cause}")
        faults.raise_if_any()

    def stages(self, instance: Instance) -> dict[str, int]:
        """Number the pinned jobs by their turn. The parts of a pinned assembly come no later than it does."""
        stages: dict[str, int] = {}
        for turn, (_, jobs) in enumerate(self.opening(instance)[0]):
            for name in with_parts(instance, [job.name for job in jobs]):
                stages.setdefault(name, turn)
        return stages

    def opening(self, instance: Instance) -> tuple[list[Part], list[Part]]:
        """Return the pinned parts in their order, and the free ones. A name in `first` that is both is a group."""
        left = [{job.name: job for job in group.jobs} for group in instance.groups]
        turns = [(name, name in instance.group_index) for name in self.first] + [(name, False) for name in self.order]
        pinned: list[Part] = []
        for name, is_group in turns:
            group = instance.group_index[name if is_group else instance.group_of[name]]
            names = list(left[group]) if is_group else [name]
            if jobs := [left[group].pop(job) for job in names if job in left[group]]:
                pinned.append((group, jobs))
        return pinned, [(group, list(jobs.values())) for group, jobs in enumerate(left) if jobs]

    def opening_jobs(self, instance: Instance, order: Sequence[str]) -> list[str]:
        """Return the pinned jobs. Those of a whole group stand as in an order of all jobs."""
        place = {job: number for number, job in enumerate(order)}
        parts = self.opening(instance)[0]
        return [name for _, jobs in parts for name in sorted((job.name for job in jobs), key=place.__getitem__)]

    def n_placed(self, instance: Instance, order: Sequence[str]) -> int:
        """Return how many jobs an order has up to its last pinned one."""
        pinned = {job.name for _, jobs in self.within(instance).opening(instance)[0] for job in jobs}
        return max((number for number, job in enumerate(order, 1) if job in pinned), default=0)

    def are_kept_by(self, instance: Instance, plan: Plan) -> bool:
        """Tell whether a valid sequence respects the pins."""
        opening = self.opening_jobs(instance, plan.jobs) if self.first or self.order else []
        makers = [*plan.workers.items(), *((machine, name) for name, own in plan.rounds.items() for _, machine in own)]
        is_staffed = all(self.assign.get(machine, name) == name for machine, name in makers)
        return is_staffed and plan.jobs[: len(opening)] == opening

    def staffed(self, rest: Rest) -> Rest:
        """Return the work in which only the assigned workers may set up their machines."""
        return Rest(with_crew(rest.instance, self.assign), rest.start) if self.assign else rest

    def variants(self, rest: Rest) -> list[Variant]:
        """Return instances whose plans, taken together, are all those of a `staffed` rest that open as pinned."""
        instance = rest.instance
        if not (self.first or self.order):
            return [Variant(instance)]
        pinned, free = self.opening(instance)
        if rest.features:
            return [Variant(instance, stages={job.name: turn for turn, (_, jobs) in enumerate(pinned) for job in jobs})]
        _require_allowed(instance, [group for group, _ in pinned])
        sequel = [part for part in free if part[0] == pinned[-1][0]]
        learns = any(instance.setting_of(worker, "learning_rate") < 1 for worker in instance.workers or [None])
        if not sequel or not learns:
            return [_variant(instance, pinned, free, may_merge=True)]
        # If the rush order's own group follows it, the two merge, and every later setup moves up a position.
        others = [part for part in free if part not in sequel]
        merged = _variant(instance, pinned + sequel, others, may_merge=True)
        return [merged, _variant(instance, pinned, free, may_merge=False)] if others else [merged]


def with_parts(instance: Instance, jobs: Sequence[str]) -> set[str]:
    """Return some jobs, their parts, and the parts of those."""
    found: set[str] = set()
    waiting = list(jobs)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += instance.jobs[instance.job_index[name]].after
    return found


def _why_not_on(instance: Instance, job: str, number: int, machine: str) -> str:
    """Return why a step cannot be pinned to a machine, or nothing if it can."""
    if job not in instance.job_index:
        return f"there is no job {job} that is still to be planned{suggestion(job, instance.job_index)}"
    if machine not in instance.machines:
        return f"there is no machine {machine}{suggestion(machine, instance.machines)}"
    route = instance.route_of(instance.jobs[instance.job_index[job]])
    if number > len(route):
        named = [
            (place, step.name) for place, step in enumerate(route, 1) if (step.name or "").startswith(f"{number} ")
        ]
        hint = f"; steps count from 1 here, so {named[0][1]} is {named[0][0]}" if named else ""
        return f"its route has no step {number}, only {len(route)}{hint}"
    if not (able := route[number - 1].times):
        return "it is work outside, which takes no machine"
    return "" if machine in able else f"only {' or '.join(able)} can do it"


def with_crew(instance: Instance, assign: Mapping[str, str]) -> Instance:
    """Return the instance in which only the assigned worker may set up a machine, and a fixed one no other."""
    if not assign:
        return instance
    workers = []
    for worker in instance.workers:
        is_free = worker.name not in assign.values() or instance.staffing == "shared"
        factors = [
            worker.factor_on(index) if assign.get(machine, worker.name if is_free else None) == worker.name else None
            for index, machine in enumerate(instance.machines)
        ]
        workers.append(replace(worker, setup_factor=factors))
    return instance.derived(workers=workers)


def _require_allowed(instance: Instance, order: list[int]) -> None:
    """Raise NoPlanError if nobody may make a changeover between the pinned groups."""
    tables = [(worker, *tables_of(instance, worker)) for worker in instance.workers or [None]]
    for source, target in zip([None, *order], order, strict=False):
        blocked = []
        for index, machine in enumerate(instance.machines):
            times = [
                (initial if source is None else between[source])[target, index]
                for worker, between, initial in tables
                if worker is None or worker.factor_on(index) is not None
            ]
            if times and min(times) == np.inf:
                blocked.append(machine)
        if blocked:
            names = None if source is None else instance.groups[source].name, instance.groups[target].name
            raise NoPlanError(f"no plan respects the pins: {forbidden_changeover(*names, blocked)}", proven=True)


def _variant(instance: Instance, pinned: list[Part], free: list[Part], may_merge: bool) -> Variant:
    """Return the paper's problem in which each part is a group, and the pinned ones can only come first."""
    origin = [group for group, _ in pinned + free]
    groups = [Group(f"{slot + 1}: {instance.groups[g].name}", jobs) for slot, (g, jobs) in enumerate(pinned + free)]
    merged_slots = [slot for slot in range(1, len(pinned)) if origin[slot] == origin[slot - 1]]
    forced = partial(_forced, origin, len(pinned), may_merge)
    return Variant(rewritten(instance, groups, forced, split_groups=False), merged_slots)


def _forced(origin: list[int], n_pinned: int, may_merge: bool, between: Floats, initial: Floats) -> Tables:
    """Forbid every changeover that would leave the pinned order."""
    between = restricted(between, origin)
    initial = initial[origin]
    allowed = np.zeros((len(origin), len(origin)), dtype=np.bool_)
    allowed[range(n_pinned - 1), range(1, n_pinned)] = True
    allowed[n_pinned - 1 :, n_pinned:] = True
    if not may_merge:
        allowed[n_pinned - 1, np.equal(origin, origin[n_pinned - 1])] = False
    between[~allowed] = initial[1:] = np.inf
    return between, initial
