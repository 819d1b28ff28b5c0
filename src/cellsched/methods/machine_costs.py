"""What a line's jobs cost at least, by when one machine begins with them. docs/proofs.md has the argument."""

import numpy as np
from numpy.typing import NDArray

from cellsched._core import Problem
from cellsched.kernels.general.proof._group_orders import least_costs
from cellsched.model.checks import Floats
from cellsched.model.objective import OBJECTIVES
from cellsched.model.tolerances import LATENESS

_SUMS = ("tardiness", "late-jobs", "flow-time")
SAFETY = 1 - 8 * LATENESS

Indices = NDArray[np.intp]


class MachineCosts:
    """The jobs as one machine sees them. Those that do not come to it take no time there."""

    def __init__(self, problem: Problem, machine: int) -> None:
        rules = problem.packed.rules
        times = problem.packed.times * rules.visits
        due, self._weights, release = rules.terms.T
        objective = OBJECTIVES[rules.objective]
        self.counts_late = objective == "late-jobs"
        self._limits = release if objective == "flow-time" else due
        self._tails = times[:, machine + 1 :].sum(axis=1)
        self.times: Floats = times[:, machine]
        self.arrivals: Floats = rules.ready + times[:, :machine].sum(axis=1)

    def _cost_of(self, jobs: Indices, ends: Floats) -> Floats:
        """`ends` is [job, case], on this machine."""
        late = np.maximum((ends + self._tails[jobs, None]) * SAFETY - self._limits[jobs, None], 0)
        costs: Floats = self._weights[jobs, None] * (late > 0 if self.counts_late else late)
        return costs

    def alone(self, jobs: Indices, starts: Floats) -> Floats:
        """Return [job, start]: its cost if no other job is in its way."""
        return self._cost_of(jobs, np.maximum(starts, self.arrivals[jobs, None]) + self.times[jobs, None])

    def together(self, jobs: Indices, starts: Floats, n_ordered: int = 0) -> Floats:
        """Return their cost for each start. Of the `n_ordered` most urgent, every order is tried."""
        alone = self.alone(jobs, starts)
        bounds = [alone.sum(axis=0)]
        if not self.counts_late:
            bounds.append(self._by_smiths_rule(jobs, starts, alone))
        if n_ordered > 1 and len(jobs) > 1:
            by_urgency = np.lexsort((-self._weights[jobs], self._limits[jobs]))
            others = alone[by_urgency[n_ordered:]].sum(axis=0)
            bounds.append(self._in_any_order(jobs[by_urgency[:n_ordered]], starts) + others)
        best: Floats = np.max(bounds, axis=0)
        return best

    def _by_smiths_rule(self, jobs: Indices, starts: Floats, alone: Floats) -> Floats:
        """The jobs that are late anyway cost least in the order of weight for time."""
        order = np.argsort(-self._weights[jobs] / np.maximum(self.times[jobs], 1e-200), kind="stable")
        jobs = jobs[order]
        times = self.times[jobs, None]
        is_late = self._cost_of(jobs, starts + times) > 0
        in_turn = self._cost_of(jobs, starts + (times * is_late).cumsum(axis=0))
        total: Floats = np.where(is_late, in_turn, alone[order]).sum(axis=0)
        return total

    def _in_any_order(self, jobs: Indices, starts: Floats) -> Floats:
        times = self.times[jobs] * SAFETY
        limits = self._limits[jobs] - self._tails[jobs] * SAFETY
        return least_costs(times, limits, self._weights[jobs], starts * SAFETY, self.counts_late)


def has_whole_groups(problem: Problem) -> bool:
    return not problem.splits and problem.n_groups > 1


def has_a_sum(problem: Problem) -> bool:
    return OBJECTIVES[problem.packed.rules.objective] in _SUMS
