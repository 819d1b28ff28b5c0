"""Checks the groups, jobs and workers of an instance, and gives each its one stored form."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cellsched.model import checks
from cellsched.model.checks import Axis, Floats, check_names, is_list, time_table
from cellsched.model.errors import Faults, shown
from cellsched.model.parts import Group, Job, Worker
from cellsched.model.resource import Resource
from cellsched.model.rules import check_moment, checked_windows
from cellsched.model.shop import Shop

_LEARNING = {"learning_rate": checks.LEARNING_RATE, "learning_floor": checks.SHARE, "setups_done": checks.SETUPS_DONE}
_QUANTITY = checks.Range(0, checks.TIME.high, low_excluded=True)


def check_structure(machines: object, groups: object, workers: object, resources: object) -> None:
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
    if not holds(resources, Resource):
        faults.add(f"resources is {shown(resources)}; expected a list of resources")
    faults.raise_if_any()


def check_named_parts(
    machines: Sequence[str], groups: Sequence[Group], jobs: Sequence[Job], workers: Sequence[Worker], faults: Faults
) -> None:
    check_names(machines, "machine", faults)
    check_names((group.name for group in groups), "group", faults)
    check_names((job.name for job in jobs), "job", faults)
    check_names((worker.name for worker in workers), "worker", faults)
    for group in groups:
        if len(group.jobs) == 0:
            faults.add(f"group {group.name} has no jobs; every group needs one")


def check_head_count(n_workers: int, n_machines: int, staffing: object, faults: Faults) -> None:
    is_shared = isinstance(staffing, str) and staffing == "shared"
    if is_shared and not n_workers:
        faults.add('staffing is "shared", but there are no workers; list at least one')
    elif not is_shared and 0 < n_workers < n_machines:
        faults.add(
            f"there are fewer workers ({n_workers}) than machines ({n_machines}); "
            'each machine needs one, unless staffing is "shared"'
        )


def checked_jobs(
    jobs: Sequence[Job], machines: Sequence[str], shop: Shop, faults: Faults, valid: Sequence[Job] = ()
) -> tuple[list[Job], Floats]:
    """Check all that the jobs hold but their routes. Return copies of them, and the times of those without a route.

    The `valid` jobs are an instance's own, and stay as they are.
    """
    passed = set(map(id, valid))
    in_line = [job for job in jobs if not _has_route(job)]
    axes: list[Axis] = [("of job", [job.name for job in in_line]), ("on machine", machines)]
    times = time_table([job.times for job in in_line], "times", axes, faults)
    for job in jobs:
        if id(job) not in passed:
            _check_job_details(job, shop, faults)
    if faults:
        return list(jobs), times
    rows = iter(times.tolist())
    pairs = ((job, [] if _has_route(job) else next(rows)) for job in jobs)
    return [job if id(job) in passed else _frozen(job, own) for job, own in pairs], times


def _has_route(job: Job) -> bool:
    return not is_list(job.route) or len(job.route) > 0


def has_route_keys(job: Job) -> bool:
    """Tell whether a job, which may be faulty, has a route or parts."""
    return _has_route(job) or not is_list(job.after) or len(job.after) > 0


def _frozen(job: Job, times: list[float]) -> Job:
    return replace(job, times=tuple(times), notes=dict(job.notes), route=tuple(job.route), after=tuple(job.after))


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


def checked_setup_values(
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


def checked_worker(
    worker: Worker, groups: Sequence[str], machines: Sequence[str], shop: Shop, faults: Faults
) -> Worker:
    owner = f"worker {worker.name}: "
    given = {key: getattr(worker, key) for key in (*_LEARNING, "setups", "initial_setups")}
    values = checked_setup_values(given, owner, groups, machines, faults)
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
