from typing import Self, final

from numpy.typing import ArrayLike

from cellsched._core import Problem
from cellsched.model.checks import Floats

@final
class Outlook:
    def __new__(cls, problem: Problem) -> Self: ...
    def at_start(self, chosen: ArrayLike, most_setups: int) -> float: ...

def cheapest_setups(problem: Problem) -> Floats: ...
