from typing import Self, final

from cellsched.model.checks import Floats, Ints
from cellsched.model.objective import Score
from cellsched.timing._problem import PackedProblem
from cellsched.timing.decisions import Decisions

@final
class Timeline:
    def __new__(cls, problem: PackedProblem) -> Self: ...
    def rounds(self, decisions: Decisions) -> Ints: ...

def score_of_ends(objective: int, terms: Floats, ends: Floats) -> Score: ...
