"""A bound over all crews and all orders of a few whole groups, for sums over jobs. docs/proofs.md has the argument."""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched._core import Problem
from cellsched.kernels.general.proof._group_orders import GroupOrders
from cellsched.kernels.general.proof._outlook import cheapest_setups
from cellsched.kernels.general.relaxation import with_ideal_crew
from cellsched.methods.machine_costs import SAFETY, MachineCosts, has_a_sum, has_whole_groups
from cellsched.model.checks import Floats

_MOST_ENTRIES = 5_000_000  # in all states
_ENTRIES_FOR_SEVERAL = 100_000  # with fewer, several states are kept for each set
_MOST_KEPT = 32
_MOST_JOB_CELLS = 2_000_000  # jobs x machines x periods
_N_PERIODS = 400
_ORDERING_WORK = 60_000_000  # for trying the orders of the most urgent jobs, in all groups on all machines
_MOST_ORDERED = 11
_TABLE_WORK = 20_000_000


class RelaxedGroups(NamedTuple):
    """Times that no order of a group's jobs beats. Between machines that not all of them visit, minus infinity."""

    setups: Floats  # [from group or, last, the start; group; machine], nominal
    heads: Floats  # [group, machine, earlier machine]: from the start of its work there to the start here
    spans: Floats  # [group, machine, earlier or the same machine]: from the start there to the end here
    earliest_starts: Floats  # [group, machine]: for all that the releases say
    earliest_ends: Floats  # [group, machine]
    costs: Floats  # [group, machine, period in which its work starts there]
    period: float
    available: Floats  # [machine]
    curve: Floats  # [position]


def can_bound_orders(problem: Problem) -> bool:
    is_pinned = problem.packed.rules.stage.any()
    is_small = _n_entries(problem) <= _MOST_ENTRIES and problem.packed.times.size * _N_PERIODS <= _MOST_JOB_CELLS
    return has_whole_groups(problem) and has_a_sum(problem) and is_small and not is_pinned


def first_work(problem: Problem) -> int:
    """Return about what the first bound takes."""
    return _TABLE_WORK + 50 * _n_entries(problem)


def _n_entries(problem: Problem) -> int:
    return (problem.n_groups * (problem.n_machines + 1)) << problem.n_groups - 1


class OrderBound:
    """Staffs the machines one by one, the busiest first, and always goes on where the bound is lowest."""

    def __init__(self, problem: Problem, makespan: float) -> None:
        """There must be a plan, whose makespan only sets how fine the periods are."""
        packed = problem.packed
        n_kept = min(max(1, _ENTRIES_FOR_SEVERAL // _n_entries(problem)), _MOST_KEPT)
        ideal = with_ideal_crew(problem)
        self._orders = GroupOrders(relaxed_groups(ideal, makespan), n_kept)
        self._settled = packed.rules.settled.value
        self._factors = packed.factor[:-1]
        self._least_factors: Floats = ideal.packed.factor[-1]
        loads = (packed.times * packed.rules.visits).sum(axis=0)
        self._machines = np.argsort(-loads, kind="stable").tolist() if problem.has_workers else []
        self._open: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
        self._priced: set[tuple[int, ...]] = set()
        self.work = 0

    @property
    def bound(self) -> float:
        return float(self._settled + self._open[0][0] * SAFETY)

    @property
    def can_rise(self) -> bool:
        _, crew = self._open[0]
        return crew not in self._priced or len(crew) < len(self._machines)

    def advance(self, value: float) -> None:
        """Price the most hopeful partial crew, or staff its next machine. `value` is that of the best plan."""
        bound, crew = heapq.heappop(self._open)
        if crew not in self._priced:
            cost, work = self._orders.least(self._factors_of(crew), value - self._settled)
            self._priced.add(crew)
            self.work += work + 20_000
            heapq.heappush(self._open, (max(bound, cost), crew))
            return
        machine = self._machines[len(crew)]
        qualified = [worker for worker in self._free_workers(crew) if self._factors[worker, machine] < np.inf]
        unlike = {self._factors[worker].tobytes(): worker for worker in qualified}
        for worker in unlike.values():
            heapq.heappush(self._open, (bound, (*crew, worker)))

    def _free_workers(self, crew: tuple[int, ...]) -> list[int]:
        return [worker for worker in range(len(self._factors)) if worker not in crew]

    def _factors_of(self, crew: tuple[int, ...]) -> Floats:
        """An open machine gets the fastest free worker. Where nobody is qualified, the least factor has to do."""
        if not self._machines:
            return self._least_factors
        factors = self._factors[self._free_workers(crew)].min(axis=0, initial=np.inf)
        staffed = self._machines[: len(crew)]
        factors[staffed] = self._factors[list(crew), staffed]
        finite: Floats = np.where(factors < np.inf, factors, self._least_factors)
        return finite


def relaxed_groups(ideal: Problem, makespan: float) -> RelaxedGroups:
    packed = ideal.packed
    rules = packed.rules
    firsts = packed.first_job[:-1]
    comes = rules.visits.astype(np.bool_)
    times = packed.times * comes
    left = times.cumsum(axis=1)  # when a job that never waits has left each machine
    reached = left - times
    all_come = np.logical_and.reduceat(comes, firsts)
    are_linked = all_come[:, :, None] & all_come[:, None, :]
    loads = np.add.reduceat(times, firsts)

    heads = np.minimum.reduceat(reached[:, :, None] - reached[:, None, :], firsts)
    tails = np.minimum.reduceat(left[:, :, None] - left[:, None, :], firsts)
    spans = np.where(are_linked | np.eye(ideal.n_machines, dtype=np.bool_), loads[:, None, :] + tails, -np.inf)
    starts = np.minimum.reduceat(np.where(comes, rules.ready[:, None] + reached, np.inf), firsts)
    period = max(makespan, 1e-200) / _N_PERIODS
    return RelaxedGroups(
        setups=_setups(ideal, np.logical_or.reduceat(comes, firsts)),
        heads=np.where(are_linked, heads, -np.inf),
        spans=spans,
        earliest_starts=np.where(starts < np.inf, starts, 0),
        earliest_ends=np.maximum.reduceat(np.where(comes, rules.ready[:, None] + left, 0), firsts),
        costs=_costs(ideal, np.arange(_N_PERIODS, dtype=np.float64) * period),
        period=period,
        available=packed.available,
        curve=rules.curves[0, np.minimum(np.arange(ideal.n_groups), rules.curves.shape[1] - 1)],
    )


def _setups(ideal: Problem, visited: NDArray[np.bool_]) -> Floats:
    """Behind a group that passed a machine by, that machine may be set up for any."""
    packed = ideal.packed
    columns = packed.column_of[-1]
    set_up_for = packed.rules.set_up_for
    table = packed.setups[:, :, columns]
    rows = np.minimum(np.arange(ideal.n_groups), len(table) - 2)  # groups share a row if no setup follows one
    first = table[np.append(rows, -1)[set_up_for], :, np.arange(ideal.n_machines)].T
    is_set_up = np.arange(ideal.n_groups)[:, None] == set_up_for
    cheapest = cheapest_setups(ideal)[1, columns].T
    later = np.where(visited[:, None, :], table[rows], np.where(is_set_up, 0, cheapest))
    setups = np.concatenate([later, np.where(is_set_up, 0, first)[None]])
    return np.ascontiguousarray(np.where(visited, np.minimum(setups, 1e200), 0))


def _costs(ideal: Problem, starts: Floats) -> Floats:
    packed = ideal.packed
    sizes = np.diff(packed.first_job)
    n_ordered = _MOST_ORDERED
    while _ordering_work(np.minimum(sizes, n_ordered)) * ideal.n_machines * len(starts) > _ORDERING_WORK:
        n_ordered -= 1
    costs = np.zeros((ideal.n_groups, ideal.n_machines, len(starts)))
    for machine in range(ideal.n_machines):
        machine_costs = MachineCosts(ideal, machine)
        for group, first in enumerate(packed.first_job[:-1].tolist()):
            jobs = first + np.flatnonzero(packed.rules.visits[first : first + sizes[group], machine])
            costs[group, machine] = machine_costs.together(jobs, starts, n_ordered)
    return costs


def _ordering_work(sizes: NDArray[np.int32]) -> int:
    return int((sizes << sizes).sum())
