"""Finds places for new jobs in an order that otherwise stays as it is."""

import itertools
import math
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from cellsched._core import ChromosomeEncoding, Problem, named_plan
from cellsched.methods.budget import RunBudget
from cellsched.model.checks import Ints
from cellsched.model.errors import NoPlanError
from cellsched.model.parts import Group
from cellsched.model.plan import Plan, batches_of
from cellsched.planning.decisions import decisions_like
from cellsched.planning.rest import Rest
from cellsched.planning.rewriting import restricted, rewritten
from cellsched.timing.packing import pack


def with_best_places(
    rest: Rest, draft: Plan, new_jobs: Collection[str], n_fixed: int, crew_is_free: bool, budget: RunBudget
) -> Plan:
    """Move each new job, and each batch of new jobs after the first `n_fixed`, to its best place until none gains."""
    instance = rest.instance
    origin = [instance._group_index[batch.group] for batch in draft.sequence]
    batches = [
        Group(str(number), [instance.jobs[instance._job_index[job]] for job in batch.jobs])
        for number, batch in enumerate(draft.sequence)
    ]
    fixed = rewritten(instance, batches, lambda between, initial: (restricted(between, origin), initial[origin]))
    problem = Problem(pack(fixed, rest.start))
    encoding = ChromosomeEncoding(problem)
    genes, starts = encoding.genes_like(decisions_like(fixed, draft)), problem.packed.first_job.tolist()
    genes[problem.n_jobs : problem.n_jobs + problem.n_groups] = range(problem.n_groups)
    movable = [
        (problem.n_jobs + n_fixed, problem.n_jobs + problem.n_groups, number)
        for number, batch in enumerate(batches)
        if number >= n_fixed and all(job.name in new_jobs for job in batch.jobs)
    ]
    movable += [
        (starts[number], starts[number + 1], slot)
        for number, batch in enumerate(batches)
        for slot, job in enumerate(batch.jobs)
        if job.name in new_jobs
    ]

    def best_of(trials: Iterable[Ints]) -> Ints:
        in_time = itertools.takewhile(lambda _: not budget.clock.expired, trials)
        best = min(in_time, key=problem.price, default=genes)
        return best if problem.price(best) < problem.price(genes) * (1 - 1e-12) else genes

    before = None
    while genes is not before:
        before = genes
        for start, stop, allele in movable:
            genes = best_of(_insertions(genes, start, stop, allele))
        if crew_is_free and problem.has_workers:
            genes = best_of(_swaps(genes, problem.n_jobs + problem.n_groups))
    if problem.price(genes) == math.inf:
        raise NoPlanError("the old order now needs a forbidden changeover; plan again without keeping it")
    plan = named_plan(fixed, encoding.decisions(genes))
    return replace(draft, sequence=batches_of(plan.jobs, instance._group_of.__getitem__), workers=plan.workers)


def _insertions(genes: Ints, start: int, stop: int, allele: int) -> Iterable[Ints]:
    """The latest place comes first, so that a tie delays the fewest old jobs."""
    others = np.delete(genes, start + genes[start:stop].tolist().index(allele))
    return (np.insert(others, place, allele) for place in reversed(range(start, stop)))


def _swaps(genes: Ints, start: int) -> Iterable[Ints]:
    for one, other in itertools.combinations(range(start, len(genes)), 2):
        trial = genes.copy()
        trial[[one, other]] = genes[[other, one]]
        yield trial
