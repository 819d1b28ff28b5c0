"""Orders that take no search, for the general search to start from."""

from collections.abc import Iterator

import numpy as np

from cellsched._core import Encoding, Problem
from cellsched.model.objective import OBJECTIVES
from cellsched.timing.decisions import Decisions

_MOST_CELLS = 3_000_000  # to time in all


def first_orders(problem: Problem, encoding: Encoding) -> Iterator[Decisions]:
    """Yield the jobs by urgency, cut into ever more periods within each of which a group runs together."""
    packed, rules = problem.packed, problem.packed.rules
    crew = encoding.listed()[problem.n_jobs : problem.n_jobs + problem.n_workers]
    due, weight, _ = rules.terms.T
    work = (packed.times * rules.visits).sum(axis=1)
    if OBJECTIVES[rules.objective] in ("makespan", "flow-time"):
        keys = [work / np.maximum(weight, 1e-200), rules.ready]
    else:
        keys = [-weight, np.where(weight > 0, np.maximum(due, rules.ready + work), np.inf)]
    # Jobs in the line go first, as the machines ahead of them would else stand idle.
    rank = np.argsort(np.lexsort([*keys, -rules.visits.argmax(axis=1) * ("committed work" in rules.features)]))
    group = np.repeat(np.arange(problem.n_groups), np.diff(packed.first_job))
    most_periods = max(1, problem.n_jobs / problem.n_groups) if problem.splits else 1
    counts = sorted(set(np.geomspace(1, most_periods, 7).round()))  # np.unique would import numpy.ma on the clock
    for n_periods in counts[: max(1, _MOST_CELLS // packed.times.size)]:
        period = (rank * n_periods // problem.n_jobs).astype(np.int64)
        _, batch, sizes = np.unique(period * problem.n_groups + group, return_inverse=True, return_counts=True)
        mean_rank = np.bincount(batch, rank) / sizes
        yield Decisions(np.lexsort((rank, batch, mean_rank[batch])).astype(np.int32), crew)
    if problem.splits:
        yield Decisions(np.argsort(rank).astype(np.int32), crew)
