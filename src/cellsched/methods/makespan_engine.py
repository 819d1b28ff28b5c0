"""Drives the kernels for the paper's problem."""

import math
from typing import Any

import numpy as np

from cellsched._core import ChromosomeEncoding, Problem
from cellsched.kernels.common._kernel import Clock, Kernel
from cellsched.kernels.common.builds import tuned
from cellsched.methods.engine import Proof, Searchers
from cellsched.methods.run import Run

_HOPEFUL_GROUPS = 21
_HOPEFUL_GAP = 0.004
_HEADWAY = 0.05  # of the gap that is left: what the bound must have risen by since the proof had a quarter of its work


class MakespanSearchers(Searchers):
    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._scaled_for = math.inf

    def _current(self) -> list[Kernel]:
        run = self._run
        # Ticks are scaled to the best plan. If that held a huge setup, they are too coarse once it is gone.
        if not self._kernels or run.value < self._scaled_for / 16:
            self._scaled_for = run.value
            module = tuned("makespan.search._ig16" if fits_16_bits(run.problem) else "makespan.search._ig")
            self._kernels = run.kernels(module.Search, module.Ticks(run.problem, 2 * run.value))
        return self._kernels


class MakespanProof(Proof):
    """The root's bounder, and after it a prover for each thread."""

    def __init__(self, run: Run, memory: float, counted: bool) -> None:
        self._run, self._counted = run, counted
        self._bytes = min(memory * 2**20, 2.0 ** min(13 + run.problem.n_jobs, 60))  # a tiny cell could not fill more
        self._kernels = tuned("makespan.proof._proof")
        self._bounder: Any = None
        self._provers: list[Any] = []
        self.can_go_on = self._kernels.can_bound(run.problem)
        self.work = 0
        self._makes_headway, self._judged_at, self._judged_bound = True, 50_000_000, 0.0

    @property
    def share(self) -> float:
        """The work that the proof deserves for each unit of the search's."""
        run = self._run
        if run.best is None:
            return 4.0
        if not self._provers:
            return 1.0 if run.problem.n_groups <= 64 and self.work < 200_000_000 else 0.05
        if self._bounder.has_small_groups and run.problem.n_groups <= _HOPEFUL_GROUPS:
            if run.problem.n_machines > 6 and run.problem.n_groups > 8:  # here the search needs its time too
                return 0.7
            return 10.0 if self.work < 2_000_000_000 else 2.0
        if run.value - run.lower_bound <= _HOPEFUL_GAP * run.value:
            return 1.0
        return 0.4 if self._makes_headway else 0.1

    def advance(self, work: int, allowance: float) -> bool:
        """Work for a round, in steps of at most `allowance`. False if the next step must wait for a larger one."""
        run = self._run
        if not self._provers:
            self._bounder = self._bounder or run.kernels(self._kernels.Bounder, self._bytes, count=1, counted=False)[0]
        kernels = self._provers or [self._bounder]
        run.share_best(kernels)
        before = [kernel.work for kernel in kernels]
        for prover in self._provers:
            prover.allowance = int(min(allowance, 2**62))
        run.advance(kernels, work, counted=self._counted and bool(self._provers))
        self.work += max(kernel.work - done for kernel, done in zip(kernels, before, strict=True))
        if self._provers:
            self._meet()
        else:
            self._take_root_bound()
        return not all(kernel.rests for kernel in kernels)

    def _take_root_bound(self) -> None:
        run = self._run
        run.raise_bound(min(self._bounder.bound, run.value))
        if self._bounder.halted and not run.is_closed:
            self.can_go_on = self._bounder.is_done and self._kernels.can_prove(run.problem)
            if self.can_go_on:
                memory = self._bytes * 0.7 / run.threads
                self._provers = run.kernels(self._kernels.Prover, self._bounder, memory, counted=self._counted)

    def _meet(self) -> None:
        run = self._run
        run.share_best(self._provers)
        run.raise_bound(min(run.value, *(prover.bound for prover in self._provers)))
        if self.work >= 4 * self._judged_at:
            self._makes_headway = run.lower_bound - self._judged_bound >= _HEADWAY * (run.value - run.lower_bound)
            self._judged_at, self._judged_bound = self.work, run.lower_bound
        active = sorted((prover for prover in self._provers if not prover.halted), key=lambda prover: prover.bound)
        for index in range(len(active) // 2):
            active[index].share_with(active[-1 - index])
        self.can_go_on = any(prover.n_open for prover in active)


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
