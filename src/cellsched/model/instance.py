"""The instance: a cell, its jobs and its workers, checked once when it is built."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from cellsched.model import checks
from cellsched.model.checks import Axis, Floats, check_names, is_list, time_table
from cellsched.model.errors import Faults, InputError, shown, suggestion
from cellsched.model.limits import check_size
from cellsched.model.objective import NEED_DUE_DATES
from cellsched.model.parts import Group, Job, Table, Window, Worker, same
from cellsched.model.rules import check_moment, checked_rules, checked_windows
from cellsched.model.shop import Shop
from cellsched.model.windows import Windows

_LEARNING = {"learning_rate": checks.LEARNING_RATE, "learning_floor": checks.SHARE, "setups_done": checks.SETUPS_DONE}
_QUANTITY = checks.Range(0, checks.TIME.high, low_excluded=True)


class Instance:
    """A line of machines, the groups of jobs that pass through it, and the workers who set it up.

    An instance cannot be changed; `replace` gives a changed copy. Faulty data raises InputError.

    Parameters
    ----------
    machines
        Names, in the order of the line.
    workers
        At least one per machine, or none if the crew is not to be decided. Shared ones may be any number from 1.
    setups, initial_setups
        Nominal times as `[from group][to group][machine]`, and `[group][machine]` for the first group.
        None or infinity forbids a changeover. An absent table means zeros.
    learning_rate, learning_floor, setups_done
        A setup takes `learning_rate` of its time whenever a worker's count of setups doubles, except for
        the share `learning_floor`. `setups_done` is the count that is already behind each worker.
    available_from
        When each machine becomes free.
    objective
        "makespan"; "tardiness", the sum of weight x time late; "late-jobs", the sum of the late jobs' weights;
        "max-tardiness"; or "flow-time", the sum of weight x (end - release).
    split_groups
        Lets methods run a group as several batches.
    skip_zero_times
        A job does not visit a machine where its time is 0, and that machine is not set up for it.
    downtime
        For each machine, a list of [from, to] in which its setups and jobs pause.
    buffers
        For each machine, how many jobs may wait in front of it; None is any number. One number serves all.
    staffing
        "fixed": each machine has a worker of its own. "shared": any qualified worker makes any setup.
    shop
        What a workbook adds for reports and replanning. Readers set it; pass it on unchanged.
    """

    machines: tuple[str, ...]
    groups: tuple[Group, ...]
    workers: tuple[Worker, ...]
    setups: Floats | None
    initial_setups: Floats | None
    learning_rate: float
    learning_floor: float
    setups_done: float
    available_from: Floats
    name: str
    shop: Shop
    jobs: tuple[Job, ...]  # group by group
    times: Floats  # [job, machine]
    # These have defaults here too, for pickles of release 0.1.0.
    objective: str = "makespan"
    split_groups: bool = False
    skip_zero_times: bool = False
    downtime: tuple[tuple[Window, ...], ...] | None = None
    buffers: tuple[int | None, ...] | None = None
    staffing: str = "fixed"

    def __init__(
        self,
        machines: Sequence[str],
        groups: Sequence[Group],
        *,
        workers: Sequence[Worker] = (),
        setups: Table | None = None,
        initial_setups: Table | None = None,
        learning_rate: float = 1.0,
        learning_floor: float = 0.0,
        setups_done: float = 0,
        available_from: Table | None = None,
        name: str = "",
        shop: Shop | None = None,
        objective: str = "makespan",
        split_groups: bool = False,
        skip_zero_times: bool = False,
        downtime: Sequence[Sequence[Window]] | None = None,
        buffers: int | Sequence[int | None] | None = None,
        staffing: str = "fixed",
        _parent: "Instance | None" = None,
    ) -> None:
        _check_structure(machines, groups, workers)
        jobs = [job for group in groups for job in group.jobs]
        tables = {id(table) for table in (setups, *(worker.setups for worker in workers)) if table is not None}
        if not _parent:
            check_size(len(groups), len(jobs), len(machines), len(workers), len(tables))
        if not isinstance(shop := Shop() if shop is None else shop, Shop):
            raise InputError(f"shop is {shown(shop)}; expected the shop of another instance")
        _ = shop.calendar  # every clock time below needs it
        faults = Faults()
        inherited = _parent._times_of(jobs, machines) if _parent else None
        _check_named_parts(machines, groups, jobs if inherited is None else (), workers, faults)
        _check_head_count(len(workers), len(machines), staffing, faults)
        if not isinstance(name, str):
            faults.add(f"name is {shown(name)}; expected text")
        on_machine: Axis = ("on machine", machines)
        group_names = [group.name for group in groups]
        times = _checked_times(jobs, on_machine, shop, faults) if inherited is None else inherited
        given = {"setups": setups, "initial_setups": initial_setups, "learning_rate": learning_rate}
        given |= {"learning_floor": learning_floor, "setups_done": setups_done}
        # A copy keeps the parent's large table, which is checked and cannot be written to.
        shape = (len(groups), len(groups), len(machines))
        is_kept = _parent and setups is _parent.setups and getattr(setups, "shape", None) == shape
        kept: dict[str, Any] = {"setups": setups} if is_kept else {}
        values = _checked_setup_values(given | dict.fromkeys(kept), "", group_names, machines, faults) | kept
        free_from = np.zeros(len(machines)) if available_from is None else available_from
        values["available_from"] = time_table(free_from, "available_from", [on_machine], faults)
        values["workers"] = tuple(_checked_worker(worker, group_names, machines, shop, faults) for worker in workers)
        rules = {"objective": objective, "split_groups": split_groups, "skip_zero_times": skip_zero_times}
        rules |= {"downtime": downtime, "buffers": buffers, "staffing": staffing}
        values |= checked_rules(rules, machines, shop, faults)
        every_job = itertools.chain(jobs, (entry.job for entry in shop.left_out))
        if not (faults or _parent) and objective in NEED_DUE_DATES and all(job.due is None for job in every_job):
            faults.add(f'objective is "{objective}", but no job has a due date; add some, or change the objective')
        faults.raise_if_any()

        frozen = map(_frozen, jobs, times.tolist()) if inherited is None else iter(jobs)
        values["groups"] = tuple(Group(g.name, tuple(itertools.islice(frozen, len(g.jobs)))) for g in groups)
        values["jobs"] = tuple(job for group in values["groups"] for job in group.jobs)
        vars(self).update(values, machines=tuple(machines), name=name, shop=shop, times=times)

    @classmethod
    def from_arrays(
        cls,
        times: ArrayLike,
        group_sizes: ArrayLike | None = None,
        *,
        setup_factors: ArrayLike | None = None,
        **options: Any,
    ) -> Self:
        """Build an instance from `times[job, machine]`, with names M1.., G1.., J1.. and W1...

        Groups take consecutive jobs, `group_sizes` of them; one group takes all if that is None.
        `setup_factors` is `[worker]` or `[worker, machine]`, with NaN for "not qualified". `options` are
        the constructor's keywords.
        """
        _require_known(options, "from_arrays has no keyword")
        rows = _array(times, "times", (2,), "jobs x machines")
        sizes = np.array([len(rows)]) if group_sizes is None else _array(group_sizes, "group_sizes", (1,), "groups")
        if not ((sizes >= 1).all() and sizes.sum() == len(rows) and (sizes % 1 == 0).all()):
            raise InputError(f"group_sizes must be whole numbers above 0 that add up to the {len(rows)} jobs")
        check_size(len(sizes), *rows.shape)
        jobs = (Job(f"J{number}", row) for number, row in enumerate(rows.tolist(), 1))
        groups = [Group(f"G{number}", list(itertools.islice(jobs, int(size)))) for number, size in enumerate(sizes, 1)]
        if setup_factors is not None:
            factors = _array(setup_factors, "setup_factors", (1, 2), "workers, or workers x machines").astype(object)
            factors[factors != factors] = None
            options["workers"] = [Worker(f"W{number}", factor) for number, factor in enumerate(factors.tolist(), 1)]
        return cls([f"M{number + 1}" for number in range(rows.shape[1])], groups, **options)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some of the constructor's arguments changed."""
        return self._copy(changes, parent=None)

    def derived(self, **changes: Any) -> Self:
        """Return a copy for our own use, which the limits and the need for due dates do not bind."""
        return self._copy(changes, parent=self)

    def _copy(self, changes: dict[str, Any], parent: "Instance | None") -> Self:
        _require_known(changes, "an instance has no")
        return type(self)(**{name: getattr(self, name) for name in _ARGUMENTS} | changes, _parent=parent)

    def _times_of(self, jobs: Sequence[Job], machines: Sequence[str]) -> Floats | None:
        """Return the times of jobs that are all this instance's own, and so need no second check. Else None."""
        row_of = {id(job): row for row, job in enumerate(self.jobs)}
        rows = [row_of.get(id(job), -1) for job in jobs]
        if not rows or -1 in rows or len(machines) != len(self.machines):
            return None
        times = self.times[rows]
        times.flags.writeable = False
        return times

    @cached_property
    def features(self) -> frozenset[str]:
        """The keys that take this instance beyond the paper's problem. One without any effect is not among them."""
        in_use = {
            "objective": self.objective != "makespan",
            "release": any(job.release and self.shop.release_time(job) for job in self.jobs),
            "split_groups": self.split_groups and 1 < len(self.groups) < len(self.jobs),
            "skip_zero_times": self.skip_zero_times and not self.times.all(),
            "downtime": any(self.down_windows),
            "buffers": any(room is not None and room < len(self.jobs) for room in self.buffers or ()),
            "staffing": self.staffing == "shared",
            "away": any(self.away_windows),
        }
        return frozenset(key for key, is_used in in_use.items() if is_used)

    @property
    def _has_goal(self) -> bool:
        """Whether it has a Goal, or any key that a workbook gets only with one."""
        return self.shop.has_goal or self.split_groups or self.skip_zero_times or bool(self.features)

    @cached_property
    def down_windows(self) -> tuple[Windows, ...]:
        """For each machine, its downtime and the hours outside its own shifts, in working time."""
        listed = zip(self.machines, self.downtime or [()] * len(self.machines), strict=True)
        return tuple(self._windows(own, self.shop.machine_shifts.get(name, ())) for name, own in listed)

    @cached_property
    def away_windows(self) -> tuple[Windows, ...]:
        """For each worker, their absences and the hours outside their own shifts, in working time."""
        return tuple(self._windows(w.away, self.shop.worker_shifts.get(w.name, ())) for w in self.workers)

    def _windows(self, listed: Sequence[Window], shifts: Sequence[Any]) -> Windows:
        shop = self.shop
        weekly = shop.calendar.off_duty(shifts) if shifts and shop.calendar else Windows()
        spans = [(max(0.0, shop.working_time(start)), shop.working_time(end)) for start, end in listed]
        # A stop between two shifts takes no working time, and is in nobody's way.
        return weekly.joined(
            span for span, given in zip(spans, listed, strict=True) if span[0] < span[1] or span == given
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a user should hear of, although it is no fault."""
        idle = [job.name for job in self.jobs if not any(job.times)] if self.skip_zero_times else []
        names = ", ".join(idle[:10]) + f" and {len(idle) - 10:,} more" * (len(idle) > 10)
        text = f"no machine is visited by {names}, as all times are 0; such a job ends at its release"
        return (*self.shop.warnings, *[text] * bool(idle))

    @cached_property
    def job_index(self) -> dict[str, int]:
        return {job.name: index for index, job in enumerate(self.jobs)}

    @cached_property
    def group_index(self) -> dict[str, int]:
        return {group.name: index for index, group in enumerate(self.groups)}

    @cached_property
    def group_of(self) -> dict[str, str]:
        return {job.name: group.name for group in self.groups for job in group.jobs}

    def setting_of(self, worker: Worker | None, key: str) -> Any:
        """Return a worker's own learning value or setup table, else the instance's."""
        value = getattr(worker, key, None)
        return getattr(self, key) if value is None else value

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"an Instance cannot be changed; use replace({name}=...)")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and all(same(getattr(self, n), getattr(other, n)) for n in _ARGUMENTS)

    def __hash__(self) -> int:
        return hash((self.name, self.machines, len(self.jobs)))

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.jobs)} jobs in {len(self.groups)} groups, "
            f"{len(self.machines)} machines, {len(self.workers)} workers>"
        )


_ARGUMENTS = ("machines", "groups", *(name for name in Instance.__init__.__kwdefaults__ or () if name[0] != "_"))


def _require_known(names: Iterable[str], lead: str) -> None:
    for name in names:
        if name not in _ARGUMENTS:
            hint = "; it belongs to a Job" if name in ("due", "weight", "release") else suggestion(name, _ARGUMENTS)
            raise InputError(f"{lead} {shown(name)}{hint}")


def _array(value: ArrayLike, what: str, dimensions: tuple[int, ...], axes: str) -> Floats:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is not an array of numbers; expected {axes}") from None
    if array.ndim not in dimensions:
        raise InputError(f"{what} has the shape {array.shape}; expected {axes}")
    return array


def _check_structure(machines: object, groups: object, workers: object) -> None:
    """Check what every later check relies on."""

    def holds(parts: object, kind: type) -> bool:
        return is_list(parts) and all(issubclass(found, kind) for found in set(map(type, parts)))

    faults = Faults()
    if not is_list(machines) or len(machines) == 0:
        faults.add(f"machines is {shown(machines)}; expected a list of at least one name")
    if not is_list(groups) or len(groups) == 0 or not holds(groups, Group):
        faults.add(f"groups is {shown(groups)}; expected a list of at least one group")
    else:
        for group in groups:
            if not holds(group.jobs, Job):
                faults.add(f"group {group.name}: jobs is {shown(group.jobs)}; expected a list of jobs")
    if not holds(workers, Worker):
        faults.add(f"workers is {shown(workers)}; expected a list of workers")
    faults.raise_if_any()


def _check_named_parts(
    machines: Sequence[str], groups: Sequence[Group], jobs: Sequence[Job], workers: Sequence[Worker], faults: Faults
) -> None:
    check_names(machines, "machine", faults)
    check_names((group.name for group in groups), "group", faults)
    check_names((job.name for job in jobs), "job", faults)
    check_names((worker.name for worker in workers), "worker", faults)
    for group in groups:
        if len(group.jobs) == 0:
            faults.add(f"group {group.name} has no jobs; every group needs one")


def _check_head_count(n_workers: int, n_machines: int, staffing: object, faults: Faults) -> None:
    is_shared = isinstance(staffing, str) and staffing == "shared"
    if is_shared and not n_workers:
        faults.add('staffing is "shared", but there are no workers; list at least one')
    elif not is_shared and 0 < n_workers < n_machines:
        faults.add(
            f"there are fewer workers ({n_workers}) than machines ({n_machines}); "
            'each machine needs one, unless staffing is "shared"'
        )


def _checked_times(jobs: Sequence[Job], on_machine: Axis, shop: Shop, faults: Faults) -> Floats:
    """Check all that the jobs hold, and return their times as a table."""
    of_job: Axis = ("of job", [job.name for job in jobs])
    times = time_table([job.times for job in jobs], "times", [of_job, on_machine], faults)
    for job in jobs:
        _check_job_details(job, shop, faults)
    return times


def _frozen(job: Job, times: list[float]) -> Job:
    return replace(job, times=tuple(times), notes=dict(job.notes))


def _check_job_details(job: Job, shop: Shop, faults: Faults) -> None:
    if job.quantity is not None:
        _QUANTITY.check(job.quantity, f"job {job.name}: quantity", faults)
    if job.due is not None:
        check_moment(job.due, f"job {job.name}: due", shop, faults)
    if type(job.release) is not float or job.release:
        check_moment(job.release, f"job {job.name}: release", shop, faults, checks.TIME)
    if type(job.weight) is not float or job.weight != 1:
        checks.WEIGHT.check(job.weight, f"job {job.name}: weight", faults)
    notes = job.notes
    if not isinstance(notes, Mapping) or (notes and not all(isinstance(t, str) for t in (*notes, *notes.values()))):
        faults.add(f"job {job.name}: notes is {shown(notes)}; expected texts by heading")


def _checked_setup_values(
    values: dict[str, Any], owner: str, groups: Sequence[str], machines: Sequence[str], faults: Faults
) -> dict[str, Any]:
    """Check the learning values and setup tables, which the instance and each worker can have."""
    checked = dict(values)
    for key, allowed in _LEARNING.items():
        if (values[key] is not None or not owner) and allowed.check(values[key], owner + key, faults):
            checked[key] = float(values[key])
    axes: list[Axis] = [("from group", groups), ("to group", groups), ("on machine", machines)]
    for key, key_axes in (("setups", axes), ("initial_setups", [("of group", groups), axes[2]])):
        if values[key] is not None:
            checked[key] = time_table(values[key], owner + key, key_axes, faults, setups=True)
    return checked


def _checked_worker(
    worker: Worker, groups: Sequence[str], machines: Sequence[str], shop: Shop, faults: Faults
) -> Worker:
    owner = f"worker {worker.name}: "
    given = {key: getattr(worker, key) for key in (*_LEARNING, "setups", "initial_setups")}
    values = _checked_setup_values(given, owner, groups, machines, faults)
    values["away"] = checked_windows(worker.away, owner + "away", shop, faults)
    factor: Any = worker.setup_factor
    if not is_list(factor):
        if checks.FACTOR.check(factor, owner + "setup_factor", faults):
            values["setup_factor"] = float(factor)
    elif len(factor) != len(machines):
        faults.add(f"{owner}setup_factor has {len(factor)} entries; expected {len(machines)}, one for each machine")
    else:
        values["setup_factor"] = tuple(
            float(entry)
            if entry is not None and checks.FACTOR.check(entry, f"{owner}setup_factor on machine {machine}", faults)
            else None
            for machine, entry in zip(machines, factor, strict=True)
        )
    return replace(worker, **values)
