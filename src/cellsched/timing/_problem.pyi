from typing import Self

from typing_extensions import disjoint_base

from cellsched.model.objective import Score
from cellsched.timing.packing import PackedLine

@disjoint_base
class PackedProblem:
    n_jobs: int
    n_groups: int
    n_machines: int
    n_workers: int
    n_columns: int
    has_workers: bool
    is_restricted: bool
    is_whole: bool
    is_plain: bool
    is_shared: bool
    splits: bool
    horizon: float
    packed: PackedLine
    def __new__(cls, packed: PackedLine) -> Self: ...

def beats(one: Score, other: Score) -> bool: ...
