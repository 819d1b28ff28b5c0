from typing import Any, Self, final

from cellsched.model.checks import Floats

def least_costs(times: Floats, limits: Floats, weights: Floats, starts: Floats, counts_late: bool) -> Floats: ...

@final
class GroupOrders:
    def __new__(cls, groups: Any, n_kept: int) -> Self: ...
    def least(self, factors: Floats, cutoff: float) -> tuple[float, int]: ...
