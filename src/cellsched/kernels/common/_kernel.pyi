from typing import Any, Self, final

from numpy.typing import ArrayLike
from typing_extensions import disjoint_base

from cellsched._core import Problem
from cellsched.model.checks import Ints

def has_avx2() -> bool: ...

@final
class Clock:
    limit: float
    @property
    def seconds(self) -> float: ...
    @property
    def expired(self) -> bool: ...
    def halt(self) -> None: ...
    def raise_pending(self) -> None: ...

@final
class Arena: ...

@disjoint_base
class Kernel:
    iterations: int
    evaluations: int
    work: int
    halted: bool
    rests: bool
    best_cost: float
    def __new__(
        cls, problem: Problem, clock: Clock, seed: tuple[int, int], limits: tuple[int | None, int | None], *_: Any
    ) -> Self: ...
    def advance(self, work: int, target: float = -1.0) -> list[tuple[float, int, float]]: ...
    def close(self) -> None: ...
    def best(self) -> Ints: ...
    def adopt(self, genes: ArrayLike) -> None: ...
