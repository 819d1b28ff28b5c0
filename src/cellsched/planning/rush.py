"""A rush order goes first once it can. Others run until its material comes, or until it reaches their machine."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cellsched.model.errors import NoPlanError
from cellsched.model.tolerances import is_later
from cellsched.planning.line_bound import bound_for
from cellsched.planning.line_search import improvements, search_line
from cellsched.planning.pins import Pins
from cellsched.planning.pricing import Pricer
from cellsched.planning.rest import Rest
from cellsched.planning.solver import Solver
from cellsched.planning.task import Found, Task
from cellsched.timing.floor import RowKind

_MOST_AHEAD = 12  # lots that are tried ahead of the pinned jobs


def waiting_rush(pins: Pins, rush: Sequence[str], rest: Rest) -> list[str]:
    """Return the pinned rush jobs whose first machine is free before they are released, the earliest first."""
    instance = rest.instance
    free = dict(zip(instance.machines, instance.available_from.tolist(), strict=True))
    releases = {}
    for name in pins.first:
        if name in rush and name in instance.job_index and name not in rest.start.steps_done:
            job = instance.jobs[instance.job_index[name]]
            release = instance.shop.release_time(job)
            if any(is_later(release, free[machine]) for step in instance.route_of(job)[:1] for machine in step.times):
                releases[name] = release
    return sorted(releases, key=releases.__getitem__)


def pinned_order(pricer: Pricer, order: Sequence[str], pins: Pins, rush: Sequence[str]) -> tuple[list[str], int]:
    """Return an order with the pinned jobs in their places, and how many jobs it has up to the last of them."""
    waiting = waiting_rush(pins, rush, pricer.rest)
    opening = pins.without(waiting).opening_jobs(pricer.rest.instance, order)
    jobs = [job for job in dict.fromkeys([*opening, *order]) if job not in waiting]
    n_fixed = len([job for job in opening if job not in waiting])
    if not waiting:
        return _with_lots_ahead(pricer, jobs, n_fixed)
    for job in waiting:
        place = _latest_place(pricer, jobs, job, n_fixed)
        jobs.insert(place, job)
        n_fixed = place + 1
    return jobs, n_fixed


def _with_lots_ahead(pricer: Pricer, jobs: list[str], n_pinned: int) -> tuple[list[str], int]:
    """Let lots that are further down the line stay ahead of the pinned jobs, if that gains and delays none of them."""
    ready = pricer.rest.start.ready
    in_line = sorted((job for job in jobs[n_pinned:] if job in ready), key=ready.__getitem__)
    if not (n_pinned and in_line):
        return jobs, n_pinned
    pinned = [pricer.rest.instance.job_index[job] for job in jobs[:n_pinned]]
    best = pricer.of_order(jobs)
    n_ahead = 0
    for lot in in_line[:_MOST_AHEAD]:
        order = [job for job in jobs if job != lot]
        order.insert(n_ahead, lot)
        trial = pricer.of_order(order)
        is_in_the_way = any(is_later(trial.job_ends[job], best.job_ends[job]) for job in pinned)
        if not (trial.score.broken or is_in_the_way) and is_later(best.score.value, trial.score.value):
            jobs = order
            best = trial
            n_ahead += 1
    return jobs, n_ahead + n_pinned


def _latest_place(pricer: Pricer, jobs: Sequence[str], rush: str, n_fixed: int) -> int:
    """A job may stay ahead if it starts on each machine before the rush job can be there."""
    instance = pricer.rest.instance
    job = instance.jobs[instance.job_index[rush]]
    arrives = np.full(len(instance.machines), np.inf)
    time = instance.shop.release_time(job)
    for step in instance.route_of(job):
        for machine in step.times:
            arrives[instance.machines.index(machine)] = time
        time += min(step.times.values(), default=0.0)
    rows = pricer.of_order(jobs).rows
    rows = rows[(rows["kind"] == RowKind.JOB) & (rows["start"] >= arrives[rows["machine"]])]
    in_the_way = {pricer.keys[step][0] for step in rows["step"].tolist()}
    return next((place for place in range(n_fixed, len(jobs)) if jobs[place] in in_the_way), len(jobs))


def search_with_rush(solver: Solver, task: Task) -> Found:
    """Search a line. A first search without the waiting rush jobs' pins tells which jobs run until these can."""
    assert task.rest is not None
    rush = task.instance.shop.rush
    if not (waiting := waiting_rush(task.pins, rush, task.rest)):
        return _search_with_lots_ahead(solver, task)
    with solver.budget.part(2):
        free = search_line(solver, replace(task, pins=task.pins.without(waiting)))
    pricer = Pricer(task.pins.staffed(task.rest), free.plan.workers)
    jobs, n_fixed = pinned_order(pricer, free.plan.jobs, task.pins, rush)
    if jobs == free.plan.jobs and free.score.value <= free.bound:
        return free

    pins = Pins(assign=task.pins.assign, order=jobs[:n_fixed])
    start = pricer.plan_of(free.plan, jobs)
    found = search_line(solver, replace(task, pins=pins, start=start, given=None))
    if (given := task.given) and given.score.value <= found.score.value:
        is_in_place = pinned_order(pricer, given.plan.jobs, task.pins, rush)[0] == given.plan.jobs
        if is_in_place and Pins(assign=pins.assign).are_kept_by(task.instance, given.plan):
            found = found._replace(plan=given.plan, score=given.score)
    # Other jobs could have run until then, so only the first search's bound holds.
    bound = free.bound
    if len(found.plan.sequence) > len(task.rest.instance.groups) and not task.instance.split_groups:
        bound = min(bound, bound_for(task.rest, found.plan))
    return found._replace(bound=bound, history=improvements(found.history, found.score.value, bound))


def _search_with_lots_ahead(solver: Solver, task: Task) -> Found:
    """Search behind the pinned jobs and, if some lots gain by staying ahead of them, also behind both."""
    assert task.rest is not None
    if not (task.pins.first and task.start and task.rest.start.ready):
        return search_line(solver, task)
    pricer = Pricer(task.pins.staffed(task.rest), task.start.workers)
    open_jobs = task.rest.instance.job_index
    order = [job for job in dict.fromkeys([*task.start.jobs, *open_jobs]) if job in open_jobs]
    jobs, n_fixed = pinned_order(pricer, order, task.pins, ())
    if n_fixed == len(task.pins.opening_jobs(task.rest.instance, order)):
        return search_line(solver, task)

    with solver.budget.part(2):
        pins = Pins(assign=task.pins.assign, order=jobs[:n_fixed])
        found = search_line(solver, replace(task, pins=pins, start=pricer.plan_of(task.start, jobs)))
    bound = found.bound
    with suppress(NoPlanError):
        plain = search_line(solver, task)
        bound = min(bound, plain.bound)
        found = min(found, plain, key=lambda each: each.score.value)
    return found._replace(bound=bound, history=improvements(found.history, found.score.value, bound))
