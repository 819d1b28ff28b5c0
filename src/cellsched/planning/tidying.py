"""Chooses among plans of equal value."""

import math

import numpy as np

from cellsched._core import Problem
from cellsched.kernels.makespan._tidy import tidied
from cellsched.methods.run import Run
from cellsched.model.checks import Ints
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.planning.rest import Rest
from cellsched.timing.decisions import Decisions


def tidy(run: Run, rest: Rest) -> tuple[Decisions, Score]:
    """Return the run's best plan, brought as near to the due dates as costs nothing."""
    assert run.best is not None
    if not run.problem.is_plain:
        return _polished(run, run.outcome())
    instance = run.instance
    genes = _by_due_date(instance, run.problem, run.best)
    outcome = run.encoding.decisions(genes), run.encoding.price(genes)
    is_planners = instance.shop.time_unit or any(job.due is not None for job in instance.jobs)
    # The parts of a pinned group share their setups in a way that only the plain loop knows.
    has_parts = len(instance.groups) > len(rest.instance.groups)
    if is_planners and not has_parts:
        return _polished(run, outcome)
    return outcome


def _polished(run: Run, outcome: tuple[Decisions, Score]) -> tuple[Decisions, Score]:
    from cellsched.methods.ties import polished

    return outcome if run.budget.interrupted else polished(run, outcome[0])


def _by_due_date(instance: Instance, problem: Problem, genes: Ints) -> Ints:
    """Order each group's jobs by due date, and then as listed, as far as the makespan allows."""
    preferred = problem.repaired()
    if any(job.due is not None for job in instance.jobs):
        dues = [math.inf if (due := instance.shop.due_time(job)) is None else due for job in instance.jobs]
        first_of_group = np.repeat(problem.packed.first_job[:-1], np.diff(problem.packed.first_job))
        preferred[: problem.n_jobs] = np.lexsort(np.array([dues, first_of_group])) - first_of_group
    return tidied(problem, genes, preferred)
