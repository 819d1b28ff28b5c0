"""The search: an iterated greedy (Ruiz and Stützle, 2007) over groups, jobs and workers."""

import math
from dataclasses import dataclass

import numpy as np

from cellsched._core import ChromosomeEncoding, Problem
from cellsched.kernels.common._kernel import Clock, Kernel
from cellsched.kernels.common.builds import tuned
from cellsched.methods.gsa import GSA
from cellsched.methods.method import Method
from cellsched.methods.run import LONGEST_ROUND, Run

_SLICE = 8_000_000
_ROUND_SECONDS = 0.25


@dataclass(frozen=True, kw_only=True)
class IteratedGreedy(Method):
    """Searches until the budget is spent or the plan meets a quick lower bound. It has no settings."""

    _name = "ig"
    _starts_as_listed = True

    def _solve(self, run: Run) -> None:
        if not run.problem.is_plain:
            return GSA()._solve(run)
        searchers = Searchers(run)
        # A run that the clock alone ends cannot repeat anyway, so its threads meet by the clock and none waits.
        by_clock = run.threads > 1 and run.budget.share(0, 1) == (None, None)
        longest = _SLICE if by_clock else LONGEST_ROUND
        for work in run.rounds(longest=longest):
            if not searchers.advance(work, _ROUND_SECONDS * (by_clock and work == longest)):
                break


class Searchers:
    """The search kernels of a run, one for each thread."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._scaled_for = math.inf
        self._kernels: list[Kernel] = []

    def ready(self) -> list[Kernel]:
        """Return the kernels that can go on, each aware of the best plan."""
        run = self._run
        # Ticks are scaled to the best plan. If that held a huge setup, they are too coarse once it is gone.
        if not self._kernels or run.value < self._scaled_for / 16:
            self._scaled_for = run.value
            module = tuned("makespan.search._ig16" if fits_16_bits(run.problem) else "makespan.search._ig")
            self._kernels = run.kernels(module.Search, module.Ticks(run.problem, 2 * run.value))
        run.share_best(self._kernels)
        return [kernel for kernel in self._kernels if not kernel.halted]

    def advance(self, work: int, seconds: float = 0) -> bool:
        """Search for a round. False if the budget allows no more."""
        if kernels := self.ready():
            self._run.advance(kernels, work, seconds=seconds)
        return bool(kernels)


def first_makespan(problem: Problem, clock: Clock) -> float:
    """Return the makespan after one iteration, or infinity if that finds no plan."""
    module, makespan = tuned("makespan.search._ig"), problem.price(problem.repaired())
    for _ in range(2):  # the second time in finer ticks
        search = module.Search(
            ChromosomeEncoding(problem), clock, (0, 0), (1, None), module.Ticks(problem, 2 * makespan)
        )
        search.advance(1)
        clock.raise_pending()
        makespan = min(makespan, problem.price(search.genes()))
        search.close()
    return makespan


def fits_16_bits(problem: Problem) -> bool:
    """Tell whether every time is a whole number that no worker weighs, and no path can reach 65,535."""
    packed = problem.packed
    if not problem.is_whole or problem.n_jobs > 30_000 or not np.isin(packed.factor, (1, np.inf)).all():
        return False
    jobs = packed.times.max(axis=0).sum() + packed.times.max(axis=1).sum()
    return bool(packed.available.max() + jobs + packed.setups.max(axis=0).max(axis=1).sum() < 2**16 - 1)
