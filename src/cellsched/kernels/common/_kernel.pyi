from typing import Any, Self, final

from numpy.typing import ArrayLike
from typing_extensions import disjoint_base

from cellsched._core import Encoding
from cellsched.model.checks import Ints
from cellsched.model.objective import Score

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
    @property
    def best_score(self) -> Score: ...
    def __new__(
        cls, encoding: Encoding, clock: Clock, seed: tuple[int, int], limits: tuple[int | None, int | None], *_: Any
    ) -> Self: ...
    def advance(self, work: int, target: float = -1.0) -> list[tuple[float, int, float]]: ...
    def close(self) -> None: ...
    def genes(self) -> Ints: ...
    def adopt(self, genes: ArrayLike) -> None: ...
