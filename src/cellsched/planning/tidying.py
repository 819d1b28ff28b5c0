"""Chooses among plans of equal value."""

import math

import numpy as np

from cellsched._core import Problem
from cellsched.kernels.makespan._tidy import tidied
from cellsched.methods.run import Run
from cellsched.model.checks import Ints
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.plan import Plan
from cellsched.model.tolerances import NEGLIGIBLE
from cellsched.planning.decisions import decisions_like
from cellsched.planning.rest import Rest
from cellsched.timing.decisions import Decisions

_MOST_CELLS = 2_000_000  # to price while tidying, so that time limits hold


def tidy(run: Run, running: Plan | None, rest: Rest) -> tuple[Decisions, Score]:
    """Return the run's best plan, brought as near to the running plan and to the due dates as costs nothing."""
    assert run.best is not None
    if not run.problem.is_plain:
        return _polished(run, run.outcome())
    genes = run.best
    if running:
        genes = in_old_order(run.problem, genes, run.encoding.genes_like(decisions_like(run.instance, running)))
    genes = by_due_date(run.instance, run.problem, genes, running)
    outcome = run.encoding.decisions(genes), run.encoding.price(genes)
    is_planners = run.instance.shop.time_unit or any(job.due is not None for job in run.instance.jobs)
    # The parts of a pinned group share their setups in a way that only the plain loop knows.
    has_parts = len(run.instance.groups) > len(rest.instance.groups)
    return _polished(run, outcome) if is_planners and not (running or has_parts) else outcome


def _polished(run: Run, outcome: tuple[Decisions, Score]) -> tuple[Decisions, Score]:
    from cellsched.methods.ties import polished

    return outcome if run.budget.interrupted else polished(run, outcome[0])


def in_old_order(problem: Problem, genes: Ints, running: Ints) -> Ints:
    """Bring the groups back to their order in a running plan, as far as the makespan allows."""
    limit, row = problem.price(genes) * (1 + NEGLIGIBLE), slice(problem.n_jobs, problem.n_jobs + problem.n_groups)
    old = running[row].tolist()
    for position in range(min(problem.n_groups, _MOST_CELLS // problem.packed.times.size)):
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
