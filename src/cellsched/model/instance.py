"""The instance: a cell, its jobs and its workers, checked once when it is built."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from cellsched.model import hooks, part_checks, routes
from cellsched.model.checks import Floats, is_true, time_table
from cellsched.model.errors import Faults, InputError, shown, suggestion
from cellsched.model.limits import check_routed_size, check_size
from cellsched.model.objective import NEED_DUE_DATES
from cellsched.model.parts import Group, Job, Table, Window, Worker, same
from cellsched.model.resource import Resource
from cellsched.model.rules import checked_rules, fit_rules_to_routes
from cellsched.model.shop import Shop
from cellsched.model.step import Step
from cellsched.model.wear import Wear
from cellsched.model.windows import Windows

# Any of these features gives each machine a queue of its own.
ROUTE_FEATURES = frozenset({"route", "after", "resources", "overtaking"})


@hooks.stored
class Instance:
    """A cell's machines, the groups of jobs that pass through it, and the workers who set it up.

    It is a line in one sequence, unless it has a job with a `route` or `after`, `resources` or `overtaking`.

    An instance cannot be changed; `replace` gives a changed copy. Faulty data raises InputError.

    Parameters
    ----------
    machines
        Names; on a line, in its order.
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
        Lets methods run a group as several batches. In a cell with routes they always may, and it stays None.
    skip_zero_times
        A job does not visit a machine where its time is 0, and that machine is not set up for it.
    downtime
        For each machine, a list of [from, to] in which its setups and jobs pause.
    buffers
        For each machine, how many jobs may wait in front of it; None is any number. One number serves all.
    staffing
        "fixed": each machine has a worker of its own. "shared": any qualified worker makes any setup.
    resources
        The operators and tools that steps need.
    current_tooling
        The tooling that is on some machines at the start.
    overtaking
        Gives each machine of a line an order of its own.
    setup_needs_job
        A setup waits for its job. One value, or one for each machine.
    wear
        For each machine, None or how it slows down and is serviced.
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
    times: Floats  # [job, machine], of the jobs without a route
    objective: str
    split_groups: bool | None
    skip_zero_times: bool
    downtime: tuple[tuple[Window, ...], ...] | None
    buffers: tuple[int | None, ...] | None
    staffing: str
    resources: tuple[Resource, ...]
    current_tooling: Mapping[str, str] | None
    overtaking: bool
    setup_needs_job: bool | tuple[bool, ...]
    wear: tuple[Wear | None, ...] | None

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
        split_groups: bool | None = None,
        skip_zero_times: bool = False,
        downtime: Sequence[Sequence[Window]] | None = None,
        buffers: int | Sequence[int | None] | None = None,
        staffing: str = "fixed",
        resources: Sequence[Resource] = (),
        current_tooling: Mapping[str, str] | None = None,
        overtaking: bool = False,
        setup_needs_job: bool | Sequence[bool] = False,
        wear: Sequence[Wear | None] | None = None,
        _parent: "Instance | None" = None,
    ) -> None:
        part_checks.check_structure(machines, groups, workers, resources)
        jobs = [job for group in groups for job in group.jobs]
        has_routes = is_true(overtaking) or len(resources) > 0
        has_routes = has_routes or any(map(part_checks.has_route_keys, jobs))
        if not _parent:
            _check_size(machines, groups, jobs, workers, setups, resources if has_routes else None, skip_zero_times)
        if shop is None:
            shop = Shop()
        if not isinstance(shop, Shop):
            raise InputError(f"shop is {shown(shop)}; expected the shop of another instance")
        _ = shop.calendar  # every clock time below needs it

        faults = Faults()
        times = _parent._times_of(jobs, machines) if _parent and not has_routes else None
        part_checks.check_named_parts(machines, groups, jobs if times is None else (), workers, faults)
        resources = routes.checked_resources(resources, workers, shop, faults)
        if has_routes:
            faults.raise_if_any()  # routes refer to these names
            valid = _parent.jobs if _parent and _parent._fits_into(machines, resources) else ()
            jobs = routes.RouteChecker(machines, resources, faults).checked(jobs, valid)
        part_checks.check_head_count(len(workers), len(machines), staffing, faults)
        if not isinstance(name, str):
            faults.add(f"name is {shown(name)}; expected text")
        if times is None:
            jobs, times = part_checks.checked_jobs(jobs, machines, shop, faults, _parent.jobs if _parent else ())

        group_names = [group.name for group in groups]
        # A copy keeps the parent's large table, which is checked and cannot be written to.
        shape = (len(groups), len(groups), len(machines))
        is_kept = _parent and setups is _parent.setups and getattr(setups, "shape", None) == shape
        setup_values = {
            "setups": None if is_kept else setups,
            "initial_setups": initial_setups,
            "learning_rate": learning_rate,
            "learning_floor": learning_floor,
            "setups_done": setups_done,
        }
        values = part_checks.checked_setup_values(setup_values, "", group_names, machines, faults)
        if is_kept:
            values["setups"] = setups
        if available_from is None:
            available_from = np.zeros(len(machines))
        values["available_from"] = time_table(available_from, "available_from", [("on machine", machines)], faults)
        values["workers"] = tuple(part_checks.checked_worker(w, group_names, machines, shop, faults) for w in workers)
        values["current_tooling"] = routes.checked_tooling(current_tooling, machines, faults)

        rules = {
            "objective": objective,
            "split_groups": split_groups,
            "skip_zero_times": skip_zero_times,
            "downtime": downtime,
            "buffers": buffers,
            "staffing": staffing,
            "overtaking": overtaking,
            "setup_needs_job": setup_needs_job,
            "wear": wear,
        }
        values |= checked_rules(rules, machines, shop, faults)
        if has_routes:
            fit_rules_to_routes(rules, values, faults)
        every_job = itertools.chain(jobs, (entry.job for entry in shop.left_out))
        if not (faults or _parent) and objective in NEED_DUE_DATES and all(job.due is None for job in every_job):
            faults.add(f'objective is "{objective}", but no job has a due date; add some, or change the objective')
        faults.raise_if_any()

        in_order = iter(jobs)
        values["groups"] = tuple(Group(g.name, tuple(itertools.islice(in_order, len(g.jobs)))) for g in groups)
        vars(self).update(values, machines=tuple(machines), jobs=tuple(jobs), resources=resources)
        vars(self).update(name=name, shop=shop, times=times)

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
        arguments = {name: getattr(self, name) for name in ARGUMENTS}
        arguments["split_groups"] = self.split_groups or None  # a copy with routes refuses only a stated false
        return type(self)(**arguments | changes, _parent=parent)

    def _fits_into(self, machines: Sequence[str], resources: Sequence[Resource]) -> bool:
        """Tell whether all that this instance's routes can name is among some machines and resources."""
        names = {resource.name for resource in resources}
        return set(self.machines) <= set(machines) and all(resource.name in names for resource in self.resources)

    def _times_of(self, jobs: Sequence[Job], machines: Sequence[str]) -> Floats | None:
        """Return the times of jobs that are all this instance's own, and so need no second check. Else None."""
        row_of = {id(job): row for row, job in enumerate(self.jobs)}
        rows = [row_of.get(id(job), -1) for job in jobs]
        if not rows or -1 in rows or self.has_routes or len(machines) != len(self.machines):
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
            "split_groups": bool(self.split_groups) and 1 < len(self.groups) < len(self.jobs),
            "skip_zero_times": self.skip_zero_times and not self.times.all(),
            "downtime": any(self.down_windows),
            "buffers": any(room is not None and room < len(self.jobs) for room in self.buffers or ()),
            "staffing": self.staffing == "shared",
            "away": any(self.away_windows),
            "setup_needs_job": np.any(self.setup_needs_job),
            "wear": any(own.has_effect for own in self.wear or () if own),
            "route": len(self.times) < len(self.jobs),
            "after": any(job.after for job in self.jobs),
            "resources": self.resources,
            "overtaking": self.overtaking,
        }
        return frozenset(key for key, is_used in in_use.items() if is_used)

    @property
    def has_routes(self) -> bool:
        """Whether each machine has a queue of its own, so that a plan is queues and no sequence."""
        return bool(self.features & ROUTE_FEATURES)

    @property
    def n_steps(self) -> int:
        """The steps of all routes, and for each job with `times` the number of machines."""
        return self.times.size + sum(len(job.route) for job in self.jobs)

    @cached_property
    def routes(self) -> tuple[Sequence[Step], ...]:
        """The steps of each job, in the order of `jobs`."""
        return tuple(map(self.route_of, self.jobs))

    def route_of(self, job: Job) -> Sequence[Step]:
        """Return a job's steps. One with `times` has a step for each machine that it visits."""
        if job.route:
            return job.route
        if (times := tuple(job.times)) not in self._routes_by_times:
            visits = [pair for pair in zip(self.machines, times, strict=False) if pair[1] or not self.skip_zero_times]
            self._routes_by_times[times] = tuple(Step({machine: time}) for machine, time in visits)
        return self._routes_by_times[times]

    @cached_property
    def _routes_by_times(self) -> dict[tuple[float, ...], Sequence[Step]]:
        return {}

    @cached_property
    def down_windows(self) -> tuple[Windows, ...]:
        """For each machine, its downtime and the hours outside its own shifts, in working time."""
        listed = zip(self.machines, self.downtime or [()] * len(self.machines), strict=True)
        return tuple(self._windows(own, self.shop.machine_shifts.get(name, ())) for name, own in listed)

    @cached_property
    def away_windows(self) -> tuple[Windows, ...]:
        """For each worker, their absences and the hours outside their own shifts, in working time."""
        return tuple(self._windows(w.away, self.shop.worker_shifts.get(w.name, ())) for w in self.workers)

    @cached_property
    def resource_windows(self) -> tuple[Windows, ...]:
        """For each resource, its absences and the hours outside its operators' shifts, in working time."""
        return tuple(self._windows(r.away, self.shop.shifts_of_resource(r.name)) for r in self.resources)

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
        idle = [job.name for job in self.jobs if not (job.route or any(job.times))] if self.skip_zero_times else []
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

    def __deepcopy__(self, memo: object) -> Self:
        return self  # it cannot be changed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and all(same(getattr(self, n), getattr(other, n)) for n in ARGUMENTS)

    def __hash__(self) -> int:
        return hash((self.name, self.machines, len(self.jobs)))

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.jobs)} jobs in {len(self.groups)} groups, "
            f"{len(self.machines)} machines, {len(self.workers)} workers>"
        )


ARGUMENTS = ("machines", "groups", *(name for name in Instance.__init__.__kwdefaults__ or () if name[0] != "_"))


def _check_size(
    machines: Sequence[str],
    groups: Sequence[Group],
    jobs: Sequence[Job],
    workers: Sequence[Worker],
    setups: Table | None,
    resources: Sequence[Resource] | None,
    skip_zero_times: bool,
) -> None:
    """`resources` is None for a line."""
    tables = {id(table) for table in (setups, *(worker.setups for worker in workers)) if table is not None}
    if resources is None:
        check_size(len(groups), len(jobs), len(machines), len(workers), len(tables))
    else:
        check_routed_size(len(groups), len(jobs), len(machines), len(workers), len(tables))
        routes.check_route_size(jobs, len(machines), len(resources), is_true(skip_zero_times))


def _require_known(names: Iterable[str], lead: str) -> None:
    for name in names:
        if name not in ARGUMENTS:
            hint = "; it belongs to a Job" if name in ("due", "weight", "release") else suggestion(name, ARGUMENTS)
            raise InputError(f"{lead} {shown(name)}{hint}")


def _array(value: ArrayLike, what: str, dimensions: tuple[int, ...], axes: str) -> Floats:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is not an array of numbers; expected {axes}") from None
    if array.ndim not in dimensions:
        raise InputError(f"{what} has the shape {array.shape}; expected {axes}")
    return array
