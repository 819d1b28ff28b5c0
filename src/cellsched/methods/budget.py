"""How long a run may go on."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from cellsched.kernels.common._kernel import Clock

DEFAULT_SECONDS = 10.0


class RunBudget:
    """Seconds on the run's one clock, iterations and evaluations; the first to run out ends the run.

    A limit of None is no limit.
    """

    def __init__(self, clock: Clock, seconds: float | None, iterations: int | None, evaluations: int | None) -> None:
        if seconds is None and iterations is None and evaluations is None:
            seconds = DEFAULT_SECONDS
        self.clock = clock
        self.clock.limit = math.inf if seconds is None else seconds
        self.max_iterations = None if iterations is None else int(iterations)
        self.max_evaluations = None if evaluations is None else int(evaluations)
        self.iterations = 0
        self.evaluations = 0
        self.interrupted = False

    @property
    def exhausted(self) -> bool:
        return (
            self.clock.expired
            or (self.max_iterations is not None and self.iterations >= self.max_iterations)
            or (self.max_evaluations is not None and self.evaluations >= self.max_evaluations)
        )

    @property
    def is_timed(self) -> bool:
        """Whether only the clock ends the run."""
        return self.max_iterations is None and self.max_evaluations is None

    def share(self, index: int, count: int) -> tuple[int | None, int | None]:
        """Return the iterations and evaluations for one of `count` equal parts of what is left."""

        def part(limit: int | None, used: int) -> int | None:
            return None if limit is None else max(0, limit - used + count - 1 - index) // count

        return part(self.max_iterations, self.iterations), part(self.max_evaluations, self.evaluations)

    def part(self, count: int, most_iterations: int | None = None) -> AbstractContextManager[None]:
        """Within the block, allow one of `count` equal parts of what is left."""
        return self.fraction(1, count, most_iterations)

    @contextmanager
    def fraction(self, parts: int, count: int, most_iterations: int | None = None) -> Iterator[None]:
        """Within the block, allow so many of `count` equal parts of what is left."""
        whole = self.clock.limit, self.max_iterations, self.max_evaluations

        def part(limit: int | None, used: int) -> int | None:
            return None if limit is None else max(0, (limit - used) * parts + count - 1) // count

        iterations = part(self.max_iterations, self.iterations)
        evaluations = part(self.max_evaluations, self.evaluations)
        if most_iterations is not None:
            iterations = most_iterations if iterations is None else min(iterations, most_iterations)
        if parts < count:
            now = self.clock.seconds
            self.clock.limit = now + (self.clock.limit - now) * parts / count
        self.max_iterations = None if iterations is None else self.iterations + iterations
        self.max_evaluations = None if evaluations is None else self.evaluations + evaluations
        try:
            yield
        finally:
            self.clock.limit, self.max_iterations, self.max_evaluations = whole

    def interrupt(self) -> None:
        self.interrupted = True
        self.clock.halt()
