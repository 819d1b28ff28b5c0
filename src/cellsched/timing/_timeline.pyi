from typing import Any, Self, final

from cellsched.model.checks import Floats, Ints
from cellsched.model.objective import Score
from cellsched.timing._problem import PackedProblem
from cellsched.timing.decisions import Decisions

@final
class Timeline:
    def __new__(cls, problem: PackedProblem) -> Self: ...
    def record(self, decisions: Decisions) -> tuple[Score, tuple[Any, ...]]: ...

@final
class Log:
    arrays: tuple[Any, ...]
    def __new__(cls, groups: Ints, m: int) -> Self: ...

def score_of_ends(objective: int, terms: Floats, ends: Floats) -> Score: ...
def span_of_work(problem: PackedProblem, machine: int, time: float, duration: float) -> tuple[float, float, float]: ...
