"""Drives the kernels for every objective and rule."""

from cellsched.kernels.common._kernel import Kernel
from cellsched.kernels.common.builds import tuned
from cellsched.kernels.general.proof._tree import Tree, can_prove
from cellsched.kernels.general.relaxation import with_ideal_crew, with_typical_crew
from cellsched.methods.engine import Proof, Searchers
from cellsched.methods.first_orders import first_orders
from cellsched.methods.run import Run

_MOST_MEMO_BYTES = 200 * 2**20
_WORK_BEFORE_PRICES = 100_000_000  # several times what they take


class GeneralSearchers(Searchers):
    """With `shortens`, the value is known to be 0, and they search for an earlier end at that value."""

    def __init__(self, run: Run, shortens: bool = False) -> None:
        super().__init__(run)
        self._shortens = shortens
        self._has_priced = shortens
        self._work = 0
        if run.budget.clock.expired:  # no round will come, and the order as listed may be far worse
            self._offer_first_orders()

    def _offer_first_orders(self) -> None:
        run = self._run
        for decisions in () if self._shortens else first_orders(run.problem, run.encoding):
            run.offer(run.encoding.genes_like(decisions))
            if run.budget.clock.expired:
                break

    def _current(self) -> list[Kernel]:
        run, module = self._run, tuned("general.search._annealing")
        if not self._kernels:
            self._offer_first_orders()
            model = with_typical_crew(run.problem) if run.problem.is_shared else run.problem
            self._kernels = run.kernels(module.Annealer, module.Costs(model, self._shortens))
        return self._kernels

    def advance(self, work: int, seconds: float = 0) -> bool:
        goes_on = super().advance(work, seconds)
        run = self._run
        self._work += work
        if self._work > _WORK_BEFORE_PRICES and not (self._has_priced or run.is_over or run.best is None):
            self._has_priced = True
            _raise_by_prices(run)
        return goes_on


def _raise_by_prices(run: Run) -> None:
    """Raise the bound by pricing the busiest machines' time, which needs a good plan to aim at."""
    from cellsched.methods.capacity_bound import capacity_bounds

    for bound in capacity_bounds(with_ideal_crew(run.problem), run.value, run.score.makespan):
        run.raise_bound(bound)
        if run.is_over:
            break


class GeneralProof(Proof):
    """One tree, on one thread. It raises the bound only when it has ended."""

    def __init__(self, run: Run, memory: float, counted: bool) -> None:
        self._run, self._counted = run, counted
        self._bytes = min(memory * 2**20, _MOST_MEMO_BYTES, 2.0 ** min(11 + run.problem.n_jobs, 60))
        self._tree: Tree | None = None
        self.can_go_on, self.work = can_prove(run.problem), 0

    @property
    def share(self) -> float:
        problem = self._run.problem
        # The search has long found the best plan of a cell that the tree can finish.
        size = problem.n_jobs if problem.splits else (problem.n_jobs + problem.n_groups) / 2
        size *= 2 if problem.is_shared else 1
        return 8.0 if size <= 20 or self._run.best is None else 0.5 if size <= 26 else 0.02

    def advance(self, work: int, allowance: float) -> bool:
        run = self._run
        if self._tree is None:
            ideal = with_ideal_crew(run.problem) if run.problem.is_shared else run.problem
            [self._tree] = run.kernels(Tree, ideal, self._bytes, count=1, counted=self._counted)
        run.share_best([self._tree])
        run.advance([self._tree], work, counted=self._counted)
        self.work, self.can_go_on = self._tree.work, not self._tree.halted
        if self._tree.is_done:
            run.raise_bound(run.value)
        return True
