"""A quick lower bound for the paper's problem."""

import numpy as np

from cellsched._core import Problem
from cellsched.kernels.makespan._assignment import bottleneck
from cellsched.model.checks import Floats
from cellsched.model.tolerances import ROUNDING


def makespan_bound(problem: Problem) -> float:
    """Return a lower bound on the makespan, or infinity if it shows that no plan exists."""
    packed = problem.packed
    longest_job = float(packed.times.sum(axis=1).max() + packed.available[0])
    return max(longest_job, bottleneck(machine_bounds(problem))) * (1 - ROUNDING)


def machine_bounds(problem: Problem) -> Floats:
    """Return, as [worker, machine], a makespan that no plan with that worker at that machine beats.

    The machine needs a first job to reach it, all of its work, the cheapest setup into each later group (the
    longest ones where the worker has learned most), and the time for the last job to leave the line.
    """
    packed, n_groups = problem.packed, problem.n_groups
    done = packed.times.cumsum(axis=1)
    upstream = np.minimum.reduceat(done - packed.times, packed.first_job[:-1])
    downstream = (done[:, -1:] - done).min(axis=0)
    opening = (
        packed.available[0]
        + packed.setups[-1, :, packed.column_of[-1, 0]] * packed.factor[-1, 0] * packed.learning[-1, 0]
    )
    arrival = opening[:, None] + upstream

    cheapest = packed.setups[0].copy()
    if len(packed.setups) > 2:
        cheapest[0] = np.inf
        for source in range(1, n_groups):
            own = cheapest[source].copy()
            np.minimum(cheapest, packed.setups[source], out=cheapest)
            cheapest[source] = own
    ranked = np.argsort(cheapest, axis=0, kind="stable")
    ascending, rank = np.take_along_axis(cheapest, ranked, axis=0), np.argsort(ranked, axis=0)

    bounds = np.full((problem.n_workers, problem.n_machines), np.inf)
    for worker, kind in enumerate(packed.class_of):
        if kind < worker:
            bounds[worker] = bounds[kind]
            continue
        machines = np.flatnonzero(packed.factor[worker] < np.inf)
        factor, columns = packed.factor[worker, machines], packed.column_of[worker, machines]
        learning = packed.learning[worker, :n_groups, None]
        # later[r]: the other groups' setups if the group of rank r runs first.
        later = np.zeros((n_groups, len(machines)))
        later[1:] += (ascending[:-1, columns] * learning[1:]).cumsum(axis=0)
        later[:-1] += (ascending[1:, columns] * learning[1:])[::-1].cumsum(axis=0)[::-1]
        ready = packed.available[machines] + packed.setups[-1][:, columns] * factor * learning[0]
        total = np.maximum(ready, arrival[:, machines]) + np.take_along_axis(later, rank[:, columns], axis=0) * factor
        bounds[worker, machines] = total.min(axis=0)
    result: Floats = bounds + packed.times.sum(axis=0) + downstream
    return result
