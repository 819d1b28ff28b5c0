from typing import final

from cellsched.kernels.common._kernel import Kernel
from cellsched.model.checks import Ints

@final
class Dispatcher(Kernel):
    def first_plan(self) -> Ints: ...
