from numpy.typing import ArrayLike

from cellsched._core import Problem
from cellsched.model.checks import Ints

def tidied(problem: Problem, genes: ArrayLike, preferred: ArrayLike) -> Ints: ...
