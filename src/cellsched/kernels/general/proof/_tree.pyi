from typing import final

from cellsched._core import Problem
from cellsched.kernels.common._kernel import Kernel

@final
class Tree(Kernel):
    is_done: bool

def can_prove(problem: Problem) -> bool: ...
