"""The methods that prove: `exact`, and `auto`, which shares its effort between search, bound and proof."""

import math
from dataclasses import dataclass
from typing import Any

from cellsched.kernels.common.builds import tuned
from cellsched.methods.gsa import GSA
from cellsched.methods.ig import Searchers
from cellsched.methods.method import Method, setting, whole
from cellsched.methods.run import FIRST_ROUND, LONGEST_ROUND, Run
from cellsched.model.checks import Range

_MEMORY = Range(0, 1e9)
_HOPEFUL_GROUPS = 21
_HOPEFUL_GAP = 0.004


class Proof:
    """The root's bounder, and after it a prover for each thread."""

    def __init__(self, run: Run, memory: float, counted: bool) -> None:
        self._run, self._counted = run, counted
        self._bytes = min(memory * 2**20, 2.0 ** min(13 + run.problem.n_jobs, 60))  # a tiny cell could not fill more
        self._kernels = tuned("makespan.proof._proof")
        self._bounder: Any = None
        self._provers: list[Any] = []
        self.can_go_on = self._kernels.can_bound(run.problem)
        self.work = 0

    @property
    def share(self) -> float:
        """The work that the proof deserves for each unit of the search's."""
        run = self._run
        if run.best is None:
            return 4.0
        if not self._provers:
            return 1.0 if run.problem.n_groups <= 64 and self.work < 200_000_000 else 0.05
        if self._bounder.has_small_groups and run.problem.n_groups <= _HOPEFUL_GROUPS:
            return 8.0 if self.work < 2_000_000_000 else 2.0
        return 1.0 if run.value - run.lower_bound <= _HOPEFUL_GAP * run.value else 0.05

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
        active = sorted((prover for prover in self._provers if not prover.halted), key=lambda prover: prover.bound)
        for index in range(len(active) // 2):
            active[index].share_with(active[-1 - index])
        self.can_go_on = any(prover.n_open for prover in active)


@dataclass(frozen=True, kw_only=True)
class Exact(Method):
    """A branch and bound over crews, group orders and job orders. Stopped early, it gives its best plan and bound.

    After the warm-up, an iteration is a node, and an evaluation a partial order.

    Parameters
    ----------
    memory
        The most MiB for its tables. With less it uses weaker bounds.
    warm_up
        The iterations of search before the proof begins.
    """

    _name = "exact"
    _starts_as_listed = True

    memory: float = setting(2048, _MEMORY)
    warm_up: int = setting(200, whole(0, 2**62))

    def _solve(self, run: Run) -> None:
        if not run.problem.is_plain:
            return GSA()._solve(run)
        with run.budget.part(2, self.warm_up):
            _search(run, FIRST_ROUND)
        proof = Proof(run, self.memory, counted=True)
        for work in run.rounds():
            if not proof.can_go_on:
                break
            proof.advance(work, math.inf)
        _search(run, LONGEST_ROUND)  # if the instance is past the proof's limits


def _search(run: Run, first_round: int) -> None:
    searchers = Searchers(run)
    for work in run.rounds(first_round):
        if not searchers.advance(work):
            break


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Searches, bounds and proves in turns, and stops as soon as the gap closes.

    Iterations and evaluations are those of the search.

    Parameters
    ----------
    memory
        The most MiB for the proof's tables. With less it uses weaker bounds.
    """

    _name = "auto"
    _starts_as_listed = True
    _breaks_ties = True

    memory: float = setting(2048, _MEMORY)

    def _solve(self, run: Run) -> None:
        if not run.problem.is_plain:
            return GSA()._solve(run)
        searchers, proof, earned = Searchers(run), Proof(run, self.memory, counted=False), 0.0
        for work in run.rounds(10 * FIRST_ROUND, growth=1.5):
            if not searchers.advance(work):
                break
            earned += work * proof.share
            while proof.can_go_on and proof.work < earned and not (run.is_closed or run.budget.clock.expired):
                if not proof.advance(int(min(earned - proof.work, LONGEST_ROUND)) + 1, earned / 2):
                    break
