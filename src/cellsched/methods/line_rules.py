"""Dispatch rules for a line. Each returns an order of all jobs."""

import numpy as np

from cellsched._core import Problem
from cellsched.kernels.baselines._partial import PartialPlan
from cellsched.kernels.common._kernel import Clock
from cellsched.kernels.general.relaxation import with_typical_crew
from cellsched.model.checks import Floats, Ints
from cellsched.model.objective import NEED_DUE_DATES, OBJECTIVES

_SLACK_SCALE = 8  # in mean times on the bottleneck: so much slack divides a job's index by e
_SETUP_SCALE = 0.2  # the same for a setup, in mean setups
_TINY = 1e-200


def listed_crew(problem: Problem) -> Ints:
    return problem.repaired()[-problem.n_workers :]


def empty_plan(problem: Problem) -> PartialPlan:
    """Shared workers are stood in for, as their rule would change the times of jobs that are already placed."""
    if problem.is_shared:
        problem = with_typical_crew(problem)
    return PartialPlan(problem, listed_crew(problem))


def groups_of(problem: Problem) -> Ints:
    return np.repeat(np.arange(problem.n_groups, dtype=np.int32), np.diff(problem.packed.first_job))


def aims_at_due_dates(problem: Problem) -> bool:
    return OBJECTIVES[problem.packed.rules.objective] in NEED_DUE_DATES


def by_due_date(problem: Problem) -> Ints:
    """Jobs that are due together go by group, which saves setups, and then as listed."""
    rules = problem.packed.rules
    return np.lexsort((rules.terms[:, 0], rules.stage)).astype(np.int32)


def by_apparent_cost(problem: Problem, clock: Clock) -> Ints:
    """Apply the ATC rule with setups whenever the most loaded machine comes free.

    A job's index is weight / time x exp(-slack / scale) x exp(-(setup + idle time) / scale). Once the clock has run
    out, the remaining jobs go by due date.
    """
    rules = problem.packed.rules
    times = problem.packed.times * rules.visits
    bottleneck = int(times.sum(axis=0).argmax())
    arrival = rules.ready + times[:, :bottleneck].sum(axis=1)
    latest_start = _capped_dues(problem) - times[:, bottleneck:].sum(axis=1)
    log_ratio = np.log(np.maximum(rules.terms[:, 1], _TINY)) - np.log(np.maximum(times.mean(axis=1), _TINY))
    slack_scale = max(_SLACK_SCALE * times[:, bottleneck].mean(), _TINY)
    setups = _mean_setups(problem)
    allowed = setups[np.isfinite(setups)]
    setup_scale = _SETUP_SCALE * allowed.mean() if allowed.any() else slack_scale
    group_of = groups_of(problem)

    plan = empty_plan(problem)
    waiting = by_due_date(problem)
    group = int(rules.set_up_for[bottleneck])
    while len(waiting) and not clock.expired:
        jobs = waiting
        if plan.length and not problem.splits and (in_group := waiting[group_of[waiting] == group]).size:
            jobs = in_group
        setup = setups[group].copy()
        if group >= 0:
            setup[group] = 0
        now = plan.free_at(bottleneck)
        lost = np.maximum(setup[group_of[jobs]], arrival[jobs] - now)
        index = log_ratio[jobs] - np.maximum(latest_start[jobs] - now, 0) / slack_scale - lost / setup_scale
        job = jobs[index.argmax()]
        plan.insert(np.array([job], dtype=np.int32), np.array([plan.length], dtype=np.int32))
        plan.settle(plan.length)
        waiting = waiting[waiting != job]
        group = int(group_of[job])
    return np.concatenate([plan.jobs, waiting])


def _capped_dues(problem: Problem) -> Floats:
    """A job without a due date is due after all others. If the objective has none, no job has any slack."""
    if not aims_at_due_dates(problem):
        return np.zeros(problem.n_jobs)
    dues = problem.packed.rules.terms[:, 0]
    latest = dues[np.isfinite(dues)].max(initial=0) + problem.packed.times.sum()
    return np.where(np.isfinite(dues), dues, latest)


def _mean_setups(problem: Problem) -> Floats:
    """Return [from group, to group] over the machines. The last row is the empty machine's."""
    packed = problem.packed
    means = packed.setups[:, :, packed.column_of[-1]].mean(axis=2)
    between = np.broadcast_to(means[:-1], (problem.n_groups, problem.n_groups))
    return np.vstack([between, means[-1:]])
