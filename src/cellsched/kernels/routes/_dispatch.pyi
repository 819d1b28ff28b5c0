from typing import final

from cellsched.kernels.common._kernel import Kernel
from cellsched.model.checks import Ints

@final
class Dispatcher(Kernel):
    @property
    def own_value(self) -> float: ...
    @property
    def rule_found(self) -> list[float]: ...
    def first_plan(self) -> Ints: ...
