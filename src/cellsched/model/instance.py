"""The instance: a cell, its jobs and its workers, checked once when it is built."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from cellsched.model import checks
from cellsched.model.checks import Axis, Floats, check_names, is_list, time_table
from cellsched.model.errors import Faults, InputError, shown
from cellsched.model.limits import check_size
from cellsched.model.parts import Group, Job, Table, Worker, same
from cellsched.model.shop import Shop

_ARGUMENTS = (
    "machines", "groups", "workers", "setups", "initial_setups", "learning_rate", "learning_floor",
    "setups_done", "available_from", "name", "shop",
)  # fmt: skip
_LEARNING = {"learning_rate": checks.LEARNING_RATE, "learning_floor": checks.SHARE, "setups_done": checks.SETUPS_DONE}
_DUE = checks.Range(-checks.TIME.high, checks.TIME.high)


class Instance:
    """A line of machines, the groups of jobs that pass through it, and the workers who set it up.

    An instance cannot be changed; `replace` gives a changed copy. Faulty data raises InputError.

    Parameters
    ----------
    machines
        Names, in the order of the line.
    workers
        At least one per machine, or none if the crew is not to be decided.
    setups, initial_setups
        Nominal times as `[from group][to group][machine]`, and `[group][machine]` for the first group.
        None or infinity forbids a changeover. An absent table means zeros.
    learning_rate, learning_floor, setups_done
        A setup takes `learning_rate` of its time whenever a worker's count of setups doubles, except for
        the share `learning_floor`. `setups_done` is the count that is already behind each worker.
    available_from
        When each machine becomes free.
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
    ) -> None:
        _check_structure(machines, groups, workers)
        jobs = [job for group in groups for job in group.jobs]
        tables = {id(table) for table in (setups, *(worker.setups for worker in workers)) if table is not None}
        check_size(len(groups), len(jobs), len(machines), len(workers), len(tables))
        shop = shop or Shop()
        faults = Faults()
        _check_named_parts(machines, groups, workers, faults)
        if not isinstance(name, str):
            faults.add(f"name is {shown(name)}; expected text")
        on_machine: Axis = ("on machine", machines)
        group_names = [group.name for group in groups]
        times = time_table(
            [job.times for job in jobs], "times", [("of job", [j.name for j in jobs]), on_machine], faults
        )
        with faults.collecting():
            _ = shop.calendar
        for job in jobs:
            _check_job_details(job, shop, faults)
        given = {"setups": setups, "initial_setups": initial_setups, "learning_rate": learning_rate}
        given |= {"learning_floor": learning_floor, "setups_done": setups_done}
        values = _checked_setup_values(given, "", group_names, machines, faults)
        free_from = np.zeros(len(machines)) if available_from is None else available_from
        values["available_from"] = time_table(free_from, "available_from", [on_machine], faults)
        values["workers"] = tuple(_checked_worker(worker, group_names, machines, faults) for worker in workers)
        faults.raise_if_any()

        frozen = (_with_times(job, tuple(row)) for job, row in zip(jobs, times.tolist(), strict=True))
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
        return type(self)(**{name: getattr(self, name) for name in _ARGUMENTS} | changes)

    @cached_property
    def _job_index(self) -> dict[str, int]:
        return {job.name: index for index, job in enumerate(self.jobs)}

    @cached_property
    def _group_index(self) -> dict[str, int]:
        return {group.name: index for index, group in enumerate(self.groups)}

    @cached_property
    def _group_of(self) -> dict[str, str]:
        return {job.name: group.name for group in self.groups for job in group.jobs}

    def _own(self, worker: Worker | None, key: str) -> Any:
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


def _with_times(job: Job, times: tuple[float, ...]) -> Job:
    return Job(job.name, times, quantity=job.quantity, due=job.due, notes=dict(job.notes))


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
        return is_list(parts) and all(isinstance(part, kind) for part in parts)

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
    machines: Sequence[str], groups: Sequence[Group], workers: Sequence[Worker], faults: Faults
) -> None:
    check_names(machines, "machine", faults)
    check_names((group.name for group in groups), "group", faults)
    check_names((job.name for group in groups for job in group.jobs), "job", faults)
    check_names((worker.name for worker in workers), "worker", faults)
    for group in groups:
        if len(group.jobs) == 0:
            faults.add(f"group {group.name} has no jobs; every group needs one")
    if 0 < len(workers) < len(machines):
        faults.add(f"there are fewer workers ({len(workers)}) than machines ({len(machines)}); each machine needs one")


def _check_job_details(job: Job, shop: Shop, faults: Faults) -> None:
    if job.quantity is not None:
        checks.Range(0, checks.TIME.high, low_excluded=True).check(job.quantity, f"job {job.name}: quantity", faults)
    if isinstance(job.due, datetime):
        if shop.start is None or job.due.tzinfo is not None:
            faults.add(f"job {job.name}: due is {job.due}; a date needs the shop's start, and no time zone")
    elif job.due is not None:
        _DUE.check(job.due, f"job {job.name}: due", faults)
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


def _checked_worker(worker: Worker, groups: Sequence[str], machines: Sequence[str], faults: Faults) -> Worker:
    owner = f"worker {worker.name}: "
    given = {key: getattr(worker, key) for key in (*_LEARNING, "setups", "initial_setups")}
    values = _checked_setup_values(given, owner, groups, machines, faults)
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
