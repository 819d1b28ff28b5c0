from typing import final

from cellsched.kernels.common._kernel import Kernel

@final
class TabuSearch(Kernel):
    @property
    def own_value(self) -> float: ...
