from typing import Self, final

from cellsched._core import Problem
from cellsched.kernels.common._kernel import Kernel

@final
class Ticks:
    scale: float
    def __new__(cls, problem: Problem, longest_setup: float) -> Self: ...

@final
class Search(Kernel):
    def best_moves(self, genes: object, group: int = -1) -> list[tuple[int, int]]: ...
