"""One method at work on one problem: its best plan, its bound, and the threads that drive its kernels."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from cellsched._core import Encoding
from cellsched.kernels.common._kernel import Kernel
from cellsched.methods.budget import RunBudget
from cellsched.model import tolerances
from cellsched.model.checks import Ints
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.result import Progress
from cellsched.timing._problem import beats
from cellsched.timing.decisions import Decisions

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

K = TypeVar("K", bound=Kernel)
T = TypeVar("T")

# Kernels meet after rounds of equal work, not of equal time, so that seeded runs repeat.
FIRST_ROUND = 20_000
LONGEST_ROUND = 40_000_000
_WORTH_A_THREAD = 200_000


class Run:
    """The state that a method reads and improves. `best` is None until there is a feasible plan."""

    def __init__(
        self,
        instance: Instance,
        encoding: Encoding,
        budget: RunBudget,
        seed: int,
        threads: int,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.instance = instance
        self.encoding = encoding
        self.problem = encoding.problem
        self.budget = budget
        self.seed = seed
        self.threads = threads
        self.best: Ints | None = None
        self.has_start = False
        self.stops_at_bound = True
        self.score = Score(0, math.inf)
        self.lower_bound = 0.0
        self.tolerance = tolerances.OPTIMALITY
        self.history: list[Progress] = []
        self._on_progress = on_progress
        self._kernels: list[Kernel] = []
        self._pool: ThreadPoolExecutor | None = None

    @property
    def value(self) -> float:
        return self.score.value

    @property
    def has_whole_values(self) -> bool:
        """Whether every plan's value is a whole number."""
        return self.problem.is_whole

    @property
    def horizon(self) -> float:
        """A value that no feasible plan exceeds."""
        return self.problem.horizon if self.problem.is_plain else math.inf

    @property
    def is_infeasible(self) -> bool:
        return self.lower_bound == math.inf

    @property
    def is_closed(self) -> bool:
        """Whether the bound has met the plan, or shows that there is none."""
        return self.is_infeasible or self.value <= self._target

    @property
    def is_over(self) -> bool:
        return self.is_closed or self.budget.exhausted

    @property
    def _target(self) -> float:
        if not self.stops_at_bound:
            return -1.0
        return min(self.lower_bound / (1 - self.tolerance / 2), sys.float_info.max)

    def outcome(self) -> tuple[Decisions, Score]:
        assert self.best is not None
        return self.encoding.decisions(self.best), self.score

    def start_from(self, decisions: Any) -> None:
        """Offer a plan in the form that the encoding takes: Decisions for a line, else Queues."""
        self.offer(self.encoding.genes_like(decisions))
        self.has_start = self.best is not None

    def offer(self, genes: Ints) -> None:
        score, before = self.encoding.price(genes), self.value
        if not score.broken and beats(score, self.score):
            self.best, self.score = genes, score
            if score.value < before:
                self.history.append(self._progress())

    def raise_bound(self, bound: float) -> None:
        if bound > self.horizon:
            bound = math.inf
        if self.has_whole_values and bound < math.inf:
            bound = float(math.ceil(bound * (1 - tolerances.ROUNDING)))
        self.lower_bound = max(self.lower_bound, bound)

    def report(self) -> None:
        if self._on_progress:
            self._on_progress(self._progress())

    def _progress(self) -> Progress:
        bound = min(self.lower_bound, self.value)
        return Progress(self.budget.clock.seconds, self.budget.evaluations, self.value, bound)

    def kernels(self, kind: Callable[..., K], *settings: Any, count: int = 0, counted: bool = True) -> list[K]:
        """Make a kernel for each thread, with its own random stream and its part of the budget."""
        count = count or self.threads
        shares = [self.budget.share(index, count) if counted else (None, None) for index in range(count)]
        made = [kind(self.encoding, self.budget.clock, (self.seed, i), shares[i], *settings) for i in range(count)]
        self._kernels += made
        return made

    def share_best(self, kernels: Sequence[Kernel]) -> None:
        for kernel in kernels:
            if self.best is not None and (kernel.best_score.broken or beats(self.score, kernel.best_score)):
                kernel.adopt(self.best)

    def advance(self, kernels: Sequence[Kernel], work: int, counted: bool = True, seconds: float = 0) -> None:
        """Let each kernel do a round of work, or more until `seconds` have passed, and take over what they found."""
        before = [(kernel.iterations, kernel.evaluations) for kernel in kernels]
        calls = [partial(self._round, kernel, work, self.budget.clock.seconds + seconds) for kernel in kernels]
        found: list[list[tuple[float, int, float]]] = [[] for _ in kernels]
        try:
            found = self.side_by_side(calls) if work >= _WORTH_A_THREAD else [call() for call in calls]
        finally:
            # Also after Ctrl-C, so that nothing found is lost.
            points = sorted(
                (seconds, self.budget.evaluations + (evaluations - earlier) * len(kernels), value)
                for improvements, (_, earlier) in zip(found, before, strict=True)
                for seconds, evaluations, value in improvements
            )
            for kernel, (iterations, evaluations) in zip(kernels, before, strict=True):
                self.budget.iterations += counted * (kernel.iterations - iterations)
                self.budget.evaluations += counted * (kernel.evaluations - evaluations)
            self._take_over(kernels, points)
        self.budget.clock.raise_pending()
        self.report()

    def _round(self, kernel: Kernel, work: int, until: float) -> list[tuple[float, int, float]]:
        found = kernel.advance(work, self._target)
        while self.budget.clock.seconds < until and not kernel.halted and kernel.best_score.value > self._target:
            found += kernel.advance(work, self._target)
        return found

    def _take_over(self, kernels: Sequence[Kernel], points: list[tuple[float, int, float]]) -> None:
        leader = min(kernels, key=lambda kernel: kernel.best_score)
        if leader.best_score.broken or not beats(leader.best_score, self.score):
            return
        self.best, lowest, self.score = leader.genes(), self.value, leader.best_score
        counted = self.history[-1].evaluations if self.history else 0
        for seconds, evaluations, value in points:
            if value < lowest:
                counted, lowest = min(max(counted, evaluations), self.budget.evaluations), value
                self.history.append(Progress(seconds, counted, value, min(self.lower_bound, value)))
        if self.value < lowest:
            self.history.append(self._progress())

    def side_by_side(self, calls: Sequence[Callable[[], T]]) -> list[T]:
        """Run the first call on this thread, which handles signals, and the others on the pool."""
        if len(calls) == 1:
            return [calls[0]()]
        from concurrent.futures import ThreadPoolExecutor, wait

        self._pool = self._pool or ThreadPoolExecutor(self.threads - 1, "cellsched")
        futures = [self._pool.submit(call) for call in calls[1:]]
        try:
            return [calls[0](), *(future.result() for future in futures)]
        except BaseException:
            self.budget.clock.halt()
            wait(futures)
            raise

    def rounds(self, first: int = FIRST_ROUND, longest: int = LONGEST_ROUND, growth: float = 2) -> Iterator[int]:
        """Yield the work of each round until the run is over. Rounds grow, so that small cells end at once."""
        work = first
        while not self.is_over:
            yield work
            work = min(int(work * growth), longest)

    def until_over(self, kernels: Sequence[Kernel], from_start: bool = True) -> None:
        """Advance independent kernels until the run is over or they all halt."""
        if from_start:
            self.share_best(kernels)
        for work in self.rounds():
            if not (kernels := [kernel for kernel in kernels if not kernel.halted]):
                break
            self.advance(kernels, work)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
        while self._kernels:
            self._kernels.pop().close()
