"""Drives the kernels for every objective and rule."""

import math

import numpy as np

from cellsched.kernels.common._kernel import Kernel
from cellsched.kernels.common.builds import tuned
from cellsched.kernels.general.proof._tree import Tree, can_prove
from cellsched.kernels.general.relaxation import with_ideal_crew, with_typical_crew
from cellsched.methods.engine import Proof, Searchers
from cellsched.methods.first_orders import first_orders
from cellsched.methods.order_bound import OrderBound, can_bound_orders, first_work
from cellsched.methods.run import Run

_MOST_MEMO_BYTES = 200 * 2**20
_WORK_BEFORE_PRICES = 100_000_000
_WORK_BEFORE_ORDERS = 3_000_000  # of the tree
_MOST_WORK_ON_ORDERS = 1_500_000_000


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
            if _has_time_for_a_bound(run):
                _raise_by_prices(run)
        return goes_on


def _raise_by_prices(run: Run) -> None:
    """Raise the bound by pricing the busiest machines' time, which needs a good plan to aim at."""
    from cellsched.methods.capacity_bound import capacity_bounds

    for bound in capacity_bounds(with_ideal_crew(run.problem), run.value, run.score.makespan):
        run.raise_bound(bound)
        if run.is_over:
            break


def _has_time_for_a_bound(run: Run) -> bool:
    """A bound's step cannot be cut short, but takes less than the time that it has waited for."""
    clock = run.budget.clock
    return clock.limit > 2 * clock.seconds


class GeneralProof(Proof):
    """One tree, on one thread, which raises the bound only when it has ended.

    Unless it ends at once, a few whole groups first get the bound over their orders.
    """

    def __init__(self, run: Run, memory: float, counted: bool) -> None:
        self._run = run
        self._counted = counted
        self._bytes = min(memory * 2**20, _MOST_MEMO_BYTES, 2.0 ** min(11 + run.problem.n_jobs, 60))
        self._tree: Tree | None = None
        self._orders: OrderBound | None = None
        self._tree_goes_on = can_prove(run.problem)
        self._orders_go_on = can_bound_orders(run.problem)
        self.can_go_on = self._tree_goes_on or self._orders_go_on
        self.work = 0

    @property
    def share(self) -> float:
        problem = self._run.problem
        # The search has long found the best plan of a cell that the tree can finish.
        largest_group = np.diff(problem.packed.first_job).max()
        size = problem.n_jobs if problem.splits else max((problem.n_jobs + problem.n_groups) / 2, largest_group)
        size *= 2 if problem.is_shared else 1
        if size <= 20 or self._run.best is None:
            return 8.0
        if self._orders_go_on:
            return 1.0
        return 0.5 if size <= 26 else 0.02

    def advance(self, work: int, allowance: float) -> bool:
        run = self._run
        has_tried_tree = self.work > _WORK_BEFORE_ORDERS or not self._tree_goes_on
        if has_tried_tree and self._orders_go_on and run.best is not None:
            if 2 * allowance < first_work(run.problem):
                return False
            self._bound_orders()
        elif self._tree_goes_on:
            self._search_tree(work)
        else:  # without a plan, the orders have nothing to aim at
            self._orders_go_on = allowance < math.inf
            self.can_go_on = self._orders_go_on
            return False
        self.can_go_on = self._tree_goes_on or self._orders_go_on
        return True

    def _bound_orders(self) -> None:
        run = self._run
        if self._orders is None:
            if not _has_time_for_a_bound(run):
                self._orders_go_on = False
                return
            self._orders = OrderBound(run.problem, run.score.makespan)
            self.work += first_work(run.problem)
        before = self._orders.work
        self._orders.advance(run.value)
        self.work += self._orders.work - before
        run.raise_bound(self._orders.bound)
        self._orders_go_on = self._orders.can_rise and self._orders.work < _MOST_WORK_ON_ORDERS

    def _search_tree(self, work: int) -> None:
        run = self._run
        if self._tree is None:
            ideal = with_ideal_crew(run.problem) if run.problem.is_shared else run.problem
            [self._tree] = run.kernels(Tree, ideal, self._bytes, count=1, counted=self._counted)
        run.share_best([self._tree])
        before = self._tree.work
        run.advance([self._tree], work, counted=self._counted)
        self.work += self._tree.work - before
        self._tree_goes_on = not self._tree.halted
        if self._tree.is_done:
            run.raise_bound(run.value)
