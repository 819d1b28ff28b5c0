from typing import final

from cellsched.kernels.common._kernel import Kernel
from cellsched.model.checks import Ints

@final
class Dispatcher(Kernel):
    @property
    def own_value(self) -> float: ...
    def first_plan(self) -> Ints: ...
