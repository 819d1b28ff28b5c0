"""A method with its budget."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from cellsched.kernels.common._kernel import Clock
from cellsched.methods.budget import RunBudget
from cellsched.methods.custom import OwnMethod
from cellsched.methods.method import Method
from cellsched.methods.registry import resolve
from cellsched.model import checks, limits
from cellsched.model.errors import Faults, shown
from cellsched.model.result import Progress


def usable_cores() -> int:
    """Return how many threads a run uses by default."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, limits.MAX_THREADS)


@dataclass(frozen=True)
class Solver:
    """A method with its budget, whose clock is running."""

    method: Method
    budget: RunBudget
    seed: int
    threads: int
    on_progress: Callable[[Progress], None] | None
    overhead: float = 0.0  # about the seconds that it takes to set a search up and to time its plan

    @classmethod
    def checked(
        cls,
        method: str | Method | OwnMethod,
        settings: Mapping[str, Any] | None,
        time_limit: float | None,
        iterations: int | None,
        evaluations: int | None,
        seed: int,
        threads: int | None,
        on_progress: Callable[[Progress], None] | None,
    ) -> "Solver":
        """Start the clock, and check the arguments that solve and replan share."""
        clock = Clock()
        faults = Faults()
        checks.check_limits(
            faults,
            (time_limit, checks.SECONDS, "time_limit"),
            (iterations, checks.COUNT, "iterations"),
            (evaluations, checks.COUNT, "evaluations"),
            (threads, checks.Range(1, limits.MAX_THREADS, whole=True), "threads"),
        )
        checks.SEED.check(seed, "seed", faults)
        if not (on_progress is None or callable(on_progress)):
            faults.add(f"on_progress is {shown(on_progress)}; expected a function that takes a Progress")
        with faults.collecting():
            chosen = resolve(method, settings)
        faults.raise_if_any()
        budget = RunBudget(clock, time_limit, iterations, evaluations)
        return cls(chosen, budget, int(seed), int(threads or usable_cores()), on_progress)

    @property
    def is_out_of_time(self) -> bool:
        """Whether a further stage would end after the limit, however short its search."""
        clock = self.budget.clock
        return clock.expired or clock.seconds + self.overhead > clock.limit

    @contextmanager
    def reserving(self, share: float) -> Iterator[None]:
        """Within the block, keep back a share of the time that is left, and at least the overhead."""
        clock = self.budget.clock
        limit = clock.limit
        clock.limit = min(limit - self.overhead, clock.seconds + (1 - share) * (limit - clock.seconds))
        try:
            yield
        finally:
            clock.limit = limit

    def aside(self) -> "Solver":
        """Return the solver for a short run on the side: the default method, on the same budget, and silent."""
        return replace(self, method=resolve("auto"), on_progress=None)
