"""The NEH heuristic for a line, under any objective and rule."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from cellsched._core import Chromosome, Evaluator, Problem
from cellsched.kernels.baselines._partial import PartialPlan
from cellsched.kernels.common._kernel import Clock
from cellsched.methods.line_rules import aims_at_due_dates, empty_plan, groups_of, listed_crew
from cellsched.methods.run import Run
from cellsched.model.checks import Floats, Ints
from cellsched.model.objective import OBJECTIVES

_MOST_CELLS = 50_000_000  # jobs x machines that a pass may time


def by_insertion(run: Run) -> Ints:
    """Where groups stay whole, insert the groups, and then the jobs within each.

    Once the clock has run out, what is not yet placed goes to the end.
    """
    problem = run.problem
    clock = run.budget.clock
    group_of = groups_of(problem)
    job_keys, group_keys = _priorities(problem)
    jobs = np.argsort(job_keys, kind="stable").astype(np.int32)
    plan = empty_plan(problem)
    if problem.splits:
        _insert_all(plan, list(jobs[:, None]), _reach(problem), clock)
        return plan.jobs

    members = np.split(jobs[np.argsort(group_of[jobs], kind="stable")], problem.packed.first_job[1:-1])
    groups = np.argsort(group_keys, kind="stable").tolist()
    if problem.is_plain:
        return _by_sweeps(run, groups, members)
    draft = empty_plan(problem)
    _insert_all(draft, [members[group] for group in groups], _reach(problem), clock)
    for group in dict.fromkeys(group_of[draft.jobs].tolist()):
        _insert_all(plan, list(members[group][:, None]), _reach(problem), clock)
    return plan.jobs


def _priorities(problem: Problem) -> tuple[Floats, Floats]:
    """Return keys for the jobs and for the groups. The lowest is inserted first."""
    packed = problem.packed
    due, weight, _ = packed.rules.terms.T
    work = (packed.times * packed.rules.visits).sum(axis=1)
    firsts = packed.first_job[:-1]
    if aims_at_due_dates(problem):
        return due, np.minimum.reduceat(due, firsts)
    group_work = np.add.reduceat(work, firsts)
    if OBJECTIVES[packed.rules.objective] == "makespan":
        return -work, -group_work
    weight = np.maximum(weight, 1e-200)
    return work / weight, group_work / np.add.reduceat(weight, firsts)


def _reach(problem: Problem) -> int:
    """Return how many of the last places an insertion tries. Trying r of them times r * r / 2 blocks."""
    return max(2, math.isqrt(2 * _MOST_CELLS // problem.packed.times.size))


def _insert_all(plan: PartialPlan, blocks: Sequence[Ints], reach: int, clock: Clock) -> None:
    """Insert blocks of jobs behind the settled ones, and settle them."""
    sizes: deque[int] = deque()  # of the blocks that are not settled
    for block in blocks:
        while len(sizes) >= (1 if clock.expired else reach):
            plan.settle(plan.n_settled + sizes.popleft())
        places = np.cumsum([plan.n_settled, *sizes], dtype=np.int32)
        sizes.insert(plan.insert(block, places), len(block))
    plan.settle(plan.length)


def _by_sweeps(run: Run, groups: list[int], members: Sequence[Ints]) -> Ints:
    """On the paper's problem, Taillard's heads and tails price all places at once."""
    problem = run.problem
    evaluator = Evaluator(run.instance, None, problem)
    orders = [(jobs - first).tolist() for jobs, first in zip(members, problem.packed.first_job, strict=False)]
    plan = Chromosome(orders, groups, listed_crew(problem).tolist() if problem.has_workers else ())
    for length, group in enumerate(groups, 1):
        if not run.budget.clock.expired:
            plan = plan.moved("groups", group, evaluator.places(plan, "groups", group, length).argmin())
    for group in plan.groups:
        for length, job in enumerate(orders[group][1:], 2):
            if not run.budget.clock.expired:
                plan = plan.moved(group, job, evaluator.places(plan, group, job, length).argmin())
    return run.encoding.decisions(evaluator._encode(plan)).jobs
