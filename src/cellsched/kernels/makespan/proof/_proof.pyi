from typing import final

from cellsched._core import Problem
from cellsched.kernels.common._kernel import Kernel

def can_bound(problem: Problem) -> bool: ...
def can_prove(problem: Problem) -> bool: ...

@final
class Bounder(Kernel):
    bound: float
    is_done: bool
    has_small_groups: bool

@final
class Prover(Kernel):
    allowance: int
    bound: float
    n_open: int
    def share_with(self, other: Prover) -> None: ...
