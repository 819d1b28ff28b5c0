from typing import Self, final

from numpy.typing import ArrayLike

from cellsched._core import Problem
from cellsched.kernels.common._kernel import Kernel
from cellsched.model.checks import Floats

@final
class Costs:
    is_exact: bool
    def __new__(cls, problem: Problem, shortens: bool = False) -> Self: ...

@final
class Annealer(Kernel):
    def try_moves(self, genes: ArrayLike, count: int) -> list[tuple[list[int], float, float]]: ...
    def aim_moves(self, genes: ArrayLike, count: int) -> list[tuple[list[int], float]]: ...
    def cost_of(self, ends: Floats) -> float: ...

@final
class Polisher(Kernel): ...
