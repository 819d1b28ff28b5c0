"""Between plans, which have names, and the genes that methods work on."""

import math

import numpy as np

from cellsched._core import Problem
from cellsched.kernels.makespan._tidy import tidied
from cellsched.model.checks import Ints
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan

_MOST_CELLS = 2_000_000  # to price while tidying, so that time limits hold


def genes_like(instance: Instance, problem: Problem, plan: Plan) -> Ints:
    """Return the genes nearest to a plan: split groups run where they first stand, and pins win."""
    rank = {job: number for number, job in enumerate(plan.jobs)}
    ranks = [[rank.get(job.name, len(rank)) for job in group.jobs] for group in instance.groups]
    jobs = [job for row in ranks for job in sorted(range(len(row)), key=row.__getitem__)]
    groups = sorted(range(len(ranks)), key=lambda group: min(ranks[group]))
    place = {plan.workers.get(machine): number for number, machine in enumerate(instance.machines)}
    places = [place.get(worker.name, len(instance.machines)) for worker in instance.workers]
    crew = sorted(range(len(places)), key=places.__getitem__) or list(range(problem.n_workers))
    return problem.repaired(jobs + groups + crew)


def in_old_order(instance: Instance, problem: Problem, genes: Ints, running: Plan) -> Ints:
    """Bring the groups back to their order in a running plan, as far as the makespan allows."""
    limit, row = problem.price(genes) * (1 + 1e-13), slice(problem.n_jobs, problem.n_jobs + problem.n_groups)
    old = genes_like(instance, problem, running)[row].tolist()
    for position in range(min(problem.n_groups, _MOST_CELLS // instance.times.size)):
        order, trial = genes[row].tolist(), genes.copy()
        left = [group for group in old if group not in order[:position]]
        for ending in (left, [left[0], *(group for group in order[position:] if group != left[0])]):
            trial[row] = order[:position] + ending
            if problem.price(trial) <= limit:
                genes = trial
                break
    return genes


def by_due_date(instance: Instance, problem: Problem, genes: Ints, running: Plan | None = None) -> Ints:
    """Order each group's jobs as in a running plan, then by due date, then as listed, as far as the makespan allows."""
    preferred = problem.repaired()
    if running or any(job.due is not None for job in instance.jobs):
        rank = {job: number for number, job in enumerate(running.jobs if running else ())}
        dues = [math.inf if (due := instance.shop.due_time(job)) is None else due for job in instance.jobs]
        ranks = [rank.get(job.name, len(rank)) for job in instance.jobs]
        first_of_group = np.repeat(problem.packed.first_job[:-1], np.diff(problem.packed.first_job))
        preferred[: problem.n_jobs] = np.lexsort(np.array([dues, ranks, first_of_group])) - first_of_group
    return tidied(problem, genes, preferred)
