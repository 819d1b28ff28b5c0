"""Finds places for new jobs in an order that otherwise stays as it is."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cellsched._core import Problem
from cellsched.methods.budget import RunBudget
from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.planning.decisions import decisions_like, decisions_of, plan_of
from cellsched.planning.rest import Rest
from cellsched.planning.validation import setup_troubles
from cellsched.timing._problem import beats
from cellsched.timing.decisions import Decisions
from cellsched.timing.packing import pack
from cellsched.timing.record import record


def with_best_places(
    rest: Rest, draft: Plan, new_jobs: Collection[str], n_fixed: int, crew_is_free: bool, budget: RunBudget
) -> Plan:
    """Move each new job, and each group of new jobs, to its best place after the first `n_fixed` until none gains."""
    instance = rest.instance
    problem = Problem(pack(instance, rest.start, n_batches=len(instance.jobs)))
    best = decisions_of(instance, problem, draft) if draft.rounds else decisions_like(instance, draft)
    score = record(problem, best).score
    new = [instance.job_index[job] for job in draft.jobs[n_fixed:] if job in new_jobs]
    members = ([instance.job_index[job.name] for job in group.jobs] for group in instance.groups)
    new_groups = [jobs for jobs in members if set(jobs) <= set(new)]
    groups = [instance.group_of[job.name] for job in instance.jobs]

    def take_best_of(trials: Iterable[Decisions]) -> None:
        nonlocal best, score
        for trial in itertools.takewhile(lambda _: not budget.clock.expired, trials):
            if beats(found := record(problem, trial).score, score):
                best, score = trial, found

    before = None
    while best is not before:
        before = best
        for jobs in (*new_groups, *([job] for job in new)):
            take_best_of(_insertions(instance, groups, best, jobs, n_fixed))
        if crew_is_free and problem.has_workers:
            take_best_of(_swaps(best, len(instance.machines)))
    plan = plan_of(instance, problem, best)
    if score.broken:
        troubles = setup_troubles(instance, replace(plan, committed=draft.committed), record(problem, best))
        cause = next(troubles, "a job never ends")
        raise NoPlanError(f"the old order no longer works: {cause}; plan again without keeping it")
    return replace(draft, sequence=plan.sequence, workers=plan.workers, rounds=plan.rounds, rounds_for=plan.rounds_for)


def _insertions(
    instance: Instance, groups: Sequence[str], decisions: Decisions, jobs: Collection[int], n_fixed: int
) -> Iterator[Decisions]:
    """The latest place comes first, so that a tie delays the fewest old jobs."""
    order = decisions.jobs.tolist()
    moved, others = [job for job in order if job in jobs], [job for job in order if job not in jobs]
    line: list[str | None] = [None, *(groups[job] for job in others), None]
    own = groups[moved[0]]
    has_batch = own in line[n_fixed + 1 :]
    for place in reversed(range(n_fixed, len(others) + 1)):
        left, right = line[place : place + 2]
        keeps_batches = own in (left, right) if has_batch else left != right or place == n_fixed
        if keeps_batches or instance.split_groups:
            yield Decisions(np.array(others[:place] + moved + others[place:], dtype=np.int32), decisions.crew)


def _swaps(decisions: Decisions, n_machines: int) -> Iterator[Decisions]:
    for one, other in itertools.combinations(range(len(decisions.crew)), 2):
        if one < n_machines:
            crew = decisions.crew.copy()
            crew[[one, other]] = crew[[other, one]]
            yield decisions._replace(crew=crew)
